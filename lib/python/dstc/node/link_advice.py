# SPDX-License-Identifier: GPL-3.0-or-later
"""Why a two-way link is down or slow, and what to change."""
import dataclasses
import math
from typing import Any, Iterator

from .link_meter import Row

Advice = Iterator[tuple[str, str]]  # Each is a topic that lasts as long as the fault, and a text.

_WEAK_DB = 10  # Under this SNR, the link has less than a third of its top rate.
_STRONG_DB = 25  # Above this, even the fastest mode should seldom need a retry.
_MANY_RETRIES = 0.6  # of the data bursts; the best mode on a flat fading link needs up to half
_MOSTLY = 0.9
_HOLD_RESERVE = 1.5  # times the hold that the slowest burst needed


@dataclasses.dataclass
class Observation:
    """What an end knows at one moment."""

    state: dict[str, Any]  # the block's protocol_state()
    mismatch: str = ""  # the keys in which bursts heard lately differ from our profile
    instead: str = ""  # what the receiver hears, if it is no burst of ours
    row: Row | None = None  # the last second's figures
    margin: float = math.inf  # the least seconds that a burst had to spare in that second


def why_down(profile: Any, role: str, seen: Observation) -> tuple[str, str] | None:
    """A topic and a text, or None if the link is up."""
    condition = seen.state["condition"]
    peer = "destination" if role == "source" else "source"
    if condition == "up":
        return None
    if condition == "no peer" and seen.mismatch:
        return "profile", f"{seen.mismatch}. Give all nodes the same profile"
    texts = {
        "no peer": f"no peer: nobody answers. {seen.instead}Check that the {peer} is running, the "
                   "antennas and gains, and that all nodes have the same freq and profile",
        "another network": f"no peer answers, but a link with network = "
                           f"{seen.state['other_network']} is heard, and this end has network = "
                           f"{profile.network}: give both ends the same",
        "two sources": "two sources are on this network: run one end as the destination, or give "
                       "each link its own network",
        "two destinations": "two destinations are on this network: run one end as the source, or "
                            "give each link its own network",
        "no frame passes": f"the {peer} is heard, but none of its frames passes: check that both "
                           "ends have the same profile, and raise its --tx-gain",
        "not heard by the peer": f"the {peer} is heard, but it does not answer: raise this end's "
                                 "--tx-gain, and check the antenna on TX/RX",
        "peer restarted": f"the {peer} has restarted, and has not answered since",
    }
    return condition, texts.get(condition, condition)


def _timing(profile: Any, row: Row, margin: float) -> Advice:
    if not row["late"]:
        return
    needed = _HOLD_RESERVE * (profile.hold - margin) if margin < 0 else 2 * profile.hold
    yield "late", (f"late bursts, {row['late']} in the last second: this host cannot meet hold = "
                   f"{profile.hold:g}. Give every node --hold {needed:.2g}, or lower rate")


def why_slow(profile: Any, seen: Observation) -> Advice:
    """What cost the link goodput or delay in the last second."""
    row = seen.row
    if not row:
        return
    yield from _timing(profile, row, seen.margin)
    if not row["up"]:
        return
    snrs = [row[name] for name in ("snr_direct_db", "snr_relayed_db") if row[name] is not None]
    best, is_busy = max(snrs, default=math.nan), row["queue_bytes"] > 0
    if best < _WEAK_DB:
        yield "weak", (f"the other end is heard at only {best:.0f} dB, so the link takes slow "
                       "modes: raise the --tx-gain of all nodes, or put relays between the ends")
    if is_busy and (row["retries"] or 0) > _MANY_RETRIES and not best < _WEAK_DB:
        cause = ("mod and fec-rate are too fast for this link: lower them, or leave adapt on"
                 if not profile.adapt else
                 "look for interference, a receiver or amplifier that clips, or a moving channel"
                 if best > _STRONG_DB else "the other end hears this one poorly: raise --tx-gain")
        yield "retries", f"{row['retries']:.0%} of the bursts are retries at {best:.0f} dB: {cause}"
    is_relayed = (row["relayed"] or 0) > _MOSTLY
    if is_busy and is_relayed and profile.relaying == "always" and row["snr_relayed_db"] is None:
        yield "no relay", ("no relay is heard, yet relaying = always leaves them every other time "
                           "slot: start the relays, or set relaying = auto")
    if row["dropped"] and row["delay_ms"] and row["delay_ms"] > 500:
        yield "overload", ("the host offers more than the link carries, so packets wait and are "
                           "dropped: lower the sender's rate")
