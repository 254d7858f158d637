# SPDX-License-Identifier: GPL-3.0-or-later
"""What a node has heard over its run. Its status() covers only the last moments."""
import dataclasses
import math
from typing import Any

LOOK = 1 << 19  # samples that a status covers at least
_MEMORY = 200  # bursts over which a link is averaged


@dataclasses.dataclass
class Link:
    """One transmitter, with the units of dstc_link_status. NaN is unknown."""

    bursts: int = 0
    power_db: float = math.nan
    snr_db: float = math.nan
    heard_snr_db: float = math.nan

    def update(self, status: dict[str, Any]) -> None:
        news, self.bursts = status["bursts"] - self.bursts, status["bursts"]
        if news <= 0:
            return
        weight = min(news / min(self.bursts, _MEMORY), 0.5)
        for name in ("power_db", "snr_db", "heard_snr_db"):
            mean, value = getattr(self, name), status[name]
            if math.isfinite(value):
                setattr(self, name, value if math.isnan(mean) else mean + weight * (value - mean))


class Hearing:
    """Sums up the status() of a Relay or Destination block, given at least every LOOK samples."""

    def __init__(self, relays: int) -> None:
        self.source = Link()
        self.relays = [Link() for _ in range(relays)]
        self.status: dict[str, Any] = {}  # the latest
        self.loudest_db = -math.inf  # of level_db
        self.tone: tuple[float, float] | None = None  # the strongest so far: dBFS and Hz
        # In samples, by the relay's number. Even a relay that is too far off to be found has one.
        self.delays: dict[int, float] = {}
        self.delays_from_source = False
        self._verdicts: set[str] = set()

    def update(self, status: dict[str, Any]) -> None:
        if status["samples"] == self.status.get("samples", 0):
            self.status = status
            return
        self.status = status
        self._verdicts.add(status["hearing"])
        self.loudest_db = max(self.loudest_db, status["level_db"])
        if status["tones"] and (not self.tone or status["tone_db"] > self.tone[0]):
            self.tone = status["tone_db"], status["tone_hz"]
        delays = {index: link["delay"] for index, link in enumerate(status["link"][1:], 1)
                  if math.isfinite(link["delay"])}
        if len(delays) >= len(self.delays):  # Ranging starts anew when the source comes or goes.
            self.delays, self.delays_from_source = delays, status["delays_from_source"]
        for link, new in zip([self.source, *self.relays], status["link"]):
            link.update(new)

    def has_met(self, verdict: str) -> bool:
        """Whether status()["hearing"] has ever been `verdict`."""
        return verdict in self._verdicts

    @property
    def heard_relays(self) -> dict[int, Link]:
        """By their numbers, from 1."""
        return {index: link for index, link in enumerate(self.relays, 1) if link.bursts}

    @property
    def clipped_share(self) -> float:
        return float(self.status["clipped"] / max(self.status["samples"], 1))

    @property
    def signal_db(self) -> float:
        """The power of the stronger phase, in which all relays add up. -inf if none was heard."""
        powers = [10 ** (link.power_db / 10) if link.bursts else 0
                  for link in (self.source, *self.relays)]
        power = max(powers[0], sum(powers[1:]))
        return 10 * math.log10(power) if power > 0 else -math.inf
