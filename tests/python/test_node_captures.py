# SPDX-License-Identifier: GPL-3.0-or-later
"""dstc_node on captures."""
import json
import os
import re
import signal
import sys

import numpy as np
import pytest
from gnuradio import dstc
from gnuradio.dstc import program
from gnuradio.dstc.logs.meter import pattern
from gnuradio.dstc.programs import dstc_node

from numpy_channel import SUBCARRIER, Node, hear
from support import BUILD, PATIENCE, run_program
from virtual_air import Process, counters, read_log

RADIO = dstc.profile("radio")
SLOT, TURNAROUND = RADIO.timing("slot"), RADIO.timing("answer")
DATA = np.random.default_rng(1).bytes(5000)
FRAMES = 11  # of DATA


@pytest.fixture
def node(tmp_path, monkeypatch, capfd):
    """Runs the program's main function in the test's folder, which saves starting Python."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").write_bytes(DATA)

    def run(command):
        capfd.readouterr()
        monkeypatch.setattr(sys, "argv", ["dstc_node", *command.split()])
        dstc_node.main()
        return capfd.readouterr()

    return run


def load(path):
    return np.fromfile(path, np.complex64)


def save_sigmf(stem, samples, datatype="cf32_le", captures=((0, 0),), rate=2e6):
    parts = samples.view(np.float32)
    {"cf32_le": parts, "ci16_le": np.rint(parts * 32768).astype("<i2"),
     "cu8": np.rint(parts * 127.5 + 127.5).clip(0, 255).astype("u1")}[datatype].tofile(
         stem + ".sigmf-data")
    with open(stem + ".sigmf-meta", "w") as file:
        json.dump({"global": {"core:datatype": datatype, "core:sample_rate": rate,
                              "core:version": "1.0.0"}, "annotations": [],
                   "captures": [{"core:sample_start": start, "core:global_index": index}
                                for start, index in captures]}, file)


def silence(path, frames):
    samples = load(path)
    for frame in frames:
        samples[2 * SLOT * frame:][:SLOT] = 0
    samples.tofile(path)


@pytest.mark.parametrize("carriers, clocks, level, direct", [
    ((2, -2, 2, -2), (40, -40, 40, -40), 4e-3, False),
    ((-2, 2, 1, 2), (40, 40, -40, -40), 0.6, True)])
def test_a_file_crosses_a_channel_written_apart(node, tmp_path, carriers, clocks, level, direct):
    rng = np.random.default_rng(2)
    source, *relays, destination = map(Node, carriers, clocks, (0, -777.3, -4001.8, -2500.5))
    node("source --input data --tx-file sent")
    sent = [(source, load("sent"), 1.5)]
    arriving = sent * direct
    for index, relay, datatype, delay in zip((1, 2), relays, ("cf32_le", "ci16_le"), (0.4, 7.1)):
        heard = hear(relay, sent, rng, level)
        save_sigmf("heard", heard, datatype)
        said = node(f"relay --index {index} --rx-file heard.sigmf-meta --tx-file out.sigmf-meta")
        assert counters(said.out)["forwarded"] == FRAMES
        arriving.append((relay, load("out.sigmf-data"), delay))
    save_sigmf("end", hear(destination, arriving, rng, level), "cu8" if direct else "cf32_le")
    node("destination --rx-file end.sigmf-data --output copy --csv log")
    assert (tmp_path / "copy").read_bytes() == DATA
    row, = read_log(tmp_path / "log")
    assert (row["frames"], row["lost"], row["direct"]) == (FRAMES, 0, direct)
    assert row["relay1_present"] == row["relay2_present"] == 1
    assert row["cfo_hz"] == pytest.approx((carriers[0] - carriers[3]) * SUBCARRIER * 2e6, abs=100)
    assert row["clock_ppm"] == pytest.approx(80, abs=15)


def test_a_relay_sends_in_line_with_its_input_and_past_its_end(node):
    node("source --frames 1 --tx-file sent")
    burst = load("sent")[:SLOT]
    np.concatenate([np.zeros(1234, np.complex64), burst]).tofile("heard")
    node("relay --index 1 --rx-file heard --tx-file out")
    relayed = load("out")
    assert len(relayed) == pytest.approx(1234 + TURNAROUND + RADIO.timing("relay_burst"), abs=4)
    onsets = [np.argmax(abs(samples) > 0.05) for samples in (burst, relayed)]
    assert onsets[1] - onsets[0] == pytest.approx(1234 + TURNAROUND, abs=6)


@pytest.mark.parametrize("keys, index", [
    ("--relays 2", 2), ("--relays 4", 2), ("--relays 8", 5), ("--scheme cdsts --payload 20", 3)])
def test_one_relay_suffices_on_a_capture_without_noise(node, keys, index):
    node(f"source --frames 12 --tx-file sent {keys}")
    node(f"relay --index {index} --rx-file sent --tx-file out {keys}")
    said = node(f"destination --rx-file out {keys}").out
    assert said.startswith("12 frames, 0 lost")
    assert re.findall(r"relay(\d) (\d+)%", said) == [(str(index), "100")]


def test_a_relay_forwards_exactly_its_frames(node):
    node("source --frames 9 --tx-file sent")
    node("relay --index 1 --rx-file sent --tx-file whole")
    said = node("relay --index 1 --rx-file sent --tx-file out --frames 3")
    assert counters(said.out)["forwarded"] == 3
    out = load("out")
    assert len(out) == pytest.approx(4 * SLOT + TURNAROUND + RADIO.timing("relay_burst"), abs=6)
    np.testing.assert_allclose(out, load("whole")[:len(out)], atol=1e-4)


@pytest.mark.parametrize("delay, noise, keys, warning", [
    (5, 0, "", None), (9, 0, "", "beyond max-delay"), (9, 0, "--delays 0/9", None),
    (0, 0.15, "", "hears the source at [2-5] dB")])
def test_a_late_or_noisy_relay_is_pointed_out(node, delay, noise, keys, warning):
    node(f"source --frames 10 --tx-file sent {keys}")
    sent = load("sent")
    hiss = np.random.default_rng(4).normal(0, noise, 2 * len(sent)).view(complex)
    (sent + hiss).astype(np.complex64).tofile("heard")
    node(f"relay --index 1 --rx-file sent --tx-file one {keys}")
    node(f"relay --index 2 --rx-file heard --tx-file two --trim {2 * delay} {keys}")
    one, two = load("one"), load("two")
    length = max(len(one), len(two))
    sum(np.pad(part, (0, length - len(part))) for part in (one, two)).tofile("both")
    first, second = node(f"destination --rx-file both {keys}").out.split("relay2")
    assert "warning" not in first
    assert re.search(f"warning: {warning}", second) if warning else "warning" not in second


@pytest.mark.parametrize("lost, frames_lost", [(1001, 0), (8001, 1)])
def test_a_gap_in_a_relays_capture_costs_at_most_the_burst_that_it_cuts(node, lost, frames_lost):
    node("source --frames 8 --tx-file sent")
    node("relay --index 1 --rx-file sent --tx-file whole")
    sent, whole = load("sent"), load("whole")
    cut = 6 * SLOT + 3000
    save_sigmf("heard", np.delete(sent, slice(cut, cut + lost)),
               captures=[(0, 0), (cut, cut + lost)])
    node("relay --index 1 --rx-file heard.sigmf-meta --tx-file out.sigmf-meta")
    out, whole = load("out.sigmf-data"), np.delete(whole, slice(cut, cut + lost))
    for samples in out, whole:
        samples[6 * SLOT + TURNAROUND - lost - 50:][:SLOT] = 0
    np.testing.assert_allclose(out, whole, atol=0.02)
    said = node("destination --rx-file out.sigmf-meta --frames 8").out
    assert int(re.match(r"8 frames, (\d+) lost", said)[1]) <= frames_lost


def test_repeats_fill_gaps_and_what_stays_lost_is_named(node, tmp_path):
    node("source --input data --repeat 2 --tx-file sent")
    silence("sent", [0, 4, FRAMES + 5])
    node("destination --rx-file sent --output copy")
    assert (tmp_path / "copy").read_bytes() == DATA
    silence("sent", [FRAMES + 4])
    with pytest.raises(program.Failure, match="frame 4: bytes 1936-2419"):
        node("destination --rx-file sent --output copy")
    assert (tmp_path / "copy").read_bytes() == DATA
    assert (tmp_path / "copy.partial").read_bytes() == DATA[:1936] + bytes(484) + DATA[2420:]


def test_the_pattern_is_prbs15():
    bits = [1] * 15
    for _ in range(8 * 5000):
        bits.append(bits[-15] ^ bits[-14])
    assert pattern(5000) == np.packbits(bits[15:]).tobytes()


def test_the_log_counts_missed_and_spoilt_frames_by_the_second(node, tmp_path):
    keys = "--rate 200k --fec none"
    slot = dstc.profile("radio", rate=200e3, fec="none").timing("slot")
    node(f"source --frames 40 --tx-file sent {keys}")
    samples = load("sent")
    samples[2 * slot * 3:][:2 * slot + slot] = 0
    samples[2 * slot * 30 + slot // 2:][:100] *= -1
    samples[:2 * slot * 39].tofile("sent")
    result = node(f"destination --rx-file sent --frames 40 --csv log {keys}")
    assert "40 frames, 4 lost (10.0%)" in result.out and "relay1 absent" in result.out
    rows = read_log(tmp_path / "log")
    assert [row["time_s"] for row in rows[:2]] == [1, 2]
    first = -(-200_000 // (2 * slot))
    assert (rows[0]["frames"], rows[0]["lost"], rows[0]["ber"]) == (first, 2, 0)
    assert rows[0]["throughput_bps"] == (first - 2) * 4000
    assert sum(row["bits"] for row in rows) == 37 * 4000
    assert 10 < sum(row["bit_errors"] for row in rows) < 500  # two to four OFDM symbols


def test_duration_limits_what_is_sent_and_read(node):
    assert counters(node(f"source --duration {19 * SLOT / 2e6} --tx-file sent").out)["sent"] == 10
    said = node(f"destination --rx-file sent --duration {8 * SLOT / 2e6}")
    assert said.out.startswith("4 frames")
    with pytest.raises(program.Failure, match="only 3 of the file's 11"):
        node("source --input data --frames 3 --tx-file sent")


@pytest.mark.parametrize("command, cause", [
    ("destination --output copy --payload 400", "another profile.*payload"),
    ("relay --index 1 --tx-file out --mod bpsk", "another profile.*mod"),
    ("destination --output copy --profile compact", "no burst heard.*--profile radio"),
    ("destination --output copy", "known pattern.*--input")])
def test_a_sender_that_does_not_fit_is_named(node, tmp_path, command, cause):
    node("source --frames 3 --tx-file sent")
    with pytest.raises(program.Failure, match=cause):
        node(command + " --rx-file sent")
    assert not (tmp_path / "copy").exists()


def test_sigmf_tells_the_waveform_that_a_node_cannot_hear(node):
    node("source --frames 1 --tx-file sent.sigmf-meta --profile compact")
    with pytest.raises(program.Failure, match="which has carriers = 52, sps = 1$"):
        node("destination --rx-file sent.sigmf-meta")


@pytest.mark.parametrize("command, cause", [
    ("source", "needs --device"), ("relay --index 1 --rx-file data", "--rx-file and --tx-file"),
    ("source --tx-file x", "--frames or --duration"), ("source --tx-file x --frames 0", "least 1"),
    ("source --tx-file x --duration -1", "above 0"), ("source --tx-file x --repeat 2", "--input"),
    ("source --tx-file x --output y", "not for a source"),
    ("destination --input data", "not for a destination.*--rx-file"),
    ("source --input data --tx-file x.sigmf", "end it in .sigmf-meta"),
    ("destination --rx-file data --csv=", "name is empty"),
    ("destination --rx-file data --record x", "--record needs --device"),
    ("destination --rx-file data --device type=dstc_air", "not both"),
    ("destination --rx-file gone", "cannot read gone"),
    ("destination --rx-file slow.sigmf-meta", "500000 samples a second.*--rate"),
    ("relay --rx-file data --tx-file x", "--index, from 1 to 2"),
    ("relay --rx-file data --tx-file x --index 3", "--index, from 1 to 2"),
    ("source --input data --tx-file link", "is the input"),
    ("relay --index 1 --rx-file data --tx-file ./data", "is the input"),
    ("relay --index 1 --rx-file slow.sigmf-meta --tx-file slow.sigmf-data --rate 1M", "the input"),
    ("destination --rx-file slow.sigmf-meta --csv slow.sigmf-data --rate 1M", "is the input"),
    ("destination --rx-file data --output x --csv ./x", "two outputs")])
def test_bad_usage_is_refused_and_writes_nothing(node, tmp_path, command, cause):
    save_sigmf("slow", np.ones(10, np.complex64), rate=500e3)
    os.link("data", "link")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(program.UsageError, match=cause):
        node(command)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_full_disk_is_a_failure(node):
    with pytest.raises(OSError, match="No space.*/dev/full"):
        node("source --frames 100 --tx-file /dev/full")


def test_nodes_make_a_pipeline_whose_stdout_is_data_alone():
    samples = run_program("dstc_node", "source", "--input", "-", "--tx-file", "/dev/stdout",
                          input=DATA, text=False).stdout
    assert b"sent 11" not in samples
    result = run_program("dstc_node", "destination", "--rx-file", "-", "--output", "-",
                         input=samples + b"odd", text=False)
    assert (result.returncode, result.stdout) == (0, DATA) and b"cut off" in result.stderr
    result = run_program("dstc_node", "destination", "--rx-file", "-", "--output", "-", "--mod",
                         "bpsk", input=samples, text=False)
    assert (result.returncode, result.stdout) == (1, b"")


def test_ctrl_c_leaves_an_existing_output_and_names_the_partial_one(node, tmp_path):
    node("source --input data --repeat 10 --tx-file sent")
    silence("sent", range(3, 10 * FRAMES, FRAMES))
    (tmp_path / "out").write_text("old")
    os.mkfifo("pipe")
    with Process(
            [BUILD / "bin" / "dstc_node", "destination", "--rx-file", "pipe", "--output", "out"],
            tmp_path / "destination") as destination, open("pipe", "wb") as pipe:
        pipe.write(load("sent").tobytes())
        destination.until(lambda: "file 10/11" in destination.err).send_signal(signal.SIGINT)
        assert destination.wait(PATIENCE) == 1 and "is in out.partial" in destination.err
    assert (tmp_path / "out").read_text() == "old"
    assert (tmp_path / "out.partial").read_bytes() == DATA[:1452] + bytes(484) + DATA[1936:]


def test_a_pipe_that_never_ends_gets_advice_while_it_runs_and_after_ctrl_c(node, tmp_path):
    node("source --rate 200k --duration 5.5 --tx-file sent")
    os.mkfifo("pipe")
    with Process(
            [BUILD / "bin" / "dstc_node", "destination", "--rate", "200k", "--rx-file", "pipe"],
            tmp_path / "destination") as destination, open("pipe", "wb") as pipe:
        pipe.write((1j * load("sent").conj()).tobytes())
        destination.until(lambda: "--swap-iq" in destination.err).send_signal(signal.SIGINT)
        assert destination.wait(PATIENCE) == 1
    assert "give --swap-iq" in destination.err.splitlines()[-1]


def test_ctrl_c_ends_a_node_that_waits_on_a_pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(tmp_path / "pipe", "r+b", 0), Process(
            [BUILD / "bin" / "dstc_node", "relay", "--index", 1, "--rx-file", "pipe", "--tx-file",
             "out"], tmp_path / "relay") as relay:
        relay.until((tmp_path / "out").exists).send_signal(signal.SIGINT)
        assert relay.wait(PATIENCE) == 1 and "interrupted" in relay.err


def test_a_suffix_that_belies_the_samples_gets_a_warning(node):
    assert "--rx-format cu8" in node("source --frames 1 --tx-file x.cs16 --tx-format cu8").err
    assert "warning" not in node("source --frames 1 --tx-file x.cs16 --tx-format ci16").err


def test_interference_is_not_silently_left_out(node):
    assert "no effect" in node("source --frames 1 --tx-file x --interference tone").err


def test_a_recorded_profile_is_named_even_if_frames_decode(node):
    # The header has a short digest of this key, and these two values share one.
    node("source --frames 3 --tx-file x.sigmf-meta --split 0.4")
    said = node("destination --rx-file x.sigmf-meta")
    assert "3 frames" in said.out and "give --split 0.4" in said.err
    assert "warning" not in node("destination --rx-file x.sigmf-meta --split 0.4").err
