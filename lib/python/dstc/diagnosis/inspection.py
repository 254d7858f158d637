# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a destination over a capture, and keeps what a plot shows, in bounded memory."""
import bisect
import collections
import math
from typing import Any

import numpy as np

from .. import _native
from ..arrays import Packet, Receiver
from ..captures import tuning
from ..captures.reader import Reader, Samples
from .hearing import Hearing
from .waterfall import Strip, Waterfall

_KEPT_PACKETS = 32


class Inspection:
    """Of the part of a capture from `start` seconds on, for `duration` seconds.

    Its times count the samples that are there, so gaps take up no room. `lanes` marks, by the
    sample at the profile's rate, where each of `lane_names` was found.
    """

    def __init__(self, reader: Reader, profile: Any, start: float = 0,
                 duration: float = math.inf) -> None:
        reader.wait()
        self.profile, self.start = profile, start
        self.waterfall = Waterfall(reader.tuning.rate or profile.rate, reader.tuning.offset,
                                   tuning.occupied_band(profile))
        self.transmitters = ["source", *(f"relay {index + 1}" for index in range(profile.relays))]
        self.lane_names = [*self.transmitters, "other profile", "good", "failed", "gap"]
        self.lanes = Strip(1 << 13, len(self.lane_names), np.maximum)
        self.found: collections.Counter[str] = collections.Counter()  # by lane
        self.missed = 0  # frames that show only as a step in the sequence number
        self.packets: list[Packet] = []  # an even choice
        self.tones_removed = 0  # the most at one time
        self.hearing = Hearing(profile.relays)
        self.receiver = Receiver(profile.replace(antennas=1))
        self._duration = duration
        self._seen = 0  # samples at the capture's rate
        self._stride = 1  # between the packets that are kept
        self._counter = _native.captures.frame_counter(profile.timing("period"))
        self._failed_in_a_row = 0
        self._jumps = [(0, 0)]  # the receiver's time after each gap, and the samples lost by then
        self._run(reader)

    def _part(self, samples: Samples, place: int, rate: float) -> Samples:
        """What lies in the chosen part, of `samples` that come after `place` others."""
        first, end = (int(min(max(seconds * rate - place, 0), len(samples)))
                      for seconds in (self.start, self.start + self._duration))
        return samples[first:end]

    def _watch(self, samples: Samples) -> None:
        self.waterfall.take(self._part(samples, self._seen, self.waterfall.rate))
        self._seen += len(samples)

    def _run(self, reader: Reader) -> None:
        reader.watcher = self._watch
        place = taken = 0
        for gap, samples in reader:
            part = self._part(samples, place, self.profile.rate)
            place += len(samples)
            if gap and taken:
                lost = self._jumps[-1][1] + gap
                self._jumps.append((taken + lost, lost))
                self.receiver.set_time(taken + lost)
                self._mark("gap", taken + lost, 1)
            taken += len(part)
            self._note(self.receiver.receive(part))
            if place >= (self.start + self._duration) * self.profile.rate:
                break
        self._note(self.receiver.flush())

    def _mark(self, lane: str, time: int, length: int) -> None:
        after = max(bisect.bisect(self._jumps, (time, math.inf)) - 1, 0)
        place = time - self._jumps[after][1]
        self.lanes.mark(place, place + length, self.lane_names.index(lane))
        self.found[lane] += 1

    def _note(self, packets: list[Packet]) -> None:
        self.hearing.update(self.receiver.status())
        self.tones_removed = max(self.tones_removed, self.hearing.status["tones"])
        for burst in self.receiver.bursts():
            names = [name for name, present in zip(self.transmitters, burst["present"]) if present]
            for name in ["other profile"] if burst["mismatched"] else names:
                self._mark(name, burst["time"], burst["length"])
        for packet in packets:
            self._count(packet)

    def _count(self, packet: Packet) -> None:
        if (self.found["good"] + self.found["failed"]) % self._stride == 0:
            self.packets.append(packet)
        if len(self.packets) > _KEPT_PACKETS:
            self.packets, self._stride = self.packets[::2], 2 * self._stride
        relayed = packet.relay_present.any()  # A frame shows at the last burst that carried it.
        self._mark("good" if packet.valid else "failed",
                   packet.time + (self.profile.timing("answer") if relayed else 0),
                   self.profile.timing("relay_burst" if relayed else "source_burst"))
        if packet.valid:
            _, (missing,) = self._counter.take([packet.sequence], [packet.time])
            self.missed += max(int(missing) - self._failed_in_a_row, 0)
        self._failed_in_a_row = 0 if packet.valid else self._failed_in_a_row + 1
