# SPDX-License-Identifier: GPL-3.0-or-later
"""Node blocks on continuous timelines."""
import threading
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, dstc, gr, pdu as pdu_blocks
from gnuradio.dstc import transfer

from flowgraphs import (Inbox, Network, payloads, pdu, receive, rx_time, samples_of,
                        source_timeline, through)
from support import PATIENCE, finish

SMALL = dstc.profile("radio", payload=40, hold=0.002, snr=40)


@pytest.mark.parametrize("keys", [{}, {"direct": False}, {"relays": 0}, {"hold": 0},
                                  {"gains2": [-200, -200]}, {"payload": 16384}], ids=str)
def test_a_lone_packet_comes_out_while_the_flowgraph_runs(keys):
    profile = dstc.profile("radio", snr=40, **keys)
    net, packet = Network(profile), payloads(1, profile.payload)[0]
    net.source._post(pmt.intern("pdus"), pdu(packet))
    finish(net.top, until=lambda: net.inbox.payloads)
    assert net.inbox.payloads == [packet]


@pytest.mark.parametrize("count", [0, 1, 30])
def test_a_finite_flowgraph_ends_with_its_last_packet(count):
    net, packets = Network(SMALL), payloads(count, 40)
    cutter = blocks.stream_to_tagged_stream(1, 1, 40, "length")
    producer = pdu_blocks.tagged_stream_to_pdu(gr.types.byte_t, "length")
    net.top.connect(blocks.vector_source_b(list(b"".join(packets))), cutter, producer)
    net.top.msg_connect(producer, "pdus", net.source, "pdus")
    finish(net.top)
    assert net.inbox.payloads == packets
    assert [relay.counts()["forwarded"] for relay in net.relays] == [count, count]


def test_ten_thousand_packets_arrive_however_the_stream_is_cut():
    profile = dstc.profile("compact", payload=4, fec="none", direct=False, relays=1, hold=0.002)
    packets = [index.to_bytes(4, "big") for index in range(10000)]
    top, source, relay = gr.top_block(), dstc.source(profile), dstc.relay(profile, 1)
    destination = dstc.destination(profile)
    source.set_max_noutput_items(1021)
    relay.set_max_noutput_items(769)
    top.connect(source, relay, destination)
    inbox = Inbox(top, destination)
    with transfer.Feeder(source, packets):
        finish(top)
    assert inbox.payloads == packets


def test_metadata_describes_the_channel():
    profile = SMALL.replace(snr=60, taps=1, delays=[0, 3], gains2=[0, 0], relays=2)
    inbox = Network(profile).carry([b"", b"short"])
    assert inbox.payloads == [b"", b"short"]
    first, second = inbox.metadata(0), inbox.metadata(1)
    assert (first["sequence"], second["sequence"], second["valid"]) == (0, 1, True)
    assert second["time"] - first["time"] == pytest.approx(2 * profile.timing("slot"), abs=8)
    assert second["direct"] and second["snr_db"] > 20 and min(second["relay_snr_db"]) > 15
    assert list(second["relay_present"]) == [1, 1]
    assert second["relay_delay"] == pytest.approx([0, 3], abs=1)
    assert max(second["relay_power_db"]) < 0 and "clock_ppm" in second


def test_metadata_gives_carrier_offset_and_radio_time():
    profile = SMALL.replace(relays=0)
    samples = np.concatenate([np.zeros(1000), source_timeline(profile, [b"x"])])
    samples = samples * np.exp(2j * np.pi * 12345 / profile.rate * np.arange(len(samples)))
    inbox, _ = receive(profile, samples.astype(np.complex64), [rx_time(0, 1_800_000_000, 0.25)])
    seconds, fraction = inbox.metadata(0)["rx_time"]
    assert seconds == 1_800_000_000
    assert (fraction - 0.25) * profile.rate == pytest.approx(1000, abs=6)
    assert inbox.metadata(0)["cfo_hz"] == pytest.approx(12345, abs=30)


def test_equal_seeds_repeat_a_run_at_any_pace_of_the_producer():
    def dawdle(packets):
        for packet in packets:
            time.sleep(0.02)
            yield packet

    def measure(seed, pace):
        inbox = Network(SMALL, seed).carry(pace(payloads(5, 40)))
        return [round(inbox.metadata(index)["snr_db"], 2) for index in range(5)]

    assert measure(1, iter) == measure(1, dawdle) != measure(2, iter)


def test_the_end_of_a_stream_flushes_packets_that_wait_for_the_relays():
    samples = source_timeline(SMALL, [b"last"])[:SMALL.timing("slot") + 1000]
    assert receive(SMALL, samples)[0].payloads == [b"last"]


def test_a_spoilt_frame_comes_out_on_the_other_port():
    profile = dstc.profile("radio", relays=0, fec="none", hold=0)
    packet = payloads(1, 500)[0]
    samples = source_timeline(profile, [packet])
    middle = profile.timing("source_burst") * 2 // 3
    samples[middle:middle + 100] *= -1
    inbox, destination = receive(profile, samples, port="failed")
    wrong = sum(one != other for one, other in zip(inbox.payloads[0], packet))
    assert 0 < wrong < 100
    assert destination.counts() == {"heard": 1, "delivered": 0, "failed": 1, "mismatched": 0}


def test_rubbish_gives_no_frame_and_the_next_good_one_passes():
    tone = np.exp(0.3j * np.arange(20000))
    rubbish = np.concatenate([tone * 0, tone * np.nan, tone * 0 + np.inf, tone * 0 + 1, tone,
                              tone * 0])
    samples = np.concatenate([rubbish, source_timeline(SMALL, [b"good"])]).astype(np.complex64)
    relayed = samples_of(through(dstc.relay(SMALL, 1), samples))
    assert not relayed[:len(rubbish)].any()
    for heard in samples, relayed:
        inbox, destination = receive(SMALL, heard)
        assert inbox.payloads == [b"good"] and destination.counts()["failed"] == 0


def test_a_relay_is_aligned_with_its_input_and_outlasts_it():
    delay, length = SMALL.timing("answer"), SMALL.timing("relay_burst")
    samples = np.pad(source_timeline(SMALL, [b"x"]), (777, 0))
    assert len(through(dstc.relay(SMALL, 1), samples).data()) == len(samples)
    out = samples_of(through(dstc.relay(SMALL, 1), samples[:777 + delay // 2]))
    assert len(out) == pytest.approx(777 + delay + length, abs=6)
    assert not out[:777 + delay - 6].any() and out[777 + delay:][:length // 4].any()


def test_bursts_stay_within_full_scale_and_clipping_is_counted():
    loud = SMALL.replace(level=1)
    relay = dstc.relay(loud, 1)
    samples = source_timeline(loud, payloads(3, 40))
    for sent in samples, samples_of(through(relay, samples)):
        assert 0.9 < np.abs(sent.view(np.float32)).max() <= 1
    assert relay.counts()["clipped"] == 3
    net = Network(loud)
    net.carry(payloads(3, 40))
    assert net.source.counts()["clipped"] == 3


@pytest.mark.parametrize("forward, clean, spoilt", [
    ("amplify", "amplified", "amplified"), ("gated", "amplified", "amplified"),
    ("decode", "decoded", "muted"), ("hybrid", "decoded", "amplified")])
def test_counters_and_metadata_tell_what_a_relay_did(forward, clean, spoilt):
    """The second burst is as loud as the first, but fails its CRC."""
    profile = SMALL.replace(relays=1, direct=False, fec="none", payload=200)
    samples = source_timeline(profile, payloads(2, 200))
    middle = 2 * profile.timing("slot") + profile.timing("source_burst") * 2 // 3
    samples[middle:middle + 60] *= -1
    relay = dstc.relay(profile.replace(forward=forward), 1)
    relayed = samples_of(through(relay, samples))
    counts = relay.counts()
    assert (counts["heard"], counts["decoded"], counts["muted"], counts["forwarded"]) == (
        2, clean == "decoded", spoilt == "muted", 1 + (spoilt != "muted"))
    inbox, destination = receive(profile, relayed)
    assert list(inbox.metadata(0)["relay_decoded"]) == [clean == "decoded"]
    assert destination.counts()["failed"] == (spoilt != "muted")


def test_another_profile_is_named():
    samples = source_timeline(SMALL.replace(fec="none"), payloads(4, 40))
    relay = dstc.relay(SMALL, 1)
    through(relay, samples)
    inbox, destination = receive(SMALL, samples)
    for node in relay, destination:
        assert node.counts()["mismatched"] > 0 and "fec" in node.mismatch()
    assert inbox.payloads == []


def test_a_full_queue_drops_and_counts():
    net = Network(SMALL, queue=5)
    messages = [pdu(bytes(41)), pmt.PMT_T, pmt.cons(pmt.PMT_NIL, pmt.from_long(1))]
    for message in messages + [pdu(bytes([index])) for index in range(200)]:
        net.source._post(pmt.intern("pdus"), message)
    net.source.finish()
    finish(net.top)
    assert net.inbox.payloads == [bytes([index]) for index in range(5)]
    assert net.source.counts() == {"sent": 5, "dropped": 195, "refused": 3, "late": 0,
                                   "underflows": 0, "seq_errors": 0,
                                   "clipped": 0, "queued": 0}


def test_send_pushes_back():
    source = dstc.source(SMALL, queue=2)
    assert [source.send(b"x", timeout=0.01) for _ in range(3)] == [True, True, False]
    with pytest.raises(ValueError, match="41 bytes"):
        source.send(bytes(41))
    with pytest.raises(ValueError, match="44 bytes"):
        source.send(np.zeros(11, np.float32))
    source.finish()
    with pytest.raises(ValueError, match="finish"):
        source.send(b"x")


def test_a_producer_that_follows_the_ready_port_loses_nothing():
    net, producer = Network(SMALL, queue=3), pdu_blocks.random_pdu(40, 40, 255, 1)
    net.top.msg_connect(net.source, "ready", producer, "generate")
    net.top.msg_connect(producer, "pdus", net.source, "pdus")
    finish(net.top, until=lambda: len(net.inbox.payloads) > 50)
    assert net.source.counts()["dropped"] == 0 and net.source.counts()["sent"] > 50


def test_finish_from_another_thread_loses_no_accepted_packet():
    """The sender waits for room when finish() comes, and may wake after the block has ended."""
    for _ in range(5):
        top, source = gr.top_block(), dstc.source(SMALL, queue=1)
        top.connect(source, blocks.null_sink(gr.sizeof_gr_complex))
        accepted = [source.send(b"first")]

        def send():
            with pytest.raises(ValueError, match="after finish"):
                while True:
                    accepted.append(source.send(b"next", timeout=PATIENCE))

        senders = [threading.Thread(target=send, daemon=True) for _ in range(8)]
        for sender in senders:
            sender.start()
        time.sleep(0.01)
        source.finish()
        finish(top)
        for sender in senders:
            sender.join(1)
        assert not any(sender.is_alive() for sender in senders)
        assert source.counts()["sent"] == sum(accepted) and source.counts()["queued"] == 0


@pytest.mark.parametrize("block", [dstc.source, dstc.destination])
def test_a_one_way_block_refuses_the_two_way_link(block):
    with pytest.raises(ValueError, match="duplex = on: use the Link block"):
        block(dstc.profile("link"))
