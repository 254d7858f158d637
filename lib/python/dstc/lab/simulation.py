# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs from Python. dstc_ber and dstc_link do the work, so both ways give the same numbers."""
import contextlib
import os
import selectors
import shutil
import subprocess
import sys
import tempfile
import warnings
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .. import _native
from ..codes import custom_code
from . import stages
from .results import Results, parse_results, read_results

# Under mpirun these would make the program take the place of the Python process that runs it.
_LAUNCHER_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK")
_TYPES = {key["name"]: key["type"] for key in _native.keys()}


def _find_program(name: str) -> str:
    """The program that was built or installed with this package."""
    folders = [str(folder / "bin") for folder in list(Path(__file__).parents)[3:7]]
    path = shutil.which(name, path=os.pathsep.join(folders)) or shutil.which(name)
    if not path:
        raise FileNotFoundError(f"{name} is neither beside this package nor on PATH")
    return path


def _is_sequence(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _spell(value: Any, is_list: bool) -> str:
    if not _is_sequence(value):
        return {"True": "on", "False": "off"}.get(str(value), str(value))
    items = list(value)
    if not items and not is_list:
        raise ValueError("a sweep needs at least one value")
    is_one = is_list and not any(isinstance(item, Iterable) for item in items)
    return ("/" if is_one else ",").join(_spell(item, is_list) for item in items)


def _check_channel_file(profile: Any) -> None:
    """dstc_ber reads the file anew, so it must still hold what the profile read."""
    path = profile.text("channel-file")
    if path and profile.replace(channel_file=path) != profile:
        raise ValueError(f"the channel file {path} has changed since the profile read it: "
                         "make the profile again")


def _profile_flags(profile: Any, keys: dict[str, Any]) -> list[str]:
    flags = {name.lower().replace("_", "-"): value for name, value in keys.items()
             if value is not None}
    if not isinstance(profile, _native.profile):
        flags["profile"] = os.fspath(profile)
    elif flags.keys() - {"snr"}:
        raise ValueError("a dstc.profile has decided every key, so only snr may go with it: "
                         "use its replace(), or give a preset's name or a file")
    else:
        _check_channel_file(profile)
        flags = {**{name: profile.text(name) for name in _TYPES
                    if profile.text(name) and name != "code-file"}, **flags}
    return [f"--{name}={_spell(value, _TYPES.get(name) == 'list')}"
            for name, value in flags.items()]


def _save_code(text: str, stem: str) -> str:
    """The name follows from the content, so a run resumes, and another code overwrites nothing."""
    path = f"{stem}-{zlib.crc32(text.encode()):08x}.code"
    Path(path).write_text(text, encoding="utf-8")
    return path


def _take_codes(profile: Any, keys: dict[str, Any]) -> list[str]:
    """The texts of the custom codes in the run. In `keys`, the word custom replaces them."""
    if _is_sequence(keys.get("code")):
        codes = keys["code"] = list(keys["code"])
    else:
        codes = [keys.get("code")]
    if not any(isinstance(one, custom_code) for one in codes):
        text = profile.code_text() if isinstance(profile, _native.profile) else None
        return [] if text is None else [text]
    if not all(isinstance(one, custom_code) for one in codes):
        raise ValueError("a sweep cannot mix custom codes with named ones: make two runs")
    if keys.get("code_file") or keys.get("code-file"):
        raise ValueError("code and code_file both give a code: leave one out")
    keys["code"] = "custom"
    return [one.text for one in codes]


def _code_flags(profile: Any, codes: list[str], stem: str) -> list[str]:
    """The programs read a custom code from a file. One that is in no file is saved near `stem`."""
    if isinstance(profile, _native.profile) and codes:
        path = profile.text("code-file")
        with contextlib.suppress(ValueError, OSError):
            if _native.profile("paper", code_file=path).code_text() == codes[0]:
                return [f"--code-file={path}"]
    if len(codes) > 1 and "," in stem:
        raise ValueError(f"the files of several codes cannot be listed under {stem}, which has a "
                         "comma: give another csv")
    return ["--code-file=" + ",".join(_save_code(text, stem) for text in codes)] if codes else []


class _Remarks:
    """Sorts a program's stderr into warnings, progress and the message that it fails with."""

    def __init__(self, program: str, profile: Any) -> None:
        self._prefix, self._profile = program + ": ", profile
        self._unfinished = b""
        self.message = ""

    def add(self, data: bytes) -> None:
        *lines, self._unfinished = (self._unfinished + data).split(b"\n")
        for line in (line.decode(errors="replace") for line in lines):
            if line.startswith(self._prefix + "warning: "):
                remark = line.removeprefix(self._prefix + "warning: ").strip()
                # A dstc.profile goes as every key, even those that the user did not set.
                if (not isinstance(self._profile, _native.profile)
                        or remark in self._profile.warnings()):
                    warnings.warn(remark, stacklevel=5)
            elif self.message or line.startswith(self._prefix):
                self.message += line.removeprefix(self._prefix) + "\n"
            else:
                print(line, file=sys.stderr, flush=True)


def _run(program: str, flags: list[str], output: Any, profile: Any,
         server: stages.Server | None) -> None:
    environment = {name: value for name, value in os.environ.items()
                   if name not in _LAUNCHER_VARIABLES}
    remarks = _Remarks(program, profile)
    with subprocess.Popen([_find_program(program), *flags], stdin=subprocess.DEVNULL, stdout=output,
                          stderr=subprocess.PIPE, env=environment,
                          pass_fds=[server.theirs.fileno()] if server else []) as process:
        assert process.stderr
        try:
            with selectors.DefaultSelector() as waiting:
                waiting.register(process.stderr, selectors.EVENT_READ)
                if server:
                    server.theirs.close()
                    waiting.register(server.ours, selectors.EVENT_READ, server)
                while waiting.get_map():
                    for ready, _ in waiting.select():
                        more = ready.data.answer() if ready.data else os.read(ready.fd, 1 << 16)
                        if not more:
                            waiting.unregister(ready.fileobj)
                        elif not ready.data:
                            remarks.add(more)
        except BaseException:
            process.terminate()  # It saves its checkpoint first.
            if server:
                server.close()
            process.wait()
            raise
    if process.returncode:
        kind = ValueError if process.returncode == 2 else OSError
        raise kind(remarks.message.strip() or f"{program} ended with status {process.returncode}")


def run_program(program: str, profile: Any, keys: dict[str, Any], flags: Iterable[str] = (),
                csv: str | os.PathLike[str] | None = None,
                server: stages.Server | None = None) -> Results:
    """Runs dstc_ber or dstc_link."""
    keys = dict(keys)
    codes = _take_codes(profile, keys)
    flags = [*_profile_flags(profile, keys), *flags, *(server.flags if server else [])]
    if csv is not None:
        path = os.path.abspath(csv)
        _run(program, [*flags, f"--csv={path}",
                       *_code_flags(profile, codes, os.path.splitext(path)[0])],
             subprocess.DEVNULL, profile, server)
        return read_results(csv)
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as output:
        _run(program, [*flags, "--csv=-",
                       *_code_flags(profile, codes, os.path.join(folder, "custom"))],
             output, profile, server)
        output.seek(0)
        points = parse_results(os.fsdecode(output.read()), program)
    if isinstance(profile, _native.profile):
        points["code-file"] = profile.text("code-file")
    elif codes:  # Their files are gone, and their names still tell them apart.
        points["code-file"] = [os.path.basename(path) for path in points["code-file"]]
    return points


def simulate(profile: Any = "paper", *, precision: float | None = None,
             max_frames: int | None = None, seed: int | None = None, threads: int | None = None,
             csv: str | os.PathLike[str] | None = None, resume: bool = False,
             overwrite: bool = False, progress: bool = False,
             own_relay: stages.RelayRule | None = None,
             own_detector: stages.Detector | None = None, **keys: Any) -> Results:
    """Runs dstc_ber, and returns its results as read_results() does.

        points = dstc.simulate(snr=range(10, 31, 5), tau=[0, 0.5])
        points[points["tau"] == 0.5]["ber"]

    `profile` is a preset's name, a profile file or a dstc.profile. A key that is given a sequence
    sweeps. The other arguments are dstc_ber's flags. Bad settings raise ValueError, and a failed
    run OSError. After a KeyboardInterrupt, `csv` with `resume=True` continues the run.

    `own_relay(heard, index, frame)` replaces the relays' rule, and `own_detector(direct, relayed,
    frame)` the detector. Both work on subcarriers, on one thread; docs/python.md has their arrays.
    """
    values = {"precision": precision, "max-frames": max_frames, "seed": seed, "threads": threads}
    switches = {"resume": resume, "overwrite": overwrite, "quiet": not progress}
    flags = [*(f"--{name}={value}" for name, value in values.items() if value is not None),
             *(f"--{name}" for name, on in switches.items() if on)]
    if any(map(callable, keys.values())):
        raise ValueError("give a function as own_relay or own_detector, not as a key")
    if own_relay is None and own_detector is None:
        return run_program("dstc_ber", profile, keys, flags, csv)
    with contextlib.closing(stages.Server(own_relay, own_detector)) as server:
        return run_program("dstc_ber", profile, keys, flags, csv, server)
