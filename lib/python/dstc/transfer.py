# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads and writes the files that travel as the packets of dstc/file.h."""
import contextlib
import hashlib
import os
import stat
import tempfile
from typing import IO, Any, Iterator

import numpy as np

from ._native import file_format, file_progress
from .batches import Batch
from .draft import Draft
from .packets import Feeder
from .program import Failure, UsageError, naming, note

__all__ = ["MAX_SIZE", "Feeder", "Receiver", "Sender", "open_input"]

MAX_SIZE: int = file_format.MAX_SIZE

_CHUNK = 1 << 20  # bytes read at once
_MOST_FILES = 4  # that a receiver puts together at once


def _check_payload(payload: int) -> None:
    if payload <= file_format.HEADER:
        raise UsageError(f"a frame carries {payload} bytes, and a file needs at least "
                         f"{file_format.HEADER + 1}: raise payload or blocks")


def _describe(file: IO[bytes], payload: int, copy: IO[bytes] | None = None) -> file_format:
    """Reads a file to its end."""
    digest = hashlib.sha256()
    size = 0
    while chunk := file.read(_CHUNK):
        size += len(chunk)
        if size > MAX_SIZE:
            raise UsageError(f"the input is larger than {MAX_SIZE} bytes: split it")
        digest.update(chunk)
        if copy:
            copy.write(chunk)
    return file_format(size, digest.digest(), payload)


def open_input(path: str, may_be_endless: bool = False) -> IO[bytes]:
    """Opens a file to send. The path "-" is stdin."""
    source: int | str = 0 if path == "-" else path
    try:
        status = os.stat(source)
        if not may_be_endless and stat.S_ISCHR(status.st_mode) and not os.path.samestat(
                status, os.stat(os.devnull)):
            raise UsageError(f"{path} is a device, which may never end: give a file")
        return open(source, "rb", closefd=source != 0)
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from None


class Sender(contextlib.ExitStack):
    """Cuts a file into packets of at most `payload` bytes. The path "-" is stdin."""

    def __init__(self, path: str, payload: int) -> None:
        super().__init__()
        _check_payload(payload)
        self._path, self._payload = path, payload
        with contextlib.ExitStack() as files:
            self._file = files.enter_context(open_input(path))
            if os.fstat(self._file.fileno()).st_size > MAX_SIZE:
                raise UsageError(f"{path} is larger than {MAX_SIZE} bytes: split it")
            if path != "-" and self._file.seekable():
                self._format = _describe(self._file, payload)
            else:
                stream, self._file = self._file, files.enter_context(tempfile.TemporaryFile())
                self._format = _describe(stream, payload, copy=self._file)
                self._file.flush()
            self.enter_context(files.pop_all())
        self.size, self.frames = self._format.size, self._format.packets

    def _cut(self, first: int, count: int) -> list[bytes]:
        start, end = self._format.offset(first), self._format.offset(first + count)
        data = os.pread(self._file.fileno(), end - start, start)
        if len(data) != end - start:
            raise Failure(f"{self._path} shrank while it was being sent")
        return self._format.cut(first, count, data)

    def packet(self, index: int) -> bytes:
        """Packet number `index`, from 0 to `frames` - 1."""
        return self._cut(index, 1)[0]

    def packets(self) -> Iterator[bytes]:
        """Every packet, in order."""
        step = 1 + _CHUNK // 16 // self._payload
        for first in range(0, self.frames, step):
            yield from self._cut(first, min(step, self.frames - first))


class _Assembly:
    """What has arrived of one file."""

    def __init__(self, file: file_format, payload: int, draft: Draft) -> None:
        self.draft = draft
        self.size, self.frames = file.size, file.packets
        self.heard = 0  # packets, with repeats
        self.whole = False  # Every frame is here, and the checksum holds.
        self._format, self._payload = file, payload
        self._progress = file_progress(file)

    def __str__(self) -> str:
        return f"{self.received} of {self.frames} frames of a file of {self.size} bytes"

    @property
    def received(self) -> int:
        return self._progress.count()

    def rank(self) -> tuple[bool, float]:
        return self.whole, self.received / self.frames

    def store(self, first: int, count: int, data: bytes) -> bool:
        """Takes the bytes of `count` packets from index `first`. True if any is new."""
        self.heard += count
        offset = self._format.offset
        gaps = self._progress.gaps(first, first + count)
        for start, end in gaps:
            self.draft.write(data[offset(start) - offset(first):offset(end) - offset(first)],
                             offset(start))
            self._progress.add(start, end)
        if gaps and self.received == self.frames:
            self.whole = _describe(self.draft.file, self._payload).digest == self._format.digest
        return bool(gaps)

    def faults(self) -> str:
        """Why the file is not whole."""
        if self.received == self.frames:
            return ("every frame arrived, but the file's checksum is wrong: it changed while it "
                    "was being sent, or a damaged frame passed its CRC")
        return f"lost {self.frames - self.received} of {self.frames} frames"

    def gap_lines(self) -> Iterator[str]:
        for start, end in self._progress.gaps(0, self.frames):
            which = f"frame {start}" if end == start + 1 else f"frames {start}-{end - 1}"
            yield f"  {which}: bytes {self._format.offset(start)}-{self._format.offset(end) - 1}"


class Receiver(contextlib.ExitStack):
    """Puts a file together from packets in any order.

    A source may stop and send another file, so until one is whole, up to four are put together
    side by side. The result is the earliest that is whole, or else the one that is nearest to it:
    `size`, `frames` and `received` describe that. Packets of the others, and of files above `limit`
    bytes, count as `foreign`. The path "-" is stdout, and None keeps nothing. The output is not
    touched before finish(). If an error ends the `with` statement first, what has arrived is kept.
    """

    def __init__(self, path: str | None, payload: int, limit: int = MAX_SIZE) -> None:
        super().__init__()
        _check_payload(payload)
        self._path, self._payload = path, payload
        self._limit = min(limit, MAX_SIZE)
        self._files: dict[tuple[int, bytes], _Assembly] = {}  # by size and digest
        self._heard = 0
        self._ignoring = self._finished = False
        self._spare: Draft | None = self.enter_context(Draft(path))  # shows a bad path at once
        self.callback(self._close_drafts)
        self.push(self._rescue)

    def _rescue(self, error_type: Any, *_: object) -> None:
        if error_type is None or self._finished:
            return
        with contextlib.suppress(OSError):  # The first error is the one to tell.
            if self._best and self._best.whole:
                self.finish()
                note(f"all {self.size} bytes had arrived intact, and were written")
            else:
                self.set_aside()

    def _close_drafts(self) -> None:
        with contextlib.ExitStack() as drafts:
            for file in self._files.values():
                drafts.push(file.draft)

    @property
    def _best(self) -> _Assembly | None:
        return max(self._files.values(), key=_Assembly.rank) if self._files else None

    @property
    def size(self) -> int:
        return self._best.size if self._best else 0

    @property
    def frames(self) -> int:
        return self._best.frames if self._best else 0

    @property
    def received(self) -> int:
        return self._best.received if self._best else 0

    @property
    def foreign(self) -> int:
        return self._heard - (self._best.heard if self._best else 0)

    @property
    def started(self) -> bool:
        return self.received > 0

    @property
    def complete(self) -> bool:
        return self.started and self.received == self.frames

    @property
    def whole(self) -> bool:
        """Complete, and with the right checksum."""
        return bool(self._best and self._best.whole)

    def accept(self, packet: bytes) -> bool:
        """Stores a packet. True if it belongs to a file and is new."""
        return self._accept(np.frombuffer(packet, np.uint8)[np.newaxis], [len(packet)])

    def accept_batch(self, batch: Batch) -> None:
        """As accept() for each packet, with one write for those that follow each other."""
        self._accept(batch.payloads, batch.records["length"].tolist())

    def _accept(self, rows: Any, lengths: list[int]) -> bool:
        self._heard += len(lengths)
        is_new = False
        for file, first, count, data in file_format.join(rows, lengths, self._payload):
            assembly = self._files.get((file.size, file.digest)) or self._begin(file)
            try:
                is_new |= assembly is not None and assembly.store(first, count, data)
            except OSError as error:
                self._finished = True  # A full disk has no room for the remains.
                error.filename = self._path
                raise
        return is_new

    def _begin(self, file: file_format) -> _Assembly | None:
        best = self._best
        if file.size > self._limit:
            return None
        if best and best.whole:
            if not self._ignoring:
                note(f"warning: ignoring another file, of {file.size} bytes, since one is "
                     "already whole")
            self._ignoring = True
            return None
        if best:
            last = next(reversed(self._files.values()))
            note(f"the source changed to another file, of {file.size} bytes, after {last}")
        if len(self._files) == _MOST_FILES:
            self._files.pop(min(self._files, key=lambda key: self._files[key].rank())).draft.close()
        draft, self._spare = self._spare or Draft(self._path), None
        begun = self._files[file.size, file.digest] = _Assembly(file, self._payload, draft)
        return begun

    def finish(self) -> None:
        """Writes the output. Raises Failure, which says what is missing, unless it is whole.

        A file that is not whole has zeros for what did not arrive. It never replaces an existing
        file, and goes beside that instead.
        """
        self._finished = True
        best = self._best
        if not best:
            others = (f", only {self.foreign} packets of something else, of a file above "
                      f"{self._limit} bytes or of another payload size") if self.foreign else ""
            raise Failure(f"no frame of a file arrived{others}; nothing was written")
        with naming(self._path):
            best.draft.file.truncate(best.size)
            if best.whole:
                best.draft.publish()
                return
            if best.draft.is_for_file and self._path and os.path.exists(self._path):
                place = f" is in {best.draft.set_aside()}, and {self._path} is left as it was"
            else:
                best.draft.publish()
                place = "" if self._path in (None, "-") else f" is in {self._path}"
        self.set_aside()
        zeros = "" if best.received == best.frames or self._path is None else (
            ". Frames are at their true offsets, with zeros between")
        summary = best.faults() + (f"; what arrived{place}" if place else "") + zeros
        raise Failure("\n".join([summary, *best.gap_lines()]))

    def set_aside(self) -> None:
        """Keeps what has arrived beside the output, under names that it prints."""
        for file in self._files.values():
            if file.draft.is_for_file:
                with naming(self._path):
                    file.draft.file.truncate(file.size)
                    note(f"kept {file} in {file.draft.set_aside()}")
