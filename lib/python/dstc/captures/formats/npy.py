# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's array files."""
import dataclasses
import math
import tokenize

import numpy as np

from ...program import note
from ..byte_stream import ByteStream
from ..layout import Layout, sample_type

_MOST_CHANNELS = 8  # More columns than this are taken for a mistake.


def has_header(head: bytes) -> bool:
    return head.startswith(b"\x93NUMPY")


def read(stream: ByteStream, path: str) -> Layout:
    formats = np.lib.format
    version = formats.read_magic(stream)
    read_header = formats.read_array_header_1_0 if version[0] < 2 else formats.read_array_header_2_0
    try:
        shape, by_columns, dtype = read_header(stream)
    except (SyntaxError, TypeError, tokenize.TokenError):
        raise ValueError("its NumPy header is damaged") from None
    if dtype.names and dtype == np.dtype([(name, dtype[0]) for name in dtype.names[:2]]):
        fields = (len(dtype.names),)  # I and Q as the fields of a record, as UHD's sc16
        shape, dtype = fields + shape if by_columns else shape + fields, dtype[0]
    is_complex = dtype.kind == "c"
    bits = dtype.itemsize * (4 if is_complex else 8)  # of I alone
    part = sample_type(f"c{dtype.kind.replace('c', 'f')}{bits}")
    # The lengths of the axes, with the one that runs fastest in the file last.
    axes = [length for length in (shape[::-1] if by_columns else shape) if length != 1]
    columns = axes[1] if len(axes) == 2 else 1
    fits = len(axes) < 2 or len(axes) == 2 and (
        1 < columns <= min(axes[0], _MOST_CHANNELS) if is_complex else columns == 2)
    if not part or dtype.kind not in "cfiu" or not fits:
        raise ValueError(f"it holds {dtype} in the shape {shape}: save one row of complex samples, "
                         "or a column for each channel, as numpy.stack([a, b], axis=1) gives")
    if not is_complex and len(axes) < 2:
        note(f"warning: {path} holds real numbers; taking them as I, Q, I, Q...")
    size = math.prod(shape) * dtype.itemsize
    layout = Layout(path, dataclasses.replace(part, big_endian=dtype.byteorder == ">"), size=size,
                    channels=columns if is_complex else 1)
    layout.least_samples = size // layout.width
    return layout
