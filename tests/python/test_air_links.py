# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual USRP in both directions, with two antennas, and with the traps of real radios."""
import numpy as np
import pytest
from gnuradio import blocks, gr, uhd

from support import finish, wait_for
from test_air_device import (FREQUENCY, LEVEL, PLAIN, RATE, TONE, burst_tags, extent, receiver,
                             reports_of, send, stands_still, transmitter)
from test_air_models import decibels
from virtual_air import Air

STEADY = {**PLAIN, "k-factor": "inf"}


@pytest.fixture
def air(tmp_path):
    with Air(tmp_path) as own:
        yield own


def test_each_pair_has_one_gain_delay_and_lasting_fade_both_ways(air):
    keys = {**PLAIN, "gains1": "0/-7", "gains2": "0/5", "delays": "0/4", "direct-gain": -20}
    names = ["source", "destination", "relay2"]
    heard = {}
    for sender in names:
        others = [name for name in names if name != sender]
        streams = send(air, transmitter(air.address(serial=sender, **keys)), [100.02],
                       [receiver(air.address(serial=name, **keys)) for name in others],
                       seconds=0.025)
        heard.update({(sender, name): stream for name, stream in zip(others, streams)})
    for (sender, listener), stream in heard.items():
        delay = 8 if {sender, listener} == {"relay2", "destination"} else 0
        assert extent(stream) == (10000 + delay, 20000 + delay)
        assert abs(stream[15000]) == pytest.approx(abs(heard[listener, sender][15000]), rel=1e-3)


def test_the_destinations_bursts_each_fade_anew_with_the_second_hops_gain(air):
    keys = {**PLAIN, "gains1": "0/0", "gains2": "-10/0", "redraw": "frame"}
    times = [100.02 + 0.00005 * index for index in range(400)]  # back to back
    heard, = send(air, transmitter(air.address(serial="destination", **keys)), times,
                  [receiver(air.address(serial="relay1", **keys))], TONE[:50], seconds=0.03)
    power = abs(heard[10025::50]) ** 2
    assert power.mean() == pytest.approx(0.1 * (0.5 * LEVEL) ** 2, rel=0.2)
    assert power.std() == pytest.approx(power.mean(), rel=0.25)


@pytest.mark.parametrize("sender, listener", [("source", "destination"), ("destination", "source")])
def test_the_direct_path_is_blocked_by_a_switch_or_while_a_file_exists(air, tmp_path, sender,
                                                                       listener):
    def hears(radio):
        return abs(send(air, transmitter(air.address(serial=sender, **PLAIN)), [100.02], [radio],
                        seconds=0.02)[0]).max() > 1e-3

    assert not hears(receiver(air.address(serial=listener, direct_path="off", **PLAIN)))
    wall = tmp_path / "wall"
    radio = receiver(air.address(serial=listener, obstacle=wall, **PLAIN))
    wall.touch()
    assert not hears(radio)
    wall.unlink()
    assert hears(radio)


def two_channels(address, rate=RATE):
    radio = uhd.usrp_source(address, uhd.stream_args("fc32", channels=[0, 1]))
    radio.set_samp_rate(rate)
    for channel in 0, 1:
        radio.set_center_freq(FREQUENCY, channel)
    return radio


def test_two_channels_fade_apart_and_have_their_own_noise_and_gain(air):
    radio = two_channels(air.address(serial="destination", **{**PLAIN, "redraw": "frame",
                                                              "snr": 50}))
    radio.set_gain(24, 1)
    times = [100.02 + 0.0001 * index for index in range(400)]
    first, second = send(air, transmitter(air.address(serial="source", **PLAIN)), times, [radio],
                         TONE[:50])
    for part in slice(0, 9000), slice(10025, None, 100):
        assert abs(np.corrcoef(first[part], second[part])[0, 1]) < 0.15
        assert np.var(second[part]) / np.var(first[part]) == pytest.approx(0.25, rel=0.25)


def test_a_b210_with_two_channels_neither_sends_nor_runs_fast(air):
    address = air.address(model="b210")
    radio, sender = two_channels(address), transmitter(address)
    radio.start()
    with pytest.raises(RuntimeError, match="cannot send on one channel"):
        sender.start()
    radio.stop()
    with pytest.raises(RuntimeError, match="30.72 MHz"):
        two_channels(air.address(serial="destination", model="b210"), 40e6).start()
    with pytest.raises((RuntimeError, IndexError)):
        two_channels(air.address(serial="relay1", model="n210"))


def test_setting_an_n310s_bandwidth_retunes_it_without_a_word(air):
    address = air.address(serial="source", model="n310", **PLAIN)
    sender = transmitter(address, gain=35)
    receiver(address).set_bandwidth(20e6)
    assert sender.get_center_freq() == pytest.approx(FREQUENCY)
    here, there = send(air, sender, [100.02], [
        receiver(air.address(serial="relay1", **PLAIN)),
        receiver(air.address(serial="relay2", **PLAIN), frequency=2.5e9)])
    assert abs(here).max() < 1e-6 and extent(there) == (10045, 20045)


@pytest.mark.parametrize("opens_first, image", [(True, -35), (False, -20)])
def test_a_b210_calibrates_badly_behind_narrow_filters(air, opens_first, image):
    sender = transmitter(air.address(serial="source", model="b210", **PLAIN), gain=60)
    if opens_first:
        sender.start()
    sender.set_bandwidth(RATE)
    heard, = send(air, sender, [100.02], [receiver(air.address(serial="relay1", **PLAIN))],
                  0.25 * np.exp(2j * np.pi * 0.2 * np.arange(10000)))
    spectrum = np.fft.fft(heard[10500:19500])
    assert decibels(spectrum[-1800] / spectrum[1800]) == pytest.approx(image, abs=0.3)


def test_a_port_without_an_antenna_loses_50_db_but_the_leak_stays(air):
    own = air.address(serial="source", connected="RX2", leak=0, **STEADY)
    deaf, switched = (receiver(air.address(serial=serial, connected="TX/RX", **STEADY))
                      for serial in ("relay1", "relay2"))
    switched.set_antenna("TX/RX")
    heard = send(air, transmitter(own), [100.02], [receiver(own), switched, deaf])
    levels = [decibels(stream[15000] / (0.5 * LEVEL)) for stream in heard]
    assert levels == pytest.approx([0, -50, -100], abs=0.1)


def test_every_nth_burst_can_be_ruined_and_reported(air):
    address = air.address(serial="source", underflows=2, seq_errors=3, **PLAIN)
    times = [100.02 + 0.002 * index for index in range(4)]
    heard, = send(air, transmitter(address), times, [receiver(address)], TONE[:1000])
    assert list(abs(heard[10500:18000:2000]) > 1e-3) == [True, False, False, False]

    sender, brake = transmitter(address), receiver(air.address())
    brake.start()
    sender.set_time_now(uhd.time_spec(100))
    reports = reports_of(sender, TONE[:3000], burst_tags(times[:3], 1000), 3, brake.stop)
    assert [kind for kind, _ in reports] == ["burst_ack", "underflow", "seq_error"]


@pytest.mark.parametrize("new_time, starts", [(99.99, [20000, 40000]), (100.025, [5000])])
def test_queued_bursts_wait_for_their_stamps_when_the_time_is_set(air, new_time, starts):
    brake = receiver(air.address())
    brake.start()
    wait_for(lambda: stands_still(brake))
    sender = transmitter(air.address(serial="source", **PLAIN))
    listener = receiver(air.address(serial="relay1", **PLAIN))
    for radio in sender, listener:
        radio.set_time_now(uhd.time_spec(100))
    top = gr.top_block()
    top.connect(blocks.vector_source_c(TONE[:2000], tags=burst_tags([100.02, 100.04], 1000)),
                sender)
    finish(top)
    sender.set_time_now(uhd.time_spec(new_time))

    top, sink = gr.top_block(), blocks.vector_sink_c()
    listener.set_start_time(uhd.time_spec(100.01))
    top.connect(listener, blocks.head(gr.sizeof_gr_complex, 45000), sink)
    finish(top, lambda: brake.stop() and False)
    loud = abs(np.array(sink.data()))
    assert list(np.flatnonzero(np.diff((loud > loud.max() / 2) * 1) > 0) + 1) == starts


def test_a_new_transmit_stream_clears_a_blocked_queue(air):
    address = air.address(serial="source", **PLAIN)
    stuck, top = transmitter(address), gr.top_block()
    top.connect(blocks.vector_source_c(TONE, tags=burst_tags([5000], len(TONE))), stuck)
    finish(top)
    heard, = send(air, transmitter(address), [100.02], [receiver(address)])
    assert extent(heard) == (10000, 20000)


def test_each_user_has_radios_with_its_own_gain_which_the_beacon_does_not_meet(air):
    keys = {**STEADY, "user-gains": "0/-6", "relays": 1, "gains2": -10, "max-delay": 0}

    def level(sender, listener):
        heard, = send(air, transmitter(air.address(serial=sender, **keys)), [100.02],
                      [receiver(air.address(serial=listener, **keys))], seconds=0.02)
        return decibels(heard[15000] / (0.5 * LEVEL))

    assert [level("user2-source", "relay1"), level("user2-relay1", "destination"),
            level("source", "user2-relay1"), level("destination", "user2-relay1")
            ] == pytest.approx([-6, -16, 0, -10], abs=0.05)


def test_a_radio_hears_itself_without_a_slip_at_half_a_sample_of_delay(air):
    address = air.address(serial="source", pipeline=123.5, leak=0, **PLAIN)
    tone = 0.5 * np.exp(2j * np.pi * 0.2 * np.arange(35000))
    heard, = send(air, transmitter(address), [100.02], [receiver(address)], tone)
    assert abs(heard[10123:45123] - LEVEL * tone).max() < 1e-4
