# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a file through a flowgraph of source, simulated channel, relays and destination."""
import argparse
import contextlib
import struct
import threading
import zlib
from typing import Any, Callable

import numpy
from gnuradio import dstc, gr
from gnuradio.dstc import _native, batches, network, program, transfer
from gnuradio.dstc.node import link_meter, ports

DESCRIPTION = __doc__ + """

Each node runs on its own carrier and clock. Profiles that only a simulation can
run, such as detector = coherent or several users, go through aligned stage
blocks instead. The exit code is 0 only if every byte arrived. Lost frames are
listed, and the rest of the file is kept at its true offsets: in OUTPUT.partial
if the output exists already. The two-way link of the preset link sends them
again instead, and shows its goodput, mode and path."""

EXAMPLES = """\
  dstc_loopback --input photo.jpg --output copy.jpg
  dstc_loopback --input photo.jpg --relays 4 --direct off --snr 20
  dstc_loopback --input photo.jpg --scheme cdsts --users 4
  dstc_loopback --input photo.jpg --profile link --block-direct"""

# Stage blocks carry bare bits, so there each packet follows its length and CRC.
ENVELOPE = struct.Struct(">II")

BLOCKED_DB = -60  # the direct path's gain with --block-direct


class FrameSource(gr.sync_block):
    """Gives the data bits of the frames that hold the packets in `indices`."""

    def __init__(self, sender: transfer.Sender, indices: range, frame_bits: int) -> None:
        super().__init__("frame_source", None, [numpy.uint8])
        self.error: Exception | None = None
        self._sender = sender
        self._indices = iter(indices)
        self._frame_bits = frame_bits
        self._bits = numpy.empty(0, numpy.uint8)

    def work(self, _: Any, outputs: Any) -> int:
        if not len(self._bits):
            index = next(self._indices, None)
            if index is None:
                return -1
            try:
                packet = self._sender.packet(index % self._sender.frames)
            except (OSError, program.Failure) as error:
                self.error = error
                return -1
            frame = ENVELOPE.pack(len(packet), zlib.crc32(packet)) + packet
            self._bits = numpy.unpackbits(numpy.frombuffer(frame, numpy.uint8),
                                          count=self._frame_bits)
        count = min(len(self._bits), len(outputs[0]))
        outputs[0][:count], self._bits = self._bits[:count], self._bits[count:]
        return count


class FrameSink(gr.sync_block):
    """Hands each packet whose CRC holds to `accept`."""

    _lock = threading.Lock()

    def __init__(self, accept: Callable[[bytes], object], frame_bits: int) -> None:
        super().__init__("frame_sink", [numpy.uint8], None)
        self.error: Exception | None = None
        self._accept = accept
        self._bits = numpy.empty(frame_bits, numpy.uint8)
        self._filled = 0

    def work(self, inputs: Any, _: Any) -> int:
        count = min(len(inputs[0]), len(self._bits) - self._filled)
        self._bits[self._filled:self._filled + count] = inputs[0][:count]
        self._filled = (self._filled + count) % len(self._bits)
        if self._filled == 0:
            frame = numpy.packbits(self._bits).tobytes()
            length, crc = ENVELOPE.unpack_from(frame)
            packet = frame[ENVELOPE.size:][:length]
            try:
                if zlib.crc32(packet) == crc:
                    with self._lock:
                        self._accept(packet)
            except OSError as error:
                self.error = error
        return count


def show_progress(sender: transfer.Sender, receiver: transfer.Receiver) -> None:
    program.progress(f"{receiver.received} of {sender.frames} frames")


def through_nodes(profile: Any, seed: int, sender: transfer.Sender,
                  receiver: transfer.Receiver) -> None:
    program.warn(profile, "nodes")
    top = gr.top_block()
    source = dstc.source(profile)
    _, destination = network.connect_nodes(top, profile, source, seed, buffer=1 << 16)
    collector = batches.Collector(destination, profile.timing("payload"))

    def poll() -> None:
        feeder.check()
        batch = collector.take()
        receiver.accept_batch(batch.where(batch.records["valid"]))
        show_progress(sender, receiver)

    with transfer.Feeder(source, sender.packets()) as feeder:
        program.run_flowgraph(top, poll)
    with program.uninterrupted():
        poll()


def through_stages(profile: Any, seed: int, sender: transfer.Sender,
                   receiver: transfer.Receiver) -> None:
    """The users share the packets round-robin, and fill their last frames with repeats."""
    top = gr.top_block()
    users, frame_bits = profile.users, profile.size("data_bits")
    total = -(-sender.frames // users) * users
    sources = [FrameSource(sender, range(user, total, users), frame_bits) for user in range(users)]
    sinks = [FrameSink(receiver.accept, frame_bits) for _ in sources]
    for end, sink in zip(network.connect_stages(top, profile, sources, seed), sinks):
        top.connect(end, sink)

    def poll() -> None:
        for error in [source.error for source in sources] + [sink.error for sink in sinks]:
            if error:
                raise error
        show_progress(sender, receiver)

    program.run_flowgraph(top, poll)
    poll()


def through_link(profile: Any, arguments: argparse.Namespace) -> str:
    program.warn(profile, "nodes")
    top = gr.top_block()
    ends = [_native.link_end(profile, name, seed=2 * arguments.seed % 2**63 + 1 + port)
            for port, name in enumerate(("source", "destination"))]
    relays = [dstc.relay(profile, index + 1) for index in range(profile.relays)]
    air = _native.link_channel(profile, arguments.seed)
    for port, node in enumerate(ends + relays):
        top.connect((air, port), node, (air, port))
    traffic = [_native.traffic(profile) for _ in ends]
    for block, its_traffic in zip(ends, traffic):
        block.set_traffic(its_traffic)
    meter = link_meter.LinkMeter(ends[0], traffic[0])

    with contextlib.ExitStack() as files:
        sent = files.enter_context(ports.Input(traffic[0], arguments.input, live=False))
        received = files.enter_context(ports.Output(traffic[1], arguments.output, live=False))
        received.open()
        if arguments.block_direct and not sent.size:
            raise program.UsageError("--block-direct needs a file whose size is known, and not 0")
        blocks_direct = arguments.block_direct
        program.note(f"sending over the two-way link: {profile.scheme}, {profile.relays} relays, "
                     f"{profile.snr:g} dB")

        def poll() -> bool:
            nonlocal blocks_direct
            time = ends[0].nitems_read(0) / profile.rate
            is_halfway = blocks_direct and 2 * received.status["bytes"] >= sent.size
            # A row that spans only a few acknowledgements would show a random goodput.
            if row := meter.close(time, shortest=0.3) if is_halfway else meter.advance(time):
                program.note(f"{time:6.1f} s: {link_meter.sending(row)}; {sent.progress()}")
            if is_halfway:
                blocks_direct = False
                air.set_profile(profile.replace(direct_gain=BLOCKED_DB))
                program.note("the direct path is now blocked")
            received.poll()
            sent.poll()
            return bool(received.status["state"] in ("confirmed", "closed"))

        program.run_flowgraph(top, poll, interval=0.02)
    return f"All {received.status['bytes']} bytes arrived intact."


def one_way(profile: Any, arguments: argparse.Namespace) -> str:
    given = program.given_keys(arguments)
    try:
        if profile.has_beacon():
            raise ValueError("they would need a beacon, which this flowgraph lacks. dstc_node on "
                             "the virtual USRP has one, and so has dstc_ber --radio")
        payload, carry, kind = profile.timing("payload"), through_nodes, "free-running"
    except ValueError as reason:
        # Stage blocks have no offsets and no beacon, so they would seem to survive any.
        if any(profile[key] for key in given.keys() & {"cfo", "ppm", "beacon"}):
            raise ValueError(f"nodes cannot run this profile: {reason}") from None
        program.note(f"using aligned stage blocks, since nodes cannot run this profile: {reason}")
        payload, carry, kind = profile.size("payload_bytes"), through_stages, "aligned"

    with (transfer.Sender(arguments.input, payload) as sender,
          transfer.Receiver(arguments.output, payload) as receiver):
        program.note(f"sending {sender.size} bytes in {sender.frames} frames: {profile.scheme}, "
                     f"{profile.relays} relays, {kind}, {profile.snr:g} dB")
        carry(profile, arguments.seed, sender, receiver)
        receiver.finish()
    return f"All {sender.size} bytes arrived intact."


def main() -> None:
    parser = program.Parser(DESCRIPTION, EXAMPLES)
    parser.add_argument("--input", required=True, metavar="FILE",
                        help="the file to send, of at most 4 GB; - is stdin")
    parser.add_argument("--output", type=program.output, metavar="FILE",
                        help="where to put what arrives; - is stdout. Without it, the file is "
                             "only checked")
    parser.add_argument("--seed", type=program.count, default=1, metavar="N",
                        help="chooses the fading, delays, offsets and noise; 1 if not given")
    parser.add_argument("--block-direct", action="store_true",
                        help="on the two-way link, block the direct path once half of the file "
                             "has arrived")
    arguments = parser.parse_args()
    profile = program.profile_from(arguments)
    if arguments.block_direct and not profile.duplex:
        raise program.UsageError("--block-direct needs the two-way link: give --profile link")
    for name in (arguments.input, *program.profile_files(arguments, profile)):
        program.refuse_same_file(name, arguments.output)
    result = (through_link if profile.duplex else one_way)(profile, arguments)
    program.report(result, to_stderr=arguments.output == "-")


if __name__ == "__main__":
    program.run(main)
