# SPDX-License-Identifier: GPL-3.0-or-later
"""Curves, and charts of them that are fit for print."""
import contextlib
import io
import logging
import math
import os
import warnings
from dataclasses import dataclass, field, replace
from typing import Any, Iterator

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path

from .formulas import Values
from .results import Results

FORMATS = ("png", "svg", "pdf")
MAX_CURVES = 64
MAX_LABEL = 100
LEGEND_WIDTH = 60  # characters
LEGEND_COLUMNS = 4  # at most, under several panels

AXIS_LABELS = {"snr_db": "P/N₀ (dB)", "ber": "Bit error rate", "cer": "Codeword error rate",
               "fer": "Frame error rate", "user_fer": "Frame error rate of each user",
               "tau": "Fractional delay τ (symbols)",
               "ebn0": "Eb/N₀ of all nodes (dB)", "goodput": "Goodput (bit/sample)",
               "forward_bps": "Source to destination (bit/s)", "loss": "Share of packets lost",
               "reverse_bps": "Destination to source (bit/s)", "relayed": "Share relayed",
               "retried": "Share of bursts that repeat data", "time_s": "Time (s)",
               "delay_p50_ms": "Median delay (ms)", "delay_p99_ms": "99th percentile of delay (ms)",
               "doppler": "Doppler shift × symbol period", "doppler-hz": "Doppler shift (Hz)",
               "select-age": "Age of the choice (symbols)",
               "sir": "Signal-to-interference ratio (dB)",
               "relay-position": "Relays' position (0 is the source, 1 the destination)"}

# Okabe and Ito's colours suit colour-blind readers, and markers and dashes suit grey print.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "os^vDP*X"
DASHES = ("solid", "dashed", "dashdot", "dotted")
_ARROW = Path([(-4, 0), (4, 0), (0, 0), (0, -10), (-3, -6), (0, -10), (3, -6)],
              [Path.MOVETO, Path.LINETO] * 2 + [Path.MOVETO, Path.LINETO, Path.LINETO])
_BOUND = {"linestyle": "", "marker": _ARROW, "markersize": 16, "markerfacecolor": "none"}
_STYLE = {"font.size": 9, "text.usetex": False, "pdf.fonttype": 42, "svg.fonttype": "none",
          "svg.hashsalt": "dstc", "lines.linewidth": 1.2, "lines.markersize": 4.5}
_CHART_STYLE = {"axes.prop_cycle": matplotlib.cycler(color=COLOURS), "axes.grid": True,
                "grid.color": "0.8", "grid.linewidth": 0.5, "axes.titlesize": "medium",
                "legend.fontsize": "small", "legend.frameon": False, "legend.handlelength": 3,
                "savefig.dpi": 200}
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


@dataclass
class Curve:
    label: str
    x: Values
    y: Values
    low: Values | None = None  # the interval
    high: Values | None = None
    colour: int | None = None  # picks the marker too; by default, the curve's place in its panel
    dashes: str | None = None
    measured: bool = True  # a formula has no markers
    panel: str = ""  # the heading of its panel; a curve without one shows in every panel


@dataclass
class Chart:
    x_label: str
    y_label: str
    title: str = ""
    log_y: bool = True
    y_range: tuple[float, float] | None = None
    curves: list[Curve] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # further lines of the legend
    log_x: bool = False
    x_range: tuple[float, float] | None = None
    below: "Chart | None" = None  # another figure of the same curves, under this one
    size: tuple[float, float] | None = None  # in inches, with the legend inside
    style: dict[str, Any] = field(default_factory=dict)  # Matplotlib's settings, over ours


def read_style(name: str) -> dict[str, Any]:
    """The settings in a Matplotlib style file, or in one of Matplotlib's own styles."""
    if not os.path.exists(name):
        if name in matplotlib.style.library:
            return dict(matplotlib.style.library[name])
        raise ValueError(f"the style {name} is neither a file nor one of Matplotlib's")
    complaints: list[str] = []

    def keep(record: logging.LogRecord) -> bool:  # Matplotlib logs a bad line, and skips it.
        complaints.append(record.getMessage().strip().splitlines()[0])
        return False

    logger = logging.getLogger("matplotlib")
    logger.addFilter(keep)
    try:
        style = matplotlib.rc_params_from_file(os.path.abspath(name), use_default_template=False)
    except UnicodeError:
        raise ValueError(f"the style {name} is not text in UTF-8") from None
    finally:
        logger.removeFilter(keep)
    if complaints:
        raise ValueError(f"the style {name}: {complaints[0]}")
    return {key: value for key, value in dict.items(style) if key != "backend"}


def wilson(rate: Any, trials: Any) -> tuple[Any, Any]:
    """Wilson's 95% score interval of a rate that was measured over independent trials."""
    pull = 1.96 ** 2 / trials
    reach = np.sqrt(pull * rate * (1 - rate) + pull ** 2 / 4)
    return (rate + pull / 2 - reach) / (1 + pull), (rate + pull / 2 + reach) / (1 + pull)


def _interval(rows: Results, y: str) -> tuple[Values, Values]:
    """NaN where the rows do not tell."""
    columns = set(rows.dtype.names or ())
    rate = rows[y]
    with np.errstate(divide="ignore", invalid="ignore"):
        if y == "ber" and {"ber_low", "ber_high"} <= columns:
            return rows["ber_low"], rows["ber_high"]
        if y == "cer" and {"ber", "ber_low", "ber_high", "fec"} <= columns:
            # With no FEC, wrong bits and wrong codewords come in the same bursts.
            scale = np.where(rows["ber"] > 0, rate / rows["ber"], 1)
            scale[rows["fec"] != "none"] = np.nan
            return rows["ber_low"] * scale, np.minimum(rows["ber_high"] * scale, 1)
        if y in ("fer", "user_fer") and "frames" in columns:  # A frame's users may fail together.
            return wilson(rate, rows["frames"])
        if y == "goodput" and {"fer", "frames"} <= columns:
            good = 1 - rows["user_fer" if "user_fer" in columns else "fer"]
            low, high = wilson(good, rows["frames"])
            return rate * low / good, rate * high / good
    return rate * np.nan, rate * np.nan


def points_of(rows: Results, x: str, y: str) -> Values:
    """For each result row: x, y, and the limits of its 95% interval."""
    return np.column_stack([rows[x], rows[y], *_interval(rows, y)]).astype(float)


def curve_from(label: str, points: Values) -> Curve:
    x, y, low, high = points[np.argsort(points[:, 0], kind="stable")].T
    return Curve(label, x, y, low, high)


def literal(text: str) -> str:
    """Text that matplotlib shows as it stands: no mathematics, and no _ to hide a legend's line."""
    if len(text) > MAX_LABEL:
        text = text[:MAX_LABEL - 1] + "…"
    text = "".join(letter if letter.isprintable() else " " for letter in text).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def _wrapped(label: str) -> str:
    """A legend's entry, broken after commas so that none of its keys is cut off."""
    lines: list[str] = []
    for part in label.split(", "):
        if lines and len(lines[-1]) + len(part) < LEGEND_WIDTH:
            lines[-1] += ", " + part
        else:
            lines.append(part)
    return ",\n".join(map(literal, lines))


def _draw_curve(axes: Axes, chart: Chart, curve: Curve, place: int) -> bool:
    """Returns whether the curve shows upper bounds."""
    index = place if curve.colour is None else curve.colour
    colours = matplotlib.rcParams["axes.prop_cycle"].by_key().get("color", ["black"])
    colour = colours[index % len(colours)]
    shown = (curve.y > 0) | (not chart.log_y)
    axes.plot(curve.x, np.where(shown, curve.y, np.nan), label=_wrapped(curve.label), color=colour,
              linestyle=curve.dashes or DASHES[place // len(colours) % len(DASHES)],
              marker=_MARKERS[index % len(_MARKERS)] if curve.measured else "",
              markerfacecolor="white" if curve.dashes not in (None, "solid") else colour)
    if curve.low is None or curve.high is None:
        return False
    barred = shown & (curve.high >= curve.y * 0.999)
    # A lower limit may be many decades down, and must not stretch the axis that far.
    low = np.maximum(np.minimum(curve.low, curve.y), curve.y / 100)
    axes.errorbar(curve.x[barred], curve.y[barred], fmt="none", ecolor=colour, elinewidth=0.6,
                  yerr=np.abs([curve.y - low, curve.high - curve.y])[:, barred],
                  capsize=1.5, capthick=0.6)
    bounded = ~shown & (curve.high > min(chart.y_range or [0]))
    axes.plot(curve.x[bounded], curve.high[bounded], color=colour, **_BOUND)
    return bool(bounded.any())


@contextlib.contextmanager
def canvas(width: float, height: float, style: dict[str, Any] | None = None) -> Iterator[Figure]:
    """A figure of that many inches, to draw on and save while our style is in force."""
    with matplotlib.rc_context({**_STYLE, **(style or {})}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Data has no positive values")
        yield Figure(figsize=(width, height))


def content_of(figure: Figure, file_format: str, dpi: int = 200) -> bytes:
    """The figure as the content of a PNG, SVG or PDF file."""
    content = io.BytesIO()
    figure.savefig(content, format=file_format, dpi=dpi, bbox_inches="tight",
                   metadata=_UNDATED.get(file_format))
    return content.getvalue()


def _draw_panel(axes: Any, chart: Chart, panel: str) -> bool:
    """Returns whether the panel has upper bounds."""
    if chart.log_y:
        axes.set_yscale("log")
    if chart.log_x:
        axes.set_xscale("log", nonpositive="mask")
    curves = [curve for curve in chart.curves if curve.panel in ("", panel)]
    bounds = [_draw_curve(axes, chart, curve, place) for place, curve in enumerate(curves)]
    axes.set_title(literal(panel or chart.title))
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
    axes.label_outer()
    if matplotlib.rcParams["axes.grid"]:
        axes.grid(which="minor", alpha=0.35)
    return any(bounds)


def _widen_to_decades(axes: Axes) -> None:
    """Gives a second label to a logarithmic y axis that has only one, and so no scale."""
    low, high = np.log10(axes.get_ylim())
    # matplotlib labels the minor ticks of an axis that spans less than a decade.
    if high - low > 1 and np.floor(high) == np.ceil(low):
        axes.set_ylim(bottom=10 ** np.floor(low))


def _legend_lines(chart: Chart, row: Any, bounded: bool) -> list[Line2D]:
    """Curves of one name in several panels share a line."""
    lines: list[Line2D] = []
    for axes in row:
        named = {line.get_label() for line in lines}
        lines += [line for line, label in zip(*axes.get_legend_handles_labels())
                  if label not in named]
    if bounded:
        lines.append(Line2D([], [], color="grey", label="no errors: upper bound", **_BOUND))
    return lines + [Line2D([], [], linestyle="", label=_wrapped(note)) for note in chart.notes]


def _set_limits(axes: Axes, chart: Chart) -> None:
    for name, limits, is_log in zip("xy", (chart.x_range, chart.y_range),
                                    (chart.log_x, chart.log_y)):
        if limits and is_log and min(limits) <= 0:
            raise ValueError(f"the {name} axis is logarithmic, so its limits must be above 0")
    if chart.x_range:
        axes.set_xlim(chart.x_range)
    if chart.y_range:
        axes.set_ylim(chart.y_range)
    elif chart.log_y:
        _widen_to_decades(axes)
    elif min((np.nanmin(curve.y, initial=0) for curve in chart.curves), default=0) >= 0 and (
            chart.y_label in AXIS_LABELS.values()):
        axes.set_ylim(bottom=0)


def _draw(figure: Figure, chart: Chart, panels: list[str]) -> None:
    stack = [chart, chart.below] if chart.below else [chart]
    grid: Any = figure.subplots(len(stack), len(panels), sharex=True, sharey="row", squeeze=False,
                                gridspec_kw={"wspace": 0.06, "hspace": 0.08,
                                             "height_ratios": [2, 1][:len(stack)]})
    bounded = False
    for row, part in zip(grid, stack):
        bounded |= any([_draw_panel(axes, part, panel) for axes, panel in zip(row, panels)])
        _set_limits(row[0], part)
    if panels[0]:
        figure.suptitle(literal(chart.title), y=None if chart.size else 1.02)
    lines = _legend_lines(chart, grid[0], bounded)
    if not lines:
        return
    if chart.size:
        grid[0, -1].legend(handles=lines).set_in_layout(False)
    elif len(panels) > 1:
        rows = math.ceil(len(lines) / LEGEND_COLUMNS)
        figure.legend(handles=lines, loc="upper center", bbox_to_anchor=(0.5, -0.02),
                      ncol=math.ceil(len(lines) / rows), fontsize="medium")
    else:
        grid[0, 0].legend(handles=lines, loc="upper left", bbox_to_anchor=(1.01, 1),
                          borderaxespad=0)


def render(chart: Chart, file_format: str) -> bytes:
    """The chart as the content of a PNG, SVG or PDF file. Panels stand side by side."""
    panels = list(dict.fromkeys(curve.panel for curve in chart.curves if curve.panel)) or [""]
    if chart.log_x and not any((curve.x > 0).any() for curve in chart.curves):
        raise ValueError("a logarithmic x axis needs values above 0")
    if not chart.size and "figure.figsize" in chart.style:
        chart = replace(chart, size=tuple(chart.style["figure.figsize"]))
    size = chart.size or ((max(2.5 * len(panels), 7), 3.2) if len(panels) > 1 else (5, 4))
    style = {**_CHART_STYLE, **chart.style, "savefig.bbox": None if chart.size else "tight",
             "figure.constrained_layout.use": bool(chart.size), "figure.autolayout": False}
    with canvas(size[0], size[1], style) as figure:
        _draw(figure, chart, panels)
        content = io.BytesIO()
        try:
            figure.savefig(content, format=file_format, metadata=_UNDATED.get(file_format))
        except RuntimeError as error:  # such as text.usetex without LaTeX
            raise ValueError(f"cannot draw in this style: {str(error).splitlines()[0]}") from None
        return content.getvalue()
