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
    """A capture's rate, and the signal's offset from each of its centre frequencies.

    With no profile, the capture is taken as it is.
    """

    def __init__(self, path: str, layout: Layout, profile: Any,
                 arguments: argparse.Namespace) -> None:
        self.rate: float | None = getattr(arguments, "rx_rate", None) or layout.rate
        self._centres = layout.centres
        self._offset: float = 0  # unless `_frequency` is set
        self._frequency: float | None = None  # of the signal, if it is sought around each centre
        self._reach: float = 0  # Hz by which it may lie off a centre
        if layout.rate_is_zero and not self.rate:
            raise program.UsageError(f"{path}: its header gives a rate of 0: give --rx-rate")
        self.resamples = False
        if profile is None:
            return
        rate = self.rate = self.rate or profile.rate
        self.resamples = abs(rate / profile.rate - 1) > SAME_RATE
        self._check_rate(path, rate, profile, layout.keys.get("rate"))
        reach = self._reach = max(rate - least_band(profile), 0) / 2
        offset = getattr(arguments, "rx_offset", None)
        if offset is not None:
            if abs(offset) > reach:
                raise program.UsageError(
                    f"--rx-offset {offset:.10g} puts the signal outside {path}: at {rate:.10g} "
                    f"samples a second it can be at most {reach:.10g} Hz from the centre. Check "
                    "--rx-rate too")
            self._offset = offset
        elif profile.is_set("freq"):
            self._aim(path, profile.freq)

    def offset_from(self, centre: float | None) -> float | None:
        """Hz by which the signal lies above `centre`; None if it lies outside the capture there."""
        if self._frequency is None or not centre:
            return self._offset
        offset = self._frequency - centre
        return offset if abs(offset) <= self._reach else None

    @property
    def offset(self) -> float:
        """In the first part that holds the signal."""
        return next(each for each in map(self.offset_from, self._centres) if each is not None)

    @property
    def is_needed(self) -> bool:
        """Whether the samples must pass a down-converter."""
        return self.resamples or any(self.offset_from(each) != 0 for each in self._centres)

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

    def _aim(self, path: str, frequency: float) -> None:
        self._frequency = frequency
        if all(self.offset_from(centre) is None for centre in self._centres):
            self._frequency = None
            program.note(f"warning: {path} was recorded around {self._centres[0]:.10g} Hz and "
                         f"does not reach freq = {frequency:.10g}; listening at its centre")
