# SPDX-License-Identifier: GPL-3.0-or-later
"""SDRangel's own recordings, as FileRecord in its sdrbase/dsp writes them."""
import struct
import zlib

from ..byte_stream import ByteStream
from ..layout import Layout, SampleType

SUFFIX = ".sdriq"
DAMAGED = ("its SDRangel header fails its CRC, so it is damaged or from an early SDRangel: repair "
           "it with SDRangel's rescuesdriq, or give --rx-format and --rx-rate")

# The rate, the centre in Hz, the start time, the bits of I, a filler, and the CRC of all that.
_HEADER = struct.Struct("<IQQIII")


def has_header(head: bytes) -> bool:
    """It has no signature, so the CRC tells."""
    return len(head) >= _HEADER.size and (
        _HEADER.unpack_from(head)[-1] == zlib.crc32(head[:_HEADER.size - 4]))


def read(stream: ByteStream, path: str) -> Layout:
    rate, centre, _, bits, _, _ = _HEADER.unpack(stream.read(_HEADER.size))
    if bits not in (16, 24):
        raise ValueError(f"its SDRangel header gives samples of {bits} bits, and not 16 or 24")
    size = 2 if bits == 16 else 4
    return Layout(path, SampleType("i", size), rate or None, centres=[centre or None],
                  gain=2 ** (8 * size - bits), rate_is_zero=not rate)
