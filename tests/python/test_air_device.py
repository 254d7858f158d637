# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual USRP, driven by the unmodified USRP Source and Sink."""
import gc
import glob
import os
import subprocess
import sys
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, uhd

from support import PATIENCE, finish, wait_for
from virtual_air import Air

RATE, FREQUENCY = 1e6, 915e6
LEVEL = 0.25  # of a unit sample after a link of 0 dB
PLAIN = {"snr": 300, "taps": 1, "redraw": "never", "cfo_hz": 0, "clock_ppm": 0}
TONE = np.full(10000, 0.5, np.complex64)


@pytest.fixture
def air(tmp_path):
    with Air(tmp_path) as own:
        yield own


def files_of(air):
    return glob.glob(f"/dev/shm/dstc-air-*-{air.name}")


def tuned(block, rate=RATE, frequency=FREQUENCY, lo_offset=0, gain=30):
    block.set_samp_rate(rate)
    block.set_center_freq(uhd.tune_request(frequency, lo_offset))
    block.set_gain(gain)
    return block


def receiver(address, **tuning):
    return tuned(uhd.usrp_source(address, uhd.stream_args("fc32", channels=[0])), **tuning)


def transmitter(address, policy="next_packet", length_tag="length", **tuning):
    stream = uhd.stream_args("fc32", args="underflow_policy=" + policy, channels=[0])
    return tuned(uhd.usrp_sink(address, stream, length_tag), **tuning)


def stamps(sink):
    return [(tag.offset, sum(pmt.to_python(tag.value))) for tag in sink.tags()
            if pmt.symbol_to_string(tag.key) == "rx_time"]


def burst_tags(times, length):
    def tag(offset, key, value):
        return gr.python_to_tag({"offset": offset, "key": pmt.intern(key), "value": value,
                                 "srcid": pmt.PMT_F})

    tags = []
    for index, start in enumerate(times):
        stamp = pmt.make_tuple(pmt.from_uint64(int(start)), pmt.from_double(start % 1))
        tags += [tag(index * length, "tx_time", stamp),
                 tag(index * length, "length", pmt.from_long(length))]
    return tags


def stands_still(radio):
    before = radio.get_time_now().get_real_secs()
    time.sleep(0.002)
    return radio.get_time_now().get_real_secs() == before


def send(air, sender, times, listeners, samples=TONE, seconds=0.05):
    """What radios hear from time 100.01 on, while another sends bursts.

    A receiver that nobody reads holds the air still while all clocks are set to 100 and the bursts
    are queued. So nothing depends on the speed of the machine.
    """
    brake = receiver(air.address(serial="relay8"))
    brake.start()
    wait_for(lambda: stands_still(brake))
    for radio in (sender, *listeners):
        radio.set_time_now(uhd.time_spec(100))
    sending, listening = gr.top_block(), gr.top_block()
    sending.connect(blocks.vector_source_c(np.tile(samples, len(times)),
                                           tags=burst_tags(times, len(samples))), sender)
    finish(sending)
    sinks = []
    for radio in listeners:
        radio.set_start_time(uhd.time_spec(100.01))
        for channel in range(radio.output_signature().max_streams()):
            sinks.append(blocks.vector_sink_c())
            head = blocks.head(gr.sizeof_gr_complex, round(seconds * radio.get_samp_rate()))
            listening.connect((radio, channel), head, sinks[-1])
    finish(listening, lambda: brake.stop() and False)
    assert all(stamps(sink) == [(0, pytest.approx(100.01, abs=1e-9))] for sink in sinks)
    return [np.array(sink.data()) for sink in sinks]


def extent(samples):
    loud = np.flatnonzero(abs(samples) > abs(samples).max() / 2)
    return loud[0], loud[-1] + 1


def frequency_of(samples):
    first, end = extent(samples)
    phase = np.unwrap(np.angle(samples[first + 50:end - 50]))
    return np.polyfit(np.arange(len(phase)), phase, 1)[0] / (2 * np.pi) * RATE


def test_uhd_probes_it_and_finds_its_radios(air):
    def run(program, **arguments):
        return subprocess.run([program, "--args", air.address(**arguments)], text=True,
                              capture_output=True, timeout=PATIENCE)

    probe = run("uhd_usrp_probe")
    assert probe.returncode == 0, probe.stderr
    assert "serial: monitor" in probe.stdout and "Antennas: RX2, TX/RX" in probe.stdout
    assert run("uhd_find_devices").stdout.count("serial: ") == 11
    assert run("uhd_find_devices", serial="nobody").returncode != 0
    assert not files_of(air)


@pytest.mark.parametrize("arguments, cause", [
    ({"sed": 3}, "did you mean seed"), ({"tapps": 3}, "did you mean taps"),
    ({"seed": 1.5}, "whole number"), ({"lockstep": "maybe"}, "on or off"),
    ({"air": "../x"}, "letters, digits"), ({"clock_ppm": "1k"}, "from -200 to 200"),
    ({"model": "b200"}, "give b210, n210, x310"), ({"modl": "b210"}, "did you mean model"),
    ({"profile": "nowhere"}, "nowhere"), ({"master_clock_rate": 0}, "master_clock_rate")])
def test_bad_arguments_are_named(air, arguments, cause):
    with pytest.raises(RuntimeError, match=cause):
        receiver(air.address(**arguments))
    assert not files_of(air)


def test_rates_are_coerced_to_the_master_clock(air):
    assert receiver(air.address(), rate=3e6).get_samp_rate() == 200e6 / 67
    assert receiver(air.address(master_clock_rate=48e6), rate=3e6).get_samp_rate() == 3e6


def test_a_burst_arrives_on_time_by_two_clocks_and_two_carriers(air):
    sender = transmitter(air.address(serial="source", **{**PLAIN, "cfo_hz": 3000}), lo_offset=2e6)
    slow = {**PLAIN, "cfo_hz": -500, "clock_ppm": -200}
    heard, delayed = send(air, sender, [100.11], [
        receiver(air.address(serial="relay1", **slow), frequency=FREQUENCY + 1000, lo_offset=-3e6),
        receiver(air.address(serial="relay2", **PLAIN))], seconds=0.12)
    assert extent(delayed) == (100000, 110000)
    assert extent(heard) == (100000 - 22, 110000 - 24)  # 200 ppm of 0.11 s and of 0.12 s
    assert frequency_of(heard) == pytest.approx((3000 + 500 - 1000) / (1 - 200e-6), abs=0.01)


def test_links_follow_the_profile(air):
    sender = transmitter(air.address(serial="relay2", pipeline=3, **PLAIN))
    keys = {**PLAIN, "delays": "0/4", "gains2": "0/-10", "snr": 30, "redraw": "frame"}
    noise_alone = slice(0, 9000)
    times = [100.02 + 0.0001 * index for index in range(300)]
    heard, = send(air, sender, times, [receiver(air.address(serial="destination", **keys))],
                  TONE[:50])
    bursts = heard[10000:40000].reshape(300, 100)
    assert extent(np.mean(abs(bursts), axis=0)) == (3 + 4 * 2, 53 + 4 * 2)
    power = abs(bursts[:, 30:50].mean(axis=1)) ** 2
    assert power.mean() == pytest.approx(0.1 * (0.5 * LEVEL) ** 2, rel=0.2)
    assert power.std() == pytest.approx(power.mean(), rel=0.25)  # Rayleigh, drawn for each burst
    # The source has half of P and an rms of 0.25. At two samples a symbol, each has 2 N0.
    noise = 2 * (2 * 0.25 ** 2 / 1000) * LEVEL ** 2
    assert np.var(heard[noise_alone]) == pytest.approx(noise, rel=0.07)


def test_who_hears_what(air):
    address = air.address(serial="source", leak=6, **PLAIN)
    own, cut, mistuned, slower = send(air, transmitter(address, gain=24), [100.02], [
        receiver(address, gain=27),
        receiver(air.address(serial="destination", direct_path="off", dc=0.01, **PLAIN)),
        receiver(air.address(serial="relay1", **PLAIN), frequency=FREQUENCY + 2e6),
        receiver(air.address(serial="relay2", **PLAIN), rate=RATE / 2)])
    assert extent(own) == (10000, 20000)
    assert abs(own[15000]) == pytest.approx(0.5 * LEVEL * 10 ** ((6 - 6 - 3) / 20), rel=1e-3)
    assert abs(cut - 0.01).max() < 1e-6 and abs(mistuned).max() < 1e-6
    assert extent(slower) == (5000, 10000)


def test_both_converters_clip(air):
    address = air.address(serial="source", leak=0, **PLAIN)
    own, loud = send(air, transmitter(address), [100.02], [
        receiver(address), receiver(air.address(serial="relay1", **PLAIN), gain=60)],
        TONE * (6 + 1j))
    assert own[15000] == pytest.approx((1 + 0.5j) * LEVEL, rel=1e-3)
    assert abs(loud.view(float)).max() == 1


@pytest.mark.parametrize("policy, first", [("next_packet", 0), ("next_burst", 25000)])
def test_a_late_burst_loses_its_head_or_all(air, policy, first):
    address = air.address(serial="source", **PLAIN)
    heard, = send(air, transmitter(address, policy), [99.999, 100.035], [receiver(address)],
                  np.tile(TONE, 2))
    assert extent(heard) == (first, 45000)
    assert abs(heard[9000:25000]).max() < 1e-6


class Stalling(gr.sync_block):
    """Gives tagged samples, and then neither more nor an end."""

    def __init__(self, samples, tags=()):
        super().__init__("stalling", None, [np.complex64])
        self._samples, self._tags = samples, list(tags)

    def work(self, inputs, outputs):
        while self._tags:
            self.add_item_tag(0, self._tags.pop())
        piece = self._samples[self.nitems_written(0):][:len(outputs[0])]
        outputs[0][:len(piece)] = piece
        if not len(piece):
            time.sleep(0.01)
        return len(piece)


def reports_of(sender, samples, tags, count, when_queued=lambda: None):
    top, log, stream = gr.top_block(), blocks.message_debug(), Stalling(samples, tags)
    top.connect(stream, sender)
    top.msg_connect(sender, "async_msgs", log, "store")

    def poll():
        if sender.nitems_read(0) == len(samples):
            when_queued()
        return log.num_messages() >= count

    finish(top, poll)
    reports = [pmt.cdr(log.get_message(index)) for index in range(count)]
    fields = [[pmt.dict_ref(report, pmt.intern(key), pmt.PMT_NIL)
               for key in ("event_code", "time_spec")] for report in reports]
    return [(str(pmt.car(codes)), sum(pmt.to_python(when))) for codes, when in fields]


def test_bursts_that_are_late_overlap_or_go_out_are_reported(air):
    sender, brake = transmitter(air.address(**PLAIN), "next_burst"), receiver(air.address())
    brake.start()
    sender.set_time_now(uhd.time_spec(100))
    reports = reports_of(sender, np.tile(TONE, 3), burst_tags([99, 100.1, 100.105], len(TONE)), 3,
                         brake.stop)
    assert [kind for kind, _ in reports] == ["time_error", "burst_ack", "time_error"]
    assert reports[1][1] == pytest.approx(100.11, abs=1e-7)


def test_a_stream_that_runs_dry_underflows(air):
    sender = transmitter(air.address(patience=0.1), length_tag="")
    assert reports_of(sender, TONE, [], 1)[0][0] == "underflow"


class Dawdler(gr.sync_block):
    """Stops once, for longer than a radio's buffer lasts."""

    def __init__(self):
        super().__init__("dawdler", [np.complex64], None)

    def work(self, inputs, outputs):
        if self.nitems_read(0) == 0:
            time.sleep(0.6)
        return len(inputs[0])


@pytest.mark.parametrize("arguments, overflows", [
    ({}, False), ({"lockstep": "off"}, True), ({"patience": 0.1}, True)])
def test_the_air_waits_for_a_slow_receiver_only_in_lockstep(air, arguments, overflows):
    radio, top = receiver(air.address(**arguments)), gr.top_block()
    head, sink = blocks.head(gr.sizeof_gr_complex, 60000), blocks.vector_sink_c()
    dawdler = Dawdler()
    top.connect(radio, head, sink)
    top.connect(head, dawdler)
    finish(top, lambda: radio.get_time_now() and False)
    marks = stamps(sink)
    assert (len(marks) > 1) == overflows
    for (offset, start), (next_offset, next_start) in zip(marks, marks[1:]):
        assert (next_start - start) * RATE - (next_offset - offset) >= 0.25 * RATE


class Responder(gr.basic_block):
    """Answers one sample 5 ms later by the radio's clock, but computes for 10 ms first."""

    def __init__(self):
        super().__init__("responder", [np.complex64], [np.complex64])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._start = None

    def general_work(self, inputs, outputs):
        for tag in self.get_tags_in_window(0, 0, len(inputs[0]), pmt.intern("rx_time")):
            self._start = sum(pmt.to_python(tag.value)) - tag.offset / RATE
        position = self.nitems_read(0)
        self.consume(0, len(inputs[0]))
        if position < 50000 or self.nitems_written(0):
            return 0
        done = time.thread_time() + 0.01
        while time.thread_time() < done:
            pass
        for tag in burst_tags([self._start + position / RATE + 0.005], 1):
            self.add_item_tag(0, tag)
        outputs[0][0] = 1
        return 1


@pytest.mark.parametrize("lockstep, report", [("on", "burst_ack"), ("off", "time_error")])
def test_the_air_waits_for_an_answer_only_in_lockstep(air, lockstep, report):
    address = air.address(lockstep=lockstep, window=0.001)
    top, log, responder = gr.top_block(), blocks.message_debug(), Responder()
    radio, sender = receiver(address), transmitter(address)
    radio.set_min_output_buffer(0, 1 << 16)  # so that back pressure does not hold the air
    top.connect(radio, responder, sender)
    top.msg_connect(sender, "async_msgs", log, "store")
    finish(top, log.num_messages)
    assert report in str(log.get_message(0))


def test_the_air_is_never_faster_than_the_wall_clock(air):
    radio, top = receiver(air.address(clock_ppm=0), rate=1e5), gr.top_block()
    top.connect(radio, blocks.head(gr.sizeof_gr_complex, 30000),
                blocks.null_sink(gr.sizeof_gr_complex))
    start = time.monotonic()
    radio.set_time_now(uhd.time_spec(0))
    finish(top)
    assert 0.3 <= radio.get_time_now().get_real_secs() <= time.monotonic() - start


def test_a_shared_reference_and_pulse_align_two_radios(air):
    radios = [receiver(air.address(serial=serial, clock_ppm=ppm))
              for serial, ppm in (("relay1", 100), ("relay2", -100))]
    brake = receiver(air.address())
    brake.start()
    wait_for(lambda: stands_still(brake))
    for radio in radios:
        radio.set_clock_source("external", 0)
        radio.set_time_next_pps(uhd.time_spec(1000))
    brake.stop()
    wait_for(lambda: radios[0].get_time_now().get_real_secs() > 1000.05)
    brake.start()
    wait_for(lambda: stands_still(brake))
    first, second = (radio.get_time_now().get_real_secs() for radio in radios)
    assert first == pytest.approx(second, abs=1e-9)


HOLDER = """import sys, time
from gnuradio import uhd
radio = uhd.usrp_source(sys.argv[1], uhd.stream_args("fc32", channels=[0]))
radio.start()
print("holding", flush=True)
time.sleep(1000)
"""


def test_a_killed_process_frees_its_radio_the_clock_and_the_memory(air):
    holder = air.start(sys.executable, "-c", HOLDER, air.address(serial="relay1", patience=1e6))
    holder.until(lambda: "holding" in holder.out)
    path, = files_of(air)
    assert os.stat(path).st_mode & 0o777 == 0o600
    with pytest.raises(RuntimeError, match="another process has the radio serial=relay1"):
        receiver(air.address(serial="relay1"))
    radio = receiver(air.address())
    wait_for(lambda: stands_still(radio))
    holder.kill()
    holder.wait()
    wait_for(lambda: not stands_still(radio))
    receiver(air.address(serial="relay1"))
    radio = None
    gc.collect()
    assert not files_of(air)


def test_an_abandoned_air_is_removed_and_one_that_others_can_open_is_refused(air):
    path = f"/dev/shm/dstc-air-{os.geteuid()}-{air.name}"
    with open(os.open(path + "x", os.O_WRONLY | os.O_CREAT, 0o600), "w") as stale:
        stale.write("left over")
    receiver(air.address())
    assert not os.path.exists(path + "x")

    os.close(os.open(path, os.O_WRONLY | os.O_CREAT, 0o040))
    os.chmod(path, 0o660)
    air.callback(os.unlink, path)
    with pytest.raises(RuntimeError, match="not yours alone"):
        receiver(air.address())
