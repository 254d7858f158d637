# SPDX-License-Identifier: GPL-3.0-or-later
"""What surrounds a node block: a radio or captures, the files that it writes, and the run."""
import argparse
import contextlib
import math
import os
import time
from typing import Any, Callable

from gnuradio import blocks, gr

from .. import _native, captures, program
from ..captures.streams import BUFFER, CaptureSink, CaptureSource
from ..diagnosis import capture_advice
from .radio import Radio

_STALL_SECONDS = 10
_BURSTS_TO_HEAR_ITSELF = 100  # A few are enough where the leak between the ports is audible.


def _refuse_clashes(inputs: list[str], outputs: list[str]) -> None:
    for index, output in enumerate(outputs):
        for source in inputs:
            program.refuse_same_file(source, output)
        for other in outputs[:index]:
            if os.path.realpath(other) == os.path.realpath(output) != os.devnull:
                raise program.UsageError(f"two outputs are both {output}: choose another name")


def users_outputs(arguments: argparse.Namespace, profile: Any) -> list[str]:
    """The name of each user's --output; none without that flag."""
    if arguments.output is None or not profile.has_beacon():
        return list(filter(None, [arguments.output]))
    if profile.users > 1 and "{user}" not in arguments.output:
        raise program.UsageError(f"the profile has users = {profile.users}, and each needs its own "
                                 "output: put {user} in the name, as in --output 'copy{user}.bin'")
    return [arguments.output.replace("{user}", str(user + 1)) for user in range(profile.users)]


class Log(captures.Output):
    """The file of --csv. If it fails, the run goes on without it."""

    _failed = False

    def write(self, data: bytes | memoryview) -> None:
        try:
            if not self._failed:
                super().write(data)
        except OSError as error:
            self._failed = True
            program.note(f"warning: the log ends here: {error.strerror}")
            program.lose_report(error)


class Station(contextlib.ExitStack):
    """A flowgraph around one node block. Nothing is written before attach()."""

    def __init__(self, arguments: argparse.Namespace, profile: Any) -> None:
        super().__init__()
        self.top = gr.top_block()
        self.on_air = arguments.device is not None
        self.interrupted = False
        self.rx_gain: tuple[float, float, float] | None = None  # as set, least and most, in dB
        self._arguments, self._profile = arguments, profile
        self._files: list[Any] = []
        self._node: Any = None
        self._radio: Radio | None = None
        self._awaits_own_burst = bool(arguments.self_trim)
        self._player: CaptureSource | None = None
        self._recorder: CaptureSink | None = None
        self._antennas = profile.antennas if arguments.role == "destination" else 1
        self._reader = self.enter_context(captures.Reader(
            arguments.rx_file, profile, arguments, self._antennas)) if arguments.rx_file else None
        # A pipe may come from another program's radio, and then only Ctrl-C ends it.
        self.live = self.on_air or bool(self._reader and self._reader.stored.is_pipe)
        self._outputs = [*users_outputs(arguments, profile),
                         *filter(None, [arguments.csv, arguments.save_channel])]
        if arguments.tx_file or arguments.record:
            self._outputs += captures.files_of(arguments.tx_file or arguments.record)
        inputs = [arguments.input, *program.profile_files(arguments, profile),
                  *(self._reader.files if self._reader else [])]
        _refuse_clashes(list(filter(None, inputs)), self._outputs)
        # With some keys wrong a part of the frames still decodes, and passes for a poor link.
        if self._reader and (cure := capture_advice.recorded_cure(self._reader, profile)):
            program.note("warning: " + cure)

    def open_traffic(self) -> Any:
        """The interface and the UDP ports that the flags ask for."""
        arguments = self._arguments
        return _native.traffic(
            self._profile, tun=arguments.tun or "", address=",".join(arguments.address or []),
            udp_in=arguments.udp_in or "", udp_out=arguments.udp_out or "")

    def _sink(self, path: str, what: str) -> CaptureSink:
        profile, arguments, radio = self._profile, self._arguments, self._radio
        rate = radio.rate if radio else profile.rate
        about = captures.Description(
            f"{what} by the {arguments.role} {arguments.index or ''}".strip(), rate, profile.freq,
            captures.recorded_profile.keys_of(profile), radio.name if radio else None,
            channels=self._antennas)
        writer = self.enter_context(captures.Writer(path, about, arguments.tx_format))
        sink = CaptureSink(writer, rate, self._player.bridges if self._player else None)
        self._files.append(sink)
        return sink

    def _listen(self, stream: Any, duration: float | None, *sinks: Any) -> None:
        """Gives each antenna's samples to the node, and to `sinks`."""
        for port in range(self._antennas):
            samples = stream, port
            if duration:
                head = blocks.head(gr.sizeof_gr_complex,
                                   max(round(duration * self._profile.rate), 1))
                head.set_min_output_buffer(0, stream.min_output_buffer(0))
                self.top.connect(samples, head)
                samples = head, 0
            for sink in self._node, *sinks:
                self.top.connect(samples, (sink, port))

    def attach(self, node: Any, transmits: bool, duration: float | None) -> None:
        """Connects the node. Its input ends after `duration` seconds."""
        arguments, profile = self._arguments, self._profile
        self._node = node
        if self.on_air:
            radio = self._radio = Radio(arguments, profile, transmits)
            if transmits:
                self.top.connect(node, radio.sink)
                events = radio.sink, "async_msgs", node, "async_msgs"
                self.top.msg_connect(*events)
                # A stopped USRP Sink still posts events, and aborts if their receiver is gone.
                self.callback(self.top.msg_disconnect, *events)
            if arguments.self_trim:
                node.set_self_trim(True)
            if arguments.record:
                self._recorder = self._sink(arguments.record, "Received")
            self._listen(radio.source, duration, *filter(None, [self._recorder]))
            self.rx_gain = radio.gains["rx"]
            return
        if self._reader:
            bridge = profile.timing("answer") + profile.timing("period") if transmits else 0
            self._player = CaptureSource(self._reader, profile.rate, bridge)
            self._files.append(self._player)
            self._listen(self._player, duration)
        elif profile.has_beacon():  # The stream is such a source's clock.
            self.top.connect(blocks.null_source(gr.sizeof_gr_complex), node)
        if transmits:
            node.set_min_output_buffer(0, BUFFER)
            self.top.connect(node, self._sink(arguments.tx_file, "Sent") if arguments.tx_file else
                             blocks.null_sink(gr.sizeof_gr_complex))

    @property
    def seconds(self) -> float:
        """Of signal that the node has taken in."""
        return float(self._node.nitems_read(0) / self._profile.rate)

    def follow(self, look: Callable[[], None], interval: int) -> None:
        """On a capture, calls `look()` from another thread about every `interval` samples.

        A capture plays far faster than the air, so polling by the clock would miss most of it.
        """
        player, due = self._player, interval

        def on_read() -> None:
            nonlocal due
            if (place := self._node.nitems_read(0)) + BUFFER // 2 >= due:
                due = place + interval
                look()

        if player:
            player.on_read = on_read

    def own_delay(self) -> list[str]:
        """With --self-trim, a phrase for the node's line."""
        if not self._arguments.self_trim:
            return []
        delay = self._node.own_delay()
        return [f"self-trim {-delay:+.1f}" if math.isfinite(delay) else "self-trim unmeasured"]

    def check_self_trim(self, bursts: int) -> None:
        """Warns, once, if the node has sent many `bursts` and heard none of them."""
        if self._awaits_own_burst and bursts > _BURSTS_TO_HEAR_ITSELF:
            self._awaits_own_burst = False
            if math.isnan(self._node.own_delay()):
                program.note("warning: --self-trim has no effect, since this radio does not hear "
                             "its own bursts: raise --tx-gain or --rx-gain, or give --trim")

    def why_silent(self) -> str:
        """What to check when the node has heard no burst."""
        if self._radio:
            return ("Check that the source is running, the gains, the antennas (this radio is "
                    f"{self._radio.connections}), and that all nodes have the same freq, rate, sps "
                    "and fft: a node that differs in those shows only as energy")
        sender = "the source" if self._arguments.role == "relay" else "the source or a relay"
        return (f"Check that {self._arguments.rx_file} holds samples from {sender}, and that "
                "the profile has the sender's sps and fft")

    def advice(self) -> str:
        """The flags with which a capture would decode; empty if none are known."""
        if not self._reader or self.interrupted and not self.live:
            return ""
        return capture_advice.explain(self._reader, self._profile)

    def run(self, poll: Callable[[], object]) -> None:
        """Runs until the stream ends, until `poll()` is true, or until Ctrl-C."""
        progress, moved = 0.0, time.monotonic()

        def watch() -> bool:
            nonlocal progress, moved
            for block in self._files:
                block.check()
            if self._radio and self.seconds > progress:
                if not progress:
                    self._radio.started()
                    program.note(f"on the air with {self._radio.name}, {self._radio.connections}")
                progress, moved = self.seconds, time.monotonic()
            elif self.on_air and time.monotonic() > moved + _STALL_SECONDS:
                program.note(f"warning: the radio has given no samples for {_STALL_SECONDS} s")
                moved = time.monotonic()
            enough = poll()
            if enough and self._player:
                self._player.ended = True  # The stream then ends in good order.
            return bool(enough) and not self._player

        try:
            program.run_flowgraph(self.top, watch)
        except KeyboardInterrupt:
            self.interrupted = True
        for block in self._files:
            block.check()
        if self._recorder and self._recorder.gaps:
            program.note(f"warning: the recording has {self._recorder.gaps} gaps from overflows")

    def check_interruption(self) -> None:
        """Ctrl-C is a failure, but for a run that has no other end."""
        arguments = self._arguments
        bounded = arguments.input is not None or arguments.frames or arguments.duration
        if self.interrupted and (bounded or not self.on_air):
            raise KeyboardInterrupt

    def report(self, text: str) -> None:
        """Prints a result, unless stdout carries data."""
        program.report(text, to_stderr="-" in self._outputs)
