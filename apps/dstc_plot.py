# SPDX-License-Identifier: GPL-3.0-or-later
"""Plots result files of dstc_ber, logs of dstc_node, a capture, or a figure from the papers."""
import argparse
import math
import os
import shlex
import sys
import warnings
from pathlib import Path
from typing import Any

from gnuradio import dstc
from gnuradio.dstc import program, tables
from gnuradio.dstc.captures import capture, capture_flags, containers, recorded_profile, sigmf
from gnuradio.dstc.diagnosis import capture_advice, capture_plot, inspection, verdict
from gnuradio.dstc.lab import comparison, figure, plotting, results
from gnuradio.dstc.logs import log_plot, log_reader

EXAMPLES = """\
  dstc_plot delay.csv --output delay.pdf
  dstc_plot two.csv four.csv --tau 0.5 --y fer --output relays.svg
  dstc_plot link.csv --output link.png
  dstc_plot heard.cu8 --rx-rate 2.4M --profile compact --output heard.png
  dstc_plot --figure avendi-11 --output avendi-11.png
  dstc_plot --figure avendi-11 --noise matched --precision 0.05 --output real-noise.pdf

With result files, a key selects rows. With --figure, it goes over the figure's settings. For a
capture, --profile and the keys are the destination's: radio, or the profile that it records.
"""

RUN_FLAGS = ("profile", "max_frames", "seed", "threads")

FIGURE, RESULTS, LOG, CAPTURE = "the runs of --figure", "a result file", "a log", "a capture"
FLAG_USERS = {**dict.fromkeys((*RUN_FLAGS, "precision"), [FIGURE]), "x": [RESULTS], "y": [RESULTS],
              **dict.fromkeys((*capture_flags.READING, "start", "duration"), [CAPTURE]),
              "profile": [FIGURE, CAPTURE], "keys": [FIGURE, RESULTS, CAPTURE]}


def make_parser() -> program.Parser:
    parser = program.Parser(__doc__, EXAMPLES, base="paper")
    parser.set_defaults(profile=None)
    parser.add_argument("files", nargs="*", metavar="FILE", help="result files, logs, or a capture")
    parser.add_argument("--output", "-o", required=True, metavar="FILE",
                        help="the picture; its name ends in .png, .svg or .pdf")
    parser.add_argument("--title", help="text above the plot")
    parser.add_argument("--x", metavar="KEY",
                        help="the x axis of result files: snr, or else the key that varies most")
    parser.add_argument("--y", choices=list(results.RATES), help="their error rate (ber)")
    parser.add_argument("--figure", metavar="NAME", help=", ".join(figure.names()))
    parser.add_argument("--precision", type=program.number, metavar="P",
                        help=f"of a figure's points ({figure.DEFAULT_PRECISION}); halving it takes "
                             "four times as long")
    parser.add_argument("--max-frames", type=program.count, metavar="N",
                        help="for each point, in place of the figure's own cap")
    parser.add_argument("--seed", type=program.count, metavar="N", help="of a figure's runs (1)")
    parser.add_argument("--threads", type=program.count, metavar="N", help="one for each core")
    parser.add_argument("--start", type=program.number, metavar="SECONDS",
                        help="of the part of a capture to draw (0)")
    parser.add_argument("--duration", type=program.number, metavar="SECONDS",
                        help="of that part; by default all the rest")
    capture_flags.add_arguments(parser, writing=False)
    return parser


def chart_of_figure(arguments: argparse.Namespace) -> plotting.Chart:
    precision = figure.DEFAULT_PRECISION if arguments.precision is None else arguments.precision
    if not 0.001 <= precision <= 1:
        raise program.UsageError("--precision is a fraction from 0.001 to 1, such as 0.05 for 5%")
    flags = {name: vars(arguments)[name] for name in RUN_FLAGS}
    overrides = {name: value for name, value in flags.items() if value is not None}
    return figure.PaperFigure(arguments.figure).chart(
        {**overrides, **program.given_keys(arguments)}, precision, program.note)


def chart_of_results(arguments: argparse.Namespace) -> plotting.Chart:
    x = arguments.x and results.column_name(arguments.x)
    if arguments.x and not x:
        raise program.UsageError(f"--x {arguments.x}: give snr or another key")
    return comparison.chart_of(arguments.files, "snr_db" if x == "snr" else x,
                               arguments.y or "ber", program.given_keys(arguments))


def draw_chart(arguments: argparse.Namespace, file_format: str) -> tuple[bytes, list[str]]:
    with warnings.catch_warnings(record=True) as caught:
        chart = chart_of_figure(arguments) if arguments.figure else chart_of_results(arguments)
    for text in dict.fromkeys(str(warning.message) for warning in caught):
        program.note("warning: " + text)
    if arguments.title is not None:
        chart.title = arguments.title
    return plotting.render(chart, file_format), []


def draw_logs(arguments: argparse.Namespace, file_format: str) -> tuple[bytes, list[str]]:
    if len(arguments.files) > log_plot.MAX_LOGS:
        raise program.UsageError(f"a plot holds up to {log_plot.MAX_LOGS} logs")
    logs = [log_reader.Log(path) for path in arguments.files]
    title = ", ".join(log_plot.names_of(logs)) if arguments.title is None else arguments.title
    return (log_plot.render(logs, title, file_format),
            [f"{label}: {loss}" for label, loss, _ in log_plot.totals(logs)])


def profile_for_capture(arguments: argparse.Namespace) -> Any:
    """The user's; if none is given, the one that a capture of ours records."""
    path, = arguments.files
    chosen = arguments
    if not arguments.profile and not program.given_keys(arguments) and os.path.isfile(path) and (
            sigmf.names(path) or path.lower().endswith(sigmf.ARCHIVE)):
        with capture.Reader(path) as reader:
            recorded = reader.layout.keys
        words = recorded_profile.flags_for(recorded) if recorded_profile.differences(
            recorded, dstc.profile()) else []
        if words:
            program.note(f"using the profile that the capture records: {shlex.join(words)}")
            chosen = make_parser().parse_args([*words, "--output=" + arguments.output])
    chosen.profile = chosen.profile or "radio"
    return program.profile_from(chosen, radio=True)


def draw_capture(arguments: argparse.Namespace, file_format: str) -> tuple[bytes, list[str]]:
    if len(arguments.files) > 1:
        raise program.UsageError("a plot holds one capture")
    path, = arguments.files
    start, duration = arguments.start or 0, arguments.duration
    if start < 0 or duration is not None and duration <= 0:
        raise program.UsageError("--start is 0 or more seconds, and --duration is above 0")
    profile = profile_for_capture(arguments)
    with capture.Reader(path, profile, arguments) as reader:
        for name in reader.files:
            program.refuse_same_file(name, arguments.output)
        seen = inspection.Inspection(reader, profile, start, duration or math.inf)
        if not seen.waterfall.has_spectrum:
            where = " in that part" if start or duration else ""
            raise program.UsageError(f"{path} has {seen.waterfall.samples} samples{where}: too few "
                                     "to plot")
        cure = "" if seen.found["good"] else capture_advice.explain(reader, profile)
    findings = verdict.verdict(seen, cure)
    title = (f"{os.path.basename(path)}: {reader.layout.type} at {seen.waterfall.rate / 1e6:g} MS/s"
             if arguments.title is None else arguments.title)
    return capture_plot.render(seen, title, findings, file_format), findings


def kind_of(path: str, arguments: argparse.Namespace) -> str:
    """What a file holds, by its start. A pipe cannot be looked into, so there the flags tell."""
    stated = any(vars(arguments)[name] is not None for name in capture_flags.READING)
    if path == "-":
        return CAPTURE
    if not os.path.isfile(path):
        os.stat(path)
        return CAPTURE if stated or containers.is_capture(path, b"") else RESULTS
    with open(path, "rb") as file:
        head = file.read(1 << 16)
    text = tables.decode(head)
    if log_reader.TABLE.starts(text):
        return LOG
    return CAPTURE if not results.TABLE.starts(text) and (
        stated or containers.is_capture(path, head)) else RESULTS


def kind_of_all(arguments: argparse.Namespace) -> str:
    """Also refuses the flags that this kind has no use for."""
    kinds = {kind_of(path, arguments): path for path in arguments.files} or {FIGURE: ""}
    if len(kinds) > 1:
        raise program.UsageError(" and ".join(f"{path} is {kind}" for kind, path in kinds.items())
                                 + ": plot each kind on its own")
    kind, = kinds
    if kind == FIGURE and (arguments.x or arguments.y):
        raise program.UsageError("a figure has its own axes: leave out --x and --y")
    for name, value in vars(arguments).items():
        users = FLAG_USERS.get("keys" if name.startswith("key:") else name, [kind])
        if value is not None and kind not in users:
            raise program.UsageError(f"--{name.removeprefix('key:').replace('_', '-')} concerns "
                                     f"{' or '.join(users)}, not {kind}")
    return kind


def save(content: bytes, name: str) -> None:
    """A failure leaves an older picture as it was."""
    path = Path(os.path.realpath(name))
    draft = path.with_name(f".dstc_plot-{os.getpid()}")
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(content)
        else:
            draft.write_bytes(content)
            draft.replace(path)
    except OSError as error:
        raise program.Failure(f"cannot write {name}: {error.strerror}") from None
    finally:
        if draft.exists():
            draft.unlink()


def main() -> None:
    arguments = make_parser().parse_intermixed_args()
    if bool(arguments.files) == bool(arguments.figure):
        raise program.UsageError("give either files or --figure NAME (see --help)")
    output = Path(arguments.output)
    file_format = output.suffix.lower().removeprefix(".")
    if file_format not in plotting.FORMATS:
        raise program.UsageError(f"--output {output}: the name must end in .png, .svg or .pdf")
    if not output.parent.is_dir():
        raise program.Failure(f"cannot write {output}: there is no folder {output.parent}")
    for path in arguments.files:
        program.refuse_same_file(path, arguments.output)
    try:
        draw = {LOG: draw_logs, CAPTURE: draw_capture}.get(kind_of_all(arguments), draw_chart)
        content, findings = draw(arguments, file_format)
    except OSError as error:
        if arguments.figure or not error.filename:
            raise
        raise program.UsageError(f"cannot read {error.filename}: {error.strerror}") from None
    save(content, arguments.output)
    for line in findings:
        print(line, file=sys.stderr if program.output(arguments.output) == "-" else sys.stdout)


if __name__ == "__main__":
    program.run(main)
