# SPDX-License-Identifier: GPL-3.0-or-later
"""Searches for the way to read a capture in which a part of it decodes."""
import dataclasses
import itertools
import math
from typing import Any, Iterable, Iterator

import numpy as np

from .. import _native
from ..arrays import Receiver
from ..captures import recorded_profile, tuning, type_guess
from ..captures.reader import Reader, Samples
from ..captures.type_guess import unpack
from ..captures.layout import SampleType
from ..captures.stored import StoredSamples

# In MS/s: what RTL-SDRs, Airspys, HackRFs and USRPs are usually set to.
_RATES = (0.25, 0.5, 1, 1.024, 1.2, 1.25, 1.44, 1.536, 1.8, 1.92, 2, 2.048, 2.4, 2.5, 2.56, 2.88, 3,
          3.125, 3.2, 3.84, 4, 5, 6, 6.25, 7.68, 8, 10, 12, 12.5, 15.36, 16, 20, 25, 30.72, 32, 40,
          50, 56, 61.44)
_RATE_STEP = 0.04  # Bursts are still found at a rate that is off by a little over half of this.
_WIDTH_DOUBT = 0.4  # of a signal's width as the spectrum shows it, in nepers

_TRIAL, _LONGEST_TRIAL = 1 << 18, 1 << 22  # samples, at the profile's rate and in the capture
_MOST_TRIALS = 120
_BLOCK, _MOST_SEARCHED = 1 << 18, 1 << 28  # bytes
_BINS = 512


@dataclasses.dataclass(frozen=True)
class Reading:
    """One way to read a capture."""

    type: SampleType
    swapped: bool
    rate: float
    offset: float
    profile: Any = dataclasses.field(compare=False)
    profile_flags: str = ""  # that select `profile`, if it is not the user's


@dataclasses.dataclass(frozen=True)
class Finding:
    """What a destination found with `reading`."""

    reading: Reading
    decoded: bool
    bursts: list[dict[str, Any]]  # those with the reading's profile
    mismatch: str  # how the others differ

    @property
    def worth(self) -> tuple[bool, bool, bool]:
        return self.decoded, bool(self.bursts), bool(self.mismatch)


def spelt(number: float) -> str:
    """As a flag's value."""
    scale, suffix = next((each for each in ((1e9, "G"), (1e6, "M")) if abs(number) >= each[0]),
                         (1e3, "k") if number else (1, ""))
    return f"{number / scale:.10g}{suffix}"


def _loudest_place(stored: StoredSamples, stored_type: SampleType) -> int:
    """The byte at which the loudest block starts. A large file is only sampled."""
    def power(place: int) -> float:
        samples = unpack(stored.look_at(place, _BLOCK), stored_type)
        return float(np.nan_to_num(np.vdot(samples, samples).real, posinf=0))

    stride = _BLOCK // stored_type.width * stored_type.width * (1 + stored.size // _MOST_SEARCHED)
    return max(range(0, stored.size, stride), key=power, default=0)


def _bands(samples: Samples) -> list[tuple[float, float]]:
    """The centre and width of the widest signals, in cycles a sample."""
    spectra = _native.captures.periodogram(_BINS).execute(samples)
    return [(centre, width) for centre, width, _ in _native.captures.signals(spectra, 2)]


def _usual_rates(guess: float, doubt: float = _WIDTH_DOUBT) -> list[float]:
    """Those within `doubt` nepers of `guess`, the nearest first."""
    misfit = {float(round(rate * 1e6)): abs(math.log(rate * 1e6 / guess)) for rate in _RATES}
    return sorted((rate for rate in misfit if misfit[rate] < doubt), key=misfit.__getitem__)


def _any_rates(guess: float) -> list[float]:
    """Enough rates around `guess` that one finds the bursts, the nearest first."""
    steps = sorted(np.arange(-_WIDTH_DOUBT / 2, _WIDTH_DOUBT / 2, _RATE_STEP), key=abs)
    return [float(f"{guess * math.exp(step):.3g}") for step in steps]


def _rate_by_slots(found: Finding) -> float | None:
    """The capture's rate as the bursts tell it, which come a whole number of periods apart."""
    period = found.reading.profile.timing("period")
    steps = np.concatenate([
        np.diff([burst["time"] for burst in found.bursts if burst["phase"] == phase])
        for phase in ("source", "relays")])
    measured, samples = _native.captures.measure_period(steps, period)
    if not samples:
        return None
    rate = found.reading.rate * measured / period
    doubt = 100e-6 + 8 / samples  # of two clocks, and of the bursts' times
    return next(rounded for digits in itertools.count(1)
                if abs((rounded := float(f"{rate:.{digits}g}")) / rate - 1) < doubt)


class Search:
    """Tries readings on the capture's start and on its loudest part."""

    def __init__(self, reader: Reader, profile: Any) -> None:
        self._stored = reader.stored
        self.given = Reading(reader.layout.type, reader.swapped,
                             reader.tuning.rate or profile.rate, reader.tuning.offset, profile)
        self._own_rate = reader.layout.rate or profile.rate  # without --rx-rate
        self._types = () if reader.layout.has_header else type_guess.USUAL + type_guess.RARE
        self.likeliest = type_guess.likeliest(reader.stored) if self._types else None
        self._loudest = _loudest_place(reader.stored, self.likeliest or self.given.type)
        self._tried: set[Reading] = set()

    def _parts(self, reading: Reading) -> Iterator[Samples]:
        profile = reading.profile
        count = max(_TRIAL, 8 * profile.timing("slot")) * reading.rate / profile.rate
        width = reading.type.width
        size = min(int(count), _LONGEST_TRIAL) * width
        places = [self._loudest - size // 4, 0] if self._loudest + _BLOCK > size else [0]
        for place in dict.fromkeys(max(place, 0) // width * width for place in places):
            yield unpack(self._stored.look_at(place, size), reading.type, reading.swapped)

    def _presets(self, base: Reading) -> Iterator[Reading]:
        for preset in recorded_profile.PRESETS:
            try:
                other = _native.profile(preset, rate=self.given.profile.rate, radio=True)
            except ValueError:
                continue
            if recorded_profile.differences(recorded_profile.keys_of(other), self.given.profile):
                yield dataclasses.replace(base, profile=other, profile_flags=f"--profile {preset}")

    def _at_own_rate(self, base: Reading) -> Iterator[Reading]:
        """With a profile whose rate is the capture's."""
        if base.rate != base.profile.rate:
            try:
                other = base.profile.replace(rate=base.rate)
                other.timing("slot")
            except ValueError:
                return
            yield dataclasses.replace(base, profile=other,
                                      profile_flags=f"--rate {spelt(base.rate)}")

    def _by_spectrum(self, base: Reading) -> Iterator[Reading]:
        usual = (tuning.symbol_band(base.profile) + 2 * tuning.occupied_band(base.profile)) / 3
        bands = _bands(next(self._parts(base)))
        whole = (0.0, 1.0)  # A signal that fills the capture shows no edges.
        guesses = [(*band, _usual_rates(usual / band[1])) for band in (*bands, whole)]
        guesses += [(*band, _any_rates(usual / band[1])) for band in bands[:1]]
        for centre, width, rates in guesses:
            # Fading can move a centred signal's apparent centre by a part of its width.
            centres = [0] * (abs(centre) < width / 4) + [centre] * (abs(centre) > width / 40)
            for rate, place in itertools.product((base.rate, *rates), centres):
                yield dataclasses.replace(base, rate=rate, offset=place * rate)
                yield dataclasses.replace(base, rate=rate, offset=-place * rate,
                                          swapped=not base.swapped)

    def _readings(self) -> Iterator[Reading]:
        """The likeliest first."""
        given = self.given
        base = dataclasses.replace(given, type=self.likeliest or given.type)
        waveforms = {base.profile.sps: base}  # One preset finds the bursts of all with its sps.
        for reading in self._presets(base):
            waveforms.setdefault(reading.profile.sps, reading)
        for reading in (given, base, dataclasses.replace(base, rate=self._own_rate),
                        dataclasses.replace(base, offset=0),
                        dataclasses.replace(base, offset=-given.offset),
                        *self._at_own_rate(base), *waveforms.values(),
                        *(dataclasses.replace(base, type=each) for each in self._types)):
            yield reading
            yield dataclasses.replace(reading, swapped=not reading.swapped)
        yield from self._by_spectrum(base)

    def _nearby(self, found: Finding) -> Iterator[Reading]:
        """What may turn bursts into frames."""
        reading = found.reading
        if found.bursts:
            rate = _rate_by_slots(found)
            for rate in [rate] if rate else _usual_rates(reading.rate, _RATE_STEP):
                yield dataclasses.replace(reading, rate=rate,
                                          offset=reading.offset * rate / reading.rate)
        if found.mismatch:
            yield from self._presets(reading)

    def _try(self, reading: Reading) -> Finding:
        # A relay's capture holds only the source, which a destination may be set to ignore.
        profile = reading.profile.replace(direct="on", antennas=1)
        best = Finding(reading, False, [], "")
        ddc = tuning.down_converter(profile, reading.rate)
        for part in self._parts(reading):
            receiver, tuned = Receiver(profile), np.empty(ddc.room(len(part)), np.complex64)
            ddc.restart(0, reading.offset)
            packets = receiver.receive(tuned[:ddc.execute(part, tuned)]) + receiver.flush()
            found = Finding(reading, any(packet.valid for packet in packets),
                            [burst for burst in receiver.bursts() if not burst["mismatched"]],
                            receiver.mismatch())
            best = max(best, found, key=lambda each: each.worth)
            if best.decoded:
                break
        return best

    def _findings(self, readings: Iterable[Reading], follows: bool = True) -> Iterator[Finding]:
        for reading in readings:
            fits = tuning.least_band(reading.profile) <= reading.rate < 1000 * reading.profile.rate
            if fits and reading not in self._tried and len(self._tried) < _MOST_TRIALS:
                self._tried.add(reading)
                found = self._try(reading)
                yield found
                if follows:
                    yield from self._findings(self._nearby(found), follows=False)

    def _centred(self, found: Finding) -> Finding:
        """Puts the bursts' carrier in place of an offset that is only the spectrum's guess."""
        reading = found.reading
        if not found.bursts or abs(reading.offset) in (0, abs(self.given.offset)):
            return found
        offset = reading.offset + float(np.median([burst["cfo_hz"] for burst in found.bursts]))
        return dataclasses.replace(found,
                                   reading=dataclasses.replace(reading, offset=round(offset, -3)))

    def run(self) -> Finding:
        """The first reading that decodes; failing that, the first that comes as near as any."""
        best = Finding(self.given, False, [], "")
        for found in self._findings(self._readings()):
            best = max(best, found, key=lambda each: each.worth)
            if best.decoded:
                break
        return self._centred(best)
