#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends packets over two relays and a NumPy channel: ./run python3 examples/own_channel.py"""
import numpy as np
from gnuradio import dstc
from numpy.typing import NDArray

PACKETS = 200
Samples = NDArray[np.complex64]
profile = dstc.profile("radio", relays=2, payload=100, snr=18)
period = profile.timing("period")
random = np.random.default_rng(1)
sent = dstc.transmit(profile, [random.bytes(100) for _ in range(PACKETS)])
total_power = profile.level ** 2 / profile.split  # The source is the strongest node.
noise_rms = np.sqrt(profile.sps * total_power / 10 ** (profile.snr / 10))


def gaussian(count: int) -> Samples:
    return (random.standard_normal(2 * count, np.float32) / 2 ** 0.5).view(np.complex64)


def link(samples: Samples, delay: int = 0) -> Samples:
    """Rayleigh fading that changes from one packet to the next, and a delay in samples."""
    gains = np.repeat(gaussian(len(samples) // period + 1), period)[:len(samples)]
    return np.roll(gains * samples, delay)


heard = link(sent) + noise_rms * gaussian(len(sent))
for index, delay in (1, 0), (2, 3):
    heard += link(dstc.forward(profile, index, link(sent) + noise_rms * gaussian(len(sent))), delay)

packets = dstc.receive(profile, heard, compare=True)
print("direct alone:", sum(bool(packet.direct_valid) for packet in packets), "of", PACKETS)
print("relays alone:", sum(bool(packet.relayed_valid) for packet in packets), "of", PACKETS)
print("both:        ", sum(packet.valid for packet in packets), "of", PACKETS)
