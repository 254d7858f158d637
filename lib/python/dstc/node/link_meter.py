# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures of one end of a two-way link: a line and a row of the log each second, and totals."""
import collections
import math
from typing import Any

from .station import Log

LOG_VERSION = 1
COLUMNS = ("time_s", "sent_bps", "received_bps", "mode", "peer_mode", "relayed", "peer_relayed",
           "retries", "delay_ms", "queue_bytes", "dropped", "given_up", "late", "snr_direct_db",
           "snr_relayed_db", "up", "log_version")

RIVALS = "two sources", "two destinations"  # among the protocol's conditions

Row = dict[str, Any]  # by column; None where nothing was measured


def _known(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def is_up(block: Any) -> bool:
    """A third end on the network is a fault, but the link may work beside it."""
    state = block.protocol_state()
    hears_peer = state["silence_s"] < 1 and block.protocol_counts()["heard"] > 0
    return bool(state["condition"] == "up" or state["condition"] in RIVALS and hears_peer)


def bit_rate(bps: float) -> str:
    return f"{bps / 1e6:.2f} Mbit/s" if bps >= 1e6 else f"{bps / 1e3:.1f} kbit/s"


def _direction(verb: str, bps: float, mode: str | None, **shares: float | None) -> str:
    return ", ".join([f"{verb} {bit_rate(bps)}", *([mode] if mode else []),
                      *(f"{name} {share:.0%}" for name, share in shares.items()
                        if share is not None)])


def sending(row: Row) -> str:
    return _direction("sending", row["sent_bps"], row["mode"], relayed=row["relayed"] or 0,
                      retries=row["retries"] or 0)


def line(row: Row) -> str:
    """A row, for a reader."""
    parts = [sending(row),
             _direction("receiving", row["received_bps"], row["peer_mode"],
                        relayed=row["peer_relayed"])]
    queue = [f"delay {row['delay_ms']:.0f} ms" if row["delay_ms"] is not None else "delay -",
             f"queue {row['queue_bytes'] / 1e3:.1f} kB",
             *(f"{name.replace('_', ' ')} {row[name]}" for name in ("dropped", "given_up", "late")
               if row[name])]
    snrs = [f"{row[f'snr_{path}_db']:.0f} dB {path}" for path in ("direct", "relayed")
            if row[f"snr_{path}_db"] is not None]
    return "; ".join([*parts, ", ".join(queue), *(["SNR " + ", ".join(snrs)] if snrs else [])])


class LinkMeter:
    """Reads a Link `block` and its `traffic`. Times are seconds of signal."""

    def __init__(self, block: Any, traffic: Any, log: Log | None = None) -> None:
        self._block, self._traffic, self._log = block, traffic, log
        self._time = 0.0
        self._last: dict[str, float] = collections.defaultdict(int)
        self._write(COLUMNS)

    def _counts(self) -> dict[str, Any]:
        queues, wanted = self._traffic.status(), ("dropped", "waited", "dequeued", "queued_bytes")
        return {**self._block.protocol_counts(), "late": self._block.counts()["late"],
                **{name: queues[name] for name in wanted}}

    def _write(self, cells: Any) -> None:
        if self._log:
            texts = ("" if cell is None else f"{cell:.7g}" if isinstance(cell, float) else str(cell)
                     for cell in cells)
            self._log.write((",".join(texts) + "\n").encode())

    def advance(self, time: float, interval: float = 1) -> Row | None:
        """Logs and returns a row, if `time` has passed a multiple of `interval` since the last."""
        return self.close(time) if time // interval > self._time // interval else None

    def close(self, time: float, shortest: float = 0.05) -> Row | None:
        """Logs and returns the row that ends at `time`, unless that is too short to mean much."""
        seconds = time - self._time
        if seconds < shortest:
            return None
        counts, state = self._counts(), self._block.protocol_state()
        new = {name: total - self._last[name] for name, total in counts.items()}
        self._time, self._last = time, counts
        delay = state["delay_s"] + (_ratio(new["waited"], new["dequeued"]) or 0)
        row = dict(zip(COLUMNS, [
            round(time, 3), 8 * new["confirmed_bytes"] / seconds,
            8 * new["received_bytes"] / seconds,
            state["sending"]["mode"] or None, state["receiving"]["mode"] or None,
            _ratio(new["relayed_bursts"], new["data_bursts"]),
            _known(state["receiving"]["relayed"]), _ratio(new["retries"], new["data_bursts"]),
            _known(1e3 * delay), counts["queued_bytes"] + state["queued_bytes"],
            new["dropped"], new["given_up"], new["late"],
            _known(state["direct_snr_db"]), _known(state["relayed_snr_db"]),
            int(is_up(self._block)), LOG_VERSION], strict=True))
        self._write(row.values())
        return row

    def totals(self, time: float) -> str:
        counts = self._counts()
        bursts, seconds = max(counts["data_bursts"], 1), max(time, 1e-9)
        sent, received = counts["confirmed_bytes"], counts["received_bytes"]
        return (f"{time:.1f} s: sent {sent} bytes ({bit_rate(8 * sent / seconds)}), received "
                f"{received} bytes ({bit_rate(8 * received / seconds)}), relayed "
                f"{counts['relayed_bursts'] / bursts:.0%}, retries {counts['retries'] / bursts:.0%}"
                f", dropped {counts['dropped']}, given up {counts['given_up']}, "
                f"late {counts['late']}")
