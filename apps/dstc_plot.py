# SPDX-License-Identifier: GPL-3.0-or-later
"""Plots the files of dstc_ber and dstc_link, logs of dstc_node, a capture, or a whole figure."""
import argparse
import dataclasses
import math
import os
import re
import shlex
import sys
import warnings
from pathlib import Path
from typing import Any, Callable

from gnuradio import dstc
from gnuradio.dstc import captures, draft, program, tables
from gnuradio.dstc.captures import recorded_profile
from gnuradio.dstc.diagnosis import capture_advice, capture_plot, inspection, verdict
from gnuradio.dstc.lab import comparison, figure, plotting, profiles, results
from gnuradio.dstc.logs import plot as log_plot
from gnuradio.dstc.logs.reader import is_log

EXAMPLES = """\
  dstc_plot delay.csv --output delay.pdf
  dstc_plot two.csv four.csv --tau 0.5 --y fer --output relays.svg
  dstc_plot direct.csv relays.csv --x ebn0 --theory --label Direct --label Relays -o cost.pdf
  dstc_plot delay.csv --size 3.5x2.6 --xlim 10:30 --ylim 1e-4:1 --style my.mplstyle -o column.pdf
  dstc_plot link.csv --output link.png
  dstc_plot heard.cu8 --rx-rate 2.4M --profile compact --output heard.png
  dstc_plot --figure avendi-11 --output avendi-11.png
  dstc_plot --figure avendi-11 --noise matched --precision 0.05 --output real-noise.pdf
  dstc_plot --figure ./my.ini --output my.pdf

With result files, a key selects rows. With --figure, it goes over the figure's settings. For a
capture, --profile and the keys are the destination's: radio, or the profile that it records.
"""

RUN_FLAGS = ("profile", "max_frames", "seed", "threads")

FIGURE, RESULTS, LOG, CAPTURE = "the runs of --figure", "a result file", "a log", "a capture"
FLAG_USERS = {**dict.fromkeys((*RUN_FLAGS, "precision"), [FIGURE]),
              **dict.fromkeys(("x", "y", "theory"), [RESULTS]),
              **dict.fromkeys(("label", "xlim", "ylim", "log_x", "size", "style"),
                              [RESULTS, FIGURE]),
              **dict.fromkeys((*captures.flags.READING, "start"), [CAPTURE]),
              "duration": [FIGURE, CAPTURE],
              "profile": [FIGURE, CAPTURE], "keys": [FIGURE, RESULTS, CAPTURE]}

PAIR_FLAGS = ("--xlim", "--ylim", "--size")
LEAST_INCHES, MOST_INCHES = 1, 40


def joined_pairs(words: list[str]) -> list[str]:
    """Lets a flag that takes two numbers have them as two words: --xlim 0 30."""
    def is_number(word: str) -> bool:
        return re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+|[kMG])?", word, re.IGNORECASE) is not None

    joined: list[str] = []
    for word in words:
        if joined[-2:-1] and joined[-2].lower() in PAIR_FLAGS and is_number(joined[-1]) and (
                is_number(word)):
            joined[-1] += ":" + word
        else:
            joined.append(word)
    return joined


def make_parser() -> program.Parser:
    parser = program.Parser(__doc__, EXAMPLES, base="paper")
    parser.set_defaults(profile=None)
    parser.add_argument("files", nargs="*", metavar="FILE", help="result files, logs, or a capture")
    parser.add_argument("--output", "-o", required=True, metavar="FILE",
                        help="the picture; its name ends in .png, .svg or .pdf")
    parser.add_argument("--title", help="text above the plot")
    parser.add_argument("--x", metavar="KEY",
                        help="the x axis of result files: ebn0, or a key; by default snr, or else "
                             "the key that varies most")
    parser.add_argument("--y", choices=comparison.Y_COLUMNS, metavar="COLUMN",
                        help=f"their y axis: {', '.join(comparison.Y_COLUMNS)}; by default ber, or "
                             "goodput for dstc_link")
    parser.add_argument("--theory", action="store_const", const=True,
                        help="add the closed form where one exists, and the outage bound")
    parser.add_argument("--label", action="append", metavar="TEXT",
                        help="a curve's name in the legend; give it once for each curve")
    parser.add_argument("--xlim", metavar="LOW:HIGH", help="the limits of the x axis")
    parser.add_argument("--ylim", metavar="LOW:HIGH", help="the limits of the y axis")
    parser.add_argument("--log-x", action="store_const", const=True, help="a logarithmic x axis")
    parser.add_argument("--size", metavar="WIDTHxHEIGHT",
                        help="the picture's exact size in inches, with the legend inside the axes")
    parser.add_argument("--style", metavar="FILE", help="a Matplotlib style, over ours")
    parser.add_argument("--figure", metavar="NAME|FILE",
                        help=f"simulate and draw a figure file, or {', '.join(figure.names())}")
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
                        help="of that part, by default all the rest; or of each run of dstc_link "
                             "in a figure")
    captures.flags.add_arguments(parser, writing=False)
    return parser


def chart_of_figure(arguments: argparse.Namespace) -> plotting.Chart:
    precision = figure.DEFAULT_PRECISION if arguments.precision is None else arguments.precision
    if not 0.001 <= precision <= 1:
        raise program.UsageError("--precision is a fraction from 0.001 to 1, such as 0.05 for 5%")
    chosen = figure.PaperFigure(arguments.figure)
    for path in chosen.inputs():
        program.refuse_same_file(path, arguments.output)
    foreign = ["duration"] if chosen.program == "dstc_ber" else ["max_frames", "precision"]
    for name in foreign:
        if vars(arguments)[name] is not None:
            raise program.UsageError(f"--{name.replace('_', '-')} does not concern this figure, "
                                     f"which runs {chosen.program}")
    labels = comparison.renaming(chosen.labels, arguments.label or [])
    flags = {name: vars(arguments)[name] for name in (*RUN_FLAGS, "duration")}
    overrides = {name: value for name, value in flags.items() if value is not None}
    chart = chosen.chart({**overrides, **program.given_keys(arguments)}, precision, program.note)
    for curve in chart.curves:
        curve.label = labels[chosen.labels.index(curve.label)]
    return chart


def chart_of_results(arguments: argparse.Namespace) -> plotting.Chart:
    x = arguments.x and results.column_name(arguments.x)
    if arguments.x and (not x or x in results.MEASURES and x not in ("snr_db", "ebn0", "time_s")):
        raise program.UsageError(f"--x {arguments.x}: give ebn0, snr or another key")
    return comparison.chart_of(arguments.files, "snr_db" if x == "snr" else x, arguments.y,
                               program.given_keys(arguments), arguments.label or [],
                               bool(arguments.theory))


def read_size(text: str) -> tuple[float, float]:
    sides = re.fullmatch(r"\s*(\d*\.?\d+)\s*[x×,: ]\s*(\d*\.?\d+)\s*(in)?", text.lower())
    if not sides or not all(LEAST_INCHES <= float(sides[i]) <= MOST_INCHES for i in (1, 2)):
        raise program.UsageError(f"--size {text}: give the width and height in inches, from "
                                 f"{LEAST_INCHES} to {MOST_INCHES}, as in 3.5x2.6")
    return float(sides[1]), float(sides[2])


def appearance(arguments: argparse.Namespace) -> dict[str, Any]:
    """The members of a chart that the flags set."""
    readers: dict[str, tuple[str, Callable[[Any], Any]]] = {
        "title": ("title", str), "log_x": ("log_x", bool), "size": ("size", read_size),
        "style": ("style", plotting.read_style),
        "xlim": ("x_range", lambda text: figure.read_pair("--xlim", text)),
        "ylim": ("y_range", lambda text: figure.read_pair("--ylim", text))}
    return {member: read(vars(arguments)[flag]) for flag, (member, read) in readers.items()
            if vars(arguments)[flag] is not None}


def draw_chart(arguments: argparse.Namespace, file_format: str) -> tuple[bytes, list[str]]:
    members = appearance(arguments)  # A mistake in these shows before a figure's long runs.
    with warnings.catch_warnings(record=True) as caught:
        chart = chart_of_figure(arguments) if arguments.figure else chart_of_results(arguments)
        content = plotting.render(dataclasses.replace(chart, **members), file_format)
    for text in dict.fromkeys(str(warning.message) for warning in caught):
        program.note("warning: " + text)
    return content, []


def draw_logs(arguments: argparse.Namespace, file_format: str) -> tuple[bytes, list[str]]:
    return log_plot.draw_logs(arguments.files, arguments.title, file_format)


def profile_for_capture(arguments: argparse.Namespace) -> Any:
    """The user's; if none is given, the one that a capture of ours records."""
    path, = arguments.files
    chosen = arguments
    if not arguments.profile and not program.given_keys(arguments) and os.path.isfile(path) and (
            captures.is_sigmf(path)):
        with captures.Reader(path) as reader:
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
    with captures.Reader(path, profile, arguments) as reader:
        for name in [*reader.files, *program.profile_files(arguments, profile)]:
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
    stated = any(vars(arguments)[name] is not None for name in captures.flags.READING)
    if path == "-":
        return CAPTURE
    if not os.path.isfile(path):
        os.stat(path)
        return CAPTURE if stated or captures.is_capture(path, b"") else RESULTS
    with open(path, "rb") as file:
        head = file.read(1 << 16)
    text = tables.decode(head)
    if is_log(text) and not results.is_from_dstc_link(text):
        return LOG
    return CAPTURE if not results.TABLE.starts(text) and (
        stated or captures.is_capture(path, head)) else RESULTS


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
    try:
        with draft.Draft(name) as picture:
            picture.write(content, 0)
            picture.publish()
    except OSError as error:
        raise program.Failure(f"cannot write {name}: {error.strerror}") from None


def main() -> None:
    arguments = make_parser().parse_intermixed_args(joined_pairs(sys.argv[1:]))
    if bool(arguments.files) == bool(arguments.figure):
        raise program.UsageError("give either files or --figure NAME (see --help)")
    output = Path(arguments.output)
    file_format = output.suffix.lower().removeprefix(".")
    if file_format not in plotting.FORMATS:
        raise program.UsageError(f"--output {output}: the name must end in .png, .svg or .pdf")
    if not output.parent.is_dir():
        raise program.Failure(f"cannot write {output}: there is no folder {output.parent}")
    named = [arguments.style, arguments.profile,
             *(program.given_keys(arguments).get(key) for key in profiles.PATH_KEYS)]
    for path in [*arguments.files, *filter(None, named)]:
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
