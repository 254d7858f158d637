# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual USRP as a B210, an N210 and an X310, and how dstc_node sets each one up."""
import argparse
import gc
import re
import subprocess

import numpy as np
import pytest
from gnuradio import blocks, dstc, gr, uhd
from gnuradio.dstc import program
from gnuradio.dstc.node import radio as node_radio

from support import ROOT, finish, wait_for
from test_air_device import (FREQUENCY, LEVEL, PLAIN, RATE, TONE, burst_tags, extent, receiver,
                             reports_of, send, stamps, stands_still, transmitter)
from virtual_air import Air

NOMINAL_TX_GAIN = {"ideal": 30, "b210": 59.75, "n210": 15.5, "x310": 15.5}


@pytest.fixture
def air(tmp_path):
    with Air(tmp_path) as own:
        yield own


def heard_from(air, model, samples=TONE, rate=RATE, frequency=FREQUENCY, gain=None, lo_offset=0):
    """One burst, stamped 10 ms after an ideal radio begins to listen."""
    sender = transmitter(air.address(serial="source", model=model, **PLAIN), rate=rate,
                         frequency=frequency, gain=gain or NOMINAL_TX_GAIN[model],
                         lo_offset=lo_offset)
    listener = receiver(air.address(serial="relay1", **PLAIN), rate=rate, frequency=frequency)
    return send(air, sender, [100.02], [listener], samples)[0]


def decibels(ratio):
    return 20 * np.log10(abs(ratio))


@pytest.mark.parametrize("model, rate, offset, head, tail", [
    ("b210", 2e6, 57, 0, 18), ("b210", 8e6, 120, 0, 18), ("n210", 2e6, 14, 0, 0),
    ("x310", 2e6, 45, 80, 0), ("x310", 1e6, 45, 40, 0)])
def test_a_burst_leaves_late_and_loses_its_edges(air, model, rate, offset, head, tail):
    heard = heard_from(air, model, rate=rate)
    start = round(0.01 * rate) + offset
    assert extent(heard) == (start + head, start + len(TONE) - tail)


def test_an_x310_loses_a_frame_with_the_default_pad_but_not_with_the_advised_one(tmp_path):
    def packets(profile):
        sent = dstc.transmit(profile, [b"x"])[:profile.timing("source_burst")]
        with Air(tmp_path) as own:
            heard = heard_from(own, "x310", sent, rate=profile.rate)
        return [packet.payload for packet in dstc.receive(profile, heard) if packet.valid]

    profile = dstc.profile(rate=10e6, relays=0, payload=40)
    pad = int(re.search(r"use pad = (\d+)", " ".join(profile.warnings("radios")))[1])
    assert packets(profile) == [] and packets(profile.replace(pad=pad)) == [b"x"]


@pytest.mark.parametrize("model, gain, level", [("b210", 45, -14.75), ("n210", 31.5, 16)])
def test_transmit_gain_counts_from_the_models_nominal_one(air, tmp_path, model, gain, level):
    with Air(tmp_path) as other:
        ideal = heard_from(other, "ideal")
    heard = heard_from(air, model, gain=gain)
    assert decibels(heard[15000] / ideal[15000]) == pytest.approx(level, abs=0.3)


@pytest.mark.parametrize("frequency, degrees", [(3.5e9, 1.0), (6e9, 1.5)])
def test_phase_noise_image_and_carrier_leak(air, frequency, degrees):
    time_axis = np.arange(30000)
    tone = 0.25 * np.exp(2j * np.pi * 0.2 * time_axis)
    heard = heard_from(air, "b210", tone, frequency=frequency)[10157:][:29000]
    lines = np.exp(2j * np.pi * np.outer([0.2, -0.2, 0], time_axis[:len(heard)]))
    wanted, image, leak = lines.conj() @ heard / len(heard)
    assert decibels(image / wanted) == pytest.approx(-35, abs=0.3)
    assert decibels(leak / wanted) == pytest.approx(-50, abs=0.5)
    angle = np.angle((heard - image * lines[1] - leak) / (wanted * lines[0]), deg=True)
    assert angle.std() == pytest.approx(degrees, rel=0.05)


def test_an_oscillator_offset_moves_image_and_leak_out_of_the_band(air):
    tone = 0.25 * np.exp(2j * np.pi * 0.2 * np.arange(30000))
    spectrum = np.fft.fft(heard_from(air, "b210", tone, lo_offset=2e6)[10157:][:29000])
    assert decibels(spectrum[[0, -5800]] / spectrum[5800]).max() < -65


def test_a_receiver_has_an_image_too(air):
    sender = transmitter(air.address(serial="source", **PLAIN))
    listener = receiver(air.address(serial="relay1", model="x310", **PLAIN), gain=16)
    heard, = send(air, sender, [100.02], [listener], np.exp(2j * np.pi * 0.2 * np.arange(10000)))
    spectrum = np.fft.fft(heard[10500:19500])
    assert decibels(spectrum[-1800] / spectrum[1800]) == pytest.approx(-35, abs=0.3)


def test_a_strong_neighbour_deafens_a_b210_until_its_bandwidth_is_set(air):
    sender = transmitter(air.address(serial="source", **PLAIN), frequency=FREQUENCY + 5e6, gain=60)
    wide, narrow = (receiver(air.address(serial=serial, model="b210", **{**PLAIN, "snr": 20}),
                             gain=38) for serial in ("relay1", "relay2"))
    assert wide.get_bandwidth() == 32e6
    narrow.set_bandwidth(RATE)
    losses = [np.var(heard[10500:19500]) / np.var(heard[:9000])
              for heard in send(air, sender, [100.02], [wide, narrow], TONE * np.exp(0.3j))]
    assert losses[0] < 0.3 and losses[1] == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize("model, late_reports", [("b210", 1), ("n210", 1), ("x310", 3)])
def test_only_rfnoc_reports_each_late_packet(air, model, late_reports):
    address = air.address(model=model, **PLAIN)
    sender, brake = transmitter(address, "next_burst"), receiver(address)
    brake.start()
    sender.set_time_now(uhd.time_spec(100))
    reports = reports_of(sender, TONE[:8000], burst_tags([99, 100.1], 4000), late_reports + 1,
                         brake.stop)
    assert [kind for kind, _ in reports] == ["time_error"] * late_reports + ["burst_ack"]


@pytest.mark.parametrize("kind, share", [("tone", 1), ("bursts", 0.04)])
def test_interference_has_the_power_and_duty_cycle_of_its_keys(air, kind, share):
    keys = {**PLAIN, "interference": kind, "sir": 6, "rate": RATE}
    heard, = send(air, transmitter(air.address(serial="source", **PLAIN)), [101],
                  [receiver(air.address(serial="relay1", **keys))], seconds=0.2)
    active = abs(heard) > 1e-4
    assert active.mean() == pytest.approx(share, rel=0.1)
    rms = np.sqrt(np.mean(abs(heard[active]) ** 2))
    assert decibels(rms / (0.25 * LEVEL)) == pytest.approx(-6, abs=0.5)


def test_a_relay_near_the_source_hears_it_louder(air):
    """At a quarter of the way, with an exponent of 3, the first hop gains 30 log10(4) dB."""
    sender, means = transmitter(air.address(serial="source", **PLAIN)), []
    keys = [PLAIN, {**PLAIN, "relay-position": 0.25, "path-loss": 3}]
    for place in keys:
        listener = receiver(air.address(serial="relay1", **place), gain=10)
        means.append(abs(send(air, sender, [100.02], [listener])[0][15000]))
        del listener
        gc.collect()
    assert decibels(means[1] / means[0]) == pytest.approx(18.06, abs=0.05)


class Napper(gr.sync_block):
    """Takes no sample until the clock, held by `brake`, has reached 100.04."""

    def __init__(self, brake):
        super().__init__("napper", [np.complex64], None)
        self._brake = brake

    def work(self, inputs, outputs):
        if self.nitems_read(0) == 0:
            wait_for(lambda: self._brake.get_time_now().get_real_secs() >= 100.04)
        return len(inputs[0])


@pytest.mark.parametrize("arguments, resumes", [
    ({"model": "b210"}, 100.04), ({"model": "b210", "num_recv_frames": 256}, None),
    ({"model": "n210"}, None), ({"model": "n210", "recv_buff_size": 100000}, 100.04),
    ({"model": "x310", "recv_buff_size": 100000}, 100.09)])
def test_a_nap_of_30_ms_overflows_a_small_buffer(air, arguments, resumes):
    radio = receiver(air.address(serial="relay1", patience=0.1, **arguments, **PLAIN), rate=2e6)
    brake = receiver(air.address(window=0.04, **PLAIN))
    brake.start()
    wait_for(lambda: stands_still(brake))
    for device in radio, brake:
        device.set_time_now(uhd.time_spec(100))
    radio.set_start_time(uhd.time_spec(100.001))
    top, sink, napper = gr.top_block(), blocks.vector_sink_c(), Napper(brake)
    top.connect(radio, sink)
    top.connect(radio, napper)
    steps = [brake.start, brake.stop]

    def poll():
        """Lets the clock run for one window of the brake, and freely once the nap is over."""
        if len(steps) == 2 or steps and napper.nitems_read(0):
            steps.pop(0)()
        return napper.nitems_read(0) > 40000

    finish(top, poll)
    gaps = [when for offset, when in stamps(sink)[1:] if offset < 20000]
    assert bool(gaps) == bool(resumes) and all(when >= resumes for when in gaps)


@pytest.mark.parametrize("model, locked", [("b210", False), ("n210", True), ("x310", True)])
def test_a_b210_reports_no_lock_on_its_own_clock(air, model, locked):
    radio = receiver(air.address(model=model))
    assert radio.get_mboard_sensor("ref_locked", 0).to_bool() == locked
    radio.set_clock_source("external", 0)
    assert radio.get_mboard_sensor("ref_locked", 0).to_bool()


def node_radio_on(address, **flags):
    arguments = dict.fromkeys(["index", "clock_source", "subdev", "lo_offset", "rx_gain", "tx_gain",
                               "rx_antenna", "tx_antenna"])
    parser = program.Parser("", "")
    arguments.update(vars(parser.parse_args([])), role="source", profile="radio", device=address)
    return node_radio.Radio(argparse.Namespace(**{**arguments, **flags}), dstc.profile(), True)


@pytest.mark.parametrize("model, bandwidth, rx_gain, tx_gain", [
    ("b210", 8e6, (38, 0, 76), (59.75, 0, 89.75)),
    ("n210", 40e6, (15.5, 0, 31.5), (15.5, 0, 31.5)),
    ("ideal", 200e6, (30, 0, 60), (30, 0, 60))])
def test_a_node_sets_each_model_up(air, model, bandwidth, rx_gain, tx_gain):
    radio = node_radio_on(air.address(model=model, lock_time=0.1), clock_source="internal",
                          lo_offset=-3e6)
    radio.started()
    assert radio.gains == {"rx": rx_gain, "tx": tx_gain}
    for block in radio.source, radio.sink:
        assert block.get_bandwidth() == bandwidth and block.get_sensor("lo_locked", 0).to_bool()


def test_a_node_refuses_an_oscillator_that_never_locks(air, monkeypatch):
    monkeypatch.setattr(node_radio, "_LOCK_SECONDS", 0.05)
    with pytest.raises(program.Failure, match="oscillator does not lock"):
        node_radio_on(air.address(model="b210", lock_time=1e6))


@pytest.mark.parametrize("device, frames", [
    ("", "256"), ("serial=31A5B2C", "256"), ("type=b200,num_recv_frames=64", "64"),
    ("type=x300", None), ("addr0=usrp", None), ("resource=RIO0", None)])
def test_what_may_be_a_usb_radio_gets_a_deeper_buffer(device, frames):
    """This only builds the address, and opens nothing."""
    address = node_radio._address(argparse.Namespace(device=device), None)
    assert node_radio._parse(address).get("num_recv_frames") == frames
    assert set(filter(None, device.split(","))) <= set(address.split(","))


STREAMER = """
#include "air/uhd_versions.h"
struct old_streamer { virtual ~old_streamer() = default; };
struct new_streamer : old_streamer {
    virtual void post_input_action(const char *const &, unsigned long) = 0;
    virtual double get_stream_info(unsigned long channel = 0) const = 0;
};
struct other_streamer : old_streamer { virtual int get_stream_info() = 0; };
dstc_usrp::any_version<old_streamer> first;
dstc_usrp::any_version<new_streamer> second;
dstc_usrp::any_version<other_streamer> third;
"""


def test_streamers_fit_whatever_methods_uhd_declares():
    subprocess.run(["c++", "-xc++", "-std=c++17", "-fsyntax-only", "-Wall", "-Werror", "-I",
                    ROOT / "lib", "-"], input=STREAMER, text=True, check=True)
