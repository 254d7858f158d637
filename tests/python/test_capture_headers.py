# SPDX-License-Identifier: GPL-3.0-or-later
"""A file with a header is read by that header or refused by name, and never taken for samples."""
import bz2
import json
import lzma
import os
import struct
import threading
import wave
import zlib

import numpy as np
import pmt
import pytest
from gnuradio import blocks, dstc, gr
from gnuradio.dstc import program
from gnuradio.dstc.captures import Description, Reader, Writer, recorded_profile
from gnuradio.dstc.captures.layout import MAX_GAP

from test_capture_files import FLOATS, PARTS, VALUES, recording
from test_capture_formats import (RADIO, SHORTS, chunk, node, npy, opened, read,  # noqa: F401
                                  recorded, shorts, wav)

RAMP = (np.arange(100) * (1 + 0.5j) / 128).astype(np.complex64)


def piped(content):
    """What read() gives if `content` comes through a pipe, a few bytes at a time."""
    reading, writing = os.pipe()

    def feed():
        with open(writing, "wb", 0) as pipe:
            for start in range(0, len(content), 61):
                pipe.write(content[start:start + 61])

    feeder = threading.Thread(target=feed)
    with open(reading):
        feeder.start()
        try:
            return read(f"/dev/fd/{reading}")
        finally:
            feeder.join()


def test_a_pipe_that_is_idle_at_first_opens_and_has_its_header_read_later():
    reading, writing = os.pipe()
    with open(reading), open(writing, "wb") as pipe, opened(f"/dev/fd/{reading}") as reader:
        assert not len(next(iter(reader))[1])
        pipe.write(wav(SHORTS))
        pipe.close()
        assert [value for _, samples in reader for value in samples] == VALUES


def tuning(path):
    with opened(path) as reader:
        return reader.layout.centres, reader.layout.rate


def meta_file(path, samples=RAMP, tags=(), detached=False, segment=30, rate=1e3, vector=1):
    """By GNU Radio's own File Meta Sink. A tag is its offset, its key and its value."""
    make, part = {"complex64": (blocks.vector_source_c, blocks.GR_FILE_FLOAT),
                  "int16": (blocks.vector_source_s, blocks.GR_FILE_SHORT)}[samples.dtype.name]
    tags = [gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))
            for offset, key, value in tags]
    sink = blocks.file_meta_sink(samples.itemsize * vector, str(path), rate, 1, part,
                                 samples.dtype.kind == "c", segment, pmt.make_dict(), detached)
    top = gr.top_block()
    top.connect(make(samples, False, vector, tags), sink)
    top.run()
    sink.close()
    return path


def stamp(seconds, fraction):
    return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))


@pytest.mark.parametrize("detached", [False, True])
def test_a_file_meta_sink_gives_its_samples_rate_centre_and_gaps(tmp_path, capsys, detached):
    """The tag at 40 leaves the sink's own time behind, which is no gap."""
    path = meta_file(tmp_path / "x.cs16", detached=detached, tags=[
        (0, "rx_time", stamp(7, 0.99)), (0, "rx_rate", pmt.from_double(2e3)),
        (0, "rx_freq", pmt.from_double(9e8)), (40, "burst", pmt.intern("on")),
        (80, "rx_time", stamp(8, 0.0425)), (90, "rx_freq", pmt.from_double(8e8))])
    expected = [*RAMP[:80], 25, *RAMP[80:90], MAX_GAP, *RAMP[90:]]
    assert tuning(path) == ([9e8, 8e8], 2e3) and read(path) == expected
    assert (read(f"{path}.hdr") if detached else piped(path.read_bytes())) == expected
    assert not capsys.readouterr().err


@pytest.mark.parametrize("vector", [1, 2])
def test_a_file_meta_sink_of_shorts_holds_i_and_q(tmp_path, vector):
    parts = np.frombuffer(SHORTS * 20, np.int16)
    assert read(meta_file(tmp_path / "x", parts, segment=25, vector=vector)) == VALUES * 20


@pytest.mark.parametrize("detached", [False, True])
def test_a_file_meta_sink_that_was_killed_is_read_whole(tmp_path, detached):
    path = meta_file(tmp_path / "x", detached=detached)
    headers = tmp_path / ("x.hdr" if detached else "x")
    last = b"bytes\x0b" + struct.pack(">Q", 80)
    assert last in headers.read_bytes()
    headers.write_bytes(headers.read_bytes().replace(last, b"bytes\x0b" + bytes(8)))
    assert read(path) == RAMP.tolist()


def test_a_file_meta_sink_that_is_damaged_or_changes_its_rate_says_so(tmp_path, capsys):
    path = meta_file(tmp_path / "x", tags=[(50, "rx_rate", pmt.from_double(5.0))])
    assert read(path) == RAMP[:50].tolist() and "changes its rate" in capsys.readouterr().err
    content = path.read_bytes()
    for end, count, warning in (310, 20, "is cut off"), (400, 30, "cut-off header at byte 390"):
        path.write_bytes(content[:end])
        assert read(path) == RAMP[:count].tolist() and warning in capsys.readouterr().err
    path.write_bytes(content[:40])
    with pytest.raises(program.UsageError, match="File Meta Sink is cut off"):
        read(path)


def sdriq(data, bits=16, rate=2400000, centre=5_800_000_000):
    head = struct.pack("<IQQII", rate, centre, 1_700_000_000_000, bits, 0)
    return head + struct.pack("<I", zlib.crc32(head)) + data


def kiwi(data, block=8):
    """As kiwirecorder.py with --kiwi-wav."""
    return chunk(b"RIFF", wav(b"")[8:-8] + b"".join(
        chunk(b"kiwi", struct.pack("<BBII", 0, 0, 1000, start))
        + chunk(b"data", data[start:start + block]) for start in range(0, len(data), block)))


def wave64(data):
    def wide(name, content):
        return name.ljust(16, b"\xaa") + struct.pack("<Q", len(content) + 24) + content.ljust(
            -(-len(content) // 8) * 8, b"\0")

    return wide(b"riff\x2e\x91\xcf\x11", b"wave".ljust(16) + wide(b"fmt ", wav(b"")[20:36])
                + wide(b"data", data) + wide(b"levl", bytes(12)))


def extensible(data):
    form = struct.pack("<HHIIHHHHIH", 0xFFFE, 2, 2400000, 0, 8, 32, 22, 32, 3, 3) + bytes(14)
    return chunk(b"RIFF", b"WAVE" + chunk(b"fmt ", form) + chunk(b"data", data))


IN_24_BITS = struct.pack("<6i", *(int(part * 2**23) for part in PARTS))
RIFX = b"RIFX" + struct.pack(">I4s4sIHHIIHH4sI6h", 48, b"WAVE", b"fmt ", 16, 1, 2, 2400000, 0, 4,
                             16, b"data", 12, *struct.unpack("<6h", SHORTS))


@pytest.mark.parametrize("content", [
    sdriq(SHORTS), sdriq(IN_24_BITS, 24), kiwi(SHORTS), wave64(SHORTS), extensible(FLOATS), RIFX,
    wav(SHORTS, after=chunk(b"odd_", b"any")), npy(np.array(VALUES))], ids=range(8))
def test_a_header_is_known_under_any_name_and_on_a_pipe(tmp_path, capsys, content):
    (tmp_path / "x.cu8").write_bytes(content)
    assert read(tmp_path / "x.cu8") == piped(content) == VALUES
    assert not capsys.readouterr().err


CONSOLE = '<?xml version="1.0"?><SDR-XML-Root><Definition RadioCenterFreq="914100000"/>'
AUXI = bytes(32) + struct.pack("<I", 914_100_000) + bytes(128)


@pytest.mark.parametrize("name, content, centre, rate", [
    ("x", sdriq(SHORTS), 5.8e9, 2.4e6),
    ("x_1000Hz.wav", wav(SHORTS, before=chunk(b"auxi", AUXI)), 914.1e6, 2.4e6),
    ("x", wav(SHORTS, after=chunk(b"auxi", AUXI)), 914.1e6, 2.4e6),
    ("x_5209067296Hz.wav", wav(SHORTS, before=chunk(b"auxi", AUXI)), 914.1e6 + 2**32, 2.4e6),
    ("x", wav(SHORTS, before=chunk(b"auxi", CONSOLE.encode("utf-16-le"))), 914.1e6, 2.4e6),
    ("x", wav(SHORTS, before=chunk(b"rcvr", AUXI[32:66])), 914.1e6, 2.4e6),
    ("x_914000kHz_RF.wav", wav(SHORTS, before=chunk(b"auxi", bytes(164))), 914e6, 2.4e6),
    ("g001_433.92M_250k.cu8", b"", 433.92e6, 250e3),
    ("a_868.3MHz_1.024Msps.cs8", b"", 868.3e6, 1024e3),
    ("HackRF-20260301_120000-914_500MHz-2_400MSps-2MHz.complex16s", b"", 914.5e6, 2.4e6),
    ("first_100k.cf32", b"", None, None), ("at_2M.cf32", b"", None, None),
    ("qpsk_4sps.cf32", b"", None, None)], ids=range(13))
def test_the_tuning_comes_from_the_header_or_the_name(tmp_path, name, content, centre, rate):
    (tmp_path / name).write_bytes(content)
    assert tuning(tmp_path / name) == ([centre], rate)


def test_a_wav_file_whose_length_has_wrapped_is_read_to_its_last_sample(tmp_path, capsys):
    """The file is sparse, and the test steps over its zeros."""
    head = wav(b"", size=2 * len(SHORTS))
    with open(tmp_path / "x.wav", "wb") as file:
        file.write(head + SHORTS)
        file.seek(1 << 32, os.SEEK_CUR)
        file.write(SHORTS + chunk(b"LIST", b"INFO"))
    with opened(tmp_path / "x.wav") as reader:
        stream, sizes = reader.stored._stream, []
        for run in reader.layout.runs:
            sizes.append(run.size)
            stream.place += run.size
    assert sum(sizes) == (1 << 32) + 2 * len(SHORTS) and not capsys.readouterr().err


LINRAD = struct.pack("<iddiiiiiB", -1, 1.7e9, 914.1, 1, 36, 1, 2, 2000000, 0)


@pytest.mark.parametrize("name, content, cause", [
    ("x.cf32", b"fLaC\0\0\0\x22", "a FLAC file"), ("x", b"ZIQ_\1\x10", "ZIQ"),
    ("x", LINRAD, "Linrad"),
    ("x", b"BLUEEEEIEEEI", "MIDAS BLUE"), ("x", b"\x89HDF\r\n\x1a\n", "HDF5"),
    ("x", bz2.compress(FLOATS), "unpack"), ("x", lzma.compress(FLOATS), "unpack"),
    ("x.json", b'{\n  "global": {}}', "SigMF metadata"), ("x", sdriq(b"", 12), "12 bits"),
    ("x.sdriq", sdriq(b"")[:-1] + b"?", "CRC"), ("x", sdriq(b"", rate=0), "rate of 0"),
    ("x", wav(SHORTS, bits=0), "0 bits"), ("x", wav(SHORTS, 3, 16), "16 bits"),
    ("x", wav(SHORTS).replace(struct.pack("<I", 2400000), bytes(4)), "rate of 0: give --rx-rate"),
    ("x", b"RIFF\0\0\0\0WAVEdata\0\0\0\0", "fmt chunk")], ids=range(15))
def test_other_headers_are_refused_by_name(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content + FLOATS)
    with pytest.raises(program.UsageError, match=cause):
        read(tmp_path / name)


def test_a_changed_byte_in_a_header_gives_samples_or_a_refusal(tmp_path):
    rng, refused = np.random.default_rng(1), 0
    for sound in (kiwi(SHORTS * 3), wave64(SHORTS), npy(np.array(VALUES)),
                  meta_file(tmp_path / "x", RAMP[:4], segment=2).read_bytes()):
        for _ in range(100):
            content = bytearray(sound)
            content[rng.integers(len(content))] = rng.choice([0, 1, 127, 255])
            (tmp_path / "x").write_bytes(content)
            try:
                assert len(read(tmp_path / "x")) <= len(content)
            except program.UsageError:
                refused += 1
    assert 0 < refused < 400


def test_sigmf_with_real_channels_or_24_bits(tmp_path):
    assert read(recording(tmp_path, SHORTS, datatype="ri16_le", num_channels=2)) == VALUES
    path = recording(tmp_path, IN_24_BITS, datatype="ci32_le")
    document = json.loads(path.read_text())
    document["global"]["sdrangel:rx_bits"] = 24
    path.write_text(json.dumps(document))
    assert read(path) == VALUES


def test_captures_that_follow_without_a_break_are_read_as_one(tmp_path):
    captures = [{"sample_start": start, "frequency": 1e9, "global_index": start + 5 * (start > 900)}
                for start in range(1200)]
    with Reader(str(recording(tmp_path, FLOATS * 400, captures))) as reader:
        assert [(gap, len(samples)) for gap, samples in reader if len(samples)] == [
            (0, 901), (5, 299)]


def test_rx_channel_picks_a_channel(tmp_path, capsys):
    three = np.stack([RAMP, -RAMP, 1j * RAMP], axis=1)
    (tmp_path / "x.npy").write_bytes(npy(three))
    (tmp_path / "x.wav").write_bytes(wav(three.tobytes(), 3, 32, channels=6))
    for path in (recording(tmp_path, three.tobytes(), num_channels=3), tmp_path / "x.npy",
                 tmp_path / "x.wav"):
        assert read(path, "--rx-channel 2") == three[:, 2].tolist() and not capsys.readouterr().err
        assert read(path) == RAMP.tolist() and "3 channels" in capsys.readouterr().err
        with pytest.raises(program.UsageError, match="has 3 channels, so give 0 to 2"):
            read(path, "--rx-channel 3")


@pytest.mark.parametrize("rate", [2e6, 3e6])
def test_two_antennas_are_written_and_read_together(tmp_path, rate):
    path = str(tmp_path / "x.sigmf-meta")
    with Writer(path, Description("Two antennas", rate, 9e8, {}, channels=2)) as writer:
        writer.write(RAMP, 1j * RAMP)
        writer.skip(300)
        writer.write(RAMP, 1j * RAMP)
    with Reader(path, RADIO, antennas=2) as reader:
        gaps, pieces = zip(*((gap, samples.copy()) for gap, samples in reader))
    first, second = np.concatenate(pieces, axis=1)
    assert sum(gaps) == pytest.approx(300 * 2e6 / rate, abs=1)
    assert first.tolist() == [item for item in read(path, "--rx-channel 0", RADIO)
                              if isinstance(item, complex)]
    np.testing.assert_allclose(second, 1j * first, atol=1e-6)
    with pytest.raises(program.UsageError, match="needs a capture with two channels"):
        Reader(str(recording(tmp_path)), RADIO, antennas=2)
    with pytest.raises(program.UsageError, match="end the name in .sigmf-meta"):
        Writer(str(tmp_path / "x.cf32"), Description("", rate, 9e8, {}, channels=2))


def test_frames_decode_from_each_programs_recording(node, tmp_path):  # noqa: F811
    samples, off_centre = recorded(6, 5), recorded(2, 1, 9e5)
    data = shorts(samples).tobytes()
    meta_file(tmp_path / "meta.dat", samples, segment=2000, rate=2.4e6)
    (tmp_path / "x.sdriq").write_bytes(sdriq(data))
    (tmp_path / "kiwi.wav").write_bytes(kiwi(data, 2048))
    (shorts(off_centre) // 256 + 128).astype("u1").tofile("g001_914.1M_4000k.cu8")
    with wave.open("auxi.wav", "wb") as file:
        file.setparams((2, 2, 4_000_000, 0, "NONE", ""))
        file.writeframes(shorts(off_centre).tobytes())
    plain = (tmp_path / "auxi.wav").read_bytes()
    (tmp_path / "auxi.wav").write_bytes(plain[:36] + chunk(b"auxi", AUXI) + plain[36:])
    for source in ("meta.dat", "x.sdriq", "kiwi.wav", "auxi.wav --freq 915M",
                   "g001_914.1M_4000k.cu8 --freq 915M"):
        assert node("destination --rx-file " + source).startswith("6 frames, 0 lost"), source
    meta_file(tmp_path / "mirrored.dat", samples.conj(), segment=2000, rate=2.4e6)
    with pytest.raises(program.Failure, match="give --swap-iq$"):
        node("destination --rx-file mirrored.dat")


def test_a_profile_recorded_before_a_key_existed_still_fits():
    keys = recorded_profile.keys_of(RADIO)
    old = {name: value for name, value in keys.items()
           if name not in ("midamble", "duplex", "network", "antennas")}
    assert len(old) == len(keys) - 4 and not recorded_profile.differences(old, RADIO)
    assert "duplex = off" in recorded_profile.differences(old, dstc.profile("link"))
    two_way = recorded_profile.keys_of(dstc.profile("link", network=7))
    assert recorded_profile.flags_for(two_way) == ["--profile", "link", "--network", "7"]
