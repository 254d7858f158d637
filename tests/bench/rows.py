# SPDX-License-Identifier: GPL-3.0-or-later
"""What is measured, against whom, and the ratio that we aim for."""
import dataclasses

from gnuradio import dstc

from air_link import LinkRuns
from measure import (Measure, Threads, constant, each, fastest, flowgraph, in_payload, job,
                     with_larger_fft)
from programs import Runs, loopback, nodes, virtual_usrps


@dataclasses.dataclass(frozen=True)
class Row:
    job: str
    ours: Measure
    peer: str
    theirs: Measure
    target: float | None = None
    unit: str = "MS/s"
    less_is_better: bool = False
    most_repeats: int | None = None
    cell: tuple[str, str] | None = None  # its row and column, if its table is a grid
    section: str = ""  # of docs/speed.md


# Receivers get a flat, quiet channel, ours and the peers' alike, so that every packet must arrive.
CLEAN = " payload=500 taps=1 snr=60"
UNCODED = "compact fec=none" + CLEAN
CODED = "compact fec=conv" + CLEAN
RADIO = "radio" + CLEAN
ROBUST = "robust" + CLEAN
PRESETS = {"compact": "compact" + CLEAN, "radio": RADIO, "robust": ROBUST,
           "fast": "fast taps=1 snr=60"}
WIDE = UNCODED + " fft=1024 carriers=832 cp=256 payload=8000 ppm=2.5"
FADING = "compact fec=none payload=500"
SPREAD = "paper scheme=cdsts sps=1 max-delay=0 blocks=50 snr=60"

GENERATOR = "liquid ofdmflexframegen", job("liquid-generate")
SYNCHRONISER = "liquid ofdmflexframesync", job("liquid-receive")
SEARCHER = "liquid searching", job("liquid-search")
CHAIN = "liquid chain", job("liquid-chain")
REAL_TIME = "real time at 2 MS/s", constant(2)
HOLD = "default hold", constant(20_000)


def _link() -> list[Row]:
    # Five times the rate, with a fifth of the clock error, keeps the preset's bursts.
    clean, faded = "k-factor=inf snr=60 rate=10M ppm=8", "relay-position=0.5 snr=28"
    saturated, idle = LinkRuns("saturated", clean), LinkRuns("idle", faded)
    fastest_mode = "link fec=none adapt=off"
    tenth = "a tenth of a core", constant(10)
    rows = [
        Row("link: a saturated end, receiving", saturated.payload("destination"),
            SYNCHRONISER[0] + ", 64-QAM", in_payload(job("liquid-receive:link", fastest_mode)), 3,
            "Mbit/s"),
        Row("link: a saturated end, sending", saturated.payload("source"),
            GENERATOR[0] + ", 64-QAM", in_payload(job("liquid-generate:link", fastest_mode)), 2,
            "Mbit/s"),
        Row("link: dstc_link on one thread", job("link-simulation", "link " + faded),
            *REAL_TIME, 3),
        Row("link: four nodes on the virtual USRP", LinkRuns("saturated", faded).pace(), *REAL_TIME,
            0.99),
        Row("link: the busiest idle node", idle.busiest_share(), *tenth, 1, "% of a core", True),
        Row("link: four idle nodes and their radios", idle.whole_share(), *tenth, None,
            "% of a core", True),
        Row("link: highest rate on one core", saturated.highest_rate(), *REAL_TIME),
        Row("link: the same through relays",
            LinkRuns("saturated", clean + " relaying=always").highest_rate(), *REAL_TIME),
        Row("link: a frame in a new mode", each(job("mode-change", "link")),
            "its time slot", constant(dstc.profile("link").timing("slot") / 2), 1, "us", True),
    ]
    return [dataclasses.replace(row, most_repeats=3 if row.unit == "Mbit/s" else 1) for row in rows]


def _round_trips() -> list[Row]:
    keys = "relay-position=0.5 snr=28 hold={} direct-gain={}"
    return [Row(f"link: round trip, hold {hold} ms, {path}",
                LinkRuns("pings", keys.format(hold / 1e3, gain)).round_trip(),
                "twice the hold", constant(2 * hold), None, "ms", True, most_repeats=1,
                cell=(path, f"`hold` of {hold} ms"))
            for path, gain in (("direct", 0), ("relayed", -100)) for hold in (20, 5, 2)]


def _programs(uncoded: Runs) -> list[Row]:
    return [
        Row("dstc_node source", uncoded.payload("source"),
            GENERATOR[0], in_payload(GENERATOR[1]), 3, "Mbit/s"),
        Row("dstc_node relay", uncoded.burst_samples("relay"), *SYNCHRONISER, 5),
        Row("dstc_node destination", uncoded.payload("destination of relay bursts"),
            SYNCHRONISER[0], in_payload(SYNCHRONISER[1]), 5, "Mbit/s"),
        Row("Destination block in a flowgraph", flowgraph("destination", UNCODED),
            "GNU Radio ofdm_rx", flowgraph("ofdm_rx"), 35, most_repeats=3),
    ]


def _nodes() -> list[Row]:
    return [
        Row("source node", job("source", UNCODED), *GENERATOR, 5),
        Row("destination node", job("destination", UNCODED), *SYNCHRONISER, 8),
        Row("destination node with conv", job("destination", CODED), *SYNCHRONISER, 3),
        Row("robust: destination node", job("destination", ROBUST), *SYNCHRONISER, 6),
        Row("searching in noise", job("search", UNCODED), *SEARCHER, 4),
        Row("relay node", job("relay", UNCODED), *SYNCHRONISER, 10),
        Row("robust: relay node that decodes", job("relay", ROBUST), *SYNCHRONISER, 4),
        Row("fast: relay node", job("relay", PRESETS["fast"]), *SYNCHRONISER, 4.5),
        Row("fast: destination node", job("destination", PRESETS["fast"]), *SYNCHRONISER, 4.5),
        Row("aligned demodulation and detection", job("stage:receive", UNCODED),
            "bare FFTW", job("fftw", UNCODED), 0.25),
    ]


def _decoders() -> list[Row]:
    viterbi = "GNU Radio cc_decoder", job("gnuradio-viterbi")
    return [
        Row("Viterbi K=7", job("viterbi", CODED), *viterbi, 2, "Mbit/s"),
        Row("LDPC (1944, 972)", job("ldpc"), *viterbi, 1, "Mbit/s"),
        Row("LDPC (1944, 972)", job("ldpc"), "the faster of IT++ and gr-fec",
            fastest(job("itpp-ldpc"), job("gnuradio-ldpc")), 20, "Mbit/s", most_repeats=3),
    ]


def _simulator() -> list[Row]:
    slow, threads = "compact doppler=1e-4", Threads()
    return [
        Row("six Jakes taps", job("fading", slow),
            "GNU Radio selective_fading_model", job("gnuradio-fading", slow), 50, most_repeats=3),
        Row("six Jakes taps", job("fading", slow), "IT++", job("itpp-fading", slow), 20),
        Row("Gaussian noise", job("noise"), "IT++", job("itpp-noise"), 8),
        Row("whole two-relay simulation", job("simulation", FADING), *CHAIN, 6),
        Row("radio: dstc_ber --radio", job("simulation", "radio radio=on"), *CHAIN, 5),
        Row("dstc_ber on two threads", threads.on(2), "two unrelated processes", threads.on(1, 2),
            0.95, "kframe/s"),
    ]


def _hostile_streams() -> list[Row]:
    return [Row(f"{preset}: {role} in {title}", job(f"{role}-stream:{stream}", PRESETS[preset]),
                "a clean, busy stream", job(f"{role}-stream:clean", PRESETS[preset]), 0.5,
                most_repeats=3)
            for preset in ("radio", "robust") for role in ("relay", "destination")
            for stream, title in (("foreign", "foreign signals"), ("failing", "failing frames"))]


def _sustained() -> list[Row]:
    rows = []
    for preset, profile in PRESETS.items():
        runs = Runs(nodes, preset)
        rows += [Row(f"{preset}: highest rate of the {role}", runs.samples(role), *REAL_TIME,
                     most_repeats=3, cell=(preset, f"{role.capitalize()}, MS/s"))
                 for role in ("source", "relay", "destination")]
        rows += [Row(f"{preset}: relay delay at {rate} MS/s",
                     each(job("relay-delay", f"{profile} rate={rate}M")), *HOLD, None, "us", True,
                     most_repeats=3, cell=(preset, f"Least `hold` at {rate} MS/s, µs"))
                 for rate in (2, 20)]
    return rows


def _memory(uncoded: Runs) -> list[Row]:
    programs = [(f"dstc_node {role}", uncoded, role) for role in ("source", "relay", "destination")]
    on_air = Runs(virtual_usrps, "compact direct=off" + CLEAN)
    programs += [(f"{role} on a virtual USRP", on_air, role)
                 for role in ("source", "relay", "destination")]
    programs.append(("dstc_loopback", Runs(loopback, "compact", scale=0.3), "loopback"))
    return [Row(f"memory of {title}", runs.memory(name), "a tenth of the run",
                runs.memory(name, 0.1), unit="MB", less_is_better=True, most_repeats=1)
            for title, runs, name in programs]


def _others() -> list[Row]:
    fast, ffts = "compact doppler=1e-3", (job("fftw", UNCODED), job("fftw", WIDE))
    rows = [
        Row("radio: source node", job("source", RADIO), *GENERATOR),
        Row("radio: relay node", job("relay", RADIO), *SYNCHRONISER),
        Row("radio: destination node", job("destination", RADIO), *SYNCHRONISER),
        Row("radio: searching in noise", job("search", RADIO), *SEARCHER),
        Row("radio: whole simulation", job("simulation", "radio"), *CHAIN),
        Row("paper: whole simulation", job("simulation", "paper"), *CHAIN),
        Row("six Jakes taps at doppler 1e-3", job("fading", fast),
            "IT++", job("itpp-fading", fast)),
        Row("despreading", job("stage:demodulate", SPREAD),
            "VOLK dot products", job("volk-despread", SPREAD)),
        *(Row(f"FFT 1024: {title}", job(name, WIDE), "FFT 64 and the larger FFT's cost",
              with_larger_fft(job(name, UNCODED), *ffts))
          for title, name in (("destination node", "destination"), ("relay node", "relay"),
                              ("aligned demodulation", "stage:receive"))),
    ]
    return [dataclasses.replace(row, most_repeats=3) for row in rows]


def _stages() -> list[Row]:
    stages = ("fec-encode", "encode", "modulate", "first-hop", "forward", "second-hop",
              "demodulate", "detect", "fec-decode")
    return [Row(f"{preset} stage: {stage}", job("stage:" + stage, preset + " snr=60"), *REAL_TIME,
                most_repeats=1, cell=(preset, stage))
            for preset in ("compact", "radio") for stage in stages]


def all_rows() -> list[Row]:
    uncoded = Runs(nodes, "compact fec=none")
    sections = {"The two-way link": _link(), "Round trips": _round_trips(),
                "What a host sustains": _sustained(), "Whole programs": _programs(uncoded),
                "Nodes": _nodes(), "Decoders": _decoders(), "The simulator": _simulator(),
                "In a hostile band": _hostile_streams(), "Memory": _memory(uncoded),
                "Other figures": _others(), "Stages": _stages()}
    return [dataclasses.replace(row, section=title)
            for title, rows in sections.items() for row in rows]
