# SPDX-License-Identifier: GPL-3.0-or-later
"""Other people's signals, and a flat network to add them to. It shares no code with the library.

A signal is a function of a random generator and a length, and has unit power while it is on.
"""
import ctypes
import ctypes.util

import numpy as np
from gnuradio import blocks, digital, dstc, gr
from scipy import signal

LEVEL = 0.25  # rms of the source, and of all the relays together


def noise(rng, count):
    return rng.standard_normal(2 * count, np.float32).view(np.complex64) * np.float32(0.5 ** 0.5)


def oscillator(cycles):
    angle = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
    return np.cos(angle) + 1j * np.sin(angle)


def tone(frequency, sweep=0):
    """Moves by `sweep` cycles a sample in a million samples."""
    def make(rng, count):
        time = np.arange(count)
        return oscillator(rng.random() + time * (frequency + sweep * 0.5e-6 * time))
    return make


def band(low, high):
    def make(rng, count):
        spectrum, frequency = noise(rng, count), np.fft.fftfreq(count)
        spectrum[(frequency < low) | (frequency > high)] = 0
        return np.fft.ifft(spectrum) * np.sqrt(count / (high - low))
    return make


def packets(length=400, period=10_000):
    """Noise that is on for `length` samples, once in every `period`, at a random place."""
    def make(rng, count):
        samples = np.zeros(count + period, np.complex64)
        for start in range(0, count, period):
            start += rng.integers(period - length)
            samples[start:start + length] = noise(rng, length)
        return samples[:count]
    return make


def held(rng, values, length, count):
    return np.repeat(rng.choice(values, count // length + 1), length)[:count]


def fsk(rng, count):
    length, levels = rng.integers(2, 400), rng.choice([2, 4])
    steps = held(rng, np.arange(levels) - (levels - 1) / 2, length, count)
    return oscillator(np.cumsum(steps * rng.uniform(0.3, 2) / max(length, 2 * levels)))


def gfsk(rng, count):
    length = rng.integers(2, 60)
    window = signal.windows.gaussian(3 * length, 0.27 * length)
    steps = signal.oaconvolve(held(rng, [-1.0, 1.0], length, count), window / window.sum(), "same")
    return oscillator(np.cumsum(steps * rng.uniform(0.15, 0.5) / length))


def fm(rng, count):
    length = rng.integers(20, 400)
    audio = np.interp(np.arange(count) / length, np.arange(count // length + 2),
                      rng.normal(size=count // length + 2))
    return oscillator(np.cumsum(audio * 10 ** rng.uniform(-3, -1)))


def chirps(rng, count):
    width = 2.0 ** -rng.integers(0, 6)
    length = int(2 ** rng.integers(4, 10) / width)
    place = (np.arange(count) / length + held(rng, np.arange(64) / 64, length, count)) % 1
    return oscillator(np.cumsum((place - 0.5) * width * rng.choice([-1, 1])))


def pulses(rng, count):
    length = rng.integers(1, 300)
    if rng.random() < 0.5:
        return held(rng, [0, 0, 1], length, count)
    return np.arange(count) % (length * rng.integers(2, 12)) < length


def psk(rng, count):
    length, order = rng.integers(1, 40), rng.choice([2, 4, 8])
    symbols = oscillator(rng.integers(order, size=count // length + 1) / order)
    return signal.resample_poly(symbols, length, 1)[:count]


def ofdm(rng, count):
    """Packets that open as those of IEEE 802.11a, GNU Radio and liquid-dsp do: with symbols on
    every second or fourth subcarrier, which repeat."""
    size = 2 ** rng.integers(4, 9)
    used = np.abs(np.fft.fftfreq(size)) < rng.uniform(0.15, 0.45)
    comb = np.arange(size) % rng.choice([2, 4]) == 0
    preamble = oscillator(rng.integers(4, size=(2, size)) / 4) * [2 * comb, np.ones(size)]
    parts = []
    while sum(map(len, parts)) < count:
        data = oscillator(rng.integers(4, size=(rng.integers(1, 40), size)) / 4)
        symbols = np.fft.ifft(np.vstack([preamble[[0, 0, 1]], data]) * used)
        symbols *= size / used.sum() ** 0.5
        parts.append(np.hstack([symbols[:, -size // 4:], symbols]).ravel())
        parts.append(np.zeros(rng.integers(2000)))
    return np.concatenate(parts)[:count]


def in_packets(rng, packet, count):
    """Sends one packet over and over, at some bandwidth, with gaps."""
    packet = signal.resample_poly(packet, *rng.permutation([[1, 1], [2, 1], [3, 2], [4, 1]])[0])
    packet = np.pad(packet / np.std(packet), (0, rng.integers(2000)))
    return np.resize(packet, count)


def gnuradio_ofdm(rng, count):
    top, sink, length = gr.top_block(), blocks.vector_sink_c(), int(rng.integers(10, 100))
    top.connect(blocks.vector_source_b(list(rng.bytes(4 * length))),
                blocks.stream_to_tagged_stream(1, 1, length, "packet_length"),
                digital.ofdm_tx(cp_len=16, bps_payload=int(rng.integers(1, 3))), sink)
    top.run()
    return in_packets(rng, np.array(sink.data()), count)


def liquid_ofdm(rng, count):
    liquid = ctypes.CDLL(ctypes.util.find_library("liquid"))
    liquid.ofdmflexframegen_create.restype = ctypes.c_void_p
    size, length = 2 ** int(rng.integers(6, 9)), int(rng.integers(10, 300))
    generator = ctypes.c_void_p(liquid.ofdmflexframegen_create(size, size // 4, 4, None, None))
    liquid.ofdmflexframegen_assemble(generator, rng.bytes(16), rng.bytes(length), length)
    parts, done = [], False
    while not done:
        parts.append(np.zeros(256, np.complex64))
        done = liquid.ofdmflexframegen_write(generator, ctypes.c_void_p(parts[-1].ctypes.data), 256)
    liquid.ofdmflexframegen_destroy(generator)
    return in_packets(rng, np.concatenate(parts), count)


FOREIGN = [fsk, gfsk, fm, chirps, pulses, psk, ofdm, gnuradio_ofdm, liquid_ofdm]


def foreign(kind, rng, count):
    """At a random level, frequency and SNR."""
    shift = oscillator(np.arange(count) * rng.uniform(-0.25, 0.25) * rng.choice([0, 0.1, 1]))
    samples = kind(rng, count) * shift + noise(rng, count) * 10 ** rng.uniform(-2.5, 0)
    return (samples * 10 ** rng.uniform(-3, -0.6)).astype(np.complex64)


def hear(profile, timelines, rng, snr_db, interference=(), carrier=0.0, delays=None):
    """Flat links of unit gain. `interference` holds signals, each with its dB over ours."""
    delays = delays or [0] * len(timelines)
    count = max(map(len, timelines)) + 2000
    total = noise(rng, count) * np.float32(LEVEL * (profile.sps / 10 ** (snr_db / 10)) ** 0.5)
    shift = oscillator(np.arange(count) * carrier)
    for timeline, delay in zip(timelines, delays):
        placed = np.roll(np.pad(timeline, (0, count - len(timeline))), delay)
        total += placed * shift * np.complex64(np.exp(2j * np.pi * rng.random()))
    for make, level_db in interference:
        total += (make(rng, count) * (LEVEL * 10 ** (level_db / 20))).astype(np.complex64)
    return total


def payloads(profile, count):
    return [np.random.default_rng(i).bytes(profile.timing("payload")) for i in range(count)]


def relayed(profile, count, rng, snr_db, interference=()):
    """The timelines of the source and of each relay."""
    source = dstc.transmit(profile, payloads(profile, count))
    return source, [
        dstc.forward(profile, index, hear(profile, [source], rng, snr_db, interference))
        for index in range(1, profile.relays + 1)]


def lost(profile, received, count):
    sent = payloads(profile, count)
    return count - sum(p.valid and p.payload == sent[p.sequence] for p in received)
