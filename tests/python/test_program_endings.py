# SPDX-License-Identifier: GPL-3.0-or-later
"""However a program is ended, and whatever it cannot print, it keeps what has arrived."""
import os
import random
import signal
import subprocess

import pytest
from gnuradio import dstc
from gnuradio.dstc import transfer

from support import BUILD, PATIENCE, run_program, wait_for

DATA = random.Random(1).randbytes(3000)


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    path = tmp_path_factory.mktemp("sent") / "data"
    path.write_bytes(DATA)
    profile = dstc.profile("radio")
    with transfer.Sender(str(path), profile.timing("payload")) as sender:
        return dstc.transmit(profile, list(sender.packets())).tobytes()


def receive(folder, samples, *flags, **options):
    (folder / "m.cf32").write_bytes(samples)
    return run_program("dstc_node", "destination", "--rx-file", "m.cf32", "--output", "o.bin",
                       *flags, cwd=folder, **options)


def drafts(folder):
    return sorted(folder.glob(".*.part"))


def start_on_a_pipe(folder, samples, **options):
    """A destination that has the whole file, and waits for more samples."""
    known = drafts(folder)
    node = subprocess.Popen([BUILD / "bin/dstc_node", "destination", "--rx-file", "-", "--output",
                             "o.bin"], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                            stderr=subprocess.DEVNULL, cwd=folder, **options)
    node.stdin.write(samples + bytes(1 << 21))
    node.stdin.flush()
    wait_for(lambda: any(path.stat().st_size == len(DATA) for path in drafts(folder)
                         if path not in known) or node.poll() is not None)
    return node


def test_totals_and_a_log_that_cannot_be_written_cost_no_data(tmp_path, samples):
    with open("/dev/full", "w") as full:
        result = receive(tmp_path, samples, "--csv", "/dev/full", stdout=full)
    assert (tmp_path / "o.bin").read_bytes() == DATA
    assert result.returncode == 1 and "No space left" in result.stderr


def test_closed_pipes_cost_no_data(tmp_path, samples):
    reader, writer = os.pipe()
    os.close(reader)
    result = receive(tmp_path, samples, stdout=writer, stderr=writer)
    os.close(writer)
    assert result.returncode == 1 and (tmp_path / "o.bin").read_bytes() == DATA


@pytest.mark.parametrize("packets, kept", [(7, "out"), (3, "out.partial")])
def test_any_other_error_keeps_what_has_arrived(tmp_path, packets, kept):
    (tmp_path / "in").write_bytes(DATA)
    with (pytest.raises(RuntimeError), transfer.Sender(str(tmp_path / "in"), 500) as sender,
          transfer.Receiver(str(tmp_path / "out"), 500) as receiver):
        for index in range(packets):
            receiver.accept(sender.packet(index))
        raise RuntimeError
    assert (tmp_path / kept).read_bytes() == DATA[:484 * packets].ljust(len(DATA), b"\0")


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGTERM])
def test_a_signal_gives_the_totals_and_the_file(tmp_path, samples, number):
    with start_on_a_pipe(tmp_path, samples) as node:
        node.send_signal(number)
        assert node.wait(PATIENCE) == 0 and b"7 frames, 0 lost" in node.stdout.read()
    assert os.listdir(tmp_path) == ["o.bin"] and (tmp_path / "o.bin").read_bytes() == DATA


def test_the_next_run_clears_a_killed_run_s_draft_but_no_live_one(tmp_path, samples):
    with start_on_a_pipe(tmp_path, samples,
                         preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN)) as live:
        its_draft = drafts(tmp_path)
        live.send_signal(signal.SIGHUP)  # Under nohup, it lives on.
        with start_on_a_pipe(tmp_path, samples) as killed:
            killed.kill()
        transfer.Receiver(str(tmp_path / "another"), 500).close()
        assert len(drafts(tmp_path)) == 2
        transfer.Receiver(str(tmp_path / "o.bin"), 500).close()
        assert drafts(tmp_path) == its_draft
        live.communicate(timeout=PATIENCE)
    assert live.returncode == 0 and os.listdir(tmp_path) == ["o.bin"]


@pytest.mark.parametrize("home", ["/proc", "/proc/none"])
def test_a_home_that_cannot_be_written_does_no_harm(tmp_path, samples, home):
    spare = tmp_path / "tmp"
    spare.mkdir()
    result = receive(tmp_path, samples, env={**os.environ, "HOME": home, "TMPDIR": str(spare)})
    assert result.returncode == 0, result.stderr
    assert (tmp_path / "o.bin").read_bytes() == DATA and not os.listdir(spare)
