# SPDX-License-Identifier: GPL-3.0-or-later
"""The files and live streams of a `traffic` object: opening them, and judging how they end."""
import contextlib
import os
import stat
from typing import Any

from .. import program, transfer
from ..draft import Draft

# Seconds of signal without an answer after which a transfer fails. The link itself outlasts an
# outage of any length, but a script must not wait for ever.
FIRST_ANSWER_SECONDS = 20
OUTAGE_SECONDS = 60

_DONE = "confirmed", "closed"


def _percent(part: int, whole: int) -> str:
    return f" of {whole} bytes ({100 * part // whole}%)" if whole else " bytes"


class Input(contextlib.ExitStack):
    """Sends the file `path`, or with `live` whatever it gives. The path "-" is stdin."""

    def __init__(self, traffic: Any, path: str, live: bool) -> None:
        super().__init__()
        self._path, self._live = path, live
        self._file = self.enter_context(transfer.open_input(path, may_be_endless=live))
        self._status = traffic.status
        self._opened = os.fstat(self._file.fileno())
        self._is_file = stat.S_ISREG(self._opened.st_mode) and self._file.tell() == 0
        self.size = self._opened.st_size if self._is_file else 0  # 0 if unknown
        traffic.set_input(self._file.fileno(), self._is_file)

    @property
    def status(self) -> dict[str, Any]:
        return dict(self._status()["input"])

    def progress(self) -> str:
        sent = self.status["bytes"]
        return f"sent {sent}{_percent(sent, self.size)}"

    def _has_changed(self) -> bool:
        now, then = os.fstat(self._file.fileno()), self._opened
        return (now.st_size, now.st_mtime_ns) != (then.st_size, then.st_mtime_ns)

    def poll(self, patient: bool = False) -> bool:
        """True once all is done. A `patient` sender waits any time for the first answer."""
        status = self.status
        if status["state"] == "failed":
            raise program.Failure(f"{status['failure']}; {self.progress()}")
        if self._is_file and not self._live and status["state"] not in _DONE and (
                self._has_changed()):
            raise program.Failure(f"{self._path} changed while it was being sent")
        if status["state"] == "waiting" and status["silence"] > FIRST_ANSWER_SECONDS and not (
                patient or self._live):
            raise program.Failure(f"nobody answered for {FIRST_ANSWER_SECONDS} s, so nothing was "
                                  "sent: start the other end with --output")
        if status["state"] == "flowing" and status["silence"] > OUTAGE_SECONDS:
            raise program.Failure(f"the other end has not answered for {OUTAGE_SECONDS} s; "
                                  + self.progress())
        return bool(status["state"] == "closed")

    def result(self) -> str:
        """What to report at the end of a two-way run. Raises Failure unless all was confirmed."""
        self.poll(patient=True)
        if self.status["state"] == "waiting":
            raise program.Failure("nobody answered, so nothing was sent")
        if self.status["state"] not in _DONE:
            raise program.Failure("the other end has not confirmed the whole input; "
                                  f"{self.progress()}")
        return f"the other end confirmed all {self.status['bytes']} bytes"


class OneWayInput(Input):
    """A live stream that nobody answers."""

    def poll(self, patient: bool = False) -> bool:
        if self.status["state"] == "failed":
            raise program.Failure(self.status["failure"])
        return False  # The Source block ends by itself, after its last burst.


class Output(contextlib.ExitStack):
    """Receives into `path`, where "-" is stdout and None is nowhere.

    A file replaces `path` only once it is whole. With `live`, bytes are written as they come, and
    the output is opened, and so emptied, by open().
    """

    def __init__(self, traffic: Any, path: str | None, live: bool) -> None:
        super().__init__()
        self._traffic, self._path = traffic, path
        self._draft = None if live else self.enter_context(Draft(path))
        self.callback(self._keep_remains)

    def open(self) -> None:
        if self._draft:
            self._traffic.set_output(self._draft.file.fileno(), True)
            return
        try:
            with open(1 if self._path == "-" else self._path or os.devnull, "wb",
                      closefd=self._path != "-") as file:
                self._traffic.set_output(file.fileno(), False)
        except OSError as error:
            raise program.UsageError(f"cannot write {self._path}: {error.strerror}") from None

    @property
    def status(self) -> dict[str, Any]:
        return dict(self._traffic.status()["output"])

    def progress(self) -> str:
        status = self.status
        return f"received {status['bytes']} bytes" + (
            f", and lost {status['skipped']}" if status["skipped"] else "")

    def _keep_remains(self) -> None:
        status = self.status
        if not (self._draft and self._draft.is_for_file):
            return
        with contextlib.suppress(OSError):  # The error that ended the run is the one to tell.
            if status["state"] == "arrived":
                self._draft.publish()
            elif status["bytes"] and status["state"] != "failed":
                program.note(f"kept the first {status['bytes']} bytes in {self._draft.set_aside()}")

    def poll(self) -> bool:
        """Confirms a whole output once it is safe. True once all is done."""
        status = self.status
        if status["state"] == "failed":
            raise program.Failure(f"{status['failure']}; {self.progress()}")
        if status["state"] == "flowing" and status["silence"] > OUTAGE_SECONDS:
            raise program.Failure(f"the other end has sent nothing for {OUTAGE_SECONDS} s; "
                                  + self.progress())
        if status["state"] == "arrived":
            if self._draft:
                with program.naming(self._path):
                    self._draft.publish()
            self._traffic.confirm()
        return bool(status["state"] == "closed")

    def result(self) -> str:
        """What to report at the end. Raises Failure unless every byte arrived."""
        self.poll()
        status = self.status
        if status["state"] == "waiting":
            raise program.Failure("the other end sent no file or stream: give it --input")
        if status["skipped"]:
            raise program.Failure(f"the stream has gaps: {self.progress()}. With the preset link, "
                                  "lost bytes are sent again")
        if status["state"] not in _DONE:
            raise program.Failure(f"the end never came: {self.progress()}")
        return f"{status['bytes']} bytes arrived intact"


def warnings(status: dict[str, Any]) -> dict[str, str]:
    """By topic, what a traffic's status shows of ports that do not match the other end's."""
    texts = {
        "no_tun": "IP packets arrive, but this end has no --tun",
        "no_udp_out": "datagrams arrive, but this end has no --udp-out",
        "no_output": "the other end sends a file or stream, but this end has no --output "
                     "for it",
        "refused": "the host refuses packets: check that the interface is up, and that the host of "
                   "--udp-out can be reached",
    }
    return {topic: text for topic, text in texts.items() if status[topic]}
