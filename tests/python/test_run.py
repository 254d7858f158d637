# SPDX-License-Identifier: GPL-3.0-or-later
"""./run and the README's commands. Packages are installed only by a stand-in for apt."""
import fcntl
import os
import re
import shlex
import subprocess

import pytest

from support import BUILD, PATIENCE, ROOT

pytestmark = pytest.mark.xdist_group("install")
ENVIRONMENT = {**os.environ, "DSTC_APT": "off", "DSTC_BUILD": str(BUILD)}


def run(*arguments, env=ENVIRONMENT, **options):
    return subprocess.run([ROOT / "run", *arguments], capture_output=True, text=True,
                          timeout=PATIENCE, env=env, **options)


@pytest.mark.parametrize("arguments", [[], ["dmeo"], ["--bad"], ["install", "--prefix=x"],
                                       ["demo", "no-such-file"], ["fuzz", "soon"], ["lint", "x"],
                                       ["ports", "debian99"]])
def test_bad_usage_is_refused(arguments):
    result = run(*arguments)
    assert (result.returncode, result.stdout) == (2, "") and result.stderr


def test_a_program_keeps_its_streams_folder_and_exit_code(tmp_path):
    script = "import os; from gnuradio import dstc; print(input(), os.getcwd()); exit(7)"
    result = run("python3", "-c", script, input="hello\n", cwd=tmp_path)
    assert (result.returncode, result.stdout, result.stderr) == (7, f"hello {tmp_path}\n", "")


def test_a_second_run_waits_for_the_first_s_build():
    folder = os.open(BUILD, os.O_RDONLY)
    try:
        fcntl.flock(folder, fcntl.LOCK_EX)
        second = subprocess.Popen([ROOT / "run", "dstc_ber", "--version"], env=ENVIRONMENT)
        with pytest.raises(subprocess.TimeoutExpired):
            second.wait(1)
    finally:
        os.close(folder)
    assert second.wait(PATIENCE) == 0


def test_only_missing_packages_are_installed(tmp_path):
    stand_ins = {
        "dpkg-query": 'for p; do case $p in libliquid-dev|gnuradio|pkgconf) ;; '
                      '*) echo "installed $p";; esac; done',
        "apt-cache": "echo Filename: x",
        "apt-get": f'echo "$@" >> "{tmp_path}/asked"; exit 1',
        "sudo": 'exec "$@"',
    }
    for name, script in stand_ins.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    result = run("dstc_ber", env={**ENVIRONMENT, "DSTC_APT": "on",
                                  "PATH": f"{tmp_path}:{os.environ['PATH']}"})
    assert "installing missing packages: libliquid-dev\n" in result.stderr
    assert re.search(r"^install .*=600 libliquid-dev$", (tmp_path / "asked").read_text(), re.M)
    assert result.returncode == 1 and "could not install" in result.stderr


def readme_commands():
    blocks = re.findall(r"^```(?:sh|bash|console)?\n(.*?)^```", (ROOT / "README.md").read_text(),
                        re.MULTILINE | re.DOTALL)
    lines = "".join(blocks).replace("\\\n", " ").splitlines()
    return [shlex.split(line[line.index("./run"):], comments=True)[1:] for line in lines
            if re.match(r"(\$ )?\./run ", line)]


def test_the_readme_starts_with_the_two_commands():
    assert readme_commands()[:2] == [["demo"], ["test"]]


def test_the_demo_delivers_its_file():
    result = run("demo")
    assert result.returncode == 0, result.stderr
    assert f"arrived intact: {(ROOT / 'LICENSE').stat().st_size} bytes" in result.stdout
    before, after = ([int(share) for share in re.findall(r"relayed (\d+)%", part)]
                     for part in result.stderr.split("the direct path is now blocked"))
    assert min(before) < 20 and after[-1] > 90 and "All 2000000 bytes arrived" in result.stdout


def test_the_readme_s_other_commands_run(tmp_path):
    """In order, since one may read what another wrote. Simulations are cut short."""
    for entry in ROOT.iterdir():
        if entry.name in ("README.md", "LICENSE", "examples", "docs"):
            (tmp_path / entry.name).symlink_to(entry)
    commands = readme_commands()
    for command in commands:
        for word in command:
            assert not word.startswith("examples/") or (ROOT / word).exists()
        if command[0] in ("demo", "test", "bench", "install", "uninstall", "package", "lint",
                          "sanitize", "fuzz", "gnuradio-companion"):
            continue  # these have tests of their own, or run the tests
        if command[0] == "dstc_node":
            command = [*command, "--help"]  # it needs a radio, or other nodes
        elif command[0] == "dstc_ber" or "--figure" in command:
            command = [*command, "--max-frames", "20"]
        result = run(*command, cwd=tmp_path)
        assert result.returncode == 0, (command, result.stderr)
