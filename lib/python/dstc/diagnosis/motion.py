# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells when frames are lost because the channel moves."""
import collections
import statistics
from typing import Any

import numpy as np

_MEMORY = 100  # failed frames that are judged
_LEAST_FRAMES = 5
_FAILED_SHARE = 0.01  # of the frames; fewer failures need no advice
# Doppler cycles in a burst. From here on the channel at its end has little to do with its pilots.
_HARMFUL_CYCLES = 0.1
_MIDAMBLE = 6  # data blocks; it adds a seventh to a frame at most
_SPEED_OF_LIGHT = 299_792_458  # m/s


class Motion:
    """Follows the Doppler frequency that a destination measured in its failed frames."""

    def __init__(self, profile: Any) -> None:
        self._profile = profile
        self._doppler_hz: collections.deque[float] = collections.deque(maxlen=_MEMORY)

    def take(self, records: Any) -> None:
        """Those of a Batch."""
        failed = records["doppler_hz"][~records["valid"]][-_MEMORY:]
        self._doppler_hz.extend(failed[np.isfinite(failed)].tolist())

    def advice(self, counts: dict[str, int]) -> str:
        """Empty unless motion is why frames fail. `counts` are the block's."""
        profile = self._profile
        if len(self._doppler_hz) < _LEAST_FRAMES or (
                counts["failed"] <= _FAILED_SHARE * counts["delivered"]):
            return ""
        doppler_hz = statistics.median(self._doppler_hz)
        if doppler_hz * profile.timing("source_burst") / profile.rate < _HARMFUL_CYCLES:
            return ""
        midamble = min(_MIDAMBLE, profile.midamble // 2 if profile.midamble else _MIDAMBLE)
        cures = [*[f"--midamble {midamble}"] * (midamble > 0), "a shorter --payload"]
        speed = (f" ({3.6 * _SPEED_OF_LIGHT * doppler_hz / profile.freq:.0f} km/h)" if profile.freq
                 else "")
        return (f"frames are lost because the channel moves, with a Doppler frequency of "
                f"{doppler_hz:.0f} Hz or more{speed}: give every node "
                f"{', '.join(cures)} or --detector differential")
