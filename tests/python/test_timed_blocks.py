# SPDX-License-Identifier: GPL-3.0-or-later
"""Source and Relay as they face a USRP: time stamps in, tagged bursts out."""
import numpy as np
import pmt
import pytest
from gnuradio import blocks, dstc, gr

from flowgraphs import payloads, rx_time, samples_of, source_timeline, tag, through
from support import finish

PROFILE = dstc.profile("radio", payload=40, rate=100e3, hold=0.2)
SLOT, TURNAROUND = PROFILE.timing("slot"), PROFILE.timing("answer")
EPOCH = 1_800_000_000
SLACK = 6  # samples: a node times a burst a little early, to leave room for earlier taps


def burst_times(sink, length, length_tag="packet_len", epoch=EPOCH):
    """Checks that the bursts are tagged as a USRP Sink needs, and gives their times in samples."""
    tags = {(each.offset, pmt.to_python(each.key)): each.value for each in sink.tags()}
    assert len(tags) == len(sink.tags())
    times = []
    for offset in range(0, len(tags) // 2 * length, length):
        assert pmt.is_integer(tags[offset, length_tag]) and pmt.is_tuple(tags[offset, "tx_time"])
        assert pmt.to_long(tags[offset, length_tag]) == length
        seconds, fraction = pmt.to_python(tags[offset, "tx_time"])
        assert 0 <= fraction < 1
        times.append((seconds - epoch + fraction) * PROFILE.rate)
    assert sink.nitems_read(0) == len(times) * length
    return np.array(times)


class Radio(gr.sync_block):
    """Silence that starts at EPOCH and lasts so many seconds, as fast as it is taken."""

    def __init__(self, seconds):
        super().__init__("radio", None, [np.complex64])
        self.length = int(seconds * PROFILE.rate)

    def work(self, _, outputs):
        if self.nitems_written(0) == 0:
            self.add_item_tag(0, rx_time(0, EPOCH))
        return min(len(outputs[0]), self.length - self.nitems_written(0)) or -1


def bursts_of(source, seconds):
    top, radio, sink = gr.top_block(), Radio(seconds), blocks.vector_sink_c()
    top.connect(radio, source, sink)
    finish(top)
    return burst_times(sink, PROFILE.timing("source_burst"), "size")


def run_source(packets, seconds, lead, finished):
    source = dstc.source(PROFILE, timed=True, queue=packets, lead=lead, length_tag="size")
    for packet in payloads(packets, 40):
        source.send(packet)
    if finished:
        source.finish()
    return bursts_of(source, seconds), source


def test_a_source_fills_its_time_slots_a_bounded_lead_ahead():
    times, source = run_source(packets=2000, seconds=30, lead=0.2, finished=False)
    assert times[0] >= 0.2 * PROFILE.rate
    assert np.diff(times) == pytest.approx(2 * SLOT)
    assert 30.4 * PROFILE.rate - 2 * SLOT <= times[-1] <= 30.4 * PROFILE.rate
    assert source.counts()["queued"] == 2000 - len(times) > 0


def test_a_source_is_on_time_when_its_flowgraph_starts_again():
    _, source = run_source(packets=2000, seconds=30, lead=0.2, finished=False)
    times = bursts_of(source, seconds=30)
    assert 0.2 * PROFILE.rate <= times[0] < 20 * PROFILE.rate


def test_a_finished_source_outlasts_the_relays_bursts():
    times, source = run_source(packets=3, seconds=1e9, lead=0.2, finished=True)
    assert len(times) == 3
    assert source.nitems_read(0) >= times[-1] + TURNAROUND + SLOT


def test_a_relay_sends_a_fixed_time_after_what_it_heard():
    samples = np.pad(source_timeline(PROFILE, payloads(3, 40)), (500, 0))
    relay = dstc.relay(PROFILE, 2, timed=True)
    sink = through(relay, samples, [rx_time(0, EPOCH, 0.99)])
    length = PROFILE.timing("relay_burst")
    starts = 500 + TURNAROUND + 2 * SLOT * np.arange(3)
    assert burst_times(sink, length) == pytest.approx(0.99 * PROFILE.rate + starts, abs=SLACK)

    timeline = samples_of(through(dstc.relay(PROFILE, 2), samples))
    start = round(burst_times(sink, length)[0] - 0.99 * PROFILE.rate)
    assert samples_of(sink)[:length] == pytest.approx(timeline[start:][:length], abs=1e-4)


def test_a_relay_ends_after_its_frames_but_not_before_they_are_out():
    samples = np.pad(source_timeline(PROFILE, payloads(5, 40)), (0, 10 * TURNAROUND))
    relay = dstc.relay(PROFILE, 1, timed=True, frames=2)
    length = PROFILE.timing("relay_burst")
    times = burst_times(through(relay, samples, [rx_time(0, EPOCH)]), length)
    assert times == pytest.approx([TURNAROUND, TURNAROUND + 2 * SLOT], abs=SLACK)
    assert times[-1] + length <= relay.nitems_read(0) < len(samples)


def test_relay_timing_is_right_again_after_an_overflow():
    samples = source_timeline(PROFILE, payloads(3, 40))
    cut, lost = 2 * SLOT + SLOT // 2, 333
    tags = [rx_time(0, EPOCH), rx_time(cut, EPOCH, (cut + lost) / PROFILE.rate)]
    relay = dstc.relay(PROFILE, 1, timed=True)
    sink = through(relay, np.delete(samples, slice(cut, cut + lost)), tags)
    assert burst_times(sink, PROFILE.timing("relay_burst")) == pytest.approx(
        [TURNAROUND, TURNAROUND + 4 * SLOT], abs=SLACK)


@pytest.mark.parametrize("before, after", [(5, EPOCH), (EPOCH, 5)])
def test_a_relay_follows_when_the_radio_s_time_is_set(before, after):
    samples = np.pad(source_timeline(PROFILE, [b"x"]), (3000, 0))
    tags = [rx_time(0, before), tag(5, "rx_time", pmt.intern("noon")), rx_time(1000, after)]
    sink = through(dstc.relay(PROFILE, 1, timed=True), samples, tags)
    assert burst_times(sink, PROFILE.timing("relay_burst"), epoch=after) == pytest.approx(
        [2000 + TURNAROUND], abs=SLACK)


def test_a_relay_that_fell_behind_drops_what_is_late():
    """The whole capture waits in its buffer, and ends after the first two bursts were due."""
    samples = source_timeline(PROFILE, payloads(4, 40))[:TURNAROUND + 3 * SLOT]
    relay = dstc.relay(PROFILE, 1, timed=True)
    sink = through(relay, samples, [rx_time(0, EPOCH)], at_once=True)
    assert burst_times(sink, PROFILE.timing("relay_burst")) == pytest.approx(
        [TURNAROUND + 4 * SLOT, TURNAROUND + 6 * SLOT], abs=SLACK)
    assert (relay.counts()["late"], relay.counts()["forwarded"]) == (2, 2)


def test_bursts_that_the_radio_spoilt_are_counted():
    relay = dstc.relay(PROFILE, 1, timed=True)
    for code in ("burst_ack", "time_error", "underflow", "time_error", "seq_error",
                 "underflow_in_packet", "seq_error_in_burst", "seq_error"):
        event = pmt.dict_add(pmt.make_dict(), pmt.intern("event_code"),
                             pmt.list1(pmt.intern(code)))
        relay._post(pmt.intern("async_msgs"), pmt.cons(pmt.intern("uhd_async_msg"), event))
    relay._post(pmt.intern("async_msgs"), pmt.from_long(3))
    through(relay, np.zeros(100, np.complex64))
    assert [relay.counts()[name] for name in ("late", "underflows", "seq_errors")] == [2, 2, 3]


def test_time_stamps_count_at_the_radio_s_true_rate():
    """One part in 10^7 is 36 samples in an hour at this rate."""
    true_rate, hour = PROFILE.rate * (1 + 1e-7), int(3600 * PROFILE.rate)
    burst = source_timeline(PROFILE, [b"x"])
    tags = [rx_time(0, EPOCH), tag(0, "rx_rate", pmt.from_double(true_rate))]
    parts = [blocks.vector_source_c(burst, False, 1, tags),
             blocks.null_source(gr.sizeof_gr_complex), blocks.vector_source_c(burst)]
    stream = blocks.stream_mux(gr.sizeof_gr_complex, [len(burst), hour - len(burst), len(burst)])
    top, sink = gr.top_block(), blocks.vector_sink_c()
    for port, part in enumerate(parts):
        top.connect(part, (stream, port))
    top.connect(stream, blocks.head(gr.sizeof_gr_complex, hour + len(burst)),
                dstc.relay(PROFILE, 1, timed=True), sink)
    finish(top)
    first, last = burst_times(sink, PROFILE.timing("relay_burst")) * true_rate / PROFILE.rate
    assert first == pytest.approx(TURNAROUND, abs=SLACK)
    assert last - hour == pytest.approx(first, abs=1)
