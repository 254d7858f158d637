# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver among tones, bursts and other people's signals, all made in NumPy."""
import numpy as np
import pytest
from gnuradio import dstc

import busy_band as band

RADIO = dict(direct="off")
TRAINED = dict(direct="off", detector="training", mod="16qam")
TONES = {
    "as strong as the signal": [(band.tone(0.0731), 0)],
    "beside DC": [(band.tone(0.0011), 0)],
    "at the band's edge": [(band.tone(-0.243), 0)],
    "drifting": [(band.tone(0.11, sweep=1e-3), 0)],
    "three weaker ones": [(band.tone(f), -10) for f in (-0.17, 0.031, 0.2)],
    "a strong one outside": [(band.tone(0.41), 20)],
    "a neighbouring channel": [(band.band(0.38, 0.48), 20)],
}


def at_destination(profile, count, snr_db, everywhere=(), there=(), seed=1):
    rng = np.random.default_rng(seed)
    _, relays = band.relayed(profile, count, rng, snr_db, everywhere)
    return dstc.receive(profile, band.hear(profile, relays, rng, snr_db, [*everywhere, *there]))


@pytest.mark.parametrize("keys, snr_db", [(RADIO, 14), (TRAINED, 20)], ids=["radio", "16qam"])
@pytest.mark.parametrize("name", TONES)
def test_steady_interference_at_every_node_costs_nothing(keys, snr_db, name):
    profile = dstc.profile("radio", **keys)
    received = at_destination(profile, 10, snr_db, TONES[name])
    assert band.lost(profile, received, 10) == 0
    assert len(received) == 10


def test_a_tone_is_reported_with_its_frequency_and_level():
    profile = dstc.profile("radio", **RADIO)
    received = at_destination(profile, 4, 14, there=[(band.tone(-0.0731), 0), (band.tone(0.2), -9)])
    level_db = 20 * np.log10(band.LEVEL)
    assert received.status["tones"] == 2
    assert received.status["tone_hz"] == pytest.approx(-0.0731 * profile.rate, abs=20)
    assert received.status["tone_db"] == pytest.approx(level_db, abs=0.5)
    assert received[-1].interference_db == pytest.approx(level_db + 0.5, abs=0.7)


def test_a_relay_does_not_pass_a_tone_on():
    profile = dstc.profile("radio", **RADIO)
    _, relays = band.relayed(profile, 6, np.random.default_rng(2), 14, [(band.tone(0.0731), 0)])
    for sent in relays:
        pieces = sent[:len(sent) // 2048 * 2048].reshape(-1, 2048)
        spectrum = (abs(np.fft.fft(pieces)) ** 2).mean(axis=0)
        assert spectrum.max() < 5 * np.median(spectrum[20:400])


@pytest.mark.parametrize("where", ["there", "everywhere"])
def test_short_bursts_cost_few_frames(where):
    profile, packets = dstc.profile("radio", **RADIO), [(band.packets(), 10)]
    received = at_destination(profile, 100, 14, **{where: packets})
    assert band.lost(profile, received, 100) <= 2
    assert received.status["blanked"] > 0


@pytest.mark.parametrize("length", [160, 400])
@pytest.mark.parametrize("relays", [0, 1, 2])
def test_interference_on_any_known_field_leaves_the_frame(relays, length):
    """It is 10 dB over the signal. An LTF and its header together take 384 samples."""
    profile = dstc.profile("radio", relays=relays, direct="off" if relays else "on")
    rng = np.random.default_rng(3)
    last = profile.timing("relay_burst" if relays else "source_burst") - profile.pad
    places = [*range(profile.pad - 100, profile.pad + 1200, 50), *range(last - 400, last, 50)]
    source, forwarded = band.relayed(profile, len(places), rng, 16)
    samples = band.hear(profile, forwarded or [source], rng, 16, carrier=0.013)
    for number, place in enumerate(places):
        start = number * profile.timing("period") + profile.timing("answer") * bool(relays)
        spoilt = samples[max(start + place, 0):][:length]
        spoilt += band.noise(rng, length) * np.float32(band.LEVEL * 10 ** 0.5)
    arrived = {packet.sequence for packet in dstc.receive(profile, samples) if packet.valid}
    assert [place for number, place in enumerate(places) if number not in arrived] == []


@pytest.mark.parametrize("kind", band.FOREIGN, ids=lambda kind: kind.__name__)
def test_other_signals_give_no_frame_and_no_relay_burst(kind):
    rng = np.random.default_rng(4)
    samples = np.concatenate([band.foreign(kind, rng, 50_000) for _ in range(20)])
    for preset in ("radio", "compact"):
        profile = dstc.profile(preset, forward="amplify")
        received = dstc.receive(profile, samples)
        assert received == [] and received.bursts == []
        assert not any(received.counts.values())
        assert received.status["hearing"] == "foreign"
        assert not dstc.forward(profile, 1, samples).any()
    assert not dstc.forward(dstc.profile("link", forward="amplify"), 1, samples).any()


def test_bursts_are_found_straight_after_other_signals():
    profile, rng = dstc.profile("radio", relays=0), np.random.default_rng(5)
    for kind in band.FOREIGN:
        ours = band.hear(profile, [dstc.transmit(profile, band.payloads(profile, 3))], rng, 14)
        theirs = band.foreign(kind, rng, 100_000)
        samples = np.concatenate([theirs, band.noise(rng, 300) / 15, ours])
        assert band.lost(profile, dstc.receive(profile, samples), 3) == 0


@pytest.mark.parametrize("keys", [
    dict(), dict(fec="none", mod="qpsk"), dict(detector="training", mod="64qam", fec="none"),
    dict(relays=4), dict(scheme="cdsts", payload=20), dict(scheme="lee", payload=100),
    dict(fft=512, cp=32), dict(preset="fast"), dict(preset="compact", payload=8)], ids=str)
def test_our_own_signal_is_never_taken_for_interference(keys):
    keys = dict(keys)
    profile = dstc.profile(keys.pop("preset", "radio"), **keys)
    rng = np.random.default_rng(6)
    source, relays = band.relayed(profile, 6, rng, 45)
    received = dstc.receive(profile, band.hear(profile, [source, *relays], rng, 45, carrier=1e-3))
    assert band.lost(profile, received, 6) == 0
    assert all(packet.interference_db == -np.inf for packet in received)
    assert received.status["blanked"] == received.status["tones"] == 0


def test_the_lines_of_our_known_symbols_are_no_tones():
    """Short bursts are mostly known symbols, whose spectrum is the same each time."""
    profile = dstc.profile("compact", relays=0, fec="none", payload=8)
    rng, slot = np.random.default_rng(8), profile.timing("slot")
    slots = dstc.transmit(profile, [rng.bytes(8) for _ in range(8000)])
    busy = slots[:len(slots) // slot * slot].reshape(-1, slot)
    received = dstc.receive(profile, np.concatenate([row[rng.integers(8):] for row in busy]))
    assert len(received) >= 7999
    assert all(packet.valid and packet.interference_db == -np.inf for packet in received)


def test_the_status_tells_why_nothing_decodes():
    profile, rng = dstc.profile("radio", relays=0), np.random.default_rng(7)
    other = dstc.profile("radio", relays=0, fec="none")
    ours, theirs = (band.hear(p, [dstc.transmit(p, band.payloads(p, 4))], rng, 25)
                    for p in (profile, other))
    overdriven = np.clip(band.noise(rng, 100_000).view(np.float32) * 3, -1, 1).view(np.complex64)
    heard = [dstc.receive(profile, samples).status["hearing"]
             for samples in (ours, band.noise(rng, 100_000) / 100, overdriven, theirs)]
    assert heard == ["bursts", "silence", "clipping", "mismatch"]
