# SPDX-License-Identifier: GPL-3.0-or-later
"""Captures of any kind as complex samples at the profile's rate, with gaps between them."""
import argparse
import contextlib
from typing import Any, Callable, Iterator, Sequence

import numpy as np
import numpy.typing as npt

from .. import _native
from ..program import UsageError, note
from . import formats, type_guess
from .layout import CF32, MAX_GAP, Layout
from .stored import StoredSamples
from .tuning import Tuning, down_converter

Samples = npt.NDArray[np.complex64]

_CHUNK = 1 << 16  # samples
_GUESS_SIZE = 1 << 18  # bytes of a pipe from which its type is judged


def _first_channel(path: str, layout: Layout, chosen: int | None, antennas: int) -> int:
    channels, first = layout.channels, chosen or 0
    if antennas > channels:
        raise UsageError(f"antennas = {antennas} needs a capture with two channels, such as "
                         f"--record makes in SigMF, and {path} has one: give --antennas 1")
    if first + antennas > channels:
        raise UsageError(f"--rx-channel {first}: {path} has {channels} channel"
                         f"{'s' * (channels > 1)}, so give {'0 to ' * (channels > antennas)}"
                         f"{channels - antennas}")
    if chosen is None and channels > antennas:
        note(f"{path} has {channels} channels; reading {'0 and 1' if antennas > 1 else 'channel 0'}"
             ". --rx-channel picks another")
    return first


class Reader(contextlib.ExitStack):
    """A capture to read once, from start to end. The path "-" is stdin.

    With a `profile`, the signal comes centred and at the profile's rate, and sample n is at the
    time n / rate after the capture's start. `arguments` holds the flags of flags.py. One of the
    capture's channels is read for each of `antennas`.

    A pipe may bring its header late. Until then, or until wait(), `layout` and `tuning` are blank.
    """

    def __init__(self, path: str, profile: Any = None, arguments: argparse.Namespace | None = None,
                 antennas: int = 1) -> None:
        super().__init__()
        self._profile, self._arguments = profile, arguments or argparse.Namespace()
        self.path, self.antennas = path, antennas
        self.swapped = bool(self._flag("swap_iq"))
        # It gets the first antenna's samples before they are tuned.
        self.watcher: Callable[[Samples], None] | None = None
        self._time = 0  # in the capture, of the sample after the last that was taken
        self._is_set_up = self._ended = False
        self._tuned = self._tune()
        self._gap = 0
        self._ready = np.zeros((antennas, 0), np.complex64)  # tuned, and not yet given out
        with contextlib.ExitStack() as opened:
            self._stream, self._described = formats.open_capture(path, self._flag("rx_format"),
                                                                 opened)
            self.layout = self._described or Layout(path, has_header=False)
            self.tuning = Tuning(path, self.layout, None, self._arguments)
            if self._described or self._stream.has_come(formats.HEAD_SIZE):
                self.wait()
            else:
                self.stored = StoredSamples(self._stream, self.layout)
            self.push(opened.pop_all())
        self.files = [*formats.files_of(path), self.layout.data, self.layout.metadata or path]

    def _flag(self, name: str) -> Any:
        return getattr(self._arguments, name, None)

    def wait(self) -> None:
        """Waits until the capture has shown what it holds."""
        if self._is_set_up:
            return
        layout = self.layout = self._described or formats.read_layout(
            self._stream, self.path, self._flag("rx_format"))
        self.tuning = Tuning(self.path, layout, self._profile, self._arguments)
        self.stored = StoredSamples(self._stream, layout, _first_channel(
            self.path, layout, self._flag("rx_channel"), self.antennas))
        self._ddcs = [down_converter(self._profile, self.tuning.rate or 0)
                      for _ in range(self.antennas * self.tuning.is_needed)]
        self._bytes = np.empty(_CHUNK * layout.width, np.uint8)
        self._type_judged = layout.has_header or layout.type not in type_guess.USUAL
        self._is_set_up = True

    @property
    def _offset(self) -> float | None:
        """Of the signal, in the samples that were read last."""
        return self.tuning.offset_from(self.stored.centre)

    def _unpack(self, outs: Sequence[Samples]) -> int | None:
        """Reads each antenna's samples at the capture's own rate."""
        layout = self.layout
        if layout.type == CF32 and layout.channels == 1 and not self.swapped:
            count = self.stored.read(outs[0].view(np.uint8))
        else:
            count = self.stored.read(self._bytes[:len(outs[0]) * layout.width])
            for antenna, out in enumerate(out[:count or 0] for out in outs):
                own = self.stored.channel_of(self._bytes[:len(out) * layout.width], antenna)
                _native.captures.unpack(layout.type, self.swapped, own, out)
                if layout.gain != 1:
                    out *= layout.gain
        if count and self.watcher and self._offset is not None:
            self.watcher(outs[0][:count])
        if not self._type_judged and (count is None or self.stored.size >= _GUESS_SIZE):
            self._judge_type()
        if count is None and not self._ended:
            self._ended = True
            self.stored.check_end()
        return count

    def _judge_type(self) -> None:
        """Warns at the start, since a pipe may never end and a wrong sign still half decodes."""
        self._type_judged = True
        likeliest = type_guess.likeliest(self.stored)
        if likeliest not in (None, self.layout.type):
            note(f"warning: {self.stored.name} is read as {self.layout.type}, but its bytes look "
                 f"like those of --rx-format {likeliest}")

    def _gap_before(self, count: int) -> int:
        """The samples lost before the `count` that were just read."""
        if not count:
            return 0
        gap, self._time = self.stored.time - self._time, self.stored.time + count
        return gap

    def _tune(self) -> Iterator[tuple[int, Samples]]:
        """Gaps, and a row of samples from each down-converter. They all keep in step."""
        ddcs = self._ddcs
        plain = np.empty((len(ddcs), _CHUNK), np.complex64)
        out = np.empty((len(ddcs), ddcs[0].room(_CHUNK)), np.complex64)

        def flush() -> int:
            return int(max(ddc.flush(row) for ddc, row in zip(ddcs, out)))

        origin = 0  # the time in the capture from which the down-converters count
        given = 0  # the index of their next output
        tuned_to: float | None = None
        while (count := self._unpack(list(plain))) is not None:
            offset = self._offset
            if offset is None or not count:
                yield 0, out[:, :0]
                continue
            gap = self._gap_before(count)
            if gap or offset != tuned_to:
                held = flush()
                yield 0, out[:, :held]
                if gap >= MAX_GAP:  # Counting starts anew, so that times stay exact in a double.
                    origin = self.stored.time
                first = max(ddc.restart(self.stored.time - origin, offset) for ddc in ddcs)
                if 0 < gap < MAX_GAP:
                    gap = first - given - held
                given, tuned_to = first, offset
            made = max(ddc.execute(samples[:count], row)
                       for ddc, samples, row in zip(ddcs, plain, out))
            given += made
            yield gap, out[:, :made]
        yield 0, out[:, :flush()]

    def read_into(self, outs: Sequence[Samples]) -> tuple[int, int] | None:
        """Fills the start of an array for each antenna. They have one length, above 0.

        Returns the number of samples that were lost before these, and the number of these. Both
        are 0 when a pipe has been idle for a moment. Returns None at the end.
        """
        if not self._is_set_up and not self._stream.has_come(formats.HEAD_SIZE):
            return 0, 0
        self.wait()
        if not self._ddcs:
            count = self._unpack(outs)
            return None if count is None else (self._gap_before(count), count)
        if not self._ready.size:
            piece = next(self._tuned, None)
            if piece is None:
                return None
            self._gap, self._ready = self._gap + piece[0], piece[1]
        count = min(len(outs[0]), self._ready.shape[1])
        if not count:
            return 0, 0
        for out, row in zip(outs, self._ready):
            out[:count] = row[:count]
        gap, self._gap, self._ready = self._gap, 0, self._ready[:, count:]
        return gap, count

    def __iter__(self) -> Iterator[tuple[int, Samples]]:
        """Gaps and samples, with a row for each antenna if there are two.

        Each array lasts until the next.
        """
        rows = np.empty((self.antennas, _CHUNK), np.complex64)
        while (piece := self.read_into(list(rows))) is not None:
            yield piece[0], (rows if self.antennas > 1 else rows[0])[..., :piece[1]]
