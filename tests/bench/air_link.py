# SPDX-License-Identifier: GPL-3.0-or-later
"""The two-way link's four programs on the virtual USRP, timed from outside."""
import contextlib
import csv
import dataclasses
import itertools
import os
import pathlib
import socket
import statistics
import tempfile
import time
from typing import Callable, Iterator

from gnuradio import dstc
from gnuradio.dstc.program import Failure

from measure import Figure, Measure
from programs import PATIENCE, Program

ENDS = "source", "destination"
SIGNAL_PER_BUDGET = 15  # seconds of signal for each CPU-second that a job is given
PING_BYTES = 84  # an IP packet with ping's 56 bytes
PING_PAUSE = 0.013  # seconds; no multiple of a time slot, so that pings meet all of the schedule


@dataclasses.dataclass(frozen=True)
class Totals:
    """All are seconds but `bits`, of payload that has arrived."""
    wall: float
    signal: float
    bits: float
    own: dict[str, float]  # each program's CPU time, without the threads that simulate its radio
    radios: float  # the CPU time of those threads

    def __sub__(self, start: "Totals") -> "Totals":
        return Totals(self.wall - start.wall, self.signal - start.signal, self.bits - start.bits,
                      {name: self.own[name] - start.own[name] for name in self.own},
                      self.radios - start.radios)


@dataclasses.dataclass(frozen=True)
class Outcome:
    spent: Totals
    round_trip: float = 0  # the median, in seconds by the wall clock


def _thread_seconds(process: int) -> Iterator[tuple[bool, float]]:
    """For each thread, whether it is a USRP Source's or Sink's, and its CPU time."""
    for task in pathlib.Path(f"/proc/{process}/task").iterdir():
        nanoseconds = int((task / "schedstat").read_text().split()[0])
        yield "usrp" in (task / "comm").read_text(), nanoseconds / 1e9


def _free_port() -> int:
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


class _Network(contextlib.ExitStack):
    """Two ends and two relays. With no UDP ports, the source fills the link with test packets."""

    def __init__(self, keys: str, has_ports: bool) -> None:
        super().__init__()
        self._keys, self._has_ports = keys, has_ports
        self._nodes: dict[str, Program] = {}
        self._ports: dict[str, tuple[int, socket.socket]] = {}  # into each end, and out of it

    def start(self) -> None:
        self._folder = pathlib.Path(self.enter_context(tempfile.TemporaryDirectory()))
        for index in "12":
            self._start_node("relay" + index, "relay", "--index", index)
        for end in ENDS:
            self._start_node(end, end, "--csv", f"{end}.csv", *self._port_flags(end))
        for name, node in self._nodes.items():
            node.wait_for("link is up" if name in ENDS else "on the air")

    def _port_flags(self, end: str) -> list[str]:
        if not self._has_ports:
            return []
        outlet = self.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        outlet.bind(("127.0.0.1", 0))
        outlet.settimeout(PATIENCE)
        self._ports[end] = _free_port(), outlet
        return [f"--udp-in={self._ports[end][0]}", f"--udp-out={outlet.getsockname()[1]}"]

    def _start_node(self, name: str, *flags: str) -> None:
        node = self._nodes[name] = Program(
            self._folder / f"{name}.log", "dstc_node", *flags, "--profile=link",
            *(f"--{word}" for word in self._keys.split()),
            f"--device=type=dstc_air,air=bench-{os.getpid()},patience={PATIENCE}")
        self.enter_context(node.process)
        self.callback(node.process.terminate)

    def _rows(self) -> list[dict[str, str]]:
        text = (self._folder / "destination.csv").read_text()
        return list(csv.DictReader(text[:text.rfind("\n") + 1].splitlines()))

    def next_totals(self) -> Totals:
        """As they are when the destination next logs a row, which it does each second."""
        count, deadline = len(self._rows()), time.monotonic() + PATIENCE
        while len(rows := self._rows()) == count:
            if time.monotonic() > deadline:
                raise Failure("the destination's log stands still")
            time.sleep(0.01)
        threads = {name: list(_thread_seconds(node.process.pid))
                   for name, node in self._nodes.items()}
        times = [0, *(float(row["time_s"]) for row in rows)]
        return Totals(time.monotonic(), times[-1],
                      sum(float(row["received_bps"]) * (end - start)
                          for row, start, end in zip(rows, times, times[1:])),
                      {name: sum(seconds for is_radio, seconds in each if not is_radio)
                       for name, each in threads.items()},
                      sum(seconds for each in threads.values() for is_radio, seconds in each
                          if is_radio))

    def ping(self, number: int) -> float:
        """One datagram there and back, in seconds."""
        packet, started = number.to_bytes(PING_BYTES, "big"), time.monotonic()
        for sender, receiver in ENDS, ENDS[::-1]:
            outlet = self._ports[receiver][1]
            outlet.sendto(packet, ("127.0.0.1", self._ports[sender][0]))
            try:
                if outlet.recv(2 * PING_BYTES) != packet:
                    raise Failure("a datagram arrived changed")
            except TimeoutError:
                raise Failure("a datagram was lost") from None
        return time.monotonic() - started


def _run(keys: str, traffic: str, seconds: float) -> Outcome:
    with _Network(keys, traffic != "saturated") as network:
        network.start()
        start, trips = network.next_totals(), []
        while traffic == "pings" and (not trips or time.monotonic() < start.wall + seconds):
            trips.append(network.ping(len(trips)))
            time.sleep(PING_PAUSE * (len(trips) % 4))
        while (spent := network.next_totals() - start).signal < seconds - 0.5:
            pass
    if traffic == "saturated" and not spent.bits:
        raise Failure("the link carried nothing")
    return Outcome(spent, statistics.median(trips or [0]))


class LinkRuns:
    """Runs of one link. Its figures share them: each one's nth value is from the nth run."""

    def __init__(self, traffic: str, keys: str) -> None:
        """`traffic` is saturated, idle or pings, and `keys` are KEY=VALUE words."""
        self._traffic, self._keys = traffic, keys
        profile = dstc.profile("link", **dict(word.split("=") for word in keys.split()))
        self._rate: float = profile.rate / 1e6
        self._outcomes: list[Outcome] = []

    def _figure(self, value: Callable[[Outcome], float]) -> Measure:
        indices = itertools.count()

        def measure(seconds: float) -> Figure:
            index = next(indices)
            if index >= len(self._outcomes):
                self._outcomes.append(_run(self._keys, self._traffic, SIGNAL_PER_BUDGET * seconds))
            return Figure(value(self._outcomes[min(index, len(self._outcomes) - 1)]))
        return measure

    def payload(self, end: str) -> Measure:
        """Mbit for each CPU-second of that end."""
        return self._figure(lambda run: run.spent.bits / run.spent.own[end] / 1e6)

    def pace(self) -> Measure:
        """MS/s by the wall clock."""
        return self._figure(lambda run: self._rate * run.spent.signal / run.spent.wall)

    def highest_rate(self) -> Measure:
        """MS/s at which the busiest node would fill a core."""
        return self._figure(lambda run: self._rate * run.spent.signal / max(run.spent.own.values()))

    def busiest_share(self) -> Measure:
        """Of a core, in percent."""
        return self._figure(lambda run: 100 * max(run.spent.own.values()) / run.spent.signal)

    def whole_share(self) -> Measure:
        """The same for all four nodes and their simulated radios."""
        return self._figure(lambda run: 100 * (sum(run.spent.own.values()) + run.spent.radios)
                            / run.spent.signal)

    def round_trip(self) -> Measure:
        """Milliseconds by the medium's clock."""
        return self._figure(lambda run: 1e3 * run.round_trip * run.spent.signal / run.spent.wall)
