# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a source, a relay and a destination on virtual USRPs, and sets each radio's time.

The arguments are the three radios' addresses. It ends only if the link goes on each time.
"""
import itertools
import sys

from gnuradio import dstc, gr, uhd
from gnuradio.dstc.packets import Feeder
from gnuradio.dstc.usrp import TimeGuard

from support import wait_for

PROFILE = dstc.profile("radio", relays=1, direct=False, rate=500e3, payload=100, hold=0.05)
STEP = 10_000  # seconds


class Station(gr.top_block):
    def __init__(self, address, node, transmits):
        super().__init__()
        assert "type=dstc_air" in address
        self.radios = [uhd.usrp_source(address, uhd.stream_args("fc32"))]
        self.connect(self.radios[0], node)
        if transmits:
            stream = uhd.stream_args("fc32", args="underflow_policy=next_burst")
            self.radios.append(uhd.usrp_sink(address, stream, "packet_len"))
            self.connect(node, self.radios[1])
            self.msg_connect(self.radios[1], "async_msgs", node, "async_msgs")
        for radio in self.radios:
            radio.set_samp_rate(PROFILE.rate)
            radio.set_center_freq(PROFILE.freq)

    def step(self, seconds):
        self.radios[0].set_time_now(self.radios[0].get_time_now() + uhd.time_spec(float(seconds)))


def main():
    source, destination = dstc.source(PROFILE, timed=True), dstc.destination(PROFILE)
    nodes = [source, dstc.relay(PROFILE, 1, timed=True), destination]
    stations = [Station(address, node, node is not destination)
                for address, node in zip(sys.argv[1:], nodes)]

    def goes_on():
        enough = destination.counts()["delivered"] + 60  # more than were under way
        wait_for(lambda: destination.counts()["delivered"] >= enough)

    with Feeder(source, itertools.repeat(b"again")):
        for station in stations:
            station.start()
        goes_on()
        for station in stations:
            station.step(STEP)
            goes_on()
        for station, node in zip(stations[:2], nodes):
            TimeGuard(station, node, station.radios[1])
        for station in stations:
            station.step(-STEP)
            goes_on()
        for station in stations:
            station.stop()
            station.wait()
    print(f"sent {source.counts()['sent']}, delivered {destination.counts()['delivered']}")


if __name__ == "__main__":
    main()
