# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws what a destination makes of a capture, under the verdict on it."""
import textwrap
from typing import Any

import numpy as np
from matplotlib.patches import Patch

from ..lab.plotting import COLOURS, canvas, content_of, literal
from ..logs.plot import RELAY_COLOURS
from .inspection import Inspection
from .verdict import is_dc, tones_of
from .waterfall import FLOOR, decibels

_GOOD, _BAD = COLOURS[2], COLOURS[1]
_LINK_COLOURS = (COLOURS[0], *RELAY_COLOURS)
_RANGE_DB = 70  # the most that an axis of power shows
_MOST_SYMBOLS = 6000
# literal() cuts longer lines short.
_WRAPPER = textwrap.TextWrapper(100, subsequent_indent="    ", break_on_hyphens=False)


def _title(axes: Any, text: str) -> None:
    axes.set_title(text, fontsize="medium", loc="left")


def _nothing(axes: Any, text: str) -> None:
    axes.text(0.5, 0.5, text, ha="center", va="center", color="0.4", transform=axes.transAxes)
    axes.set(xticks=[], yticks=[], xlabel="", ylabel="")


def _limits(levels: Any, top: float) -> tuple[float, float]:
    return min(max(np.percentile(levels, 1) - 3, top - _RANGE_DB), top - 20), top


def _draw_power(axes: Any, seen: Inspection, times: Any) -> None:
    _title(axes, "Power in the signal's band")
    mean, peak = map(decibels, seen.waterfall.band_power())
    if np.any(peak > mean + 0.1):
        axes.plot(times, peak, color="0.7", linewidth=0.6, label="peak")
    axes.plot(times, mean, color="0.1", linewidth=0.6, label="mean")
    if len(axes.lines) > 1:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncol=2, frameon=False,
                    fontsize="small", borderaxespad=0)
    axes.set(ylabel="dBFS", ylim=_limits(mean, peak.max() + 3))
    axes.grid(color="0.88", linewidth=0.5)


def _draw_lanes(axes: Any, seen: Inspection, start: float, scale: float) -> None:
    _title(axes, "Bursts found, and the frames that they gave")
    rows = [*seen.transmitters, *["other profile"] * bool(seen.found["other profile"]), "frames"]
    colours = {**dict(zip(seen.transmitters, _LINK_COLOURS)), "other profile": "0.4",
               "good": _GOOD, "failed": _BAD}
    width = seen.lanes.span / seen.profile.rate * scale
    for name, marks in zip(seen.lane_names, seen.lanes.values.T):
        edges = np.flatnonzero(np.diff(marks, prepend=0, append=0)).reshape(-1, 2) * width + start
        if name == "gap":
            axes.vlines(edges[:, 0], -0.5, len(rows), "black", "dotted")
        elif len(edges):
            row = rows.index(name if name in rows else "frames")
            axes.broken_barh([(low, high - low) for low, high in edges], (row - 0.35, 0.7),
                             color=colours[name], linewidth=0.4)
    handles = [Patch(color=colours[name], label=f"{name} frame") for name in ("good", "failed")]
    handles += axes.plot([], [], "k:", label="gap") if seen.found["gap"] else []
    axes.legend(handles=handles, loc="lower right", bbox_to_anchor=(1, 1), ncol=3, frameon=False,
                fontsize="small", borderaxespad=0)
    axes.set(ylim=(len(rows) - 0.5, -0.5), yticks=range(len(rows)))
    axes.set_yticklabels(rows)
    if not any(seen.found[name] for name in colours):
        axes.text(0.5, 0.5, "none", ha="center", va="center", color="0.4", transform=axes.transAxes)


def _draw_waterfall(axes: Any, seen: Inspection, start: float, end: float) -> None:
    _title(axes, "Spectrum over time")
    waterfall = seen.waterfall
    levels = decibels(waterfall.columns.T)
    top, half = np.percentile(levels, 99.9), waterfall.rate / 2e3
    low = max(np.percentile(levels, 20), top - _RANGE_DB)  # The quiet is always dark.
    axes.imshow(levels, origin="lower", aspect="auto", vmin=low, vmax=max(top, low + 20),
                extent=(start, end, *(np.array([-half, half]) - half / len(levels))))
    for side in (-1, 1):
        axes.axhline((waterfall.offset + side * waterfall.band / 2) / 1e3, color="white",
                     linestyle="dashed", linewidth=0.6)
    axes.set(ylabel="kHz", ylim=(-half, half - 2 * half / len(levels)))


def _draw_spectrum(axes: Any, seen: Inspection) -> None:
    _title(axes, "Mean spectrum; the signal's band is shaded")
    waterfall = seen.waterfall
    frequencies, power = waterfall.spectrum()
    levels = decibels(power * len(power) / waterfall.rate * 1e3)
    axes.axvspan(*((waterfall.offset + side * waterfall.band / 2) / 1e3 for side in (-1, 1)),
                 color=COLOURS[0], alpha=0.1, linewidth=0)
    axes.plot(frequencies / 1e3, levels, color="0.1", linewidth=0.7)
    for _, frequency in tones_of(seen):
        axes.annotate("DC" if is_dc(seen, frequency) else "tone",
                      (frequency / 1e3, levels[np.argmin(abs(frequencies - frequency))]),
                      (0, 3), textcoords="offset points", ha="center", color=_BAD)
    axes.set(xlabel="kHz from the capture's centre", ylabel="dBFS in 1 kHz",
             xlim=(-waterfall.rate / 2e3, waterfall.rate / 2e3),
             ylim=_limits(levels, levels.max() + 6))
    axes.grid(color="0.88", linewidth=0.5)


def _draw_responses(axes: Any, seen: Inspection) -> None:
    _title(axes, "Each link's response: frames, and their mean")
    top = bottom = None
    for row, name in enumerate(seen.transmitters):
        powers = np.array([abs(packet.channel[row]) ** 2 for packet in seen.packets
                           if packet.channel.size and packet.channel[row].any()])
        if not len(powers):
            continue
        powers[powers < FLOOR] = np.nan  # subcarriers that are not in use
        frequencies = (np.arange(powers.shape[1]) / powers.shape[1] - 0.5) * (
            seen.profile.rate / seen.profile.sps / 1e3)
        axes.plot(frequencies, decibels(powers[::1 + len(powers) // 9].T), linewidth=0.5,
                  color=_LINK_COLOURS[row], alpha=0.3)
        axes.plot(frequencies, decibels(powers.mean(0)), color=_LINK_COLOURS[row], linewidth=1.6,
                  label=name)
        bottom, top = axes.get_ylim()
    if top is None or bottom is None:
        return _nothing(axes, "no link was measured")
    axes.set(xlabel="kHz from the signal's centre", ylabel="dB",
             ylim=(min(max(bottom, top - 35), top - 18) - 2, top + 2))
    axes.legend(fontsize="small", ncol=3, loc="lower center", columnspacing=1, handlelength=1)
    axes.grid(color="0.88", linewidth=0.5)


def _draw_constellation(axes: Any, seen: Inspection) -> None:
    _title(axes, "Detected symbols")
    packets = [packet for packet in seen.packets if len(packet.symbols)]
    if not packets:
        return _nothing(axes, "no symbols")
    sizes = []
    for packet in sorted(packets, key=lambda each: each.valid):
        symbols = packet.symbols[::1 + len(packet.symbols) * len(packets) // _MOST_SYMBOLS]
        axes.plot(symbols.real, symbols.imag, ".", markersize=2, markeredgewidth=0, alpha=0.5,
                  color=_GOOD if packet.valid else _BAD, rasterized=True)
        sizes.append(np.nan_to_num(abs(symbols), posinf=0))
    reach = max(1.25 * float(np.percentile(np.concatenate(sizes), 95)), 1.5)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", xlabel="I", ylabel="Q")
    axes.grid(color="0.88", linewidth=0.5)


def _write_verdict(figure: Any, title: str, verdict: list[str], height: float) -> None:
    lines = [(title, {"color": "0.3"}), (verdict[0], {"size": "x-large", "weight": "bold"}),
             *((piece, {"size": "large"}) for line in verdict[1:]
               for piece in _WRAPPER.wrap(line))]
    for place, (text, look) in enumerate(reversed(lines)):
        figure.text(0.07, 1 + (0.45 + 0.23 * place + 0.05 * (place == len(lines) - 1)) / height,
                    literal(text), **look)


def render(seen: Inspection, title: str, verdict: list[str], file_format: str) -> bytes:
    """The content of a PNG, SVG or PDF file."""
    seconds = seen.waterfall.samples / seen.waterfall.rate
    scale, unit = (1e3, "ms") if seen.start + seconds < 2 else (1, "s")
    start, step = seen.start * scale, seen.waterfall.column_seconds * scale
    times = start + step * (np.arange(len(seen.waterfall.columns)) + 0.5)
    heights = [1.5, 0.2 * (len(seen.transmitters) + 2), 1.8]
    height = sum(heights) + 4.1
    with canvas(10.5, height) as figure, np.errstate(all="ignore"):
        upper = figure.add_gridspec(3, 1, left=0.07, right=1, top=1, bottom=3.3 / height,
                                    height_ratios=heights, hspace=0.24).subplots(sharex=True)
        _draw_power(upper[0], seen, times)
        _draw_lanes(upper[1], seen, start, scale)
        _draw_waterfall(upper[2], seen, start, times[-1] + step / 2)
        upper[2].set(xlabel=f"Time ({unit})", xlim=(start, start + seconds * scale))
        lower = figure.add_gridspec(1, 3, left=0.07, right=1, top=2.5 / height, bottom=0,
                                    width_ratios=[1.25, 1.25, 1], wspace=0.27).subplots()
        for axes, draw in zip(lower, (_draw_spectrum, _draw_responses, _draw_constellation)):
            draw(axes, seen)
        _write_verdict(figure, title, verdict, height)
        return content_of(figure, file_format, dpi=130)
