# SPDX-License-Identifier: GPL-3.0-or-later
"""What GNU Radio's File Meta Sink writes: segments of samples, each with a header.

The headers stand between the samples, or if detached in a file with ".hdr" added to the name. Each
is a serialised PMT dictionary, followed by a second one of further tags. We pick the few fields out
by their names, since pmt.deserialize_str() allocates whatever a damaged file tells it to.
"""
import dataclasses
import io
import math
import os
import re
import struct
from typing import Any, Iterator

from ...program import note
from ..byte_stream import LONGEST_HEADER, ByteStream
from ..layout import MAX_GAP, Layout, Run, SampleType

_DETACHED = ".hdr"
_HEADER_SIZE = 149  # bytes of the first dictionary: METADATA_HEADER_SIZE
_START = re.compile(rb"[\x07\x09]\x07\x02\0[\x04-\x07](strt|bytes|cplx|type|size|rx_|version)")
_NUMBERS = {0x03: ">i", 0x04: ">d", 0x0B: ">Q", 0x0D: ">q"}  # by PMT's serialisation tags
_TRUE, _FALSE, _TUPLE = 0x00, 0x01, 0x0C
_PARTS = {0: ("i", 1), 1: ("i", 2), 2: ("i", 4), 3: ("i", 4), 5: ("f", 4), 6: ("f", 8)}  # by `type`


def has_header(head: bytes) -> bool:
    return bool(_START.match(head))


def _field(header: bytes, name: bytes) -> Any:
    """A number, a truth value or a time stamp. None if it is missing, or anything else."""
    value = header.partition(b"\x02" + len(name).to_bytes(2, "big") + name)[2][:24].ljust(24, b"\6")
    if value[0] == _TUPLE:
        return struct.unpack_from(">xQxd", value, 5)
    if value[0] in _NUMBERS:
        number, = struct.unpack_from(_NUMBERS[value[0]], value, 1)
        return number if 0 <= number < math.inf else None
    return {_TRUE: True, _FALSE: False}.get(value[0])


@dataclasses.dataclass(frozen=True)
class _Header:
    length: int  # of both dictionaries, in bytes
    size: int  # of its samples, in bytes; 0 until the segment was finished
    item_size: int  # bytes in one of the stream's items, which may be a vector
    type: SampleType
    is_real: bool  # Items are single real numbers.
    rate: float | None
    time: tuple[int, float]  # seconds, and their fraction
    centre: float | None

    def seconds_since(self, earlier: "_Header") -> float:
        return self.time[0] - earlier.time[0] + (self.time[1] - earlier.time[1])


def _peek_header(stream: ByteStream, skip: int = 0) -> _Header | None:
    """The one that starts `skip` bytes ahead. None if there is no sound one."""
    head = stream.peek(_HEADER_SIZE, skip)
    length, size, item_size, kind = numbers = [
        _field(head, name) for name in (b"strt", b"bytes", b"size", b"type")]
    if not has_header(head) or any(type(number) is not int for number in numbers) or not (
            _HEADER_SIZE <= length <= LONGEST_HEADER and item_size and kind in _PARTS):
        return None
    part, time = SampleType(*_PARTS[kind]), _field(head, b"rx_time")
    rate, centre = _field(head, b"rx_rate"), _field(stream.peek(length, skip), b"rx_freq")
    rate, centre = (float(each) or None if type(each) in (int, float) else None
                    for each in (rate, centre))
    return _Header(length, size, item_size, part, item_size == part.size, rate,
                   (time[0], time[1]) if type(time) is tuple and 0 <= time[1] < 2 else (0, 0),
                   centre)


def _headers(stream: ByteStream, inline: bool) -> Iterator[_Header]:
    """All those of a file, without moving in it."""
    skip = 0
    while header := _peek_header(stream, skip):
        yield header
        skip += header.length + header.size * inline


def _inline_headers(stream: ByteStream, path: str) -> Iterator[tuple[_Header, float]]:
    """Consumes each header, and gives it with the bytes of samples that follow."""
    while header := _peek_header(stream):
        stream.skip(header.length)
        # A sink that was killed has not filled in its last size.
        is_open = not header.size and not has_header(stream.peek(16))
        yield header, math.inf if is_open else header.size
    if stream.peek(1):
        note(f"warning: {path} has a damaged or cut-off header at byte {stream.place}; using the "
             "samples before it")


def _runs(segments: Iterator[tuple[_Header, float]], layout: Layout) -> Iterator[Run]:
    last: _Header | None = None
    stamped, samples = None, 0  # the last header with a time from the radio, and the samples since
    for header, size in segments:
        if not size:
            continue
        if last and (header.rate, header.type) != (last.rate, last.type):
            note(f"warning: {layout.data} changes its rate or type; using the samples before that")
            return
        gap = 0
        if last and stamped and header.rate:
            # Without an rx_time tag, the sink counts the time on over a full segment, and keeps it
            # as it was when another tag ends one early.
            step = header.seconds_since(last) * header.rate
            if min(abs(step), abs(step - last.size / last.item_size)) > 0.5:
                lost = header.seconds_since(stamped) * header.rate - samples
                gap = round(lost) if -0.5 < lost < MAX_GAP else MAX_GAP
                stamped = None
        if last and not gap and last.centre not in (None, header.centre):
            gap = MAX_GAP
        if not stamped:
            stamped, samples = header, 0
        yield Run(size, gap, header.centre, is_promised=size < math.inf)
        last, samples = header, samples + header.size // layout.width


def _layout(headers: list[_Header], path: str) -> Layout:
    if not headers:
        raise ValueError("its header of GNU Radio's File Meta Sink is cut off or damaged, or gives "
                         "samples of 64-bit integers")
    headers = [header for header in headers if header.size or header is headers[-1]]
    if headers[0].is_real:
        note(f"warning: {path} holds real numbers; taking them as I, Q, I, Q...")
    return Layout(path, headers[0].type, headers[0].rate,
                  centres=list(dict.fromkeys(header.centre for header in headers)))


def read(stream: ByteStream, path: str) -> Layout:
    """A file with inline headers."""
    first = _peek_header(stream)
    layout = _layout(list(_headers(stream, inline=True)) if not stream.is_pipe else
                     [first] if first else [], path)
    layout.is_contiguous = False
    layout.runs = _runs(_inline_headers(stream, path), layout)
    return layout


def _holds_headers(path: str) -> bool:
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return has_header(file.read(16))


def data_of(path: str) -> str:
    """The file with the samples, if `path` names their detached headers; otherwise `path`."""
    is_detached = path.endswith(_DETACHED) and _holds_headers(path)
    return path.removesuffix(_DETACHED) if is_detached else path


def read_detached(path: str) -> Layout | None:
    """None if there are no detached headers beside the file."""
    if not _holds_headers(path + _DETACHED):
        return None
    with io.FileIO(path + _DETACHED) as file:
        headers = list(_headers(ByteStream(file), inline=False))
    layout = _layout(headers, path)
    layout.metadata = path + _DETACHED
    layout.least_samples = sum(header.size for header in headers) // layout.width
    # The last segment takes all that is left, since a sink that was killed never finished it.
    sizes = [*(header.size for header in headers[:-1]), math.inf]
    layout.runs = _runs(zip(headers, sizes), layout)
    return layout
