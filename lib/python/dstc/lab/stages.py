# SPDX-License-Identifier: GPL-3.0-or-later
"""The user's relay rule and detector, called by a dstc_ber that runs all the rest.

dstc_ber (apps/ber/remote_stages.c) sends messages on a socket. Each has five native uint64: its
kind, the frame, the relay's index, and the lengths of two parts that follow. A relay's or a
detector's message is answered with the bare array.
"""
import functools
import inspect
import socket
import struct
import warnings
import zlib
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native

Symbols = NDArray[np.complex64]

_PROFILE, _SHAPE, _RELAY, _DETECT = range(4)
_HEADER = struct.Struct("5Q")
# Fading scatters the power of a relay with a fixed gain, so it is judged by the mean of many calls.
_JUDGED_CALLS, _POWER_TOLERANCE = 400, 1.3
_FINGERPRINT_DEPTH = 8  # levels of nesting; a closure may hold itself


@dataclass
class Frame:
    """What a stage knows besides its symbols. Powers are over the source's on a subcarrier."""

    profile: Any  # the dstc.profile of the point in hand
    noise: float  # the power that each receiver adds
    relay_power: float  # each relay's share
    codewords: Symbols | None  # the code's matrices by their label; None if there are over 4096
    number: int = 0  # counted from 0 at each point
    # For a detector, with detector = coherent: `direct` and `relayed` as they would be without
    # noise if each codeword were the identity. So a block is its codeword times this one's.
    channel: tuple[Symbols | None, Symbols | None] | None = None


RelayRule = Callable[[Symbols, int, Frame], ArrayLike]
Detector = Callable[[Symbols | None, Symbols | None, Frame], ArrayLike]


def _parts(function: Any) -> list[Any]:
    """What decides a function's results, apart from the globals that it reads."""
    if isinstance(function, functools.partial):
        return [function.func, function.args, function.keywords]
    if inspect.ismethod(function):
        return [function.__func__, getattr(function.__self__, "__dict__", None)]
    if not inspect.isfunction(function):
        return [type(function).__name__, getattr(function, "__name__", None),
                *([function.__call__] if inspect.ismethod(function.__call__) else [])]
    try:
        text = inspect.getsource(function)
    except OSError:  # as at Python's own prompt
        text = function.__code__.co_code.hex()
    return [text, function.__code__.co_consts, function.__defaults__, function.__kwdefaults__,
            inspect.getclosurevars(function).nonlocals]


def _fingerprint(value: Any, depth: int = _FINGERPRINT_DEPTH) -> str:
    """Text that is the same in every process. Of other objects it has only the type."""
    if value is None or isinstance(value, (bool, int, float, complex, str, bytes, np.generic)):
        return repr(value)
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return f"{value.shape}{value.dtype}{zlib.crc32(value.tobytes())}"
    if callable(value):
        value = _parts(value)
    elif isinstance(value, dict):
        value = list(value.items())
    if depth and isinstance(value, (list, tuple)):
        return "(" + ",".join(_fingerprint(item, depth - 1) for item in value) + ")"
    return type(value).__name__


def _name(function: Any, role: str) -> str:
    """Its name for the result file, and a hash that keeps any other from resuming its run."""
    if not callable(function):
        raise TypeError(f"{role} must be a function, not {type(function).__name__}")
    inner = getattr(function, "func", function)  # of a functools.partial
    name = getattr(inner, "__name__", type(inner).__name__)
    plain = "".join(letter for letter in name if letter.isalnum() or letter == "_")[:24]
    return f"{plain}#{zlib.crc32(_fingerprint(function).encode()):08x}"


class Server:
    """Answers one dstc_ber, which must inherit `theirs` and be given `flags`."""

    _frame: Frame

    def __init__(self, relay: RelayRule | None, detector: Detector | None) -> None:
        self._relay, self._detector = relay, detector
        self.flags = [f"--own-{role}={_name(function, role)}" for role, function
                      in (("relay", relay), ("detector", detector)) if function is not None]
        self.ours, self.theirs = socket.socketpair()
        self.flags += [f"--own-socket={self.theirs.fileno()}", "--threads=1"]

    def close(self) -> None:
        self.ours.close()
        self.theirs.close()

    def _receive(self, count: int) -> bytearray:
        content = bytearray(count)
        rest = memoryview(content)
        while rest:
            got = self.ours.recv_into(rest)
            if not got:
                raise _Ended
            rest = rest[got:]
        return content

    def answer(self) -> bool:
        """Serves one message. False once dstc_ber has ended."""
        try:
            kind, number, index, *lengths = _HEADER.unpack(self._receive(_HEADER.size))
            first, second = map(self._receive, lengths)
        except (_Ended, ConnectionError):
            return False
        if kind == _PROFILE:
            self._profile = _native.profile.__new__(_native.profile)
            self._profile.__setstate__(bytes(first))
        elif kind == _SHAPE:
            self._begin_point(np.frombuffer(first), np.frombuffer(second, np.complex64))
        else:
            self._frame.number = number
            reply = self._forward(first, index) if kind == _RELAY else self._detect(first, second)
            try:
                self.ours.sendall(reply.tobytes(), socket.MSG_NOSIGNAL)
            except ConnectionError:
                return False
        return True

    def _begin_point(self, figures: NDArray[np.float64], codewords: Symbols) -> None:
        self._carriers, uses, self._relay_symbols, self._branches, self._coded_bits = map(
            int, figures[:5])
        self._frame = Frame(self._profile, float(figures[5]), float(figures[6]),
                            codewords.reshape(-1, uses, uses) if codewords.size else None)
        self._powers: list[float] = []

    def _forward(self, heard: bytearray, index: int) -> Symbols:
        assert self._relay
        symbols = np.frombuffer(heard, np.complex64).reshape(-1, self._carriers)
        sent = _checked(self._relay(symbols, index + 1, self._frame), "relay", np.complex64,
                        (self._relay_symbols, self._carriers))
        if len(self._powers) < _JUDGED_CALLS:
            self._powers.append(float(np.mean(np.abs(sent) ** 2)) / self._frame.relay_power)
            if len(self._powers) == _JUDGED_CALLS and np.mean(self._powers) > _POWER_TOLERANCE:
                warnings.warn(f"your relay sends {np.mean(self._powers):.1f} times its share of "
                              "the power, frame.relay_power, so snr and ebn0 understate its cost")
        return sent

    @staticmethod
    def _split(phase: bytearray, shape: tuple[int, ...]) -> list[Symbols | None]:
        """A phase's symbols, and then any probe's."""
        return list(np.frombuffer(phase, np.complex64).reshape(shape)) if phase else [None, None]

    def _detect(self, *phases: bytearray) -> NDArray[np.float32]:
        assert self._detector
        parts = 2 if self._profile.detector == "coherent" else 1
        shape = (parts, self._branches, -1, self._carriers)
        direct, relayed = (self._split(phase, shape) for phase in phases)
        self._frame.channel = (direct[1], relayed[1]) if parts == 2 else None
        return _checked(self._detector(direct[0], relayed[0], self._frame), "detector",
                        np.float32, (self._coded_bits,))


class _Ended(Exception):
    """dstc_ber has closed its end."""


def _checked(result: Any, role: str, dtype: Any, shape: tuple[int, ...]) -> NDArray[Any]:
    """What a stage returned. It may have split the first axis, as into blocks."""
    array = np.asarray(result)
    if array.dtype.kind not in ("fi" if dtype is np.float32 else "fic"):
        wanted = "real soft bits, positive for a 0" if dtype is np.float32 else "complex symbols"
        raise ValueError(f"your {role} must return {wanted}, not {array.dtype}")
    if array.size != np.prod(shape) or array.shape[array.ndim - len(shape) + 1:] != shape[1:]:
        raise ValueError(f"your {role} returned the shape {array.shape}, and must return {shape}")
    with np.errstate(over="ignore"):
        array = array.astype(dtype)
    if not np.isfinite(array).all():
        raise ValueError(f"your {role} returned NaN, infinity, or a number beyond float32")
    return array
