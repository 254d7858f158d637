# SPDX-License-Identifier: GPL-3.0-or-later
"""A one-way destination, from its flags to its result."""
import argparse
from typing import Any

from .. import _native, program, transfer
from ..batches import Batch, Collector
from ..captures.channel_file import ChannelFile
from ..logs.meter import Meter, pattern
from . import ports
from .listener import Listener
from .radio import LENGTH_TAG
from .station import Log, Station, users_outputs

_SETTLING_SECONDS = 0.2  # for which a frame may lie in the flowgraph's buffers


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


class _User:
    """What arrives from one source: its frames, and its file."""

    def __init__(self, number: int, profile: Any, file: transfer.Receiver | None) -> None:
        self.number, self.file = number, file
        self.label = f"user {number}: " if profile.users > 1 else ""
        self._profile, self._known = profile, pattern(profile.timing("payload"))
        self._patterns = 0  # frames of it that came before any of a file
        self._is_written = False
        self._lines: list[str] = []  # They wait until the file has the packets that they count.

    def start(self, arguments: argparse.Namespace, log: Log | None) -> None:
        expects_pattern = not (self.file or arguments.stream or arguments.udp_out)
        self.meter = Meter(self._profile, self._known if expects_pattern else None,
                           arguments.frames, self._lines.append, log, bool(arguments.compare),
                           user=self.number if self.label else None)

    def take(self, batch: Batch) -> None:
        good = self.meter.take(batch.where(batch.records["user"] == self.number))
        if self.file:
            self._patterns += 0 if self.file.started else int(good.equal_to(self._known).sum())
            self.file.accept_batch(good)

    def show(self, live: _LiveOutputs | None) -> None:
        for line in self._lines:
            if self.file and self.file.started:
                line += f"; file {self.file.received}/{self.file.frames}"
            elif self._patterns:
                line += "; no file yet, only the known pattern"
            program.note(self.label + (f"{line}; {live.progress()}" if live else line))
        self._lines.clear()

    @property
    def has_decoded(self) -> bool:
        return bool(self.meter.total.sums["frames"] > self.meter.total.sums["lost"])

    def write_file(self, station: Station) -> None:
        """Raises Failure unless the file is whole. Only the first call does anything."""
        if not self.file or self._is_written:
            return
        self._is_written = True
        if self._patterns and not self.file.started:
            raise program.Failure("the source sent the known pattern, so nothing was written: give "
                                  "the source --input, or leave out --output")
        self.file.finish()
        station.report(f"{self.label}{self.file.size} bytes arrived intact")


class _AllUsers:
    """A Destination block as its Listener sees it, if there are several users.

    Advice on links and trims is for one source and its relays. Here the beacon sees to both.
    """

    def __init__(self, block: Any) -> None:
        self.counts, self.mismatch, self._status = block.counts, block.mismatch, block.status

    def status(self) -> dict[str, Any]:
        status = self._status()
        return {**status, "link": [{**link, "bursts": 0, "delay": float("nan")}
                                   for link in status["link"]]}


def _fail_with_nothing(station: Station, block: Any, listener: Listener, frames: float) -> None:
    diagnosis = listener.diagnosis()
    if station.interrupted and not frames and not diagnosis:
        raise KeyboardInterrupt  # What was heard still waited for the relays.
    raise program.Failure("nothing was decoded: " + (
        diagnosis or f"{block.counts()['heard']} bursts were heard, but none gave a good frame. "
        "The signal is weak or clips, or the relays are too far apart in time: see any warning "
        "above, and check the gains, max-delay and trim"))


def _write_files(station: Station, users: list[_User]) -> None:
    """One user's failure must not cost another its file."""
    failures = []
    for user in users:
        try:
            if not user.has_decoded:
                raise program.Failure("nothing was decoded")
            user.write_file(station)
        except program.Failure as failure:
            failures.append(f"{user.label}{failure}")
    if failures:
        raise program.Failure("\n".join(failures))


def run(arguments: argparse.Namespace, profile: Any) -> None:
    payload = profile.timing("payload")
    with Station(arguments, profile) as station:
        live = _LiveOutputs(station, arguments) if arguments.stream or arguments.udp_out else None
        paths = [] if arguments.stream else users_outputs(arguments, profile)
        files = [station.enter_context(transfer.Receiver(path, payload)) for path in paths]
        users = [_User(index + 1, profile, files[index] if files else None)
                 for index in range(profile.users)]
        block = _native.destination(profile, compare=bool(arguments.compare), length_tag=LENGTH_TAG,
                                    timed=station.on_air and profile.has_beacon())
        collector = Collector(block, payload, channel=bool(arguments.save_channel))
        if live:
            block.set_traffic(live.traffic)
        channels = station.enter_context(
            ChannelFile(arguments.save_channel, profile)) if arguments.save_channel else None
        station.attach(block, transmits=profile.has_beacon(), duration=arguments.duration)
        if live and live.stream:
            live.stream.open()
        listener = Listener(station, _AllUsers(block) if profile.users > 1 else block, profile,
                            is_relay=False)
        log = station.enter_context(Log(arguments.csv)) if arguments.csv else None
        for user in users:
            user.start(arguments, log)
        in_flight = _SETTLING_SECONDS + (
            profile.timing("answer") + 2 * profile.timing("period")) / profile.rate

        def collect() -> None:
            batch = collector.take()
            for user in users:
                user.take(batch)
            listener.take(batch)
            if channels:
                channels.take(batch)

        def is_served(user: _User) -> bool:
            has_file = station.on_air and user.file and user.file.complete
            return user.meter.full or bool(has_file and not live)

        def poll() -> bool:
            settled = station.seconds - in_flight
            collect()
            for user in users:
                if station.on_air:
                    user.meter.advance(settled, listener.interference_db)
                user.show(live)
            if live and live.poll() or all(map(is_served, users)):
                return True
            for user in users:  # The others may take long yet.
                if station.on_air and user.file and user.file.whole:
                    user.write_file(station)
            return False

        listener.run(poll)
        with program.uninterrupted():
            collect()
        for user in users:
            user.meter.finish(station.seconds, not (station.on_air or station.interrupted),
                              listener.interference_db)
            user.show(live)
        for user in users:
            station.report(user.label + user.meter.totals())
        listener.finish()
        if foreign := sum(user.meter.foreign for user in users):
            program.note(f"{foreign} frames were not the known pattern: if the source sends a "
                         "file, give --output, and for live traffic --udp-out or --stream")
        if not any(user.has_decoded for user in users):
            _fail_with_nothing(station, block, listener,
                               sum(user.meter.total.sums["frames"] for user in users))
        if live:
            live.poll()
            live.finish(station)
        if files:
            _write_files(station, users)
        elif not live:
            station.check_interruption()
