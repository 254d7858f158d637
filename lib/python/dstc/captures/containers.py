# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells the kinds of capture file apart, and finds the samples in raw, WAV and NumPy files."""
import contextlib
import dataclasses
import io
import math
import os
import re
import stat
import tempfile
import tokenize
from typing import Any

import numpy as np

from .. import _native, tables
from ..program import UsageError, note
from . import sigmf
from .layout import Layout, SampleType, Segment, sample_type, type_by_suffix

KINDS = ("wav", "npy")  # that state their own type, and that a pipe can carry
MAGIC_SIZE = 264  # bytes from which kind_of() tells

_LONGEST_HEADER = 1 << 20  # bytes, on a pipe
_UNKNOWN_LENGTH = 0x7FFF0000  # What is written to a pipe states a length above this.
_DOCUMENTS = (".csv", ".tsv", ".txt", ".xls", ".xlsx", ".ods", ".png", ".pdf")
_PACKED = (".gz", ".xz", ".bz2", ".zst", ".zip", ".npz")
_PACKED_MAGIC = (b"\x1f\x8b\x08", b"\xfd7zXZ", b"BZh", b"\x28\xb5\x2f\xfd", b"PK\3\4")


def kind_of(head: bytes) -> str:
    """"wav", "npy", "tar" or "raw", from a file's first bytes."""
    if re.match(rb"(RIFF|RIFX|RF64)....WAVE|riff\x2e\x91\xcf\x11", head, re.DOTALL):
        return "wav"
    return "npy" if head[:6] == b"\x93NUMPY" else "tar" if head[257:262] == b"ustar" else "raw"


def is_capture(path: str, head: bytes) -> bool:
    """Whether a file with these first bytes is to be read as samples, and not as a table."""
    suffix = os.path.splitext(path)[1].lower()
    if sigmf.names(path) or kind_of(head) != "raw" or sample_type(suffix[1:]):
        return True
    text = tables.decode(head)
    return suffix not in _DOCUMENTS and sum(
        letter.isprintable() or letter.isspace() for letter in text) < 0.9 * len(text)


def size_of(file: io.FileIO) -> int | None:
    """In bytes; None for a pipe or a device."""
    status = os.fstat(file.fileno())
    return status.st_size if stat.S_ISREG(status.st_mode) else None


def _tuning_in_name(path: str) -> tuple[float | None, float | None]:
    """The centre frequency and the rate, as gqrx names its files. SDR#, SDR++ and HDSDR put the
    frequency alone into theirs."""
    name = os.path.basename(path)
    if match := re.search(r"gqrx_\d{8}_\d{6}_(\d{1,12})_(\d{1,12})_fc", name):
        return float(match[1]) or None, float(match[2]) or None
    if match := re.search(r"_(\d{1,12})(k?)Hz[_.]", name):
        return float(match[1]) * (1e3 if match[2] else 1) or None, None
    return None, None


def _ends_in_chunk(file: io.FileIO, end: int, size: int) -> bool:
    """Whether a RIFF chunk, or nothing, follows the samples that a WAV header counts."""
    head = os.pread(file.fileno(), 8, end)
    return len(head) < 8 or bool(re.match(rb"[A-Za-z][ -~]{3}", head)
                                 and int.from_bytes(head[4:], "little") <= size - end)


def _ends_early(file: io.FileIO, size: int) -> bool:
    """Whether a WAV file is shorter than its header says, by more than the header's own bytes."""
    head = os.pread(file.fileno(), 28, 0)
    stated = {b"RIFF": head[4:8], b"RIFX": head[7:3:-1], b"RF64": head[20:28]}.get(head[:4], b"")
    length = int.from_bytes(stated, "little")
    return length > size and (len(stated) == 8 or length < _UNKNOWN_LENGTH)


def _piped_wav_header(pipe: io.FileIO) -> Any:
    """libsndfile gets a copy, since from a pipe it takes some samples too."""
    def take(size: int) -> bytes:
        content = b""
        while len(content) < size:
            piece = len(head) + size < _LONGEST_HEADER and pipe.read(size - len(content))
            if not piece:
                raise ValueError("it does not start with a WAV header")
            content += piece
        return content

    head = bytearray()
    head += take(20)
    while head[-8:-4] != b"data":
        size = int.from_bytes(head[-4:], "little")
        head += take(size + size % 2 + 8)
    with tempfile.TemporaryFile(buffering=0) as copy:
        os.pwrite(copy.fileno(), head + bytes(64), 0)
        return _native.captures.wav_header(copy.fileno())


def _wav(file: io.FileIO, path: str) -> Layout:
    size = size_of(file)
    header = _piped_wav_header(file) if size is None else _native.captures.wav_header(file.fileno())
    if header["channels"] != 2:
        raise ValueError(f"I and Q need 2 channels, and it has {header['channels']}: record the "
                         "baseband, not the audio")
    if not header["type"]:
        raise ValueError("it is compressed audio: record PCM or float samples")
    part = SampleType(header["type"][1], int(header["type"][2:]) // 8, header["big_endian"])
    layout = Layout(path, part, float(header["rate"]))
    if size is not None:  # A header on a pipe cannot know the length.
        layout.start, counted = file.tell(), header["samples"] * part.width
        if _ends_in_chunk(file, layout.start + counted, size):
            layout.size = counted
            # libsndfile counts only the samples that are there.
            layout.least_samples = header["samples"] + _ends_early(file, size)
        else:
            note(f"warning: {path} holds more than its header says; using all of it")
    return layout


def _npy(file: io.FileIO, path: str) -> Layout:
    formats = np.lib.format
    version = formats.read_magic(file)
    read_header = formats.read_array_header_1_0 if version[0] < 2 else formats.read_array_header_2_0
    try:
        shape, by_columns, dtype = read_header(file)
    except (SyntaxError, TypeError, tokenize.TokenError):
        raise ValueError("its NumPy header is damaged") from None
    if dtype.names and dtype == np.dtype([(name, dtype[0]) for name in dtype.names[:2]]):
        fields = (len(dtype.names),)  # I and Q as the fields of a record, as UHD's sc16
        shape, dtype = fields + shape if by_columns else shape + fields, dtype[0]
    pair = 2 if dtype.kind == "c" else 1  # parts in an item
    part = sample_type(f"c{dtype.kind.replace('c', 'f')}{8 * dtype.itemsize // pair}")
    # The lengths of the axes, with the one that runs fastest in the file last.
    axes = [length for length in (shape[::-1] if by_columns else shape) if length != 1]
    is_row = len(axes) < 2 or pair == 1 and axes[1:] == [2]
    if not part or dtype.kind not in "cfiu" or not is_row:
        raise ValueError(f"it holds {dtype} in the shape {shape}: save one row of complex samples, "
                         "as numpy.save(name, i + 1j * q) does")
    if pair == 1 and len(axes) < 2:
        note(f"warning: {path} holds real numbers; taking them as I, Q, I, Q...")
    size = math.prod(shape) * dtype.itemsize
    return Layout(path, dataclasses.replace(part, big_endian=dtype.byteorder == ">"),
                  least_samples=size // part.width, size=size,
                  start=0 if size_of(file) is None else file.tell())


def _single_file(file: io.FileIO, path: str, stated: SampleType | str | None) -> Layout:
    is_pipe = size_of(file) is None
    head = b"" if is_pipe else os.pread(file.fileno(), MAGIC_SIZE, 0)
    suffix = os.path.splitext(path)[1].lower()
    if suffix in _PACKED and head.startswith(_PACKED_MAGIC):
        raise ValueError("it is compressed: unpack it first")
    kind = kind_of(head)
    if isinstance(stated, str) and not is_pipe and stated != kind:
        raise ValueError(f"it has no {stated} header: leave out --rx-format, or give a sample type "
                         "such as ci16")
    if isinstance(stated, str) or is_pipe and not stated and suffix[1:] in KINDS:
        kind = str(stated or suffix[1:])
    if kind == "tar" or suffix == sigmf.ARCHIVE:
        return sigmf.read_archive(file, path)
    if kind == "raw":
        layout = Layout(path, type_by_suffix(path), start=0 if is_pipe else file.tell())
    else:
        layout = (_wav if kind == "wav" else _npy)(file, path)
        layout.has_header = True
        if isinstance(stated, SampleType) and stated != layout.type:
            raise ValueError(f"its header says that it holds {layout.type}: leave out --rx-format")
    frequency, rate = _tuning_in_name(path)
    layout.segments, layout.rate = [Segment(0, frequency=frequency)], layout.rate or rate
    return layout


def open_capture(path: str, stated: SampleType | str | None,
                 stack: contextlib.ExitStack) -> tuple[io.FileIO, Layout]:
    """Opens the file with a capture's samples on `stack`, and leaves it at the layout's start.

    `stated` is what --rx-format says: a sample type, or one of KINDS. The path "-" is stdin.
    """
    names = sigmf.names(path)
    try:
        if names and isinstance(stated, str):
            raise ValueError(f"it is SigMF, not {stated}: leave out --rx-format")
        described = sigmf.read(*names) if names else None
        data = described.data if described else path
        file = stack.enter_context(io.FileIO(0 if data == "-" else data, closefd=data != "-"))
        layout = described or _single_file(file, path, stated)
        if size_of(file) is not None:
            file.seek(layout.start)
    except OSError as error:
        raise UsageError(f"cannot read {error.filename or path}: {error.strerror}") from None
    except ValueError as error:
        raise UsageError(f"{path}: {error}") from None
    if isinstance(stated, SampleType):
        layout.type = stated
    return file, layout
