# SPDX-License-Identifier: GPL-3.0-or-later
"""What to change on a bench, from what a node hears: trims, gains, and why nothing decodes."""
import math
from typing import Any, Iterator

from .hearing import Hearing

Advice = Iterator[tuple[str, str]]  # Each is a topic that lasts as long as the fault, and a text.

_TARGET_DB = -20  # A burst's level that leaves room for its peaks and for fading.
_LOUD_DB = -10  # Above this, OFDM's peaks clip.
_FAINT_DB = -45  # A 12-bit converter adds noise near -70 dBFS, so fades reach it from here.
_FLOOR_DB = -60  # Noise above this is the front end's, and more gain would raise it too.
_CLIPPED_SHARE = 1e-3
_UNEQUAL_DB = 10  # A relay this far under another adds little diversity.
_TONE_DB = 20  # Tones further under the signal are not worth a warning.
_STEP_DB = 6
_IN_LINE = 1.5  # samples; a smaller delay is not worth a trim
_FAILED_SHARE = 0.01  # of the frames; with fewer failures, the links are strong enough

_FADING_DB = 4  # by which a fading link's mean SNR must exceed what a steady one needs


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _describe(tone: tuple[float, float]) -> str:
    return f"a tone of {tone[0]:.0f} dBFS is at {tone[1] / 1e3:+.1f} kHz from the centre"


class Adviser:
    """Advice for a relay or the destination.

    `rx_gain` is its radio's receive gain with the least and the most, in dB, or None for a capture.
    """

    def __init__(self, profile: Any, hearing: Hearing, is_relay: bool,
                 rx_gain: tuple[float, float, float] | None) -> None:
        self._profile, self._hearing = profile, hearing
        self._is_relay, self._rx_gain = is_relay, rx_gain
        self._poor_db = profile.needed_snr() + _FADING_DB  # Under it, many frames fail.

    def warnings(self, counts: dict[str, int]) -> dict[str, str]:
        """All that is wrong now, by topic. `counts` are the block's."""
        found = dict([*self._tone(), *self._level(), *self._timing()])
        # Clipping and relays that are out of line spoil the SNRs, and more power would not help.
        if not found.keys() & {"clipping", "trim"}:
            found.update(self._source_link(counts) if self._is_relay else self._relay_links(counts))
        return found

    def _change_rx_gain(self, step: float, at_least: bool = False) -> str:
        verb, amount = "raise" if step > 0 else "lower", "at least" if at_least else "about"
        if not self._rx_gain:
            return f"{verb} the gain of the radio that recorded it by {amount} {abs(step):.0f} dB"
        gain, least, most = self._rx_gain
        wanted = min(max(gain + step, least), most)
        others = f"{verb} the senders' --tx-gain by {amount} {abs(gain + step - wanted):.0f} dB"
        if abs(wanted - gain) < 1:
            return f"--rx-gain is at its limit, so {others}"
        text = (f"{verb} --rx-gain by {amount} {abs(wanted - gain):.0f} dB, "
                f"from {gain:g} to {wanted:.0f}")
        return f"{text}, and {others}" if abs(gain + step - wanted) >= 3 else text

    def _tone(self) -> Advice:
        tone = self._hearing.tone
        if tone and tone[0] > self._hearing.signal_db - _TONE_DB > -math.inf:
            yield (f"tone {round(tone[1] / self._profile.rate * 50)}",
                   f"{_describe(tone)}. It is being removed; to avoid it, move freq, or try "
                   "--lo-offset if it is a spur")

    def _level(self) -> Advice:
        hearing = self._hearing
        signal, share = hearing.signal_db, hearing.clipped_share
        # A relay's own bursts may overdrive its receiver, and that does no harm.
        if share > _CLIPPED_SHARE and (signal > _LOUD_DB or not self._is_relay):
            step = min(_TARGET_DB - max(signal, hearing.loudest_db), -_STEP_DB)
            yield "clipping", (f"the receiver clips on {share:.1%} of the samples: "
                               + self._change_rx_gain(step, at_least=share > 0.05))
        elif -math.inf < signal < _FAINT_DB and hearing.status["noise_db"] < _FLOOR_DB:
            room = math.inf if self._is_relay else _TARGET_DB + _STEP_DB - hearing.loudest_db
            step = min(_TARGET_DB - _STEP_DB - signal, room)
            if step >= _STEP_DB:
                yield "faint", (f"bursts arrive at {signal:.0f} dBFS, near the converter's floor: "
                                + self._change_rx_gain(step))

    def _shortfall(self, snr_db: float) -> str:
        return f"by about {max(self._poor_db + _STEP_DB - snr_db, _STEP_DB):.0f} dB"

    def _source_link(self, counts: dict[str, int]) -> Advice:
        snr, muted = self._hearing.source.snr_db, counts["muted"]
        often_muted = muted > counts["heard"] / 4
        if snr < self._poor_db or often_muted and math.isfinite(snr):
            effect = f", and was muted for {muted} of {counts['heard']} bursts" if muted else ""
            yield "poor source", (f"this relay hears the source at only {snr:.0f} dB{effect}: "
                                  f"raise the source's --tx-gain {self._shortfall(snr)}, or move "
                                  "the relay nearer to it")

    def _relay_links(self, counts: dict[str, int]) -> Advice:
        relays = self._hearing.heard_relays
        for index, link in relays.items():
            if link.heard_snr_db < self._poor_db:
                yield f"poor relay {index}", (
                    f"relay {index} hears the source at only {link.heard_snr_db:.0f} dB: raise the "
                    f"source's --tx-gain {self._shortfall(link.heard_snr_db)}, or move the relay "
                    "nearer to it")
        # A relay that hears poorly turns itself down, and more gain would undo that.
        sound = {index: link for index, link in relays.items()
                 if not link.heard_snr_db < self._poor_db}
        for index, link in sound.items():
            loudest = max(sound, key=lambda other: sound[other].power_db)
            under = sound[loudest].power_db - link.power_db
            if under > _UNEQUAL_DB:
                yield f"weak relay {index}", (
                    f"relay {index} arrives {under:.0f} dB under relay {loudest}, so it adds "
                    f"little: raise its --tx-gain by about {under:.0f} dB")
        best = max((link.snr_db for link in (self._hearing.source, *relays.values())
                    if link.bursts), default=math.nan)
        if best < self._poor_db and counts["failed"] > _FAILED_SHARE * counts["delivered"]:
            yield "weak links", (f"the best link has an SNR of only {best:.0f} dB: raise the "
                                 f"senders' --tx-gain {self._shortfall(best)}")

    def _timing(self) -> Advice:
        if self._delay_spread() > self._allowed_spread():
            yield "trim", (f"the relays arrive {self._delay_spread():.0f} samples apart, and the "
                           f"profile allows for {self._allowed_spread():.0f}: {self._trims()}")
        elif self._hearing.delays_from_source and self._hearing.delays:
            profile, latest = self._profile, max(self._hearing.delays.values())
            guard = profile.timing("slot") - profile.timing("relay_burst") + 2 * profile.pad
            if latest > guard:
                yield "trim", (f"the relays arrive {latest:.0f} samples late, and run into the "
                               f"source's next time slot after {guard}: {self._trims()}")

    def _delay_spread(self) -> float:
        delays = self._hearing.delays.values()
        return max(delays, default=0) - min(delays, default=0)

    def _allowed_spread(self) -> float:
        """In samples. Multipath moves each reading by a part of the delay spread."""
        profile = self._profile
        delays = [float(text) for text in profile.delays.split("/") if text]
        symbols = max(delays, default=profile.max_delay + profile.tau) + (profile.taps + 1) / 2
        return float(symbols * profile.sps)

    def _trims(self) -> str:
        trims = [f"relay {index} --trim {-round(delay)}"
                 for index, delay in self._hearing.delays.items()]
        return f"give {_listed(trims)}, on top of any trim that it has"

    def summary(self) -> list[str]:
        """For the end of a destination's run: the relays' delays, and those never heard."""
        lines, delays, hearing = [], self._hearing.delays, self._hearing
        if len(delays) > 1 or delays and hearing.delays_from_source:
            each = ", ".join(f"relay{index} {delay:+.1f}" for index, delay in delays.items())
            shared = (f"all share {min(delays.values()):+.1f}" if hearing.delays_from_source else
                      "from their mean, since what they share shows only against the direct signal")
            lines.append(f"relay delays in samples: {each}; {shared}")
            if all(abs(delay) < _IN_LINE for delay in delays.values()):
                lines.append("the relays are in line, and need no further trim")
            elif not dict(self._timing()):
                lines.append("the prefix covers their spread, so a trim is optional. To cancel "
                             f"them, {self._trims()}")
        return lines + self.never_heard()

    def never_heard(self) -> list[str]:
        """A line on the relays of which there has been no sign, if others' bursts were heard."""
        hearing = self._hearing
        unheard = [f"relay {index}" for index, link in enumerate(hearing.relays, 1)
                   if not link.bursts and index not in hearing.delays]
        if not unheard or hearing.signal_db == -math.inf:
            return []
        return [f"never heard {_listed(unheard)}. A relay that is running may be muted because it "
                "hears the source poorly: its own lines then count muted"]

    def why_no_burst(self) -> str:
        """For a node that has found no burst of ours: what it met instead."""
        hearing = self._hearing
        if hearing.has_met("clipping"):
            return (f"The receiver clips, on {hearing.clipped_share:.1%} of the samples: "
                    + self._change_rx_gain(min(_TARGET_DB - hearing.loudest_db, -_STEP_DB), True))
        if hearing.has_met("bursts"):
            return ("There are bursts of relays, but none of the source" if self._is_relay else
                    "There are bursts of the source, which direct = off ignores, but none of a "
                    "relay")
        if hearing.tone and hearing.tone[0] > hearing.loudest_db - _STEP_DB:
            return f"There is foreign energy: {_describe(hearing.tone)}"
        if hearing.has_met("foreign"):
            return (f"There is foreign energy, at {hearing.loudest_db:.0f} dBFS: another system's "
                    "signal, or a node whose freq, rate, sps or fft is not ours")
        level = (f"noise at {hearing.loudest_db:.0f} dBFS" if hearing.loudest_db > -200 else
                 "not even noise")
        return f"There is only silence, with {level}"
