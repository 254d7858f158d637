# SPDX-License-Identifier: GPL-3.0-or-later
"""dstc_link's command line and files. The link's own figures are tested with its engine."""
import csv
import shutil
import signal
import subprocess

import pytest
from gnuradio import dstc
from gnuradio.dstc.lab import comparison, plotting, results
from support import BUILD, PATIENCE, ROOT, run_program, wait_for
from test_ber_resume import mpirun, needs_mpi, state_of

# A small waveform at a low rate, whose nodes are quick to make and to run.
SMALL = "--fft 64 --payload 1000 --rate 250k --relay-position 0.5 --duration 0.6".split()
RUN = [*SMALL, "--relaying", "always,never", "--snr", "15,30", "--at", "0.4:direct-gain=-3"]


def link(folder, *flags):
    return run_program("dstc_link", *flags, cwd=folder)


def files_of(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("link")
    result = link(folder, *RUN, "--threads", 1, "--csv", "a.csv", "--trace", "trace.csv")
    assert result.returncode == 0, result.stderr
    assert result.stdout.split()[:3] == ["relaying", "snr", "goodput"]
    return folder


def test_a_row_has_the_measurements_and_then_every_key(finished):
    rows = dstc.read_results(finished / "a.csv")
    assert rows.dtype.names[:9] == ("snr_db", "goodput", "forward_bps", "reverse_bps", "loss",
                                    "relayed", "delay_p50_ms", "delay_p99_ms", "wrong")
    assert rows.dtype.names[17:] == tuple(key["name"] for key in dstc.keys())
    assert rows["relayed"].tolist() == [1, 1, 0, 0] and rows["events"][0] == "0.4:direct-gain=-3"
    assert rows["goodput"] == pytest.approx(rows["forward_bps"] / 250e3) and rows["goodput"][3] > 0


def test_the_trace_adds_up_to_the_rows(finished):
    rows, trace = (dstc.read_results(finished / name) for name in ("a.csv", "trace.csv"))
    assert trace["time_s"].tolist() == [0.1, 0.2, 0.3, 0.4, 0.5, 0.6] * 4
    assert trace["goodput"].reshape(4, 6).mean(axis=1) == pytest.approx(rows["goodput"], rel=1e-5)
    assert trace["snr"][::6].tolist() == [15, 30, 15, 30]


def test_both_files_are_drawn(finished):
    chart = comparison.chart_of([finished / "a.csv"], None, None, {})
    assert [curve.label for curve in chart.curves] == ["relaying = always", "relaying = never"]
    assert not chart.log_y and chart.curves[1].x.tolist() == [15, 30]
    chart = comparison.chart_of([finished / "trace.csv"], None, None, {"relaying": "never"})
    assert [curve.label for curve in chart.curves] == ["snr = 15 dB", "snr = 30 dB"]
    assert b"Share relayed" in plotting.render(chart, "svg")
    assert all(results.is_from_dstc_link((finished / name).read_text())
               for name in ("a.csv", "trace.csv"))


def test_workers_and_breaks_do_not_change_the_files(finished, tmp_path):
    flags = [*RUN, "--csv", "a.csv", "--trace", "trace.csv", "--resume"]
    with subprocess.Popen([BUILD / "bin/dstc_link", *flags, "--threads", "1"], cwd=tmp_path,
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        wait_for(lambda: int(state_of(tmp_path / "a.csv").get("rows", 0)) >= 1)
        process.send_signal(signal.SIGHUP)
        assert process.wait() == 0 or "--resume" in process.stderr.read()
    with open(tmp_path / "trace.csv", "a") as trace:
        trace.write("0.1,1.")  # as if killed within a line
    assert link(tmp_path, *flags, "--threads", 2).returncode == 0
    assert files_of(tmp_path) == files_of(finished)


@needs_mpi
def test_three_ranks_give_the_same_files(finished, tmp_path):
    subprocess.run([*mpirun(), BUILD / "bin/dstc_link", *RUN, "--csv", "a.csv", "--trace",
                    "trace.csv"], cwd=tmp_path, capture_output=True, timeout=PATIENCE, check=True)
    assert files_of(tmp_path) == files_of(finished)


def test_fixed_choices_sweep(tmp_path):
    result = link(tmp_path, *SMALL, "--duration", 1.5, "--adapt", "off", "--mod", "qpsk,16qam",
                  "--fec-rate", "2/3", "--relaying", "never", "--threads", 1, "--csv", "-")
    modes = [row["mode"] for row in csv.DictReader(result.stdout.splitlines())]
    assert modes == ["qpsk 2/3", "16qam 2/3"]


@pytest.mark.parametrize("flags", ["--profile fast", "--duplex on,off"])
def test_a_one_way_profile_is_sent_to_dstc_ber(tmp_path, flags):
    result = link(tmp_path, *flags.split())
    assert (result.returncode, result.stdout) == (2, "") and "dstc_ber" in result.stderr


@pytest.mark.parametrize("flags, message", [
    ("--duration 0", "seconds"),
    ("--duration 1,2", "one number"), ("--traffic video", "voice"), ("--at 3", "SECONDS:KEY=VALUE"),
    ("--at 0.1:fft=8", "fft"), ("--at 9:snr=3", "9"), ("--at 0.1:restart=relay3", "relay"),
    ("--max-frames 3", "unknown flag"), ("--trase x", "--trace?"), ("--csv - --trace -", "its own"),
    ("--csv a.csv", "exists"), ("--trace trace.csv", "exists"),
    ("--csv a.csv --trace ./a.csv --overwrite", "--csv writes"),
    ("--csv a.csv --trace a.csv.checkpoint --overwrite", "--csv writes"),
    ("--profile my.profile --trace my.profile --overwrite", "is the input"),
    ("--csv a.csv --resume", "trace = on"),
    ("--csv a.csv --trace my.profile --resume", "not the trace"),
    ("--csv a.csv --trace trace.csv --resume --traffic both", "traffic = bulk"),
    ("--csv a.csv --trace trace.csv --resume --at 0.2:snr=9", "1 events"),
    ("--csv rates.csv --resume", "a run of dstc_ber")])
def test_bad_usage_is_refused_and_changes_no_file(finished, tmp_path, flags, message):
    shutil.copytree(finished, tmp_path, dirs_exist_ok=True)
    (tmp_path / "my.profile").write_text("preset = link\n")
    for name in "rates.csv", "rates.csv.checkpoint":
        shutil.copy(ROOT / "tests/stored/1.0" / name, tmp_path)
    before = files_of(tmp_path)
    result = link(tmp_path, *RUN, *flags.split())
    assert result.returncode == 2 and message in result.stderr, result.stderr
    assert files_of(tmp_path) == before
