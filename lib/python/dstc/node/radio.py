# SPDX-License-Identifier: GPL-3.0-or-later
"""A node's USRP: finding it, setting it up, and saying what is wrong with it."""
import argparse
import contextlib
import os
import re
import time
from pathlib import Path
from typing import Any, Callable, Iterator, NamedTuple

from .. import program

LENGTH_TAG = "packet_len"

_BUFFER_SECONDS = 0.05  # of received samples, so that a slow moment is no overflow
_USB_FRAMES = 256  # UHD gives a B2xx 16, which last only 16 ms at 2 MS/s
_MOST_BACK_OFF = 30  # dB under full power; the middle of a B2xx's range is 45 under it
_LOCK_SECONDS = 3
_RATE_TOLERANCE = 1e-6  # Receivers take so small a share for a part of the clocks' error.
_USUAL_PACKET, _SHORT_PACKET = 2040, 256  # samples: a B2xx's own, and one that every USRP can make
_PACKETS_PER_HOLD = 8  # A burst's end waits for its packet to fill, which uses up a part of `hold`.


class Gain(NamedTuple):
    """One side's gain and its range, in dB."""
    set: float
    lowest: float
    highest: float


def _parse(device: str) -> dict[str, str]:
    pairs = (item.partition("=") for item in device.split(",") if item.strip())
    return {key.strip(): value.strip() for key, _, value in pairs}


def _offer_virtual_module() -> None:
    """UHD reads the variable once, when its library loads."""
    package = Path(__file__).absolute().parent
    pointer = package / "air_folder"
    if not pointer.exists():
        raise program.Failure("this gr-dstc was built without the virtual USRP: install UHD's "
                              "headers, and build it with -DDSTC_VIRTUAL_USRP=ON")
    folder = os.path.normpath(package / pointer.read_text("utf-8").strip())
    others = os.environ.get("UHD_MODULE_PATH")
    os.environ["UHD_MODULE_PATH"] = os.pathsep.join(filter(None, [folder, others]))


def is_virtual(device: str | None) -> bool:
    """Whether --device names the virtual USRP."""
    return _parse(device or "").get("type") == "dstc_air"


def _virtual_defaults(arguments: argparse.Namespace, profile: Any) -> dict[str, str]:
    """The node's role and profile, as device arguments."""
    defaults = {"profile": arguments.profile, **program.given_keys(arguments)}
    for key, value in defaults.items():
        if re.search("[,=]", value):
            raise program.UsageError(f"UHD's device arguments cannot carry the , or = in "
                                     f"--{key} {value}: write it without")
    # Relay bursts are sure to be on time only if the window is shorter than the hold.
    defaults["window"] = repr(min(0.01, max(profile.hold / 2, 1e-4)))
    user = getattr(arguments, "user", None) or 1
    defaults["serial"] = "monitor" if arguments.role == "check" else (
        f"user{user}-" * (user > 1) + arguments.role + str(arguments.index or ""))
    return {key: value for key, value in defaults.items() if value}


def _address(arguments: argparse.Namespace, profile: Any) -> str:
    """--device, with the node's defaults for what it leaves out."""
    given, defaults = _parse(arguments.device), {}
    if is_virtual(arguments.device):
        _offer_virtual_module()
        defaults = _virtual_defaults(arguments, profile)
    # Only a USB radio needs more frames. One that is named by its serial alone may be such.
    if given.get("type", "b200") in ("b200", "dstc_air") and not any(
            re.fullmatch(r"(addr|mgmt_addr|resource)\d*", key) for key in given):
        defaults["num_recv_frames"] = str(_USB_FRAMES)
    return ",".join(f"{key}={value}" if value else key
                    for key, value in {**defaults, **given}.items())


def _locks(locked: Callable[[], bool]) -> bool:
    deadline = time.monotonic() + _LOCK_SECONDS
    while not locked():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.005)
    return True


def wait_for_lo(block: Any, channel: int = 0) -> bool:
    """Waits for a tuned USRP Source's or Sink's oscillator. False if it does not lock in 3 s."""
    return "lo_locked" not in block.get_sensor_names(channel) or _locks(
        lambda: block.get_sensor("lo_locked", channel).to_bool())


def usual_tx_gain(sink: Any) -> float:
    """The gain in dB at which dstc_node starts a USRP Sink."""
    span = sink.get_gain_range()
    return float(max((span.start() + span.stop()) / 2, span.stop() - _MOST_BACK_OFF))


def narrow_filter(block: Any, width: float, channel: int = 0) -> None:
    """Sets the analog filter of a B2xx's USRP Source or Sink to `width` Hz. Call it once they run.

    The filter is about 32 MHz wide otherwise, and lets other bands overload the converter. A B2xx
    calibrates its transmitter when the streams open, and a narrow filter would spoil that. Other
    radios are left alone: an N300 or N310 would retune to 2.5 GHz without a word.
    """
    if re.search(r"\bB2\d\d", block.get_usrp_info(channel).get("mboard_id", "")):
        block.set_bandwidth(block.get_bandwidth_range(channel).clip(width), channel)


@contextlib.contextmanager
def _explained(device: str) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, LookupError, ValueError, OSError) as error:
        cause = re.sub(r"^(\w+Error: )+", "", str(error)).strip()
        if cause.startswith("dstc_air: "):
            raise program.UsageError(cause) from None
        if "No devices found" not in cause:
            raise program.Failure(f"the radio '{device}' failed: {cause}") from None
        cure = ("the virtual radios are serial=source, destination, monitor and relay1 to relay8"
                if "dstc_air" in device else
                "check its cable and power, and compare the arguments with what uhd_find_devices "
                "lists. To rehearse without one, give --device type=dstc_air")
        raise program.Failure(f"no radio found for --device '{device}': {cure}") from None


class Radio:
    """A USRP Source and, for a node that transmits, a USRP Sink on the same time base.

    A destination's source has an output for each of the profile's `antennas`. Call started() once
    the flowgraph runs.
    """

    def __init__(self, arguments: argparse.Namespace, profile: Any, transmits: bool) -> None:
        self._arguments, self._profile = arguments, profile
        self.antennas = profile.antennas if arguments.role == "destination" else 1
        self.gains: dict[str, Gain] = {}  # for "rx" and, if it transmits, "tx"
        self.ports: dict[str, str] = {}  # likewise, the names of the antennas' connectors
        self.rate = float(profile.rate)  # the true one, as the radio reports it
        self._lo_offset = arguments.lo_offset or 0
        self._is_running = False
        address = _address(arguments, profile)
        os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
        from gnuradio import uhd

        self._uhd = uhd
        self.sink: Any = None
        hurries = transmits and profile.hold * profile.rate < _PACKETS_PER_HOLD * _USUAL_PACKET
        with _explained(arguments.device):
            self.source = uhd.usrp_source(address, uhd.stream_args(
                "fc32", args=f"spp={_SHORT_PACKET}" * hurries, channels=self._channels("rx")))
            self._set_clock()
            self._set_up("rx", arguments.rx_gain, arguments.rx_antenna)
            if transmits:
                stream = uhd.stream_args("fc32", args="underflow_policy=next_burst", channels=[0])
                self.sink = uhd.usrp_sink(address, stream, LENGTH_TAG)
                self._set_up("tx", arguments.tx_gain, arguments.tx_antenna)
            info = self.source.get_usrp_info()
            self.model, self.serial = info.get("mboard_id"), info.get("mboard_serial")
        self.name = f"{self.model} {self.serial}"
        for port in range(self.antennas):
            self.source.set_min_output_buffer(
                port, min(int(_BUFFER_SECONDS * profile.rate) + 8192, 1 << 22))

    @property
    def connections(self) -> str:
        """Which connectors need an antenna, as "receiving on RX2 and sending on TX/RX"."""
        listens = self._arguments.role != "source" or "on" in (
            self._profile.text("duplex"), self._profile.text("beacon"))
        return " and ".join(f"{verb} on {self.ports[side]}" for side, verb in
                            (("rx", "receiving"), ("tx", "sending"))[not listens:]
                            if side in self.ports)

    def started(self) -> None:
        """Does what must wait until the streams are open. Further calls do nothing."""
        if not self._is_running:
            self._is_running = True
            with _explained(self._arguments.device):
                for side in self.gains:
                    self._narrow_filter(side, self._lo_offset)

    def tune(self, side: str, frequency: float, lo_offset: float | None = None) -> float:
        """Tunes "rx" or "tx", with the oscillator as far off as --lo-offset says if not given.

        Returns the frequency that the radio reports. Fails if that is not near enough.
        """
        block, profile = self._block(side), self._profile
        lo_offset = self._lo_offset if lo_offset is None else lo_offset
        wanted = f"freq = {profile.text('freq') if frequency == profile.freq else frequency}"
        with _explained(self._arguments.device):
            for channel in self._channels(side):
                block.set_center_freq(self._uhd.tune_request(frequency, lo_offset), channel)
                tuned = float(block.get_center_freq(channel))
                if abs(tuned - frequency) > max(profile.rate / profile.fft / 100, 10):
                    span = block.get_freq_range(channel)
                    raise program.Failure(
                        f"the radio tuned to {tuned:.10g} Hz, not to {wanted}: it covers about "
                        f"{span.start():.4g} to {span.stop():.4g} Hz")
                if not wait_for_lo(block, channel):
                    raise program.Failure(
                        f"the radio's oscillator does not lock at {wanted}: check its "
                        "--clock-source, and that its daughterboard covers that frequency")
            if self._is_running:
                self._narrow_filter(side, lo_offset)
        return tuned

    def set_gain(self, side: str, gain: float | None) -> None:
        """Of "rx" or "tx", in dB. None is the usual gain."""
        block = self._block(side)
        span = block.get_gain_range()
        lowest, highest = span.start(), span.stop()
        if gain is None:
            gain = usual_tx_gain(block) if side == "tx" else (lowest + highest) / 2
        elif not lowest <= gain <= highest:
            raise program.UsageError(f"--{side}-gain {gain:g} is outside this radio's "
                                     f"{lowest:g} to {highest:g} dB")
        for channel in self._channels(side):
            block.set_gain(gain, channel)
        self.gains[side] = Gain(block.get_gain(), lowest, highest)

    def _block(self, side: str) -> Any:
        return self.source if side == "rx" else self.sink

    def _channels(self, side: str) -> list[int]:
        return list(range(self.antennas if side == "rx" else 1))

    def _narrow_filter(self, side: str, lo_offset: float) -> None:
        """The filter is centred on the oscillator, so it must reach across the offset."""
        for channel in self._channels(side):
            narrow_filter(self._block(side), self.rate + 2 * abs(lo_offset), channel)

    def _set_clock(self) -> None:
        choice = self._arguments.clock_source
        if choice is None:
            return
        _choose("--clock-source", choice, self.source.get_clock_sources(0))
        self.source.set_clock_source(choice, 0)
        # The sensor tells of an outside reference: on its own clock, a B2xx never reports a lock.
        if choice == "internal" or "ref_locked" not in self.source.get_mboard_sensor_names(0):
            return
        if not _locks(lambda: self.source.get_mboard_sensor("ref_locked", 0).to_bool()):
            raise program.Failure(f"the radio does not lock to its {choice} clock: check the "
                                  "10 MHz reference, or leave out --clock-source")

    def _set_up(self, side: str, gain: float | None, antenna: str | None) -> None:
        block = self._block(side)
        if self._arguments.subdev:
            block.set_subdev_spec(self._arguments.subdev, 0)
        self._set_rate(block)
        self.tune(side, self._profile.freq)
        self.set_gain(side, gain)
        if antenna is not None:
            _choose(f"--{side}-antenna", antenna, block.get_antennas())
            for channel in self._channels(side):
                block.set_antenna(antenna, channel)
        self.ports[side] = block.get_antenna()

    def _set_rate(self, block: Any) -> None:
        profile = self._profile
        block.set_samp_rate(profile.rate)
        rate = self.rate = block.get_samp_rate()
        if abs(rate / profile.rate - 1) > _RATE_TOLERANCE:
            raise program.Failure(
                f"the radio coerced rate = {profile.text('rate')} to {rate:.10g} samples a second: "
                f"give every node a rate that all radios can make, such as --rate {rate:.10g}, or "
                "add a master_clock_rate that is a multiple of the rate to --device")


def _choose(flag: str, choice: str, options: list[str]) -> None:
    if choice not in options:
        raise program.UsageError(f"{flag} {choice}: this radio has {', '.join(options)}")
