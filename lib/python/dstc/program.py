# SPDX-License-Identifier: GPL-3.0-or-later
"""What the Python programs share: flags, messages, exit codes and signals."""
import argparse
import contextlib
import difflib
import os
import signal
import stat
import sys
import tempfile
import threading
import time
from typing import Any, Callable, Iterator, NoReturn, Sequence

from . import _native


class UsageError(Exception):
    """The command line or a file that it names is wrong: exit code 2."""


class Failure(Exception):
    """The run failed: exit code 1."""


def name() -> str:
    return os.path.basename(sys.argv[0]).removesuffix(".py")


def note(text: str) -> None:
    """Writes a line to stderr, if anyone is still there to read it."""
    try:
        print(f"{name()}: {text}", file=sys.stderr, flush=True)
    except OSError:
        _silence(sys.stderr)


_lost_reports: list[str] = []  # why each could not be written


def lose_report(error: OSError) -> None:
    """Makes the run end with exit code 1 and this error, but lets it finish its work first."""
    _lost_reports.append(_describe(error))


def report(text: str, to_stderr: bool = False) -> None:
    """Prints a result. A failure to do so does not stop the program: see lose_report()."""
    stream = sys.stderr if to_stderr else sys.stdout
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        _silence(stream)
        lose_report(error)


def progress(text: str) -> None:
    """On a terminal, shows a line that the next one overwrites."""
    with contextlib.suppress(OSError):
        if sys.stderr.isatty():
            print(f"{text}\033[K\r", end="", file=sys.stderr)


def number(text: str) -> float:
    """An argparse type that reads numbers as profiles do: 2e6, 2M."""
    try:
        return float(_native.parse_number(text))
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def count(text: str) -> int:
    """An argparse type for whole numbers that fit 64 bits."""
    value = int(text) if text.isdecimal() and len(text) <= 20 else number(text)
    if not 0 <= value < 2**64 or value != int(value):
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number from 0 to 2^64 - 1")
    return int(value)


def output(text: str) -> str:
    """An argparse type for a file to write. Every name of stdout, such as /dev/stdout, is "-"."""
    if not text:
        raise argparse.ArgumentTypeError("the file's name is empty")
    return "-" if _same_file(text, 1) else text


class Parser(argparse.ArgumentParser):
    """A parser with --profile, --version and a flag for every key."""

    def __init__(self, description: str, examples: str, base: str = "radio") -> None:
        super().__init__(prog=name(), usage="%(prog)s [options] [--KEY VALUE ...]",
                         description=description, epilog="examples:\n" + examples,
                         formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False)
        self.add_argument("--version", action="version", version=f"%(prog)s {_native.version}")
        self.add_argument("--profile", default=base, metavar="NAME|FILE",
                          help="a preset (paper, radio, compact, robust, fast, link) or a "
                               f"profile file; {base} if not given. The keys below override it")
        groups: dict[str, Any] = {}
        for key in _native.keys():
            if key["group"] not in groups:
                groups[key["group"]] = self.add_argument_group(key["group"])
            groups[key["group"]].add_argument(
                "--" + key["name"], dest="key:" + key["name"], metavar=key["type"].upper(),
                help=f"{key['help']} [{key['values']}]".replace("%", "%%"))

    def parse_known_args(self, args: Sequence[str] | None = None, namespace: Any = None) -> Any:
        words = list(sys.argv[1:] if args is None else args)
        spelt = []
        while words and words[0] != "--":
            word = words.pop(0)
            spelt.append(self._spell(word, words) if word.startswith("--") else word)
        return super().parse_known_args(spelt + words, namespace)

    def _spell(self, word: str, following: list[str]) -> str:
        """Forgives letter case and underscores, and binds a flag to a value such as -3:0 or -2M.

        A key that is a switch may stand bare, as in dstc_ber.
        """
        flag, equals, value = word.partition("=")
        flag = flag.lower().replace("_", "-")
        action = self._option_string_actions.get(flag)
        if action is None:
            near = ["--profile"] if flag == "--preset" else difflib.get_close_matches(
                flag, self._option_string_actions, n=1)
            self.error(f"unknown option {word}" + (f": did you mean {near[0]}?" if near else ""))
        if equals or action.nargs == 0:
            return flag + equals + value
        if following and not following[0].startswith("--") and (
                following[0] not in self._option_string_actions):
            return f"{flag}={following.pop(0)}"
        if action.metavar != "SWITCH":
            self.error(f"{flag} needs a value")
        return flag + "=on"

    def _print_message(self, message: str, file: Any = None) -> None:
        (file or sys.stderr).write(message)  # argparse would hide a failure to write.

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see --help)")


def given_keys(arguments: argparse.Namespace) -> dict[str, str]:
    """The keys that were given as flags."""
    return {dest.removeprefix("key:"): value for dest, value in vars(arguments).items()
            if dest.startswith("key:") and value is not None}


def warn(profile: Any, use: str) -> None:
    """Prints the profile's warnings for that `use`, each once. Its blocks then leave them out."""
    for warning in profile.warnings(use):
        if profile.first_mention(warning):
            note("warning: " + warning)


def profile_from(arguments: argparse.Namespace, **keys: object) -> Any:
    """The profile that the flags ask for, with `keys` on top. Prints its warnings."""
    try:
        profile = _native.profile(arguments.profile, **(given_keys(arguments) | keys))
    except OSError as error:
        raise UsageError(str(error)) from None
    warn(profile, "any")
    return profile


@contextlib.contextmanager
def naming(path: str | None) -> Iterator[None]:
    """Puts the name that the user gave into an error."""
    try:
        yield
    except OSError as error:
        error.filename = path
        raise


def _same_file(one: str | int, other: str | int) -> bool:
    """Terminals and /dev/null do not count, since they hold nothing."""
    try:
        status = os.stat(one)
        return os.path.samestat(status, os.stat(other)) and not stat.S_ISCHR(status.st_mode)
    except OSError:
        return False


def refuse_same_file(source: str, target: str | None) -> None:
    """Refuses to write over an input, under any name. "-" is stdin or stdout."""
    if target and _same_file(0 if source == "-" else source, 1 if target == "-" else target):
        raise UsageError(f"the output {target} is the input {source}: choose another name")


def profile_files(arguments: argparse.Namespace, profile: Any) -> list[str]:
    """The files that a profile was read from. They are inputs too."""
    names = arguments.profile, profile.text("code-file"), profile.text("channel-file")
    return [name for name in names if os.path.isfile(name)]


_deferred: list[bool] = []  # For each open uninterrupted(), whether Ctrl-C came during it.


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Holds a first Ctrl-C back until the end of the block, so that it leaves no work half done."""
    _deferred.append(False)
    try:
        yield
    finally:
        interrupted = _deferred.pop()
    if interrupted:
        _raise_interrupt()


def _raise_interrupt() -> None:
    if not _deferred:
        raise KeyboardInterrupt
    _deferred[-1] = True


def run_flowgraph(top: Any, poll: Callable[[], object] | None = None,
                  interval: float = 0.1) -> None:
    """Runs a flowgraph until it ends, or until `poll()`, called every `interval` s, is true."""
    ended = threading.Event()

    def wait() -> None:
        top.wait()
        ended.set()

    waiter = threading.Thread(target=wait, daemon=True)
    try:
        top.start()  # Ctrl-C can arrive here too, with blocks already running.
        waiter.start()
        while not ended.wait(interval):
            with uninterrupted():
                if poll and poll():
                    break
    finally:
        top.stop()
        if waiter.ident is None:
            wait()
        ended.wait()


def _silence(stream: Any) -> None:
    """Keeps Python from failing again when it flushes a broken stream at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _interrupt(*_: object) -> None:
    first = time.monotonic()

    def insist(*_: object) -> None:
        """Skips the clean-up, unless this is the same signal again, sent to the process group."""
        if time.monotonic() - first > 1:
            os._exit(1)

    signal.signal(signal.SIGINT, insist)
    signal.signal(signal.SIGTERM, insist)
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # A closing terminal and its shell both send it.
    _raise_interrupt()


def _describe(error: OSError) -> str:
    if isinstance(error, BrokenPipeError):
        return "the output was closed before everything was written"
    cause = error.strerror or str(error)
    return f"{error.filename}: {cause}" if error.filename else cause


def _can_write_settings() -> bool:
    folder = os.path.join(os.environ.get("HOME", ""), ".gnuradio", "prefs")
    for _ in range(2):
        folder = folder if os.path.lexists(folder) else os.path.dirname(folder)
    try:
        with tempfile.TemporaryFile(dir=folder or os.devnull):
            return True
    except OSError:
        return False


@contextlib.contextmanager
def _writable_home() -> Iterator[None]:
    """GNU Radio cannot start a flowgraph unless it can write its settings under HOME."""
    if _can_write_settings():
        yield
        return
    if home := os.environ.get("HOME"):  # UHD's calibrations are still read from there.
        os.environ.setdefault("XDG_DATA_HOME", os.path.join(home, ".local", "share"))
    with tempfile.TemporaryDirectory(prefix="dstc-home-", ignore_cleanup_errors=True) as spare:
        os.environ["HOME"] = spare
        yield


def run(main: Callable[[], int | None]) -> NoReturn:
    """Runs a program's main function, and exits with 0, 1 or 2."""
    signal.signal(signal.SIGINT, _interrupt)
    signal.signal(signal.SIGTERM, _interrupt)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        signal.signal(signal.SIGHUP, _interrupt)
    # Python gives None for a closed stream, and print(file=None) writes to stdout.
    sys.stderr = sys.stderr or open(os.devnull, "w", encoding="utf-8")
    if not sys.stdout:
        note("stdout is closed: redirect it to /dev/null instead")
        sys.exit(1)
    try:
        try:
            with _writable_home():
                status = main() or 0
        finally:
            sys.stdout.flush()
    except (UsageError, ValueError) as error:
        status = 2
        note(str(error))
    except (Failure, KeyboardInterrupt, MemoryError) as error:
        status = 1
        note({KeyboardInterrupt: "interrupted", MemoryError: "out of memory"}.get(type(error))
             or str(error))
    except OSError as error:
        status = 1
        note(_describe(error))
        _silence(sys.stdout)
    if _lost_reports:
        note("could not write a report: " + _lost_reports[0])
        status = status or 1
    sys.exit(status)
