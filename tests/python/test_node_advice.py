# SPDX-License-Identifier: GPL-3.0-or-later
"""What dstc_node says of captures that were spoilt in NumPy."""
import re
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import dstc
from gnuradio.dstc import program
from gnuradio.dstc.diagnosis.advice import Adviser
from gnuradio.dstc.diagnosis.hearing import Hearing, Link
from gnuradio.dstc.node.listener import Listener
from gnuradio.dstc.node.station import Station

from support import run_program
from test_node_captures import RADIO, load, node  # noqa: F401
from virtual_air import counters, read_log

FRAMES = 12
SENT = np.asarray(dstc.transmit(RADIO, [b"x"] * FRAMES))
LEVEL_DB = 20 * np.log10(RADIO.level)


def noise(db, count=len(SENT), seed=1):
    return np.random.default_rng(seed).normal(0, 10 ** (db / 20) / 2**0.5, 2 * count).view(complex)


def mix(*parts):
    length = max(map(len, parts))
    return sum(np.pad(part, (0, length - len(part))) for part in parts)


def relayed(index, heard=SENT, **keys):
    return np.asarray(dstc.forward(dstc.profile("radio", **keys), index, heard))


def tone(hertz):
    return 0.1 * np.exp(2j * np.pi * hertz / RADIO.rate * np.arange(len(SENT)))


def limited(samples):
    return samples.astype(np.complex64).view(np.float32).clip(-1, 1).view(np.complex64)


@pytest.fixture
def hear(node, capfd):  # noqa: F811
    """All that a node prints for these samples, with its failure last."""
    def run(samples, command="destination"):
        samples.astype(np.complex64).tofile("heard")
        try:
            return "".join(reversed(node(command + " --rx-file heard")))
        except program.Failure as failure:
            return capfd.readouterr().err + str(failure)
    return run


def number(pattern, text):
    found = re.search(pattern, text)
    assert found, text
    return float(found[1])


def test_a_sound_bench_gets_no_warning(hear):
    signal = mix(SENT, relayed(1), relayed(2, trim=4)) / 3
    assert "warning" not in hear(signal + noise(-50, len(signal)))


@pytest.mark.parametrize("trims", [(160, 14), (-256, 256)])
def test_trims_are_printed_though_nothing_decodes(hear, trims):
    signal = mix(*(relayed(index, trim=trim) for index, trim in enumerate(trims, 1)))
    said = hear(signal + noise(-45, len(signal)))
    one, two = (number(rf"relay {index} --trim (-?\d+)", said) for index in (1, 2))
    assert one - two == pytest.approx(trims[1] - trims[0], abs=2)
    assert "nothing was decoded: the relays arrive" in said
    assert "--tx-gain" not in said and "never heard" not in said


def test_a_shared_delay_gets_a_warning_only_beyond_the_guard(hear):
    for trim, warns in (60, False), (200, True):
        said = hear(mix(SENT, relayed(1, trim=trim), relayed(2, trim=trim)))
        assert f"relay 1 --trim -{trim} and relay 2 --trim -{trim}" in said
        assert ("warning" in said) == ("next time slot" in said) == warns


def test_a_trim_beyond_the_guard_gets_one_warning_and_each_frame_counts_once(node):  # noqa: F811
    node("source --payload 30 --frames 40 --tx-file sent")
    said = run_program("dstc_node", *"relay --index 1 --payload 30 --trim 900 --rx-file sent "
                       "--tx-file out".split()).stderr
    assert said.count("trim = 900 runs into the next time slot") == 1
    mix(load("sent"), load("out")).tofile("both")
    assert node("destination --payload 30 --rx-file both").out.startswith("40 frames")


@pytest.mark.parametrize("command", ["destination", "relay --index 1 --tx-file out"])
def test_the_receive_gain_is_corrected_either_way(hear, command):
    said = hear(limited(SENT * 3 + noise(-50)), command)
    assert number(r"clips.*lower the gain.* (\d+) dB", said) == pytest.approx(
        LEVEL_DB + 29.5, abs=4)
    said = hear(SENT / 100 + noise(-75), command)
    assert number(r"floor: raise the gain.* (\d+) dB", said) == pytest.approx(14 - LEVEL_DB, abs=4)


def test_a_radios_gain_stays_within_its_range():
    hearing = Hearing(0)
    hearing.source, hearing.loudest_db = Link(9, -56, 20), -59
    hearing.status = {"samples": 10**6, "clipped": 0, "noise_db": -74}
    texts = [Adviser(RADIO, hearing, False, (gain, 0, 60)).warnings({})["faint"].split(": ")[1]
             for gain in (10, 50, 60)]
    assert texts == [
        "raise --rx-gain by about 30 dB, from 10 to 40",
        "raise --rx-gain by about 10 dB, from 50 to 60, and raise the senders' --tx-gain by about "
        "20 dB", "--rx-gain is at its limit, so raise the senders' --tx-gain by about 30 dB"]


def test_on_the_air_a_fault_must_last_and_is_said_once(capfd):
    def status():
        power = -20 if 1 < station.seconds < 3 else -60
        link = {"bursts": int(1000 * station.seconds), "power_db": power, "snr_db": 30,
                "heard_snr_db": np.nan, "delay": np.nan}
        return {"samples": link["bursts"], "clipped": 0, "hearing": "bursts", "level_db": power,
                "noise_db": -90, "tones": 0, "delays_from_source": False, "link": [link]}

    def run(poll):
        for tenth in range(1, 100):
            station.seconds = tenth / 10
            poll()

    station = SimpleNamespace(on_air=True, live=True, rx_gain=None, run=run,
                              follow=lambda *_: None)
    block = SimpleNamespace(status=status, counts=lambda: {"heard": 1, "muted": 0})
    said = {}
    Listener(station, block, RADIO, is_relay=True).run(
        lambda: said.update({station.seconds: capfd.readouterr().err}))
    (when, text), = ((when, text) for when, text in said.items() if text)
    assert 5 <= when < 6 and "converter's floor" in text


def test_a_spliced_frame_loses_nothing_and_names_a_second_source(hear):
    period = RADIO.timing("period")
    far = dstc.transmit(RADIO, [b"x"] * 60)[59 * period:60 * period]
    said = hear(np.concatenate([SENT[:6 * period], far, SENT[6 * period:]]))
    assert said.count("13 frames, 0 lost") == 2 and "a second source is sending" in said


@pytest.mark.parametrize("doppler_hz, snr_db, named", [(250, 30, True), (0, 11, False)])
def test_motion_is_named_only_if_it_is_why_frames_fail(hear, doppler_hz, snr_db, named):
    sent = dstc.transmit(dstc.profile("fast", relays=0), [b"x"] * FRAMES)
    turning = np.exp(2j * np.pi * doppler_hz / RADIO.rate * np.arange(len(sent)))
    paths = mix(sent * turning, np.pad(sent / turning, (3, 0)) * 0.8) / 2
    said = hear(paths + noise(LEVEL_DB - 3 - snr_db, len(paths)),
                "destination --profile fast --relays 0")
    assert " 0 lost" not in said
    assert ("the channel moves" in said and "--midamble 6, a shorter --payload or" in said) == named


def test_a_much_weaker_relay_is_named(hear):
    said = hear(mix(relayed(1), relayed(2) / 10))
    assert number(r"relay 2 arrives .* --tx-gain by about (\d+)", said) == pytest.approx(20, abs=2)


def test_a_muted_relay_says_so_and_is_not_called_dead(hear):
    said = hear(SENT + noise(LEVEL_DB + 4), "relay --index 2 --tx-file out")
    assert counters(said)["muted"] > FRAMES / 2 and "raise the source's --tx-gain" in said
    said = hear(mix(relayed(1), load("out")))
    assert "0 lost" in said and "relay2 absent (muted or off)" in said and "may be muted" in said


@pytest.mark.parametrize("hertz", [-310e3, 123e3])
def test_a_tone_is_named_and_logged(hear, tmp_path, hertz):
    said = hear(SENT + tone(hertz) + noise(-40), "destination --csv log")
    assert number(r"tone of -2\d dBFS is at (\S+) kHz", said) == pytest.approx(hertz / 1e3, abs=1)
    assert read_log(tmp_path / "log")[0]["interference_db"] == pytest.approx(-20, abs=2)


def pulsed_chirps():
    time = np.arange(len(SENT))
    return 0.1 * np.exp(1j * np.pi * (time % 2000 - 1000) ** 2 / 8000) * (time % 20000 < 8000)


@pytest.mark.parametrize("make, cause", [
    (lambda: np.zeros(len(SENT)), "silence"), (lambda: noise(-50), "silence"),
    (lambda: pulsed_chirps() + noise(-50), "foreign energy"), (lambda: limited(noise(6)), "clips"),
    (lambda: tone(123e3) + noise(-50), "foreign energy"),
    (lambda: np.asarray(dstc.transmit(dstc.profile("radio", mod="bpsk"), [b"x"] * 3)),
     "another profile")])
def test_what_stood_in_the_way_is_told_apart(hear, tmp_path, make, cause):
    failure = hear(make(), "destination --csv log").split("nothing was decoded")[1]
    assert [name for name in ("silence", "foreign energy", "clips", "another profile")
            if name in failure] == [cause]
    assert not any(row["frames"] for row in read_log(tmp_path / "log"))


def test_a_moment_of_a_long_capture_is_not_missed(hear, monkeypatch):
    monkeypatch.setattr(Station, "advice", lambda _: "")  # The search for other formats is slow.
    quiet = np.tile(noise(-50, 1 << 18).astype(np.complex64), 8)
    moment = (pulsed_chirps()[:30_000] + noise(-50, 30_000)).astype(np.complex64)
    assert "foreign energy" in hear(np.concatenate([quiet, moment, quiet]))


def test_bursts_of_the_other_phase_are_not_called_silence(hear):
    assert "bursts of relays, but none" in hear(relayed(1), "relay --index 2 --tx-file out")
    assert "direct = off ignores" in hear(SENT, "destination --direct off")


def test_a_link_that_is_enough_for_its_fec_gets_no_warning(hear):
    robust = dstc.profile("robust")
    sent = np.asarray(dstc.transmit(robust, [b"x"] * FRAMES))
    heard = sent + noise(LEVEL_DB + 3 - 7, len(sent))  # 7 dB, in half of the sampled band
    for command in "destination", "relay --index 1 --tx-file out":
        assert "warning" not in hear(heard, command + " --profile robust")


def test_compare_tells_which_way_each_frame_would_have_come(hear, tmp_path):
    slot, turnaround = RADIO.timing("slot"), RADIO.timing("answer")
    direct, relay = SENT.copy(), relayed(1).copy()
    for frame in (1, 2, 5):
        direct[2 * slot * frame:][:slot] = 0
    for frame in (5, 7):
        relay[2 * slot * frame + turnaround - 20:][:slot + 40] = 0
    said = hear(mix(direct, relay), "destination --compare --csv log")
    assert "12 frames, 1 lost (8.3%), direct alone 3 lost (25.0%), relays alone 2 lost" in said
    row, = read_log(tmp_path / "log")
    assert (row["direct_lost"], row["relayed_lost"]) == (3, 2)
    with pytest.raises(ValueError, match="direct = on"):
        hear(SENT, "destination --compare --direct off --csv refused")
    assert not (tmp_path / "refused").exists()
