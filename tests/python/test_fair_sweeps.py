# SPDX-License-Identifier: GPL-3.0-or-later
"""Whatever differs between the rows of a sweep shows in its table and its plot."""
import fcntl
import os
import pty
import re
import struct
import subprocess
import termios
import warnings
from xml.etree import ElementTree

import numpy as np
import pytest
from gnuradio import dstc
from gnuradio.dstc.lab import comparison, plotting
from support import BUILD, ROOT, run_program


def ber(flags, *more):
    result = run_program("dstc_ber", *flags.split(), *more, "--max-frames", 1, "--threads", 1)
    assert result.returncode == 0, result.stderr
    return result


def chart_of(*paths, x=None, **wanted):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        chart = comparison.chart_of([str(path) for path in paths], x, "fer", wanted)
    return chart, "".join(str(warning.message) for warning in caught)


def test_the_table_shows_implied_keys():
    lines = ber("--profile radio --relays 2,3,5 --snr 10").stdout.splitlines()
    assert [line.split()[:5] for line in lines] == [
        ["relays", "code", "mod", "detector", "snr"],
        ["2", "alamouti", "qpsk", "differential", "10"],
        ["3", "circulant", "bpsk", "differential", "10"],
        ["5", "pciod", "qpsk", "training", "10"]]


@pytest.mark.parametrize("flags, warns", [
    ("--mod bpsk,qpsk", True), ("--fec none,conv", True), ("--relays 0,2", True),
    ("--profile radio --relays 2:4", True), ("--snr 1,2 --tau 0,0.5 --direct on,off", False)])
def test_unlike_bit_rates_get_a_warning(tmp_path, flags, warns):
    assert ("the bit rate differs" in ber(flags, "--csv", tmp_path / "a.csv").stderr) == warns
    assert ("the bit rate differs" in chart_of(tmp_path / "a.csv")[1]) == warns


def test_the_warning_has_both_rates():
    slow, fast = re.search(r"from ([\d.]+) kbit/s \(mod bpsk\) to ([\d.]+) kbit/s \(mod 16qam\)",
                           ber("--mod bpsk,16qam,qpsk").stderr).groups()
    # Two data blocks and a reference block, of two symbols of 64 + 12 each, in each of two phases.
    assert float(slow) == pytest.approx(1e3 * 256 / (2 * 3 * 2 * 76), rel=0.1)
    assert float(fast) == pytest.approx(4 * float(slow), rel=1e-3)


def test_the_legend_names_keys_that_change_along_a_curve(tmp_path):
    ber("--profile radio --relays 2:5 --csv", tmp_path / "a.csv")
    chart, _ = chart_of(tmp_path / "a.csv", x="relays")
    assert len(chart.curves) == 1 and chart.notes[1:] == [
        "mod = qpsk at 2, bpsk at 3 to 4, qpsk at 5",
        "detector = differential at 2 to 4, training at 5"]
    assert chart.notes[1].encode() in plotting.render(chart, "svg")
    assert chart_of(tmp_path / "a.csv")[0].x_label == "relays"


def test_the_legend_names_presets_and_what_departs_from_them(tmp_path):
    runs = {"paper": "", "radio": "--tau 0,0.5", "compact": "--mod bpsk"}
    for preset, flags in runs.items():
        ber(f"--profile {preset} --snr 1,2 {flags} --csv", tmp_path / preset)
    chart, _ = chart_of(tmp_path / "paper", tmp_path / "radio", tau="0")
    assert [curve.label for curve in chart.curves] == ["paper", "radio"]
    chart, _ = chart_of(tmp_path / "radio", tmp_path / "compact")
    assert [curve.label for curve in chart.curves] == [
        "radio, mod = qpsk, tau = 0", "radio, mod = qpsk, tau = 0.5",
        "compact, mod = bpsk, tau = 0"]


def test_the_legend_names_every_key_however_many_differ(tmp_path):
    keys = {"tau": 0.5, "taps": 2, "split": 0.4, "direct-gain": -3, "rolloff": 0.8, "blocks": 3,
            "tap-correlation": 0.5, "min-delay": 2, "max-delay": 4, "doppler": 0.001}
    ber("--snr 1,2 --csv", tmp_path / "a.csv")
    ber("--snr 1,2 --csv", tmp_path / "b.csv", *(f"--{key}={value}" for key, value in keys.items()))
    chart, _ = chart_of(tmp_path / "a.csv", tmp_path / "b.csv")
    shown = "".join(ElementTree.fromstring(plotting.render(chart, "svg")).itertext())
    assert all(f"{key} = {value}" in shown for key, value in keys.items())


@pytest.mark.parametrize("flags, warns", [("--mod bpsk,qpsk", True), ("--gains1 0/0,6/6", True),
                                          ("--split 0.3,0.5 --relays 0,2", False)])
def test_unlike_energy_gets_a_warning_unless_it_is_the_axis(tmp_path, flags, warns):
    assert ("energy for each bit" in ber(flags, "--csv", tmp_path / "a.csv").stderr) == warns
    assert ("energy for each bit" in chart_of(tmp_path / "a.csv")[1]) == warns
    assert "energy" not in chart_of(tmp_path / "a.csv", x="ebn0")[1]


def test_geometry_sweeps_and_relays_pay_most_halfway(tmp_path):
    path = tmp_path / "a.csv"
    points = dstc.simulate(relay_position=["", 0.1, 0.5, 0.9], snr=15, max_frames=300, precision=0,
                           threads=1, csv=path)
    assert points["relay-position"].tolist() == [None, 0.1, 0.5, 0.9]
    assert np.argmin(points["ber"]) == 2 and np.argmax(points["ber"]) == 0
    chart, _ = chart_of(path, **{"relay-position": "0.1,0.5,0.9"})
    assert chart.curves[0].x.tolist() == [0.1, 0.5, 0.9]
    with pytest.raises(ValueError, match="rows without relay-position"):
        chart_of(path, x="relay-position")


def test_an_old_file_has_the_keys_that_it_was_made_with(tmp_path):
    old = ROOT / "tests/stored/1.0/radio-sweep.csv"
    row = dstc.read_results(old)[0]
    assert (row["forward"], row["interference"], row["relay-position"]) == ("amplify", "none", None)
    ber("--profile radio --radio --taps 1 --direct off --payload 40 --relays 1 --snr 10,20 "
        "--weighting mean --csv", tmp_path / "new.csv")
    chart, _ = chart_of(old, tmp_path / "new.csv")
    assert [curve.label for curve in chart.curves] == ["forward = amplify", "forward = gated"]


def test_a_column_that_was_deleted_is_not_guessed(tmp_path):
    header, row = (line.split(",") for line in ber("--profile radio --csv -").stdout.splitlines())
    del row[header.index("forward")], header[header.index("forward")]
    (tmp_path / "a.csv").write_text(f"{','.join(header)}\n{','.join(row)}\n")
    assert "forward" not in dstc.read_results(tmp_path / "a.csv").dtype.names


def test_a_run_keeps_its_code_when_the_code_file_changes(tmp_path):
    path = tmp_path / "own.code"
    path.write_text((ROOT / "examples/codes/alamouti-bpsk.code").read_text())
    profile = dstc.profile("paper", code_file=str(path), snr=5)
    options = {"max_frames": 5, "threads": 1}
    before = dstc.simulate(profile, **options)
    path.write_text((ROOT / "examples/codes/real-4x4.code").read_text())
    assert dstc.simulate(profile, **options) == before
    saved, resumed = (dstc.simulate(profile, csv=tmp_path / "a.csv", resume=True, **options)
                      for _ in range(2))
    assert saved == resumed and saved["bit_errors"] == before["bit_errors"] > 0
    assert dstc.profile("paper", code_file=saved["code-file"][0], snr=5) == profile


def test_the_time_left_covers_the_whole_run():
    """With four points of a fixed length, the second begins at 25%."""
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 200, 0, 0))  # No line is cut.
    flags = "--snr 1:4 --precision 0 --max-frames 1k --threads 1 --profile radio".split()
    with subprocess.Popen([BUILD / "bin/dstc_ber", *flags], stdout=subprocess.DEVNULL,
                          stderr=terminal, env={**os.environ, "TERM": "xterm"}):
        pass
    os.close(terminal)
    shown = re.findall(r"(\d+)%.*?point (\d)/4.*? (\d+) frames", os.read(screen, 4096).decode())
    os.close(screen)
    assert shown
    for percent, point, frames in np.array(shown, int):
        assert percent == pytest.approx(((point - 1) * 1000 + frames) / 40, abs=1)
