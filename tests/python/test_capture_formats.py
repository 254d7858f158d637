# SPDX-License-Identifier: GPL-3.0-or-later
"""Captures as SDR programs save them: other types, containers, rates and centres."""
import argparse
import gzip
import io
import json
import os
import struct
import sys
import tarfile
import tracemalloc
import wave

import numpy as np
import pytest
from gnuradio import dstc
from gnuradio.dstc import program
from gnuradio.dstc.captures import Reader, flags as capture_flags
from gnuradio.dstc.captures.formats import sigmf
from gnuradio.dstc.programs import dstc_node
from scipy.signal import resample_poly

import busy_band as band
from support import ROOT, run_program
from test_capture_files import FLOATS, PARTS, VALUES, recording

RADIO = dstc.profile("radio")
SLOT = RADIO.timing("slot")
SHORTS = struct.pack("<6h", *(int(part * 32768) for part in PARTS))
BYTES = bytes(int(part * 128 + 128) for part in PARTS)


def opened(path, flags="", profile=None):
    parser = argparse.ArgumentParser()
    capture_flags.add_arguments(parser)
    return Reader(str(path), profile, parser.parse_args(flags.split()))


def read(*arguments):
    """The samples, with the length of each gap as an int in its place."""
    with opened(*arguments) as reader:
        return [item for gap, samples in reader for item in [gap] * bool(gap) + samples.tolist()]


def chunk(name, content, size=None):
    return (name + struct.pack("<I", len(content) if size is None else size) + content
            + bytes(len(content) % 2))


def wav(data, tag=1, bits=16, channels=2, before=b"", after=b"", size=None):
    form = struct.pack("<HHIIHH", tag, channels, 2400000, 2400000 * channels * bits // 8,
                       channels * bits // 8, bits)
    return chunk(b"RIFF", b"WAVE" + chunk(b"fmt ", form) + before + chunk(b"data", data, size)
                 + after)


def rf64(data):
    body = wav(data, size=2**32 - 1)[12:]
    sizes = struct.pack("<QQQI", len(body) + 40, len(data), len(data) // 4, 0)
    return b"RF64\xff\xff\xff\xffWAVE" + chunk(b"ds64", sizes) + body


def npy(array):
    content = io.BytesIO()
    np.save(content, array)
    return content.getvalue()


FILES = [
    ("x.cs16", SHORTS, ""), ("x.SC16", SHORTS, ""), ("x.cu8", BYTES, ""),
    ("x.cs8", bytes(byte ^ 128 for byte in BYTES), ""), ("x.cf64", struct.pack("<6d", *PARTS), ""),
    ("x.dat", SHORTS, "--rx-format sc16"), ("x.cu8", FLOATS, "--rx-format cf32"),
    ("x", struct.pack("<6f", *(PARTS[index ^ 1] for index in range(6))), "--swap-iq"),
    ("x.wav", wav(BYTES, bits=8), ""), ("x.wav", wav(FLOATS, 3, 32), ""),
    ("x.wav", wav(b"".join(b"\0" + SHORTS[at:at + 2] for at in range(0, 12, 2)), bits=24), ""),
    ("x.wav", wav(SHORTS, before=chunk(b"auxi", bytes(163)), after=chunk(b"LIST", b"INFO")), ""),
    ("x.wav", rf64(SHORTS), ""), ("x.npy", npy(np.array(VALUES)), ""),
    ("x.npy", npy(np.array([VALUES], ">c8")), ""),
    ("x.npy", npy(np.frombuffer(SHORTS, "<i2").reshape(3, 2)), ""),
    ("x.npy", npy(np.frombuffer(SHORTS, [("re", "<i2"), ("im", "<i2")])), "")]


@pytest.mark.parametrize("name, content, flags", FILES, ids=range(len(FILES)))
def test_each_format_gives_the_same_samples_from_a_file_and_a_pipe(tmp_path, name, content, flags):
    (tmp_path / name).write_bytes(content)
    assert read(tmp_path / name, flags) == VALUES
    reading, writing = os.pipe()
    with open(reading), open(writing, "wb") as pipe:
        pipe.write(content)
        pipe.close()
        stated = flags or f"--rx-format {name[2:]}"
        assert read(f"/dev/fd/{reading}", stated)[:3] == VALUES


@pytest.mark.parametrize("size", [0, 4])
def test_a_wav_file_whose_recorder_was_killed_is_read_whole(tmp_path, size):
    (tmp_path / "x.dat").write_bytes(wav(SHORTS * 50, size=size))
    assert read(tmp_path / "x.dat") == VALUES * 50


@pytest.mark.parametrize("content", [wav(SHORTS * 50), rf64(SHORTS * 50)], ids=["RIFF", "RF64"])
def test_a_cut_off_wav_file_gives_a_warning(tmp_path, capsys, content):
    for cut in (0, 1):
        (tmp_path / "x.wav").write_bytes(content[:len(content) - cut * len(SHORTS)])
        assert read(tmp_path / "x.wav") == VALUES * (50 - cut)
        assert ("is cut off" in capsys.readouterr().err) == cut


def archive(folder, *stems):
    recording(folder, captures=[{"sample_start": 0}, {"sample_start": 2, "global_index": 7}])
    with tarfile.open(folder / "all.sigmf", "w") as tar:
        for stem in stems:
            for suffix in (sigmf.DATA, sigmf.META):
                tar.add(folder / f"x{suffix}", stem + suffix)
    return folder / "all.sigmf"


def test_an_archive_is_read_in_place(tmp_path):
    assert read(archive(tmp_path, "a/._a", "a/a")) == [*VALUES[:2], 5, VALUES[2]]
    with pytest.raises(program.UsageError, match="2 SigMF recordings.*a.sigmf-meta"):
        read(archive(tmp_path, "a", "b"))


@pytest.mark.parametrize("name, content, flags, cause", [
    ("x.wav", wav(SHORTS, channels=1), "", "2 channels"), ("x.wav", wav(b"")[:30], "", "x.wav: "),
    ("x.wav", wav(BYTES, 7, 8), "", "compressed"),
    ("x.wav", wav(SHORTS), "--rx-format cu8", "holds ci16"),
    ("x.npy", npy(np.ones((2, 3), complex)), "", r"shape \(2, 3\)"),
    ("x.npy", npy(np.array(["a"])), "", "complex samples"),
    ("x.npy", npy(np.ones(3))[:20], "", "x.npy: "), ("x.gz", gzip.compress(FLOATS), "", "unpack"),
    ("x", FLOATS, "--rx-rate 900k", "1500000 Hz wide"),
    ("x", FLOATS, "--rx-rate 4M --rx-offset 1.6M", "outside")], ids=range(10))
def test_what_cannot_be_read_is_named(tmp_path, name, content, flags, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(program.UsageError, match=cause):
        read(tmp_path / name, flags, RADIO)


@pytest.mark.parametrize("first, second, gap", [
    ({"frequency": 1e9}, {"frequency": 2e9}, sigmf.MAX_GAP), ({"frequency": 1e9}, {}, 0),
    ({"datetime": "2026-03-01T23:59:59.5Z"}, {"datetime": "2026-03-02T00:00:02.500Z"}, 28),
    ({"datetime": "2026-03-01T12:00:00.000Z"}, {"datetime": "2026-03-01T13:00:00.2004+01:00"}, 0),
    ({"datetime": "2026-03-01T12:00:00Z"}, {"datetime": "2026-03-01T12:00:01Z"}, 0),
    ({"datetime": "2026-03-01T12:00:00Z"}, {"datetime": "2026-03-01T11:00:00Z"}, sigmf.MAX_GAP),
    ({"datetime": "2026-03-01T12:00:00Z"}, {"datetime": "2026-13-01T11:00:00Z"}, 0)])
def test_a_retune_or_a_jump_in_time_is_a_gap(tmp_path, first, second, gap):
    path = recording(tmp_path, captures=[{"sample_start": 0, **first},
                                         {"sample_start": 2, **second}], sample_rate=10)
    assert read(path) == VALUES[:2] + [gap] * bool(gap) + VALUES[2:]


def test_resampling_takes_no_memory_that_grows(tmp_path):
    with open(tmp_path / "x.cu8", "wb") as file:
        file.truncate(20 << 20)
    with opened(tmp_path / "x.cu8", "--rx-rate 20M", RADIO) as reader:
        tracemalloc.start()
        count = sum(len(samples) for _, samples in reader)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert count == 1 << 20 and peak < 2 << 20


@pytest.fixture
def node(tmp_path, monkeypatch, capfd):
    """Runs the program's main function in a folder whose file "sent" holds six frames."""
    monkeypatch.chdir(tmp_path)

    def run(command):
        capfd.readouterr()
        monkeypatch.setattr(sys, "argv", ["dstc_node", *command.split()])
        dstc_node.main()
        return capfd.readouterr().out

    run("source --frames 6 --tx-file sent")
    return run


def recorded(up=1, down=1, offset=0, path="sent"):
    """The file as a radio at up / down times its rate hears it, `offset` Hz above its centre."""
    samples = resample_poly(np.fromfile(path, np.complex64), up, down, window=("kaiser", 8))
    noise = np.random.default_rng(1).normal(0, 0.005, 2 * len(samples)).view(complex)
    cycles = offset / (2e6 * up / down) * np.arange(len(samples))
    return (samples * np.exp(2j * np.pi * cycles) + noise).astype(np.complex64)


def shorts(samples):
    return np.rint(samples.view(np.float32) * 16384).astype("<i2")


def test_the_rate_and_offset_come_from_flags_names_and_metadata(node, tmp_path):
    recorded(9, 10).tofile("gqrx_20260301_120000_2400000000_1800000_fc.raw")
    with wave.open("x.wav", "wb") as file:
        file.setparams((2, 2, 2048000, 0, "NONE", ""))
        file.writeframes(shorts(recorded(128, 125)).tobytes())
    shorts(recorded(5, 1, -3.1e6)).tofile("wide.cs16")
    recording(tmp_path, recorded(4, 1, 2e6).tobytes(), [{"frequency": 913e6}], sample_rate=8e6)
    (tmp_path / "ism.profile").write_text("freq = 915M")
    for source in ("gqrx_20260301_120000_2400000000_1800000_fc.raw", "x.wav",
                   "wide.cs16 --rx-rate 10M --rx-offset -3.1M", "x.sigmf-meta --freq 915M",
                   "x.sigmf-meta --profile ism.profile", "x.sigmf-meta --rx-offset 2M"):
        assert node("destination --rx-file " + source).startswith("6 frames, 0 lost"), source


def test_only_the_segments_that_reach_freq_are_heard(node, tmp_path):
    samples = recorded(2, 1, 5e5)
    recording(tmp_path, np.tile(samples, 3).tobytes(), [
        {"sample_start": place * len(samples), "frequency": frequency}
        for place, frequency in enumerate([2e9, 914.5e6, 1e9])], sample_rate=4e6)
    assert node("destination --rx-file x.sigmf-meta --freq 915M").startswith("6 frames, 0 lost")


def test_a_relay_keeps_its_timing_on_a_resampled_capture_with_a_gap(node, tmp_path):
    node("relay --index 1 --rx-file sent --tx-file plain")
    cut, lost = int(1.2 * 3.3 * SLOT), 1003
    recording(tmp_path, np.delete(recorded(6, 5), slice(cut, cut + lost)).tobytes(),
              [{"sample_start": 0}, {"sample_start": cut, "global_index": cut + lost}],
              sample_rate=2.4e6)
    node("relay --index 1 --rx-file x.sigmf-meta --tx-file out.sigmf-meta")
    plain = np.fromfile("plain", np.complex64)
    out = np.concatenate([[0] * item if isinstance(item, int) else [item]
                          for item in read("out.sigmf-meta")])
    length = min(len(out), len(plain))
    assert abs(len(out) - len(plain)) <= 1
    for start in RADIO.timing("answer") + 2 * SLOT * np.arange(6):
        one, other = plain[:length][start:start + SLOT], out[:length][start:start + SLOT]
        # A quarter of a sample off would leave 0.97.
        assert abs(np.vdot(one, other)) > 0.99 * np.linalg.norm(one) * np.linalg.norm(other)


@pytest.mark.parametrize("target, path, part, scale, zero", [
    ("x.cs16", "x.cs16", "<i2", 32768, 0), ("x --tx-format cu8", "x", "u1", 128, 128),
    ("x.cf64", "x.cf64", "<f8", 1, 0),
    ("x.sigmf-meta --tx-format ci8", "x.sigmf-data", "i1", 128, 0)])
def test_each_type_is_written(node, tmp_path, target, path, part, scale, zero):
    node("source --frames 6 --tx-file " + target)
    np.testing.assert_allclose(np.fromfile(path, part), np.fromfile("sent", "<f4") * scale + zero,
                               atol=0.5001 * (scale > 1), rtol=0)
    if "sigmf" in path:
        top = json.loads((tmp_path / "x.sigmf-meta").read_text())["global"]
        assert top["core:datatype"] == "ci8"


def test_eight_bit_samples_cross_a_pipe():
    sent = run_program("dstc_node", "source", "--frames", 3, "--tx-file", "-", "--tx-format", "ci8",
                       text=False).stdout
    said = run_program("dstc_node", "destination", "--rx-file", "-", "--rx-format", "ci8",
                       input=sent, text=False).stdout
    assert said.startswith(b"3 frames, 0 lost")


@pytest.mark.parametrize("command, cause", [
    ("source --frames 1 --tx-file x --swap-iq", "--swap-iq is not for a source"),
    ("destination --device type=dstc_air --swap-iq", "--swap-iq needs --rx-file"),
    ("destination --rx-file sent --rx-format wav", "no wav header"),
    ("destination --rx-file sent --rx-rate -2M", "no sample rate"),
    ("destination --rx-file sent --tx-format ci8", "needs --tx-file or --record"),
    ("destination --rx-file sent --rx-format ci12", "no sample type"),
    ("destination --rx-file sent --rx-rate 0", "no sample rate"),
    ("source --frames 1 --tx-file x.wav", "read but not written")])
def test_flags_that_cannot_work_are_refused(node, command, cause):
    with pytest.raises(program.UsageError, match=cause):
        node(command)


@pytest.mark.parametrize("scale", [1, 0, np.nan])
def test_a_float_file_without_a_signal_gets_no_flag(node, scale):
    (scale * np.random.default_rng(1).normal(size=20000)).astype("f4").tofile("x")
    with pytest.raises(program.Failure, match="no burst heard.*Check that x holds"):
        node("destination --rx-file x")


def test_an_empty_capture_is_called_so(node, tmp_path):
    (tmp_path / "x").touch()
    with pytest.raises(program.Failure, match="holds no samples"):
        node("destination --rx-file x")


def late(samples):
    return np.concatenate([np.zeros(700000, np.complex64), samples])


def jammed(samples):
    rng = np.random.default_rng(2)
    return (samples + 0.2 * band.tone(0.1)(rng, len(samples))
            + 0.5 * band.packets()(rng, len(samples))).astype(np.complex64) / 2


@pytest.mark.parametrize("make, flags", [
    (lambda: recorded(128, 125), "--rx-rate 2.048M"),  # Its bursts are found at 2M too.
    (lambda: recorded(64, 125), "--rx-rate 1.024M"), (lambda: recorded(27, 20), "--rx-rate 2.7M"),
    (lambda: shorts(jammed(recorded(6, 5))), "--rx-format ci16 --rx-rate 2.4M"),
    (lambda: (shorts(recorded() + 0.1) // 256).astype("i1"), "--rx-format ci8"),
    (lambda: shorts(recorded()), "--rx-format ci16"),
    (lambda: (shorts(recorded()) // 256 + 128).astype("u1"), "--rx-format cu8"),
    (lambda: recorded().astype(complex), "--rx-format cf64"),
    (lambda: late(1j * recorded().conj()), "--swap-iq"),
    (lambda: (shorts(recorded(128, 125).conj()) // 256).astype("i1"),
     "--rx-format ci8 --rx-rate 2.048M --swap-iq"),
    (lambda: recorded(3, 1, -1.5e6), "--rx-rate 6M --rx-offset -1.5M")], ids=range(11))
def test_the_flags_that_a_capture_needs_are_named_and_work(node, make, flags):
    make().tofile("x.dat")
    with pytest.raises(program.Failure, match=f": give {flags}$"):
        node("destination --rx-file x.dat")
    assert node(f"destination --rx-file x.dat {flags}").startswith("6 frames, 0 lost")


@pytest.mark.parametrize("preset", ["compact", "robust", "fast", "paper"])
def test_the_preset_of_a_raw_capture_is_named(node, preset):
    node(f"source --frames 2 --tx-file x.cs16 --profile {preset}")
    with pytest.raises(program.Failure, match=f": give --profile {preset}$"):
        node("destination --rx-file x.cs16")


@pytest.mark.parametrize("name, warns", [("x.cs8", True), ("x.cu8", False)])
def test_a_wrong_type_is_pointed_out_before_the_end(node, capfd, name, warns):
    (shorts(recorded()) // 256 + 128).astype("u1").tofile(name)
    with opened(name) as reader:
        next(iter(reader))
    assert ("like those of --rx-format cu8" in capfd.readouterr().err) == warns


@pytest.mark.parametrize("keys, flags", [
    ("--profile compact --payload 100", "--profile compact --payload 100"),
    ("--relays 4 --snr 3 --fec none", "--relays 4 --fec none"), ("--rate 4M", "--rate 4000000")])
def test_the_profile_that_a_capture_records_is_given_as_flags(node, keys, flags):
    node(f"source --frames 2 --tx-file x.sigmf-meta {keys}")
    with pytest.raises(program.Failure, match=f"give {flags}, which has"):
        node("destination --rx-file x.sigmf-meta")
    assert node(f"destination --rx-file x.sigmf-meta {flags}").startswith("2 frames, 0 lost")


def test_a_key_that_a_recording_lacks_has_the_value_that_was_built_in(node):
    path = ROOT / "tests/stored/1.0/relayed.sigmf-meta"
    assert "fec-rate" not in path.read_text()
    with pytest.raises(program.Failure, match="give --payload 60 --hold 0, which.*fec-rate = 1/2"):
        node(f"destination --rx-file {path} --profile fast")
