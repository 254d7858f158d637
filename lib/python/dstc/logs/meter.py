# SPDX-License-Identifier: GPL-3.0-or-later
"""The known pattern, and the count of a destination's frames: each second, and over the run."""
import math
from typing import Any, Callable

import numpy as np
import numpy.typing as npt

from ..batches import Batch, runs_of
from ..captures import Output
from .tally import LOSSES, MEANS, RELAY_SUMS, SUMS, Tally


def pattern(size: int) -> bytes:
    """PRBS-15, x^15 + x^14 + 1, from all ones.

    Every frame carries the same bytes, so one that fails its CRC, and with that has no sequence
    number, can still be compared.
    """
    state = 0x7FFF
    data = bytearray()
    for _ in range(size):
        byte = (state >> 7 ^ state >> 6) & 0xFF  # eight steps at once
        state = (state << 8 | byte) & 0x7FFF
        data.append(byte)
    return bytes(data)


class Meter:
    """Counts frames by the second of the radio's time in which they were sent.

    Frames that were never heard show as steps of the sequence number. `expected` is the pattern, or
    None if the payload is unknown. Frames past the first `limit` are ignored. Each second's line
    goes to `show`, and its row to `log`.
    """

    def __init__(self, profile: Any, expected: bytes | None, limit: int | None,
                 show: Callable[[str], None], log: Output | None, compare: bool = False) -> None:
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
        self._good: tuple[int, float] | None = None  # the last good frame's number and time
        self._failed = 0  # frames counted since then
        self._doubtful: list["npt.NDArray[np.float64]"] = []  # terms of those not counted yet
        self._write(list(self._second.row(0, 0)))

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
        times = records["time"] / self._rate
        follows = (valid[1:] & valid[:-1] & (np.diff(sequence) == 1)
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
            self._follow(int(sequence[start]), time)
            end = int(min(end, start + self._limit - self._frames))
            if end > start:
                self._add(terms[start:end].sum(axis=0))
                good[start:end] = True
                self._good = int(sequence[end - 1]), float(times[end - 1])
                self._last = max(self._last, self._good[1])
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

    def _follow(self, sequence: int, time: float) -> None:
        """Accounts for the frames between the last good one and this."""
        if self._good and sequence > self._good[0]:
            between = sequence - self._good[0] - 1
            del self._doubtful[max(between - self._failed, 0):]  # Nobody sent more than that.
        elif self._good:  # The source has started again from 0, after the last good frame.
            between = min(sequence, round((time - self._good[1]) / self._period) - 1)
        else:
            between = 0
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
        self._write(list(row.values()))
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
