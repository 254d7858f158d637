# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole programs, timed from outside: user CPU time, less that of a run with next to no input."""
import contextlib
import dataclasses
import filecmp
import itertools
import os
import pathlib
import random
import signal
import subprocess
import tempfile
import time
from typing import Callable

import numpy
from gnuradio import dstc
from gnuradio.dstc.program import Failure

from measure import Figure, Measure

PATIENCE = 60  # seconds for a node on the virtual USRP to start, or to end after the source
SAMPLE_BYTES = 8
SAMPLES_A_SECOND = 400e6  # of the budget: with the default one, a capture takes 480 MB


@dataclasses.dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float  # the most memory at one time
    samples: int
    payload_bytes: int


# Moves a file of so many bytes, and gives each program's cost by its name.
Transfer = Callable[[pathlib.Path, list[str], int], dict[str, Cost]]


class Program:
    """A running program, with its output in `log`."""

    def __init__(self, log: pathlib.Path, *command: str) -> None:
        self._log, self._command = log, command
        with log.open("w") as file:
            self.process = subprocess.Popen(command, cwd=log.parent, stdout=file, stderr=file)

    def _failure(self) -> Failure:
        return Failure(f"{' '.join(self._command)}: {self._log.read_text().strip()}")

    def wait_for(self, text: str) -> None:
        deadline = time.monotonic() + PATIENCE
        while text not in self._log.read_text():
            if time.monotonic() > deadline or self.process.poll() is not None:
                raise self._failure()
            time.sleep(0.05)

    def finish(self, patience: float = float("inf")) -> tuple[float, float]:
        """Waits for its end, and gives its user CPU seconds and its peak megabytes."""
        deadline = time.monotonic() + patience
        while not (ended := os.wait4(self.process.pid, os.WNOHANG))[0]:
            if time.monotonic() > deadline:
                raise self._failure()
            time.sleep(0.02)
        _, status, usage = ended
        self.process.returncode = os.waitstatus_to_exitcode(status)
        if self.process.returncode:
            raise self._failure()
        return usage.ru_utime, usage.ru_maxrss / 1024


def _run(folder: pathlib.Path, *command: str) -> tuple[float, float]:
    return Program(folder / "log", *command).finish()


def _require_copy(folder: pathlib.Path) -> None:
    if not filecmp.cmp(folder / "sent", folder / "copy", shallow=False):
        raise Failure("the file that arrived differs from the one that was sent")
    (folder / "copy").unlink()


def _add(capture: pathlib.Path, to: pathlib.Path) -> None:
    """In pieces, since a child's peak memory starts from that of this process."""
    with capture.open("rb") as first, to.open("r+b") as second:
        while (piece := numpy.frombuffer(first.read(1 << 20), numpy.float32)).size:
            start = second.tell()
            other = numpy.frombuffer(second.read(piece.nbytes), numpy.float32)
            second.seek(start)
            second.write((piece[:other.size] + other).tobytes())


def nodes(folder: pathlib.Path, flags: list[str], size: int) -> dict[str, Cost]:
    """The source's capture goes through one relay. The file that arrives checks all three."""
    def node(role: str, capture: str, *more: str) -> Cost:
        seconds, megabytes = _run(folder, "dstc_node", role, *flags, *more)
        return Cost(seconds, megabytes, (folder / capture).stat().st_size // SAMPLE_BYTES, size)

    def destination() -> Cost:
        cost = node("destination", "relayed", "--rx-file", "relayed", "--output", "copy")
        _require_copy(folder)
        return cost

    costs = {"source": node("source", "direct", "--input", "sent", "--tx-file", "direct"),
             "relay": node("relay", "direct", "--index", "1", "--rx-file", "direct",
                           "--tx-file", "relayed"),
             "destination of relay bursts": destination()}
    _add(folder / "direct", to=folder / "relayed")
    return {**costs, "destination": destination()}


def virtual_usrps(folder: pathlib.Path, flags: list[str], size: int) -> dict[str, Cost]:
    """The three roles at once, on a medium of their own."""
    device = f"type=dstc_air,air=bench-{os.getpid()},patience={PATIENCE}"
    with contextlib.ExitStack() as running:
        def start(role: str, *more: str) -> Program:
            node = Program(folder / f"{role}.log", "dstc_node", role, *flags, "--device", device,
                           *more)
            running.enter_context(node.process)
            running.callback(node.process.kill)
            return node

        destination, relay = start("destination", "--output", "copy"), start("relay", "--index=1")
        destination.wait_for("on the air")
        relay.wait_for("on the air")
        usage = {"source": start("source", "--input", "sent").finish(),
                 "destination": destination.finish(PATIENCE)}
        os.kill(relay.process.pid, signal.SIGINT)
        usage["relay"] = relay.finish(PATIENCE)
    _require_copy(folder)
    return {role: Cost(*spent, 0, size) for role, spent in usage.items()}


def loopback(folder: pathlib.Path, flags: list[str], size: int) -> dict[str, Cost]:
    seconds, megabytes = _run(folder, "dstc_loopback", *flags, "--input", "sent",
                              "--output", "copy")
    _require_copy(folder)
    return {"loopback": Cost(seconds, megabytes, 0, size)}


class Runs:
    """Runs of one transfer. Its figures share them: each one's nth value is from the nth run."""

    def __init__(self, transfer: Transfer, profile: str, scale: float = 1) -> None:
        """`profile` is a preset and then KEY=VALUE words. `scale` changes the file's size."""
        preset, *words = profile.split()
        self._transfer, self._scale = transfer, scale
        self._profile = dstc.profile(preset, **dict(word.split("=") for word in words))
        self._flags = ["--profile", preset, *(f"--{word}" for word in words)]
        self._period: int = self._profile.timing("period")
        self._runs: dict[tuple[int, float], dict[str, Cost]] = {}

    def _costs(self, index: int, seconds: float) -> dict[str, Cost]:
        if (index, seconds) not in self._runs:
            packets = self._scale * seconds * SAMPLES_A_SECOND / self._period
            size = 1 + round(packets * self._profile.timing("payload"))
            with tempfile.TemporaryDirectory() as name:
                with pathlib.Path(name, "sent").open("wb") as sent:
                    for first in range(0, size, 1 << 20):
                        sent.write(random.Random(first).randbytes(min(1 << 20, size - first)))
                self._runs[index, seconds] = self._transfer(pathlib.Path(name), self._flags, size)
        return self._runs[index, seconds]

    def _speed(self, program: str, units: Callable[[Cost], float]) -> Measure:
        indices = itertools.count()

        def measure(seconds: float) -> Figure:
            index = next(indices)
            whole, start_up = self._costs(index, seconds)[program], self._costs(index, 0)[program]
            # The kernel counts user time in ticks, so a very short run may seem to take none.
            spent = max(whole.seconds - start_up.seconds, 0.004)
            return Figure((units(whole) - units(start_up)) / spent / 1e6)
        return measure

    def samples(self, program: str) -> Measure:
        """Millions a CPU-second, of the whole stream, with its idle time slots."""
        return self._speed(program, lambda cost: cost.samples)

    def burst_samples(self, program: str) -> Measure:
        """The same, of the source's bursts only."""
        share = self._profile.timing("source_burst") / self._period
        return self._speed(program, lambda cost: share * cost.samples)

    def payload(self, program: str) -> Measure:
        """Mbit a CPU-second."""
        return self._speed(program, lambda cost: 8 * cost.payload_bytes)

    def memory(self, program: str, share: float = 1) -> Measure:
        """Megabytes, for that share of the file."""
        return lambda seconds: Figure(self._costs(0, share * seconds)[program].megabytes)
