# SPDX-License-Identifier: GPL-3.0-or-later
"""The headers that we know and do not read."""
import re

_CONVERT = "save it as SigMF, WAV or raw samples"
_DECODE = "convert it to WAV first, as `sox IN OUT.wav` does"

# Raw samples must not match by chance, so each pattern fixes four bytes or more.
_HEADERS = (
    (rb"fLaC", "a FLAC file", "convert it to WAV first, as `flac -d` does"),
    (rb"OggS", "an Ogg file", _DECODE),
    (rb"ID3[\x02-\x04]\0", "tagged, compressed audio", _DECODE),
    (rb"FORM....AIF[FC]", "an AIFF file", _DECODE),
    (rb"\.snd\0\0", "a Sun audio file", _DECODE),
    (rb"caff\0\x01", "a Core Audio file", _DECODE),
    (rb"wvpk", "a WavPack file", _DECODE),
    (rb"(RIFF|RIFX|RF64)....[ -~]{4}", "a RIFF file, but no WAV file", _CONVERT),
    (rb"ZIQ[_2]", "a ZIQ file of SatDump", _CONVERT),
    (rb"BLUE(EEEI|IEEE)", "a MIDAS BLUE file", _CONVERT),
    (rb"[\xfe\xff]\xff{3}.{7}[\x40\x41].{8}(\x01\0{3}|\xff{4}).\0{3}[\x01\x02]\0{3}"
     rb"[\x01\x02\x04]\0{3}", "a raw file of Linrad, which has a header", _CONVERT),
    (rb"\x89HDF\r\n", "an HDF5 file, as of Digital RF", _CONVERT),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", _CONVERT),
    (rb"TDSm", "a TDMS file of LabVIEW", _CONVERT),
    (rb"\{TYPE:", "a waveform file of Rohde & Schwarz", _CONVERT),
    (rb"RSASIQHT|<DataFile |Tektronix RSA", "a Tektronix recording", _CONVERT),
    (rb"(\xd4\xc3|\x4d\x3c)\xb2\xa1\x02\0|\n\r\r\n....\x4d\x3c\x2b\x1a",
     "a capture of network packets", _CONVERT),
    (rb'(\xef\xbb\xbf)?\s*\{\s*"(global|captures|annotations|collection)"', "SigMF metadata",
     "give one recording, by a name that ends in .sigmf-meta"),
    (rb"\x1f\x8b\x08[\0-\x1f]....[\0\x02\x04][\0-\x0d\x13\xff]|\xfd7zXZ|BZh[1-9]1AY"
     rb"|\x28\xb5\x2f\xfd|PK\x03\x04|7z\xbc\xaf|\x04\x22\x4d\x18", "compressed", "unpack it first"))


def refuse(head: bytes) -> None:
    """Raises ValueError if a file with these first bytes is of such a kind."""
    for pattern, what, cure in _HEADERS:
        if re.match(pattern, head, re.DOTALL):
            raise ValueError(f"it is {what}: {cure}")
