# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the logs of the two-way link's ends: goodput, mode, relaying, retries, delay and queue."""
from typing import Iterator, Sequence

import numpy as np

from ..lab.formulas import Values
from ..lab.plotting import COLOURS, DASHES, canvas, content_of, literal
from .panels import ROW_HEIGHT, Line, Panel, draw_grid, rows_for
from .reader import MODES, Log

_GOODPUT = Panel("Goodput (kbit/s)", from_zero=True)
# The other panels, each with the scale and the labelled columns of its lines.
_PANELS = {
    Panel("Bursts relayed (%)", most=100): (100, {"relayed": "sent", "peer_relayed": "received"}),
    Panel("SNR (dB)"): (1, {"snr_direct_db": "direct", "snr_relayed_db": "through the relays"}),
    Panel("Bursts that were retries (%)", from_zero=True): (100, {"retries": ""}),
    Panel("Delay (ms)", from_zero=True): (1, {"delay_ms": ""}),
    Panel("Queue (kB)", from_zero=True): (1e-3, {"queue_bytes": ""}),
    Panel("Packets and bursts lost (each row)", from_zero=True): (
        1, {"dropped": "dropped", "given_up": "given up", "late": "late bursts"})}
_MODE_COLUMNS = {"mode": "sent", "peer_mode": "received"}


def _seconds(log: Log) -> Values:
    """That each row stands for."""
    return np.diff(log["time_s"], prepend=max(log["time_s"][0] - 1, 0))


def _lines(log: Log, mode_panel: Panel) -> Iterator[Line]:
    used = [MODES.index(name) for name in mode_panel.levels]
    goodput = 1e-3, {"sent_bps": "sent", "received_bps": "received"}
    for panel, (scale, columns) in {_GOODPUT: goodput, mode_panel: (1, _MODE_COLUMNS),
                                    **_PANELS}.items():
        for place, (name, label) in enumerate(columns.items()):
            values = scale * log[name]
            if panel is mode_panel:
                values = np.where(np.isfinite(values), np.searchsorted(used, values), np.nan)
            if panel is _GOODPUT or np.isfinite(values).any():
                yield Line(panel, label, values, _seconds(log), COLOURS[place], DASHES[place])


def totals(log: Log) -> str:
    seconds = _seconds(log)
    whole = max(seconds.sum(), 1e-9)
    sent, received = (np.nansum(log[name] * seconds) / whole / 1e3
                      for name in ("sent_bps", "received_bps"))
    parts = [f"sent {sent:.1f} kbit/s and received {received:.1f} kbit/s over {whole:.0f} s"]
    if np.isfinite(log["up"]).any():
        parts.append(f"up {np.nansum(log['up'] * seconds) / whole:.0%} of the time")
    if np.isfinite(log["delay_ms"]).any():
        parts.append(f"median delay {np.nanmedian(log['delay_ms']):.0f} ms")
    return ", ".join(parts)


def render(logs: Sequence[Log], captions: Sequence[str], title: str, file_format: str) -> bytes:
    """As the content of a PNG, SVG or PDF file, with a caption for each log."""
    modes = np.unique(np.concatenate([log[name] for log in logs for name in _MODE_COLUMNS]))
    mode_panel = Panel("Mode", levels=tuple(MODES[int(each)] for each in modes[modes >= 0]))
    with np.errstate(divide="ignore", invalid="ignore"):
        lines = [list(_lines(log, mode_panel)) for log in logs]
        panels = [panel for panel in (_GOODPUT, mode_panel, *_PANELS)
                  if any(line.panel == panel for each in lines for line in each)]
        top = 0.25 * len(logs) + 0.4  # inches
        height = top + ROW_HEIGHT * rows_for(panels)
        with canvas(10, height) as figure:
            for place, caption in enumerate(captions):
                figure.text(0.05, 1 - 0.25 * (place + 0.5) / height, literal(caption),
                            color=COLOURS[place] if len(logs) > 1 else "black")
            draw_grid(figure, 1 - top / height, panels, logs, lines)
            figure.text(0.5, 1 + 0.2 / height, literal(title), ha="center", fontsize="large")
            return content_of(figure, file_format, dpi=130)
