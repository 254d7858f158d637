# SPDX-License-Identifier: GPL-3.0-or-later
"""The profile that a result row was run with, what its frames cost, and the preset it came from."""
import functools
import os
from typing import Any, Mapping

import numpy as np

from .. import _native
from .results import Results

PRESETS = ("paper", "radio", "compact", "robust", "fast", "link")
KEYS = [key["name"] for key in _native.keys()]
PATH_KEYS = [key["name"] for key in _native.keys() if key["type"] == "path"]


def spell(value: Any) -> str:
    """A value of a result row as a profile spells it."""
    if isinstance(value, (bool, np.bool_)):
        return "on" if value else "off"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return "" if value is None else str(value)


@functools.lru_cache(maxsize=256)
def _profile(texts: tuple[tuple[str, str], ...]) -> Any:
    return _native.profile("radio", **dict(texts))


def profile_of(row: Any, path: str) -> Any:
    """The row's profile at an `snr` of 0 dB. ValueError if its keys no longer make one.

    A file that a key names is looked for beside the result file `path` too.
    """
    missing = [name for name in KEYS if name not in row.dtype.names and name != "snr"]
    if missing:
        raise ValueError(f"it has no column {missing[0]}")
    texts = {name: spell(row[name]) for name in KEYS if name != "snr"}
    for name in PATH_KEYS:
        beside = os.path.join(os.path.dirname(path), os.path.basename(texts[name]))
        if texts[name] and not os.path.exists(texts[name]) and os.path.isfile(beside):
            texts[name] = beside
    try:
        return _profile((("snr", "0"), *((name, text) for name, text in texts.items() if text)))
    except OSError as error:
        raise ValueError(str(error)) from None


@functools.lru_cache(maxsize=256)
def cost_of(profile: Any) -> tuple[float, float]:
    """Payload bits a sample if no frame is lost, and Eb/N0 in dB."""
    return _native.frame_cost(profile)


def _cost_column(table: Results, column: str, path: str) -> Any:
    rate, ebn0 = np.reshape([cost_of(profile_of(row, path)) for row in table], (-1, 2)).T
    return rate * (1 - table["fer"]) if column == "goodput" else ebn0 + table["snr_db"]


def with_column(table: Results, column: str, path: str) -> Results:
    """The table with `goodput`, `ebn0` or `user_fer`, which files from before version 1.2 lack."""
    names = table.dtype.names or ()
    needed = {"goodput": "fer", "ebn0": "snr_db", "user_fer": "fer"}.get(column)
    if column in names or needed not in names:
        return table
    try:
        if needed == "fer" and "users" in names and (table["users"] > 1).any():
            raise ValueError("its frames hold several users, and it does not say how many failed")
        values = table["fer"] if column == "user_fer" else _cost_column(table, column, path)
    except ValueError as error:
        raise ValueError(f"{path} has no column {column}, which cannot be computed: "
                         f"{error}") from None
    longer = np.empty(len(table), [*table.dtype.descr, (column, float)])
    for name in names:
        longer[name] = table[name]
    longer[column] = values
    return longer


@functools.cache
def preset_texts(preset: str) -> dict[str, str]:
    profile = _native.profile(preset)
    return {name: spell(profile[name]) if isinstance(profile[name], (int, float))
            else profile.text(name) for name in KEYS}


def departures(settings: Mapping[str, Any], preset: str) -> set[str]:
    """The keys in which a row's settings differ from a preset."""
    return {name for name, text in preset_texts(preset).items()
            if settings.get(name) is not None and spell(settings[name]) != text}


def nearest_preset(settings: Mapping[str, Any]) -> str:
    return min(PRESETS, key=lambda preset: len(departures(settings, preset)))
