# SPDX-License-Identifier: GPL-3.0-or-later
"""A relay, from its flags to its result."""
import argparse
import math
from typing import Any

from .. import _native, program
from .listener import Listener
from .radio import LENGTH_TAG
from .sender import Beacon, Ticker, counters, user_of
from .station import Station

_COUNTERS = "heard", "forwarded", "late", "clipped", "failed", "mismatched", "muted", "decoded"


def _relay_index(arguments: argparse.Namespace, profile: Any) -> int:
    if not profile.relays:
        raise program.UsageError("the profile has relays = 0, so there is no relay to run")
    index = 1 if arguments.index is None and profile.relays == 1 else arguments.index
    if not index or index > profile.relays:
        raise program.UsageError(f"give each relay its own --index, from 1 to {profile.relays}")
    return int(index)


class _RelayLines:
    """A relay's counters, how it hears the source, and how near it came to being late."""

    def __init__(self, station: Station, block: Any, listener: Listener, beacon: Beacon) -> None:
        self._beacon = beacon
        self._station, self._block, self._listener = station, block, listener
        self._least_margin = math.inf
        self._bursts = 0

    def _take_margin(self) -> float:
        margin = float(self._block.take_margin())
        margin = math.inf if math.isnan(margin) else margin
        self._least_margin = min(self._least_margin, margin)
        return margin

    def _line(self, link: dict[str, Any] | None, margin: float) -> str:
        line = counters(self._block, _COUNTERS)
        if link:
            line += f"; source at {link['power_db']:.0f} dBFS, SNR {link['snr_db']:.1f} dB"
        if margin < math.inf:
            line += f"; margin {1e3 * margin:.1f} ms"
        self._station.check_self_trim(self._block.counts()["forwarded"])
        return "; ".join([line, *self._beacon.phrases(), *self._station.own_delay()])

    def second(self) -> str:
        link = self._block.status()["link"][0]
        is_new, self._bursts = link["bursts"] > self._bursts, link["bursts"]
        return self._line(link if is_new else None, self._take_margin())

    def totals(self) -> str:
        self._take_margin()
        link = self._listener.hearing.source
        return self._line(vars(link) if link.bursts else None, self._least_margin)


def run(arguments: argparse.Namespace, profile: Any) -> None:
    arguments.index = _relay_index(arguments, profile)
    arguments.user = user_of(arguments, profile)
    with Station(arguments, profile) as station:
        block = _native.relay(profile, arguments.index, timed=station.on_air, length_tag=LENGTH_TAG,
                              frames=arguments.frames or 0, user=arguments.user)
        beacon = Beacon(station, block, profile)
        station.attach(block, transmits=True, duration=arguments.duration)
        listener = Listener(station, block, profile, is_relay=True)
        lines = _RelayLines(station, block, listener, beacon)
        ticker = Ticker(station, lines.second)

        def poll() -> None:
            ticker.tick()
            beacon.poll()

        listener.run(poll)
        listener.finish()
        counts = block.counts()
        served = counts["forwarded"] or counts["muted"]
        diagnosis = "" if served else listener.diagnosis()
    station.report(lines.totals())
    beacon.check()
    station.check_interruption()
    if diagnosis and counts["mismatched"]:
        raise program.Failure(diagnosis)
    if diagnosis:
        program.note(diagnosis)
