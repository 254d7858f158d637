#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""A relay rule of your own beside the built-in one: ./run python3 examples/own_relay.py"""
from typing import Any

import numpy as np
from gnuradio import dstc
from numpy.typing import NDArray

Symbols = NDArray[np.complex64]


def encode(heard: Symbols, index: int, frame: Any) -> Any:
    """The relay's part of the space-time code: B s + C conj(s) of each block s."""
    B, C = frame.profile.matrices(index)
    blocks = heard.reshape(-1, len(B), heard.shape[1])  # block, channel use, subcarrier
    return B @ blocks + C @ blocks.conj()


def amplify(heard: Symbols, index: int, frame: Any) -> Any:
    """The built-in rule again: one fixed gain."""
    noise = frame.noise * frame.profile.fft / frame.profile.carriers  # over all of the band
    return np.sqrt(frame.relay_power / (1 + noise)) * encode(heard, index, frame)


def equalise(heard: Symbols, index: int, frame: Any) -> Any:
    """The idea to try: send every subcarrier at the same power, however it has faded."""
    power = np.mean(np.abs(heard) ** 2, axis=0)
    return np.sqrt(frame.relay_power / power) * encode(heard, index, frame)


if __name__ == "__main__":
    curves = [dstc.simulate("paper", snr=[15, 20, 25], max_frames=1000, own_relay=rule)
              for rule in (None, amplify, equalise)]
    print("snr   built-in    amplify   equalise")
    for points in zip(*curves):
        print(f"{points[0]['snr_db']:3.0f}", *(f"{point['ber']:10.3e}" for point in points))
