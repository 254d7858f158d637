# SPDX-License-Identifier: GPL-3.0-or-later
"""Result files as one chart: which rows make a curve, and what tells the curves apart."""
import contextlib
import warnings
from itertools import groupby
from pathlib import Path
from typing import Any, Iterable, Iterator, Mapping, Sequence

import numpy as np

from . import profiles, theory
from .plotting import AXIS_LABELS, MAX_CURVES, Chart, Curve, curve_from, points_of
from .results import ERROR_RATES, MEASURES, Results, parse_cell, read_results

Row = dict[str, Any]

Y_COLUMNS = (*ERROR_RATES, "goodput", "forward_bps", "reverse_bps", "loss", "relayed", "retried",
             "delay_p50_ms", "delay_p99_ms")

_RATE_TOLERANCE, _ENERGY_TOLERANCE_DB = 1.02, 0.1  # Closer costs count as equal, as in dstc_ber.
_FOLLOWERS = ("cp", "cp1", "cp2", "carriers", "doppler")  # These mostly vary with another key.
_THEORY_POINTS = 120


def _select(table: Results, wanted: Mapping[str, str], path: str) -> Results:
    for key, text in wanted.items():
        names = table.dtype.names or ()
        column = "snr_db" if key == "snr" and "snr_db" in names else key
        if column not in names:
            raise ValueError(f"{path} has no column {column} to select by")
        values = [parse_cell(key, part) for part in text.split(",")]
        table = table[np.array([value in values for value in table[column].tolist()], bool)]
    return table


def _settings(row: Any, path: str) -> Row:
    """What a row was run with. A key that only repeats another is None or left out."""
    settings = {name: "" if row[name] is None else row[name] for name in row.dtype.names
                if name in ("snr_db", "time_s") or name not in MEASURES}
    if "snr" in settings:
        settings.setdefault("snr_db", settings["snr"])
        del settings["snr"]
    if "ber" in row.dtype.names:
        settings.setdefault("own_stage", "")
    if settings.get("doppler-hz", "") != "":
        settings["doppler"] = None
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
    if "time_s" in rows[0]:
        return "time_s"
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
    return Path(value).name if column in profiles.PATH_KEYS else str(value)


def _phrase(column: str, value: Any) -> str:
    if column == "file":
        return str(value)
    if column == "snr_db":
        return f"snr = {value:g} dB"
    if column == "own_stage":
        return "own " + value.replace(" ", ", own ").replace("=", " ") if value else "built-in"
    return f"{column} = {_spelling(column, value)}"


def _splitting_columns(rows: Sequence[Row], x: str, differing: Sequence[str]) -> list[str]:
    """Rows that agree in these columns make one curve."""
    splitting = [column for column in differing if column != x]
    if x not in ("snr_db", "time_s"):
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


def _labels(firsts: Sequence[Row], named: Sequence[str]) -> list[str]:
    """Names each curve by the keys that differ, or by its preset if that says it in fewer words."""
    def label(row: Row, columns: Iterable[str]) -> list[str]:
        return [_phrase(column, row[column]) for column in columns if row.get(column) is not None]

    presets = [profiles.nearest_preset(row) for row in firsts]
    departing = set().union(*map(profiles.departures, firsts, presets))
    between_presets = [key for key in profiles.KEYS
                       if len({profiles.preset_texts(name)[key] for name in presets}) > 1]
    rest = [column for column in dict.fromkeys([*named, *between_presets])
            if column in departing or column not in between_presets]
    if between_presets and 1 + len(rest) < len(named):
        return [", ".join([preset, *label(row, rest)]) for preset, row in zip(presets, firsts)]
    return [", ".join(label(row, named)) or ("others" if named else "") for row in firsts]


def _warn_of_costs(tables: Mapping[str, Results], x: str, y: str) -> None:
    """An axis of goodput takes account of the bit rate, and one of Eb/N0 of the energy."""
    kinds = set()
    for path, table in tables.items():
        for row in list(table) if "fer" in (table.dtype.names or ()) else []:
            with contextlib.suppress(ValueError):
                kinds.add(profiles.profile_of(row, path))
    rates, energies = [], []
    for profile in kinds if len(kinds) > 1 else ():
        with contextlib.suppress(ValueError):
            bits_per_sample, ebn0 = profiles.cost_of(profile)
            rates.append(bits_per_sample * profile.rate)
            energies.append(ebn0)
    if rates and y != "goodput" and max(rates) > _RATE_TOLERANCE * min(rates):
        warnings.warn("the bit rate differs between rows, so they do not compare like with like: "
                      f"from {min(rates) / 1e3:.0f} to {max(rates) / 1e3:.0f} kbit/s")
    if energies and x != "ebn0" and max(energies) - min(energies) > _ENERGY_TOLERANCE_DB:
        warnings.warn("the energy for each bit differs between rows of one snr, by "
                      f"{max(energies) - min(energies):.1f} dB: compare them with --x ebn0")


def _theory_of(row: Any, path: str, curve: Curve, x: str, y: str) -> Iterator[Curve]:
    """The lines that go with one measured curve, of which `row` is a point."""
    def line(name: str, values: Any, dashes: str) -> Curve:
        return Curve(f"{curve.label}: {name}" if curve.label else name, along, values,
                     colour=curve.colour, dashes=dashes, measured=False)

    if "fer" not in row.dtype.names:
        raise ValueError(f"--theory goes with results of dstc_ber, and {path} has no column fer")
    try:
        profile = profiles.profile_of(row, path)
    except ValueError as error:
        raise ValueError(f"--theory needs the profile of {path}, but {error}") from None
    along = np.linspace(curve.x.min(), curve.x.max(), _THEORY_POINTS)
    snr = along - (row[x] - row["snr_db"])
    whose = f" for '{curve.label}'" if curve.label else ""
    try:
        if y == "ber":
            yield line("closed form", theory.exact_ber(profile, snr), "dashed")
    except theory.NoTheory as reason:
        warnings.warn(f"no closed form{whose}: it has {reason}")
    try:
        outage = theory.outage(profile, snr)
    except theory.NoTheory as reason:
        warnings.warn(f"no outage bound{whose}: it has {reason}")
        return
    if y == "goodput":
        yield line("outage bound", profiles.cost_of(profile)[0] * (1 - np.nan_to_num(outage)),
                   "dotted")
    elif np.isnan(outage).all():
        warnings.warn(f"the outage bound{whose} is too low to draw at these SNRs")
    else:
        yield line("outage bound" if y == "fer" else "outage bound on FER", outage, "dotted")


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


def _group(rows: Sequence[Row], splitting: Sequence[str]) -> list[list[int]]:
    """The indices of each curve's rows."""
    members: dict[tuple[Any, ...], list[int]] = {}
    for index, row in enumerate(rows):
        members.setdefault(tuple(row.get(column) for column in splitting), []).append(index)
    if len(members) > MAX_CURVES:
        raise ValueError(f"these results make {len(members)} curves and a plot holds {MAX_CURVES}: "
                         "select some by a key, as in --tau 0,0.5")
    return list(members.values())


def renaming(ours: Sequence[str], given: Sequence[str]) -> Sequence[str]:
    """The curves' labels: those that the user has given, or else ours."""
    if given and len(given) != len(ours):
        raise ValueError(f"give --label once for each curve, in the legend's order: there are "
                         f"{len(ours)} ({'; '.join(ours)[:400]}), not {len(given)}")
    return given or ours


def chart_of(paths: Sequence[str], x_axis: str | None, y_axis: str | None,
             wanted: Mapping[str, str], labels: Sequence[str] = (),
             with_theory: bool = False) -> Chart:
    """One column against another, from the rows whose keys have the `wanted` values.

    By default x is a trace's time, the SNR, or else the key that takes the most values, and y is
    the BER or else the goodput. A trace then also shows the share that was relayed.
    """
    tables = {path: _select(read_results(path), wanted, path) for path in paths}
    rows = [_settings(row, path) for path, table in tables.items() for row in table]
    if not rows:
        raise ValueError("no row has the keys that were asked for")
    differing = [column for column in dict.fromkeys(column for row in rows for column in row)
                 if column != "file" and len({row[column] for row in rows if column in row}) > 1]
    # Eb/N0 is no setting: a curve against it runs along some key.
    swept = x_axis if x_axis and x_axis != "ebn0" else _pick_x(rows, differing)
    x = x_axis or swept
    shared = set.intersection(*(set(table.dtype.names or ()) for table in tables.values()))
    with_relayed = not y_axis and x == "time_s" and "relayed" in shared
    y = y_axis or [*(name for name in ERROR_RATES if name in shared), "goodput"][0]
    for path, table in tables.items():
        tables[path] = profiles.with_column(profiles.with_column(table, x, path), y, path)
        _check_axes(tables[path], x, y, path)

    splitting = _splitting_columns(rows, swept, differing)
    members = _group(rows, splitting)
    # Every key that differs is shown: in the labels, or in a note if it changes along a curve.
    following = [column for column in differing if column != swept
                 and (swept, column) != ("doppler", "doppler-hz")
                 and _telling(rows, splitting, [column])]
    named = [column for column in dict.fromkeys([*differing, *splitting])
             if column not in (swept, *following) and not _telling(rows, splitting, [column])]
    names = renaming(_labels([rows[indices[0]] for indices in members], named), labels)

    def chart_of_column(column: str) -> Chart:
        points = np.concatenate([points_of(table, x, column) for table in tables.values()])
        curves = [curve_from(name, points[indices]) for name, indices in zip(names, members)]
        for curve in curves:
            curve.measured = x != "time_s"
        return Chart(AXIS_LABELS.get(x, x), AXIS_LABELS[column], log_y=column in ERROR_RATES,
                     curves=curves)

    chart = chart_of_column(y)
    if with_relayed:
        chart.below = chart_of_column("relayed")
        chart.below.y_range = (-0.05, 1.05)
    labelled = [(curve.label, [rows[index] for index in indices])
                for curve, indices in zip(chart.curves, members)]
    if not labels:
        chart.notes = [note for column in following for note in _notes(labelled, swept, column)]
    if with_theory:
        if swept != "snr_db" or y not in (*ERROR_RATES, "goodput"):
            raise ValueError("--theory needs an error rate or the goodput, over a sweep of snr")
        origins = [(path, row) for path, table in tables.items() for row in table]
        measured, chart.curves = chart.curves, []
        for place, (curve, indices) in enumerate(zip(measured, members)):
            path, row = origins[indices[0]]
            curve.colour, curve.dashes = place, "solid"
            chart.curves += [curve, *_theory_of(row, path, curve, x, y)]
    _warn_of_costs(tables, x, y)
    return chart
