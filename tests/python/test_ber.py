# SPDX-License-Identifier: GPL-3.0-or-later
"""dstc_ber's command line, its CSV and its replay."""
import csv
import os
import pty
import shutil

import numpy as np
import pytest
from gnuradio import dstc
from support import ROOT, run_program

COLUMNS = ("snr_db bits bit_errors ber ber_low ber_high codewords codeword_errors cer frames "
           "frame_errors fer seed").split()


def rows_of(*flags, **options):
    result = run_program("dstc_ber", "--csv", "-", "--threads", 1, *flags, **options)
    assert result.returncode == 0, result.stderr
    return list(csv.DictReader(result.stdout.splitlines()))


def test_the_csv_has_the_counts_and_then_every_key():
    row, = rows_of("--snr", 10, "--max-frames", 77, "--precision", 0, "--seed", 2**64 - 1)
    keys = [key["name"] for key in dstc.keys()]
    released = keys.index("weighting") + 1
    assert list(row) == [*COLUMNS, *keys[:released], "goodput", "ebn0", "user_fer", "own_stage",
                         *keys[released:]]
    assert (row["frames"], row["bits"], row["codewords"]) == ("77", str(77 * 256), str(77 * 128))
    assert float(row["ber"]) == pytest.approx(int(row["bit_errors"]) / (77 * 256), rel=1e-6)
    assert float(row["ber_low"]) < float(row["ber"]) < float(row["ber_high"])
    assert (row["seed"], row["mod"], row["cp"]) == (str(2**64 - 1), "bpsk", "12")


def test_a_point_stops_at_its_precision():
    for row in rows_of("--snr", "15,20", "--precision", 0.1):
        half_width = (float(row["ber_high"]) - float(row["ber_low"])) / 2 / float(row["ber"])
        assert 0.08 < half_width <= 0.1 and int(row["frame_errors"]) >= 30


def test_no_errors_give_an_upper_bound():
    row, = rows_of("--snr", 200, "--max-frames", 100)
    assert float(row["ber"]) == float(row["ber_low"]) == 0
    assert float(row["ber_high"]) == pytest.approx(1 - 0.025 ** (1 / 100))


@pytest.mark.parametrize("key, text, values", [
    ("snr", "10:30:10", "10 20 30"), ("snr", "-3:-1,7", "-3 -2 -1 7"), ("snr", "9:0:-4", "9 5 1"),
    ("tau", "0:0.3:0.1", "0 0.1 0.2 0.3"), ("snr", "-0.3:0:0.1", "-0.3 -0.2 -0.1 0"),
    ("mod", "bpsk,QPSK", "bpsk qpsk"), ("pdp", "0/-3,0", "0/-3 0"), ("direct", "on,off", "on off")])
def test_any_key_sweeps(key, text, values):
    assert [row[key] for row in rows_of(f"--{key}", text, "--max-frames", 1)] == values.split()


def test_snr_varies_fastest_and_defaults_are_implied_at_each_point():
    rows = rows_of("--snr", "1,2", "--Relays=2,4", "--max_frames", 1, "--direct")
    assert [(row["code"], row["snr_db"], row["direct"]) for row in rows] == [
        (code, snr, "on") for code in ("alamouti", "qod") for snr in "12"]


@pytest.mark.parametrize("flags, message", [
    ("--snr 10:5:30", "START:END:STEP"), ("--snr 0:5:30", "START:END:STEP"),
    ("--snr 0:1:0", "START:END:STEP"), ("--snr 0:a", "a range is numbers"),
    ("--snr 0:100:1e-9", "at most 10000"), ("--snr 0:200 --tau 0:1:0.001", "at most 10000"),
    ("--snr 10,,20", "snr"), ("--snr 10 20", "commas"), ("--snr", "needs a value"),
    ("--precison 0.1", "--precision?"), ("--max-dealy 1", "--max-delay?"),
    ("--precision 5", "0.05 for 5%"), ("--max-frames 0", "whole number"), ("--seed -1", "whole"),
    ("--threads 1e6", "1024"), ("--resume", "--csv FILE"), ("--save x", "--replay"),
    ("--replay 1 --snr 1,2", "one point"), ("--redraw never", "independent"),
    ("--cp 12,2 --snr 1", "at cp 2"), ("--profile nowhere", "presets"),
    ("--profile link", "dstc_link"), ("--profile fast --duplex off,on", "dstc_link"),
    ("--own-relay mine", "dstc.simulate")])
def test_bad_usage_is_refused_before_anything_is_written(flags, message):
    result = run_program("dstc_ber", *flags.split())
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr


def test_help_has_examples_and_every_key():
    result = run_program("dstc_ber", "--help")
    assert result.returncode == 0 and "examples:" in result.stdout
    assert all(f"--{key['name']} " in result.stdout for key in dstc.keys())


@pytest.mark.parametrize("name, cell", [("=1+1", "'=1+1"), ("@x", "'@x"), ('a,"b', 'a,"b')])
def test_a_file_name_stays_text(tmp_path, name, cell):
    shutil.copy(ROOT / "examples/codes/real-4x4.code", tmp_path / name)
    row, = rows_of("--code-file", name, "--gains1=-3/0/0/0", "--max-frames", 1, "--snr=-5",
                   cwd=tmp_path)
    assert (row["code-file"], row["gains1"], row["snr_db"]) == (cell, "'-3/0/0/0", "-5")


@pytest.mark.parametrize("flags", [
    "--code-file my.code --csv my.code", "--code-file my.code --csv symbolic",
    "--code-file other.code,hard --csv ./my.code", "--profile my.profile --csv my.profile",
    "--profile my.profile --csv my.code", "--code-file a.checkpoint --csv a",
    "--code-file b.checkpoint.new --csv b", "--code-file data1.u8 --replay 0 --save ."])
def test_no_output_replaces_an_input(tmp_path, flags):
    for name in "my.code other.code a.checkpoint b.checkpoint.new data1.u8".split():
        shutil.copy(ROOT / "examples/codes/alamouti-bpsk.code", tmp_path / name)
    (tmp_path / "my.profile").write_text("preset = paper\ncode-file = my.code\n")
    (tmp_path / "symbolic").symlink_to("my.code")
    os.link(tmp_path / "my.code", tmp_path / "hard")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    result = run_program("dstc_ber", *flags.split(), "--overwrite", "--max-frames", 1, cwd=tmp_path)
    assert result.returncode == 2 and "is the input" in result.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_point_without_relays_uses_the_direct_link_and_says_so():
    result = run_program("dstc_ber", "--relays", "0,2", "--direct", "off", "--snr", "5,9",
                         "--max-frames", 9, "--csv", "-")
    rows = list(csv.DictReader(result.stdout.splitlines()))
    assert [row["direct"] for row in rows] == ["on", "on", "off", "off"]
    assert result.stderr.count("uses the direct link") == 1
    assert rows[:2] == rows_of("--relays", 0, "--snr", "5,9", "--max-frames", 9)


def test_a_terminal_gets_a_bar_and_a_log_plain_lines(tmp_path):
    screen, terminal = pty.openpty()
    run_program("dstc_ber", "--snr", 10, stderr=terminal, env={**os.environ, "TERM": "xterm"})
    os.close(terminal)
    shown = os.read(screen, 4096).decode()
    os.close(screen)
    assert "\r[" in shown and "left in all; point 1/1" in shown
    log = run_program("dstc_ber", "--snr", 10, "--csv", tmp_path / "a.csv", text=False).stderr
    assert b"finished point 1/1" in log and b"\r" not in log and b"\033" not in log


@pytest.mark.parametrize("flags", [["--csv", "-"], [], ["--help"], ["--replay", "0"]])
def test_lost_output_is_a_failure(flags):
    reader, closed = os.pipe()
    os.close(reader)
    with open("/dev/full", "w") as full:
        for output, cause in ((closed, "Broken pipe"), (full, "No space")):
            result = run_program("dstc_ber", "--max-frames", 1, *flags, stdout=output)
            assert result.returncode == 1 and cause in result.stderr
    os.close(closed)


def test_replay_repeats_the_worst_frame_and_saves_it(tmp_path):
    settings = ["--snr", 15, "--seed", 4]
    worst = run_program("dstc_ber", *settings, "--max-frames", 50).stdout.split()[-1]
    before, after = (int(rows_of(*settings, "--max-frames", int(worst) + more)[0]["bit_errors"])
                     for more in (0, 1))
    result = run_program("dstc_ber", *settings, "--replay", worst, "--save", tmp_path)
    assert f"{after - before} of 256 bits" in result.stdout
    sent, decoded = (np.fromfile(tmp_path / name, np.uint8) for name in ("data1.u8", "decoded1.u8"))
    assert np.count_nonzero(sent != decoded) == after - before > 0
    for name in ("relay1-tx", "relay2-tx", "destination-relayed"):
        samples = np.fromfile(tmp_path / f"{name}.cf32", np.complex64)
        assert len(samples) == dstc.profile("paper").size("relay_samples") and samples.any()
    again = run_program("dstc_ber", "--replay", 0, "--save", tmp_path)
    assert again.returncode == 2 and "--overwrite" in again.stderr
    assert np.array_equal(np.fromfile(tmp_path / "data1.u8", np.uint8), sent)


def test_replay_finds_the_first_frame_with_errors():
    frame = int(run_program("dstc_ber", "--snr", 40, "--replay", "first").stdout.split()[1])
    assert rows_of("--snr", 40, "--max-frames", frame + 1)[0]["frame_errors"] == "1"
    result = run_program("dstc_ber", "--snr", 40, "--replay", "first", "--max-frames", frame)
    assert result.returncode == 1 and "no errors" in result.stderr


def test_the_interval_covers_the_long_run_rate():
    runs = [rows_of("--snr", 20, "--max-frames", 300, "--precision", 0, "--seed", seed)[0]
            for seed in range(200)]
    truth = np.mean([float(run["ber"]) for run in runs])
    assert truth == pytest.approx(0.0129, rel=0.04)  # derived in test_rates.py
    assert sum(float(run["ber_low"]) <= truth <= float(run["ber_high"]) for run in runs) >= 180
    assert np.median([float(run["ber_high"]) / float(run["ber_low"]) for run in runs]) < 1.6
