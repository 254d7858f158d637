# SPDX-License-Identifier: GPL-3.0-or-later
"""dstc_loopback as a user runs it."""
import os
import random
import re
import resource
import signal
import subprocess
import sys

import pytest
from gnuradio import dstc

from support import BUILD, PATIENCE, run_program, wait_for


@pytest.fixture
def send(tmp_path):
    def run(size, *flags, **options):
        run.content = random.Random(size).randbytes(size)
        (tmp_path / "in").write_bytes(run.content)
        return run_program("dstc_loopback", "--input", "in", *flags, cwd=tmp_path, **options)
    return run


@pytest.mark.parametrize("size, flags", [
    (0, ""),
    (200_000, ""),
    (5000, "--profile compact --relays 0 --snr 40"),
    (5000, "--relays 4 --direct off --gains2 -3/0/0/0 --MAX_DELAY 3"),
    (5000, "--detector training --mod 16qam --snr 40"),
    (5000, "--scheme li-xia --code clifford --relays 4 --snr 40"),
    (5000, "--scheme lee --snr 40"),
    (500, "--scheme cdsts --payload 100 --snr 40"),
    (500, "--scheme cdsts --payload 100 --snr 40 --users 4"),
    (5000, "--detector coherent"),
])
def test_a_file_arrives(send, tmp_path, size, flags):
    result = send(size, "--output", "out", *flags.split())
    assert (result.returncode, result.stdout) == (0, f"All {size} bytes arrived intact.\n"), result
    assert (tmp_path / "out").read_bytes() == send.content
    assert ("aligned" in result.stderr) == ("coherent" in flags or "users" in flags)


@pytest.mark.parametrize("flags", ["--snr 9", "--snr 4 --detector coherent"])
def test_lost_frames_are_named_and_the_rest_is_in_place(send, tmp_path, flags):
    result = send(30_000, "--output", "out", *flags.split())
    assert (result.returncode, result.stdout) == (1, "")
    expected = bytearray(send.content)
    for first, last in re.findall(r"bytes (\d+)-(\d+)", result.stderr):
        expected[int(first):int(last) + 1] = bytes(int(last) + 1 - int(first))
    assert (tmp_path / "out").read_bytes() == expected != send.content


@pytest.mark.parametrize("name, prepare", [("-", lambda: os.close(2)), ("/dev/stdout", None)])
def test_pipes_carry_the_data_alone(name, prepare):
    result = run_program("dstc_loopback", "--input", "-", "--output", name, "--level", 1,
                         "--snr", 40, input="through a pipe", preexec_fn=prepare)
    assert (result.returncode, result.stdout) == (0, "through a pipe")


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_the_input_is_never_overwritten(send, tmp_path, link):
    (tmp_path / "in").touch()
    link(tmp_path / "in", tmp_path / "out")
    result = send(100, "--output", "out")
    assert result.returncode == 2 and "is the input" in result.stderr
    assert (tmp_path / "in").read_bytes() == send.content


def test_the_profile_is_never_overwritten(send, tmp_path):
    (tmp_path / "mine").write_text("snr = 40\n")
    assert send(100, "--profile", "mine", "--output", "mine").returncode == 2
    assert (tmp_path / "mine").read_text() == "snr = 40\n"


@pytest.mark.parametrize("flags, status, cause", [
    ("--cfo 10", 2, "more than nodes can acquire"),
    ("--max-dealy 3", 2, "did you mean --max-delay"),
    ("--preset fast", 2, "did you mean --profile"),
    ("--snr --relays 1", 2, "--snr needs a value"),
    ("--feedback --detector training", 2, "feedback = on"),
    ("--sps 1 --sampling alias", 2, "sps"),
    ("--payload 16", 2, "raise payload"),
    ("--seed 1.5", 2, "whole number"),
    ("--output none/out", 2, "No such file"),
    ("--output out --snr -30", 1, "no frame"),
    ("--output /dev/full", 1, "/dev/full: No space left"),
])
def test_faults_are_named(send, tmp_path, flags, status, cause):
    result = send(1000, *flags.split())
    assert (result.returncode, result.stdout) == (status, "")
    assert cause in result.stderr and "Traceback" not in result.stderr
    assert os.listdir(tmp_path) == ["in"]


def test_a_disk_that_fills_midway_ends_the_run(send, tmp_path):
    limit = 1 << 20  # GNU Radio's buffers are files too, and smaller.
    result = send(10 * limit, "--output", "out", "--profile", "compact", "--relays", 0, "--snr", 60,
                  preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert result.returncode == 1 and "out: File too large" in result.stderr
    assert os.listdir(tmp_path) == ["in"]


def test_memory_does_not_grow_with_the_file(tmp_path):
    def peak_kilobytes(size):
        with open(tmp_path / "in", "wb") as file:
            file.truncate(size)
        # A child's peak starts at its parent's, so a small process in between measures it.
        meter = ("import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
                 "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)")
        flags = "--input in --output out --profile compact --relays 0 --snr 90 --payload 4000"
        output = subprocess.check_output(
            [sys.executable, "-c", meter, BUILD / "bin" / "dstc_loopback", *flags.split(),
             "--fec", "none", "--taps", "1"], cwd=tmp_path, timeout=PATIENCE)
        return int(output.split()[-1])

    assert peak_kilobytes(13_000_000) - peak_kilobytes(1_000_000) < 8000


def test_a_closed_pipe_is_no_success(send):
    reader, writer = os.pipe()
    os.close(reader)
    result = send(100, stdout=writer)
    os.close(writer)
    assert result.returncode == 1 and result.stderr.endswith("before everything was written\n")


def test_a_closed_stdout_is_no_success(send):
    result = send(100, "--output", "-", preexec_fn=lambda: os.close(1))
    assert result.returncode == 1 and "stdout is closed" in result.stderr


def test_ctrl_c_ends_the_run_and_keeps_the_old_output(tmp_path):
    with open(tmp_path / "in", "wb") as file:
        file.truncate(100_000_000)
    (tmp_path / "out").write_text("old")
    with subprocess.Popen([BUILD / "bin" / "dstc_loopback", "--input", "in", "--output", "out"],
                          cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        try:
            wait_for(lambda: any(part.stat().st_size for part in tmp_path.glob(".*")))
        finally:
            process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=PATIENCE)[1].endswith(
            "in out.partial\ndstc_loopback: interrupted\n")
    assert process.returncode == 1 and (tmp_path / "out").read_text() == "old"
    assert sorted(os.listdir(tmp_path)) == ["in", "out", "out.partial"]


def test_help_has_examples_and_every_key():
    result = run_program("dstc_loopback", "--help")
    assert result.returncode == 0 and "examples:" in result.stdout
    assert all(f"--{key['name']} " in result.stdout for key in dstc.keys())


def test_the_two_way_link_loses_nothing_on_a_poor_channel(send, tmp_path):
    result = send(30_000, "--output", "out", "--profile", "link", "--snr", 3, "--retries", 0)
    assert result.returncode == 0, result.stderr
    assert (tmp_path / "out").read_bytes() == send.content
