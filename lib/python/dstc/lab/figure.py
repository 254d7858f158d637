# SPDX-License-Identifier: GPL-3.0-or-later
"""The papers' figures, ours and the user's. Each is a file, whose format docs/lab.md describes."""
import configparser
import inspect
import re
from pathlib import Path
from typing import Any, Callable, Iterable, Mapping

import numpy as np

from .. import tables
from .._native import parse_number
from . import profiles
from .comparison import Y_COLUMNS
from .formulas import FORMULAS
from .plotting import AXIS_LABELS, DASHES, MAX_CURVES, Chart, Curve, curve_from, points_of
from .results import ERROR_RATES, Results
from .simulation import run_program

FOLDER = Path(__file__).parent / "figures"
DEFAULT_PRECISION = 0.1
_DEFAULT_FRAMES = "30000"
_FORMULA_POINTS = 253
_MAX_BYTES = 1 << 20

_HEAD = ("title", "program", "x", "x-values", "x-label", "x-scale", "x-range", "y", "y-label",
         "y-scale", "y-range", "frames", "snr-offset", "coarseness")
_PROGRAM_FLAGS = {"dstc_ber": (), "dstc_link": ("duration", "traffic", "at")}


def names() -> list[str]:
    return sorted((path.stem for path in FOLDER.glob("*.ini")),
                  key=lambda name: re.sub(r"\d+", lambda number: number[0].zfill(2), name))


def path_of(name: str) -> Path:
    """A name with a slash or the ending .ini is a file of the user's."""
    if "/" in name or name.lower().endswith(".ini"):
        return Path(name)
    if name not in names():
        raise ValueError(f"there is no figure '{name}': choose from {', '.join(names())}, or give "
                         "a file such as ./my.ini")
    return FOLDER / f"{name}.ini"


def _number(name: str, text: str) -> float:
    try:
        return float(parse_number(text))
    except ValueError:
        raise ValueError(f"{name} is {text[:40]!r}, and must be a number") from None


def _choice(name: str, text: str, choices: Iterable[str]) -> str:
    if text.lower() not in choices:
        raise ValueError(f"{name} is {text[:40]!r}, and must be one of {', '.join(choices)}")
    return text.lower()


def read_pair(name: str, text: str) -> tuple[float, float]:
    """Two different numbers, such as an axis's limits."""
    parts = re.split(r"[\s,:]+", text.strip())
    if len(parts) != 2 or _number(name, parts[0]) == _number(name, parts[1]):
        raise ValueError(f"{name} is {text[:40]!r}, and must be two different numbers, as in 0:30")
    return _number(name, parts[0]), _number(name, parts[1])


def _shifted(sweep: str, offset: float) -> str:
    """A sweep such as 0:20:5,22 with `offset` added to its values, but not to its steps."""
    return ",".join(":".join(f"{_number('x-values', part) + offset * (place < 2):.12g}"
                             for place, part in enumerate(item.split(":")))
                    for item in sweep.split(","))


def _bare(line: str) -> str:
    """A line without its indent, its comment, and quotes around its value."""
    quoted = re.fullmatch(r"""\s*([^=[#;]+=)\s*(["'])(.*)\2\s*([#;].*)?""", line)
    return quoted[1] + quoted[3] if quoted else re.sub(r"\s[#;](\s.*)?$", "", line).strip()


def _parse(path: Path) -> configparser.ConfigParser:
    file = configparser.ConfigParser(interpolation=None, delimiters="=", default_section="")
    file.optionxform = lambda name: tables.plain(name).replace("_", "-")  # type: ignore
    try:
        text = tables.read_text(path, _MAX_BYTES, "a figure file")
        file.read_file(map(_bare, text.splitlines()), str(path))
    except OSError as error:
        raise ValueError(f"cannot read it: {error.strerror}") from None
    except configparser.Error as error:
        raise ValueError(" ".join(str(error).split())[:300]) from None
    return file


class PaperFigure:
    """One figure's settings, and the runs that fill it."""

    def __init__(self, name: str) -> None:
        self.path = path_of(name)
        try:
            self._read(_parse(self.path))
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None

    def _read(self, file: configparser.ConfigParser) -> None:
        head: dict[str, str] = {}
        shared: dict[str, str] = {}
        curves = {}
        for section in file.sections():
            kind, _, name = section.strip().partition(" ")
            if _choice("a section", kind, ("figure", "keys", "curve")) == "curve":
                curves[name.strip()] = dict(file[section])
            else:
                (head if kind.lower() == "figure" else shared).update(file[section])
        for option in head:
            _choice("an option of [figure]", option, _HEAD)
        if not 0 < len(curves) <= MAX_CURVES:
            raise ValueError(f"a figure has 1 to {MAX_CURVES} sections such as [curve My label]")
        self.program = _choice("program", head.get("program", "dstc_ber"), _PROGRAM_FLAGS)
        self._x = head.get("x", "snr").lower().replace("snr_db", "snr").replace("_", "-")
        self._y = _choice("y", head.get("y", "ber" if self.program == "dstc_ber" else "goodput"),
                          Y_COLUMNS)
        self._offset = _number("snr-offset", head.get("snr-offset", "0"))
        self._coarseness = _number("coarseness", head.get("coarseness", "1"))
        self._head = head
        self._empty_chart()
        inherited = {name: head[name] for name in ("x-values", "frames") if name in head}
        self._curves = {name: {"frames": _DEFAULT_FRAMES, **inherited, **shared, **settings}
                        for name, settings in curves.items()}
        for name, settings in self._curves.items():
            try:
                self._check_curve(settings)
            except ValueError as error:
                raise ValueError(f"curve '{name}': {error}") from None

    def _check_curve(self, settings: Mapping[str, str]) -> None:
        if "x-values" not in settings:
            raise ValueError("it needs x-values, such as 0:30:5, here or in [figure]")
        _shifted(settings["x-values"], 0)
        _number("frames", settings["frames"])
        _choice("line", settings.get("line", "solid"), DASHES)
        _choice("colour", settings.get("colour", "0"), list("0123456"))
        if "formula" in settings:
            _choice("formula", settings["formula"], FORMULAS)
            return
        if self._x not in (*profiles.KEYS, "ebn0"):
            raise ValueError(f"x is {self._x!r}, and must be ebn0 or a key")
        for name in settings.keys() - {"x-values", "frames", "line", "colour", "profile",
                                       *profiles.KEYS, *_PROGRAM_FLAGS[self.program]}:
            raise ValueError(f"unknown key '{name}': dstc_plot --help lists the keys")

    def _empty_chart(self) -> Chart:
        head = self._head
        x_scale, y_scale = (
            _choice(name, head.get(name, default), ("log", "linear")) for name, default
            in (("x-scale", "linear"), ("y-scale", "log" if self._y in ERROR_RATES else "linear")))
        x_range, y_range = (read_pair(name, head[name]) if name in head else None
                            for name in ("x-range", "y-range"))
        return Chart(head.get("x-label", AXIS_LABELS.get(self._x_column, self._x)),
                     head.get("y-label") or AXIS_LABELS[self._y], head.get("title", ""),
                     log_x=x_scale == "log", log_y=y_scale == "log", x_range=x_range,
                     y_range=y_range)

    @property
    def _x_column(self) -> str:
        return "snr_db" if self._x == "snr" else self._x

    @property
    def labels(self) -> list[str]:
        """The legend's lines. Curves of one label in several panels share one."""
        return list(dict.fromkeys(name.partition(" | ")[0] for name in self._curves))

    def inputs(self) -> list[str]:
        """The figure's file, and the files that it names."""
        return [str(self.path), *(path for settings in self._curves.values()
                                  for path in self._files(settings).values())]

    def _files(self, settings: Mapping[str, str]) -> dict[str, str]:
        """A figure finds its files beside it."""
        return {name: str(self.path.parent.absolute() / text) for name, text in settings.items()
                if text and (name in profiles.PATH_KEYS
                             or name == "profile" and text.lower() not in profiles.PRESETS)}

    def chart(self, overrides: Mapping[str, Any], precision: float = DEFAULT_PRECISION,
              report: Callable[[str], None] = lambda text: None) -> Chart:
        """Simulates every curve. `overrides` are keys and flags that go over the file's.

        The file's cap on frames suits the default precision, and grows as a finer one needs.
        """
        overrides = {name.replace("_", "-"): value for name, value in overrides.items()}
        chart = self._empty_chart()
        if overrides.keys() & {"snr", "profile"}:
            chart.x_range = chart.y_range = None
        for number, (name, given) in enumerate(self._curves.items(), 1):
            settings = dict(given)
            colour, dashes = settings.pop("colour", None), settings.pop("line", "").lower()
            try:
                if "formula" in settings:
                    curve = self._calculate(settings, overrides)
                else:
                    report(f"curve {number} of {len(self._curves)}: {name}")
                    curve = self._measure(settings, overrides, precision)
            except ValueError as error:
                raise ValueError(f"curve '{name}': {error}") from None
            curve.label, _, curve.panel = name.partition(" | ")
            curve.colour, curve.dashes = None if colour is None else int(colour), dashes or None
            chart.curves.append(curve)
        return chart

    def _calculate(self, settings: dict[str, str], overrides: Mapping[str, Any]) -> Curve:
        formula = FORMULAS[settings["formula"].lower()]
        ends = [float(part) for item in _shifted(settings["x-values"], 0).split(",")
                for part in item.split(":")[:2]]
        x = np.linspace(min(ends), max(ends), _FORMULA_POINTS)
        arguments = {}
        for name in list(inspect.signature(formula).parameters)[1:]:
            if name not in settings:
                raise ValueError(f"its formula needs {name}")
            arguments[name] = _number(name, str(overrides.get(name, settings[name])))
        return Curve("", x, formula(x, **arguments), measured=False)

    def _run(self, settings: dict[str, Any], precision: float) -> Results:
        frames = _number("frames", settings.pop("frames"))
        flags = []
        if self.program == "dstc_ber":
            settings.setdefault("max-frames", round(frames * (DEFAULT_PRECISION / precision) ** 2))
            flags.append(f"--precision={min(1, precision * self._coarseness)}")
        else:
            flags += [f"--at={event}" for event in settings.pop("at", "").split()]
        profile = settings.pop("profile", "paper" if self.program == "dstc_ber" else "link")
        return run_program(self.program, profile, settings, [*flags, "--quiet"])

    def _measure(self, settings: dict[str, str], overrides: Mapping[str, Any],
                 precision: float) -> Curve:
        swept = "snr" if self._x == "ebn0" else self._x
        offset = self._offset if swept == "snr" else 0
        values = _shifted(settings.pop("x-values"), offset)
        rows = self._run({**settings, **self._files(settings), swept: values, **overrides},
                         precision)
        for column in {self._x_column, self._y} - set(rows.dtype.names or ()):
            raise ValueError(f"{self.program} does not measure {column}")
        if len(set(rows[self._x_column])) < len(rows):
            raise ValueError(f"this figure sweeps {swept} alone: give other keys one value each")
        curve = curve_from("", points_of(rows, self._x_column, self._y))
        curve.x -= offset if self._x == "snr" else 0
        return curve
