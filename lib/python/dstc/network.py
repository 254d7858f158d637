# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole simulated networks, wired for any profile."""
from typing import Any, Sequence

from . import _native as blocks


def connect_nodes(top: Any, profile: Any, source: Any, seed: int,
                  buffer: int = 0) -> tuple[list[Any], Any]:
    """Adds free-running relays and a destination after a timeline source, and returns them.

    Buffers of `buffer` samples, in place of GNU Radio's small ones, spare the scheduler work.
    """
    relays = [blocks.relay(profile, index + 1) for index in range(profile.relays)]
    second = blocks.relay_channel(profile, "second", seed, free_running=True,
                                  direct_path=profile.direct)
    destination = blocks.destination(profile)
    outputs = [(block, 0) for block in (source, *relays)]
    outputs += [(second, antenna) for antenna in range(profile.antennas)]
    if relays:
        first = blocks.relay_channel(profile, "first", seed, free_running=True)
        top.connect(source, first)
        outputs += [(first, port) for port in range(len(relays))]
    for block, port in outputs if buffer else []:
        block.set_min_output_buffer(port, buffer)
    for port, relay in enumerate(relays):
        top.connect((first, port), relay, (second, port))
    if profile.direct:
        top.connect(source, (second, len(relays)))
    for antenna in range(profile.antennas):
        top.connect((second, antenna), (destination, antenna))
    return relays, destination


def _transmitter(profile: Any, user: int) -> list[Any]:
    return [blocks.fec_encoder(profile),
            blocks.differential_encoder(profile, user) if profile.detector == "differential"
            else blocks.coherent_encoder(profile),
            blocks.spreader(profile, user) if profile.spreads()
            else blocks.ofdm_modulator(profile)]


def _relay(profile: Any, index: int, user: int, seed: int) -> Any:
    if profile.spreads():
        return blocks.relay_respreader(profile, index, user, seed)
    return blocks.relay_configure(profile, index)


def _demodulator(profile: Any, path: str, user: int) -> Any:
    if profile.spreads():
        return blocks.despreader(profile, path, user)
    return blocks.destination_demod(profile, path)


def _decoder(profile: Any, user: int, seed: int) -> Any:
    if profile.spreads():
        return blocks.rake_receiver(profile, user, seed)
    if profile.detector == "differential":
        return blocks.differential_decoder(profile)
    return blocks.coherent_decoder(profile, seed)


def connect_stages(top: Any, profile: Any, sources: Sequence[Any], seed: int) -> list[Any]:
    """Adds stage blocks after each user's source of data bits, and returns their last blocks."""
    hops = ["first", "second"] * (profile.relays > 0)
    hops += ["direct"] * profile.direct
    channels = {hop: blocks.relay_channel(profile, hop, seed) for hop in hops}
    heard = [(path, channels[hop]) for path, hop in (("relayed", "second"), ("direct", "direct"))
             if hop in channels]
    ends = []
    for user, source in enumerate(sources, 1):
        transmitter = _transmitter(profile, user)
        top.connect(source, *transmitter)
        for hop in channels.keys() - {"second"}:
            top.connect(transmitter[-1], (channels[hop], user - 1))
        for index in range(profile.relays):
            port = (user - 1) * profile.relays + index
            top.connect((channels["first"], port), _relay(profile, index + 1, user, seed),
                        (channels["second"], port))
        decoder = _decoder(profile, user, seed)
        for port, (path, channel) in enumerate(heard):
            top.connect(channel, _demodulator(profile, path, user), (decoder, port))
        ends.append(blocks.fec_decoder(profile))
        top.connect(decoder, ends[-1])
    return ends
