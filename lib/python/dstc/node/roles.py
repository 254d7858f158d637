# SPDX-License-Identifier: GPL-3.0-or-later
"""The relay and the one-way source and destination, each from its flags to its result."""
import argparse
import itertools
import math
import sys
from typing import Any, Callable, Iterator

from .. import _native, program, transfer
from ..batches import Collector
from ..logs.meter import Meter, pattern
from ..packets import Feeder
from . import ports
from .listener import Listener
from .radio import LENGTH_TAG
from .station import Log, Station

_SOURCE_COUNTERS = "sent", "late", "clipped"
_RELAY_COUNTERS = ("heard", "forwarded", "late", "clipped", "failed", "mismatched", "muted",
                   "decoded")


def _counters(block: Any, names: tuple[str, ...]) -> str:
    counts = block.counts()
    return ", ".join(f"{name} {counts[name]}" for name in names)


class _Ticker:
    """On the air, prints `line()` each second."""

    def __init__(self, station: Station, line: Callable[[], str]) -> None:
        self._station, self._line = station, line
        self._second = 0

    def tick(self) -> None:
        second = int(self._station.seconds) if self._station.on_air else 0
        if second > self._second:
            program.note(f"{second:6} s: {self._line()}")
            self._second = second


def _end(station: Station, arguments: argparse.Namespace) -> None:
    """Ctrl-C is a failure, but for a run that has no other end."""
    bounded = arguments.input is not None or arguments.frames or arguments.duration
    if station.interrupted and (bounded or not station.on_air):
        raise KeyboardInterrupt


def _live_source(arguments: argparse.Namespace, profile: Any) -> None:
    with Station(arguments, profile) as station:
        traffic = station.open_traffic()
        stream = station.enter_context(
            ports.OneWayInput(traffic, arguments.input, live=True)) if arguments.stream else None
        # The default lead suits a file. Live traffic is worth the least that the host can meet.
        block = _native.source(profile, timed=station.on_air, length_tag=LENGTH_TAG,
                               lead=min(max(profile.hold, 1e-4), 10))
        block.set_traffic(traffic)
        station.attach(block, transmits=True, duration=arguments.duration)

        def line() -> str:
            status = traffic.status()
            return "; ".join([_counters(block, _SOURCE_COUNTERS), *(
                [f"datagrams {status['accepted']}, dropped {status['dropped']}"]
                if arguments.udp_in else []), *([stream.progress()] if stream else [])])

        ticker = _Ticker(station, line)

        def poll() -> None:
            ticker.tick()
            if stream:
                stream.poll()

        station.run(poll)
        station.report(line())
        if stream:
            stream.poll()
            if late := block.counts()["late"]:
                raise program.Failure(f"{late} bursts were late, so the stream has gaps: raise "
                                      "hold, or lower rate")


def source(arguments: argparse.Namespace, profile: Any) -> None:
    if arguments.stream or arguments.udp_in:
        _live_source(arguments, profile)
        return
    payload = profile.timing("payload")
    limit = min(arguments.frames or sys.maxsize, sys.maxsize)
    if arguments.duration:
        period = profile.timing("period") / profile.rate
        limit = min(limit, math.ceil(arguments.duration / period))
    with Station(arguments, profile) as station:
        packets: Iterator[bytes] = itertools.repeat(pattern(payload))
        needed = 0
        if arguments.input is not None:
            file = station.enter_context(transfer.Sender(arguments.input, payload))
            needed = file.frames
            packets = itertools.chain.from_iterable(
                file.packets() for _ in range(arguments.repeat or 1))
        block = _native.source(profile, timed=station.on_air, length_tag=LENGTH_TAG)
        station.attach(block, transmits=True, duration=None)
        ticker = _Ticker(station, lambda: _counters(block, _SOURCE_COUNTERS))
        with Feeder(block, itertools.islice(packets, limit)) as feeder:
            station.run(ticker.tick)
        feeder.check()
    station.report(_counters(block, _SOURCE_COUNTERS))
    _end(station, arguments)
    counts = block.counts()
    if counts["sent"] < needed:
        raise program.Failure(f"only {counts['sent']} of the file's {needed} frames were sent: "
                              "raise or leave out --frames and --duration")
    if counts["sent"] - counts["late"] < needed:
        raise program.Failure(f"{counts['late']} bursts were late, so the whole file did not go "
                              "out: raise --repeat, or lower rate")


def _relay_index(arguments: argparse.Namespace, profile: Any) -> int:
    if not profile.relays:
        raise program.UsageError("the profile has relays = 0, so there is no relay to run")
    index = 1 if arguments.index is None and profile.relays == 1 else arguments.index
    if not index or index > profile.relays:
        raise program.UsageError(f"give each relay its own --index, from 1 to {profile.relays}")
    return int(index)


class _RelayLines:
    """A relay's counters, how it hears the source, and how near it came to being late."""

    def __init__(self, station: Station, block: Any, listener: Listener) -> None:
        self._station, self._block, self._listener = station, block, listener
        self._least_margin = math.inf
        self._bursts = 0

    def _take_margin(self) -> float:
        margin = float(self._block.take_margin())
        margin = math.inf if math.isnan(margin) else margin
        self._least_margin = min(self._least_margin, margin)
        return margin

    def _line(self, link: dict[str, Any] | None, margin: float) -> str:
        line = _counters(self._block, _RELAY_COUNTERS)
        if link:
            line += f"; source at {link['power_db']:.0f} dBFS, SNR {link['snr_db']:.1f} dB"
        if margin < math.inf:
            line += f"; margin {1e3 * margin:.1f} ms"
        self._station.check_self_trim(self._block.counts()["forwarded"])
        return "; ".join([line, *self._station.own_delay()])

    def second(self) -> str:
        link = self._block.status()["link"][0]
        is_new, self._bursts = link["bursts"] > self._bursts, link["bursts"]
        return self._line(link if is_new else None, self._take_margin())

    def totals(self) -> str:
        self._take_margin()
        link = self._listener.hearing.source
        return self._line(vars(link) if link.bursts else None, self._least_margin)


def relay(arguments: argparse.Namespace, profile: Any) -> None:
    arguments.index = _relay_index(arguments, profile)
    with Station(arguments, profile) as station:
        block = _native.relay(profile, arguments.index, timed=station.on_air, length_tag=LENGTH_TAG,
                              frames=arguments.frames or 0)
        station.attach(block, transmits=True, duration=arguments.duration)
        listener = Listener(station, block, profile, is_relay=True)
        lines = _RelayLines(station, block, listener)
        listener.run(_Ticker(station, lines.second).tick)
        listener.finish()
        counts = block.counts()
        served = counts["forwarded"] or counts["muted"]
        diagnosis = "" if served else listener.diagnosis()
    station.report(lines.totals())
    _end(station, arguments)
    if diagnosis and counts["mismatched"]:
        raise program.Failure(diagnosis)
    if diagnosis:
        program.note(diagnosis)


def _judge(station: Station, block: Any, listener: Listener, meter: Meter) -> None:
    """Fails a destination that decoded nothing, with the likeliest cause."""
    sums = meter.total.sums
    if sums["frames"] > sums["lost"]:
        return
    diagnosis = listener.diagnosis()
    if station.interrupted and not sums["frames"] and not diagnosis:
        raise KeyboardInterrupt  # What was heard still waited for the relays.
    raise program.Failure("nothing was decoded: " + (
        diagnosis or f"{block.counts()['heard']} bursts were heard, but none gave a good frame. "
        "The signal is weak or clips, or the relays are too far apart in time: see any warning "
        "above, and check the gains, max-delay and trim"))


class _LiveOutputs:
    """A destination's --udp-out and --stream."""

    def __init__(self, station: Station, arguments: argparse.Namespace) -> None:
        self.traffic = station.open_traffic()
        self.stream = station.enter_context(
            ports.Output(self.traffic, arguments.output, live=True)) if arguments.stream else None
        self._has_udp, self._has_file = bool(arguments.udp_out), bool(arguments.output)
        self._said: set[str] = set()

    def progress(self) -> str:
        return "; ".join([*([f"datagrams {self.traffic.status()['delivered']}"] * self._has_udp),
                          *([self.stream.progress()] if self.stream else [])])

    def poll(self) -> bool:
        """True once nothing more can come."""
        status = self.traffic.status()
        warnings = ports.warnings(status)
        if status["foreign"] and (self.stream or not self._has_file):
            warnings["foreign"] = ("frames arrive that hold no datagrams and no stream: give the "
                                   "source --udp-in or --stream")
        if status["output"]["restarts"]:
            warnings["restart"] = "the source has restarted, and its new stream follows the old"
        for topic in warnings.keys() - self._said:
            self._said.add(topic)
            program.note("warning: " + warnings[topic])
        return bool(self.stream and self.stream.poll() and not self._has_udp)

    def finish(self, station: Station) -> None:
        station.report(self.progress())
        status = self.stream.status if self.stream else {}
        was_ended_by_hand = station.interrupted and status.get("state") == "flowing"
        if self.stream and (status["skipped"] or not was_ended_by_hand):
            station.report(self.stream.result())


def destination(arguments: argparse.Namespace, profile: Any) -> None:
    payload = profile.timing("payload")
    with Station(arguments, profile) as station:
        live = _LiveOutputs(station, arguments) if arguments.stream or arguments.udp_out else None
        file = None if arguments.output is None or arguments.stream else station.enter_context(
            transfer.Receiver(arguments.output, payload))
        block = _native.destination(profile, compare=bool(arguments.compare))
        collector = Collector(block, payload)
        if live:
            block.set_traffic(live.traffic)
        station.attach(block, transmits=False, duration=arguments.duration)
        if live and live.stream:
            live.stream.open()
        listener = Listener(station, block, profile, is_relay=False)
        known, patterns = pattern(payload), 0
        lines: list[str] = []  # They wait until the file has the packets that they count.

        def show() -> None:
            for line in lines:
                if file and file.started:
                    line += f"; file {file.received}/{file.frames}"
                elif patterns:
                    line += "; no file yet, only the known pattern"
                program.note(f"{line}; {live.progress()}" if live else line)
            lines.clear()

        log = station.enter_context(Log(arguments.csv)) if arguments.csv else None
        meter = Meter(profile, None if file or live else known, arguments.frames, lines.append, log,
                      bool(arguments.compare))
        in_flight = (profile.timing("answer") + 2 * profile.timing("period")) / profile.rate + 0.2

        def collect() -> None:
            nonlocal patterns
            good = meter.take(collector.take())
            if file:
                patterns += 0 if file.started else int(good.equal_to(known).sum())
                file.accept_batch(good)

        def poll() -> bool:
            settled = station.seconds - in_flight
            collect()
            if station.on_air:
                meter.advance(settled, listener.interference_db)
            show()
            is_over = live.poll() if live else station.on_air and file and file.complete
            return meter.full or bool(is_over)

        listener.run(poll)
        with program.uninterrupted():
            collect()
        meter.finish(station.seconds, not (station.on_air or station.interrupted),
                     listener.interference_db)
        show()
        station.report(meter.totals())
        listener.finish()
        if meter.foreign:
            program.note(f"{meter.foreign} frames were not the known pattern: if the source sends "
                         "a file, give --output, and for live traffic --udp-out or --stream")
        _judge(station, block, listener, meter)
        if live:
            live.poll()
            live.finish(station)
        if file and patterns and not file.started:
            raise program.Failure("the source sent the known pattern, so nothing was written: give "
                                  "the source --input, or leave out --output")
        if file:
            file.finish()
            station.report(f"{file.size} bytes arrived intact")
        elif not live:
            _end(station, arguments)
