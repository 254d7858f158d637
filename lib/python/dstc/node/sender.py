# SPDX-License-Identifier: GPL-3.0-or-later
"""What a one-way source and a relay share: their lines, and following a beacon."""
import argparse
from typing import Any, Callable

from .. import program
from .station import Station

_PATIENT_PERIODS = 30  # Finding the beacon and getting a timing advance take about 14.
_PATIENT_SECONDS = 3


def counters(block: Any, names: tuple[str, ...]) -> str:
    counts = block.counts()
    return ", ".join(f"{name} {counts[name]}" for name in names)


class Ticker:
    """On the air, prints `line()` each second."""

    def __init__(self, station: Station, line: Callable[[], str]) -> None:
        self._station, self._line = station, line
        self._second = 0

    def tick(self) -> None:
        second = int(self._station.seconds) if self._station.on_air else 0
        if second > self._second:
            program.note(f"{second:6} s: {self._line()}")
            self._second = second


def user_of(arguments: argparse.Namespace, profile: Any) -> int:
    user = 1 if arguments.user is None and profile.users == 1 else arguments.user
    if user is None:
        raise program.UsageError(f"the profile has users = {profile.users}: give each source and "
                                 f"relay the --user that it serves, from 1 to {profile.users}")
    if not 1 <= user <= profile.users:
        raise program.UsageError(f"there is no --user {user}: users count from 1, and the profile "
                                 f"has users = {profile.users}. Give every node the same --users")
    return int(user)


class Beacon:
    """Says how a source or relay keeps in step with the beacon. Without one, it says nothing."""

    def __init__(self, station: Station, block: Any, profile: Any) -> None:
        self._station, self._block = station, block
        self._is_followed = profile.has_beacon() and station.on_air
        self._patience = max(_PATIENT_PERIODS * profile.timing("period") / profile.rate,
                             _PATIENT_SECONDS)
        self._last_ready = 0.0
        self._was_ready = False
        self._said = ""
        if profile.has_beacon() and not station.on_air:
            block.assume_lock()

    def phrases(self) -> list[str]:
        """For the node's line."""
        if not self._is_followed:
            return []
        lock = self._block.beacon()
        if lock["state"] in ("searching", "mismatch"):
            return ["no beacon"]
        step = "ranging" if lock["state"] == "ranging" else (
            f"advance {lock['advance']}, power {lock['power_db']:+.0f} dB")
        return [f"beacon at {lock['snr_db']:.0f} dB, missed {lock['missed']}, {step}"]

    def _trouble(self) -> str:
        return {
            "searching": "no beacon is heard, so this node keeps silent: check that the "
                         "destination is running, its --tx-gain, and that all nodes have the same "
                         "freq and rate",
            "mismatch": "the beacon has another profile, so this node keeps silent: "
                        + self._block.mismatch(),
            "ranging": "the beacon is heard, but gives this node no timing advance: the "
                       "destination does not hear it. Raise its --tx-gain, and check that no other "
                       "node has the same --user and role",
        }.get(self._block.beacon()["state"], "")

    def poll(self) -> None:
        if not self._is_followed:
            return
        trouble, seconds = self._trouble(), self._station.seconds
        if not trouble:
            if self._said or not self._was_ready:
                program.note("in step with the beacon")
            self._last_ready, self._was_ready, self._said = seconds, True, ""
        elif seconds > self._last_ready + self._patience and trouble != self._said:
            program.note(trouble)
            self._said = trouble

    def has_ended(self) -> bool:
        """Whether the node was in step, and has now heard no beacon for a while."""
        return (self._was_ready and self._station.seconds > self._last_ready + self._patience
                and self._block.beacon()["state"] == "searching")

    def check(self) -> None:
        """Fails a run in which the node was never in step."""
        self.poll()
        if self._is_followed and not self._was_ready:
            raise program.Failure(self._trouble())
