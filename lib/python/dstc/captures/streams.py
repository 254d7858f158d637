# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that join captures to a flowgraph."""
import collections
from typing import Any, Callable

import numpy as np
import pmt
from gnuradio import gr

from .reader import Reader, Samples
from .writer import Writer

# Large buffers make few calls into Python. Larger ones than this leave the cache.
BUFFER = 1 << 19

# For a file with many gaps. More tags than this in one buffer slow the scheduler down.
_PIECES_PER_CALL = 16
_RX_TIME, _RX_RATE = pmt.intern("rx_time"), pmt.intern("rx_rate")


class _FileBlock(gr.sync_block):
    """Ends the flowgraph on an error, which the scheduler's thread would swallow."""

    _error: Exception | None = None

    def work(self, inputs: Any, outputs: Any) -> int:
        try:
            return self.move(list(inputs or outputs))
        except Exception as error:
            self._error = error
            return int(gr.WORK_DONE)

    def move(self, ports: list[Samples]) -> int:
        raise NotImplementedError

    def check(self) -> None:
        if self._error is not None:
            raise self._error


class CaptureSource(_FileBlock):
    """Plays a capture, with an rx_time tag after each gap, as a USRP Source would.

    It has an output for each of the reader's antennas.

    A relay that writes a timeline knows no tags. For it, `bridge` is the most NaN samples to put in
    each gap: they count as lost samples, and keep the time of relay bursts that are due later.
    `bridges` lists them for the CaptureSink, which takes them out again.
    """

    def __init__(self, reader: Reader, rate: float, bridge: int = 0) -> None:
        super().__init__("capture_source", None, [np.complex64] * reader.antennas)
        for port in range(reader.antennas):
            self.set_min_output_buffer(port, BUFFER)
        self.bridges: collections.deque[tuple[int, int, int]] = collections.deque()
        self.ended = False  # Set it to end the stream early.
        self.on_read: Callable[[], None] = lambda: None  # called in the block's thread
        self._reader, self._rate, self._bridge = reader, rate, bridge
        self._time = 0  # of the reader's next sample
        self._held: Samples = np.zeros(0, np.complex64)  # a bridge, and the samples after it

    def _stamp(self, offset: int) -> None:
        seconds, rest = divmod(self._time, self._rate)
        stamp = pmt.make_tuple(pmt.from_uint64(int(seconds)), pmt.from_double(rest / self._rate))
        for port in range(self._reader.antennas):
            self.add_item_tag(port, offset, _RX_TIME, stamp)

    def _play(self, ports: list[Samples], offset: int) -> int | None:
        """Fills the start of `ports`, which is item `offset`, up to the next gap at most."""
        samples = ports[0]  # Only a relay has bridges, and it has one antenna.
        if len(self._held):
            count = min(len(samples), len(self._held))
            samples[:count], self._held = self._held[:count], self._held[count:]
            return count
        piece = None if self.ended else self._reader.read_into(ports)
        if piece is None:
            return None
        gap, count = piece
        self._time += gap
        if count and (self._time == 0 or gap and not self._bridge):
            self._stamp(offset)
        self._time += count
        if not (gap and self._bridge):
            return count
        length = min(gap, self._bridge)
        self.bridges.append((offset, length, gap))
        self._held = np.concatenate([np.full(length, np.nan, np.complex64), samples[:count]])
        return self._play(ports, offset)

    def move(self, ports: list[Samples]) -> int:
        self.on_read()
        first, filled = self.nitems_written(0), 0
        for _ in range(1 if self._reader.stored.is_pipe else _PIECES_PER_CALL):
            count = self._play([port[filled:] for port in ports], first + filled)
            if count is None:
                return filled or int(gr.WORK_DONE)
            filled += count
            if 2 * filled > len(ports[0]):
                break
        return filled


class CaptureSink(_FileBlock):
    """Records a stream for each of the writer's channels.

    Jumps of rx_time, and the `bridges` of a CaptureSource, become gaps.
    """

    def __init__(self, writer: Writer, rate: float,
                 bridges: collections.deque[tuple[int, int, int]] | None = None) -> None:
        super().__init__("capture_sink", [np.complex64] * writer.channels, None)
        self.gaps = 0
        self._writer, self._rate, self._bridges = writer, rate, bridges
        self._stamp: tuple[int, int, float] | None = None

    def _follow_time(self, tag: Any) -> None:
        seconds, fraction = pmt.to_python(tag.value)
        if self._stamp:
            offset, last_seconds, last_fraction = self._stamp
            elapsed = seconds - last_seconds + (fraction - last_fraction)
            lost = round(elapsed * self._rate) - (tag.offset - offset)
            if lost:
                self.gaps += 1
                self._writer.skip(max(lost, 1))
        self._stamp = tag.offset, seconds, fraction

    def move(self, ports: list[Samples]) -> int:
        position, count = self.nitems_read(0), len(ports[0])
        for tag in self.get_tags_in_window(0, 0, 1, _RX_RATE):
            self._rate = pmt.to_double(tag.value)  # The radio's time advances at its true rate.
        for tag in self.get_tags_in_window(0, 0, count, _RX_TIME):
            if tag.offset == position:
                self._follow_time(tag)
            else:
                count = min(count, tag.offset - position)
        if self._bridges:
            start, length, gap = self._bridges[0]
            if position >= start:
                if position + count >= start + length:
                    self._writer.skip(gap)
                    self._bridges.popleft()
                return int(min(count, start + length - position))
            count = min(count, start - position)
        self._writer.write(*(port[:count] for port in ports))
        return count
