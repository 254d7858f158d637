# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a profile's signal lies in a capture, and whether the capture is wide enough for it."""
import argparse
from typing import Any

from .. import _native, program
from .layout import Layout

SAME_RATE = 10e-6  # Rates this near count as one: the receiver follows more as a clock error.
_CARRIER_ROOM = 0.04  # of the profile's rate, to each side of the signal, for carrier errors


def symbol_band(profile: Any) -> float:
    """The signal's width at half power, in Hz."""
    used = profile.size("subcarriers") / profile.fft or 1
    return float(used * profile.rate / profile.sps)


def occupied_band(profile: Any, rolloff_share: float = 1) -> float:
    """The signal's width in Hz, with that share of the pulse's roll-off."""
    if profile.sps == 1:
        return symbol_band(profile)
    return float((1 + rolloff_share * profile.rolloff) * profile.rate / profile.sps)


def least_band(profile: Any) -> float:
    """The least rate that holds the signal, if without the outer half of its roll-off."""
    return 0.999 * occupied_band(profile, 0)


def down_converter(profile: Any, rate: float) -> Any:
    """From a capture at `rate` to the profile's rate."""
    rate = profile.rate if abs(rate / profile.rate - 1) <= SAME_RATE else rate
    return _native.captures.ddc(rate, profile.rate,
                                occupied_band(profile) + 2 * _CARRIER_ROOM * profile.rate)


class Tuning:
    """A capture's rate, and the signal's offset in each of its segments.

    With no profile, the capture is taken as it is.
    """

    def __init__(self, path: str, layout: Layout, profile: Any,
                 arguments: argparse.Namespace) -> None:
        self.rate: float | None = getattr(arguments, "rx_rate", None) or layout.rate
        # Hz by which the signal lies above each centre frequency; None if it lies outside.
        self.offsets: dict[float | None, float | None] = {
            segment.frequency: 0 for segment in layout.segments}
        self.resamples = False
        if profile is None:
            return
        rate = self.rate = self.rate or profile.rate
        self.resamples = abs(rate / profile.rate - 1) > SAME_RATE
        self._check_rate(path, rate, profile, layout.keys.get("rate"))
        reach = max(rate - least_band(profile), 0) / 2
        offset = getattr(arguments, "rx_offset", None)
        if offset is not None:
            if abs(offset) > reach:
                raise program.UsageError(
                    f"--rx-offset {offset:.10g} puts the signal outside {path}: at {rate:.10g} "
                    f"samples a second it can be at most {reach:.10g} Hz from the centre. Check "
                    "--rx-rate too")
            self.offsets = dict.fromkeys(self.offsets, offset)
        elif profile.is_set("freq"):
            self._aim(path, profile.freq, reach)

    @property
    def offset(self) -> float:
        """In the first segment that holds the signal."""
        return next(each for each in self.offsets.values() if each is not None)

    def _check_rate(self, path: str, rate: float, profile: Any, sent: object) -> None:
        needs = (f"{path} has {rate:.10g} samples a second, and with rate = {profile.text('rate')} "
                 f"the signal is {occupied_band(profile):.10g} Hz wide")
        if self.resamples and rate < least_band(profile):
            raise program.UsageError(
                f"{needs}: give the --rate that the source had"
                + (f", --rate {sent!s:.20}" if sent else
                   ", or the capture's true rate as --rx-rate, or record faster"))
        if self.resamples and rate < occupied_band(profile):
            program.note(f"warning: {needs}, so its edges are missing")

    def _aim(self, path: str, frequency: float, reach: float) -> None:
        offsets = {centre: frequency - centre if centre else 0 for centre in self.offsets}
        if all(abs(offset) > reach for offset in offsets.values()):
            program.note(f"warning: {path} was recorded around {next(iter(offsets)):.10g} Hz and "
                         f"does not reach freq = {frequency:.10g}; listening at its centre")
        else:
            self.offsets = {centre: offset if abs(offset) <= reach else None
                            for centre, offset in offsets.items()}
