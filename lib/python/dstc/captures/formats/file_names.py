# SPDX-License-Identifier: GPL-3.0-or-later
"""The centre frequency and the rate that SDR programs put into their files' names."""
import os
import re

from ..layout import Layout

_SCALES = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}
_NUMBER = r"(?<![a-z\d.])(\d{1,12}(?:\.\d{1,9})?)"
_END = r"(?![a-z\d])"


def _value(match: re.Match[str] | None, group: int = 1) -> float | None:
    """Of a number and the prefix of its unit, in this group and the next."""
    if not match:
        return None
    return round(float(match[group].replace("_", ".")) * _SCALES[match[group + 1]], 3) or None


def _tuning(name: str) -> tuple[float | None, float | None]:
    """The centre frequency and the rate, from a name in lower case."""
    # gqrx_20260301_120000_914000000_8000000_fc.raw
    if match := re.search(r"gqrx_\d{8}_\d{6}_(\d{1,12})()_(\d{1,12})()_fc", name):
        return _value(match), _value(match, 3)
    # Universal Radio Hacker has _ for the point: HackRF-20260301_120000-914_5MHz-2_4MSps-2MHz
    if match := re.search(r"-(\d{1,4}(?:_\d{1,9})?)([kmg])hz-(\d{1,4}(?:_\d{1,9})?)([kmg])sps",
                          name):
        return _value(match), _value(match, 3)
    # SDR#, SDR++ and HDSDR give the centre with its unit, and rtl_433 reads both so.
    centre = re.search(_NUMBER + "([kmg]?)hz" + _END, name)
    rate = re.search(_NUMBER + "([kmg]?)sps" + _END, name)
    # rtl_433 writes g001_914.5M_2400k.cu8. One such number alone could be anything.
    centre_or_bare = centre or re.search(_NUMBER + "(m)" + _END, name)
    rate_or_bare = rate or re.search(_NUMBER + "(k)" + _END, name)
    if centre_or_bare and rate_or_bare:
        centre, rate = centre_or_bare, rate_or_bare
    samples = _value(rate)
    # "2sps" is samples a symbol.
    return _value(centre), samples if samples and samples >= 1e3 else None


def complete(layout: Layout) -> None:
    """Takes from the file's name what its header does not say."""
    centre, rate = _tuning(os.path.basename(layout.data).lower())
    layout.rate = layout.rate or rate
    # A header's field of 32 bits wraps above 4.29 GHz.
    if layout.centres == [None] or centre and layout.centres == [centre % 2**32]:
        layout.centres = [centre]
