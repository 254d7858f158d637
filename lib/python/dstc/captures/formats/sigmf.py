# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF metadata and archives: reading what any tool wrote, and writing version 1.2."""
import dataclasses
import datetime
import functools
import json
import math
import os
import re
import tarfile
from typing import IO, Any, Callable, Iterator, NamedTuple

from ..._native import version
from ...program import UsageError
from ..byte_stream import ByteStream
from ..layout import MAX_GAP, Layout, Run, SampleType, sample_type

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
MAX_METADATA = 64 << 20  # bytes
_MOST_CHANNELS = 256

# What a host's time stamps may be off by without a sample having been lost.
_JITTER_SECONDS, _STEP_BACK_SECONDS, _DRIFT = 1e-3, 0.1, 100e-6


class Segment(NamedTuple):
    """What SigMF calls a capture: samples with no gap and one centre frequency."""

    start: int  # its first sample in the file
    gap: int = 0  # samples that were lost before it
    header: int = 0  # bytes before it that are no samples
    frequency: float | None = None  # of its centre, in Hz


def names(path: str) -> tuple[str, str] | None:
    """The metadata and data files that a name stands for; None if it is not SigMF."""
    stem, extension = os.path.splitext(path)
    if extension in (META.upper(), DATA.upper()):
        return stem + META.upper(), stem + DATA.upper()
    return (stem + META, stem + DATA) if extension.lower() in (META, DATA) else None


class _Fields:
    """One JSON object's core fields. A null counts as absent."""

    def __init__(self, value: object, name: str, index: int | None = None) -> None:
        self._name, self._index = name, index
        if not isinstance(value, dict):
            raise ValueError(f"{self._where} must be an object in braces")
        self.all: dict[str, Any] = value

    @property
    def _where(self) -> str:
        return self._name if self._index is None else f"{self._name}[{self._index}]"

    def get(self, key: str) -> Any:
        return self.all.get("core:" + key)

    def wrong(self, key: str, cure: str) -> ValueError:
        found = "missing" if self.get(key) is None else json.dumps(self.get(key))[:60]
        return ValueError(f"core:{key} in {self._where} is {found}: {cure}")

    def number(self, key: str) -> float | None:
        value = self.all.get("core:" + key)
        if value is None:
            return None
        try:
            number = value if type(value) in (int, float) else float(str(value))
        except ValueError:
            number = math.nan
        if not 0 <= number < 2**64:
            raise self.wrong(key, "give a number that is not negative")
        return number

    def whole(self, key: str) -> int | None:
        number = self.number(key)
        if number is None:
            return None
        if number % 1:
            raise self.wrong(key, "give a whole number")
        return int(number)


def _load(file: IO[bytes]) -> Any:
    content = file.read(MAX_METADATA + 1)
    if len(content) > MAX_METADATA:
        raise ValueError(f"metadata may take up to {MAX_METADATA >> 20} MB")
    try:
        # Bytes of a legacy code page can stand only in free text and in a file's name.
        return json.loads(content.decode(json.detect_encoding(content), "surrogateescape"))
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno} is not JSON: {error.msg}") from None
    except RecursionError:
        raise ValueError("its JSON is nested too deeply") from None


def _type(top: _Fields) -> tuple[SampleType, int]:
    """With the number of complex channels. Without a byte order, it is little-endian."""
    name = str(top.get("datatype")).strip().lower()
    found = sample_type("c" + name[1:])
    if not found or name[0] not in "cr" or name[1:3] != str(found)[1:3]:
        raise top.wrong("datatype", "give a complex type, such as cf32_le, ci16_le, ci8 or cu8")
    channels = top.whole("num_channels") or 1
    if channels > _MOST_CHANNELS:
        raise top.wrong("num_channels", f"we read up to {_MOST_CHANNELS}")
    if name[0] == "r" and channels % 2:
        raise top.wrong("datatype", "give a complex type, or I and Q as two real channels")
    return found, channels // 2 if name[0] == "r" else channels


def _objects(document: dict[str, Any], name: str) -> list[_Fields]:
    items = document.get(name) or []
    if not isinstance(items, list):
        raise ValueError(f"{name} must be a list in brackets")
    return [_Fields(item, name, index) for index, item in enumerate(items)]


class _Stamp(NamedTuple):
    """A core:datetime, in seconds."""

    whole: float  # since 1970
    fraction: float
    resolution: float


_DATETIME = re.compile(r"\s*(\d{4}-\d\d-\d\d)[Tt ](\d\d:\d\d:\d\d)(?:[.,](\d{1,30}))?"
                       r"(?:[Zz]|([+-]\d\d):?(\d\d))?\s*")


@functools.lru_cache(1)
def _seconds(day: str, time: str, hours: str, minutes: str) -> float:
    return datetime.datetime.fromisoformat(
        f"{day}T{time}{hours or '+00'}:{minutes or '00'}").timestamp()


def _stamp(capture: _Fields) -> _Stamp | None:
    """None if there is none that can be read. A recording is of use without it."""
    text = capture.get("datetime")
    if not (isinstance(text, str) and (match := _DATETIME.fullmatch(text))):
        return None
    day, time, digits, hours, minutes = match.groups("")
    try:
        return _Stamp(_seconds(day, time, hours, minutes), float("0." + digits),
                      10.0 ** -len(digits))
    except ValueError:
        return None


def _gap_in_time(before: _Stamp, after: _Stamp, samples: int, rate: float | None) -> int:
    """The samples lost between two stamps that are `samples` apart by the count."""
    elapsed = after.whole - before.whole + after.fraction - before.fraction
    if not elapsed:  # Some tools give each capture the time of the first.
        return 0
    if not rate:
        return MAX_GAP if elapsed < -_STEP_BACK_SECONDS else 0
    jump = elapsed - samples / rate
    doubt = max(before.resolution, after.resolution, _JITTER_SECONDS) + _DRIFT * samples / rate
    if jump < -doubt - _STEP_BACK_SECONDS:
        return MAX_GAP
    return round(jump * rate) if jump > doubt else 0


def _frequency(capture: _Fields) -> float | None:
    try:
        return capture.number("frequency") or None
    except ValueError:
        return None  # SigMF allows a negative one, which tells us nothing.


def _segments(captures: list[_Fields], offset: int, rate: float | None) -> list[Segment]:
    """Captures that follow each other without a break are joined, since there may be very many."""
    segments: list[Segment] = []
    last = Segment(0)
    lead: int | None = None  # of the global index over the index in the file
    stamped: tuple[_Stamp, int] | None = None  # the last time stamp, and its sample in the file
    for capture in captures:
        start = (capture.whole("sample_start") or 0) - offset
        if start < last.start:
            raise capture.wrong("sample_start", "captures must be in rising order")
        index, gap = capture.whole("global_index"), 0
        if index is not None:
            gap = 0 if lead is None else index - start - lead
            lead = index - start
        lead = offset if lead is None else lead
        stamp, frequency = _stamp(capture), _frequency(capture) or last.frequency
        if not gap and stamp and stamped:
            gap = _gap_in_time(stamped[0], stamp, start - stamped[1], rate)
        if not gap and last.frequency not in (None, frequency):
            gap = MAX_GAP
        stamped = (stamp, start) if stamp else None if gap else stamped
        if capture.all.get("sdrangel:sample_rate", rate) != rate:
            raise ValueError("its captures have different sample rates: save one of them alone")
        joins = segments and not gap and frequency == last.frequency
        last = Segment(start, gap if 0 <= gap < MAX_GAP else MAX_GAP,
                       capture.whole("header_bytes") or 0, frequency)
        if last.header or not joins:
            segments.append(last)
    if segments and segments[0].start == 0:
        return segments
    return [Segment(0, frequency=segments[0].frequency if segments else None), *segments]


def _dataset(top: _Fields, meta: str, data: str) -> str:
    name = top.get("dataset")
    if name is None:
        if top.get("metadata_only") is True and not os.path.exists(data):
            raise top.wrong("metadata_only", "this recording comes without its samples")
        return data
    if not isinstance(name, str) or not re.fullmatch(r"[^/\\\0]+", name):
        raise top.wrong("dataset", "give the name of a file in the same folder")
    return os.path.join(os.path.dirname(meta), name)


def _runs(stream: ByteStream, segments: list[Segment], width: int) -> Iterator[Run]:
    ends = [*(segment.start for segment in segments[1:]), math.inf]
    for segment, end in zip(segments, ends):
        stream.skip(segment.header)
        yield Run((end - segment.start) * width, segment.gap, segment.frequency)


def _layout(document: Any, meta: str, data: str) -> tuple[Layout, list[Segment]]:
    if not isinstance(document, dict) or "global" not in document:
        raise ValueError('SigMF metadata needs an object named "global"')
    top = _Fields(document["global"], "global")
    captures = _objects(document, "captures")
    # Some tools count sample_start from core:offset, and others from the start of the file.
    offset = top.whole("offset") or 0
    if not captures or (captures[0].whole("sample_start") or 0) < offset:
        offset = 0
    rate = top.number("sample_rate") or None
    segments = _segments(captures, offset, rate)
    ends = [(note.whole("sample_start") or 0) + (note.whole("sample_count") or 0) - offset
            for note in _objects(document, "annotations")]
    ends += [(capture.whole("sample_start") or 0) - offset for capture in captures[-1:]]
    digest, keys = top.get("sha512"), top.all.get("dstc:profile")
    stored, channels = _type(top)
    # SDRangel keeps samples of 24 bits in the low end of 32.
    has_room = str(stored).startswith("ci32") and top.all.get("sdrangel:rx_bits") == 24
    return Layout(_dataset(top, meta, data), stored, rate, channels, gain=256 if has_room else 1,
                  centres=list(dict.fromkeys(segment.frequency for segment in segments)),
                  is_contiguous=not any(segment.header for segment in segments),
                  trailer=top.whole("trailing_bytes") or 0, least_samples=max(ends, default=0),
                  sha512=digest.strip().lower() if isinstance(digest, str) else None,
                  keys=keys if isinstance(keys, dict) else {}), segments


def read(meta: str, data: str, stated: SampleType | None,
         open_data: Callable[[str], ByteStream]) -> tuple[ByteStream, Layout]:
    """A pair of files. `stated` is a sample type that overrides the metadata's."""
    try:
        with open(meta, "rb") as file:
            layout, segments = _layout(_load(file), meta, data)
    except ValueError as error:
        raise UsageError(f"{meta}: {error}") from None
    stream = open_data(layout.data)
    layout.metadata, layout.type = meta, stated or layout.type
    layout.runs = _runs(stream, segments, layout.width)
    return stream, layout


def _recording(archive: tarfile.TarFile) -> tuple[Layout, list[Segment], tarfile.TarInfo]:
    # macOS adds a "._" twin to each file.
    members = {member.name: member for member in archive
               if member.isfile() and not os.path.basename(member.name).startswith("._")}
    metas = [name for name in members if name.lower().endswith(META)]
    if not metas:
        raise ValueError("it is a tar file with no SigMF recording: unpack it, and give one file")
    if len(metas) > 1:
        raise ValueError(f"it holds {len(metas)} SigMF recordings: unpack it with tar, and give "
                         f"one, such as {metas[0]}")
    file, pair = archive.extractfile(members[metas[0]]), names(metas[0])
    assert file and pair
    layout, segments = _layout(_load(file), *pair)
    member = members.get(layout.data)
    if not member or member.issparse():
        raise ValueError(f"{layout.data} is not stored in it as a plain file: unpack it with tar")
    return layout, segments, member


def read_archive(stream: ByteStream, path: str, stated: SampleType | None) -> Layout:
    """The one recording in a tar file. Its samples are read where they lie."""
    if stream.is_pipe:
        raise ValueError("it is an archive, which cannot come through a pipe: give the file's name")
    try:
        with tarfile.open(fileobj=stream.file, mode="r:") as archive:
            layout, segments, member = _recording(archive)
    except (tarfile.TarError, OSError) as error:
        raise ValueError(f"it is no whole, uncompressed tar file ({error}): unpack what there is "
                         "with tar, and give the .sigmf-meta") from None
    stream.place = member.offset_data
    layout.data, layout.size, layout.type = path, member.size, stated or layout.type
    layout.runs = _runs(stream, segments, layout.width)
    return layout


@dataclasses.dataclass
class Description:
    """What a recording says of itself."""

    text: str
    rate: float
    frequency: float
    keys: dict[str, str]
    hardware: str | None = None
    channels: int = 1


def format_metadata(about: Description, stored: SampleType, began: datetime.datetime,
                    segments: list[Segment], samples: int | None) -> str:
    """`began` is the first sample's time in UTC. `samples` is None while the recording grows."""
    top: dict[str, object] = {
        "core:datatype": stored.datatype,
        "core:version": "1.2.0",
        "core:sample_rate": about.rate,
        "core:description": about.text,
        "core:recorder": f"gr-dstc {version}",
        "core:extensions": [{"name": "dstc", "version": "1.0.0", "optional": True}],
        "dstc:profile": about.keys,
    }
    if about.channels > 1:
        top["core:num_channels"] = about.channels
    if about.hardware:
        top["core:hw"] = about.hardware
    captures: list[dict[str, object]] = []
    lost = 0
    for segment in segments:
        lost += segment.gap
        captures.append({"core:sample_start": segment.start,
                         "core:global_index": segment.start + lost,
                         "core:frequency": about.frequency})
        if lost < MAX_GAP:  # After a gap of unknown length, the time is unknown too.
            time = began + datetime.timedelta(seconds=(segment.start + lost) / about.rate)
            captures[-1]["core:datetime"] = time.strftime("%Y-%m-%dT%H:%M:%S.%fZ")
    # This lets a reader tell that a copy was cut off.
    whole = {"core:sample_start": 0, "core:sample_count": samples, "core:label": "whole recording"}
    document = {"global": top, "captures": captures, "annotations": [whole] if samples else []}
    return json.dumps(document, indent=2) + "\n"
