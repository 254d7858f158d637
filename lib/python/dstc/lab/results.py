# SPDX-License-Identifier: GPL-3.0-or-later
"""The files of dstc_ber and dstc_link as NumPy arrays, also after a trip through a spreadsheet."""
import math
import os
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import tables
from .._native import keys

Results = NDArray[Any]

MAX_BYTES = 1 << 24
MAX_CELL = 4096

# Each rate, with the counts that it comes from.
RATES = {"ber": ("bit_errors", "bits"), "cer": ("codeword_errors", "codewords"),
         "fer": ("frame_errors", "frames")}
ERROR_RATES = (*RATES, "user_fer")
_PROBABILITIES = (*ERROR_RATES, "ber_low", "ber_high", "loss", "relayed", "retried")
_AMOUNTS = ("goodput", "forward_bps", "reverse_bps", "delay_p50_ms", "delay_p99_ms", "time_s")
_COUNTS = ("seed", *(name for pair in RATES.values() for name in pair), "wrong", "accepted",
           "delivered", "point")
MEASURES = ("snr_db", "ebn0", "mode", *_PROBABILITIES, *_AMOUNTS, *_COUNTS)
# dstc_link leaves these empty if there was nothing to measure.
_MAY_BE_EMPTY = ("loss", "relayed", "retried", "delay_p50_ms", "delay_p99_ms")

_TYPES = {"snr_db": "number", "ebn0": "number", "duration_s": "amount", "traffic": "choice",
          **dict.fromkeys(("own_stage", "mode", "events"), "text"),
          **dict.fromkeys(_PROBABILITIES, "probability"), **dict.fromkeys(_AMOUNTS, "amount"),
          **dict.fromkeys(_COUNTS, "count"), **{key["name"]: key["type"] for key in keys()}}
_KEYS = {key["name"] for key in keys()}
# The keys that came after the first release, with the value under which earlier files were made.
_ABSENT = {key["name"]: key["absent"] for key in keys() if key["absent"] is not None}
_CODE_RATES = next(key["values"] for key in keys() if key["name"] == "fec-rate").split(", ")
_MONTHS = ("jan", "feb", "m(ar|är|rz)", "apr", "ma[iy]", "jun")
_DTYPES: dict[str, Any] = {"number": np.float64, "probability": np.float64, "amount": np.float64,
                           "count": np.int64, "integer": np.int64, "switch": np.bool_}
_SWITCHES = {"on": True, "true": True, "yes": True, "1": True,
             "off": False, "false": False, "no": False, "0": False}
_NAMES = {tables.plain(name): name for name in _TYPES}


def column_name(text: str) -> str | None:
    """The column that `text` names, in any letter case and with _ for -."""
    return _NAMES.get(tables.plain(text))


def _code_rate(text: str) -> str:
    """A spreadsheet takes 3/4 for a date or a number. Either order of day and month is one rate."""
    text = text.lower()
    parts = [int(digits) for digits in re.findall(r"\d+", text) if 0 < int(digits) <= 12]
    parts += [month for month, name in enumerate(_MONTHS, 1) if re.search(name, text)]
    for rate in _CODE_RATES:
        data, coded = map(int, rate.split("/"))
        decimal = re.fullmatch(r"0[.,](\d+)", text)
        if (abs(float("0." + decimal[1]) - data / coded) < 0.005 if decimal
                else sorted(parts) == [data, coded]):
            return rate
    raise ValueError(f"fec-rate is {text[:40]!r}, and must be one of {', '.join(_CODE_RATES)}: "
                     "in a spreadsheet, import this column as text")


def parse_cell(column: str, text: str, decimal_comma: bool = False) -> Any:
    """The value of one cell; ValueError if it does not suit its column."""
    kind = _TYPES[column]
    text = text.strip().removeprefix("'")
    if len(text) > MAX_CELL:
        raise ValueError(f"{column} has more than {MAX_CELL} characters")
    if column == "fec-rate":
        return _code_rate(text)
    if kind not in _DTYPES:
        return text.lower() if kind == "choice" else text
    if not text and _ABSENT.get(column) == "":
        return None  # a number that may be left out
    if not text and column in _MAY_BE_EMPTY:
        return math.nan
    if column == "k-factor" and text.lower() in ("inf", "+inf", "infinity", "∞"):
        return math.inf
    try:
        if kind == "switch":
            return _SWITCHES[text.lower()]
        value = tables.number(text, kind in ("count", "integer"), decimal_comma)
    except (KeyError, ValueError):
        wanted = {"switch": "on or off", "count": "a whole number", "integer": "a whole number"}
        raise ValueError(f"{column} is {text[:40]!r}, and must be "
                         f"{wanted.get(kind, 'a number')}") from None
    most = 1 if kind == "probability" else 2**64 if column == "seed" else 2**63 - 1
    if kind != "number" and not 0 <= value <= most:
        raise ValueError(f"{column} is {text[:40]}, outside 0 to {most}")
    return min(int(value), 2**64 - 1) if kind in ("count", "integer") else value


# Counts of which the first cannot exceed the second.
_ORDERED = (*RATES.values(), ("frame_errors", "bit_errors"), ("frames", "bits"),
            ("frames", "codewords"), ("delivered", "accepted"), ("delay_p50_ms", "delay_p99_ms"))
_SHOWN_ROUNDING = 1.01  # A spreadsheet saves a large count as it shows it: 2.56E+06.


def _check_rate(row: dict[str, Any], rate: str) -> None:
    """A spreadsheet may round a rate to one digit, or to 0.00, which is restored here."""
    errors, total = RATES[rate]
    if row.get(total) == 0:
        raise ValueError(f"{total} is 0, so the row has no error rate")
    if not row.keys() >= {rate, errors, total}:
        return
    counted = row[errors] / row[total]
    row[rate] = row[rate] or counted
    if not counted / 2 <= row[rate] <= 2 * counted:
        raise ValueError(f"{rate} is {row[rate]:g}, but {errors} over {total} is {counted:g}")


def _check_row(row: dict[str, Any]) -> None:
    """Refuses figures that no run can have given."""
    for part, whole in _ORDERED:
        slack = _SHOWN_ROUNDING if row.get(whole, 0) >= 1e5 else 1
        if row.get(part, 0) > slack * row.get(whole, math.inf):
            raise ValueError(f"{part} is {row[part]}, more than {whole}, which is {row[whole]}")
    for rate in RATES:
        _check_rate(row, rate)
    if row.keys() >= {"bits", "bit_errors", "frames", "frame_errors"} and (
            row["bit_errors"] > _SHOWN_ROUNDING**3 * row["frame_errors"] * row["bits"]
            / row["frames"]):
        raise ValueError(f"{row['frame_errors']} frames with errors cannot hold "
                         f"{row['bit_errors']} bit errors")
    if row.get("ber", 0) > 2 * row.get("fer", 0) > 0:
        raise ValueError(f"ber is {row['ber']:g}, more than fer, which is {row['fer']:g}")
    if 0 < row.get("ber_high", 1) < row.get("ber_low", 0):
        raise ValueError(f"ber_low is {row['ber_low']:g}, above ber_high")


TABLE = tables.Table(column_name, parse_cell, frozenset((*RATES, "goodput")),
                     "it has no header with columns such as snr_db and ber: give a CSV file from "
                     "dstc_ber or dstc_link", _check_row)


def is_from_dstc_link(start: str) -> bool:
    """Whether a file that starts so is dstc_link's. A node's log has some of the same columns."""
    columns = TABLE.columns(start)
    return columns >= {"snr_db", "goodput", "wrong"} or columns >= {"time_s", "goodput", "point"}


def _later_keys(row: dict[str, Any]) -> dict[str, Any]:
    """The values of the keys that are newer than the release that wrote `row`.

    Keys are only ever added at the end, so one that is missing before another was deleted by the
    user and is unknown. So are all, in an extract with few keys.
    """
    if 2 * len(_KEYS & row.keys()) < len(_KEYS - _ABSENT.keys()):
        return {}
    later: dict[str, Any] = {}
    for name, text in _ABSENT.items():
        later = {} if name in row else {**later, name: parse_cell(name, text)}
    return later


def _dtype(column: str, rows: list[dict[str, Any]]) -> Any:
    """An empty number stays None: NaN would make equal results differ."""
    if any(row[column] is None for row in rows):
        return object
    return np.uint64 if column == "seed" else _DTYPES.get(_TYPES[column], object)


def parse_results(text: str, origin: str) -> Results:
    """As read_results(), from text. `origin` names it in errors."""
    rows = list(TABLE.rows(text, origin))
    if not rows:
        raise ValueError(f"{origin}: it has a header and no results")
    later_keys = _later_keys(rows[0])
    rows = [{**row, **later_keys} for row in rows]
    dtype = [(name, _dtype(name, rows)) for name in rows[0]]
    return np.array([tuple(row.values()) for row in rows], dtype=dtype)


def read_results(path: str | os.PathLike[str]) -> Results:
    """A result file as a structured array: a row for each point, a field for each column.

    It reads the results of dstc_ber and dstc_link, and the latter's traces. Columns that neither
    writes are left out. A key that is newer than the file gets the value under which the file was
    made. Raises ValueError, with the line and the cause, if the file cannot be understood or a row
    is impossible.
    """
    return parse_results(tables.read_text(path, MAX_BYTES, "a result file"), os.fspath(path))
