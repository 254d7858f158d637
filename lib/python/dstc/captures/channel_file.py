# SPDX-License-Identifier: GPL-3.0-or-later
"""Saves the links that a destination measured, as the NumPy file that `channel-file` replays."""
import contextlib
import io
from typing import Any

import numpy as np
import numpy.typing as npt

from .. import _native, program
from ..draft import Draft

MAX_BYTES = 255 << 20  # under what `channel-file` reads
_IDLE_TAP_SHARE = 2e-3  # Taps at either end are left out if no link has this share there.


class ChannelFile(contextlib.ExitStack):
    """Collects impulse responses, and writes `path` on closing, unless there were none."""

    def __init__(self, path: str, profile: Any) -> None:
        super().__init__()
        self._path = path
        self._fitter = _native.captures.tap_fitter(profile)
        self._pieces: list[npt.NDArray[np.complex64]] = []  # each by burst, link and tap
        self._room = MAX_BYTES
        self._draft = self.enter_context(Draft(path))
        self.callback(self._save)

    def take(self, batch: Any) -> None:
        """From a Batch with `channel`. Failed frames count too, since they met the deep fades."""
        if not len(batch) or self._room < 0:
            return
        taps = self._fitter.execute(batch.channel)
        taps = taps[np.isfinite(taps).all(axis=(1, 2)) & taps.any(axis=(1, 2))]
        if taps.nbytes > self._room:
            program.note(f"warning: {self._path} is full, and later bursts are left out of it")
        self._pieces.append(taps[:self._room * len(taps) // max(taps.nbytes, 1)])
        self._room -= taps.nbytes

    def _save(self) -> None:
        if not any(map(len, self._pieces)):
            program.note(f"no frame was heard, so {self._path} was not written")
            return
        taps = np.concatenate(self._pieces)
        power = np.mean(abs(taps) ** 2, axis=0)  # by link and tap
        used = np.flatnonzero((power > _IDLE_TAP_SHARE * power.sum(axis=1, keepdims=True)).any(0))
        kept = slice(used[0], used[-1] + 1)
        # The strongest link gets a mean power of 1, so that `snr` means what it does elsewhere.
        taps = taps[..., kept] / np.sqrt(power[:, kept].sum(axis=1).max())
        content = io.BytesIO()
        np.save(content, taps)
        with program.naming(self._path):
            self._draft.write(content.getvalue(), 0)
            self._draft.publish()
        program.note(f"saved {len(taps)} bursts of {taps.shape[1]} links and {taps.shape[2]} taps; "
                     f"replay them with --channel-file {self._path}")
