# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that say how a capture is stored."""
import argparse

from .. import program
from .formats import KINDS
from .layout import SampleType, sample_type

READING = ("rx_format", "rx_rate", "rx_offset", "rx_channel", "swap_iq")
_USUAL = "cf32, cf64, ci16, ci8 or cu8"


def _written(text: str) -> SampleType:
    found = sample_type(text.removeprefix("."))
    if not found:
        raise argparse.ArgumentTypeError(f"'{text}' is no sample type: give {_USUAL}")
    return found


def _read(text: str) -> SampleType | str:
    return text.lower() if text.lower() in KINDS else _written(text)


def _rate(text: str) -> float:
    rate = program.number(text)
    if not 0 < rate <= 1e12:
        raise argparse.ArgumentTypeError(f"'{text}' is no sample rate: give one such as 2.4M")
    return rate


def add_arguments(parser: argparse.ArgumentParser, writing: bool = True) -> None:
    """Adds the flags in READING, and --tx-format for a program that writes captures."""
    add = parser.add_argument_group("Captures").add_argument
    add("--rx-format", type=_read, metavar="TYPE",
        help=f"the samples that are read: {_USUAL}. Default: from the header, the metadata or "
             "the suffix, or else cf32")
    if writing:
        add("--tx-format", type=_written, metavar="TYPE",
            help="the samples that are written. Default: from the suffix, or else cf32")
    add("--rx-rate", type=_rate, metavar="HZ",
        help="the capture's sample rate. Default: from the header, the metadata or the file's "
             "name, or else the profile's rate")
    add("--rx-offset", type=program.number, metavar="HZ",
        help="how far the signal lies above the capture's centre. Default: from the metadata if "
             "freq is set, or else 0")
    add("--rx-channel", type=program.count, metavar="N",
        help="which of the capture's channels to read, from 0; with two antennas, the first of two")
    add("--swap-iq", action="store_true", default=None,
        help="the capture holds Q before I, which mirrors its spectrum")


def check(arguments: argparse.Namespace) -> None:
    """Refuses the flags of add_arguments() on a node that has no use for them."""
    for name in READING:
        if getattr(arguments, name) is not None and not arguments.rx_file:
            raise program.UsageError(f"--{name.replace('_', '-')} needs --rx-file")
    if arguments.tx_format and not (arguments.tx_file or arguments.record):
        raise program.UsageError("--tx-format needs --tx-file or --record")
