# SPDX-License-Identifier: GPL-3.0-or-later
"""Transfers that are cut short, change file, or meet an existing output."""
import os
import random
import signal

import numpy as np
import pytest
from gnuradio.dstc import program, transfer
from gnuradio.dstc.batches import Batch

from test_transfer import CONTENT, PAYLOAD, deliver, header, packets_of

OTHER = bytes(range(100, 170))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != "in"}


def batch_of(packets):
    records = np.array([(len(packet),) for packet in packets], [("length", "u4")])
    rows = b"".join(packet.ljust(PAYLOAD, b"\0") for packet in packets)
    return Batch(records, np.frombuffer(rows, np.uint8).reshape(-1, PAYLOAD))


@pytest.mark.parametrize("cut_files", [1, 6])
def test_a_whole_file_after_cut_ones_is_delivered_and_reported(tmp_path, capfd, cut_files):
    cut = [packet for extra in range(cut_files)
           for packet in packets_of(tmp_path, CONTENT + bytes(extra))[:9]]
    deliver(tmp_path / "out", cut + packets_of(tmp_path, OTHER))
    assert contents(tmp_path) == {"out": OTHER}
    assert "changed to another file, of 70 bytes, after 9 of" in capfd.readouterr().err


def test_a_file_that_comes_back_keeps_what_it_had(tmp_path):
    first, second = packets_of(tmp_path), packets_of(tmp_path, OTHER)
    deliver(tmp_path / "out", first[:6] + second[:3] + first[6:])
    assert contents(tmp_path) == {"out": CONTENT}


def test_a_file_after_a_whole_one_is_named_and_left(tmp_path, capfd):
    deliver(tmp_path / "out", packets_of(tmp_path) + packets_of(tmp_path, OTHER))
    assert contents(tmp_path) == {"out": CONTENT}
    assert capfd.readouterr().err.count("ignoring another file, of 70 bytes") == 1


def test_of_two_cut_files_both_are_kept(tmp_path, capfd):
    with pytest.raises(program.Failure, match="lost 1 of 7"):
        deliver(tmp_path / "out", packets_of(tmp_path)[:2] + packets_of(tmp_path, OTHER)[:6])
    assert contents(tmp_path) == {"out": OTHER[:60] + bytes(10),
                                  "out.partial": CONTENT[:20] + bytes(75)}
    assert "out.partial" in capfd.readouterr().err


def test_an_existing_file_gives_way_only_to_a_whole_one(tmp_path):
    (tmp_path / "out").write_bytes(b"old")
    packets = packets_of(tmp_path)
    with pytest.raises(program.Failure, match=r"out\.partial, and .*out is left as it was"):
        deliver(tmp_path / "out", packets[1:])
    with pytest.raises(program.Failure, match=r"checksum.*out\.partial2"):
        deliver(tmp_path / "out", [*packets[:-1], packets[-1][:-1] + b"\0"])
    kept = {"out.partial": bytes(10) + CONTENT[10:], "out.partial2": CONTENT[:-1] + b"\0"}
    assert contents(tmp_path) == {"out": b"old", **kept}
    deliver(tmp_path / "out", packets)
    assert contents(tmp_path) == {"out": CONTENT, **kept}


def test_the_longest_name_has_room_beside_it(tmp_path):
    (tmp_path / ("x" * 255)).write_bytes(b"old")
    with pytest.raises(program.Failure, match="partial"):
        deliver(tmp_path / ("x" * 255), packets_of(tmp_path)[:1])
    assert sorted(contents(tmp_path).values()) == [CONTENT[:10] + bytes(85), b"old"]


@pytest.mark.parametrize("seed", range(20))
def test_batches_store_what_single_packets_do(tmp_path, seed):
    rng = random.Random(seed)
    past_the_end = [header(20, index) + bytes(range(10)) for index in (1, 2)]
    streams = [packets_of(tmp_path), packets_of(tmp_path, OTHER), [b"", b"\xd1"], past_the_end]
    packets = []
    for stream in rng.choices(streams, k=6):
        packets += stream[rng.randrange(len(stream)):][:rng.randint(1, 8)]
    cut = rng.randrange(len(packets))
    with (transfer.Receiver(str(tmp_path / "single"), PAYLOAD) as single,
          transfer.Receiver(str(tmp_path / "batched"), PAYLOAD) as batched):
        for packet in packets:
            single.accept(packet)
        for part in packets[:cut], [], packets[cut:]:
            batched.accept_batch(batch_of(part))
        assert (single.received, single.foreign) == (batched.received, batched.foreign)
        single.set_aside()
        batched.set_aside()
    kept = contents(tmp_path)
    assert kept and all(data == kept[name.replace("single", "batched")]
                        for name, data in kept.items())


@pytest.mark.parametrize("size", [0, 95, 70_000])
def test_packets_in_bulk_are_the_single_ones(tmp_path, size):
    expected = packets_of(tmp_path, random.Random(size).randbytes(size))
    with transfer.Sender(str(tmp_path / "in"), PAYLOAD) as sender:
        assert list(sender.packets()) == expected


def test_ctrl_c_waits_for_work_that_must_not_be_cut():
    handlers = {number: signal.getsignal(number)
                for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)}
    done = []

    def main():
        with program.uninterrupted():
            os.kill(os.getpid(), signal.SIGINT)
            done.append("inside")
        done.append("after")

    try:
        with pytest.raises(SystemExit, match="1"):
            program.run(main)
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    assert done == ["inside"]
