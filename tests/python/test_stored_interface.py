# SPDX-License-Identifier: GPL-3.0-or-later
"""Whatever was written against a release keeps working. Never change tests/stored."""
import re
import subprocess
import sys
from types import SimpleNamespace

import interface
import pytest
from gnuradio import dstc
from support import PATIENCE, ROOT, compile_grc

STORED = ROOT / "tests/stored"
RELEASES = sorted(path.name for path in STORED.iterdir())


def test_every_name_keeps_its_place_and_default():
    released = [line for release in RELEASES
                for line in (STORED / release / "interface.txt").read_text().splitlines()]
    today = set(interface.listing())
    assert [line for line in released if line not in today] == []


@pytest.mark.parametrize("release", RELEASES)
def test_c_prototypes_constants_and_layouts_hold(release):
    result = subprocess.run(["cc", "-std=c11", "-fsyntax-only", "-I", ROOT / "include",
                             STORED / release / "interface.c"], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_grc_files_still_compile_and_run(tmp_path):
    compile_grc(sorted(STORED.glob("*/*.grc")), tmp_path)
    loopback = tmp_path / "loopback.py"
    result = subprocess.run([sys.executable, loopback, "--packets", "3", "--snr", "40"],
                            capture_output=True, text=True, timeout=PATIENCE)
    assert result.returncode == 0, result.stderr
    assert "'delivered': 3" in result.stdout


def test_a_grc_file_keeps_its_custom_code(tmp_path):
    script = compile_grc(STORED / "1.1/custom_code.grc", tmp_path)
    variables = {"dstc": dstc, "self": SimpleNamespace(), "snr": 20}
    for line in script.read_text().splitlines():
        if re.match(r" +self\.(alamouti_bpsk|profile) = \1 = ", line):
            exec(line.strip(), variables)
    profile = variables["profile"]
    assert (profile.code, profile.relays, profile.tau) == ("custom", 2, 0.25)
    assert profile.size("coded_bits") == 2 * 64 * 2


def test_a_module_that_the_manual_named_still_imports():
    from gnuradio.dstc.node.radio import wait_for_lo
    assert callable(wait_for_lo)
