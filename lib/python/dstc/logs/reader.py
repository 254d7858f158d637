# SPDX-License-Identifier: GPL-3.0-or-later
"""A node's log of any version as columns, also after a trip through a spreadsheet."""
import copy
import math
import re
from dataclasses import dataclass

import numpy as np

from .. import tables
from ..lab.formulas import Values
from ..lab.plotting import wilson

# The latest that we know, of a destination and of an end of the two-way link. A log with no
# log_version is version 1.
VERSION, TWO_WAY_VERSION = 2, 1
MAX_BYTES = 1 << 26

# Each loss, by the column that counts its frames.
LOSSES = {"direct_lost": "direct alone", "relayed_lost": "relays alone", "lost": "combined"}

# The two-way link's modes in rising order. A column of them is read as places in this list.
MODES = tuple(mod + rate for mod in ("bpsk", "qpsk", "8psk", "16qam", "64qam", "custom")
              for rate in (" 1/2", " 2/3", " 3/4", " 5/6", ""))

_COUNTS = ("frames", *LOSSES, "log_version", "user", "queue_bytes", "dropped", "given_up", "late")
_NEEDED = ("time_s", "frames", "lost")
_COLUMN = re.compile("|".join([
    *_COUNTS, "time_s|snr_db|direct|interference_db",
    "relay[1-8]_(present|power_db|delay|snr_db|decoded)",
    "(sent|received)_bps|(peer_)?(mode|relayed)|retries|delay_ms|snr_(direct|relayed)_db|up"]))
_LEAST_ROWS = 5  # from which the spread between rows is trusted


def _column_name(text: str) -> str | None:
    name = tables.plain(text)
    return name if _COLUMN.fullmatch(name) else None


def _parse_cell(column: str, text: str, decimal_comma: bool) -> float:
    """NaN where nothing was measured."""
    text = text.strip().removeprefix("'")
    if column not in _NEEDED and text.lower() in ("", "-", "na", "n/a", "#n/a", "nan", "null",
                                                  "none", "-inf", "inf"):
        return math.nan
    if column.endswith("mode"):
        mode = " ".join(text.lower().split())
        return MODES.index(mode) if mode in MODES else math.nan
    whole = column in _COUNTS
    try:
        value = float(tables.number(text, whole, decimal_comma))
    except (ValueError, OverflowError):
        raise ValueError(f"{column} is {text[:40]!r}, and must be a {'whole ' * whole}number"
                         ) from None
    share = column.endswith(("direct", "_present", "_decoded", "relayed", "up"))
    if share and not 0 <= value <= 1 or whole and value < 0 or abs(value) > 1e18:
        raise ValueError(f"{column} is {text[:40]}, which is out of its range")
    return value


TABLE = tables.Table(_column_name, _parse_cell, frozenset({"time_s"}),
                     "it has no header with time_s: give the --csv of dstc_node")


def is_log(text: str) -> bool:
    """Whether a file that starts with `text` is a node's log."""
    return TABLE.starts(text)


@dataclass(frozen=True)
class Loss:
    """Frames lost over a whole run, and the 95% interval of their share."""

    lost: int
    frames: int
    low: float
    high: float

    def __str__(self) -> str:
        rate, low, high = (f"{100 * share:.3g}%"
                           for share in (self.lost / self.frames, self.low, self.high))
        return f"{self.lost} of {self.frames} lost, {rate} ({low} to {high})"


class Log:
    """Rows in the order of time. A column that the file lacks is all NaN."""

    def __init__(self, path: str) -> None:
        self.path = self.name = path
        self._columns: dict[str, Values] = {}
        names: list[str] = []
        rows = []
        for row in TABLE.rows(tables.read_text(path, MAX_BYTES, "a log"), path):
            names = names or list(row)
            rows.append(tuple(row.values()))
        if not rows:
            raise ValueError(f"{path}: it has a header and no rows")
        self.is_two_way = "sent_bps" in names
        for name in _NEEDED[:1] if self.is_two_way else _NEEDED:
            if name not in names:
                raise ValueError(f"{path} has no column {name}")
        values = np.array(rows)
        order = np.argsort(values[:, names.index("time_s")], kind="stable")
        self._columns = dict(zip(names, values[order].T))
        self.relays = sorted({int(name[5]) for name in names if re.match(r"relay\d", name)})
        self._check()

    def _check(self) -> None:
        latest = TWO_WAY_VERSION if self.is_two_way else VERSION
        if np.any(self["log_version"] > latest):
            raise ValueError(f"{self.path} is a log of version {np.nanmax(self['log_version']):g}, "
                             f"and this release reads up to {latest}")
        for name in LOSSES:
            for time in self["time_s"][self[name] > self["frames"]][:1]:
                raise ValueError(f"{self.path}: at time_s = {time:g}, {name} is more than frames")

    def __getitem__(self, name: str) -> Values:
        return self._columns.get(name, self._columns["time_s"] * np.nan)

    def by_user(self) -> list["Log"]:
        """A log for each user, with that in its `name`; or this one alone if it has no users."""
        users = self["user"]
        logs = []
        for user in np.unique(users[np.isfinite(users)]):
            log = copy.copy(self)
            log.name = f"{self.path}, user {user:g}"
            log._columns = {name: values[users == user] for name, values in self._columns.items()}
            logs.append(log)
        return logs or [self]

    def loss(self, name: str) -> Loss | None:
        """Of a column in LOSSES; None if it counts no frames.

        Fading loses frames in runs. So the frames count as fewer independent trials, by the factor
        by which the rows' losses spread more than chance explains: Kish's design effect.
        """
        used = np.isfinite(self[name]) & (self["frames"] > 0)
        lost, frames = self[name][used], self["frames"][used]
        if not len(frames):
            return None
        trials = frames.sum()
        rate = lost.sum() / trials
        if len(frames) >= _LEAST_ROWS and 0 < rate < 1:
            spread = np.sum((lost - rate * frames) ** 2) * len(frames) / (len(frames) - 1)
            trials /= max(spread / (trials * rate * (1 - rate)), 1)
        low, high = wilson(rate, trials)
        return Loss(int(lost.sum()), int(frames.sum()), float(low) if rate else 0, min(high, 1.0))

    def losses(self) -> dict[str, Loss]:
        """Those that the log has, by their columns."""
        return {name: loss for name in LOSSES if (loss := self.loss(name))}
