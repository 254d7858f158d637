# SPDX-License-Identifier: GPL-3.0-or-later
"""A one-way source, from its flags to its result."""
import argparse
import itertools
import math
import sys
from typing import Any, Callable, Iterator

from .. import _native, program, transfer
from ..logs.meter import pattern
from ..packets import Feeder
from . import ports
from .radio import LENGTH_TAG
from .sender import Beacon, Ticker, counters, user_of
from .station import Station

_COUNTERS = "sent", "late", "clipped"


def _run(station: Station, block: Any, beacon: Beacon, phrases: Callable[[], list[str]] = list,
         poll: Callable[[], object] = bool, is_over: Callable[[], bool] = bool) -> None:
    def line() -> str:
        return "; ".join([counters(block, _COUNTERS), *beacon.phrases(), *phrases()])

    ticker = Ticker(station, line)

    def poll_all() -> bool:
        ticker.tick()
        if is_over():
            return True
        beacon.poll()
        poll()
        return False

    station.run(poll_all)
    station.report(line())


def _send_live(station: Station, arguments: argparse.Namespace, profile: Any) -> None:
    traffic = station.open_traffic()
    stream = station.enter_context(
        ports.OneWayInput(traffic, arguments.input, live=True)) if arguments.stream else None
    # The default lead suits a file. Live traffic is worth the least that the host can meet.
    block = _native.source(profile, timed=station.on_air, length_tag=LENGTH_TAG,
                           lead=min(max(profile.hold, 1e-4), 10), user=arguments.user)
    block.set_traffic(traffic)
    beacon = Beacon(station, block, profile)
    station.attach(block, transmits=True, duration=arguments.duration)

    def phrases() -> list[str]:
        status = traffic.status()
        datagrams = f"datagrams {status['accepted']}, dropped {status['dropped']}"
        return ([datagrams] if arguments.udp_in else []) + ([stream.progress()] if stream else [])

    _run(station, block, beacon, phrases, stream.poll if stream else bool)
    beacon.check()
    if stream:
        stream.poll()
        if late := block.counts()["late"]:
            raise program.Failure(f"{late} bursts were late, so the stream has gaps: raise hold, "
                                  "or lower rate")


def _send_packets(station: Station, arguments: argparse.Namespace, profile: Any) -> None:
    payload = profile.timing("payload")
    limit = min(arguments.frames or sys.maxsize, sys.maxsize)
    if arguments.duration:
        period = profile.timing("period") / profile.rate
        limit = min(limit, math.ceil(arguments.duration / period))
    packets: Iterator[bytes] = itertools.repeat(pattern(payload))
    needed = 0
    if arguments.input is not None:
        file = station.enter_context(transfer.Sender(arguments.input, payload))
        needed = file.frames
        packets = itertools.chain.from_iterable(
            file.packets() for _ in range(arguments.repeat or 1))
    block = _native.source(profile, timed=station.on_air, length_tag=LENGTH_TAG,
                           user=arguments.user)
    beacon = Beacon(station, block, profile)
    # A source that waits for a beacon may never get to its last packet.
    station.attach(block, transmits=True,
                   duration=arguments.duration if profile.has_beacon() else None)

    def repeats_in_vain() -> bool:
        """A destination ends once it has every user's file, and its beacon with it."""
        if not (needed and beacon.has_ended() and block.counts()["sent"] >= needed):
            return False
        program.note("the beacon has ended, so the file's remaining repeats are not sent")
        return True

    with Feeder(block, itertools.islice(packets, limit)) as feeder:
        _run(station, block, beacon, is_over=repeats_in_vain)
    feeder.check()
    beacon.check()
    station.check_interruption()
    counts = block.counts()
    if counts["sent"] < needed and not counts["late"]:
        raise program.Failure(f"only {counts['sent']} of the file's {needed} frames were sent: "
                              "raise or leave out --frames and --duration")
    if counts["sent"] - counts["late"] < needed:
        raise program.Failure(f"{counts['late']} bursts were late, so the whole file did not go "
                              "out: raise --repeat, or lower rate")


def run(arguments: argparse.Namespace, profile: Any) -> None:
    arguments.user = user_of(arguments, profile)
    with Station(arguments, profile) as station:
        send = _send_live if arguments.stream or arguments.udp_in else _send_packets
        send(station, arguments, profile)
