# SPDX-License-Identifier: GPL-3.0-or-later
"""The known pattern, and the count of a destination's frames: each second, and over the run."""
import math
from typing import Any, Callable

import numpy as np
import numpy.typing as npt

from .. import _native, program
from ..batches import Batch, runs_of
from ..captures import Output
from .tally import LOSSES, MEANS, RELAY_SUMS, SUMS, Tally


_Counter = _native.captures.frame_counter
_WARNINGS = {
    _Counter.JUMPS: "the frame number jumps from {} to {}, more than the time allows: "
                    "a second source is sending, or samples are missing without a mark",
    _Counter.ALTERNATES: "a second source is sending: frame {} is followed by {}, which goes on "
                         "from an earlier count. Stop one source, or give it another freq"}


def pattern(size: int) -> bytes:
    """What a source sends when it has no input."""
    return bytes(_native.captures.pattern(size))


class Meter:
    """Counts frames by the second of the radio's time in which they were sent.

    Frames that were never heard show as steps of the sequence number. `expected` is the pattern, or
    None if the payload is unknown. Frames past the first `limit` are ignored. Each second's line
    goes to `show`, and its row to `log`. With several users, each has a Meter with its `user`, from
    1, and they share the log.
    """

    def __init__(self, profile: Any, expected: bytes | None, limit: int | None,
                 show: Callable[[str], None], log: Output | None, compare: bool = False,
                 user: int | None = None) -> None:
        self.total = Tally(profile, compare)
        self.foreign = 0  # good frames that were not the pattern
        self._rate, self._relays = profile.rate, profile.relays
        self._period = profile.timing("period") / profile.rate
        self._expected, self._limit = expected, limit or math.inf
        self._show, self._log = show, log
        self._second, self._start = Tally(profile, compare), 0
        self._frames = 0
        self._first: float | None = None
        self._last = 0.0
        self._counter = _Counter(profile.timing("period"))
        self._warnings = dict(_WARNINGS)  # that have not been given yet
        self._sequence = 0  # of the last good frame
        self._failed = 0  # frames counted since then
        self._time_shift = 0.0  # seconds by which the radio's time was set back so far
        self._doubtful: list["npt.NDArray[np.float64]"] = []  # terms of those not counted yet
        self._user = {"user": user} if user else {}
        if user in (None, 1):
            self._write([*self._second.row(0, 0), *self._user])

    @property
    def full(self) -> bool:
        return self._frames + len(self._doubtful) >= self._limit

    @property
    def seconds(self) -> float:
        """From the first frame's start to the last one's end."""
        return 0 if self._first is None else self._last + self._period - self._first

    def totals(self) -> str:
        return self.total.line(self.total.row(0, self.seconds))

    def take(self, batch: Batch) -> Batch:
        """Counts the frames, and returns those that count and are good."""
        records, terms = batch.records, self._terms(batch)
        valid, sequence = records["valid"], records["sequence"].astype(np.int64)
        times = self._without_steps_back(records["time"] / self._rate)
        steps, missing = np.full(len(batch), -1), np.zeros(len(batch), np.int64)
        steps[valid], missing[valid] = self._counter.take(sequence[valid], records["time"][valid])
        follows = (valid[:-1] & (steps[1:] == _Counter.FOLLOWS) & (missing[1:] == 0)
                   & (np.diff(np.floor(times)) == 0))
        good = np.zeros(len(batch), bool)
        for start, end in runs_of(follows, len(batch)):
            if self.full:
                break
            time = float(times[start])
            self.advance(time)
            self._first = time if self._first is None else self._first
            self._last = max(self._last, time)
            if not valid[start]:
                self._doubtful.append(terms[start].copy())
                continue
            self._follow(int(sequence[start]), int(steps[start]), int(missing[start]))
            end = int(min(end, start + self._limit - self._frames))
            if end > start:
                self._add(terms[start:end].sum(axis=0))
                good[start:end] = True
                self._sequence = int(sequence[end - 1])
                self._last = max(self._last, float(times[end - 1]))
        return batch.where(good)

    def advance(self, time: float, interference_db: float = -math.inf) -> None:
        """Tells that all frames sent before `time` have been given.

        A row in which no frame was heard gets `interference_db` as its level.
        """
        if time >= self._start + 1:
            self._close(self._start + 1, interference_db)
        if time >= self._start + 1:  # One row stands for a longer silence.
            self._close(int(time), interference_db)

    def finish(self, time: float, rest_is_lost: bool, interference_db: float = -math.inf) -> None:
        """Closes the last interval at the stream's end."""
        self._count_failed()
        if rest_is_lost and self._limit < math.inf:
            self._lose(self._limit)
        end = self._last + self._period if self.full and not rest_is_lost else max(
            time, self._last + self._period)
        if end > self._start + 1:
            self.advance(math.ceil(end) - 1, interference_db)
        if end > self._start:
            self._close(end, interference_db)

    def _without_steps_back(self, times: "npt.NDArray[np.float64]") -> "npt.NDArray[np.float64]":
        """The rows go on in order when the radio's time is set back."""
        times = times + self._time_shift
        steps = np.diff(times, prepend=times[:1] if self._first is None else self._last)
        shifts = np.cumsum(np.where(steps < -self._period, self._period - steps, 0))
        self._time_shift += float(shifts[-1]) if len(shifts) else 0
        return np.asarray(times + shifts)

    def _follow(self, sequence: int, step: int, between: int) -> None:
        """Accounts for the frames `between` the last good one and this."""
        if step == _Counter.FOLLOWS:
            del self._doubtful[max(between - self._failed, 0):]  # Nobody sent more than that.
        if step in self._warnings:
            program.note("warning: " + self._warnings.pop(step).format(self._sequence, sequence))
        self._count_failed()
        self._lose(between - self._failed)
        self._failed = 0

    def _add(self, terms: "npt.NDArray[np.float64]") -> None:
        self._second.terms += terms
        self.total.terms += terms
        self._frames += int(terms[SUMS.index("frames")])

    def _count_failed(self) -> None:
        if self._doubtful:
            self._add(np.sum(self._doubtful, axis=0))
            self._failed += len(self._doubtful)
            self._doubtful.clear()

    def _lose(self, count: float) -> None:
        if count > 0:
            terms = np.zeros_like(self.total.terms)
            terms[:len(LOSSES)] = min(count, self._limit - self._frames)
            self._add(terms)

    def _close(self, end: float, interference_db: float) -> None:
        self._count_failed()
        row = self._second.row(end, end - self._start)
        if row["snr_db"] is None and math.isfinite(interference_db):
            row["interference_db"] = interference_db
        self._write([*row.values(), *self._user.values()])
        self._show(f"{round(end, 2):6.10g} s: {self._second.line(row)}")
        self._second.terms[:] = 0
        self._start = int(end)

    def _write(self, cells: list[Any]) -> None:
        if self._log:
            texts = ("" if cell is None else f"{cell:.7g}" if isinstance(cell, float) else str(cell)
                     for cell in cells)
            self._log.write((",".join(texts) + "\n").encode())

    def _terms(self, batch: Batch) -> "npt.NDArray[np.float64]":
        """What each frame adds to a Tally."""
        records = batch.records
        valid = records["valid"]
        bits, bit_errors = self._compare(batch)
        columns = {"frames": 1, "heard": 1, "lost": ~valid, "bytes": valid * records["length"],
                   "direct_lost": ~records["direct_valid"],
                   "relayed_lost": ~records["relayed_valid"],
                   "bits": bits, "bit_errors": bit_errors,
                   "interference": 10 ** (records["interference_db"].astype(float) / 10),
                   **{name: records[name] for name in MEANS}}
        terms = np.empty((len(batch), len(self.total.terms)))
        for place, name in enumerate(SUMS):
            terms[:, place] = columns[name]
        for place, name in enumerate(RELAY_SUMS, len(SUMS)):
            terms[:, place::len(RELAY_SUMS)] = records["relay_" + name][:, :self._relays]
        return terms

    def _compare(self, batch: Batch) -> tuple[Any, Any]:
        """Each frame's bits that can be held against the pattern, and the errors among them."""
        if self._expected is None:
            return 0, 0
        valid, exact = batch.records["valid"], batch.equal_to(self._expected)
        foreign = valid & ~exact
        # Once other data has come, a failed frame may not have been the pattern either.
        spoilt = (~valid & (batch.records["length"] == len(self._expected))
                  & (self.foreign + np.cumsum(foreign) == 0))
        self.foreign += int(foreign.sum())
        wrong = batch.payloads[spoilt] ^ np.frombuffer(self._expected, np.uint8)
        errors = np.zeros(len(batch))
        errors[spoilt] = [int.from_bytes(row.tobytes(), "big").bit_count() for row in wrong]
        return 8 * len(self._expected) * (spoilt | valid & exact), errors
