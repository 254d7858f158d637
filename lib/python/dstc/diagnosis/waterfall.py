# SPDX-License-Identifier: GPL-3.0-or-later
"""Power over time and frequency of a stream of any length, in bounded memory."""
import math
from typing import Any

import numpy as np

from .. import _native
from ..captures.reader import Samples
from ..lab.formulas import Values

FLOOR = 1e-20  # a power that stands for none
_FULL_SCALE = 0.99  # An 8-bit sample goes no higher than 127 / 128.
_MOST_TONES = 256
_LEAST_SPECTRA = 8  # in a mean, for noise not to look like a tone


def decibels(power: Any) -> Any:
    return 10 * np.log10(np.maximum(power, FLOOR))


class Strip:
    """A fixed number of cells along a stream. Each time that they fill up, pairs are merged.

    `merge` is np.add or np.maximum, and a cell has `depth` numbers.
    """

    def __init__(self, cells: int, depth: int, merge: Any) -> None:
        self.span = 1  # places in a cell
        self._values, self._merge = np.zeros((cells, depth)), merge
        self._end = 0

    def _reach(self, end: int) -> None:
        self._end = max(self._end, end)
        while self._end > self.span * len(self._values):
            merged = self._merge(self._values[::2], self._values[1::2])
            self._values = np.concatenate([merged, np.zeros_like(merged)])
            self.span *= 2

    def append(self, rows: Any) -> None:
        """A row of `depth` numbers for each of the next places."""
        start = self._end
        self._reach(start + len(rows))
        firsts = np.maximum(np.arange(-(start % self.span), len(rows), self.span), 0)
        cells = self._values[start // self.span:][:len(firsts)]
        self._merge(cells, self._merge.reduceat(rows, firsts), out=cells)

    def mark(self, start: int, end: int, layer: int) -> None:
        """Sets one of the numbers to 1, from the place `start` up to `end`."""
        self._reach(end)
        self._values[max(start, 0) // self.span:max(-(-end // self.span), 0), layer] = 1

    @property
    def values(self) -> Values:
        return self._values[:-(-self._end // self.span)]


class Waterfall:
    """Of samples at `rate`, in which the signal's band is `band` Hz wide around `offset`."""

    def __init__(self, rate: float, offset: float, band: float) -> None:
        self.rate, self.offset, self.band = rate, offset, band
        self.samples = self.clipped = self.invalid = 0
        self.largest = 0.0  # I or Q
        self._size = min(1 << math.ceil(math.log2(max(48 * rate / band, 64))), 1024)
        self._coarse = _native.captures.periodogram(self._size)
        self._fine = _native.captures.periodogram(16 * self._size)
        self._in_band = abs(self._frequencies(self._size) - offset) <= band / 2 + rate / self._size
        self._powers = Strip(2048, self._size + 1, np.add)  # The last number counts the frames.
        self._peaks = Strip(2048, 1, np.maximum)
        self._sums = np.zeros((2, 16 * self._size))  # of the fine spectra, and of their decibels
        self._spectra = 0

    def _frequencies(self, size: int) -> Values:
        return (np.arange(size) / size - 0.5) * self.rate

    def take(self, samples: Samples) -> None:
        sizes = abs(samples.view(np.float32))
        if not sizes.max(initial=0) < 1e15:
            usable = abs(samples) < 1e15
            self.invalid += len(samples) - np.count_nonzero(usable)
            samples = np.where(usable, samples, np.complex64(0))
            sizes = abs(samples.view(np.float32))
        self.samples += len(samples)
        self.largest = max(self.largest, float(sizes.max(initial=0)))
        self.clipped += np.count_nonzero(np.maximum(sizes[::2], sizes[1::2]) >= _FULL_SCALE)
        coarse, fine = (each.execute(samples).astype(float) for each in (self._coarse, self._fine))
        if len(coarse):
            self._powers.append(np.column_stack([coarse, np.ones(len(coarse))]))
            self._peaks.append(coarse[:, self._in_band].sum(1, keepdims=True))
        self._sums += fine.sum(0), decibels(fine).sum(0)
        self._spectra += len(fine)

    @property
    def has_spectrum(self) -> bool:
        """False while there are too few samples for the methods below."""
        return self._spectra > 0

    @property
    def column_seconds(self) -> float:
        return self._powers.span * self._size / self.rate

    @property
    def columns(self) -> Values:
        """The mean power in each column of time and each row of rising frequency."""
        sums = self._powers.values
        powers: Values = sums[:, :-1] / sums[:, -1:]
        return powers

    def band_power(self) -> tuple[Values, Values]:
        """In each column, the mean and the highest power within the signal's band."""
        return self.columns[:, self._in_band].sum(1), self._peaks.values[:, 0]

    def spectrum(self) -> tuple[Values, Values]:
        """Frequencies in Hz, and the mean power in each bin."""
        return self._frequencies(self._sums.shape[1]), self._sums[0] / max(self._spectra, 1)

    def tones(self) -> list[tuple[float, float]]:
        """The steady tones as dBFS and Hz, the strongest first."""
        if self._spectra < _LEAST_SPECTRA:
            return []
        return [(float(decibels(power)), frequency * self.rate) for frequency, _, power
                in _native.captures.tones(*self._sums / self._spectra, _MOST_TONES)]
