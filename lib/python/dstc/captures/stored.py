# SPDX-License-Identifier: GPL-3.0-or-later
"""A capture's samples as the bytes that it stores, from a file or a pipe."""
import hashlib
import math
import os

import numpy as np
import numpy.typing as npt

from ..program import naming, note
from .byte_stream import ByteStream
from .layout import Layout, Run

Bytes = npt.NDArray[np.uint8]

_KEPT_SIZE = 8 << 20  # bytes that look_at() can reach where it cannot seek


class StoredSamples:
    """Reads a stream once through, and leaves out what is no sample.

    `channel` is the first of the layout's that is of interest.
    """

    def __init__(self, stream: ByteStream, layout: Layout, channel: int = 0) -> None:
        self.time = 0  # of the first sample that read() gave last, with the gaps counted
        self.centre = layout.centres[0]  # of those samples, in Hz
        self.name = "stdin" if layout.data == "-" else layout.data
        self.is_pipe = stream.is_pipe
        self._stream, self._layout, self._channel = stream, layout, channel
        self._start = stream.place
        self._end = min(math.inf if stream.size is None else stream.size,
                        math.inf if layout.size is None else self._start + layout.size
                        ) - layout.trailer
        self._run: Run | None = Run(0)  # None at the end
        self._due_bytes: float = 0  # left in it
        self._is_at_break = False  # The run is unread, and starts with a gap or a retune.
        self._taken_bytes = 0  # without headers
        self._given_samples = self._lost_samples = 0
        self._rest = b""  # the start of a sample
        self._is_cut_off = False
        stream.digest = hashlib.sha512() if layout.sha512 else None
        self._seeks = layout.is_contiguous and not self.is_pipe
        # Filled at once, so that memory does not grow during a run.
        self._first_bytes = np.ones(0 if self._seeks else _KEPT_SIZE, np.uint8)

    @property
    def size(self) -> int:
        """Bytes of one channel that look_at() can reach: all of a plain file, or else the start."""
        size = (max(self._end - self._start, 0) if self._seeks else
                min(self._taken_bytes, _KEPT_SIZE))
        return int(size) // self._layout.channels

    def look_at(self, place: int, size: int) -> Bytes:
        """Up to `size` bytes of the channel, from `place` on. It does not move read()."""
        channels = self._layout.channels
        place -= place % self._layout.type.width * (channels > 1)
        place, size = place * channels, max(min(size, self.size - place), 0) * channels
        return self.channel_of(np.frombuffer(
            os.pread(self._stream.file.fileno(), size, self._start + place), np.uint8)
            if self._seeks else self._first_bytes[place:place + size])

    def channel_of(self, stored: Bytes, antenna: int = 0) -> Bytes:
        """The bytes of one channel, out of those of all."""
        layout = self._layout
        if layout.channels == 1:
            return stored
        samples = stored[:len(stored) // layout.width * layout.width].view(f"V{layout.type.width}")
        return samples[self._channel + antenna::layout.channels].copy().view(np.uint8)

    def _next_run(self) -> None:
        run = self._run = next(self._layout.runs, None)
        if run:
            self._due_bytes = run.size
            self._is_at_break = bool(run.gap) or run.centre not in (None, self.centre)

    def _fill(self, into: Bytes) -> int:
        """With the bytes of runs that follow each other without a gap or a retune."""
        filled = 0
        while self._run and filled < len(into) and not self._stream.is_idle():
            if self._is_at_break:
                if filled:
                    break
                self._lost_samples += self._run.gap
                self.centre = self._run.centre or self.centre
                self._is_at_break = False
            if not self._due_bytes:
                self._next_run()
                continue
            wanted = int(min(len(into) - filled, self._due_bytes, self._end - self._stream.place))
            count = self._stream.read_into(into[filled:filled + wanted].data) if wanted > 0 else 0
            if count == 0:
                self._is_cut_off, self._run = self._run.is_promised, None
            filled, self._due_bytes = filled + count, self._due_bytes - count
            if self.is_pipe:  # What has come is passed on at once.
                break
        return filled

    def read(self, into: Bytes) -> int | None:
        """Fills the start of `into` with whole samples of all channels, and returns their number.

        They have no gap or retune between them. The number may be 0, as when a pipe is idle. It is
        None at the end.
        """
        if not self._run:
            return None
        width, kept = self._layout.width, len(self._rest)
        into.data[:kept] = self._rest
        with naming(self._layout.data):
            new = into[kept:][:self._fill(into[kept:len(into) // width * width])]
        if self._taken_bytes < len(self._first_bytes):
            room = self._first_bytes[self._taken_bytes:self._taken_bytes + len(new)]
            room[:] = new[:len(room)]
        self._taken_bytes += len(new)
        count = (kept + len(new)) // width
        self._rest = into[count * width:kept + len(new)].tobytes()
        self.time = self._given_samples + self._lost_samples
        self._given_samples += count
        return count

    def check_end(self) -> None:
        """Warns if the file was not whole."""
        layout, using = self._layout, f"using the {self._given_samples} samples that it holds"
        digest = self._stream.digest
        if self._is_cut_off or self._given_samples < layout.least_samples or (
                self._rest and layout.has_header):
            note(f"warning: {self.name} is cut off; {using}")
        elif self._rest:
            note(f"warning: {self.name} is cut off within a sample, or is not {layout.type}; "
                 + using)
        elif digest and layout.sha512 != digest.hexdigest() and not layout.trailer:
            note(f"warning: {layout.data} does not match its core:sha512, so it was cut off or "
                 f"changed; {using}")
