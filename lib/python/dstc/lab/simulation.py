# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate runs from Python. dstc_ber does the work, so both give the same numbers."""
import contextlib
import os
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
from .results import Results, parse_results, read_results

_PREFIX = "dstc_ber: "
# Under mpirun these would make dstc_ber take the place of the Python process that runs it.
_LAUNCHER_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK")
_TYPES = {key["name"]: key["type"] for key in _native.keys()}


def _find_program() -> str:
    """The dstc_ber that was built or installed with this package."""
    folders = [str(folder / "bin") for folder in list(Path(__file__).parents)[3:7]]
    path = shutil.which("dstc_ber", path=os.pathsep.join(folders)) or shutil.which("dstc_ber")
    if not path:
        raise FileNotFoundError("dstc_ber is neither beside this package nor on PATH")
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


def _profile_flags(profile: Any, keys: dict[str, Any]) -> list[str]:
    flags = {name.lower().replace("_", "-"): value for name, value in keys.items()
             if value is not None}
    if not isinstance(profile, _native.profile):
        flags["profile"] = os.fspath(profile)
    elif flags.keys() - {"snr"}:
        raise ValueError("a dstc.profile has decided every key, so only snr may go with it: "
                         "use its replace(), or give a preset's name or a file")
    else:
        flags = {**{name: profile.text(name) for name in _TYPES
                    if profile.text(name) and name != "code-file"}, **flags}
    return [f"--{name}={_spell(value, _TYPES.get(name) == 'list')}"
            for name, value in flags.items()]


def _code_flags(profile: Any, stem: str) -> list[str]:
    """dstc_ber reads a custom code from a file. One that is in no file goes to a name from `stem`.

    The name follows from the content, so a run resumes, and another code overwrites nothing.
    """
    text = profile.code_text() if isinstance(profile, _native.profile) else None
    if text is None:
        return []
    path = profile.text("code-file")
    with contextlib.suppress(ValueError, OSError):
        if _native.profile("paper", code_file=path).code_text() == text:
            return [f"--code-file={path}"]
    path = f"{stem}-{zlib.crc32(text.encode()):08x}.code"
    Path(path).write_text(text, encoding="utf-8")
    return [f"--code-file={path}"]


def _run(command: list[str], output: Any, profile: Any) -> None:
    environment = {name: value for name, value in os.environ.items()
                   if name not in _LAUNCHER_VARIABLES}
    message = ""
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, env=environment,
                          stderr=subprocess.PIPE, text=True, errors="replace") as process:
        assert process.stderr
        try:
            for line in process.stderr:
                if line.startswith(_PREFIX + "warning: "):
                    remark = line.removeprefix(_PREFIX + "warning: ").strip()
                    # A dstc.profile goes as every key, even those that the user did not set.
                    if not isinstance(profile, _native.profile) or remark in profile.warnings():
                        warnings.warn(remark, stacklevel=3)
                elif message or line.startswith(_PREFIX):
                    message += line.removeprefix(_PREFIX)
                else:
                    print(line, end="", file=sys.stderr, flush=True)
        except BaseException:
            process.terminate()  # It saves its checkpoint first.
            process.wait()
            raise
    if process.returncode:
        kind = ValueError if process.returncode == 2 else OSError
        raise kind(message.strip() or f"dstc_ber ended with status {process.returncode}")


def simulate(profile: Any = "paper", *, precision: float | None = None,
             max_frames: int | None = None, seed: int | None = None, threads: int | None = None,
             csv: str | os.PathLike[str] | None = None, resume: bool = False,
             overwrite: bool = False, progress: bool = False, **keys: Any) -> Results:
    """Runs dstc_ber, and returns its results as read_results() does.

        points = dstc.simulate(snr=range(10, 31, 5), tau=[0, 0.5])
        points[points["tau"] == 0.5]["ber"]

    `profile` is a preset's name, a profile file or a dstc.profile. A key that is given a sequence
    sweeps. The other arguments are dstc_ber's flags. Bad settings raise ValueError, and a failed
    run OSError. After a KeyboardInterrupt, `csv` with `resume=True` continues the run.
    """
    values = {"precision": precision, "max-frames": max_frames, "seed": seed, "threads": threads,
              "csv": "-" if csv is None else os.path.abspath(csv)}
    switches = {"resume": resume, "overwrite": overwrite, "quiet": not progress}
    command = [_find_program(), *_profile_flags(profile, keys),
               *(f"--{name}={value}" for name, value in values.items() if value is not None),
               *(f"--{name}" for name, on in switches.items() if on)]
    if csv is not None:
        stem = os.path.splitext(os.path.abspath(csv))[0]
        _run(command + _code_flags(profile, stem), subprocess.DEVNULL, profile)
        return read_results(csv)
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as output:
        _run(command + _code_flags(profile, os.path.join(folder, "custom")), output, profile)
        output.seek(0)
        points = parse_results(os.fsdecode(output.read()), "dstc_ber")
    if isinstance(profile, _native.profile):
        points["code-file"] = profile.text("code-file")
    return points
