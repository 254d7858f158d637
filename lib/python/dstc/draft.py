# SPDX-License-Identifier: GPL-3.0-or-later
"""A file that is still arriving, kept apart from the output until its fate is known."""
import contextlib
import fcntl
import glob
import hashlib
import itertools
import os
import secrets
import shutil
import stat
import sys
import tempfile
from typing import IO

from .program import UsageError

_CHUNK = 1 << 20
_LONGEST_STEM = 230  # bytes; with its suffix, a name then fits the usual limit of 255


def _remove_if_stale(name: str) -> None:
    """A live run holds a lock on its draft, which ends with the process however that ends."""
    with contextlib.suppress(OSError), open(name, "r+b") as file:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        os.unlink(name)


def _create_hidden(output: str) -> IO[bytes]:
    """Makes a locked file beside `output`, and clears those that killed runs left for it."""
    folder, name = os.path.split(os.path.realpath(output))
    stem = os.path.join(folder, f".dstc-{hashlib.sha256(os.fsencode(name)).hexdigest()[:12]}-")
    for old in glob.glob(glob.escape(stem) + "*.part"):
        _remove_if_stale(old)
    while True:
        file = open(f"{stem}{secrets.token_hex(4)}.part", "x+b", buffering=0)
        with contextlib.suppress(OSError):  # Where nothing can be locked, nothing is cleared.
            fcntl.flock(file, fcntl.LOCK_EX)
        if os.path.exists(file.name):  # Another run may have cleared it before the lock.
            return file
        file.close()


class Draft(contextlib.ExitStack):
    """A temporary file for the output `path`, where "-" is stdout and None is nowhere.

    For a regular file it lies hidden in the same folder, so that publishing it is one rename.
    Closing a draft that was neither published nor set aside removes it.
    """

    def __init__(self, path: str | None) -> None:
        super().__init__()
        self._path = path
        self._hidden: str | None = None
        try:
            self.file = self.enter_context(self._open())
        except OSError as error:
            raise UsageError(f"cannot write {path}: {error.strerror}") from None

    def _open(self) -> IO[bytes]:
        path = self._path
        if path is not None and path != "-":
            exists = os.path.exists(path)
            if os.path.isdir(path) or not os.path.basename(path):
                raise UsageError(f"cannot write '{path}': give a file's name, not a folder's")
            if exists and not os.access(path, os.W_OK):
                raise UsageError(f"cannot write {path}: Permission denied")
            if not exists or os.path.isfile(path):
                file = _create_hidden(path)
                self._hidden = file.name
                self.callback(self._discard)
                if exists:
                    os.chmod(self._hidden, stat.S_IMODE(os.stat(path).st_mode))
                return file
        return tempfile.TemporaryFile(buffering=0)

    def _discard(self) -> None:
        if self._hidden:
            with contextlib.suppress(FileNotFoundError):
                os.unlink(self._hidden)

    @property
    def is_for_file(self) -> bool:
        """False if the output is a pipe, a device or nowhere."""
        return self._hidden is not None

    def write(self, data: bytes, offset: int) -> None:
        while data:
            written = os.pwrite(self.file.fileno(), data, offset)
            data, offset = data[written:], offset + written

    def _rename(self, name: str) -> None:
        assert self._hidden
        os.fsync(self.file.fileno())
        os.replace(self._hidden, name)
        self._hidden = None

    def publish(self) -> None:
        """Makes the draft the output, in place of whatever is there."""
        if self._path is None:
            return
        if self.is_for_file:
            self._rename(os.path.realpath(self._path))
            return
        self.file.seek(0)
        to_stdout = self._path == "-"
        with open(sys.stdout.fileno() if to_stdout else self._path, "wb",
                  closefd=not to_stdout) as output:
            shutil.copyfileobj(self.file, output, _CHUNK)

    def set_aside(self) -> str:
        """Keeps a draft for a file under the first free name of OUTPUT.partial, OUTPUT.partial2
        and so on, and returns that name."""
        assert self._path and self.is_for_file
        path = os.path.realpath(self._path) if os.path.islink(self._path) else self._path
        folder, stem = os.path.split(path)
        stem = os.fsdecode(os.fsencode(stem)[:_LONGEST_STEM])
        for number in itertools.count(1):
            name = os.path.join(folder, f"{stem}.partial{number if number > 1 else ''}")
            with contextlib.suppress(FileExistsError), open(name, "xb"):
                break
        self._rename(name)
        return name
