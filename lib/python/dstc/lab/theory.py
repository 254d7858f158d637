# SPDX-License-Identifier: GPL-3.0-or-later
"""What theory says of a simulated curve: its exact bit error rate, and the outage bound."""
import math
from typing import Any, Callable

import numpy as np

from .formulas import Values

_ANGLES = (np.arange(256) + 0.5) * np.pi / 512  # for the midpoint rule from 0 to pi/2
_QAM_LEVELS = {"qpsk": 2, "16qam": 4, "64qam": 8}  # on each axis
# Outage is counted over this many seeded fades, and shown while 20 or more of them fail.
_FADES, _LEAST_OUTAGES = 400_000, 20


class NoTheory(Exception):
    """The message says which setting is beyond the equations."""


def _require(holds: object, reason: str) -> None:
    if not holds:
        raise NoTheory(reason)


def _from_db(db: Any) -> Any:
    return 10 ** (db / 10)


def _numbers(profile: Any, key: str) -> list[float]:
    return [float(item) for item in profile.text(key).split("/") if item]


def _line_of_sight(profile: Any) -> float:
    """Its share of the first tap's power."""
    k_factor = _numbers(profile, "k-factor")
    return 1 - 1 / (1 + _from_db(k_factor[0])) if k_factor else 0


def _subcarrier_snr(profile: Any, snr_db: Values) -> Values:
    """Empty subcarriers leave their power to the others."""
    spread = 1 if profile.scheme == "single-carrier" else profile.fft / profile.carriers
    return np.asarray(_from_db(snr_db) * spread)


def _check_channel(profile: Any) -> None:
    _require(not profile.spreads() and profile.scheme != "lee", f"scheme = {profile.scheme}")
    _require(profile.channel == "taps" and not profile.text("channel-file"),
             "a channel other than taps")
    _require(not profile.tap_correlation, "correlated taps")


def _fading_mgf(profile: Any) -> Callable[[Any], Any]:
    """The mean of exp(-s g), where g is a subcarrier's power gain summed over the antennas."""
    direct = _line_of_sight(profile)
    _require(not direct or profile.taps == 1, "a line of sight with several taps")

    def mgf(s: Any) -> Any:
        scattered = 1 + (1 - direct) * s
        return (np.exp(-direct * s / scattered) / scattered) ** profile.antennas
    return mgf


def _coherent_ber(mod: str, mgf: Callable[[Any], Any], snr: Values) -> Values:
    """Gray-coded QAM as a sum of Q functions (Cho and Yoon, "On the General BER Expression of One-
    and Two-Dimensional Amplitude Modulations"), each averaged over the fading in Craig's form."""
    def mean_q(factor: float) -> Values:  # of Q(sqrt(2 factor snr g))
        return np.asarray(mgf(np.outer(factor * snr, np.sin(_ANGLES) ** -2)).mean(axis=1) / 2)

    if mod == "bpsk":
        return mean_q(1)
    levels = _QAM_LEVELS[mod]
    bits = int(math.log2(levels))
    total = np.zeros_like(snr)
    for bit in range(bits):
        for i in range(levels - (levels >> (bit + 1))):
            place = i * 2**bit / levels
            weight = (-1) ** math.floor(place) * (2**bit - math.floor(place + 0.5))
            total += 2 * weight * mean_q((2 * i + 1) ** 2 * 1.5 / (levels**2 - 1))
    return total / (levels * bits)


def _differential_ber(profile: Any, mgf: Callable[[Any], Any], snr: Values) -> Values:
    """A bit is the sign of the correlation of two blocks, whose signals have the correlation rho.

    That is a Gaussian quadratic form (Proakis, "Digital Communications", appendix B). Its Laplace
    transform is inverted along Re s = rho / 2.
    """
    rho = math.sqrt(0.5) if profile.mod == "bpsk" else 0.5
    s = rho / 2 * (1 + 1j * np.tan(_ANGLES))
    exponent = s * (1 + rho) / (1 + s) - s * (1 - rho) / (1 - s)
    transform = mgf(np.outer(2 * snr, exponent)) / (1 - s**2) ** (2 * profile.antennas)
    return np.asarray((transform * (1 - 1j * np.tan(_ANGLES))).real.mean(axis=1) / 2)


def exact_ber(profile: Any, snr_db: Values) -> Values:
    """The uncoded direct link's, with maximal-ratio combining of its antennas."""
    _require(not profile.relays, "relays")
    _require(profile.fec == "none", "a FEC")
    _check_channel(profile)
    _require(not profile.radio, "free-running nodes")
    _require(profile.code == "alamouti" and profile.sampling != "double"
             and (profile.scheme != "single-carrier" or profile.taps == 1), "this waveform")
    _require(not profile.doppler, "a moving channel")
    mgf = _fading_mgf(profile)
    snr = _subcarrier_snr(profile, snr_db + profile.direct_gain)
    if profile.detector == "coherent":
        _require(profile.mod != "8psk", "8psk")
        return _coherent_ber(profile.mod, mgf, snr)
    _require(profile.detector == "differential" and profile.mod in ("bpsk", "qpsk")
             and profile.sampling == "single" and not profile.feedback, "this detector")
    return _differential_ber(profile, mgf, snr)


def _link_powers(profile: Any, random: np.random.Generator, antennas: int = 1) -> Values:
    """Draws of one link's power gain, summed over its taps and the receiver's antennas."""
    taps = _from_db(np.array(_numbers(profile, "pdp") or [0] * profile.taps))
    taps = taps[taps > 0] / taps.sum()
    direct = _line_of_sight(profile)
    total = np.zeros(_FADES)
    if direct:
        for _ in range(antennas):
            scattered = random.standard_normal((2, _FADES)) * math.sqrt((1 - direct) / 2)
            total += taps[0] * ((math.sqrt(direct) + scattered[0]) ** 2 + scattered[1] ** 2)
    for power, count in zip(*np.unique(taps[1:] if direct else taps, return_counts=True)):
        total += power * random.standard_gamma(count * antennas, _FADES)
    return total


def _hop_powers(profile: Any, random: np.random.Generator, second: bool) -> Values:
    """A row of draws for each relay, with the hop's mean gains."""
    gains = np.resize(_numbers(profile, "gains2" if second else "gains1") or [0], profile.relays)
    for position in _numbers(profile, "relay-position"):
        gains = gains - 10 * profile.path_loss * math.log10(1 - position if second else position)
    return np.array([_from_db(gain) * _link_powers(profile, random,
                                                   profile.antennas if second else 1)
                     for gain in gains])


def _cut_snr(first: Values, second: Values, rate: float) -> Values:
    """The s at which log2(1 + s first) + log2(1 + s second) reaches the rate."""
    excess, both = 2**rate - 1, first + second
    return np.asarray(2 * excess / (both + np.sqrt(both**2 + 4 * first * second * excess)))


def _needed_snr(profile: Any, rate: float) -> Values:
    """For each draw of all links, the least SNR at which every cut of the network carries the rate.

    A cut puts some relays with the destination, to hear the source together, and the others with
    the source. Relays that cannot know their phases add their powers, and not their amplitudes.
    """
    random = np.random.default_rng(1)
    direct = (profile.direct * _from_db(profile.direct_gain)
              * _link_powers(profile, random, profile.antennas))
    if not profile.relays:
        return np.asarray((2**rate - 1) / direct)
    direct *= profile.split
    first = profile.split * _hop_powers(profile, random, False)
    second = (1 - profile.split) * _hop_powers(profile, random, True)
    if profile.select == "best":  # No choice of one relay can beat the best in hindsight.
        alone = np.maximum(_cut_snr(direct + first, 0 * second, rate),
                           _cut_snr(direct, second, rate))
        return np.asarray(alone.min(axis=0))
    # The tightest cut parts the relays by the ratio of their two hops.
    order = np.argsort(first / second, axis=0)
    first, second = (np.take_along_axis(hop, order, axis=0) for hop in (first, second))
    return np.asarray(np.max([_cut_snr(direct + first[:count].sum(axis=0),
                                       second[count:].sum(axis=0) / profile.relays, rate)
                              for count in range(profile.relays + 1)], axis=0))


def outage(profile: Any, snr_db: Values) -> Values:
    """The probability that the fades leave no code or relay rule able to carry the frame's rate.

    It is the cut-set bound (Cover and El Gamal, "Capacity Theorems for the Relay Channel") for two
    phases of equal length, and so a lower bound on the frame error rate of long frames. Each link
    counts with the sum of its taps' powers, which is exact for one tap and generous for more. It is
    NaN where it is too small to count.
    """
    _check_channel(profile)
    _require(not profile.doppler and profile.redraw == "frame", "a channel that changes in a frame")
    rate = profile.size("data_bits") / profile.size("sent_symbols")
    needed = np.sort(_needed_snr(profile, rate))
    outages = _FADES - np.searchsorted(needed, _subcarrier_snr(profile, snr_db))
    return np.where(outages >= _LEAST_OUTAGES, outages / _FADES, np.nan)
