# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that a release wrote or read must open in every later one. Never change tests/stored."""
import csv
import os
import shutil

import pytest
from gnuradio import dstc
from support import ROOT, run_program

PORTABLE = {**os.environ, "DSTC_KERNELS": "portable"}


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(ROOT / "tests/stored/1.0", tmp_path / "stored")


@pytest.fixture
def stored_1_1(tmp_path):
    return shutil.copytree(ROOT / "tests/stored/1.1", tmp_path / "stored")


def test_profile_and_code_files_keep_their_meaning(stored):
    profile = dstc.profile(stored / "link.profile")
    assert (profile.payload, profile.hold, profile.fec) == (60, 0, "conv")
    assert dstc.profile("paper", code_file=stored / "own.code").size("coded_bits") == 2 * 64 * 2


def test_a_capture_still_gives_its_file(stored):
    result = run_program("dstc_node", "destination", "--profile", "link.profile",
                         "--rx-file", "relayed.sigmf-meta", "--output", "note", cwd=stored)
    assert result.returncode == 0, result.stderr
    assert (stored / "note").read_text() == "Stored with release 1.0.\n"


@pytest.mark.parametrize("profile, capture", [("robust", "relayed"), ("direct", "direct")])
def test_a_capture_of_1_1_gives_its_file_and_keeps_the_columns_of_its_log(stored_1_1, profile,
                                                                          capture):
    result = run_program("dstc_node", "destination", "--profile", f"{profile}.profile", "--rx-file",
                         f"{capture}.sigmf-meta", "--output", "note", "--csv", "log.csv",
                         cwd=stored_1_1)
    assert result.returncode == 0 and "profile" not in result.stderr, result.stderr
    assert (stored_1_1 / "note").read_text() == "Stored with release 1.1.\n"
    if profile == "robust":
        old, new = (rows_of((stored_1_1 / name).read_text())[0]
                    for name in ("node-log.csv", "log.csv"))
        assert list(new)[:len(old)] == list(old)
        assert list(new.values())[1:4] == list(old.values())[1:4]


def test_logs_and_results_of_each_release_are_drawn(stored_1_1):
    for name in "node-log.csv", "sweep.csv":
        result = run_program("dstc_plot", ROOT / "tests/stored/1.0" / name, name,
                             "--output", f"{name}.png", cwd=stored_1_1)
        assert result.returncode == 0, result.stderr
        assert (stored_1_1 / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_results_read_and_their_run_resumes(stored):
    finished = dstc.read_results(stored / "rates.csv")
    assert list(finished["snr_db"]) == [5]
    result = run_program("dstc_ber", "--snr", "5,30", "--precision", "0.1", "--max-frames", "20000",
                         "--csv", "rates.csv", "--resume", cwd=stored,
                         env=PORTABLE)
    assert result.returncode == 0, result.stderr
    points = dstc.read_results(stored / "rates.csv")
    assert points["bit_errors"][0] == finished["bit_errors"][0]
    assert points["ber"][1] == pytest.approx(3.8e-4, rel=0.2)


def resume(stored, name, *flags):
    return run_program("dstc_ber", *flags, "--precision", 0, "--threads", 1, "--csv", name,
                       "--resume", cwd=stored, env=PORTABLE)


def rows_of(text):
    return list(csv.DictReader(text.splitlines()))


@pytest.mark.parametrize("release, flags", [("1.0", ""),
                                            ("1.1", "--forward gated --weighting measured")])
def test_an_unfinished_sweep_ends_as_the_release_would_have_ended_it(tmp_path, release, flags):
    stored = shutil.copytree(ROOT / "tests/stored" / release, tmp_path / "stored")
    result = resume(stored, "sweep.csv", "--tau", "0,0.5", "--snr", "15,25", "--max-frames", 6000,
                    *flags.split())
    assert result.returncode == 0, result.stderr
    ours, theirs = (rows_of((stored / name).read_text())
                    for name in ("sweep.csv", "sweep-finished.csv"))
    assert [list(row) for row in ours] == [list(row) for row in theirs]
    assert [int(row["bit_errors"]) for row in ours] == pytest.approx(
        [int(row["bit_errors"]) for row in theirs], rel=1e-3)


RADIO_SWEEP = ("--profile radio --radio --taps 1 --direct off --payload 40 --relays 1,2 "
               "--snr 10,20 --max-frames 300").split()


def test_keys_that_a_run_lacks_keep_their_old_values(stored):
    for _ in range(2):  # the second time, from a checkpoint written today
        result = resume(stored, "radio-sweep.csv", *RADIO_SWEEP)
        assert result.returncode == 0, result.stderr
    rows = rows_of((stored / "radio-sweep.csv").read_text())
    fresh = run_program("dstc_ber", *RADIO_SWEEP, "--relays", 2, "--snr", 20, "--precision", 0,
                        "--forward", "amplify", "--weighting", "mean", "--csv", "-", env=PORTABLE)
    assert len(rows) == 4 and rows[3].items() < rows_of(fresh.stdout)[0].items()


@pytest.mark.parametrize("flags, status", [("--forward amplify", 0), ("--forward gated", 2),
                                           ("--profile gated.profile", 2), ("--sir 3", 2)])
def test_a_key_that_a_run_lacks_may_be_given_only_its_old_value(stored, flags, status):
    (stored / "gated.profile").write_text("forward = gated\n")
    before = (stored / "radio-sweep.csv").read_bytes()
    result = resume(stored, "radio-sweep.csv", *RADIO_SWEEP, *flags.split())
    assert result.returncode == status, result.stderr
    if status:
        assert "the run to resume has" in result.stderr
        assert (stored / "radio-sweep.csv").read_bytes() == before


def reseal(path, change):
    """Changes a checkpoint's lines, and gives it their FNV-1a hash."""
    title, *lines, _ = path.read_text().splitlines()
    text, code = "\n".join([title, *change(lines), ""]), 0xcbf29ce484222325
    for byte in text.encode():
        code = (code ^ byte) * 0x100000001b3 % 2**64
    path.write_text(f"{text}hash = {code}\n")


@pytest.mark.parametrize("change, status, message", [
    (sorted, 0, "2 of 4 points and 256 frames"),
    (lambda lines: [*lines, "colour = red"], 2, "'colour = red', which this dstc_ber does not"),
    (lambda lines: lines[:-1], 2, "damaged"), (lambda lines: lines[1:], 2, "damaged")])
def test_a_checkpoints_lines_match_by_name(stored, change, status, message):
    reseal(stored / "radio-sweep.csv.checkpoint", change)
    result = resume(stored, "radio-sweep.csv", *RADIO_SWEEP)
    assert result.returncode == status and message in result.stderr


def test_a_log_keeps_its_columns_in_place(stored):
    result = run_program("dstc_node", "destination", "--profile", "link.profile", "--rx-file",
                         "relayed.sigmf-meta", "--output", "note", "--csv", "log.csv", cwd=stored)
    assert result.returncode == 0, result.stderr
    old, new = ([line.split(",") for line in (stored / name).read_text().splitlines()]
                for name in ("node-log.csv", "log.csv"))
    assert new[0][:len(old[0])] == old[0]
    assert new[1][1:4] == old[1][1:4]


def pinned_counts():
    lines = (ROOT / "tests/stored/1.0/counts.txt").read_text().splitlines()[1:]
    return [pytest.param(words[3:], [int(word) for word in words[:3]], id=" ".join(words[3:]))
            for words in map(str.split, lines)]


@pytest.mark.parametrize("flags, counts", pinned_counts())
def test_the_paper_preset_keeps_its_counts(flags, counts):
    result = run_program("dstc_ber", "--seed", 7, "--precision", 0, "--threads", 1, "--csv", "-",
                         *flags, env=PORTABLE)
    assert result.returncode == 0, result.stderr
    row = rows_of(result.stdout)[0]
    found = [int(row[name]) for name in ("bit_errors", "codeword_errors", "frame_errors")]
    # Another compiler's rounding may tip a decision or two. Another seed moves dozens.
    # The Viterbi decoder's narrow metrics may cost 0.05 dB, which is about 2% of these errors.
    assert found == pytest.approx(counts, abs=2, rel=0.02 if "conv" in flags else 1e-3)
