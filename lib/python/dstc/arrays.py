# SPDX-License-Identifier: GPL-3.0-or-later
"""Source, relay and destination on NumPy arrays, with no flowgraph.

A timeline is a one-dimensional array of complex samples at the profile's `rate`, with full scale 1
and zeros between bursts. All timelines of a network start at the same instant. Under a beacon they
carry none: each node takes its own carrier and clock for the destination's.
"""
import dataclasses
import math
from typing import Any, Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native

Samples = NDArray[np.complex64]


@dataclasses.dataclass(frozen=True, eq=False)
class Packet:
    """One frame at the destination, with the Destination block's metadata as attributes.

    payload          the bytes; if not `valid`, the decoder's best guess at a full payload
    valid            the CRC holds
    sequence         counts the source's packets from 0; 0 if not valid
    time, rx_time    when the source's burst began: in samples, and as seconds and a fraction
    snr_db           end to end, over the signals used
    cfo_hz           the source's carrier less the destination's
    clock_ppm        how much faster the source's sample clock runs
    direct           the direct signal was used
    interference_db  what was removed, relative to full scale; -inf if nothing
    direct_valid, relayed_valid
                     with `compare`, whether the CRC holds for the direct signal alone and for the
                     relays alone; otherwise None
    relay_present, relay_decoded, relay_power_db, relay_delay, relay_snr_db
                     for each relay: whether it was heard, whether it sent a decoded copy, its power
                     relative to full scale, its delay after the earliest in symbols, and the SNR at
                     which it heard the source
    symbols          as detected, scaled like the constellation
    channel          a row for the direct link and one for each relay, of complex gains in rising
                     frequency across one symbol rate; zeros for a link that was not heard
    user             whose packet it is, from 1
    doppler_hz       how fast the channel moved; 0 if no motion showed, and NaN if the detector
                     cannot tell
    """

    payload: bytes
    valid: bool
    sequence: int
    time: int
    rx_time: tuple[int, float]
    snr_db: float
    cfo_hz: float
    clock_ppm: float
    direct: bool
    interference_db: float
    direct_valid: bool | None
    relayed_valid: bool | None
    relay_present: NDArray[np.bool_]
    relay_decoded: NDArray[np.bool_]
    relay_power_db: NDArray[np.float32]
    relay_delay: NDArray[np.float32]
    relay_snr_db: NDArray[np.float32]
    symbols: Samples = dataclasses.field(repr=False)
    channel: Samples = dataclasses.field(repr=False)
    user: int = 1
    doppler_hz: float = math.nan


class Reception(list[Packet]):
    """The packets of a timeline, with what Receiver's methods of these names gave at its end."""

    bursts: list[dict[str, Any]]
    status: dict[str, Any]
    counts: dict[str, int]
    mismatch: str


def _checked(profile: _native.profile) -> _native.profile:
    if not isinstance(profile, _native.profile):
        raise TypeError(f"profile is a {type(profile).__name__}: make one with dstc.profile()")
    return profile


def _timeline(samples: ArrayLike, antennas: int = 1) -> Samples:
    array = np.asarray(samples)
    if array.dtype.kind not in "cf":
        raise TypeError(f"samples must be complex numbers with full scale 1, not {array.dtype}")
    if antennas > 1 and (array.ndim != 2 or len(array) != antennas):
        raise ValueError(f"with antennas = {antennas}, samples must have a row for each, and not "
                         f"the shape {array.shape}")
    if antennas == 1 and array.ndim != 1:
        raise ValueError(f"samples must have one dimension, not the shape {array.shape}: add up "
                         "what one antenna hears, or set antennas = 2 for the destination")
    if array.dtype.kind == "f" and array.any():
        raise TypeError("samples are real, and must be complex: view I and Q pairs as complex")
    return np.ascontiguousarray(array, np.complex64)


def _payload(number: int, packet: Any, most: int) -> bytes:
    try:
        view = memoryview(packet)
    except TypeError:
        raise TypeError(f"packet {number} is {type(packet).__name__}, and must be bytes: give a "
                        "list such as [b'hello']") from None
    if view.nbytes > most:
        raise ValueError(f"packet {number} has {view.nbytes} bytes, and the profile carries "
                         f"{most}: split it, or raise payload")
    return view.tobytes()


def transmit(profile: _native.profile, packets: Iterable[Any], user: int = 1) -> Samples:
    """The timeline of `user`'s source, with a burst every profile.timing("period") samples.

    Each packet is bytes or another buffer, of up to profile.timing("payload") bytes. The timeline
    goes on in silence until the relays have forwarded the last one.
    """
    most = _checked(profile).timing("payload")
    if isinstance(packets, (bytes, bytearray, str)) or getattr(packets, "ndim", 0) == 1 and (
            np.asarray(packets).dtype.kind in "biufc"):
        raise TypeError("packets is one packet, and must be a list of them, such as [b'hello']")
    return _native.source_timeline(
        profile, [_payload(number, packet, most) for number, packet in enumerate(packets)], user)


def forward(profile: _native.profile, index: int, samples: ArrayLike, user: int = 1) -> Samples:
    """The timeline that `user`'s relay `index`, both counted from 1, sends when it hears `samples`.

    It is aligned with `samples` and as long, or longer if its last burst ends later.
    """
    return _native.relay_timeline(_checked(profile), index, _timeline(samples), user)


def receive(profile: _native.profile, samples: ArrayLike, compare: bool = False) -> Reception:
    """The list of Packet that the destination gets from `samples`, in the order sent.

    With `antennas = 2`, `samples` has a row for each.
    Frames that fail their CRC are among them, so look at `valid`. With `compare`, each is also
    decoded from the direct signal alone and from the relays alone. The list's attributes `bursts`,
    `status`, `counts` and `mismatch` tell what else was heard.
    """
    receiver = Receiver(profile, compare)
    packets = Reception(receiver.receive(samples) + receiver.flush())
    packets.bursts, packets.status = receiver.bursts(), receiver.status()
    packets.counts, packets.mismatch = receiver.counts(), receiver.mismatch()
    return packets


class Receiver:
    """The destination of receive(), for a timeline that comes in pieces."""

    def __init__(self, profile: _native.profile, compare: bool = False) -> None:
        has_beacon = _checked(profile).has_beacon()
        kind = _native.array_cell_destination if has_beacon else _native.array_destination
        self._node = kind(profile, compare)
        self._rate, self._antennas, self._users = profile.rate, profile.antennas, profile.users

    def _place(self, user: int) -> int:
        if not 1 <= user <= self._users:
            raise ValueError(f"there is no user {user}: they count from 1, and the profile has "
                             f"{self._users}")
        return user - 1

    def _packets(self, reports: list[dict[str, Any]]) -> list[Packet]:
        times = (math.modf(max(report["time"], 0) / self._rate) for report in reports)
        return [Packet(rx_time=(int(whole), fraction), **report)
                for report, (fraction, whole) in zip(reports, times)]

    def receive(self, samples: ArrayLike) -> list[Packet]:
        """Takes the next samples, and returns the packets that they complete."""
        return self._packets(self._node.receive(np.atleast_2d(_timeline(samples, self._antennas))))

    def flush(self) -> list[Packet]:
        """At the end, returns the packets that still wait for the relays."""
        return self._packets(self._node.flush())

    def set_time(self, time: int) -> None:
        """Sets the next sample's time, in samples. A burst that spans a jump is dropped."""
        self._node.set_time(time)

    def bursts(self) -> list[dict[str, Any]]:
        """The bursts found since the last call, of any profile. Under a beacon, none are listed.

        Of those found before the last receive(), only the newest 1024 are kept.
        Each has its `time` and `length` in samples, `phase` ("source" or "relays"), `mismatched`,
        `noise_db` and `cfo_hz`, and `present` and `power_db` for the source and each relay.
        """
        return self._node.bursts()

    def status(self, user: int = 1) -> dict[str, Any]:
        """Levels, interference and each transmitter's link, as the Destination block gives them."""
        return self._node.status(self._place(user))

    def counts(self, user: int = 0) -> dict[str, int]:
        """Bursts heard and mismatched, and packets delivered and failed: of `user`, or of all."""
        places = [self._place(user)] if user else range(self._users)
        each = [self._node.counts(place) for place in places]
        return {name: sum(counts[name] for counts in each) for name in each[0]}

    def mismatch(self) -> str:
        """The keys in which the last burst with another profile differed; empty if none has."""
        return max(map(self._node.mismatch, range(self._users)))
