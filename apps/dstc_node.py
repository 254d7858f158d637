# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs one node of a relay network, on a USRP or on captures."""
import argparse
from typing import Any

from gnuradio.dstc import captures, check, program
from gnuradio.dstc.node import destination, end, radio, relay, source

EXAMPLES = """\
  A rehearsal on the virtual USRP, each in its own terminal:
    dstc_node destination --device type=dstc_air --output copy.bin
    dstc_node relay --index 1 --device type=dstc_air
    dstc_node relay --index 2 --device type=dstc_air
    dstc_node source --device type=dstc_air --input file.bin --repeat 2

  Ping over the two-way link, with the ends on two hosts:
    LINK="--profile link --freq 2.45G --pad 128 --self-trim"
    dstc_node source $LINK --device serial=31A5B2C --tun dstc0 --address 10.44.0.1/24
    dstc_node destination $LINK --device serial=31A5B9F --tun dstc0 --address 10.44.0.2/24
    dstc_node relay $LINK --device serial=31A5C04 --index 1

  Datagrams, which need no privilege, and a live stream:
    dstc_node source --device type=dstc_air --udp-in 5000
    dstc_node destination --device type=dstc_air --udp-out 5001
    dstc_node source --profile link --device type=dstc_air --stream --input - --output -

  Error rates on real radios, from the known pattern:
    dstc_node source --device serial=31A5B2C --freq 2.45G --pad 128 --tx-gain 50
    dstc_node destination --device serial=31A5B9F --freq 2.45G --pad 128 --csv link.csv

  What the relays gain, from the same frames:
    dstc_node destination --device type=dstc_air,snr=12 --compare --csv link.csv

  Before the first run, test each radio alone:
    dstc_node check --device serial=31A5B2C --freq 2.45G --report radio.json

  With captures:
    dstc_node source --frames 100 --tx-file sent.sigmf-meta
    dstc_node relay --index 1 --rx-file sent.sigmf-meta --tx-file relayed.sigmf-meta
    dstc_node destination --rx-file relayed.sigmf-meta
"""

ROLES = "source", "relay", "destination", "check"

# The flags that only some kinds of node take. An end is a two-way source or destination, and a base
# station is a destination that sends a beacon.
TRANSMITTING = {"tx_gain", "tx_antenna"}
RECEIVING = {"rx_file", *captures.flags.READING}
RUNNING = {"duration", "record", "tx_format"}
DESTINATION = RUNNING | RECEIVING | {"frames", "output", "stream", "udp_out", "csv"}
FLAGS = {
    "source": RUNNING | TRANSMITTING | {"frames", "tx_file", "user", "input", "repeat", "stream",
                                        "udp_in"},
    "relay": RUNNING | TRANSMITTING | RECEIVING | {"frames", "tx_file", "user", "index",
                                                   "self_trim"},
    "destination": DESTINATION | {"compare", "save_channel"},
    "base station": DESTINATION | TRANSMITTING,
    "end": RUNNING | TRANSMITTING | {"input", "repeat", "output", "stream", "udp_in", "udp_out",
                                     "tun", "address", "csv", "self_trim"},
    "check": TRANSMITTING | {"report"},
}
JOBS = {
    "source": "a source, which turns --input into the samples of --tx-file or --device",
    "relay": "a relay, which turns the samples of --rx-file into those of --tx-file, or runs on "
             "--device",
    "destination": "a destination, which turns the samples of --rx-file or --device into --output",
    "base station": "a destination with a beacon, which serves all users",
    "end": "an end of a two-way link, which runs on --device until its work or --duration is over",
    "check": "check, which tests the radio of --device",
}
RADIO = ("rx_gain", "tx_gain", "rx_antenna", "tx_antenna", "clock_source", "lo_offset", "subdev",
         "record", "self_trim")
CAPTURES = {"source": ("tx_file",), "relay": ("rx_file", "tx_file"), "destination": ("rx_file",),
            "check": ()}
MAX_DURATION = 1e8


def not_empty(text: str) -> str:
    if not text:
        raise argparse.ArgumentTypeError("it is empty")
    return text


def make_parser() -> program.Parser:
    parser = program.Parser(__doc__, EXAMPLES)
    parser.usage = "%(prog)s source|relay|destination|check [options] [--KEY VALUE ...]"
    add = parser.add_argument
    add("role", choices=ROLES, type=str.lower,
        help="the node to run; check tests one radio alone, and transmits to do so")
    add("--index", type=program.count, metavar="N", help="which relay this is, from 1")
    add("--user", type=program.count, metavar="N",
        help="with several users, which one this source or relay serves, from 1")
    add("--input", metavar="FILE", help="the file to send; without it, the known pattern")
    add("--repeat", type=program.count, metavar="N",
        help="how often to send the file on a one-way link (1)")
    add("--output", type=program.output, metavar="FILE", help="where to put the file that arrives, "
        "with {user} in the name for several users; without it, errors in the known pattern count")
    add("--stream", action="store_const", const=True,
        help="make --input and --output a live byte stream, like nc")
    add("--udp-in", type=not_empty, metavar="[HOST:]PORT", help="send each datagram that arrives "
        "there; HOST is 127.0.0.1 unless given")
    add("--udp-out", type=not_empty, metavar="[HOST:]PORT",
        help="deliver the other end's datagrams there")
    add("--tun", type=not_empty, metavar="NAME", help="carry the IP packets of this network "
        "interface, which is made or taken over; needs --profile link")
    add("--address", type=not_empty, action="append", metavar="CIDR",
        help="an address for that interface, such as 10.44.0.1/24; may be given again")
    add("--csv", type=program.output, metavar="FILE",
        help="log the figures of a destination or a two-way end, one row a second")
    add("--compare", action="store_const", const=True, help="also decode each frame from the "
        "direct signal alone and from the relays alone, and give the three losses")
    add("--save-channel", type=program.output, metavar="FILE", help="write the impulse responses "
        "that the destination measures to a NumPy file, for the key channel-file")
    add("--duration", type=program.number, metavar="SECONDS", help="end after this much signal")
    add("--frames", type=program.count, metavar="N", help="end after this many frames")
    add("--rx-file", metavar="CAPTURE", help="receive from a capture: SigMF (.sigmf-meta, "
        ".sigmf-data or .sigmf), WAV, .npy or raw samples")
    add("--tx-file", type=program.output, metavar="CAPTURE", help="transmit into a capture")
    add("--device", metavar="ARGS", help="UHD device arguments; type=dstc_air is the virtual USRP")
    add("--record", type=program.output, metavar="CAPTURE", help="save all that the radio receives")
    for side, bound in ("rx", ""), ("tx", ", but at most 30 dB under full power"):
        add(f"--{side}-gain", type=program.number, metavar="DB", help="default: mid-range" + bound)
        add(f"--{side}-antenna", metavar="NAME", help="default: the radio's own")
    add("--self-trim", action="store_const", const=True, help="make a relay or a two-way end "
        "measure how late its radio sends, from its own bursts, and cancel that")
    add("--clock-source", metavar="NAME", help="frequency reference: internal, external or gpsdo")
    add("--lo-offset", type=program.number, metavar="HZ",
        help="tune the oscillator this far off, to move its DC out of the band")
    add("--subdev", metavar="SPEC", help="the front end to use, such as A:A")
    captures.flags.add_arguments(parser)
    check.add_arguments(parser)
    return parser


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def check_medium(arguments: argparse.Namespace) -> None:
    needed = CAPTURES[arguments.role]
    on_air = arguments.device is not None
    for name in needed if on_air else RADIO:
        if getattr(arguments, name) is not None:
            raise program.UsageError(
                f"give --device or {flag(name)}, not both; --record saves what a radio receives"
                if on_air else f"{flag(name)} needs --device")
    if not on_air and not all(getattr(arguments, name) for name in needed):
        raise program.UsageError(f"a {arguments.role} needs --device, such as type=dstc_air, or "
                                 + " and ".join(map(flag, needed)))


def check_role(arguments: argparse.Namespace, kind: str) -> None:
    for name in sorted(set().union(*FLAGS.values()) - FLAGS[kind]):
        if getattr(arguments, name) is not None:
            suits_link = kind in ("source", "destination") and name in FLAGS["end"] - {"repeat"}
            raise program.UsageError(f"{flag(name)} is not for {JOBS[kind]}" + (
                ". With --profile link, the two-way link, both ends take it" if suits_link else ""))
    if kind in ("end", "check") and arguments.device is None:
        raise program.UsageError(
            "check needs --device, such as type=dstc_air" if kind == "check" else
            "an end of a two-way link needs --device, such as type=dstc_air. dstc_loopback "
            "--profile link runs without one")


def check_traffic(arguments: argparse.Namespace, kind: str) -> None:
    if arguments.address and not arguments.tun:
        raise program.UsageError("--address needs --tun, the name of the interface")
    if arguments.stream and arguments.input is None and arguments.output is None:
        raise program.UsageError("--stream needs --input or --output; - is stdin or stdout")
    if kind == "end" and arguments.repeat:
        program.note("a two-way link needs no --repeat: it sends again only what is lost")
    if kind != "source" or not (arguments.stream or arguments.udp_in):
        return
    if arguments.input is not None and not arguments.stream:
        raise program.UsageError("a one-way source cannot send a file beside --udp-in: add "
                                 "--stream, or use --profile link")
    for name in ("repeat", "frames", *([] if arguments.device is not None else ["duration"])):
        if getattr(arguments, name) is not None:
            raise program.UsageError(f"{flag(name)} is not for live traffic, which is sent as it "
                                     "comes. On a --device, --duration ends it")


def check_flags(arguments: argparse.Namespace, kind: str) -> None:
    check_role(arguments, kind)
    check_medium(arguments)
    check_traffic(arguments, kind)
    captures.flags.check(arguments)
    for name in ("repeat", "frames"):
        if getattr(arguments, name) == 0:
            raise program.UsageError(f"{flag(name)} must be at least 1")
    if arguments.duration is not None and not 0 < arguments.duration <= MAX_DURATION:
        raise program.UsageError(f"--duration is in seconds, above 0 and up to {MAX_DURATION:g}")
    if arguments.repeat and arguments.input is None:
        raise program.UsageError("--repeat needs --input; --frames limits the known pattern")
    if arguments.role == "source" and arguments.tx_file and not (
            arguments.input is not None or arguments.udp_in or arguments.frames
            or arguments.duration):
        raise program.UsageError("the known pattern has no end: give --frames or --duration")


def check_users(arguments: argparse.Namespace, profile: Any) -> None:
    for name in "stream", "udp_in", "udp_out":
        if profile.users > 1 and getattr(arguments, name) is not None:
            raise program.UsageError(f"{flag(name)} is for one user, and the profile has users = "
                                     f"{profile.users}")
    if profile.has_beacon() and arguments.self_trim:
        raise program.UsageError("--self-trim is not needed: the beacon gives each node its timing "
                                 "advance")


def main() -> None:
    arguments = make_parser().parse_args()
    profile = program.profile_from(arguments, radio=True)
    kind = arguments.role
    if profile.duplex and kind in ("source", "destination"):
        kind = "end"
    elif profile.has_beacon() and kind == "destination":
        kind = "base station"
    check_flags(arguments, kind)
    check_users(arguments, profile)
    if arguments.device is not None and kind not in ("destination", "check"):
        program.warn(profile, "radios")
    if profile.interference != "none" and not radio.is_virtual(arguments.device):
        program.note(f"warning: interference = {profile.interference} has no effect here: only "
                     "--device type=dstc_air simulates a channel")
    modules = {"source": source, "relay": relay, "destination": destination, "end": end,
               "base station": destination, "check": check}
    modules[kind].run(arguments, profile)


if __name__ == "__main__":
    program.run(main)
