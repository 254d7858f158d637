# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws logs. A destination's shows the loss over the run and over time, the SNR and each relay."""
import os
from typing import Any, Iterator, Sequence

import numpy as np
from matplotlib.ticker import FuncFormatter

from ..lab.plotting import COLOURS, DASHES, canvas, content_of, literal
from . import two_way
from .panels import ROW_HEIGHT, Line, Panel, draw_grid, rows_for
from .reader import LOSSES, Log, Loss

MAX_LOGS = len(COLOURS)

_LOSS_LOOKS = {"lost": (0, 0), "direct_lost": (1, 1), "relayed_lost": (2, 2)}
RELAY_COLOURS = (*COLOURS[3:], "#8c564b", "#7f7f7f", "#332288", "#999933")
_RELAY_DASHES: tuple[Any, ...] = (*DASHES, (0, (8, 2)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 3)),
                                  (0, (4, 4)))

_LOSS, _SNR, _HEARD, _POWER, _SOURCE_SNR, _DELAY, _DECODED, _INTERFERENCE = _PANELS = (
    Panel("Frames lost (%)", from_zero=True), Panel("SNR, end to end (dB)"),
    Panel("Frames in which a relay was heard (%)", most=100),
    Panel("A relay's power at the destination (dBFS)"),
    Panel("SNR at which a relay hears the source (dB)"),
    Panel("A relay's delay after the earliest (symbols)"),
    Panel("Frames that a relay decoded (%)", most=100), Panel("Interference removed (dBFS)"))
_OF_RELAY = {_HEARD: "present", _POWER: "power_db", _SOURCE_SNR: "snr_db", _DELAY: "delay",
             _DECODED: "decoded"}


def _lines(log: Log) -> Iterator[Line]:
    frames, losses = log["frames"], log.losses()
    for name in losses:
        colour, dashes = _LOSS_LOOKS[name]
        yield Line(_LOSS, LOSSES[name] if len(losses) > 1 else "", 100 * log[name] / frames,
                   frames, COLOURS[colour], DASHES[dashes])
    yield Line(_SNR, "", log["snr_db"], frames)
    yield Line(_INTERFERENCE, "", log["interference_db"], frames)
    for relay in log.relays:
        for panel, name in _OF_RELAY.items():
            values = log[f"relay{relay}_{name}"] * (panel.most or 1)
            if panel != _DECODED or np.any(values > 0):
                weights = frames * (1 if panel == _HEARD else log[f"relay{relay}_present"])
                yield Line(panel, f"relay {relay}", values, np.nan_to_num(weights, nan=1),
                           RELAY_COLOURS[relay - 1], _RELAY_DASHES[relay - 1])


def names_of(logs: Sequence[Log]) -> list[str]:
    """As short as tells them apart."""
    names = [os.path.basename(log.name) for log in logs]
    return names if len(set(names)) == len(names) else [log.name for log in logs]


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


def render(logs: Sequence[Log], title: str, file_format: str) -> bytes:
    """Destinations' logs as the content of a PNG, SVG or PDF file."""
    with np.errstate(divide="ignore", invalid="ignore"):
        lines = [[line for line in _lines(log) if np.isfinite(line.values).any()] for log in logs]
        panels = [panel for panel in _PANELS
                  if panel == _LOSS or any(line.panel == panel for each in lines for line in each)]
        rows = list(totals(logs))
        top = 0.3 * max(len(rows), 1) + 0.1  # inches
        height = top + 0.3 + ROW_HEIGHT * rows_for(panels)
        with canvas(10, height) as figure:
            _draw_totals(figure.add_axes((0.16, 1 - top / height, 0.5, top / height)), rows)
            draw_grid(figure, 1 - (top + 0.7) / height, panels, logs, lines)
            figure.text(0.5, 1 + 0.4 / height, literal(title), ha="center", fontsize="large")
            return content_of(figure, file_format, dpi=130)


def draw_logs(paths: Sequence[str], title: str | None, file_format: str) -> tuple[bytes, list[str]]:
    """The picture of the logs in these files, and their totals as lines of text."""
    files = [Log(path) for path in paths[:MAX_LOGS + 1]]
    logs = [log for file in files for log in file.by_user()]
    if len(logs) > MAX_LOGS:
        raise ValueError(f"a plot holds up to {MAX_LOGS} logs, and each user counts as one")
    if len({log.is_two_way for log in logs}) > 1:
        raise ValueError("plot the logs of one-way and of two-way links apart")
    title = ", ".join(names_of(files)) if title is None else title
    if logs[0].is_two_way:
        lines = [f"{name}: {two_way.totals(log)}" for name, log in zip(names_of(logs), logs)]
        return two_way.render(logs, lines, title, file_format), lines
    return render(logs, title, file_format), [f"{label}: {loss}" for label, loss, _ in totals(logs)]
