# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether the host keeps up with its radio, and how fast it can answer it."""
import math
from typing import Any

from .probe import Probe

STREAM_SECONDS = 3
TRIAL_BURSTS, CONFIRMING_BURSTS = 40, 400

# The values of `hold` that are tried, in seconds. Each is about 1.4 times the one before.
_HOLDS = (0.0005, 0.0007, 0.001, 0.0015, 0.002, 0.003, 0.004, 0.006, 0.008, 0.011, 0.015, 0.02,
          0.03, 0.04, 0.06, 0.08, 0.11, 0.15, 0.2)
_FIRST_HOLD = 0.02
# A node needs time to decode as well, and a longer run meets slower moments.
_MARGIN_FACTOR, _MARGIN_SECONDS = 1.5, 0.001
_TRIAL_LENGTH = 256  # samples: one packet on every USRP
_TRIAL_PERIOD = 0.0031  # seconds; no multiple of a packet, so that bursts end anywhere in one


def _is_met(probe: Probe, hold: float, bursts: int) -> bool:
    period = max(round(_TRIAL_PERIOD * probe.rate), 2 * _TRIAL_LENGTH)
    return not probe.send(_TRIAL_LENGTH, bursts, period, hold)["late"]


def find_hold(probe: Probe) -> dict[str, Any]:
    """Sends ever closer to the deadline, and then backs off until a longer trial passes."""
    place = _HOLDS.index(_FIRST_HOLD)
    while place >= 0 and _is_met(probe, _HOLDS[place], TRIAL_BURSTS):
        place -= 1
    for place in range(place + 1, len(_HOLDS)):
        hold = _HOLDS[place]
        if _is_met(probe, hold, TRIAL_BURSTS) and _is_met(probe, hold, CONFIRMING_BURSTS):
            advised = math.ceil(round(1e3 * (_MARGIN_FACTOR * hold + _MARGIN_SECONDS), 6)) / 1e3
            return {"least_hold": hold, "hold": advised}
    return {"least_hold": None, "hold": None}


def stream_both_ways(probe: Probe, profile: Any, hold: float) -> dict[str, Any]:
    """Sends a burst of the profile's length in every other time slot, as a busy relay does."""
    period = 2 * profile.timing("slot")
    bursts = max(round(STREAM_SECONDS * probe.rate / period), 1)
    counts = probe.send(profile.timing("source_burst"), bursts, period, hold)
    return {"stream_bursts": bursts, "stream_hold": hold,
            "late_bursts": min(counts["late"], bursts),
            **{name: counts[name] for name in ("overflows", "underflows", "sequence_errors")}}
