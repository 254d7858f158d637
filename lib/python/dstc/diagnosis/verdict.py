# SPDX-License-Identifier: GPL-3.0-or-later
"""What an inspection of a capture found, in plain sentences."""
import math
from typing import Iterator

import numpy as np

from .advice import Adviser
from .inspection import Inspection
from .waterfall import decibels

_MOST_TONES = 3
_WEAK_TONE_DB = 25  # Tones further under the signal do no harm.
_SIGNAL_DB = 6  # over the noise, for something to count as a signal
_CLIPPED_SHARE = _BLANKED_SHARE = 1e-3


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def tones_of(seen: Inspection) -> list[tuple[float, float]]:
    """Those that matter, as dBFS and Hz from the capture's centre."""
    least = seen.hearing.signal_db - _WEAK_TONE_DB
    return [tone for tone in seen.waterfall.tones() if tone[0] > least][:_MOST_TONES]


def is_dc(seen: Inspection, frequency: float) -> bool:
    return abs(frequency) < seen.waterfall.rate / 2048


def _tones(seen: Inspection) -> Iterator[str]:
    waterfall, signal = seen.waterfall, seen.hearing.signal_db
    removable = seen.tones_removed
    for level, frequency in tones_of(seen):
        what = ("A DC offset" if is_dc(seen, frequency) else
                f"A steady tone at {round(frequency / 1e3):+} kHz")
        strength = (f"{abs(level - signal):.0f} dB {'over' if level > signal else 'under'} the "
                    "signal" if math.isfinite(signal) else f"at {level:.0f} dBFS")
        if abs(frequency - waterfall.offset) >= waterfall.band / 2:
            yield f"{what} lies outside the band, {strength}; it is filtered out"
            continue
        at_centre = is_dc(seen, frequency - waterfall.offset)  # where the receiver takes out DC
        removable -= not at_centre
        yield (f"{what} lies inside the band, {strength}"
               + "; the receiver removes it" * (at_centre or removable >= 0))


def _foreign(seen: Inspection) -> str:
    """Describes what stands out of the noise in time or in frequency; empty if nothing does."""
    waterfall = seen.waterfall
    columns = waterfall.columns
    power = decibels(np.convolve(columns.sum(1), np.ones(3) / 3, "valid"))
    frequencies, spectrum = waterfall.spectrum()
    # A running median leaves the tones out.
    smooth = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(spectrum, 5, "wrap"), 11), 1)
    floor, quiet = np.percentile(smooth, 30), np.percentile(power, 2)
    excess = np.where(smooth > 1.5 * floor, smooth - floor, 0)
    tones = sum(10 ** (level / 10) for level, _ in waterfall.tones())
    # A narrow signal's power swings too, but not down to the floor.
    pauses = quiet < decibels(floor * len(spectrum) + tones) + _SIGNAL_DB
    loud = pauses & (power > max(quiet + _SIGNAL_DB, power.max() - 10))
    is_skirt = decibels(excess.sum()) < decibels(tones) - _WEAK_TONE_DB
    if not loud.any() and (is_skirt or decibels(smooth.max()) <= decibels(floor) + _SIGNAL_DB):
        return ""
    excess = excess if excess.any() else smooth
    low, high = frequencies[np.searchsorted(np.cumsum(excess) / excess.sum(), [0.02, 0.98])]
    level = np.median(power[loud]) if loud.any() else decibels(excess.sum())
    runs = np.diff(np.flatnonzero(np.diff(loud, prepend=False, append=False)))[::2]
    when = "all the time" if not loud.any() else (
        f"{np.mean(loud):.0%} of the time, in {_counted(len(runs), 'burst')} of about "
        f"{np.median(runs) * waterfall.column_seconds * 1e3:.2g} ms")
    return (f"{(high - low) / 1e3:.0f} kHz wide around {round((low + high) / 2e3):+} kHz, at "
            f"{level:.0f} dBFS, and on {when}")


def _without_frames(seen: Inspection, cure: str) -> list[str]:
    found, waterfall = seen.found, seen.waterfall
    if found["other profile"]:
        return ["No frame: the bursts have another profile",
                seen.receiver.mismatch().capitalize(), cure]
    if cure:
        return ["No frame as the capture was read", cure]
    if any(found[name] for name in seen.transmitters):
        return ["No frame, though bursts of ours were found"]
    if not waterfall.largest:
        return ["No frame: the capture holds " + ("no valid sample" if waterfall.invalid else
                                                  "only zeros")]
    if foreign := _foreign(seen):
        return ["No burst of ours: only a foreign signal", f"It is {foreign}"]
    if not all(is_dc(seen, frequency) for _, frequency in tones_of(seen)):
        return ["No burst of ours: only noise and tones"]
    level = decibels(waterfall.columns.sum(1).mean())
    return [f"No burst of ours: only noise, at {level:.0f} dBFS",
            "Check that the source was sending, and the frequency, antennas and gains"]


def _frames(seen: Inspection, cure: str) -> list[str]:
    good, failed = seen.found["good"], seen.found["failed"]
    if not good + failed:
        return _without_frames(seen, cure)
    total = good + failed + seen.missed
    if good == total:
        return [f"{_counted(total, 'frame')}, none lost"]
    causes = [f"{failed} failed the CRC"] * bool(failed) + [f"{seen.missed} not heard"] * bool(
        seen.missed)
    return [f"{_counted(total, 'frame')}, {total - good} lost: {' and '.join(causes)}", cure]


def _clips(seen: Inspection) -> bool:
    """Floats beyond full scale are only scaled differently."""
    waterfall = seen.waterfall
    return waterfall.clipped > _CLIPPED_SHARE * waterfall.samples and waterfall.largest <= 1


def _links(seen: Inspection) -> Iterator[str]:
    links = dict(zip(seen.transmitters, [seen.hearing.source, *seen.hearing.relays]))
    if any(seen.found[name] for name in links):
        yield ". ".join(f"{name.capitalize()}: " + (
            f"{_counted(seen.found[name], 'burst')}, SNR {np.rint(link.snr_db) + 0:.0f} dB"
            if seen.found[name] else "out of line" if index in seen.hearing.delays else
            "never heard") for index, (name, link) in enumerate(links.items()))
    adviser = Adviser(seen.profile, seen.hearing, is_relay=False, rx_gain=None)
    # Tones and clipping are judged before resampling. More power is no cure for clipping.
    judged = ("tone", "clipping", *["weak links"] * _clips(seen))
    for topic, text in adviser.warnings(seen.receiver.counts()).items():
        if not topic.startswith(judged):
            yield text[0].upper() + text[1:]


def _damage(seen: Inspection) -> Iterator[str]:
    waterfall, status = seen.waterfall, seen.hearing.status
    ours = any(seen.found[name] for name in seen.transmitters)
    if ours and status["blanked"] > _BLANKED_SHARE * status["samples"]:
        yield ("Short bursts of interference hit ours; the receiver blanked "
               f"{status['blanked'] / status['samples']:.1%} of the samples")
    if _clips(seen):
        yield (f"The recording clips on {waterfall.clipped / waterfall.samples:.1%} of its "
               "samples: lower the radio's gain")
    if waterfall.invalid:
        yield f"{waterfall.invalid} samples are NaN, infinite or absurdly large"
    if seen.found["gap"]:
        yield f"The recording has {_counted(seen.found['gap'], 'gap')}, from overflows or retuning"
    if seen.found["other profile"] and ours:
        yield (f"{_counted(seen.found['other profile'], 'burst')} with another profile: "
               + seen.receiver.mismatch())


def verdict(seen: Inspection, cure: str) -> list[str]:
    """A headline, and then the findings. `cure` is capture_advice's, if it has one."""
    lines = [*_frames(seen, cure), *_tones(seen), *_damage(seen), *_links(seen)]
    return [line.removesuffix(".") + "." for line in lines if line]
