# SPDX-License-Identifier: GPL-3.0-or-later
"""What a radio learns from hearing its own bursts, through the leak between its ports."""
import contextlib
import math
import statistics
from typing import Any

from .. import _native, program
from ..node.radio import Radio
from .band import SETTLE_SECONDS
from .probe import Probe

_GAIN_STEP_DB = 6
_CLEAR_SNR_DB = 25  # From here on, an error vector of -35 dB shows under the noise.
_REPEATS = 3  # so that one foreign packet spoils nothing
_TRIES = 4  # for each, if an overflow or the host spoils it
# IEEE 802.11's limits on the error vector in dB, at each modulation's highest code rate.
_EVM_LIMITS = {"64qam": -27, "16qam": -19, "qpsk": -13, "bpsk": -5}

Sounding = dict[str, Any]  # the members of dstc_sounding


class _Listener:
    def __init__(self, radio: Radio, probe: Probe, level: float) -> None:
        self._radio, self._probe = radio, probe
        self._sounder = _native.captures.sounder(level)

    def _sound_once(self) -> Sounding | None:
        sounder = self._sounder
        for attempt in range(_TRIES):
            recording = self._probe.echo(sounder.burst(), SETTLE_SECONDS * 2 ** (attempt // 2),
                                         sounder.LEAD, sounder.RECORDING)
            if recording is not None:
                return dict(sounder.measure(recording))
        return None

    def sound(self) -> Sounding | None:
        """None if it did not hear the burst. Lowers the receive gain while that clips."""
        while (found := self._sound_once()) and found["clipped"]:
            gain = self._radio.gains["rx"]
            if gain.set <= gain.lowest:
                break
            self._radio.set_gain("rx", max(gain.set - 2 * _GAIN_STEP_DB, gain.lowest))
        return found if found and found["heard"] else None

    def repeat(self) -> list[Sounding]:
        """Those of several soundings that agree on the delay; none unless two do."""
        heard = [found for _ in range(_REPEATS) if (found := self.sound())]
        middle = statistics.median_low([found["delay"] for found in heard] or [0])
        agreeing = [found for found in heard if abs(found["delay"] - middle) <= 1]
        return agreeing if len(agreeing) > 1 else []


def _median(soundings: list[Sounding], name: str) -> float | None:
    values = [found[name] for found in soundings if math.isfinite(found[name])]
    return float(statistics.median_high(values)) if values else None


def _impairment(soundings: list[Sounding], name: str, field: str) -> dict[str, Any]:
    values = [found[name] for found in soundings
              if math.isfinite(found[name][0]) and not found["clipped"]]
    if not values:
        return {}
    value, is_bound = statistics.median_low(values)
    return {field: round(value, 1), name + "_is_bound": is_bound}


def _spurs(radio: Radio, listener: _Listener, frequency: float) -> dict[str, Any]:
    """The transmitter's image and carrier leak.

    The receiver's oscillator steps aside for this. Otherwise its own image would add to the
    transmitter's, and its DC removal would hide the carrier.
    """
    soundings = []
    with contextlib.suppress(program.Failure):  # At its highest rates, a radio has no room for it.
        radio.tune("rx", frequency, lo_offset=radio.rate)
        soundings = listener.repeat()
    radio.tune("rx", frequency)
    return (_impairment(soundings, "image", "image_dbc")
            | _impairment(soundings, "carrier_leak", "carrier_leak_dbc"))


def hear_itself(radio: Radio, probe: Probe, profile: Any, most_gain: float,
                has_lo_offset: bool) -> dict[str, Any]:
    """Raises the transmit gain until the radio hears itself well, but only to `most_gain`."""
    listener = _Listener(radio, probe, profile.level)
    while not ((found := listener.sound()) and found["snr_db"] >= _CLEAR_SNR_DB):
        gain = radio.gains["tx"].set
        # Once the burst is heard, its SNR tells how far to go.
        step = math.ceil(_CLEAR_SNR_DB + 1 - found["snr_db"]) if found else _GAIN_STEP_DB
        radio.set_gain("tx", min(gain + min(step, 3 * _GAIN_STEP_DB), most_gain))
        if radio.gains["tx"].set <= gain:
            break
    report: dict[str, Any] = {"tx_gain": radio.gains["tx"].set}
    soundings = listener.repeat()
    if (delay := _median(soundings, "delay")) is None:
        return report
    ends = [_median(soundings, name) for name in ("lost_at_start", "lost_at_end")]
    # Adding 0 turns -0.0 into 0.0.
    report.update(pipeline_samples=round(delay, 1) + 0, trim=-round(delay),
                  own_snr_db=round(_median(soundings, "snr_db") or 0, 1))
    if ends[0] is not None and ends[1] is not None:
        report.update(lost_at_start=int(ends[0]), lost_at_end=int(ends[1]))
    report.update(_impairment(soundings, "evm", "evm_db"))
    if "evm_db" in report:
        report["modulation"] = next(
            (name for name, limit in _EVM_LIMITS.items() if report["evm_db"] <= limit), None)
    return report if has_lo_offset else report | _spurs(radio, listener, profile.freq)
