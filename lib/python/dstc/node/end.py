# SPDX-License-Identifier: GPL-3.0-or-later
"""One end of the two-way link, from its flags to its result."""
import argparse
import math
from time import monotonic
from typing import Any

from .. import _native, program
from ..diagnosis.advice import Adviser
from ..diagnosis.hearing import Hearing
from . import link_advice, ports
from .link_meter import LinkMeter, Row, is_up, line
from .radio import LENGTH_TAG
from .station import Log, Station

_DOWN_SECONDS = 1.5  # for which a link is down before the end says why; it comes up in a tenth
_SLOW_SECONDS = 1.5  # for which any other fault must last, which is two rows of figures
_MEMORY_SECONDS = 10  # for which a burst with another profile still explains a silence
_FIRST_WALL_SECONDS = 3  # after which the user is told, even if a virtual medium runs slowly
_PARTING_SECONDS = 0.5  # for which a failed output stays on the air, to tell the sender
_RECEIVER_TOPICS = "clipping", "faint", "tone"  # of the advice that all receivers share


class _Counsel:
    """Says when the link comes up, why it is down, and once each why it is slow."""

    def __init__(self, station: Station, block: Any, traffic: Any, profile: Any, role: str) -> None:
        self._block, self._traffic, self._profile, self._role = block, traffic, profile, role
        self._hearing = Hearing(0)
        self._adviser = Adviser(profile, self._hearing, True, station.rx_gain)
        self.was_up = False
        self._first_word = monotonic() + _FIRST_WALL_SECONDS
        self._down_since = 0.0
        self._down_topic = ""
        self._mismatched, self._mismatch_time = 0, -math.inf
        self._since: dict[str, float] = {}  # when each present fault began, by topic
        self._said: set[str] = set()

    def _observe(self, time: float) -> link_advice.Observation:
        self._hearing.update(self._block.status())
        if (mismatched := self._block.counts()["mismatched"]) > self._mismatched:
            self._mismatched, self._mismatch_time = mismatched, time
        has_heard = self._hearing.has_met("bursts")
        return link_advice.Observation(
            self._block.protocol_state(),
            mismatch=self._block.mismatch() if time < self._mismatch_time + _MEMORY_SECONDS else "",
            instead="" if has_heard else self._adviser.why_no_burst() + ". ")

    def why_down(self, time: float) -> str:
        down = link_advice.why_down(self._profile, self._role, self._observe(time))
        return down[1] if down else ""

    def poll(self, time: float, row: Row | None) -> None:
        seen = self._observe(time)
        down = link_advice.why_down(self._profile, self._role, seen)
        rival = {}
        if down and is_up(self._block):
            rival, down = dict([down]), None
        is_due = time >= self._down_since + _DOWN_SECONDS or (
            not self._down_since and time > _DOWN_SECONDS / 3 and monotonic() > self._first_word)
        if not down:
            if not self.was_up or self._down_topic:
                program.note("the link is up")
            self.was_up, self._down_since, self._down_topic = True, time, ""
        elif is_due and down[0] != self._down_topic:
            program.note("the link is down: " + down[1])
            self._down_since, self._down_topic = time, down[0]
        if row:
            seen.row, seen.margin = row, self._block.take_margin()
            self._warn(time, rival | dict(link_advice.why_slow(self._profile, seen)))

    def _warn(self, time: float, faults: dict[str, str]) -> None:
        faults |= {topic: text for topic, text in self._adviser.warnings(
            {"muted": 0, **self._block.counts()}).items() if topic.startswith(_RECEIVER_TOPICS)}
        self._since = {topic: self._since.get(topic, time) for topic in faults}
        due = {topic: text for topic, text in faults.items()
               if topic == "late" or time >= self._since[topic] + _SLOW_SECONDS}
        for topic, text in (due | ports.warnings(self._traffic.status())).items():
            if topic not in self._said:
                self._said.add(topic)
                program.note("warning: " + text)


class _Transfers:
    """An end's --input and --output."""

    def __init__(self, station: Station, traffic: Any, arguments: argparse.Namespace) -> None:
        live, self._patient = bool(arguments.stream), bool(arguments.duration)
        self.input = None if arguments.input is None else station.enter_context(
            ports.Input(traffic, arguments.input, live))
        self.output = None if arguments.output is None else station.enter_context(
            ports.Output(traffic, arguments.output, live))
        self.all = [each for each in (self.input, self.output) if each]
        self._failed_at = math.inf

    def poll(self, time: float) -> bool:
        """True once all are done."""
        if self.output and self.output.status["state"] == "failed":
            self._failed_at = min(self._failed_at, time)
            if time < self._failed_at + _PARTING_SECONDS:
                return False
        return all([not self.output or self.output.poll(),
                    not self.input or self.input.poll(self._patient)])

    def progress(self) -> list[str]:
        return [each.progress() for each in self.all if each.status["state"] != "waiting"]


def run(arguments: argparse.Namespace, profile: Any) -> None:
    has_ports = any((arguments.tun, arguments.udp_in, arguments.udp_out))
    with Station(arguments, profile) as station:
        traffic = station.open_traffic()
        transfers = _Transfers(station, traffic, arguments)
        if arguments.role == "source" and not has_ports and not transfers.all:
            program.note("there is no --tun, --udp-in or --input, so test packets fill the link")
            traffic.saturate()
        block = _native.link_end(profile, arguments.role, timed=True, length_tag=LENGTH_TAG)
        block.set_traffic(traffic)
        station.attach(block, transmits=True, duration=arguments.duration)
        if transfers.output:
            transfers.output.open()
        meter = LinkMeter(block, traffic,
                          station.enter_context(Log(arguments.csv)) if arguments.csv else None)
        counsel = _Counsel(station, block, traffic, profile, arguments.role)

        def poll() -> bool:
            time = station.seconds
            if row := meter.advance(time):
                figures = line(row) if row["up"] else block.protocol_state()["condition"]
                program.note(f"{int(time):6} s: "
                             + "; ".join([figures, *station.own_delay(), *transfers.progress()]))
                station.check_self_trim(block.counts()["sent"])
            if time:
                counsel.poll(time, row)
            if failure := traffic.status()["failure"]:
                raise program.Failure(failure)
            return transfers.poll(time) and bool(transfers.all) and not has_ports

        try:
            station.run(poll)
        finally:
            meter.close(station.seconds)
            station.report(meter.totals(station.seconds))
        was_up = counsel.was_up or block.protocol_counts()["confirmed"]
        if station.seconds and not was_up and (transfers.all or not station.interrupted):
            raise program.Failure("the link never came up: " + counsel.why_down(station.seconds))
        for each in reversed(transfers.all):
            station.report(each.result())
