# SPDX-License-Identifier: GPL-3.0-or-later
"""How a capture stores its samples, whatever the kind of file."""
import dataclasses
import os
import re
from typing import Any

MAX_GAP = 1 << 36  # samples; a longer gap, or one of unknown length, counts as this

# What other programs call the usual types, in flags and as suffixes.
_ALIASES = {alias: name for name, aliases in {
    "cf32": "fc32 cfile complex64", "cf64": "fc64 complex128",
    "ci16": "cs16 sc16 c16 s16 i16 int16 complex32s", "ci8": "cs8 sc8 c8 s8 i8 int8 complex16s",
    "cu8": "uc8 u8 uint8 complex16u", "ci32": "cs32 sc32"}.items() for alias in aliases.split()}


@dataclasses.dataclass(frozen=True)
class SampleType:
    """I and then Q, each of this type. The default is GNU Radio's complex."""

    kind: str = "f"  # "f", "i" or "u", as in NumPy
    size: int = 4  # bytes of I alone
    big_endian: bool = False

    @property
    def width(self) -> int:
        """Bytes in a sample."""
        return 2 * self.size

    @property
    def datatype(self) -> str:
        """SigMF's name for it."""
        order = "" if self.size == 1 else "_be" if self.big_endian else "_le"
        return f"c{self.kind}{8 * self.size}{order}"

    def __str__(self) -> str:
        return self.datatype.removesuffix("_le")


CF32 = SampleType()


def sample_type(name: str) -> SampleType | None:
    """The type that SigMF or an SDR program calls `name`. It is little-endian unless it says."""
    name = name.strip().lower()
    match = re.fullmatch(r"c(f32|f64|[iu](?:8|16|32))(_le|_be)?", _ALIASES.get(name, name))
    if not match:
        return None
    size = int(match[1][1:]) // 8
    return SampleType(match[1][0], size, size > 1 and match[2] == "_be")


def type_by_suffix(path: str) -> SampleType:
    """The type of a raw file."""
    return sample_type(os.path.splitext(path)[1][1:]) or CF32


@dataclasses.dataclass(frozen=True)
class Segment:
    """A run of samples with no gap and one centre frequency."""

    start: int  # its first sample in the file
    gap: int = 0  # samples that were lost before it
    header: int = 0  # bytes before it that are no samples
    frequency: float | None = None  # of its centre, in Hz


@dataclasses.dataclass
class Layout:
    """Where a capture's samples are. The defaults describe a raw file."""

    data: str  # the file that holds them
    type: SampleType = CF32
    rate: float | None = None
    segments: list[Segment] = dataclasses.field(default_factory=lambda: [Segment(0)])
    trailer: int = 0  # bytes at the end that are no samples
    least_samples: int = 0  # that the metadata speaks of
    sha512: str | None = None
    keys: dict[str, Any] = dataclasses.field(default_factory=dict)  # the recorder's profile
    start: int = 0  # bytes in the file before all this
    size: int | None = None  # bytes from `start` on, if the file may hold more
    has_header: bool = False  # which states the type, as in WAV
