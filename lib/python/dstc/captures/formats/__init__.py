# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells the kinds of capture file apart, and opens each by its own module.

A file with a header that SDR programs write is read by that header, or refused by its name. It is
never taken for raw samples, whatever its name or --rx-format says.
"""
import contextlib
import io
import os
from typing import Iterator

from ... import tables
from ...program import UsageError
from ..byte_stream import ByteStream
from ..layout import Layout, SampleType, sample_type, type_by_suffix
from . import file_meta, file_names, npy, sdriq, sigmf, unreadable, wav

KINDS = ("wav", "npy")  # that --rx-format may name, though their headers tell them too
HEAD_SIZE = 264  # bytes from which a file's kind is told
_DOCUMENTS = (".csv", ".tsv", ".txt", ".xls", ".xlsx", ".ods", ".png", ".pdf")
_FORMATS = {"wav": wav, "npy": npy, "sdriq": sdriq, "file-meta": file_meta}


def _kind_of(head: bytes) -> str | None:
    if head[257:262] == b"ustar":
        return "tar"
    return next((kind for kind, module in _FORMATS.items() if module.has_header(head)), None)


def is_sigmf(path: str) -> bool:
    """Whether the name is that of a SigMF recording or archive."""
    return bool(sigmf.names(path)) or path.lower().endswith(sigmf.ARCHIVE)


def is_capture(path: str, head: bytes) -> bool:
    """Whether a file with these first bytes is to be read as samples, and not as a table."""
    suffix = os.path.splitext(path)[1].lower()
    if is_sigmf(path) or _kind_of(head) or sample_type(suffix[1:]):
        return True
    text = tables.decode(head)
    return suffix not in _DOCUMENTS and sum(
        letter.isprintable() or letter.isspace() for letter in text) < 0.9 * len(text)


def is_read_only(suffix: str) -> bool:
    """Whether a name with this suffix, in lower case, promises a header that we do not write."""
    return suffix in (sigmf.ARCHIVE, sdriq.SUFFIX, ".wav", ".npy", ".flac")


def files_of(path: str) -> list[str]:
    """The files that a capture of this name is written to."""
    return list(sigmf.names(path) or [path])


def _open(path: str, stack: contextlib.ExitStack) -> ByteStream:
    return ByteStream(stack.enter_context(
        io.FileIO(0 if path == "-" else path, closefd=path != "-")))


def _by_header(stream: ByteStream, path: str, stated: SampleType | str | None) -> Layout | None:
    """None for raw samples."""
    head, suffix = stream.peek(HEAD_SIZE), os.path.splitext(path)[1].lower()
    kind = _kind_of(head)
    if not kind:
        unreadable.refuse(head)
    if isinstance(stated, str) and stated != kind:
        raise ValueError(f"it has no {stated} header: leave out --rx-format, or give a sample type "
                         "such as ci16")
    if kind == "tar" or suffix == sigmf.ARCHIVE:
        return sigmf.read_archive(stream, path, None if isinstance(stated, str) else stated)
    if not kind and suffix == sdriq.SUFFIX and not stated:
        raise ValueError(sdriq.DAMAGED)
    layout = _FORMATS[kind].read(stream, path) if kind else file_meta.read_detached(path)
    if layout and isinstance(stated, SampleType) and stated != layout.type:
        raise ValueError(f"its header says that it holds {layout.type}: leave out --rx-format")
    return layout


@contextlib.contextmanager
def _explained(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise UsageError(f"cannot read {error.filename or path}: {error.strerror}") from None
    except ValueError as error:
        raise UsageError(f"{path}: {error}") from None


def open_capture(path: str, stated: SampleType | str | None,
                 stack: contextlib.ExitStack) -> tuple[ByteStream, Layout | None]:
    """Opens the file with a capture's samples on `stack`. The path "-" is stdin.

    `stated` is what --rx-format says: a sample type, or one of KINDS. The layout is None if only
    the file itself can tell it, to read_layout().
    """
    with _explained(path):
        if not (names := sigmf.names(path)):
            return _open(file_meta.data_of(path), stack), None
        if isinstance(stated, str):
            raise ValueError(f"it is SigMF, not {stated}: leave out --rx-format")
        return sigmf.read(*names, stated, lambda data: _open(data, stack))


def read_layout(stream: ByteStream, path: str, stated: SampleType | str | None) -> Layout:
    """From a file's header and its name. It waits for HEAD_SIZE bytes, and consumes any header."""
    with _explained(path):
        data = file_meta.data_of(path)
        layout = _by_header(stream, data, stated) or Layout(
            data, stated if isinstance(stated, SampleType) else type_by_suffix(data),
            has_header=False)
    file_names.complete(layout)
    return layout
