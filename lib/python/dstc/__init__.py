# SPDX-License-Identifier: GPL-3.0-or-later
"""Distributed space-time coding over cooperative relays.

Every block takes a `profile`, which holds the settings that all nodes share:

    p = dstc.profile("radio", relays=4, snr=20)
    relay = dstc.relay(p, 1)

transmit(), forward() and receive() are the same nodes on NumPy arrays, and simulate() measures
error rates. Users and relays count from 1.
"""
from . import grc  # noqa: F401 (generated flowgraphs call it as dstc.grc)
from ._native import (coherent_decoder, coherent_encoder, despreader, destination,
                      destination_demod, differential_decoder, differential_encoder, error_rate,
                      fec_decoder, fec_encoder, gold_codes, keys, link_channel, link_end, ls_codes,
                      ofdm_modulator, profile, rake_receiver, relay, relay_channel,
                      relay_configure, relay_respreader, source, spreader, traffic)
from ._native import version as __version__
from .arrays import Packet, Receiver, Reception, forward, receive, transmit
from .codes import custom_code
from .lab.results import read_results
from .lab.simulation import simulate
from .link import Link, LinkBurst, LinkMode, LinkPacket
from .packets import packet_sink

__all__ = [
    "__version__", "profile", "keys", "custom_code", "ls_codes", "gold_codes",
    "fec_encoder", "differential_encoder", "coherent_encoder", "ofdm_modulator", "spreader",
    "relay_configure", "relay_respreader", "relay_channel", "destination_demod", "despreader",
    "differential_decoder", "coherent_decoder", "rake_receiver", "fec_decoder", "error_rate",
    "source", "relay", "destination", "link_end", "link_channel", "packet_sink",
    "transmit", "forward", "receive", "Packet", "Receiver", "Reception",
    "simulate", "read_results",
    "Link", "LinkBurst", "LinkMode", "LinkPacket", "traffic",
]
