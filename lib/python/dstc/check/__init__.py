# SPDX-License-Identifier: GPL-3.0-or-later
"""`dstc_node check`: tests one radio alone. No stable interface."""
import argparse
import json
import math
import os
import threading
from typing import Any

from gnuradio import gr

from .. import _native, program
from ..draft import Draft
from ..node.radio import Radio
from . import summary
from .band import survey_band
from .probe import Probe
from .self_test import hear_itself
from .timing import find_hold, stream_both_ways

REPORT_VERSION = 1

# The radio is set up as for a node with this `hold` in seconds, which gets short packets.
_SHORT_HOLD = 0.006


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--report", type=program.output, metavar="FILE",
                        help="check: save all that it found as JSON")


def _ask(radio: Radio, report: dict[str, Any]) -> None:
    from gnuradio import uhd

    report.update(model=radio.model, serial=radio.serial, uhd_version=uhd.get_version_string(),
                  true_rate=radio.rate, true_freq=radio.source.get_center_freq(),
                  rx_antenna=radio.ports["rx"], tx_antenna=radio.ports["tx"],
                  rx_antennas=radio.source.get_antennas(), tx_antennas=radio.sink.get_antennas(),
                  rx_gain=radio.gains["rx"].set)


def _measure(arguments: argparse.Namespace, profile: Any, report: dict[str, Any]) -> None:
    """Fills `report` step by step, so that it keeps what was found before a failure."""
    # Late bursts are provoked and counted here, so UHD and gr-uhd need not print them.
    os.environ.setdefault("UHD_LOG_FASTPATH_DISABLE", "1")
    radio = Radio(arguments, profile.replace(hold=_SHORT_HOLD), transmits=True)
    radio.sink.set_log_level("critical")
    _ask(radio, report)
    most_gain = radio.gains["tx"].set
    radio.set_gain("tx", radio.gains["tx"].lowest)
    program.note(f"this will transmit at {summary.hertz(profile.freq)} on {radio.ports['tx']}, "
                 f"from the least gain up to {most_gain:g} dB at most. It takes under a minute")
    top, probe = gr.top_block(), Probe(radio.rate)
    top.connect(radio.source, probe, radio.sink)
    top.msg_connect(radio.sink, "async_msgs", probe, "async_msgs")
    try:
        top.start()
        radio.started()
        report.update(survey_band(radio, probe, profile.freq))
        report.update(hear_itself(radio, probe, profile, most_gain, bool(arguments.lo_offset)))
        radio.set_gain("tx", radio.gains["tx"].lowest)
        report.update(find_hold(probe))
        report.update(stream_both_ways(probe, profile, max(profile.hold, report["hold"] or 0)))
    finally:
        top.stop()
        # A radio that hangs must not keep the findings back.
        waiter = threading.Thread(target=top.wait, daemon=True)
        waiter.start()
        waiter.join(10)
        # A stopped sink's thread may still post a report, and the probe must not get it as it dies.
        top.msg_disconnect(radio.sink, "async_msgs", probe, "async_msgs")


def _as_json(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {name: _as_json(item) for name, item in value.items()}
    return [_as_json(item) for item in value] if isinstance(value, list) else value


def run(arguments: argparse.Namespace, profile: Any) -> None:
    """Prints what it finds. Raises program.Failure if the radio cannot serve."""
    for name in program.profile_files(arguments, profile):
        program.refuse_same_file(name, arguments.report)
    profile = profile.replace(antennas=1)
    report: dict[str, Any] = {
        "report_version": REPORT_VERSION, "dstc_version": _native.version,
        "gnuradio_version": gr.version(), "device": arguments.device, "rate": profile.rate,
        "freq": profile.freq, **dict.fromkeys(summary.FINDINGS), "faults": []}
    with Draft(arguments.report) as draft:
        try:
            _measure(arguments, profile, report)
        except program.Failure as failure:
            report["faults"].append(str(failure))
        summary.conclude(report, profile, arguments)
        draft.write((json.dumps(_as_json(report), indent=2) + "\n").encode(), 0)
        draft.publish()
    for line in summary.lines(report):
        program.report(line, to_stderr=arguments.report == "-")
    if report["faults"]:
        raise program.Failure("this radio cannot serve as it is: " + "; ".join(report["faults"]))
