# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks whose streams form loops: the two-way link, and users under a beacon."""
import socket

import pmt
import pytest
from gnuradio import blocks, dstc, gr

from flowgraphs import Inbox, free_udp_port, payloads, pdu, samples_of
from support import PATIENCE, finish, wait_for

LINK = dstc.profile("link", snr=28, relay_position=0.5)
CELL = dstc.profile("radio", scheme="cdsts", users=2, relays=1, payload=8, hold=0.005, snr=25)


def join(profile, nodes, seconds=None):
    """The nodes on a Link Channel, which ends after so many `seconds` of signal."""
    top, channel = gr.top_block(), dstc.link_channel(profile)
    for port, node in enumerate(nodes):
        limit = [blocks.head(gr.sizeof_gr_complex, int(seconds * profile.rate))
                 ] if seconds and port == 0 else []
        top.connect((channel, port), *limit, node, (channel, port))
    return top, channel


class Link:
    def __init__(self, profile=LINK, seconds=None):
        self.ends = [dstc.link_end(profile, end, seed=seed)
                     for seed, end in enumerate(["source", "destination"], 1)]
        self.relays = [dstc.relay(profile, index + 1) for index in range(profile.relays)]
        self.top, self.channel = join(profile, self.ends + self.relays, seconds)
        self.inboxes = [Inbox(self.top, end) for end in self.ends]

    def __enter__(self):
        self.top.start()
        return self

    def __exit__(self, *exception):
        self.top.stop()
        self.top.wait()

    def carries(self, packets):
        before = len(self.inboxes[1].payloads)
        assert all(self.ends[0].send(packet, PATIENCE) for packet in packets)
        wait_for(lambda: len(self.inboxes[1].payloads) >= before + len(packets))
        return self.inboxes[1].payloads[before:] == packets


@pytest.mark.parametrize("keys", [{"direct_gain": -60}, {"relays": 0, "relay_position": ""}],
                         ids=str)
def test_packets_of_any_size_pass_both_ways(keys):
    link = Link(LINK.replace(**keys), seconds=2)
    forward, reverse = [b"x", *payloads(1, 65535), b"last"], payloads(20, 1500)
    for packet in forward:
        link.ends[0].send(packet)
    for packet in reverse:
        link.ends[1]._post(pmt.intern("pdus"), pdu(packet))
    finish(link.top)
    assert [inbox.payloads for inbox in link.inboxes] == [reverse, forward]
    assert link.inboxes[0].metadata(0) == {"after_gap": False, "after_restart": False}
    assert link.ends[0].protocol_counts()["confirmed_bytes"] == 65540
    assert link.ends[0].protocol_state()["condition"] == "up"
    assert not any(node.counts()["late"] for node in link.ends + link.relays)


def test_the_relays_take_over_and_a_restart_loses_nothing():
    packets = payloads(100, 1500)
    with Link() as link:
        assert link.carries(packets)
        link.channel.set_profile(LINK.replace(direct_gain=-60))
        link.channel.set_enabled([False, True])
        forwarded = link.relays[1].counts()["forwarded"]
        assert link.carries(packets)
        assert link.relays[1].counts()["forwarded"] > forwarded + 20
        link.top.lock()
        link.top.unlock()
        assert link.carries(packets)


def test_the_queue_pushes_back_and_counts_what_it_drops():
    end = dstc.link_end(LINK, "source", queue=2)
    assert [end.send(b"x") for _ in range(3)] == [True, True, False]
    for size in 0, 65536:
        with pytest.raises(ValueError, match="takes 1 to 65535"):
            end.send(bytes(size))
    for _ in range(100):
        end._post(pmt.intern("pdus"), pdu(b"too many"))
    top = gr.top_block()
    top.connect(blocks.vector_source_c(10 * [0]), end, blocks.null_sink(gr.sizeof_gr_complex))
    finish(top)
    assert (end.counts()["dropped"], end.counts()["refused"]) == (100, 2)


def test_datagrams_pass_in_place_of_pdus():
    with socket.socket(type=socket.SOCK_DGRAM) as ours:
        ours.bind(("127.0.0.1", 0))
        ours.settimeout(PATIENCE)
        theirs = "127.0.0.1", free_udp_port()
        link = Link()
        link.ends[1].set_traffic(dstc.traffic(LINK, udp_in=str(theirs[1])))
        link.ends[0].set_traffic(dstc.traffic(LINK, udp_out=str(ours.getsockname()[1])))
        with pytest.raises(ValueError, match="takes no PDUs"):
            link.ends[1].send(b"x")
        with link:
            ours.sendto(b"hello", theirs)
            assert ours.recv(100) == b"hello"


@pytest.mark.parametrize("make, cause", [
    (lambda: dstc.link_end(dstc.profile("fast"), "source"), "needs duplex = on"),
    (lambda: dstc.link_end(LINK, "left"), "'source' or 'destination'"),
    (lambda: dstc.link_channel(dstc.profile("fast")), "use a Relay Channel"),
    (lambda: dstc.link_channel(LINK.replace(hold=0.001)), "hold = 0.001 is too short"),
    (lambda: dstc.link_end(LINK, "source").set_traffic(dstc.traffic(CELL)), "other kind of link"),
    (lambda: dstc.source(CELL).set_traffic(dstc.traffic(LINK)), "other kind of link"),
    (lambda: dstc.source(CELL, user=3), "there is no user 3"),
    (lambda: dstc.destination(CELL, compare=True), "compare does not work with a beacon"),
    (lambda: dstc.source(dstc.profile()).beacon(), "needs a profile with beacon = on"),
])
def test_a_wrong_use_names_its_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


def by_user(inbox):
    return {user: [payload for place, payload in enumerate(inbox.payloads)
                   if inbox.metadata(place)["user"] == user] for user in (1, 2)}


def test_users_find_the_beacon_and_deliver_their_own_packets():
    sent = {user: payloads(5, 8, seed=user) for user in (1, 2)}
    sources = [dstc.source(CELL, user=user) for user in sent]
    relays = [dstc.relay(CELL, 1, user=user) for user in sent]
    destination = dstc.destination(CELL)
    top, _ = join(CELL, [sources[0], destination, relays[0], sources[1], relays[1]])
    inbox = Inbox(top, destination)
    for source, packets in zip(sources, sent.values()):
        assert source.beacon()["state"] == "searching" and all(map(source.send, packets))
    finish(top, until=lambda: len(inbox.payloads) == 10)
    assert by_user(inbox) == sent and destination.counts(2)["delivered"] == 5
    assert sources[1].counts()["sent"] == 5 and sources[1].counts()["ranging"] > 0
    assert sources[1].beacon()["state"] == "ready" and destination.counts()["beacons"] > 5


def test_a_source_without_a_beacon_to_hear_writes_the_timeline_of_transmit():
    packets, top = payloads(3, 8), gr.top_block()
    source, destination = dstc.source(CELL, user=2), dstc.destination(CELL)
    source.assume_lock()
    sink = blocks.vector_sink_c()
    top.connect(blocks.null_source(gr.sizeof_gr_complex), source, sink)
    top.connect(source, destination, blocks.null_sink(gr.sizeof_gr_complex))
    inbox = Inbox(top, destination)
    with dstc.packets.Feeder(source, packets):
        finish(top)
    expected = dstc.transmit(CELL, packets, 2)
    assert samples_of(sink)[:len(expected)] == pytest.approx(expected, abs=1e-5)
    assert by_user(inbox) == {1: [], 2: packets}
