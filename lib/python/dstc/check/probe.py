# SPDX-License-Identifier: GPL-3.0-or-later
"""The block between the USRP Source and Sink, which sends and records when told to."""
import collections
import dataclasses
import math
import threading
import time
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import program
from ..captures.reader import Samples
from ..node.radio import LENGTH_TAG

_PATIENCE = 10  # seconds without a sample, after which the radio counts as dead
_REPORT_DELAY = 0.05  # seconds of signal in which the radio's last complaints arrive
_NO_SAMPLES: Samples = np.zeros(0, np.complex64)
_RX_TIME, _TX_TIME = pmt.intern("rx_time"), pmt.intern("tx_time")
# UHD's event codes for a burst that was ruined.
_EVENTS = {"time_error": "late", "underflow": "underflows", "underflow_in_packet": "underflows",
           "seq_error": "sequence_errors", "seq_error_in_burst": "sequence_errors"}


@dataclasses.dataclass
class _Order:
    """Times are in samples, and count from the first that the block gets after the order."""

    end: int
    burst: Samples
    bursts: int  # still to be sent
    period: int  # A burst is sent as soon as a multiple of this has been received.
    hold: int  # from that multiple to the burst's time stamp
    recording: Samples
    recording_start: int
    origin: int | None = None  # by the radio's clock
    sent: int = 0
    counts: collections.Counter[str] = dataclasses.field(default_factory=collections.Counter)
    last_late: float = -math.inf  # when the last late burst was reported, in seconds
    done: threading.Event = dataclasses.field(default_factory=threading.Event)


class Probe(gr.basic_block):
    """Answers received samples with timed bursts, as a relay does. `rate` is the true one."""

    def __init__(self, rate: float) -> None:
        super().__init__("radio_probe", [np.complex64], [np.complex64])
        self.rate = rate
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.set_min_output_buffer(0, 1 << 17)
        self.message_port_register_in(pmt.intern("async_msgs"))
        self.set_msg_handler(pmt.intern("async_msgs"), self._note_event)
        self._order: _Order | None = None
        self._now = 0  # the next sample's time, in samples from `_epoch`
        self._epoch: tuple[int, float] | None = None  # the first rx_time
        self._waiting: collections.deque[tuple[int, Samples]] = collections.deque()  # with its time
        self._rest = _NO_SAMPLES  # of the burst that is going out

    def listen(self, count: int, delay: float = 0) -> Samples | None:
        """`count` samples, from `delay` seconds on. None if an overflow cut them."""
        start = round(delay * self.rate)
        return self._recorded(_Order(start + count, _NO_SAMPLES, 0, 1, 0,
                                     np.zeros(count, np.complex64), start))

    def echo(self, burst: Samples, hold: float, lead: int, count: int) -> Samples | None:
        """Sends `burst` in `hold` seconds, and gives `count` samples from `lead` before it.

        None if an overflow cut them, or the radio ruined the burst.
        """
        stamp = round(hold * self.rate) + lead
        end = stamp - lead + count + round(_REPORT_DELAY * self.rate)
        return self._recorded(_Order(end, burst, 1, 1, stamp, np.zeros(count, np.complex64),
                                     stamp - lead))

    def send(self, length: int, bursts: int, period: int, hold: float) -> collections.Counter[str]:
        """Sends silent bursts of `length` samples, each `hold` seconds after the sample it answers.

        Returns the numbers of "late" ones, "overflows", "underflows" and "sequence_errors".
        """
        end = bursts * period + round((hold + _REPORT_DELAY) * self.rate)
        return self._carry_out(_Order(end, np.zeros(length, np.complex64), bursts, period,
                                      round(hold * self.rate), _NO_SAMPLES, 0)).counts

    def _recorded(self, order: _Order) -> Samples | None:
        return None if self._carry_out(order).counts else order.recording

    def _carry_out(self, order: _Order) -> _Order:
        self._order = order
        now, moved = self._now, time.monotonic()
        while not order.done.wait(0.2):
            if self._now != now:
                now, moved = self._now, time.monotonic()
            elif time.monotonic() > moved + _PATIENCE:
                raise program.Failure(f"the radio has given no samples for {_PATIENCE} s")
        return order

    def _note_event(self, message: Any) -> None:
        """gr-uhd sends (uhd_async_msg . dict), with a list of symbols as event_code."""
        order, event = self._order, pmt.cdr(message)
        codes = pmt.dict_ref(event, pmt.intern("event_code"), pmt.PMT_NIL)
        kinds = {kind for code, kind in _EVENTS.items() if pmt.list_has(codes, pmt.intern(code))}
        if not order or not kinds:
            return
        stamp = pmt.dict_ref(event, pmt.intern("time_spec"), pmt.PMT_NIL)
        if "late" in kinds and not pmt.is_null(stamp):  # An RFNoC radio reports each late packet.
            when = pmt.to_long(pmt.car(stamp)) + pmt.to_double(pmt.cdr(stamp))
            if when - order.last_late < len(order.burst) / self.rate:
                kinds.remove("late")
            else:
                order.last_late = when
        order.counts.update(kinds)

    def _follow_time(self, count: int) -> int:
        """Takes an rx_time tag on the first sample. Returns how many samples precede the next."""
        first = self.nitems_read(0)
        for tag in self.get_tags_in_window(0, 0, count, _RX_TIME):
            if tag.offset > first:
                count = min(count, tag.offset - first)
                continue
            seconds, fraction = pmt.to_python(tag.value)
            self._epoch = self._epoch or (seconds, fraction)
            now = round((seconds - self._epoch[0] + (fraction - self._epoch[1])) * self.rate)
            if now != self._now and self._order and self._order.origin is not None:
                self._order.counts["overflows"] += 1
            self._now = now
        return count

    def _serve(self, order: _Order, samples: Samples) -> None:
        order.origin = self._now if order.origin is None else order.origin
        start = self._now - order.origin
        place = start - order.recording_start
        if 0 <= place + len(samples) and place < len(order.recording):
            part = samples[max(-place, 0):len(order.recording) - place]
            order.recording[max(place, 0):][:len(part)] = part
        end = start + len(samples)
        while order.sent < order.bursts and (due := order.sent * order.period) < end:
            if due >= start:  # What was lost in an overflow gets no answer.
                self._waiting.append((order.origin + due + order.hold, order.burst))
            order.sent += 1
        if end >= order.end and not self._waiting and not len(self._rest):
            self._order = None
            order.done.set()

    def _start_burst(self, offset: int) -> None:
        assert self._epoch
        time_stamp, self._rest = self._waiting.popleft()
        seconds, fraction = divmod(self._epoch[1] + time_stamp / self.rate, 1)
        self.add_item_tag(0, offset, _TX_TIME, pmt.make_tuple(
            pmt.from_uint64(self._epoch[0] + int(seconds)), pmt.from_double(fraction)))
        self.add_item_tag(0, offset, pmt.intern(LENGTH_TAG), pmt.from_long(len(self._rest)))

    def forecast(self, outputs: int, inputs: int) -> list[int]:
        return [0 if self._waiting or len(self._rest) else 1]

    def general_work(self, inputs: Any, outputs: Any) -> int:
        count = self._follow_time(len(inputs[0])) if len(inputs[0]) else 0
        if count and self._epoch and (order := self._order):
            self._serve(order, inputs[0][:count])
        self._now += count
        self.consume(0, count)
        out, filled = outputs[0], 0
        while filled < len(out) and (len(self._rest) or self._waiting):
            if not len(self._rest):
                self._start_burst(self.nitems_written(0) + filled)
            part, self._rest = self._rest[:len(out) - filled], self._rest[len(out) - filled:]
            out[filled:filled + len(part)] = part
            filled += len(part)
        return filled
