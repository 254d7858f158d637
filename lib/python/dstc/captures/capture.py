# SPDX-License-Identifier: GPL-3.0-or-later
"""Captures of any kind as complex samples at the profile's rate, with gaps between them."""
import argparse
import contextlib
import datetime
import os
from typing import Any, Callable, Iterator

import numpy as np
import numpy.typing as npt

from .. import _native
from ..program import UsageError, naming, note
from . import capture_type, containers, sigmf
from .layout import CF32, MAX_GAP, SampleType, sample_type, type_by_suffix
from .stored import StoredSamples
from .tuning import Tuning, down_converter

Samples = npt.NDArray[np.complex64]

_CHUNK = 1 << 16  # samples
_TELLING = 1 << 18  # bytes of a pipe from which its type is judged


def files_of(path: str) -> list[str]:
    return list(sigmf.names(path) or [path])


class Reader(contextlib.ExitStack):
    """A capture to read once, from start to end. The path "-" is stdin.

    With a `profile`, the signal comes centred and at the profile's rate, and sample n is at the
    time n / rate after the capture's start. `arguments` holds the flags of capture_flags.
    """

    def __init__(self, path: str, profile: Any = None,
                 arguments: argparse.Namespace | None = None) -> None:
        super().__init__()
        arguments = arguments or argparse.Namespace()
        self.path, self.swapped = path, bool(getattr(arguments, "swap_iq", False))
        with contextlib.ExitStack() as opened:
            file, self.layout = containers.open_capture(
                path, getattr(arguments, "rx_format", None), opened)
            self.tuning = Tuning(path, self.layout, profile, arguments)
            tunes = self.tuning.resamples or set(self.tuning.offsets.values()) != {0}
            self._ddc = down_converter(profile, self.tuning.rate or 0) if tunes else None
            self.push(opened.pop_all())
        self.files = [*files_of(path), self.layout.data]
        self.watcher: Callable[[Samples], None] | None = None  # gets them before they are tuned
        self.stored = StoredSamples(file, self.layout)
        self._bytes = np.empty(_CHUNK * self.layout.type.width, np.uint8)
        self._time = 0  # in the capture, of the sample after the last that was taken
        self._ended = False
        self._type_judged = self.layout.has_header or self.layout.type not in capture_type.USUAL
        self._tuned = self._tune()
        self._gap, self._ready = 0, np.zeros(0, np.complex64)  # tuned, and not yet given out

    @property
    def _offset(self) -> float | None:
        """Of the signal, in the segment that was read last."""
        return self.tuning.offsets[self.stored.segment.frequency]

    def _unpack(self, out: Samples) -> int | None:
        """Reads samples at the capture's own rate."""
        stored_type = self.layout.type
        if stored_type == CF32 and not self.swapped:
            count = self.stored.read(out.view(np.uint8))
        else:
            count = self.stored.read(self._bytes[:len(out) * stored_type.width])
            _native.captures.unpack(stored_type, self.swapped, self._bytes, out[:count or 0])
        if count and self.watcher and self._offset is not None:
            self.watcher(out[:count])
        if not self._type_judged and (count is None or self.stored.size >= _TELLING):
            self._judge_type()
        if count is None and not self._ended:
            self._ended = True
            self.stored.check_end()
        return count

    def _judge_type(self) -> None:
        """Warns at the start, since a pipe may never end and a wrong sign still half decodes."""
        self._type_judged = True
        likeliest = capture_type.likeliest(self.stored)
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
        """Gaps and samples from the down-converter."""
        ddc: Any = self._ddc
        plain, out = np.empty(_CHUNK, np.complex64), np.empty(ddc.room(_CHUNK), np.complex64)
        origin = 0  # the time in the capture from which the down-converter counts
        given = 0  # the index of its next output
        tuned_to: float | None = None
        while (count := self._unpack(plain)) is not None:
            offset = self._offset
            if offset is None or not count:
                yield 0, out[:0]
                continue
            gap = self._gap_before(count)
            if gap or offset != tuned_to:
                held = ddc.flush(out)
                yield 0, out[:held]
                if gap >= MAX_GAP:  # Counting starts anew, so that times stay exact in a double.
                    origin = self.stored.time
                first = ddc.restart(self.stored.time - origin, offset)
                if 0 < gap < MAX_GAP:
                    gap = first - given - held
                given, tuned_to = first, offset
            made = ddc.execute(plain[:count], out)
            given += made
            yield gap, out[:made]
        yield 0, out[:ddc.flush(out)]

    def read_into(self, out: Samples) -> tuple[int, int] | None:
        """Fills the start of `out`, which may not be empty. None at the end.

        Returns the number of samples that were lost before these, and the number of these. Both
        are 0 when a pipe has been idle for a moment.
        """
        if not self._ddc:
            count = self._unpack(out)
            return None if count is None else (self._gap_before(count), count)
        if not len(self._ready):
            piece = next(self._tuned, None)
            if piece is None:
                return None
            self._gap, self._ready = self._gap + piece[0], piece[1]
        count = min(len(out), len(self._ready))
        if not count:
            return 0, 0
        out[:count], self._ready = self._ready[:count], self._ready[count:]
        gap, self._gap = self._gap, 0
        return gap, count

    def __iter__(self) -> Iterator[tuple[int, Samples]]:
        """What read_into() gives, as gaps and samples. Each array lasts until the next."""
        samples = np.empty(_CHUNK, np.complex64)
        while (piece := self.read_into(samples)) is not None:
            yield piece[0], samples[:piece[1]]


class Output(contextlib.ExitStack):
    """A file without a buffer, so that what was written survives a kill. "-" is stdout."""

    def __init__(self, path: str) -> None:
        super().__init__()
        self._path = path
        try:
            self._file = self.enter_context(
                open(1 if path == "-" else path, "wb", 0, closefd=path != "-"))
        except OSError as error:
            raise UsageError(f"cannot write {path}: {error.strerror}") from None

    def write(self, data: bytes | memoryview) -> None:
        with naming(self._path):
            while data:
                data = data[self._file.write(data):]


class Writer(contextlib.ExitStack):
    """A raw or SigMF capture, of the type `stored` or else of its suffix. The path "-" is stdout.

    SigMF metadata is written first too, so that a killed program leaves a recording that opens.
    """

    def __init__(self, path: str, about: sigmf.Description,
                 stored: SampleType | None = None) -> None:
        super().__init__()
        suffix = os.path.splitext(path)[1].lower()
        if suffix == sigmf.ARCHIVE or suffix[1:] in containers.KINDS and not stored:
            raise UsageError(f"{path}: {suffix} files can be read but not written: end it in "
                             ".sigmf-meta for SigMF, or in .cf32 or .cs16 for raw samples")
        names = sigmf.names(path)
        self._meta = names[0] if names else None
        self._about, self._type = about, stored or type_by_suffix(path)
        if (named := sample_type(suffix[1:])) and named != self._type:
            note(f"warning: {path} will hold {self._type}, but its suffix means {named}: read it "
                 f"with --rx-format {self._type}")
        self._bytes = np.empty(_CHUNK * self._type.width, np.uint8)
        self._segments = [sigmf.Segment(0)]
        self._written = 0
        self._began = datetime.datetime.now(datetime.timezone.utc)
        self._output = self.enter_context(Output(names[1] if names else path))
        self._describe(None)
        self.callback(lambda: self._describe(self._written))

    def _describe(self, samples: int | None) -> None:
        if self._meta is None:
            return
        text = sigmf.format_metadata(self._about, self._type, self._began, self._segments, samples)
        # Written in place, so that on a disk that has filled up it keeps the space that it has.
        with naming(self._meta), open(os.open(self._meta, os.O_WRONLY | os.O_CREAT, 0o666), "w",
                                      encoding="utf-8") as file:
            file.write(text)
            file.truncate()

    def skip(self, gap: int) -> None:
        """Records that so many samples were lost here."""
        if self._segments[-1].start == self._written:
            gap += self._segments.pop().gap
        self._segments.append(sigmf.Segment(self._written, gap))

    def write(self, samples: Samples) -> None:
        if not self._written:
            self._began = datetime.datetime.now(datetime.timezone.utc)
        if self._type == CF32:
            self._output.write(samples.astype("<c8", copy=False).view(np.uint8).data)
        else:
            for start in range(0, len(samples), _CHUNK):
                piece = samples[start:start + _CHUNK]
                _native.captures.pack(self._type, piece, self._bytes)
                self._output.write(self._bytes[:len(piece) * self._type.width].data)
        self._written += len(samples)
