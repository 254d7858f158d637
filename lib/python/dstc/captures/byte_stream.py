# SPDX-License-Identifier: GPL-3.0-or-later
"""A file or a pipe that is read once through, and that a parser can look ahead in."""
import io
import os
import select
import stat
from typing import Any

LONGEST_HEADER = 1 << 20  # bytes; also how far peek() reaches into a pipe

_IDLE_SECONDS = 0.1


class ByteStream:
    """Starts where `file` stands. All that is read passes `digest`, a hashlib object, if set."""

    def __init__(self, file: io.FileIO) -> None:
        self.file = file
        status = os.fstat(file.fileno())
        self.is_pipe = not stat.S_ISREG(status.st_mode)  # or a device
        self.size = None if self.is_pipe else status.st_size  # in bytes
        self.place = 0 if self.is_pipe else file.tell()  # of the next byte
        self.digest: Any = None
        self._ahead = bytearray()  # taken from a pipe, and not yet read

    def has_come(self, size: int, patience: float | None = _IDLE_SECONDS) -> bool:
        """Whether the next `size` bytes, or the end, are at hand.

        False if a pipe brings nothing for `patience` seconds.
        """
        while self.is_pipe and (missing := min(size, LONGEST_HEADER) - len(self._ahead)) > 0:
            if not select.select([self.file], [], [], patience)[0]:
                return False
            if not (piece := self.file.read(missing)):
                break
            self._ahead += piece
        return True

    def is_idle(self) -> bool:
        """Whether it is a pipe on which nothing has come after a moment's wait."""
        return self.is_pipe and not self._ahead and not select.select(
            [self.file], [], [], _IDLE_SECONDS)[0]

    def peek(self, size: int, skip: int = 0) -> bytes:
        """The `size` bytes after the next `skip`, or fewer at the end. Waits for a pipe."""
        if self.size is not None:
            return os.pread(self.file.fileno(), size, min(self.place + skip, self.size))
        self.has_come(skip + size, None)
        return bytes(self._ahead[skip:skip + size])

    def read(self, size: int) -> bytes:
        """The next `size` bytes, up to LONGEST_HEADER, or fewer at the end. Waits for a pipe."""
        content = self.peek(min(size, LONGEST_HEADER))
        del self._ahead[:len(content)]
        self._passed(content)
        return content

    def skip(self, size: int) -> None:
        while size > 0 and (content := self.read(size)):
            size -= len(content)

    def read_into(self, buffer: memoryview) -> int:
        """Fills the start of `buffer` with what has come, and returns the bytes: 0 at the end."""
        if not self.is_pipe:
            count = os.preadv(self.file.fileno(), [buffer], self.place)
        elif self._ahead:
            count = min(len(buffer), len(self._ahead))
            buffer[:count] = self._ahead[:count]
            del self._ahead[:count]
        else:
            count = os.readv(self.file.fileno(), [buffer])
        self._passed(buffer[:count])
        return count

    def _passed(self, content: bytes | memoryview) -> None:
        self.place += len(content)
        if self.digest:
            self.digest.update(content)
