# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws destinations' logs: the loss over the run and over time, the SNR, and each relay."""
import os
from dataclasses import dataclass
from typing import Any, Iterator, Sequence

import numpy as np
from matplotlib.ticker import FuncFormatter

from ..lab.formulas import Values
from ..lab.plotting import COLOURS, DASHES, canvas, content_of, literal
from .reader import LOSSES, Log, Loss

MAX_LOGS = len(COLOURS)
_LEGEND_COLUMNS = 4
_MOST_POINTS = 400  # in a line; longer logs are averaged

# With one log, a line's colour says what it is. With several, that is left to its dashes.
_LOSS_LOOKS = {"lost": (0, 0), "direct_lost": (1, 1), "relayed_lost": (2, 2)}
RELAY_COLOURS = (*COLOURS[3:], "#8c564b", "#7f7f7f", "#332288", "#999933")
_RELAY_DASHES: tuple[Any, ...] = (*DASHES, (0, (8, 2)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 3)),
                                  (0, (4, 4)))


@dataclass
class _Line:
    panel: str
    label: str
    values: Values  # for each row
    weights: Values  # of the rows, when they are averaged
    colour: str = COLOURS[0]
    dashes: Any = "solid"


_LOSS, _SNR, _HEARD, _POWER, _SOURCE_SNR, _DELAY, _DECODED, _INTERFERENCE = _PANELS = (
    "Frames lost (%)", "SNR, end to end (dB)", "Frames in which a relay was heard (%)",
    "A relay's power at the destination (dBFS)", "SNR at which a relay hears the source (dB)",
    "A relay's delay after the earliest (symbols)", "Frames that a relay decoded (%)",
    "Interference removed (dBFS)")
_OF_RELAY = {_HEARD: "present", _POWER: "power_db", _SOURCE_SNR: "snr_db", _DELAY: "delay",
             _DECODED: "decoded"}


def _lines(log: Log) -> Iterator[_Line]:
    frames, losses = log["frames"], log.losses()
    for name in losses:
        colour, dashes = _LOSS_LOOKS[name]
        yield _Line(_LOSS, LOSSES[name] if len(losses) > 1 else "", 100 * log[name] / frames,
                    frames, COLOURS[colour], DASHES[dashes])
    yield _Line(_SNR, "", log["snr_db"], frames)
    yield _Line(_INTERFERENCE, "", log["interference_db"], frames)
    for relay in log.relays:
        for panel, name in _OF_RELAY.items():
            values = log[f"relay{relay}_{name}"] * (100 if panel.endswith("(%)") else 1)
            if panel != _DECODED or np.any(values > 0):
                weights = frames * (1 if panel == _HEARD else log[f"relay{relay}_present"])
                yield _Line(panel, f"relay {relay}", values, np.nan_to_num(weights, nan=1),
                            RELAY_COLOURS[relay - 1], _RELAY_DASHES[relay - 1])


def _averaged(times: Values, line: _Line) -> tuple[Values, Values]:
    starts = np.arange(0, len(times), -(-len(times) // _MOST_POINTS))
    weights = np.where(np.isfinite(line.values), np.maximum(line.weights, 1e-9), 0)
    sums = np.add.reduceat(np.nan_to_num(line.values) * weights, starts)
    return np.maximum.reduceat(times, starts), sums / np.add.reduceat(weights, starts)


def names_of(logs: Sequence[Log]) -> list[str]:
    """As short as tells them apart."""
    names = [os.path.basename(log.path) for log in logs]
    return names if len(set(names)) == len(names) else [log.path for log in logs]


def totals(logs: Sequence[Log]) -> Iterator[tuple[str, Loss, str]]:
    """Each whole-run loss, with its label and colour."""
    for place, (log, log_name) in enumerate(zip(logs, names_of(logs))):
        losses = log.losses()
        for name, loss in losses.items():
            words = [log_name] * (len(logs) > 1 or len(losses) == 1)
            yield (", ".join(words + [LOSSES[name]] * (len(losses) > 1)), loss,
                   COLOURS[place if len(logs) > 1 else _LOSS_LOOKS[name][0]])


def _draw_totals(axes: Any, rows: list[tuple[str, Loss, str]]) -> None:
    axes.set_title("Frames lost over the whole run, with 95% intervals", fontsize="medium",
                   loc="left")
    if not rows:
        axes.text(0.5, 0.5, "No frames were heard", ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    least = min(loss.low or loss.high / 3 for _, loss, _ in rows)
    left = min(10 ** np.floor(np.log10(least)), 0.01)
    for place, (_, loss, colour) in enumerate(rows):
        axes.plot([max(loss.low, left), loss.high], [place] * 2, color=colour, linewidth=2,
                  marker="|", markersize=9)
        axes.plot(loss.lost / loss.frames or left, place, "o" if loss.lost else "<", color=colour,
                  markersize=7, clip_on=False)
        axes.text(1.02, place, str(loss), va="center", transform=axes.get_yaxis_transform())
    axes.set(xscale="log", xlim=(left, 1), ylim=(len(rows) - 0.4, -0.6), yticks=range(len(rows)))
    axes.set_yticklabels([literal(label) for label, _, _ in rows])
    axes.xaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
    axes.grid(axis="x", color="0.85", linewidth=0.5)


def _draw_panel(axes: Any, panel: str, logs: Sequence[Log], lines: list[list[_Line]]) -> None:
    axes.set_title(panel, fontsize="medium", loc="left")
    legend = {}
    for place, log in enumerate(logs):
        for line in (line for line in lines[place] if line.panel == panel):
            times, values = _averaged(log["time_s"], line)
            # A point between two silent seconds has no line to show it.
            seen = np.pad(np.isfinite(values), 1)
            axes.plot(times, values, color=COLOURS[place] if len(logs) > 1 else line.colour,
                      linestyle=line.dashes, marker=".",
                      markevery=list(~seen[:-2] & ~seen[2:] | (len(times) < 30)))
            legend[line.label] = "0.3" if len(logs) > 1 else line.colour, line.dashes
    for label, (colour, dashes) in legend.items():
        axes.plot([], [], color=colour, linestyle=dashes, label=label)
    low, high = axes.get_ylim()
    if panel == _LOSS:
        axes.set_ylim(-0.04 * max(high, 1), max(high, 1))
    elif panel.endswith("(%)"):
        axes.set_ylim(-4, 104)
    elif high - low < 4:  # Less would blow chance up into a trend.
        axes.set_ylim((low + high) / 2 - 2, (low + high) / 2 + 2)
    if any(legend):  # It gets room of its own, above the lines.
        low, high = axes.get_ylim()
        axes.set_yticks([tick for tick in axes.get_yticks() if low <= tick <= high])
        axes.set_ylim(low, high + 0.17 * (high - low) * -(-len(legend) // _LEGEND_COLUMNS))
        axes.legend(fontsize="small", ncol=_LEGEND_COLUMNS, loc="upper left", frameon=False,
                    borderaxespad=0.1)
    axes.grid(color="0.85", linewidth=0.5)


def render(logs: Sequence[Log], title: str, file_format: str) -> bytes:
    """Up to MAX_LOGS logs as the content of a PNG, SVG or PDF file."""
    with np.errstate(divide="ignore", invalid="ignore"):
        lines = [[line for line in _lines(log) if np.isfinite(line.values).any()] for log in logs]
        panels = [panel for panel in _PANELS
                  if panel == _LOSS or any(line.panel == panel for each in lines for line in each)]
        rows = list(totals(logs))
        top, grid_rows = 0.3 * max(len(rows), 1) + 0.1, -(-len(panels) // 2)
        height = top + 0.3 + 2.1 * grid_rows
        with canvas(10, height) as figure:
            _draw_totals(figure.add_axes((0.16, 1 - top / height, 0.5, top / height)), rows)
            grid = figure.add_gridspec(grid_rows, 2, left=0.05, right=1, bottom=0, hspace=0.35,
                                       top=1 - (top + 0.7) / height, wspace=0.14)
            end = max(max(log["time_s"][-1] for log in logs), 1e-3)
            for place, panel in enumerate(panels):
                axes = figure.add_subplot(grid[divmod(place, 2)], xlim=(0, 1.02 * end))
                _draw_panel(axes, panel, logs, lines)
                if place + 2 >= len(panels):
                    axes.set_xlabel("Time (s)")
            figure.text(0.5, 1 + 0.4 / height, literal(title), ha="center", fontsize="large")
            return content_of(figure, file_format, dpi=130)


def draw_logs(paths: Sequence[str], title: str | None, file_format: str) -> tuple[bytes, list[str]]:
    """The picture of the logs in these files, and their totals as lines of text."""
    if len(paths) > MAX_LOGS:
        raise ValueError(f"a plot holds up to {MAX_LOGS} logs")
    logs = [Log(path) for path in paths]
    title = ", ".join(names_of(logs)) if title is None else title
    return render(logs, title, file_format), [f"{label}: {loss}" for label, loss, _ in totals(logs)]
