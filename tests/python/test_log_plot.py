# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading a destination's logs, and drawing them."""
import re
import sys

import numpy as np
import pytest
from gnuradio.dstc import program
from gnuradio.dstc.logs.plot import draw_logs
from gnuradio.dstc.logs.reader import Log
from gnuradio.dstc.programs import dstc_plot

FIRST = """\
time_s,frames,lost,frame_loss,snr_db,direct,relay1_present,relay1_power_db,relay1_delay
1,1200,0,0,14.125,1,0.5,-28.25,0
2,0,0,,,,,,
2.5,800,20,0.025,9.5,0.75,0,,
"""
SECOND = """\
time_s,frames,lost,snr_db,direct_lost,relayed_lost,interference_db,relay1_decoded,log_version
1,60,0,12,20,4,-30,1,2
2,40,0,11,10,1,,0.5,2
"""


@pytest.fixture
def plot(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "first.csv").write_text(FIRST)
    (tmp_path / "second.csv").write_text(SECOND)
    (tmp_path / "rates.csv").write_text("snr_db,ber\n1,0.1\n")

    def run(command):
        monkeypatch.setattr(sys, "argv", ["dstc_plot", *command.split(), "-o", "out.svg"])
        dstc_plot.main()
        return capsys.readouterr().out, (tmp_path / "out.svg").read_text()

    return run


def log_of(folder, text, encoding="utf-8"):
    (folder / "log").write_text(text, encoding)
    return Log(str(folder / "log"))


def test_the_three_losses_have_wilsons_intervals(plot):
    said, picture = plot("second.csv")
    assert said.splitlines() == ["direct alone: 30 of 100 lost, 30% (21.9% to 39.6%)",
                                 "relays alone: 5 of 100 lost, 5% (2.15% to 11.2%)",
                                 "combined: 0 of 100 lost, 0% (0% to 3.7%)"]
    assert "Interference removed" in picture and "relay decoded" in picture


def test_logs_of_both_versions_are_compared(plot):
    said, picture = plot("first.csv second.csv")
    assert said.startswith("first.csv: 20 of 2000 lost, 1% ") and "second.csv, combined" in said
    assert "power at the destination" in picture and "hears the source" not in picture


def test_losses_that_come_in_runs_widen_the_interval(tmp_path):
    even, bunched = (log_of(tmp_path, "time_s,frames,lost\n" + "".join(
        f"{time},100,{lost}\n" for time, lost in enumerate(column))).loss("lost")
        for column in ([10] * 10, [100] + [0] * 9))
    assert (even.low, even.high) == pytest.approx((0.0829, 0.1202), abs=1e-4)
    # One second in ten was lost, which is worth nine trials.
    assert (bunched.low, bunched.high) == pytest.approx((0.0166, 0.4228), abs=1e-3)


@pytest.mark.parametrize("text, encoding", [
    ("Monday\r\n\r\n" + FIRST.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
     "utf-16"),
    (FIRST.upper().replace(",", "\t").replace("0.5", "50%").replace("-", "\N{MINUS SIGN}"),
     "utf-8-sig"),
    ("".join(np.array(FIRST.splitlines(True))[[0, 3, 2, 1]]), "cp1252")], ids=range(3))
def test_a_spreadsheets_copy_has_the_same_values(tmp_path, text, encoding):
    log = log_of(tmp_path, text, encoding)
    np.testing.assert_equal(
        [log[name] for name in ("time_s", "frames", "snr_db", "relay1_present", "relay1_power_db")],
        [[1, 2, 2.5], [1200, 0, 800], [14.125, np.nan, 9.5], [0.5, np.nan, 0],
         [-28.25, np.nan, np.nan]])


@pytest.mark.parametrize("text, cause", [
    (FIRST.replace("800", "many"), "log:4: frames is 'many'"), (FIRST[:-9], "log:4: the row has"),
    (FIRST.replace("800", "8"), "lost is more than frames"), (FIRST.split()[0], "no rows"),
    (SECOND.replace("5,2", "5,3"), "version 3"), ("time_s,frames\n1,1", "no column lost")],
    ids=range(6))
def test_a_broken_log_is_named(tmp_path, text, cause):
    with pytest.raises(ValueError, match=re.escape(cause)):
        log_of(tmp_path, text)


@pytest.mark.parametrize("command, cause", [
    ("first.csv rates.csv", "first.csv is a log and rates.csv is a result file"),
    ("first.csv --y fer", "--y concerns a result file"), ("first.csv --tau 1", "not a log")])
def test_what_does_not_suit_a_log_is_refused(plot, command, cause):
    with pytest.raises(program.UsageError, match=cause):
        plot(command)


TWO_WAY = """time_s,sent_bps,received_bps,mode,peer_mode,relayed,retries,delay_ms,up,log_version
1,0,0,,,,,,0,1
2,3000,1000,qpsk 1/2,16QAM 3/4,0.5,0.1,40,1,1
4,1500,500,16qam 3/4,16qam 3/4,0,0,60,1,1
"""


def test_a_two_way_ends_log_is_summed_and_drawn(tmp_path):
    path = tmp_path / "end.csv"
    path.write_text(TWO_WAY)
    picture, lines = draw_logs([str(path)], None, "svg")
    assert lines == ["end.csv: sent 1.5 kbit/s and received 0.5 kbit/s over 4 s, up 75% of the "
                     "time, median delay 50 ms"]
    assert b"qpsk 1/2" in picture and b"16qam 3/4" in picture and b"Queue" not in picture
    path.write_text(TWO_WAY.replace("0,1\n", "0,2\n"))
    with pytest.raises(ValueError, match="version 2, and this release reads up to 1"):
        Log(str(path))


def test_each_user_has_its_own_losses(tmp_path):
    path = tmp_path / "users.csv"
    path.write_text("time_s,frames,lost,user\n1,10,1,1\n1,10,5,2\n2,10,1,1\n")
    assert [(log.name[-6:], log.loss("lost").lost) for log in Log(str(path)).by_user()] == [
        ("user 1", 2), ("user 2", 5)]
