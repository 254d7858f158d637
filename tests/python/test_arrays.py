# SPDX-License-Identifier: GPL-3.0-or-later
"""The nodes on NumPy arrays."""
import pickle

import numpy as np
import pytest
from gnuradio import dstc, gr

from flowgraphs import Inbox, payloads, play, receive, samples_of, source_timeline, through
from support import finish

PROFILE = dstc.profile("radio", payload=40, hold=0.002)
PACKETS = [*payloads(3, 40), b"", b"short"]


def noisy(samples, seed=1):
    noise = np.random.default_rng(seed).standard_normal(2 * len(samples)).view(complex)
    return samples + 1e-3 * noise


def network(gains, profile=PROFILE):
    """What the destination hears, with a gain for the source and for each relay."""
    sent = dstc.transmit(profile, PACKETS)
    relayed = [dstc.forward(profile, index, noisy(sent, index)) for index in (1, 2)]
    return noisy(np.dot(gains, [sent, *relayed]), 3)


def test_the_timelines_are_those_of_the_blocks():
    sent = dstc.transmit(PROFILE, iter(PACKETS))
    assert sent.dtype == np.complex64
    np.testing.assert_allclose(sent, source_timeline(PROFILE, PACKETS), atol=1e-5)
    heard = noisy(sent).astype(np.complex64)
    np.testing.assert_allclose(dstc.forward(PROFILE, 2, heard),
                               samples_of(through(dstc.relay(PROFILE, 2), heard)), atol=1e-3)


def test_packets_have_the_block_s_metadata_as_attributes():
    heard = network([0.3, 0.5j, 0.25])
    packets = dstc.receive(PROFILE, heard)
    assert [packet.payload for packet in packets] == PACKETS
    inbox, _ = receive(PROFILE, heard.astype(np.complex64))
    for name, value in inbox.metadata(4).items():
        assert np.array(getattr(packets[4], name), float) == pytest.approx(
            np.array(value, float), abs=0.1, nan_ok=True), name
    assert -np.diff(packets[0].relay_power_db) == pytest.approx(6, abs=1)
    assert packets[0].direct_valid is None
    copy = pickle.loads(pickle.dumps(packets))
    assert copy[4].payload == b"short" and copy.counts == packets.counts


def test_a_timeline_may_come_in_pieces():
    receiver = dstc.Receiver(PROFILE)
    packets = [packet for piece in np.array_split(network([0.3, 0.5, 0.5]), 97)
               for packet in receiver.receive(piece)] + receiver.flush()
    assert [(packet.sequence, packet.payload) for packet in packets] == list(enumerate(PACKETS))
    assert receiver.counts() == {"heard": 10, "delivered": 5, "failed": 0, "mismatched": 0}


def test_a_timeline_may_end_with_its_last_burst():
    sent = dstc.transmit(PROFILE, [b"x"])[:PROFILE.timing("slot")]
    relayed = dstc.forward(PROFILE, 1, sent)
    assert [packet.payload for packet in dstc.receive(PROFILE, relayed)] == [b"x"]


def test_nothing_in_gives_nothing_out():
    sent = dstc.transmit(PROFILE, [])
    assert len(sent) == len(dstc.forward(PROFILE, 1, sent)) == len(dstc.receive(PROFILE, [])) == 0


def test_another_profile_is_named():
    packets = dstc.receive(PROFILE, noisy(dstc.transmit(PROFILE.replace(fec="none"), PACKETS)))
    assert packets == [] and "fec" in packets.mismatch


@pytest.mark.parametrize("call, kind, cause", [
    (lambda: dstc.transmit(PROFILE, b"hello"), TypeError, "list"),
    (lambda: dstc.transmit(PROFILE, np.zeros(5, np.uint8)), TypeError, "list"),
    (lambda: dstc.transmit(PROFILE, ["hello"]), TypeError, "packet 0 is str"),
    (lambda: dstc.transmit(PROFILE, [b"", bytes(41)]), ValueError, "packet 1 has 41 bytes"),
    (lambda: dstc.transmit("radio", [b""]), TypeError, "dstc.profile"),
    (lambda: dstc.forward(PROFILE, 0, []), ValueError, "count from 1"),
    (lambda: dstc.receive(PROFILE, np.ones((2, 9), complex)), ValueError, "one dimension"),
    (lambda: dstc.receive(PROFILE, np.ones(9, np.int16)), TypeError, "int16"),
    (lambda: dstc.receive(PROFILE, np.ones(9)), TypeError, "real"),
    (lambda: dstc.receive(PROFILE.replace(direct=False), [], compare=True), ValueError, "direct")])
def test_bad_arguments_name_the_cause(call, kind, cause):
    with pytest.raises(kind, match=cause):
        call()


def test_a_receiver_keeps_a_bounded_number_of_bursts():
    profile = dstc.profile("compact", payload=4, fec="none", relays=0, hold=0)
    timeline, receiver = dstc.transmit(profile, 600 * [b"x"]), dstc.Receiver(profile)
    for _ in range(4):
        receiver.receive(timeline)
    bursts = receiver.bursts()
    assert len(bursts) == 1024 + 600 and bursts[-1]["time"] > 3.9 * len(timeline)
    assert len(dstc.receive(profile, np.tile(timeline, 2)).bursts) == 1200


def test_two_antennas_are_combined():
    profile = dstc.profile("radio", payload=40, hold=0.002, relays=0, antennas=2)
    sent = dstc.transmit(profile, PACKETS)
    first_half = np.arange(len(sent)) < 2 * profile.timing("period")
    heard = np.array([noisy(sent * first_half), noisy(1j * sent * ~first_half, 2)], np.complex64)
    assert [packet.payload for packet in dstc.receive(profile, heard)] == PACKETS
    with pytest.raises(ValueError, match="a row for each"):
        dstc.receive(profile, sent)

    top, destination = gr.top_block(), dstc.destination(profile)
    for port, row in enumerate(heard):
        top.connect(play(row), (destination, port))
    inbox = Inbox(top, destination)
    finish(top)
    assert inbox.payloads == PACKETS


def test_two_users_share_the_air_through_their_own_relays():
    profile = dstc.profile("radio", scheme="cdsts", users=2, relays=1, payload=8, hold=0.002)
    sent = {1: [b"one", b"uno"], 2: [b"two", b"dos"]}
    sources = sum(dstc.transmit(profile, packets, user) for user, packets in sent.items())
    relays = sum(dstc.forward(profile, 1, noisy(sources / 2, user), user) for user in sent)
    packets = dstc.receive(profile, noisy(relays / 2, 3))
    assert {user: [packet.payload for packet in packets if packet.user == user]
            for user in sent} == sent
    assert packets.counts["delivered"] == 4
    with pytest.raises(ValueError, match="there is no user 3"):
        dstc.transmit(profile, [], 3)
