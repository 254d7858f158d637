# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes captures, as raw samples or SigMF."""
import contextlib
import datetime
import os

import numpy as np

from .. import _native
from ..program import UsageError, naming, note
from . import formats
from .formats import sigmf
from .layout import CF32, SampleType, sample_type, type_by_suffix
from .reader import Samples

_CHUNK = 1 << 16  # samples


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
        if suffix == sigmf.ARCHIVE or formats.is_read_only(suffix) and not stored:
            raise UsageError(f"{path}: {suffix} files can be read but not written: end it in "
                             ".sigmf-meta for SigMF, or in .cf32 or .cs16 for raw samples")
        names = sigmf.names(path)
        if about.channels > 1 and not names:
            raise UsageError(f"{path}: raw samples cannot say that they have {about.channels} "
                             "channels: end the name in .sigmf-meta")
        self.channels = about.channels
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

    def write(self, *channels: Samples) -> None:
        """Takes as many samples of each channel."""
        samples = channels[0] if len(channels) == 1 else np.stack(channels, axis=1).ravel()
        if not self._written:
            self._began = datetime.datetime.now(datetime.timezone.utc)
        if self._type == CF32:
            self._output.write(samples.astype("<c8", copy=False).view(np.uint8).data)
        else:
            for start in range(0, len(samples), _CHUNK):
                piece = samples[start:start + _CHUNK]
                _native.captures.pack(self._type, piece, self._bytes)
                self._output.write(self._bytes[:len(piece) * self._type.width].data)
        self._written += len(channels[0])
