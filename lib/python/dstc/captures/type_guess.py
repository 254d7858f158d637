# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells the sample type of a capture that has no header from the look of its bytes."""
import numpy as np
import numpy.typing as npt

from .. import _native
from .layout import CF32, SampleType
from .stored import Bytes, StoredSamples

_FLOATS = (CF32, SampleType("f", 8))
_INTEGERS = tuple(SampleType(kind, size) for kind in "iu" for size in (2, 1))
USUAL = _FLOATS + _INTEGERS  # likeliest() tells these apart
RARE = (SampleType("i", 2, True), SampleType("f", 4, True), SampleType("i", 4))

_PROBES, _PROBE = 64, 4096  # their number, and the bytes in each
_LEAST_WORDS = 32  # different ones of 8 bytes in a probe; zeros, NaN and DC have fewer


def unpack(stored: Bytes, stored_type: SampleType,
           swapped: bool = False) -> npt.NDArray[np.complex64]:
    samples = np.empty(len(stored) // stored_type.width, np.complex64)
    _native.captures.unpack(stored_type, swapped, stored, samples)
    return samples


def _spread(parts: npt.NDArray[np.float32]) -> float:
    """The mean distance of I and Q from their DC offsets, which themselves only break a tie."""
    pairs = parts.reshape(-1, 2)
    offsets = np.median(pairs, 0)
    return float(abs(pairs - offsets).mean() + 0.01 * abs(offsets).mean())


def likeliest(stored: StoredSamples) -> SampleType | None:
    """Bytes that are read as the wrong type give wild floats, or integers that fill their range.

    None if no type fits.
    """
    places = range(0, stored.size, max(stored.size // _PROBES // 16 * 16, _PROBE))
    probes = [probe for place in places if len(probe := stored.look_at(place, _PROBE)) == _PROBE
              and len(np.unique(probe.view(np.uint64))) >= _LEAST_WORDS]
    if not probes:
        return None
    parts = {each: unpack(np.concatenate(probes), each).view(np.float32) for each in USUAL}
    with np.errstate(all="ignore"):
        for each in _FLOATS:
            used = abs(parts[each][parts[each] != 0])
            if len(used) and np.mean(used < 1e6) > 0.999:
                middle, high = np.nanpercentile(used, [50, 90])
                if high > 1e-9 and middle > 1e-4 * high:
                    return each
    # Bytes that are read in pairs keep their spread; the low bytes of a pair add to it.
    spreads = {each: _spread(parts[each]) * (1.2 if each.size == 2 else 1) for each in _INTEGERS}
    best = min(spreads, key=spreads.__getitem__)
    return best if spreads[best] < 0.4 else None
