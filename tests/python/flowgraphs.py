# SPDX-License-Identifier: GPL-3.0-or-later
"""Small flowgraphs that several tests of the blocks need."""
import socket

import numpy as np
import pmt
from gnuradio import blocks, dstc, gr
from gnuradio.dstc import network, transfer

from support import finish

SOURCES = {"uint8": blocks.vector_source_b, "complex64": blocks.vector_source_c}


def play(items, tags=()):
    return SOURCES[items.dtype.name](items.tolist(), False, 1, list(tags))


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def rx_time(offset, seconds, fraction=0.0):
    return tag(offset, "rx_time",
               pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction)))


def pdu(payload):
    return pmt.cons(pmt.make_dict(), pmt.init_u8vector(len(payload), list(payload)))


def payloads(count, size, seed=1):
    random = np.random.default_rng(seed)
    return [random.bytes(size) for _ in range(count)]


def free_udp_port():
    with socket.socket(type=socket.SOCK_DGRAM) as spare:
        spare.bind(("127.0.0.1", 0))
        return spare.getsockname()[1]


def samples_of(sink):
    return np.array(sink.data(), np.complex64)


def through(block, samples, tags=(), at_once=False):
    """Runs samples through a block, and returns the vector sink behind it.

    A vector source with tags writes all of its samples at once, unless a copy block follows it.
    """
    top, sink = gr.top_block(), blocks.vector_sink_c()
    paced = [] if at_once else [blocks.copy(gr.sizeof_gr_complex)]
    top.connect(play(samples, tags), *paced, block, sink)
    finish(top)
    return sink


def source_timeline(profile, packets):
    top, source, sink = gr.top_block(), dstc.source(profile), blocks.vector_sink_c()
    top.connect(source, sink)
    with transfer.Feeder(source, packets):
        finish(top)
    return samples_of(sink)


class Inbox:
    """Keeps the payloads and metadata from one of a destination's ports."""

    def __init__(self, top, destination, port="pdus"):
        self.payloads, self._metadata = [], []
        self._sink = dstc.packet_sink(self._keep)
        top.msg_connect(destination, port, self._sink, "pdus")

    def _keep(self, payload, metadata):
        self.payloads.append(payload)
        self._metadata.append(metadata)

    def metadata(self, index):
        return pmt.to_python(self._metadata[index])


def receive(profile, samples, tags=(), port="pdus"):
    top, destination = gr.top_block(), dstc.destination(profile)
    top.connect(play(samples, tags), destination)
    inbox = Inbox(top, destination, port)
    finish(top)
    return inbox, destination


class Network:
    """Node blocks on a free-running channel."""

    def __init__(self, profile, seed=1, **options):
        self.top = gr.top_block()
        self.source = dstc.source(profile, **options)
        self.relays, self.destination = network.connect_nodes(self.top, profile, self.source, seed)
        self.inbox = Inbox(self.top, self.destination)

    def carry(self, packets):
        with transfer.Feeder(self.source, packets):
            finish(self.top)
        return self.inbox
