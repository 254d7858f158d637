# SPDX-License-Identifier: GPL-3.0-or-later
"""dstc.Link, the protocol alone. tests/c/test_mac.c tries it at length."""
import dataclasses
import random
import textwrap

import pytest

from gnuradio import dstc
from gnuradio.dstc import link

PROFILE = dstc.profile("link")


def ends(profile=PROFILE):
    return dstc.Link(profile, "source", seed=1), dstc.Link(profile, "destination", seed=2)


def run(a, b, times, packets=(), loss=0.0):
    """Sends `packets` from a to b at 20 dB, and returns what b delivers."""
    chance = random.Random(1)
    waiting, delivered = list(packets), []
    for now in times:
        while waiting and a.send(waiting[0]):
            del waiting[0]
        for sender, receiver in (a, b), (b, a):
            if burst := sender.poll(now):
                assert burst.time >= now + sender.hold
                receiver.hear(burst, 20, passed=chance.random() >= loss)
        delivered += iter(b.receive, None)
    return delivered


def seconds(end, start, stop):
    return range(int(start * 2e6), int(stop * 2e6), end.slot // 4)


def test_the_modules_example_runs(capsys):
    exec(textwrap.dedent(link.__doc__.split("\n\n")[2]), {"dstc": dstc})
    assert capsys.readouterr().out == "b'hello'\n"


def test_packets_of_every_size_come_in_order_through_loss():
    a, b = ends()
    packets = [random.Random(size).randbytes(size) for size in (1, 65535, 2, 1500, 4096, 160) * 3]
    delivered = run(a, b, seconds(a, 0, 4), packets, loss=0.3)
    assert delivered == [dstc.LinkPacket(packet, False, False) for packet in packets]
    counts = a.counts()
    assert counts["confirmed"] == len(packets) and counts["retries"] > 0
    assert a.state()["condition"] == b.state()["condition"] == "up"


def test_a_restart_marks_the_next_packet():
    a, b = ends()
    run(a, b, seconds(a, 0, 0.5), [b"first"])
    a = dstc.Link(PROFILE, "source")
    assert run(a, b, seconds(a, 0.5, 1), [b"second"]) == [dstc.LinkPacket(b"second", False, True)]
    assert b.counts()["peer_restarts"] == 1


def test_the_profile_sets_modes_and_network():
    a, _ = ends(dstc.profile("link", network=7, adapt=False, mod="qpsk", fec_rate="3/4"))
    _, b = ends()
    assert [mode.name for mode in a.modes] == ["bpsk 1/2", "qpsk 3/4"]
    assert (b.modes[0].name, b.modes[-1].name) == ("bpsk 1/2", "64qam 5/6")
    assert b.hold == 40000 and b.turnaround % b.slot == 0
    assert run(a, b, seconds(a, 0, 0.5), [b"lost"]) == []
    assert (b.state()["condition"], b.state()["other_network"]) == ("another network", 7)


def test_a_full_queue_pushes_back():
    a, _ = ends()
    assert a.ready() and a.send(bytes(65535))
    assert not a.ready() and not a.send(b"x")


@pytest.mark.parametrize("call, error, words", [
    (lambda a: dstc.Link(dstc.profile("fast"), "source"), ValueError, "duplex = on"),
    (lambda a: dstc.Link("link", "source"), TypeError, "dstc.profile"),
    (lambda a: dstc.Link(PROFILE, "relay"), ValueError, "source"),
    (lambda a: dstc.Link(PROFILE, "source", seed=-1), ValueError, "seed"),
    (lambda a: a.send(b""), ValueError, "1 to 65535"),
    (lambda a: a.send(bytes(65536)), ValueError, "1 to 65535"),
    (lambda a: a.send("text"), TypeError, "bytes"),
    (lambda a: a.poll(0.5), TypeError, "integer"),
    (lambda a: a.hear(b"burst", 20), TypeError, "poll"),
])
def test_bad_arguments_are_named(call, error, words):
    with pytest.raises(error, match=words):
        call(ends()[0])


def test_a_frame_of_the_wrong_size_is_refused():
    a, b = ends()
    burst = next(filter(None, map(a.poll, seconds(a, 0, 0.1))))
    with pytest.raises(ValueError, match="same profile"):
        b.hear(dataclasses.replace(burst, frame=burst.frame[:-1]), 20)
