# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets between Python code and the node blocks."""
import threading
from typing import Any, Callable, Iterable

import pmt
from gnuradio import gr


class packet_sink(gr.basic_block):
    """Calls `callback(payload, metadata)` for each PDU on the port "pdus".

    The metadata stays a PMT, since converting it with pmt.to_python() costs more than decoding the
    packet did. After the callback has raised an exception, PDUs are dropped.
    """

    def __init__(self, callback: Callable[[bytes, Any], object]) -> None:
        super().__init__("packet_sink", None, None)
        self._callback = callback
        self._error: Exception | None = None
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self._handle)

    def _handle(self, pdu: Any) -> None:
        try:
            if self._error is None:
                self._callback(bytes(pmt.u8vector_elements(pmt.cdr(pdu))), pmt.car(pdu))
        except Exception as error:  # The scheduler's thread would swallow it.
            self._error = error

    def backlog(self) -> int:
        """How many PDUs wait for the callback."""
        return int(self.gateway.nmsgs(pmt.intern("pdus")))

    def check(self) -> None:
        """Raises what the callback raised, if anything."""
        if self._error is not None:
            raise self._error


class Feeder:
    """A thread that sends packets as fast as a source block takes them, and then finishes it.

    It runs inside a `with` statement.
    """

    def __init__(self, source: Any, packets: Iterable[bytes]) -> None:
        self._source = source
        self._packets = packets
        self._stop = threading.Event()
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._feed, daemon=True)

    def __enter__(self) -> "Feeder":
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stop.set()
        self._thread.join()

    def _feed(self) -> None:
        send, timeout, more = self._source.send, 0.1, True  # Keywords make a call dearer.
        try:
            for packet in self._packets:
                while not self._stop.is_set():
                    if send(packet, timeout, more):
                        break
                else:
                    return
        except Exception as error:
            self._error = error
        finally:
            self._source.finish()

    def check(self) -> None:
        """Raises what reading or sending the packets raised, if anything."""
        if self._error is not None:
            raise self._error
