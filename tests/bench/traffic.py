# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures real traffic through four dstc_node processes on the virtual USRP.

    ./run python3 tests/bench/traffic.py [ping] [tcp] [restarts] [files] [memory] [idle]

It runs in namespaces of its own, and needs ping and iperf3. Rates and times are by the medium's
clock: `pace` is that clock's speed against the wall's, and the wall's times are multiplied by it.
Only a pace near 1 shows what a user would see. The exit code is 1 if a target is missed.
"""
import argparse
import contextlib
import csv
import json
import os
import random
import re
import statistics
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "python"))

from namespaces import Host  # noqa: E402
from support import run_program, wait_for  # noqa: E402
from virtual_air import Air  # noqa: E402

LINK = "--profile link --relay-position 0.5"
ENDS = {"source": ("a", "10.44.0.1"), "destination": ("b", "10.44.0.2")}
missed = []


def judge(name, text, is_met):
    print(f"{'ok  ' if is_met else 'MISS'} {name}: {text}", flush=True)
    missed.extend([] if is_met else [name])


class Network(contextlib.ExitStack):
    """Two relays, and two ends on interfaces that stay."""

    def __init__(self, keys="--snr 28", model="ideal", ends=True):
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.host = self.enter_context(Host(self.folder))
        self.air = self.enter_context(Air(self.folder))
        self.wall = self.folder / "wall"
        self._flags = f"{LINK} {keys} --device {self.air.address(obstacle=self.wall, model=model)}"
        self.nodes = {}
        for name in "relay1", "relay2":
            self.start(name)
        for role, (space, _) in ENDS.items() if ends else []:
            self.host.run(f"ip netns add {space}; ip -n {space} tuntap add dev dstc0 mode tun")
            self.start(role)
        if ends:
            self.nodes["source"].until(lambda: "link is up" in self.nodes["source"].err)

    def job(self, line):
        return self.air.start(*self.host.command("exec " + line))

    def node(self, flags):
        return self.job(f"dstc_node {flags} {self._flags}")

    def start(self, name):
        if name in ENDS:
            space, address = ENDS[name]
            node = self.job(f"ip netns exec {space} dstc_node {name} {self._flags} --tun dstc0 "
                            f"--address {address}/24 --csv {name}.csv")
        else:
            node = self.node(f"relay --index {name[-1]}")
        self.nodes[name] = node.ready()

    def rows(self, role="source"):
        return list(csv.DictReader((self.folder / f"{role}.csv").read_text().splitlines()))

    def next_row(self):
        """Waits for one, and returns its time by the medium's clock and by the wall's."""
        count = len(self.rows())
        wait_for(lambda: len(self.rows()) > count)
        return float(self.rows()[-1]["time_s"]), time.monotonic()

    def pace_since(self, start):
        medium, wall = self.next_row()
        return (medium - start[0]) / (wall - start[1])

    def wait(self, seconds):
        for _ in range(seconds):
            self.next_row()

    def ping(self, count, size=56, interval=0.05):
        """The answered pings' round trips, in ms by the medium's clock, and the pace."""
        start = self.next_row()
        shown = self.host.run(f"ip netns exec a ping -c {count} -w {20 + 2 * count * interval:.0f} "
                              f"-i {interval} -s {size} 10.44.0.2", check=False).stdout
        pace = self.pace_since(start)
        return [pace * float(ms) for number, ms in re.findall(r"seq=(\d+).*time=([\d.]+)", shown)
                if int(number) <= count], pace

    def iperf(self, flags):
        server = self.job("ip netns exec b iperf3 --server --one-off --forceflush")
        server.until(lambda: "listening" in server.out)
        return self.job(f"ip netns exec a iperf3 --client 10.44.0.2 --json {flags}")

    def usage(self):
        """Each node's processor seconds, and its own resident megabytes.

        Those leave out the medium's shared rings, which have a fixed size and fill only slowly.
        """
        def of(process):
            times = (process / "stat").read_text().rpartition(")")[2].split()[11:13]
            kilobytes = re.search(r"RssAnon:\s*(\d+)", (process / "status").read_text())[1]
            return sum(map(int, times)) / os.sysconf("SC_CLK_TCK"), int(kilobytes) / 1e3

        return {name: of(Path(f"/proc/{node.pid}")) for name, node in self.nodes.items()}


def ping(options):
    with Network(options.keys) as network:
        for path, limit in ("direct", 100), ("blocked", 160):
            if path == "blocked":
                network.wall.touch()
            for size, interval in (56, 0.05), (1472, 0.05), (8000, 0.15):
                times, pace = network.ping(options.pings, size, interval * options.slowness)
                median = statistics.median(times or [0])
                judge(f"ping, {size} bytes, {path}",
                      f"{len(times)} of {options.pings}, median {median:.0f} ms, pace {pace:.2f}",
                      len(times) == options.pings and (size > 56 or median <= limit))


def predicted_bps(options):
    with tempfile.TemporaryDirectory() as folder:
        run_program("dstc_link", *f"{LINK} {options.keys} --duration 5 --threads 1".split(),
                    "--csv", f"{folder}/link.csv", check=True)
        lines = [line for line in Path(folder, "link.csv").read_text().splitlines()
                 if not line.startswith("#")]
    return float(next(csv.DictReader(lines))["forward_bps"])


def tcp(options):
    predicted = predicted_bps(options)
    with Network(options.keys) as network:
        alone = statistics.median(network.ping(20, interval=0.2)[0])
        for way, flag in ("forward", ""), ("reverse", "--reverse"):
            start = network.next_row()
            client = network.iperf(f"--time {options.seconds} --congestion {options.tcp} {flag}")
            network.wait(1)
            beside, _ = network.ping(max(options.seconds - 6, 1) * 4, interval=0.25)
            received = json.loads(client.succeeds())["end"]["sum_received"]["bits_per_second"]
            pace = network.pace_since(start)
            share = received / pace / predicted
            judge(f"TCP {way}", f"{received / pace / 1e6:.2f} Mbit/s, {share:.0%} of dstc_link's "
                  f"{predicted / 1e6:.2f}, pace {pace:.2f}", share >= 0.75)
            judge(f"ping beside TCP {way}", f"median {statistics.median(beside):.0f} ms, longest "
                  f"{max(beside):.0f}; alone {alone:.0f}", max(beside) <= alone + 300)


def restarts(options):
    with Network(options.keys) as network:
        network.wall.touch()
        client = network.iperf("--time 1000")

        def flows():
            return float(network.rows("destination")[-1]["received_bps"]) > 1e6

        network.wait(2)
        for name in "relay1", "source", "destination":
            network.nodes[name].kill()
            network.nodes[name].wait()
            time.sleep(1)
            network.start(name)
            start = network.next_row()[0]
            network.wait(1)
            while not flows() and network.next_row()[0] < start + 30:
                pass
            judge(f"TCP after a restart of {name}", "flows again within "
                  f"{float(network.rows()[-1]['time_s']) - start + 1:.0f} s",
                  flows() and client.poll() is None)


def files(options):
    data = random.Random(1).randbytes(1_000_000)
    for model in options.models:
        with Network("--snr 8", model, ends=False) as network:
            (network.folder / "data").write_bytes(data)
            for sender, receiver in ("source", "destination"), ("destination", "source"):
                nodes = [network.node(f"{receiver} --output {receiver}.bin").ready(),
                         network.node(f"{sender} --input data")]
                is_whole = not any(node.wait(900) for node in nodes) and (
                    network.folder / f"{receiver}.bin").read_bytes() == data
                said = nodes[1].out.partition("\n")[0] if is_whole else nodes[1].err[-500:]
                judge(f"1 MB at 8 dB from the {sender}, {model}", said, is_whole)


def memory(options):
    with Network(options.keys) as network:
        network.iperf(f"--udp --bidir --bitrate 10M --time {20 * options.flood_seconds + 200}")
        network.wait(10)
        before = network.usage()
        network.wait(options.flood_seconds)
        for name, (_, megabytes) in network.usage().items():
            judge(f"memory of {name} over {options.flood_seconds} s of UDP",
                  f"{before[name][1]:.1f} to {megabytes:.1f} MB", megabytes < before[name][1] + 1)


def idle(options):
    with Network(options.keys) as network:
        network.wait(2)
        start, before = network.next_row()[0], network.usage()
        network.wait(9)
        seconds = network.next_row()[0] - start
        for name, (used, _) in network.usage().items():
            share = (used - before[name][0]) / seconds
            judge(f"idle {name}, with its virtual radio", f"{share:.1%} of a core", share <= 0.1)


def main():
    parts = {part.__name__: part for part in (ping, tcp, restarts, files, memory, idle)}
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", choices=[*parts, "all"], default="all")
    parser.add_argument("--keys", default="--snr 28", help="flags for every node")
    parser.add_argument("--pings", type=int, default=200)
    parser.add_argument("--slowness", type=float, default=1, help="spreads pings, for a slow host")
    parser.add_argument("--seconds", type=int, default=20, help="of each TCP transfer")
    parser.add_argument("--tcp", default="cubic", help="its congestion control")
    parser.add_argument("--flood-seconds", type=int, default=600)
    parser.add_argument("--models", nargs="+", default=["ideal", "b210", "n210", "x310"])
    options = parser.parse_args()
    for name in parts if "all" in options.parts else options.parts:
        parts[name](options)
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
