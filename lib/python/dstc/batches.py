# SPDX-License-Identifier: GPL-3.0-or-later
"""A destination's packets as arrays, so that Python spends little time on each."""
import dataclasses
from typing import Any

import numpy as np
import numpy.typing as npt

from . import _native


@dataclasses.dataclass(frozen=True)
class Batch:
    """Packets in the order sent, good and failed, one a row.

    `records` has the members of dstc_packet by name, and those of its relay reports as `relay_*`
    with a column for each possible relay. `payloads` is padded with zeros past each `length`.
    `channel`, if it was collected, has dstc_packet's estimates by packet, link and frequency.
    """

    records: "npt.NDArray[Any]"
    payloads: "npt.NDArray[np.uint8]"
    channel: "npt.NDArray[np.complex64] | None" = None

    def __len__(self) -> int:
        return len(self.records)

    def where(self, chosen: "npt.NDArray[np.bool_]") -> "Batch":
        return self if chosen.all() else Batch(
            self.records[chosen], self.payloads[chosen],
            None if self.channel is None else self.channel[chosen])

    def equal_to(self, payload: bytes) -> "npt.NDArray[np.bool_]":
        """Which packets hold exactly this full payload."""
        same = (self.payloads == np.frombuffer(payload, np.uint8)).all(axis=1)
        return np.asarray(same & (self.records["length"] == len(payload)))


class Collector:
    """Collects the packets of a Destination block, which waits while some megabytes are untaken."""

    def __init__(self, destination: Any, payload: int, channel: bool = False) -> None:
        self._queue = _native.packet_queue(destination, payload, channel)

    def take(self) -> Batch:
        """All that came since the last call."""
        return Batch(*self._queue.take())


def runs_of(follows: "npt.NDArray[np.bool_]", count: int) -> list[tuple[int, int]]:
    """Cuts `count` rows into ranges. Row i + 1 is in the range of row i if `follows[i]`."""
    edges = [0, *(np.flatnonzero(~follows) + 1).tolist(), count]
    return list(zip(edges, edges[1:])) if count else []
