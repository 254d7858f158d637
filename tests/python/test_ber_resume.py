# SPDX-License-Identifier: GPL-3.0-or-later
"""One seed gives one result file, whatever happens to the run and however many share it."""
import os
import re
import resource
import shutil
import signal
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest
from gnuradio import dstc
from support import BUILD, PATIENCE, ROOT, run_program, wait_for

RUN = ["--snr", "10,28,15", "--precision", "0.04", "--seed", "7"]
SHORT = ["--snr", "5:9", "--max-frames", "20"]

# Open MPI keeps to shared memory and the loopback interface.
MPIRUN = ("mpirun --allow-run-as-root --oversubscribe --bind-to none --host localhost:3 "
          "--mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo "
          "--mca btl_vader_single_copy_mechanism none --mca mpi_yield_when_idle 1 -n 3").split()
needs_mpi = pytest.mark.skipif(
    not shutil.which("mpirun") or b"libmpi" not in (BUILD / "bin/dstc_ber").read_bytes(),
    reason="dstc_ber was built without MPI")


def mpirun():
    """Open MPI 5 keeps to the loopback only where there is no other interface."""
    version = subprocess.run(["mpirun", "--version"], capture_output=True, text=True).stdout
    if int(re.search(r"(\d+)\.\d", version)[1]) < 5:
        return [*MPIRUN, "--mca", "plm", "isolated"]
    alone = ["unshare", "--net", *(["--map-root-user"] if os.geteuid() else [])]
    if subprocess.run([*alone, "true"]).returncode:
        pytest.skip("Open MPI 5 needs a network namespace here")
    return [*alone, "sh", "-c", 'PATH=$PATH:/sbin ip link set lo up && exec "$@"', "sh", *MPIRUN]


def ber(path, *flags, **options):
    return run_program("dstc_ber", "--csv", path, *flags, **options)


def mpi_ber(path, *flags):
    return subprocess.run([*mpirun(), BUILD / "bin/dstc_ber", "--csv", path, *flags], text=True,
                          capture_output=True, timeout=PATIENCE)


def checkpoint_of(path):
    return path.with_name(path.name + ".checkpoint")


def state_of(path):
    lines = checkpoint_of(path).read_text().splitlines() if checkpoint_of(path).exists() else []
    return dict(line.split(" = ") for line in lines[1:])


@contextmanager
def running(path, *flags):
    """A run that has come to its second point."""
    with subprocess.Popen([BUILD / "bin/dstc_ber", "--csv", path, "--threads", "1", *flags],
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        try:
            wait_for(lambda: int(state_of(path).get("rows", 0)) >= 1)
            yield process
        finally:
            process.kill()


def test_workers_and_breaks_do_not_change_the_file(tmp_path):
    unbroken, threads, killed, stopped = (tmp_path / name for name in "abcd")
    assert ber(unbroken, *RUN, "--threads", 1).returncode == 0
    assert ber(threads, *RUN, "--threads", 2).returncode == 0
    with running(killed, *RUN):
        pass
    with running(stopped, *RUN) as process:
        process.send_signal(signal.SIGINT)
        assert process.wait() == 1 and "--resume" in process.stderr.read()
    for path in (killed, stopped):
        assert 2 <= len(path.read_text().splitlines()) < 4
        assert ber(path, *RUN, "--resume", "--threads", 3).returncode == 0
    assert len({path.read_bytes() for path in (unbroken, threads, killed, stopped)}) == 1


@needs_mpi
def test_three_ranks_give_the_same_file_and_can_resume(tmp_path):
    alone, ranks, resumed = (tmp_path / name for name in "abc")
    ber(alone, *RUN, "--threads", 1)
    with running(resumed, *RUN):
        pass
    for path in (ranks, resumed):
        result = mpi_ber(path, *RUN, "--resume")
        assert result.returncode == 0, result.stderr
        assert path.read_bytes() == alone.read_bytes()
    refused = mpi_ber(ranks, *RUN)
    assert refused.returncode == 2 and refused.stderr.count("exists") == 1


def test_a_long_point_is_saved_as_it_goes_and_locks_its_file(tmp_path):
    path, flags = tmp_path / "a.csv", ["--snr", "0,200", "--max-frames", "1G"]
    with running(path, *flags):
        second = ber(path, *flags, "--resume")
        assert second.returncode == 2 and "another dstc_ber" in second.stderr
        wait_for(lambda: state_of(path)["frames"] != "0")
    saved = int(state_of(path)["frames"])
    with running(path, *flags, "--resume") as process:
        assert f"1 of 2 points and {saved} frames" in process.stderr.readline()


def test_a_full_disk_loses_no_point(tmp_path):
    whole, cut = tmp_path / "whole.csv", tmp_path / "cut.csv"
    flags = ["--snr", "1:20", "--max-frames", "20"]
    ber(whole, *flags)
    room = whole.stat().st_size // 2
    result = ber(cut, *flags,
                 preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)))
    assert result.returncode == 1 and "cannot write" in result.stderr
    kept = cut.read_bytes()
    assert kept.endswith(b"\n") and whole.read_bytes().startswith(kept)
    assert state_of(cut)["frames"] == "20"  # the point whose row did not fit
    cut.write_bytes(whole.read_bytes()[:len(kept) + 9])  # as if killed within that row
    assert ber(cut, *flags, "--resume").returncode == 0
    assert cut.read_bytes() == whole.read_bytes()


def test_a_closed_standard_stream_does_not_become_the_result_file(tmp_path):
    path = tmp_path / "a.csv"
    assert ber(path, *SHORT, preexec_fn=lambda: os.close(2)).returncode == 0
    assert path.read_text() == ber("-", *SHORT).stdout


@pytest.fixture
def finished(tmp_path):
    path = tmp_path / "a.csv"
    assert ber(path, *SHORT, "--resume").returncode == 0
    return path


def assert_refused(path, flags, message):
    before = {file: file.read_bytes() for file in path.parent.iterdir()}
    result = ber(path, *flags)
    assert result.returncode == 2 and message in result.stderr, result.stderr
    assert {file: file.read_bytes() for file in path.parent.iterdir()} == before


@pytest.mark.parametrize("flags, message", [
    ("", "--overwrite"), ("--resume --seed 2", "seed = 2"), ("--resume --tau 0.5", "tau = 0.5"),
    ("--resume --precision 0.2", "precision = 0.2"), ("--resume --max-frames 21", "frames = 21"),
    ("--resume --snr 5,6,7,8,10", "snr"), ("--resume --snr 5:10", "points = 6")])
def test_other_settings_leave_results_alone(finished, flags, message):
    assert_refused(finished, SHORT + flags.split(), message)


@pytest.mark.parametrize("in_checkpoint, old, new, message", [
    (False, b"bpsk", b"qpsk", "has changed"), (False, b"\n", b"\r\n", "has changed"),
    (True, b"rows = 5", b"rows = 4", "damaged"), (True, b"format 1", b"format 2", "format 2")])
def test_changed_files_are_not_resumed(finished, in_checkpoint, old, new, message):
    path = checkpoint_of(finished) if in_checkpoint else finished
    path.write_bytes(path.read_bytes().replace(old, new))
    assert_refused(finished, [*SHORT, "--resume"], message)


def test_added_rows_and_a_missing_checkpoint_are_not_resumed(finished):
    finished.write_text(finished.read_text() + "my own note\n")
    assert_refused(finished, [*SHORT, "--resume"], "has changed")
    checkpoint_of(finished).unlink()
    assert_refused(finished, [*SHORT, "--resume"], "checkpoint")


def test_a_changed_code_file_is_not_resumed(tmp_path):
    code, path = tmp_path / "my.code", tmp_path / "a.csv"
    text = (ROOT / "examples/codes/alamouti-bpsk.code").read_text()
    code.write_text(text)
    flags = [*SHORT, "--code-file", code, "--resume"]
    assert ber(path, *flags).returncode == 0
    start, *codewords = text.split("\ncodeword")
    code.write_text("\ncodeword".join([start, *reversed(codewords)]))
    assert_refused(path, flags, "code-file")


def test_a_channel_file_is_an_input_and_is_known_by_its_content(tmp_path):
    room, path = tmp_path / "room.npy", tmp_path / "a.csv"
    responses = np.random.default_rng(1).standard_normal((9, 3, 4)).astype(np.complex64)
    np.save(room, responses)
    flags = [*SHORT, "--channel-file", room]
    assert_refused(room, [*flags, "--overwrite"], "is the input")
    for _ in range(2):
        assert ber(path, *flags, "--resume").returncode == 0
    assert dstc.read_results(path)["channel-file"][0] == str(room)
    np.save(room, responses[::-1])
    assert_refused(path, [*flags, "--resume"], "channel-file")


def test_a_run_in_hertz_stores_the_doppler_in_force_and_resumes(tmp_path):
    path, flags = tmp_path / "a.csv", ["--doppler-hz", "10,100", "--k-factor", "inf", *SHORT]
    for _ in range(2):
        assert ber(path, *flags, "--resume").returncode == 0
    rows = dstc.read_results(path)[::5]
    assert rows["doppler"] == pytest.approx([1e-5, 1e-4]) and rows["k-factor"][0] == np.inf
    assert_refused(path, [*flags, "--doppler-hz", "10,99", "--resume"], "doppler")


def test_the_columns_of_release_1_1_keep_their_places():
    stored = ROOT / "tests/stored/1.1"
    header = next(stored.glob("*.csv.checkpoint")).with_suffix("").read_text().split("\n")[0]
    assert ber("-", *SHORT).stdout.startswith(header + ",goodput,ebn0,")


def test_resuming_a_finished_run_does_nothing_and_overwrite_starts_anew(finished):
    before = finished.read_bytes()
    assert ber(finished, *SHORT, "--resume").returncode == 0 and finished.read_bytes() == before
    assert ber(finished, "--max-frames", 1, "--overwrite").returncode == 0
    assert len(finished.read_text().splitlines()) == 2
    assert sorted(os.listdir(finished.parent)) == ["a.csv", "a.csv.checkpoint"]
