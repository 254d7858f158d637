# SPDX-License-Identifier: GPL-3.0-or-later
"""Relays that come late or early: how the destination measures them, and pairs their bursts."""
import numpy as np
import pytest
from gnuradio import dstc

import busy_band as band


def delays_of(received, profile):
    return np.array([link["delay"] for link in received.status["link"][1:1 + profile.relays]])


@pytest.mark.parametrize("direct", [True, False])
@pytest.mark.parametrize("delays", [(0, 3), (40, -25), (256, 0), (-256, 256), (192, -192),
                                    (200, 0, -256, 77)], ids=str)
def test_each_relays_delay_is_measured(delays, direct):
    profile, rng = dstc.profile("radio", relays=len(delays), payload=60), np.random.default_rng(1)
    source, relays = band.relayed(profile, 24, rng, 25)
    received = dstc.receive(
        profile, band.hear(profile, [source * direct, *relays], rng, 20, delays=[0, *delays]))
    assert received.status["delays_from_source"] == direct
    expected = np.array(delays) - (0 if direct else np.mean(delays))
    assert delays_of(received, profile) == pytest.approx(expected, abs=1)


@pytest.mark.parametrize("trim", [-900, 300, 900, 1500, 2500, 4000])
def test_a_packet_comes_out_once_however_late_the_relay(trim):
    profile, rng = dstc.profile("radio", relays=1, payload=30), np.random.default_rng(2)
    source, relays = band.relayed(profile, 40, rng, 25)
    received = dstc.receive(
        profile, band.hear(profile, [source, *relays], rng, 25, delays=[0, trim]))
    sequences = [packet.sequence for packet in received if packet.valid]
    assert len(sequences) == len(set(sequences)) == received.counts["delivered"]
    assert 20 <= len(sequences) <= len(received) <= 40  # the rest collide with the source


def test_a_packet_comes_out_once_from_relays_that_are_a_burst_apart():
    profile, rng = dstc.profile("radio", direct="off", payload=30), np.random.default_rng(3)
    _, relays = band.relayed(profile, 20, rng, 25)
    samples = band.hear(profile, relays, rng, 25, delays=[0, -profile.timing("slot")])
    received = dstc.receive(profile, samples)
    assert received.counts["heard"] == 40
    assert [packet.sequence for packet in received] == list(range(20))


@pytest.mark.parametrize("keys", [dict(taps=6), dict(max_delay=5)], ids=str)
def test_a_single_carrier_is_sampled_where_it_is_whatever_delays_the_profile_expects(keys):
    profile = dstc.profile("radio", scheme="single-carrier", direct="off", payload=40, **keys)
    rng = np.random.default_rng(4)
    _, relays = band.relayed(profile, 4, rng, 30)
    assert band.lost(profile, dstc.receive(profile, band.hear(profile, relays, rng, 30)), 4) == 0


@pytest.mark.parametrize("preset", ["compact", "fast"])
def test_a_relay_that_is_off_never_gets_a_delay(preset):
    """Through some channels, one relay's LTF passes for the other's in every burst."""
    profile, rng = dstc.profile(preset, payload=60), np.random.default_rng(5)
    source, (relay, _) = band.relayed(profile, 30, rng, 30)
    for _ in range(20):
        heard = [source, np.convolve(relay, band.noise(rng, 6) / 3).astype(np.complex64)]
        delays = delays_of(dstc.receive(profile, band.hear(profile, heard, rng, 30)), profile)
        assert 0 <= delays[0] < 6 and np.isnan(delays[1])
