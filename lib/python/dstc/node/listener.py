# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows what a relay or the destination hears, and tells the user what to do about it."""
import math
from typing import Any, Callable

from .. import program
from ..diagnosis.advice import Adviser
from ..diagnosis.hearing import LOOK, Hearing
from ..diagnosis.motion import Motion
from .station import Station

_QUIET_SECONDS = 5  # in a live run, before a node says that it hears nothing
_ADVICE_SECONDS = 2  # for which a fault must last then, so that a fade gives no advice


class Listener:
    """Watches a Relay or Destination `block` that is attached to `station`."""

    def __init__(self, station: Station, block: Any, profile: Any, is_relay: bool) -> None:
        self._station, self._block = station, block
        self.hearing = Hearing(0 if is_relay else profile.relays)
        self._adviser = Adviser(profile, self.hearing, is_relay, station.rx_gain)
        self._is_relay = is_relay
        self._motion = Motion(profile)
        self._quiet_until = float(_QUIET_SECONDS)
        self._roll_call: float | None = None  # when the relays that are still unheard are named
        self._since: dict[str, float] = {}  # when each present fault began, by topic
        self._said: set[str] = set()
        station.follow(self._look, LOOK)

    def _look(self) -> None:
        self.hearing.update(self._block.status())

    def take(self, batch: Any) -> None:
        """A destination's packets, good and failed."""
        self._motion.take(batch.records)

    def _warnings(self, counts: dict[str, int]) -> dict[str, str]:
        warnings = self._adviser.warnings(counts)
        if motion := self._motion.advice(counts):
            warnings["motion"] = motion
        return warnings

    @property
    def interference_db(self) -> float:
        return float(self.hearing.status.get("interference_db", -math.inf))

    def _poll(self) -> None:
        """In a live run, gives each warning once, while there is still time to act on it."""
        if self._station.on_air:
            self._look()
        if not (self._station.live and self.hearing.status):
            return
        seconds, counts = self._station.seconds, self._block.counts()
        if seconds >= self._quiet_until:
            self._quiet_until = math.inf
            if not counts["heard"]:
                program.note(self.diagnosis())
        if self._roll_call is None and counts["heard"]:
            self._roll_call = seconds + _QUIET_SECONDS
        if self._roll_call is not None and seconds >= self._roll_call:
            self._roll_call = math.inf
            for line in self._adviser.never_heard():
                program.note(line)
        warnings = self._warnings(counts)
        self._since = {topic: self._since.get(topic, seconds) for topic in warnings}
        for topic, text in warnings.items():
            if topic not in self._said and seconds >= self._since[topic] + _ADVICE_SECONDS:
                self._said.add(topic)
                program.note("warning: " + text)

    def run(self, poll: Callable[[], object]) -> None:
        """Station.run(), with an ear on the node."""
        def both() -> object:
            self._poll()
            return poll()

        self._station.run(both)
        self._look()

    def finish(self) -> None:
        """Gives all the advice that holds at the end of the run."""
        for line in [] if self._is_relay else self._adviser.summary():
            program.note(line)
        for text in self._warnings(self._block.counts()).values():
            program.note("warning: " + text)

    def diagnosis(self) -> str:
        """Why the node has had nothing of use, or "" if it heard bursts and knows no cause."""
        counts = self._block.counts()
        if not counts["mismatched"] and (trim := self._adviser.warnings(counts).get("trim")):
            return trim
        cure = self._station.advice()
        if counts["mismatched"]:
            return f"heard a node with another profile: {self._block.mismatch()}" + (
                cure and f". {cure}")
        if counts["heard"]:
            return cure
        if cure:
            return f"no burst heard. {cure}"
        return f"no burst heard. {self._adviser.why_no_burst()}. {self._station.why_silent()}"
