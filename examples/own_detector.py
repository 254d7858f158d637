#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""A detector of your own beside the built-in one: ./run python3 examples/own_detector.py"""
from typing import Any

import numpy as np
from gnuradio import dstc


def soft_bits(blocks: Any, references: Any, codewords: Any) -> Any:
    """Scores each codeword V by Re(block^H V reference), and each bit by its best two scores."""
    scores = np.einsum("abtn,vtu,abun->bvn", blocks.conj(), codewords, references).real
    labels = np.arange(len(codewords))
    ones = [labels >> shift & 1 == 1 for shift in reversed(range(int(np.log2(len(labels)))))]
    return np.stack([scores[:, ~one].max(axis=1) - scores[:, one].max(axis=1) for one in ones],
                    axis=1)  # block, bit, subcarrier; positive means 0


def as_blocks(symbols: Any, frame: Any) -> Any:
    """The axes become branch, block, channel use and subcarrier."""
    return symbols.reshape(len(symbols), -1, frame.codewords.shape[1], symbols.shape[-1])


def previous_block(direct: Any, relayed: Any, frame: Any) -> Any:
    """The built-in detector again: each block is the reference of the next."""
    blocks = as_blocks(relayed, frame)
    return soft_bits(blocks[:, 1:], blocks[:, :-1], frame.codewords) / frame.noise


def two_blocks(direct: Any, relayed: Any, frame: Any) -> Any:
    """The idea to try: a quieter reference, from two blocks and the decision between them."""
    blocks = as_blocks(relayed, frame)
    bits = previous_block(direct, relayed, frame) < 0
    decided = frame.codewords[np.einsum("bin,i->bn", bits, 2 ** np.arange(bits.shape[1])[::-1])]
    references = blocks[:, :-1].copy()
    references[:, 1:] += np.einsum("bntu,abun->abtn", decided[:-1], blocks[:, :-2])
    references[:, 1:] /= 2
    return soft_bits(blocks[:, 1:], references, frame.codewords) / frame.noise


if __name__ == "__main__":
    curves = [dstc.simulate("paper", blocks=8, snr=[15, 20, 25], max_frames=300, own_detector=own)
              for own in (None, previous_block, two_blocks)]
    print("snr   built-in   restated two blocks")
    for points in zip(*curves):
        print(f"{points[0]['snr_db']:3.0f}", *(f"{point['ber']:10.3e}" for point in points))
