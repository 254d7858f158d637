# SPDX-License-Identifier: GPL-3.0-or-later
"""The papers' figures, and ours. Each is a file in figures/, whose format docs/lab.md describes."""
import configparser
import re
from pathlib import Path
from typing import Any, Callable, Mapping

import numpy as np

from .._native import parse_number
from .formulas import FORMULAS
from .plotting import AXIS_LABELS, Chart, Curve, curve_from, points_of
from .simulation import simulate

FOLDER = Path(__file__).parent / "figures"
DEFAULT_PRECISION = 0.1
_FORMULA_POINTS = 253


def names() -> list[str]:
    return sorted((path.stem for path in FOLDER.glob("*.ini")),
                  key=lambda name: re.sub(r"\d+", lambda number: number[0].zfill(2), name))


class PaperFigure:
    """One figure's settings, and the runs that fill it."""

    def __init__(self, name: str) -> None:
        if name not in names():
            raise ValueError(f"there is no figure '{name}': choose from {', '.join(names())}")
        self._file = configparser.ConfigParser(interpolation=None, delimiters="=")
        self._file.read_string((FOLDER / f"{name}.ini").read_text(encoding="utf-8"))
        self._head = self._file["figure"]
        self._x, self._y = self._head.get("x", "snr_db"), self._head.get("y", "")
        self._offset = self._head.getfloat("snr-offset", 0)

    def chart(self, overrides: Mapping[str, Any], precision: float = DEFAULT_PRECISION,
              report: Callable[[str], None] = lambda text: None) -> Chart:
        """Simulates every curve. `overrides` are arguments of simulate() that go over the file's.

        The file's cap on frames suits the default precision, and grows as a finer one needs.
        """
        head = self._head
        chart = Chart(head.get("x-label") or AXIS_LABELS[self._x],
                      head.get("y-label") or AXIS_LABELS[self._y], head["title"],
                      log_y=head.get("y-scale", "log") == "log")
        if "y-range" in head and not overrides.keys() & {"snr", "profile"}:
            low, high = map(float, head["y-range"].split())
            chart.y_range = (low, high)
        shared = dict(self._file["keys"]) if "keys" in self._file else {}
        sections = [name for name in self._file.sections() if name.startswith("curve ")]
        for number, section in enumerate(sections, 1):
            name = section.removeprefix("curve ")
            label, _, panel = name.partition(" | ")
            settings = {**shared, **self._file[section]}
            colour, dashes = settings.pop("colour", None), settings.pop("line", None)
            if "formula" in settings:
                curve = self._calculate(label, settings, overrides)
            else:
                report(f"curve {number} of {len(sections)}: {name}")
                curve = self._simulate(name, settings, overrides, precision)
            curve.label, curve.panel = label, panel
            curve.colour, curve.dashes = None if colour is None else int(colour), dashes
            chart.curves.append(curve)
        return chart

    def _calculate(self, label: str, settings: dict[str, str],
                   overrides: Mapping[str, Any]) -> Curve:
        formula = FORMULAS[settings.pop("formula")]
        start, end, _ = map(float, self._head["x-values"].split(":"))
        x = np.linspace(start, end, _FORMULA_POINTS)
        y = formula(x, **{key: parse_number(overrides.get(key, value))
                          for key, value in settings.items()})
        return Curve(label, x, y, measured=False)

    def _simulate(self, label: str, settings: dict[str, str], overrides: Mapping[str, Any],
                  precision: float) -> Curve:
        frames = int(settings.pop("frames", self._head["frames"]))
        start, end, step = map(float, settings.pop("x-values", self._head["x-values"]).split(":"))
        x_key = "snr" if self._x == "snr_db" else self._x
        if "code-file" in settings:
            settings["code-file"] = str(FOLDER / settings["code-file"])
        arguments: dict[str, Any] = {
            **settings, x_key: f"{start + self._offset}:{end + self._offset}:{step}",
            "max_frames": round(frames * (DEFAULT_PRECISION / precision) ** 2), **overrides}
        try:
            rows = simulate(precision=min(1, precision * self._head.getfloat("coarseness", 1)),
                            **arguments)
        except ValueError as error:
            raise ValueError(f"curve '{label}': {error}") from None
        if len(np.unique(rows[self._x])) < len(rows):
            raise ValueError(f"this figure sweeps {x_key} alone: give other keys one value each")
        curve = curve_from(label, points_of(rows, self._x, self._y))
        curve.x -= self._offset
        return curve
