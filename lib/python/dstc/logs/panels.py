# SPDX-License-Identifier: GPL-3.0-or-later
"""A grid of panels that show the columns of logs over time."""
from dataclasses import dataclass
from typing import Any, Sequence

import numpy as np

from ..lab.formulas import Values
from ..lab.plotting import COLOURS
from .reader import Log

ROW_HEIGHT = 2.1  # inches

_LEGEND_COLUMNS = 4
_MOST_POINTS = 400  # in a line; longer logs are averaged


@dataclass(frozen=True)
class Panel:
    title: str
    from_zero: bool = False  # The axis starts at 0.
    most: float | None = None  # and ends here
    levels: tuple[str, ...] = ()  # The values are places in this list.


@dataclass
class Line:
    """With one log, a line's colour says what it is. With several, that is left to its dashes."""

    panel: Panel
    label: str
    values: Values  # for each row
    weights: Values  # of the rows, when they are averaged
    colour: str = COLOURS[0]
    dashes: Any = "solid"


def _averaged(times: Values, line: Line) -> tuple[Values, Values]:
    starts = np.arange(0, len(times), -(-len(times) // _MOST_POINTS))
    weights = np.where(np.isfinite(line.values), np.maximum(line.weights, 1e-9), 0)
    sums = np.add.reduceat(np.nan_to_num(line.values) * weights, starts)
    return np.maximum.reduceat(times, starts), sums / np.add.reduceat(weights, starts)


def _set_range(axes: Any, panel: Panel) -> None:
    low, high = axes.get_ylim()
    if panel.levels:
        axes.set_yticks(range(len(panel.levels)), panel.levels, fontsize="small")
        axes.set_ylim(-0.5, len(panel.levels) - 0.5)
    elif panel.most:
        axes.set_ylim(-0.04 * panel.most, 1.04 * panel.most)
    elif panel.from_zero:
        axes.set_ylim(-0.04 * max(high, 1), 1.04 * max(high, 1))
    elif high - low < 4:  # Less would blow chance up into a trend.
        axes.set_ylim((low + high) / 2 - 2, (low + high) / 2 + 2)


def _draw_panel(axes: Any, panel: Panel, logs: Sequence[Log], lines: list[list[Line]]) -> None:
    axes.set_title(panel.title, fontsize="medium", loc="left")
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
    _set_range(axes, panel)
    if any(legend):  # It gets room of its own, above the lines.
        low, high = axes.get_ylim()
        if not panel.levels:
            axes.set_yticks([tick for tick in axes.get_yticks() if low <= tick <= high])
        axes.set_ylim(low, high + 0.17 * (high - low) * -(-len(legend) // _LEGEND_COLUMNS))
        axes.legend(fontsize="small", ncol=_LEGEND_COLUMNS, loc="upper left", frameon=False,
                    borderaxespad=0.1)
    axes.grid(color="0.85", linewidth=0.5)


def rows_for(panels: Sequence[Panel]) -> int:
    return -(-len(panels) // 2)


def draw_grid(figure: Any, top: float, panels: Sequence[Panel], logs: Sequence[Log],
              lines: list[list[Line]]) -> None:
    """Fills the figure up to the share `top` of its height. `lines` holds those of each log."""
    grid = figure.add_gridspec(rows_for(panels), 2, left=0.05, right=1, bottom=0, top=top,
                               hspace=0.35, wspace=0.22 if any(p.levels for p in panels) else 0.14)
    end = max(max(log["time_s"][-1] for log in logs), 1e-3)
    for place, panel in enumerate(panels):
        axes = figure.add_subplot(grid[divmod(place, 2)], xlim=(0, 1.02 * end))
        _draw_panel(axes, panel, logs, lines)
        if place + 2 >= len(panels):
            axes.set_xlabel("Time (s)")
