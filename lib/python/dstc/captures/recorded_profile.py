# SPDX-License-Identifier: GPL-3.0-or-later
"""The profile that a capture of ours records, as the flags that select it."""
from typing import Any

from .. import _native

PRESETS = ("radio", "compact", "robust", "fast", "paper")

# What shapes the bursts and their timing, and so must be the same in every node.
_SHARED = ("scheme", "code", "code-file", "relays", "mod", "blocks", "payload", "fec", "fec-rate",
           "interleave", "fft", "carriers", "cp1", "cp2", "sps", "rolloff", "detector",
           "pilot-boost", "split", "users", "spreading", "source-ls", "relay-ls", "rate", "hold",
           "pad", "midamble", "duplex", "network")
# Keys that others usually imply, so that flags for them are the first to be left out.
_IMPLIED = ("cp", "cp1", "cp2", "code", "carriers", "sampling", "blocks")
# Keys that may be refused beside the others, or name a file, and that never shape a burst.
_NEVER_NEEDED = ("radio", "doppler", "doppler-hz", "channel-file")
_TWO_WAY = ("relaying", "adapt", "retries", "combining", "network")  # refused with duplex = off


def keys_of(profile: Any) -> dict[str, str]:
    """Every key's value, as a capture records it."""
    return {key["name"]: profile.text(key["name"]) for key in _native.keys()}


def _completed(recorded: dict[str, Any]) -> dict[str, str]:
    """Without the keys that we do not know. One that it lacks has the value that was built in."""
    values = {key["name"]: recorded.get(key["name"], key["absent"]) for key in _native.keys()}
    return {name: str(value) for name, value in values.items() if value is not None}


def differences(recorded: dict[str, Any], profile: Any) -> str:
    """The recorded values that keep a node with `profile` from hearing the bursts."""
    keys = _completed(recorded) if recorded else {}
    return ", ".join(f"{name} = {keys[name]:.40}" for name in _SHARED
                     if name in keys and keys[name] != profile.text(name))


def _selects(preset: str, flags: dict[str, str], recorded: dict[str, str]) -> bool:
    try:
        return not differences(recorded, _native.profile(preset, **flags, radio=True))
    except (ValueError, OSError):
        return False


def _fewest(preset: str, recorded: dict[str, str]) -> dict[str, str] | None:
    """The keys that must be set over `preset`; None if no set of them will do."""
    unused = _NEVER_NEEDED + _TWO_WAY * (recorded.get("duplex") != "on")
    flags = {name: value for name, value in recorded.items() if value and name not in unused}
    if not _selects(preset, flags, recorded):
        return None
    for _ in range(2):  # Leaving one key out can make another needless.
        for name in sorted(flags, key=lambda name: (name not in _IMPLIED, name in _SHARED)):
            fewer = {other: value for other, value in flags.items() if other != name}
            flags = fewer if _selects(preset, fewer, recorded) else flags
    return flags


def flags_for(recorded: dict[str, Any]) -> list[str]:
    """The fewest command-line words for a node that hears the bursts. Empty if none will do, as
    when a code file is gone."""
    keys = _completed(recorded)
    choices = [[*(["--profile", preset] if preset != PRESETS[0] or not flags else []),
                *(word for name, value in flags.items() for word in ("--" + name, value))]
               for preset in (*PRESETS, "link") if (flags := _fewest(preset, keys)) is not None]
    return min(choices, key=len, default=[])
