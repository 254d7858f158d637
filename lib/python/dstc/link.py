# SPDX-License-Identifier: GPL-3.0-or-later
"""The protocol of the two-way link alone, with no samples, clock, thread or I/O.

You carry the bursts from one end to the other, so a channel model can be a few lines:

    profile = dstc.profile("link")
    a, b = dstc.Link(profile, "source"), dstc.Link(profile, "destination")
    a.send(b"hello")
    for now in range(0, 1_000_000, a.slot // 4):
        for sender, receiver in (a, b), (b, a):
            if burst := sender.poll(now):
                receiver.hear(burst, snr_db=20)
    print(b.receive().payload)

Times are sample counts at the profile's `rate`, on each end's own clock.
"""
import dataclasses
import math
import operator
import secrets
from typing import Any

from . import _native

_ENDS = ("source", "destination")


@dataclasses.dataclass(frozen=True)
class LinkMode:
    """One way to fill a time slot.

    name      such as "16qam 3/4"
    size      the bytes that a frame holds
    snr_db    at which half of its frames decode without fading
    midamble  data blocks between its pilots; 0 if they come only once
    """

    name: str
    size: int
    snr_db: float
    midamble: int


@dataclasses.dataclass(frozen=True)
class LinkBurst:
    """What an end sends in one time slot: a signal field, and usually a frame.

    time     of its first sample
    network  the profile's
    sender   "source" or "destination"
    mode     an index of Link.modes; None if there is no frame
    relay    the relays are asked to forward it, Link.turnaround samples later
    number   the frame's. Copies of a frame have the same number, mode and bytes
    attempt  0 for the first copy, then 1, 2, 3, 3...
    control  bits that only the protocol reads
    frame    the mode's bytes
    """

    time: int
    network: int
    sender: str
    mode: int | None
    relay: bool
    number: int
    attempt: int
    control: int
    frame: bytes | None = dataclasses.field(repr=False)


@dataclasses.dataclass(frozen=True)
class LinkPacket:
    """A packet from the peer.

    payload        its bytes
    after_gap      the peer gave up packets just before it
    after_restart  it is the first from a peer that has restarted
    """

    payload: bytes
    after_gap: bool
    after_restart: bool


def _integer(name: str, value: Any, least: int, most: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}") from None
    if not least <= number <= most:
        raise ValueError(f"{name} must be from {least} to {most}, not {number}")
    return number


def _time(name: str, value: Any) -> int:
    return _integer(name, value, -2**61, 2**61)


def _is_destination(end: str) -> bool:
    if end not in _ENDS:
        raise ValueError(f'an end is "source" or "destination", not {end!r}')
    return end == "destination"


class Link:
    """One end of the two-way link. Packets come out of its peer once, whole and in order.

    profile  has `duplex = on`, as the preset "link" does
    end      "source", which assigns the time slots, or "destination"
    seed     makes a run repeatable. Give each start another, or the peer cannot tell that this end
             has restarted. By default it is random

    The attributes `slot`, `turnaround` and `hold` are in samples, and `modes` is the mode table.
    """

    def __init__(self, profile: _native.profile, end: str, seed: int | None = None) -> None:
        if not isinstance(profile, _native.profile):
            raise TypeError(f"profile is a {type(profile).__name__}: make one with "
                            'dstc.profile("link")')
        seed = secrets.randbits(64) if seed is None else _integer("seed", seed, 0, 2**64 - 1)
        self._protocol = _native.link_protocol(profile, _is_destination(end), seed)
        self.end = end
        self.slot, self.turnaround, self.hold = self._protocol.timing()
        self.modes = tuple(LinkMode(*mode) for mode in self._protocol.modes())

    def ready(self) -> bool:
        """Whether send() would accept a packet now. The queue is about one frame deep."""
        return self._protocol.ready()

    def send(self, packet: Any, persistent: bool = False) -> bool:
        """Queues 1 to 65,535 bytes. False if the queue is full: offer them again after poll().

        A packet is given up after the profile's `retries`, or after two seconds without the peer.
        A persistent one is given up only if the peer restarts.
        """
        try:
            view = memoryview(packet)
        except TypeError:
            raise TypeError(f"a packet must be bytes, not {type(packet).__name__}") from None
        return self._protocol.send(view.tobytes(), bool(persistent))

    def set_backlog(self, size: int) -> None:
        """Says how many bytes wait in your own queues, so that time slots are granted for them."""
        self._protocol.set_backlog(_integer("the backlog", size, 0, 2**63))

    def receive(self) -> LinkPacket | None:
        """The next packet, if one waits. Packets that are not taken make the peer wait."""
        packet = self._protocol.receive()
        return LinkPacket(*packet) if packet else None

    def deadline(self) -> int:
        """The time at which poll() must be called next, unless something is heard first."""
        return self._protocol.deadline()

    def poll(self, now: int) -> LinkBurst | None:
        """Moves on to the time `now`, and returns a burst to send, at least `hold` later, or None.

        Call it at the deadline, or four times in each time slot. A later call misses the slot.
        """
        burst = self._protocol.poll(_time("now", now))
        if burst is None:
            return None
        time, network, from_destination, *rest = burst
        return LinkBurst(time, network, _ENDS[from_destination], *rest)

    def hear(self, burst: LinkBurst, snr_db: float, *, relayed: bool = False, passed: bool = True,
             combined: bool = False, doppler: float = math.nan) -> None:
        """Takes one copy of a burst whose signal field was read.

        burst     as the peer made it. Its `time` is on this end's clock, also for a relayed copy
        snr_db    of a channel without fading that would do as well as this copy
        relayed   it is the relays' copy
        passed    the frame passed its CRC
        combined  it did so only with the help of other copies
        doppler   in cycles a time slot, if known
        """
        if not isinstance(burst, LinkBurst):
            raise TypeError(f"burst must be what poll() returned, not {type(burst).__name__}")
        self._protocol.hear(
            _time("the burst's time", burst.time), burst.network, _is_destination(burst.sender),
            burst.mode, burst.relay, burst.number, burst.attempt, burst.control,
            burst.frame if passed else None, relayed, snr_db, combined, doppler)

    def counts(self) -> dict[str, int]:
        """Totals, by the names of dstc_mac_counts in dstc/mac.h.

        Among them are the packets `accepted`, `confirmed`, `given_up` and `received`, and the
        `data_bursts`, `relayed_bursts` and `retries` that were sent.
        """
        return self._protocol.counts()

    def state(self) -> dict[str, Any]:
        """The last second, by the names of dstc_mac_state in dstc/mac.h.

        `condition` is "up", or says why the link is down. `sending` and `receiving` give each
        direction's `goodput_bps`, `mode` and share `relayed`.
        """
        return self._protocol.state()
