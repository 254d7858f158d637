# SPDX-License-Identifier: GPL-3.0-or-later
"""Care of the USRP blocks in a flowgraph of your own."""
import atexit
import threading
from typing import Any

from gnuradio import blocks, gr

_POLL_SECONDS = 0.05


class TimeGuard:
    """Frees a node's transmitter after the radio's time was set back.

    The node follows any step in time by itself. But a burst that was stamped before a step back
    waits in the radio for as long as the step, and so do all bursts behind it. Only a new transmit
    stream discards it. So this watches the radio's time, and then opens the stream anew with
    `stream_args`.

    In the flowgraph `top`, `node` must feed the USRP Sink `sink` and take its async_msgs.
    A B2xx calibrates itself when a stream opens, so leave its analog filters wide.
    """

    def __init__(self, top: Any, node: Any, sink: Any,
                 stream_args: str = "underflow_policy=next_burst") -> None:
        self._top, self._node, self._sink, self._stream_args = top, node, sink, stream_args
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._watch, args=[self._time()], daemon=True)
        self._thread.start()
        atexit.register(self.close)

    def close(self) -> None:
        """Stops watching. The end of the program does that too."""
        atexit.unregister(self.close)
        self._closing.set()
        self._thread.join()

    def _time(self) -> float:
        return float(self._sink.get_time_now().get_real_secs())

    def _watch(self, before: float) -> None:
        while not self._closing.wait(_POLL_SECONDS):
            now = self._time()
            if now < before:
                gr.logger("dstc").warn("the radio's time was set back: opening its transmit "
                                       "stream anew")
                self._reopen()
            before = now

    def _reopen(self) -> None:
        """The sink must rest while it loses its stream, so it leaves the flowgraph meanwhile."""
        from gnuradio import uhd  # UHD reads its variables when it loads.

        top, node, sink = self._top, self._node, self._sink
        stand_in = blocks.null_sink(gr.sizeof_gr_complex)
        top.lock()
        top.msg_disconnect(sink, "async_msgs", node, "async_msgs")
        top.disconnect(node, sink)
        top.connect(node, stand_in)
        top.unlock()
        sink.set_stream_args(uhd.stream_args("fc32", args=self._stream_args))
        top.lock()
        top.disconnect(node, stand_in)
        top.connect(node, sink)
        top.msg_connect(sink, "async_msgs", node, "async_msgs")
        top.unlock()
