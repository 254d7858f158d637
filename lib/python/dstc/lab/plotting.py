# SPDX-License-Identifier: GPL-3.0-or-later
"""Curves, and charts of them that are fit for print."""
import contextlib
import io
import warnings
from dataclasses import dataclass, field
from typing import Any, Iterator

import matplotlib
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

AXIS_LABELS = {"snr_db": "P/N₀ (dB)", "ber": "Bit error rate", "cer": "Codeword error rate",
               "fer": "Frame error rate", "tau": "Fractional delay τ (symbols)",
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
        if y == "fer" and "frames" in columns:
            return wilson(rate, rows["frames"])
    return rate * np.nan, rate * np.nan


def points_of(rows: Results, x: str, y: str) -> Values:
    """For each result row: x, the rate y, and the limits of its 95% interval."""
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


def _draw_curve(axes: Axes, curve: Curve, place: int, log_y: bool) -> bool:
    """Returns whether the curve has upper bounds."""
    index = place if curve.colour is None else curve.colour
    colour = COLOURS[index % len(COLOURS)]
    shown = (curve.y > 0) | (not log_y)
    axes.plot(curve.x, np.where(shown, curve.y, np.nan), label=_wrapped(curve.label), color=colour,
              linestyle=curve.dashes or DASHES[place // len(COLOURS) % len(DASHES)],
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
    bounded = ~shown & (curve.high > 0)
    axes.plot(curve.x[bounded], curve.high[bounded], color=colour, **_BOUND)
    return bool(bounded.any())


@contextlib.contextmanager
def canvas(width: float, height: float) -> Iterator[Figure]:
    """A figure of that many inches, to draw on and save while our style is in force."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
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
    curves = [curve for curve in chart.curves if curve.panel in ("", panel)]
    bounds = [_draw_curve(axes, curve, place, chart.log_y) for place, curve in enumerate(curves)]
    axes.set_title(literal(panel or chart.title), fontsize="medium")
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
    axes.label_outer()
    axes.grid(which="major", color="0.8", linewidth=0.5)
    axes.grid(which="minor", color="0.93", linewidth=0.4)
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


def render(chart: Chart, file_format: str) -> bytes:
    """The chart as the content of a PNG, SVG or PDF file. Panels stand side by side."""
    panels = list(dict.fromkeys(curve.panel for curve in chart.curves if curve.panel)) or [""]
    several = len(panels) > 1
    with canvas(*((2.5 * len(panels), 3.2) if several else (5, 4))) as figure:
        row: Any = figure.subplots(1, len(panels), sharex=True, sharey=True, squeeze=False,
                                   gridspec_kw={"wspace": 0.06})[0]
        bounds = [_draw_panel(axes, chart, panel) for axes, panel in zip(row, panels)]
        if chart.y_range:
            row[0].set_ylim(chart.y_range)
        elif chart.log_y:
            _widen_to_decades(row[0])
        if panels[0]:
            figure.suptitle(literal(chart.title), y=1.02)
        lines = _legend_lines(chart, row, any(bounds))
        if several:
            figure.legend(handles=lines, loc="upper center", bbox_to_anchor=(0.5, -0.02),
                          ncol=len(lines), frameon=False, handlelength=3)
        elif lines:
            row[0].legend(handles=lines, loc="upper left", bbox_to_anchor=(1.01, 1),
                          fontsize="small", frameon=False, handlelength=3, borderaxespad=0)
        return content_of(figure, file_format)
