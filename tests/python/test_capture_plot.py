# SPDX-License-Identifier: GPL-3.0-or-later
"""What dstc_plot finds in a capture, and that it draws it."""
import functools
import re
import sys
import tracemalloc

import numpy as np
import pytest
from gnuradio import dstc
from gnuradio.dstc import program
from gnuradio.dstc.captures import Reader
from gnuradio.dstc.diagnosis import inspection, verdict
from gnuradio.dstc.programs import dstc_plot

import busy_band as band
from test_capture_files import recording

PROFILE = dstc.profile("radio")
FRAMES = 4


@functools.cache
def timelines():
    source, relays = band.relayed(PROFILE, FRAMES, np.random.default_rng(1), 20)
    return [source, *relays]


def heard(*interference, senders=(0, 1, 2), delays=None):
    return band.hear(PROFILE, [timelines()[sender] for sender in senders],
                     np.random.default_rng(2), 20, interference, delays=delays) / np.float32(4)


def alone(signal, count=60_000):
    rng = np.random.default_rng(3)
    return (0.1 * signal(rng, count) + 0.003 * band.noise(rng, count)).astype(np.complex64)


def inspected(path, *part):
    with Reader(str(path), PROFILE) as reader:
        return inspection.Inspection(reader, PROFILE, *part)


@pytest.mark.parametrize("make, said", [
    (heard, r"4 frames, none lost.\nSource: 4 bursts, SNR (19|20|21) dB. Relay 1: 4 bursts.*dB.$"),
    (lambda: heard(senders=(2,)), "Source: never heard. Relay 1: never heard. Relay 2: 4 bursts"),
    (lambda: heard((band.tone(-0.1), -6)),
     "none lost.\nA steady tone at -200 kHz lies inside .* 6 dB under .* removes it"),
    (lambda: heard((band.tone(0.45), 10)), r"at \+900 kHz lies outside .* 10 dB over"),
    (lambda: heard((band.packets(), 10)), "Short bursts of interference"),
    (lambda: heard(senders=(1, 2), delays=[0, 90]), "4 failed the CRC(?s:.*)90 samples apart"),
    (lambda: np.clip(40 * heard().view("f4"), -1, 1), r"clips on \d\d(?!(?s:.*)raise)"),
    (lambda: dstc.transmit(PROFILE.replace(mod="bpsk"), [b"a"] * 3), "another profile.\n.*mod"),
    (lambda: alone(band.band(0.1, 0.2)),
     r"foreign signal.\nIt is (19|20)\d kHz wide around \+(29|30)\d kHz, at -20 dBFS.* all the"),
    (lambda: alone(band.packets(2000)), "foreign signal.\n.* in 6 bursts of about 1(.1)? ms"),
    (lambda: alone(band.tone(0.2)), "only noise and tones.\n.* at -20 dBFS"),
    (lambda: alone(lambda rng, count: 0.1), "only noise, at(?s:.*)A DC offset"),
    (lambda: 0 * heard(), "only zeros.$"),
    (lambda: np.nan * heard(), "no valid sample")], ids=range(14))
def test_the_verdict_names_what_was_put_in(tmp_path, make, said):
    make().tofile(tmp_path / "x")
    with np.errstate(all="ignore"):
        text = "\n".join(verdict.verdict(inspected(tmp_path / "x"), ""))
    assert re.search(said, text), text


def test_bursts_are_marked_where_they_were_sent_in_the_chosen_part(tmp_path):
    heard().tofile(tmp_path / "x")
    slot = PROFILE.timing("slot")
    skipped = 3 * slot // 2
    seen = inspected(tmp_path / "x", skipped / PROFILE.rate, 1)
    for lane, times in (("source", 2 * slot * np.arange(1, FRAMES)),
                        ("relay 2", PROFILE.timing("answer") + 2 * slot * np.arange(FRAMES))):
        marks = seen.lanes.values[:, seen.lane_names.index(lane)]
        starts = np.flatnonzero(np.diff(marks, prepend=0) > 0) * seen.lanes.span
        assert starts == pytest.approx(times - skipped, abs=2 * seen.lanes.span)


def test_a_longer_capture_takes_no_more_memory(tmp_path):
    peaks = []
    for copies in (8, 24):
        np.tile(heard(), copies).tofile(tmp_path / "x")
        tracemalloc.start()
        assert inspected(tmp_path / "x").found["good"] == copies * FRAMES
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


@pytest.fixture
def plot(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(command):
        monkeypatch.setattr(sys, "argv", ["dstc_plot", *command.split(), "-o", "out.svg"])
        dstc_plot.main()
        return capsys.readouterr().out, (tmp_path / "out.svg").read_text()

    return run


def test_the_picture_has_the_verdict_the_links_and_the_gaps(plot, tmp_path):
    samples = heard((band.tone(0.1), 0))
    recording(tmp_path, samples.tobytes(), [
        {"sample_start": 0}, {"sample_start": len(samples) - 100, "global_index": 10**7}])
    said, picture = plot("x.sigmf-meta")
    assert said.startswith("4 frames, none lost.") and "has 1 gap" in said
    for text in ("4 frames, none lost.", "relay 2", "tone", "gap"):
        assert f">{text}<" in picture
    assert "no symbols" not in picture and "no link" not in picture


def test_the_picture_of_a_misread_capture_names_the_flag(plot):
    heard().conj().tofile("x.cf32")
    said, picture = plot("x.cf32")
    assert "give --swap-iq" in said and "give --swap-iq" in picture and "no symbols" in picture


@pytest.mark.parametrize("command, cause", [
    ("x.cf32 --start 9", "0 samples in that part"), ("x.cf32 --duration 0", "above 0"),
    ("x.cf32 x.cf32", "one capture"), ("x.cf32 --y fer", "not a capture")])
def test_what_does_not_suit_a_capture_is_refused(plot, command, cause):
    np.ones(5000, np.complex64).tofile("x.cf32")
    with pytest.raises(program.UsageError, match=cause):
        plot(command)
