# SPDX-License-Identifier: GPL-3.0-or-later
"""Datagrams, files and streams through dstc_node, which need no privilege."""
import csv
import math
import random
import runpy
import socket
import subprocess
import sys

import pytest
from gnuradio import dstc
from gnuradio.dstc import program
from gnuradio.dstc.node import link_advice, link_meter

from support import BUILD, PATIENCE, ROOT, run_program
from virtual_air import Air

LINK = ["--profile", "link", "--snr", 28, "--rate", "1M"]
DATA = random.Random(1).randbytes(200_000)


@pytest.fixture
def air(tmp_path):
    with Air(tmp_path) as own:
        yield own


def listener():
    made = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    made.bind(("127.0.0.1", 0))
    made.settimeout(PATIENCE)
    return made


def free_port():
    with listener() as holder:
        return holder.getsockname()[1]


def test_files_cross_both_ways_and_both_ends_finish(air, tmp_path):
    (tmp_path / "there").write_bytes(DATA)
    (tmp_path / "back").write_bytes(DATA[::-1])
    destination = air.node("destination", *LINK, "--input", "back", "--output", "a", "--duration",
                           100, model="b210")
    source = air.node("source", *LINK, "--input", "there", "--output", "b", "--duration", 100,
                      "--csv", "log", model="x310")
    for node in source, destination:
        assert "confirmed all 200000 bytes" in node.succeeds()
        assert "200000 bytes arrived intact" in node.out
    assert (tmp_path / "a").read_bytes() == DATA and (tmp_path / "b").read_bytes() == DATA[::-1]

    rows = list(csv.DictReader((tmp_path / "log").read_text().splitlines()))
    times = [0, *(float(row["time_s"]) for row in rows)]
    for column in "sent_bps", "received_bps":
        bits = sum(float(row[column]) * (end - start)
                   for row, start, end in zip(rows, times, times[1:]))
        assert bits / 8 == pytest.approx(len(DATA), rel=0.02)


def test_datagrams_and_a_live_stream_share_the_link(air, tmp_path):
    with listener() as near, listener() as far:
        ports = [free_port(), free_port()]
        destination = air.node("destination", *LINK, "--udp-in", ports[1], "--udp-out",
                               far.getsockname()[1], "--stream", "--output", "heard").ready()
        with subprocess.Popen(
                [BUILD / "bin/dstc_node", "source", *map(str, LINK), "--device", air.address(),
                 "--udp-in", str(ports[0]), "--udp-out", f"localhost:{near.getsockname()[1]}",
                 "--stream", "--input", "-"], stdin=subprocess.PIPE, bufsize=0) as source:
            air.callback(source.kill)
            try:
                source.stdin.write(b"before the end")
                destination.until(lambda: (tmp_path / "heard").read_bytes() == b"before the end")
                for question in b"", DATA[:8000]:
                    near.sendto(question, ("127.0.0.1", ports[0]))
                    heard, asker = far.recvfrom(9000)
                    far.sendto(heard[::-1], asker)
                    assert near.recv(9000) == question[::-1]
                destination.until(lambda: "relayed" in destination.err)
            finally:
                source.terminate()
        assert source.returncode == 1  # Its stream had not ended.


def test_a_sender_that_nobody_answers_says_so_and_why(air, tmp_path):
    (tmp_path / "data").write_bytes(DATA)
    keys = ["--profile", "link", "--rate", "500k"]
    stranger = air.node("destination", *keys, "--network", 7).ready()
    sender = air.node("source", *keys, "--input", "data", "--duration", 2)
    assert sender.wait(PATIENCE) == 1 and "the link is down: no peer" in sender.err
    stranger.until(lambda: "network = 0 is heard, and this end has network = 7" in stranger.err)


def test_one_way_a_burst_of_small_datagrams_shares_frames(air):
    with listener() as far:
        port, keys = free_port(), ["--snr", 50, "--rate", "500k", "--relays", 0]
        air.node("destination", *keys, "--udp-out", far.getsockname()[1]).ready()
        source = air.node("source", *keys, "--udp-in", port).ready()
        voice = [bytes([number]) * 20 for number in range(100)]
        for datagram in voice:
            far.sendto(datagram, ("127.0.0.1", port))
        assert [far.recv(100) for _ in voice] == voice
        assert int(source.interrupt().split(",")[0].removeprefix("sent ")) < 50


def test_one_way_a_stream_passes_through_a_capture_and_gaps_are_counted(tmp_path):
    sent = run_program("dstc_node", "source", "--stream", "--input", "-", "--tx-file", "-",
                       input=DATA[:5000], text=False).stdout
    flags = "dstc_node", "destination", "--stream", "--output", "-", "--rx-file", "-"
    whole = run_program(*flags, input=sent, text=False)
    assert (whole.returncode, whole.stdout) == (0, DATA[:5000])
    late = run_program(*flags, input=sent[8 * dstc.profile("radio").timing("period"):], text=False)
    assert (late.returncode, late.stdout) == (1, DATA[485:5000]) and b"lost 485" in late.stderr


@pytest.mark.parametrize("words, cause", [
    ("source --tun dstc0 --device x", "--profile link"),
    ("destination --udp-in 5000 --device x", "--profile link"),
    ("relay --profile link --udp-in 5000 --device x", "not for a relay"),
    ("source --profile link --address 10.44.0.1/24 --device x", "needs --tun"),
    ("source --profile link --stream --device x", "needs --input or --output"),
    ("source --profile link --frames 3 --device x", "not for an end"),
    ("destination --profile link", "needs --device"),
    ("source --scheme cdsts --users 2 --device x", "--user that it serves"),
    ("destination --scheme cdsts --users 2 --output a --device x", "{user} in the name"),
    ("source --user 2 --device x", "no --user 2"),
    ("check --input a --device x", "not for check"),
    ("source --udp-in 5000 --input a --device x", "add --stream"),
    ("source --stream --input a --repeat 2 --device x", "not for live traffic")])
def test_flags_that_do_not_fit_are_refused(monkeypatch, words, cause):
    monkeypatch.setattr(sys, "argv", ["dstc_node", *words.replace(" x", " type=dstc_air").split()])
    with pytest.raises(program.UsageError, match=cause):
        runpy.run_path(str(ROOT / "apps/dstc_node.py"))["main"]()


GOOD_SECOND = dict(zip(link_meter.COLUMNS, [
    1.0, 4.9e6, 1e5, "64qam 5/6", "qpsk 1/2", 0.0, 0.25, 0.02, 52.0, 12000, 0, 0, 0, 25.0, None, 1,
    1]))


def test_the_line_of_a_second():
    assert link_meter.line({**GOOD_SECOND, "given_up": 3}) == (
        "sending 4.90 Mbit/s, 64qam 5/6, relayed 0%, retries 2%; receiving 100.0 kbit/s, qpsk 1/2, "
        "relayed 25%; delay 52 ms, queue 12.0 kB, given up 3; SNR 25 dB direct")


@pytest.mark.parametrize("keys, changes, margin, cure", [
    ({}, {}, 0.01, None),
    ({}, {"late": 9}, -0.01, "--hold 0.045"),
    ({}, {"late": 9, "up": 0}, math.nan, "--hold 0.04"),
    ({}, {"snr_direct_db": 2.0}, 0.01, "only 2 dB"),
    ({}, {"snr_direct_db": 30.0, "retries": 0.8}, 0.01, "interference"),
    ({"adapt": False}, {"retries": 0.8}, 0.01, "lower them"),
    ({"relaying": "always"}, {"relayed": 1.0}, 0.01, "start the relays"),
    ({}, {"dropped": 50, "delay_ms": 990.0}, 0.01, "offers more")])
def test_why_a_link_is_slow(keys, changes, margin, cure):
    seen = link_advice.Observation({}, row={**GOOD_SECOND, **changes}, margin=margin)
    texts = [text for _, text in link_advice.why_slow(dstc.profile("link", **keys), seen)]
    assert [cure in text for text in texts] == [True] * bool(cure)
