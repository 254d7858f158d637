# SPDX-License-Identifier: GPL-3.0-or-later
"""A capture's samples as the bytes that it stores, from a file or a pipe."""
import hashlib
import io
import math
import os
import select

import numpy as np
import numpy.typing as npt

from ..program import naming, note
from .containers import size_of
from .layout import Layout

Bytes = npt.NDArray[np.uint8]

_IDLE_SECONDS = 0.1
_KEPT_OF_PIPE = 8 << 20  # bytes


class StoredSamples:
    """Reads a file once through, from the layout's start, and leaves out what is no sample."""

    def __init__(self, file: io.FileIO, layout: Layout) -> None:
        self.time = 0  # of the first sample that read() gave last, with the gaps counted
        self.segment = layout.segments[0]  # that it lies in
        self.name = "stdin" if layout.data == "-" else layout.data
        self._file, self._layout = file, layout
        size = size_of(file)
        self.is_pipe = size is None
        self._size = min(math.inf if size is None else size - layout.start,
                         math.inf if layout.size is None else layout.size) - layout.trailer
        self._taken = 0  # bytes
        self._total = self._lost = 0  # samples
        self._following = 0  # the index of the next segment
        self._header = 0  # bytes still to skip
        self._due: float = 0  # samples left in the segment
        self._rest = b""  # the start of a sample
        self._digest = hashlib.sha512() if layout.sha512 else None
        # Filled at once, so that memory does not grow during a run.
        self._head = np.ones(_KEPT_OF_PIPE if self.is_pipe else 0, np.uint8)

    @property
    def size(self) -> int:
        """Bytes that look_at() can reach: a whole file, or the start of a pipe."""
        return int(min(self._taken, len(self._head)) if self.is_pipe else max(self._size, 0))

    def look_at(self, place: int, size: int) -> Bytes:
        """Up to `size` bytes, from `place` after the first sample on. It does not move read()."""
        place += self._layout.segments[0].header
        size = max(min(size, self.size - place), 0)
        if self.is_pipe:
            return self._head[place:place + size]
        return np.frombuffer(os.pread(self._file.fileno(), size, self._layout.start + place),
                             np.uint8)

    def _take(self, into: Bytes) -> int:
        if self.is_pipe and not select.select([self._file], [], [], _IDLE_SECONDS)[0]:
            return 0
        count = self._file.readinto(into[:int(min(len(into), self._size - self._taken))].data)
        if count == 0:
            self._size = self._taken
        if not count:
            return 0
        if self._digest:
            self._digest.update(into[:count].data)
        if self._taken < len(self._head):
            kept = self._head[self._taken:self._taken + count]
            kept[:] = into[:len(kept)]
        self._taken += count
        return count

    def _next_segment(self) -> None:
        segments = self._layout.segments
        self.segment = segments[self._following]
        self._following += 1
        end = segments[self._following].start if self._following < len(segments) else math.inf
        self._header, self._due = self.segment.header, end - self.segment.start
        self._lost += self.segment.gap

    def read(self, into: Bytes) -> int | None:
        """Fills the start of `into` with whole samples of one segment, and returns their number.

        That may be 0, as when a pipe is idle. It is None at the end.
        """
        if self._taken >= self._size:
            return None
        while not self._due and not self._header:
            self._next_segment()
        try:
            if self._header:
                self._header -= self._take(into[:self._header])
                return 0
            width, kept = self._layout.type.width, len(self._rest)
            into.data[:kept] = self._rest
            filled = kept + self._take(into[kept:int(min(len(into) // width, self._due)) * width])
        except OSError:
            with naming(self._layout.data):
                raise
        count = filled // width
        self._rest = into[count * width:filled].tobytes()
        self.time = self._total + self._lost
        self._total += count
        self._due -= count
        return count

    def check_end(self) -> None:
        """Warns if the file was not whole."""
        layout, using = self._layout, f"using the {self._total} samples that it holds"
        if self._total < layout.least_samples or self._rest and layout.has_header:
            note(f"warning: {self.name} is cut off; {using}")
        elif self._rest:
            note(f"warning: {self.name} is cut off within a sample, or is not {layout.type}; "
                 + using)
        elif self._digest and layout.sha512 != self._digest.hexdigest() and not layout.trailer:
            note(f"warning: {layout.data} does not match its core:sha512, so it was cut off or "
                 f"changed; {using}")
