# SPDX-License-Identifier: GPL-3.0-or-later
"""What a radio hears while it is silent, on its frequency and on those nearby."""
import contextlib
import math
from typing import Any

from .. import _native, program
from ..node.radio import Radio
from .probe import Probe

LISTEN_SECONDS = 0.21  # on each frequency; Wi-Fi's beacons come every 0.1 s
SETTLE_SECONDS = 0.06  # after a change, for the samples that were already on their way

_MOST_SAMPLES = 1 << 22
_BINS = 256
_STEP, _STEPS = 5e6, 4  # Hz, and the steps to each side: enough to leave a Wi-Fi channel
_WORTH_MOVING_DB = 2  # by which a frequency further away must be quieter
# Licence-free bands in Hz. A frequency inside one is never advised to leave it.
_BANDS = ((433.05e6, 434.79e6), (863e6, 870e6), (902e6, 928e6), (2400e6, 2483.5e6),
          (5725e6, 5875e6))


def _usable(frequency: float, rate: float) -> tuple[float, float]:
    """The range of frequencies at which the signal stays in the band that `frequency` lies in."""
    low, high = next((band for band in _BANDS if band[0] <= frequency <= band[1]), (0, math.inf))
    return low + rate / 2, high - rate / 2


def neighbours(frequency: float, rate: float) -> list[float]:
    """The frequencies to compare with, the nearest first."""
    low, high = _usable(frequency, rate)
    step = max(_STEP if high - low > 2 * _STEP else 0, math.ceil(rate / 1e6) * 1e6)
    around = (frequency + side * count * step for count in range(1, _STEPS + 1) for side in (1, -1))
    return [each for each in around if low <= each <= high]


def _listen(probe: Probe, frequency: float) -> list[dict[str, float]]:
    """One entry for the report, or none if overflows cut each try."""
    count = min(max(round(LISTEN_SECONDS * probe.rate), 16 * _BINS), _MOST_SAMPLES)
    for _ in range(3):
        if (samples := probe.listen(count, SETTLE_SECONDS)) is not None:
            noise, mean, busy = _native.captures.occupancy(
                _native.captures.periodogram(_BINS).execute(samples))
            return [{"freq": frequency, "noise_dbfs": noise, "mean_dbfs": mean, "busy": busy}]
    return []


def survey_band(radio: Radio, probe: Probe, frequency: float) -> dict[str, Any]:
    survey = _listen(probe, frequency)
    if not survey:
        return {}
    for other in neighbours(frequency, radio.rate):
        with contextlib.suppress(program.Failure):  # The radio may not reach it.
            radio.tune("rx", other)
            survey += _listen(probe, other)
    radio.tune("rx", frequency)
    low, high = _usable(frequency, radio.rate)
    usable = [entry for entry in survey if low <= entry["freq"] <= high] or survey
    least = min(entry["mean_dbfs"] for entry in usable)
    nearest = next(entry for entry in usable if entry["mean_dbfs"] <= least + _WORTH_MOVING_DB)
    return {"noise_dbfs": survey[0]["noise_dbfs"], "busy": survey[0]["busy"], "survey": survey,
            "quietest_freq": nearest["freq"]}
