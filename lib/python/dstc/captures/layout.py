# SPDX-License-Identifier: GPL-3.0-or-later
"""How a capture stores its samples, whatever the kind of file."""
import dataclasses
import math
import os
import re
from typing import Any, Iterator, NamedTuple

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


class Run(NamedTuple):
    """Samples that lie in the file without a break, and have one centre frequency."""

    size: float = math.inf  # in bytes
    gap: int = 0  # samples that were lost before it
    centre: float | None = None  # in Hz; None for the layout's first
    is_promised: bool = False  # A file that ends within it was cut off.


@dataclasses.dataclass
class Layout:
    """Where a capture's samples are, and what its header or metadata say of them."""

    data: str  # the file that holds them
    type: SampleType = CF32
    rate: float | None = None
    channels: int = 1  # each of I and Q; they take turns, sample by sample
    gain: float = 1  # that gives a full scale of 1, if the samples do not fill their type
    # In Hz, those that are known before the samples are read. None is unknown.
    centres: list[float | None] = dataclasses.field(default_factory=lambda: [None])
    # Asked for the next run once the last one has been read, so it may consume headers in between.
    runs: Iterator[Run] = dataclasses.field(default_factory=lambda: iter([Run()]))
    is_contiguous: bool = True  # False if there are such headers
    size: int | None = None  # bytes from the first run on, if the file may hold more
    trailer: int = 0  # bytes at the end that are no samples
    least_samples: int = 0  # that the metadata speaks of
    sha512: str | None = None
    keys: dict[str, Any] = dataclasses.field(default_factory=dict)  # the recorder's profile
    metadata: str | None = None  # the file that describes `data`, if that is another
    has_header: bool = True  # or metadata; False for raw samples, whose type is only assumed
    rate_is_zero: bool = False  # The header should state the rate, and does not.

    @property
    def width(self) -> int:
        """Bytes in one sample of all channels."""
        return self.channels * self.type.width
