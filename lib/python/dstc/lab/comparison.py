# SPDX-License-Identifier: GPL-3.0-or-later
"""Result files as one chart: which rows make a curve, and what tells the curves apart."""
import warnings
from itertools import groupby
from pathlib import Path
from typing import Any, Iterable, Mapping, Sequence

import numpy as np

from .._native import keys, profile
from .plotting import AXIS_LABELS, MAX_CURVES, Chart, curve_from, points_of
from .results import MEASURES, Results, parse_cell, read_results

Row = dict[str, Any]

_RATE_TOLERANCE = 1.02  # bit rates closer than this count as equal, as in dstc_ber
_FOLLOWERS = ("cp", "cp1", "cp2", "carriers")  # these mostly vary because another key does


def _select(table: Results, wanted: Mapping[str, str], path: str) -> Results:
    for key, text in wanted.items():
        column = "snr_db" if key == "snr" else key
        if column not in (table.dtype.names or ()):
            raise ValueError(f"{path} has no column {column} to select by")
        values = [parse_cell(key, part) for part in text.split(",")]
        table = table[np.array([value in values for value in table[column].tolist()], bool)]
    return table


def _settings(row: Any, path: str) -> Row:
    """What a row was run with. `snr` repeats `snr_db`, and `cp1` and `cp2` mostly `cp`."""
    settings = {name: "" if row[name] is None else row[name] for name in row.dtype.names
                if name == "snr_db" or name not in (*MEASURES, "snr")}
    settings.update({name: None for name in ("cp1", "cp2")
                     if settings.get(name) == settings.get("cp")})
    return {**settings, "seed": row["seed"] if "seed" in row.dtype.names else None, "file": path}


def _count_kinds(rows: Iterable[Row], columns: Sequence[str]) -> int:
    return len({tuple(row.get(column) for column in columns) for row in rows})


def _telling(rows: Sequence[Row], known: Sequence[str], candidates: Iterable[str]) -> list[str]:
    """Those candidates that tell rows apart which `known` and the earlier candidates do not."""
    chosen = list(known)
    kinds = _count_kinds(rows, chosen)
    for column in candidates:
        if (more := _count_kinds(rows, [*chosen, column])) > kinds:
            chosen.append(column)
            kinds = more
    return chosen[len(known):]


def _pick_x(rows: Sequence[Row], differing: Sequence[str]) -> str:
    numeric = [column for column in differing if column != "seed"
               and all(isinstance(row.get(column), (np.number, float)) for row in rows)]
    if "snr_db" in numeric or not numeric:
        return "snr_db"
    return max(numeric, key=lambda column: (column not in _FOLLOWERS, _count_kinds(rows, [column])))


def _spelling(column: str, value: Any) -> str:
    if isinstance(value, np.bool_):
        return "on" if value else "off"
    if isinstance(value, float):
        return f"{value:.10g}"
    if value == "":
        return "none"
    return Path(value).name if column == "code-file" else str(value)


def _phrase(column: str, value: Any) -> str:
    if column == "file":
        return str(value)
    if column == "snr_db":
        return f"snr = {value:g} dB"
    return f"{column} = {_spelling(column, value)}"


def _splitting_columns(rows: Sequence[Row], x: str, differing: Sequence[str]) -> list[str]:
    """Rows that agree in these columns make one curve."""
    splitting = [column for column in differing if column != x]
    if x != "snr_db":
        # A key may follow x, as the prefix follows the taps, and must not split the curve.
        free = _telling(rows, [x], splitting)
        splitting = [column for column in splitting
                     if column in free or not _telling(rows, ["file"], [column])]
    return splitting + _telling(rows, [x, *splitting], ["file"])


def _course(rows: Sequence[Row], x: str, column: str) -> str:
    """How a key changes along one curve, as in "qpsk at 2, bpsk at 3 to 4"."""
    stretches = []
    for value, group in groupby(sorted(rows, key=lambda row: row[x]), lambda row: row.get(column)):
        places = [_spelling(x, row[x]) for row in group]
        ends = " to ".join(dict.fromkeys([places[0], places[-1]]))
        stretches.append(f"{'-' if value is None else _spelling(column, value)} at {ends}")
    return ", ".join(stretches)


def _notes(curves: Sequence[tuple[str, Sequence[Row]]], x: str, column: str) -> list[str]:
    """The legend's lines for a key that follows x."""
    courses = [(label, f"{column} = {_course(rows, x, column)}") for label, rows in curves]
    if len({course for _, course in courses}) == 1:
        return [courses[0][1]]
    return [f"with {label}: {course}" for label, course in courses]


def _bit_rate(settings: Mapping[str, str]) -> float | None:
    """Data bits a second over both phases; None if the settings no longer make a profile."""
    try:
        run = profile("radio", **settings)
        samples = run.size("source_samples") + (run.size("relay_samples") if run["relays"] else 0)
        return float(run["rate"] * run.size("data_bits") / samples)
    except (ValueError, OSError):
        return None


def _warn_of_bit_rates(rows: Sequence[Row]) -> None:
    names = [key["name"] for key in keys() if key["name"] != "snr"]
    kinds = {tuple((name, str(row[name]) if name == "code-file" else _spelling(name, row[name]))
                   for name in names if row[name] is not None and row[name] != "")
             for row in rows if row.keys() >= set(names)}
    rates = [rate for kind in kinds if len(kinds) > 1 and (rate := _bit_rate(dict(kind)))]
    if rates and max(rates) > _RATE_TOLERANCE * min(rates):
        warnings.warn("the bit rate differs between rows, so they do not compare like with like: "
                      f"from {min(rates) / 1e3:.0f} to {max(rates) / 1e3:.0f} kbit/s")


def _check_axes(table: Results, x: str, y: str, path: str) -> None:
    for column in (x, y):
        if column not in (table.dtype.names or ()):
            raise ValueError(f"{path} has no column {column}")
    if None in table[x].tolist():
        raise ValueError(f"{path} has rows without {x}, so it cannot be the x axis: select the "
                         f"others, as in --{x} 0.25,0.5")
    if not all(isinstance(value, (int, float)) and not isinstance(value, bool)
               for value in table[x].tolist()):
        raise ValueError(f"{x} is not a number, so it cannot be the x axis")


def chart_of(paths: Sequence[str], x: str | None, y: str, wanted: Mapping[str, str]) -> Chart:
    """The rate `y` against `x`, from the rows whose keys have the `wanted` values.

    With no `x`, it is the SNR, or else the key that takes the most values.
    """
    tables = {path: _select(read_results(path), wanted, path) for path in paths}
    rows = [_settings(row, path) for path, table in tables.items() for row in table]
    if not rows:
        raise ValueError("no row has the keys that were asked for")
    differing = [column for column in dict.fromkeys(column for row in rows for column in row)
                 if column != "file" and len({row[column] for row in rows if column in row}) > 1]
    x = x or _pick_x(rows, differing)
    for path, table in tables.items():
        _check_axes(table, x, y, path)
    points = np.concatenate([points_of(table, x, y) for table in tables.values()])

    splitting = _splitting_columns(rows, x, differing)
    members: dict[tuple[Any, ...], list[int]] = {}
    for index, row in enumerate(rows):
        members.setdefault(tuple(row.get(column) for column in splitting), []).append(index)
    if len(members) > MAX_CURVES:
        raise ValueError(f"these results make {len(members)} curves and a plot holds {MAX_CURVES}: "
                         "select some by a key, as in --tau 0,0.5")
    # Every key that differs is shown: in the labels, or in a note if it changes along a curve.
    following = [column for column in differing
                 if column != x and _telling(rows, splitting, [column])]
    named = [column for column in dict.fromkeys([*differing, *splitting])
             if column not in (x, *following)]
    chart = Chart(AXIS_LABELS.get(x, x), AXIS_LABELS[y])
    labelled = []
    for indices in members.values():
        first = rows[indices[0]]
        label = ", ".join(_phrase(column, first[column]) for column in named
                          if first.get(column) is not None)
        chart.curves.append(curve_from(label or ("others" if named else ""), points[indices]))
        labelled.append((label, [rows[index] for index in indices]))
    chart.notes = [note for column in following for note in _notes(labelled, x, column)]
    _warn_of_bit_rates(rows)
    return chart
