# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV files as SDR programs write them: RIFF, RIFX, RF64 and Wave64.

Audio libraries read the first `data` chunk, as long as it says it is. That is too little here. A
KiwiSDR writes thousands of them, a recorder that was killed never filled the length in, and past
4 GiB the length wraps around. So we walk the chunks ourselves.
"""
import math
import re
import struct
from typing import Iterator, Literal

from ...program import note
from ..byte_stream import LONGEST_HEADER, ByteStream
from ..layout import Layout, Run, SampleType

_WRAP = 1 << 32  # bytes
_UNKNOWN_LENGTH = 0x7FFF0000  # A program that writes to a pipe states a length above this.
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE  # format tags
_USUAL_CHUNKS = (b"data", b"kiwi", b"auxi", b"LIST", b"JUNK", b"id3 ", b"ID3 ")


def has_header(head: bytes) -> bool:
    return bool(re.match(rb"(RIFF|RIFX|RF64|BW64)....WAVE|riff\x2e\x91\xcf\x11", head, re.DOTALL))


class _Chunks:
    """The chunks of a file. Each has a name of four letters, a length, and padding."""

    def __init__(self, stream: ByteStream) -> None:
        self.stream = stream
        form = stream.peek(4)
        self.order: Literal["big", "little"] = "big" if form == b"RIFX" else "little"
        self.is_wide = form == b"riff"  # Wave64 has names of 16 bytes, and lengths of 8.
        self.head_size, self._alignment = (24, 8) if self.is_wide else (8, 2)
        self.file_length = self._length(stream.read(self.head_size))  # as the header states it
        stream.skip(16 if self.is_wide else 4)

    def _length(self, head: bytes) -> int:
        if self.is_wide:
            return max(int.from_bytes(head[16:], "little") - self.head_size, 0)
        return int.from_bytes(head[4:], self.order)

    def padded(self, length: int) -> int:
        return length + -length % self._alignment

    def peek(self, skip: int = 0) -> tuple[bytes, int] | None:
        """The name and length of a chunk `skip` bytes ahead. None at the file's end."""
        head = self.stream.peek(self.head_size, skip)
        return (head[:4], self._length(head)) if len(head) == self.head_size else None

    def enter(self) -> tuple[bytes, int] | None:
        """As peek(), and moves on to the chunk's content."""
        chunk = self.peek()
        self.stream.skip(self.head_size)
        return chunk

    def samples_follow(self) -> bool:
        """Whether the next bytes are more samples, and neither a chunk nor the file's end."""
        chunk = self.peek()
        if not chunk or chunk[0] in _USUAL_CHUNKS:
            return False
        # Samples may look like any other name by chance, so the chunk must also end properly.
        end = self.head_size + self.padded(chunk[1])
        if not re.fullmatch(rb"[A-Za-z_][ -~]{3}", chunk[0]) or (
                end > LONGEST_HEADER / 2 or not self.stream.peek(1, end - self._alignment)):
            return True
        following = self.peek(end)
        return bool(following and not re.fullmatch(rb"[ -~]{4}", following[0]))


def _format(content: bytes, big_endian: bool, path: str) -> Layout:
    """From the `fmt ` chunk."""
    if len(content) < 16:
        raise ValueError("its WAV header has no whole fmt chunk before the samples")
    order = ">" if big_endian else "<"
    tag, channels, rate, _, block, bits = struct.unpack_from(order + "HHIIHH", content)
    if tag == _EXTENSIBLE and len(content) >= 26:
        tag, = struct.unpack_from(order + "H", content, 24)
    if tag not in (_PCM, _FLOAT):
        raise ValueError("it is compressed audio: record PCM or float samples")
    if not channels or channels % 2:
        raise ValueError(f"I and Q need 2 channels, and it has {channels}: record the baseband, "
                         "not the audio")
    size = -(-bits // 8)
    if tag == _PCM and size == 3 and block == 4 * channels:
        size = 4
    if size not in ((4, 8) if tag == _FLOAT else (1, 2, 3, 4)):
        raise ValueError(f"its WAV header gives samples of {bits} bits, so it is damaged")
    kind = "f" if tag == _FLOAT else "u" if size == 1 else "i"
    return Layout(path, SampleType(kind, size, big_endian and size > 1), float(rate) or None,
                  channels=channels // 2, rate_is_zero=not rate)


def _centre(chunks: dict[bytes, bytes]) -> float | None:
    """In Hz, from the chunks that SDR programs add."""
    auxi = chunks.get(b"auxi", b"")
    text = auxi.replace(b"\0", b"").lstrip(b"\xff\xfe\xef\xbb\xbf")
    if text.startswith((b"<?xml", b"<SDR")):  # of SDR Console, mostly in UTF-16
        match = re.search(rb'RadioCenterFreq="(\d{1,12})', text)
        return float(match[1]) or None if match else None
    # SpectraVue, SDR#, HDSDR and SDRangel put it after two times of 16 bytes; Perseus first.
    return int.from_bytes(auxi[32:36] or chunks.get(b"rcvr", b"")[:4], "little") or None


def _chunks_after(chunks: _Chunks, length: int) -> dict[bytes, bytes]:
    """The start of each of the first few chunks that follow `length` bytes of a file's samples."""
    found = {}
    for _ in range(8):
        length = chunks.padded(length)
        if not (chunk := chunks.peek(length)):
            break
        found[chunk[0]] = chunks.stream.peek(min(chunk[1], 1 << 16), length + chunks.head_size)
        length += chunks.head_size + chunk[1]
    return found


def _runs(chunks: _Chunks, length: int, is_cut_off: bool, path: str) -> Iterator[Run]:
    """The samples of the `data` chunk in hand, which states `length`, and of all later ones."""
    stream = chunks.stream
    while True:
        yield Run(length, is_promised=is_cut_off)
        if chunks.is_wide:  # Elsewhere whole samples need no padding.
            stream.skip(chunks.padded(length) - length)
        if chunks.samples_follow() and stream.size is not None and (
                length < _UNKNOWN_LENGTH and stream.size - stream.place < _WRAP):
            note(f"warning: {path} holds more than its header says; using all of it")
        while chunks.samples_follow():
            yield Run(_WRAP)
        while (chunk := chunks.enter()) and chunk[0] != b"data":
            stream.skip(chunks.padded(chunk[1]))
        if not chunk:
            return
        length, is_cut_off = chunk[1], True


def read(stream: ByteStream, path: str) -> Layout:
    chunks, found = _Chunks(stream), {}
    while (chunk := chunks.enter()) and chunk[0] != b"data":
        found[chunk[0]] = stream.read(min(chunk[1], 1 << 16))
        stream.skip(chunks.padded(chunk[1]) - len(found[chunk[0]]))
        if len(found) > 256:
            break
    if not chunk or chunk[0] != b"data":
        raise ValueError("its WAV header leads to no samples, so it is cut off or damaged")
    layout = _format(found.get(b"fmt ", b""), chunks.order == "big", path)
    length, stated = chunk[1], chunks.file_length
    if len(found.get(b"ds64", b"")) >= 16 and length == _WRAP - 1:
        stated, length = struct.unpack_from("<QQ", found[b"ds64"])
    elif _UNKNOWN_LENGTH <= stated < _WRAP:
        stated = 0
    if not stream.is_pipe:
        found = _chunks_after(chunks, length) | found
    layout.centres = [_centre(found)]
    layout.is_contiguous = not found.keys() & {b"kiwi", b"data"}
    layout.runs = _runs(chunks, length, stated > (stream.size or math.inf), path)
    return layout
