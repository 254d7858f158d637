# SPDX-License-Identifier: GPL-3.0-or-later
"""From what `check` measured to its verdict, the flags to use, and lines for the user."""
import argparse
import math
from typing import Any, Iterator

from ..diagnosis.capture_search import spelt

Report = dict[str, Any]

# The fields that a report always has. One that could not be measured is None.
FINDINGS = (
    "model", "serial", "uhd_version", "true_rate", "true_freq", "rx_antenna", "tx_antenna",
    "rx_antennas", "tx_antennas", "rx_gain", "noise_dbfs", "busy", "quietest_freq", "survey",
    "tx_gain", "own_snr_db", "pipeline_samples", "trim", "lost_at_start", "lost_at_end", "pad",
    "image_dbc", "image_is_bound", "carrier_leak_dbc", "carrier_leak_is_bound", "evm_db",
    "evm_is_bound", "modulation", "least_hold", "hold", "stream_bursts", "stream_hold", "overflows",
    "underflows", "sequence_errors", "late_bursts")

_OWN_BURSTS = {"pipeline_samples": "the delay and so trim", "pad": "pad", "image_dbc": "the image",
               "carrier_leak_dbc": "the carrier leak", "evm_db": "the modulation that it supports"}
_STREAM_FAULTS = {"overflows": "overflows", "underflows": "underflows",
                  "sequence_errors": "sequence errors", "late_bursts": "late bursts"}
_TOLERATED_SHARE = 0.01  # of the bursts, that one kind of fault may cost
_PAD_MARGIN = 1.25


def hertz(frequency: float) -> str:
    return f"{frequency / 1e6:.10g} MHz"


def _least_pad(profile: Any) -> int:
    """The least that draws no warning, since the other nodes may be other models."""
    pad = profile.pad
    while any(text.startswith("pad = ") for text in profile.replace(pad=pad).warnings("radios")):
        pad = 1 << pad.bit_length()
    return int(pad)


def _faults(report: Report) -> Iterator[str]:
    if report["stream_bursts"] is None:
        return
    if report["hold"] is None:
        yield "bursts are late with any hold up to 0.2 s"
    found = [f"{report[name]} {words}" for name, words in _STREAM_FAULTS.items()
             if report[name] > _TOLERATED_SHARE * report["stream_bursts"]]
    if found:
        yield (f"{', '.join(found)} in {report['stream_bursts']} bursts: lower rate, close other "
               "programs, and check the cable")


def conclude(report: Report, profile: Any, arguments: argparse.Namespace) -> None:
    """Adds `pad`, `missing`, the `faults` of the stream, and the flags."""
    if report["lost_at_start"] is not None:
        report["pad"] = math.ceil(_PAD_MARGIN * max(report["lost_at_start"], report["lost_at_end"]))
    moved = ("image_dbc", "carrier_leak_dbc") if arguments.lo_offset else ()
    report["missing"] = [name for name in _OWN_BURSTS if report[name] is None and name not in moved]
    report["faults"] += _faults(report)
    report["flags"] = report["own_flags"] = None
    if report["faults"]:
        return
    pad = _least_pad(profile)
    if (report["pad"] or 0) > pad:
        pad = 1 << (report["pad"] - 1).bit_length()
    frequency = report["quietest_freq"] or profile.freq
    report["flags"] = (f"--freq {spelt(frequency)} --rate {spelt(profile.rate)} --pad {pad} "
                       f"--hold {report['hold']:g}")
    if report["trim"] is not None:
        report["own_flags"] = f"--trim {report['trim']}"


def _level(report: Report, name: str, unit: str) -> str:
    return "under " * report[name + "_is_bound"] + f"{report[f'{name}_{unit.lower()}']:.0f} {unit}"


def _band(report: Report) -> Iterator[tuple[str, str]]:
    if report["survey"] is None:
        return
    yield "Noise", (f"{report['noise_dbfs']:.0f} dBFS at --rx-gain {report['rx_gain']:g}; the band "
                    f"is busy {report['busy']:.0%} of the time")
    levels = {entry["freq"]: entry["mean_dbfs"] for entry in report["survey"]}
    span, quietest = f"{hertz(min(levels))} to {hertz(max(levels))}", report["quietest_freq"]
    if quietest != report["freq"]:
        gain = levels[report["freq"]] - levels[quietest]
        why = f"{gain:.0f} dB quieter" if gain >= 1 else "clear of the band's edge"
        yield "Nearby", f"{hertz(quietest)} is {why}. Use it only if you may transmit there"
    elif len(levels) > 1:
        yield "Nearby", f"nothing from {span} is much quieter"


def _own_bursts(report: Report) -> Iterator[tuple[str, str]]:
    if report["tx_gain"] is None:
        return
    heard = report["pipeline_samples"] is not None
    if heard:
        yield "Own bursts", (f"heard at --tx-gain {report['tx_gain']:g}, with an SNR of "
                             f"{report['own_snr_db']:.0f} dB")
        yield "Delay", f"bursts leave {report['pipeline_samples']:.1f} samples late"
    if report["pad"] == 0:
        yield "Edges", "bursts lose no samples at their start or end"
    elif report["pad"] is not None:
        yield "Edges", (f"bursts lose {report['lost_at_start']} samples at their start and "
                        f"{report['lost_at_end']} at their end, so pad must be {report['pad']} or "
                        "more")
    if report["image_dbc"] is not None:
        yield "Spurs", (f"image {_level(report, 'image', 'dBc')}, carrier leak "
                        f"{_level(report, 'carrier_leak', 'dBc')}")
    elif "image_dbc" not in report["missing"]:
        yield "Spurs", "not measured, since --lo-offset moves the image and the carrier leak"
    if report["evm_db"] is not None:
        supports = (f"enough for {report['modulation']}" + " at least" * (
            report["evm_is_bound"] and report["modulation"] != "64qam")
            if report["modulation"] else "too much for any modulation")
        yield "Quality", f"error vector {_level(report, 'evm', 'dB')}, {supports}"
    if report["missing"]:
        cause = "heard itself too faintly" if heard else "never heard itself"
        yield "Not measured", (
            f"{', '.join(_OWN_BURSTS[name] for name in report['missing'])}. The radio {cause}, "
            f"up to --tx-gain {report['tx_gain']:g}. Put antennas on {report['tx_antenna']} and "
            f"{report['rx_antenna']}, or allow a higher --tx-gain")


def _rows(report: Report) -> Iterator[tuple[str, str]]:
    if report["model"] is None:
        return
    yield "Radio", f"{report['model']}, serial {report['serial']}"
    yield "Versions", (f"UHD {report['uhd_version']}, GNU Radio {report['gnuradio_version']}, "
                       f"gr-dstc {report['dstc_version']}")
    yield "Tuning", f"{report['true_rate']:.12g} samples a second, at {hertz(report['true_freq'])}"
    yield "Antennas", (f"sends on {report['tx_antenna']} and receives on {report['rx_antenna']}, "
                       f"of {', '.join(report['rx_antennas'])}")
    yield from _band(report)
    yield from _own_bursts(report)
    if report["hold"] is not None:
        yield "Hold", (f"this host met {1e3 * report['least_hold']:g} ms, so "
                       f"{1e3 * report['hold']:g} ms leave a margin")
    if report["stream_bursts"] is not None:
        counts = ", ".join(f"{report[name]} {words}" for name, words in _STREAM_FAULTS.items())
        yield "Streaming", (f"{counts}, in {report['stream_bursts']} bursts with a hold of "
                            f"{1e3 * report['stream_hold']:g} ms")


def lines(report: Report) -> Iterator[str]:
    yield from (f"{label:13}{text}" for label, text in _rows(report))
    if report["flags"]:
        yield ""
        yield "Give every node these flags, with the largest pad and hold that any radio needs:"
        yield "    " + report["flags"]
    if report["own_flags"]:
        yield "Give this radio, as a relay:"
        yield "    " + report["own_flags"]
