# SPDX-License-Identifier: GPL-3.0-or-later
"""The front end's filter, for waveforms that leave it little room."""
import numpy as np
import pytest
from gnuradio import dstc

import busy_band as band


def received(preset, snr_db, carrier, neighbour):
    """`carrier` is each hop's offset in subcarriers. The neighbour is at every node."""
    profile, rng = dstc.profile(preset, direct="off"), np.random.default_rng(1)
    signals = [dstc.transmit(profile, band.payloads(profile, 8))]

    def hear(timelines):
        return band.hear(profile, timelines, rng, snr_db, neighbour, carrier / profile.fft)

    packets = dstc.receive(profile, hear([dstc.forward(profile, index, hear(signals))
                                          for index in (1, 2)]))
    return band.lost(profile, packets, 8), packets


@pytest.mark.parametrize("carrier", [0, -2, 2])
@pytest.mark.parametrize("preset, snr_db", [("compact", 20), ("fast", 30)])
def test_a_neighbour_at_the_edge_of_the_sampled_band_is_removed(preset, snr_db, carrier):
    lost, packets = received(preset, snr_db, carrier, [(band.band(0.47, 0.5), 10)])
    assert lost == 0
    assert packets[-1].interference_db == pytest.approx(20 * np.log10(band.LEVEL) + 10, abs=2)


def test_our_own_bursts_in_the_stop_band_are_no_neighbour():
    lost, packets = received("compact", 40, 2, [])
    assert lost == 0 and all(packet.interference_db == -np.inf for packet in packets)
