# SPDX-License-Identifier: GPL-3.0-or-later
"""The papers' curves that come from equations. A figure's file names one with `formula`."""
import math
from typing import Callable

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]


def alamouti(snr_db: Values, receivers: float) -> Values:
    """BER of coherent BPSK from two co-located antennas that share the power, in Rayleigh fading.

    It is maximal-ratio combining of two branches for each receive antenna: Alamouti, "A Simple
    Transmit Diversity Technique for Wireless Communications".
    """
    branches = 2 * int(receivers)
    branch_snr = 10 ** (snr_db / 10) / 2
    single = (1 - np.sqrt(branch_snr / (1 + branch_snr))) / 2
    series = sum(math.comb(branches - 1 + k, k) * (1 - single) ** k for k in range(branches))
    return np.asarray(single ** branches * series)


def received_snr(subcarrier: Values, tau: float, snr: float, fft: float, rolloff: float) -> Values:
    """Avendi and Jafarkhani's (31), in dB: two relays with unit gains, the second late by tau.

    From "Differential Distributed Space-Time Coding with Imperfect Synchronization in
    Frequency-Selective Channels".
    """
    lags = np.arange(-8, 10)  # as many side lobes before the delayed peak as after it
    time = lags - tau
    # The raised cosine, in a form with no poles.
    pulse = np.sinc(time) * (np.sinc(rolloff * time + 0.5) + np.sinc(rolloff * time - 0.5))
    late = np.exp(-2j * np.pi * np.outer(subcarrier, lags) / fft) @ (pulse * np.pi / 4)  # (16)
    power = 10 ** (snr / 10)
    gain = (power / 4) / (power / 2 + 1) * (1 + np.abs(late) ** 2)
    return np.asarray(10 * np.log10(gain * (power / 2) / (1 + gain)))


FORMULAS: dict[str, Callable[..., Values]] = {"alamouti": alamouti, "received-snr": received_snr}
