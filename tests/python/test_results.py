# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs from Python, and result files as spreadsheets leave them."""
import os
import re
import signal
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import dstc
from support import PATIENCE, run_program, wait_for

PLAIN = """\
snr_db,bits,bit_errors,ber,ber_low,ber_high,mod,max-delay,tau,direct,rate,gains1
12.5,2560000,3200,1.25e-03,1.1e-03,1.4e-03,bpsk,5,0.25,off,2000000,'-3/0
-5,1000,250,0.25,0.125,0.375,qpsk,0,0,on,2000000,
"""
CONTINENTAL = PLAIN.replace(",", ";").replace(".", ",")

SAVED = {
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-be"),
    "CRLF": PLAIN.replace("\n", "\r\n"),
    "CR": PLAIN.replace("\n", "\r"),
    "upper case": PLAIN.upper(),
    "underscores": PLAIN.replace("max-delay", "max_delay").replace("snr_db", "SNR dB"),
    "title, comments and gaps": "Tuesday\n# snr_db,ber\n" + PLAIN.replace("\n", "\n\n# so\n,,,\n"),
    "quotes and spaces": re.sub(r"[^,\n]+", r' "\g<0> "', PLAIN),
    "decimal commas": "sep=;\n" + CONTINENTAL.replace("2560000", "2.560.000"),
    "quoted decimal commas": re.sub(r"[^;\n]+", r'"\g<0>"', CONTINENTAL).replace(";", ","),
    "as displayed": PLAIN.replace("2560000", '"2,560,000"').replace("2000000", "2.00E+06")
                         .replace("1.25e-03", "0.00").replace(",0.375", ",37.5%")
                         .replace("off", "FALSE").replace("-5", "\N{MINUS SIGN}5"),
    "suffixes": PLAIN.replace("2000000", "2M"),
    "more columns": re.sub(r"(?m)^(.+)$", r"caf\351,\1,,", PLAIN).encode("latin-1"),
}


def read(tmp_path, content):
    path = tmp_path / "saved.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return dstc.read_results(path)


@pytest.mark.parametrize("form", SAVED)
def test_a_saved_file_reads_the_same(tmp_path, form):
    table = read(tmp_path, SAVED[form])
    assert table.dtype.names == tuple(PLAIN.split()[0].split(","))
    assert table.tolist() == [
        (12.5, 2560000, 3200, 1.25e-3, 1.1e-3, 1.4e-3, "bpsk", 5, 0.25, False, 2e6, "-3/0"),
        (-5, 1000, 250, 0.25, 0.125, 0.375, "qpsk", 0, 0, True, 2e6, "")]


@pytest.mark.parametrize("content, message", [
    ("", "no header"), (bytes(range(256)), "no header"), (PLAIN.split()[0], "no results"),
    (PLAIN[:-20], "saved.csv:3: the row has"), (PLAIN.replace("mod", "BER"), "ber comes twice"),
    (PLAIN.replace("1.25e-03", "1,25e-03"), "saved.csv:2: the row has 13"),
    (PLAIN.replace("0.125", "#DIV/0!"), "saved.csv:3: ber_low is '#DIV/0!'"),
    (PLAIN.replace("12.5", "#N/A"), "saved.csv:2: snr_db is '#N/A'"),
    (PLAIN.replace("0.125", "nan"), "ber_low"), (PLAIN.replace("0.125", "125"), "outside 0 to 1"),
    (PLAIN.replace("1000,250,", "1000,1001,"), "saved.csv:3: bit_errors is 1001, more than bits"),
    (PLAIN.replace("1000,250,", "1000,2,"), "ber is 0.25, but bit_errors over bits is 0.002"),
    (PLAIN.replace("1000,250,", "0,0,"), "bits is 0"), (PLAIN.replace("0.125", "0.5"), "above"),
    ("snr_db,frames,frame_errors,fer\n1,10,11,1\n", "frame_errors is 11, more than frames"),
    ("snr_db,cer,codewords,codeword_errors\n1,1,10,11\n", "more than codewords"),
    ("ber,bits,bit_errors,frames,frame_errors\n0.5,100,50,10,1\n", "cannot hold 50"),
    ("snr_db,ber,fer\n1,0.3,0.01\n", "more than fer"), ("snr_db,goodput\n1,-1\n", "outside"),
    ("goodput,accepted,delivered\n1,5,6\n", "more than accepted"),
    (PLAIN + " " * (1 << 24), "at most 16 MiB")], ids=lambda value: str(value)[:12])
def test_a_bad_file_gets_its_line_and_cause(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize("cell, rate", [
    ("1/2", "1/2"), ("2-Jan", "1/2"), ("01. Feb", "1/2"), ("2/3/26", "2/3"), ("03. Apr", "3/4"),
    ("2026-05-06", "5/6"), ("04.03.2026", "3/4"), ("0.667", "2/3"), ("0.5", "1/2")])
def test_a_code_rate_survives_being_taken_for_a_date(tmp_path, cell, rate):
    assert read(tmp_path, f"snr_db,ber,fec-rate\n1,0.1,{cell}\n")["fec-rate"][0] == rate


def test_an_unknown_code_rate_is_refused(tmp_path):
    with pytest.raises(ValueError, match="saved.csv:2: fec-rate is '46024'.* as text"):
        read(tmp_path, "snr_db,ber,fec-rate\n1,0.1,46024\n")


def test_python_gives_the_programs_numbers(tmp_path):
    run_program("dstc_ber", "--snr", "10:20:5", "--pdp", "0/-3,0", "--direct", "--seed", 3,
                "--max-frames", 40, "--csv", tmp_path / "a.csv")
    points = dstc.simulate(snr=np.arange(10, 21, 5), pdp=[[0, -3], [0]], direct=True, seed=3,
                           max_frames=40)
    assert np.array_equal(points, dstc.read_results(tmp_path / "a.csv"))
    assert points["snr_db"].tolist() == [10, 15, 20] * 2 and points["ber"].dtype == float
    assert points["frames"].tolist() == [40] * 6 and points["pdp"][0] == "0/-3"


@pytest.mark.filterwarnings("error")
def test_a_profile_object_runs_as_its_keys_do():
    profile = dstc.profile("radio", relays=4, pdp=[0, -3], payload=50)
    assert np.array_equal(
        dstc.simulate(profile, snr=5, max_frames=9),
        dstc.simulate("radio", relays=4, pdp=[0, -3], payload=50, snr=5, max_frames=9))
    with pytest.raises(ValueError, match="replace"):
        dstc.simulate(profile, cp=20)


def test_a_custom_code_runs_as_in_a_profile(tmp_path):
    one, swap = np.eye(2), np.array([[0, -1], [1, 0]])
    words = [(a * one + b * swap) / np.sqrt(2) for a in (1, -1) for b in (1, -1)]
    code, half = (dstc.custom_code([one, 0], [0, swap], some) for some in (words, words[::3]))
    options = {"snr": 10, "max_frames": 20, "threads": 1}
    errors = dstc.simulate(dstc.profile("paper", code=code), **options)["bit_errors"][0]
    assert dstc.simulate(code=code, **options)["bit_errors"][0] == errors > 0
    with pytest.warns(UserWarning):
        both = dstc.simulate(code=[code, half], csv=tmp_path / "a.csv", **options)
    assert both["bit_errors"][0] == errors and both["bits"][0] == 2 * both["bits"][1]
    assert dstc.profile("paper", code_file=both["code-file"][1]) == dstc.profile("paper", code=half)


def test_faults_become_exceptions_and_doubts_warnings(tmp_path):
    with pytest.raises(ValueError, match="max-delay"):
        dstc.simulate(max_dealy=1)
    with pytest.raises(OSError, match="cannot write"):
        dstc.simulate(csv=tmp_path / "nowhere" / "a.csv")
    with pytest.warns(UserWarning, match="window"):
        dstc.simulate(scheme="cdsts", max_delay=12, max_frames=1)


def test_an_interrupt_ends_the_run_and_keeps_its_state(tmp_path):
    script = ("from gnuradio import dstc; import signal\n"
              "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
              "dstc.simulate(snr=[0, 200], max_frames=10**9, threads=1, csv='a.csv')")
    path = tmp_path / "a.csv"
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, text=True,
                          stderr=subprocess.PIPE) as process:
        wait_for(lambda: path.exists() and len(path.read_text().splitlines()) == 2)
        os.kill(process.pid, signal.SIGINT)
        assert "KeyboardInterrupt" in process.communicate(timeout=PATIENCE)[1]
    assert dstc.read_results(path)["snr_db"].tolist() == [0]
    # A dstc_ber that still ran would hold the file's lock.
    assert len(dstc.simulate(max_frames=1, csv=path, overwrite=True)) == 1
