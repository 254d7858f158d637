# SPDX-License-Identifier: GPL-3.0-or-later
"""A destination's sums over an interval, as a row of its log and as a line of text."""
import math
from typing import Any

import numpy as np

LOG_VERSION = 2

# A frame's terms are a vector: SUMS, and then RELAY_SUMS for each relay.
MEANS = ("snr_db", "cfo_hz", "clock_ppm", "direct")
RELAY_MEANS = ("power_db", "delay", "snr_db")
LOSSES = ("frames", "lost", "direct_lost", "relayed_lost")  # A missed frame adds 1 to each.
SUMS = (*LOSSES, "heard", "bytes", "bits", "bit_errors", "interference", *MEANS)
RELAY_SUMS = ("present", "decoded", *RELAY_MEANS)

_NOISY_DB = 6  # Below this, a fifth or more of what an amplifying relay sends is noise.


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None


class Tally:
    """With `compare`, the losses of the direct signal and of the relays alone are known."""

    def __init__(self, profile: Any, compare: bool) -> None:
        self._profile, self._compare = profile, compare
        self._relays = [f"relay{index}_" for index in range(1, profile.relays + 1)]
        self._names = [*SUMS, *(relay + name for relay in self._relays for name in RELAY_SUMS)]
        delays = [float(text) for text in profile.delays.split("/") if text]
        self._longest_delay = max(delays, default=profile.max_delay + profile.tau)
        self._taps = profile.taps
        self.terms = np.zeros(len(self._names))

    @property
    def sums(self) -> dict[str, float]:
        return dict(zip(self._names, self.terms.tolist()))

    def row(self, end: float, seconds: float) -> dict[str, Any]:
        """The log's cells, None if empty, for an interval of `seconds` that ends at `end`."""
        sums = self.sums
        frames, heard = int(sums["frames"]), sums["heard"]
        row: dict[str, Any] = {
            "time_s": end, "frames": frames, "lost": int(sums["lost"]),
            "frame_loss": _ratio(sums["lost"], frames), "bits": int(sums["bits"]),
            "bit_errors": int(sums["bit_errors"]), "ber": _ratio(sums["bit_errors"], sums["bits"]),
            "throughput_bps": 8 * sums["bytes"] / seconds if seconds > 0 else None}
        row.update({name: _ratio(sums[name], heard) for name in MEANS})
        for relay in self._relays:
            row[relay + "present"] = _ratio(sums[relay + "present"], heard)
            row.update({relay + name: _ratio(sums[relay + name], sums[relay + "present"])
                        for name in RELAY_MEANS})
        # Readers may count on each column's place, so further ones go at the end.
        for way in ("direct", "relayed"):
            lost = int(sums[way + "_lost"])
            row[way + "_lost"] = lost if self._compare else None
            row[way + "_loss"] = _ratio(lost, frames) if self._compare else None
        power = _ratio(sums["interference"], heard)
        row["interference_db"] = 10 * math.log10(power) if power else None
        row.update({relay + "decoded": _ratio(sums[relay + "decoded"], sums[relay + "present"])
                    for relay in self._relays})
        return row | {"log_version": LOG_VERSION}

    def line(self, row: dict[str, Any]) -> str:
        """The figures of row() for a reader."""
        if not row["frames"]:
            return "no frames"
        parts = [f"{row['frames']} frames, {row['lost']} lost ({row['frame_loss']:.1%})"]
        if self._compare:
            parts += [f"{name} alone {row[way + '_lost']} lost ({row[way + '_loss']:.1%})"
                      for name, way in (("direct", "direct"), ("relays", "relayed"))]
        if row["bits"]:
            parts.append(f"BER {row['ber']:.2g} in {row['bits']} bits")
        parts.append(f"{(row['throughput_bps'] or 0) / 1e3:.1f} kbit/s")
        if row["direct"] is not None:
            parts.append(f"SNR {row['snr_db']:.1f} dB")
            if row["interference_db"] is not None:
                parts.append(f"interference {row['interference_db']:.0f} dBFS")
            parts.append(f"direct {row['direct']:.0%}")
            parts += [self._relay_state(relay, row) for relay in self._relays]
        return ", ".join(parts)

    def _is_late(self, delay: float, frames: float) -> bool:
        """Multipath moves each reading by up to the delay spread, which averages out."""
        return bool(delay > self._longest_delay + 1 + (self._taps - 1) / math.sqrt(frames))

    def _relay_state(self, relay: str, row: dict[str, Any]) -> str:
        if not row[relay + "present"]:
            return f"{relay[:-1]} absent (muted or off)"  # Neither sends anything.
        power, delay, snr = (row[relay + name] for name in RELAY_MEANS)
        state = f"{relay[:-1]} {row[relay + 'present']:.0%} at {power:.0f} dBFS +{delay:.1f}"
        if row[relay + "decoded"]:
            state += f" ({row[relay + 'decoded']:.0%} decoded)"
        if self._is_late(delay, self.sums[relay + "present"]):
            state += " (warning: beyond max-delay)"
        if snr < _NOISY_DB and row[relay + "decoded"] < 1:
            state += f" (warning: hears the source at {snr:.0f} dB)"
        return state
