# SPDX-License-Identifier: GPL-3.0-or-later
"""dstc_plot: result files, and the papers' figures."""
import os
import re
import shlex
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from gnuradio import dstc
from gnuradio.dstc import program
from gnuradio.dstc.lab import comparison, figure, formulas, plotting
from gnuradio.dstc.programs import dstc_plot
from support import ROOT, run_program

pytestmark = pytest.mark.filterwarnings("ignore:the (bit rate|energy for each bit) differs")

FIGURES = ("alias avendi-7 avendi-9 avendi-10 avendi-11 avendi-12 avendi-13 avendi-14 cdsts-2a "
           "cdsts-2b cdsts-3 cdsts-air diversity goodput lee-2 mobility rajan-async-2 "
           "rajan-training-3 rajan-training-4 rivals").split()


def results(path, **keys):
    dstc.simulate(csv=path, max_frames=5, threads=1, **keys)
    return str(path)


def chart_of(*paths, x=None, **wanted):
    return comparison.chart_of(paths, x, "ber", wanted)


def labels(chart):
    return [curve.label for curve in chart.curves]


def texts(svg):
    return ["".join(node.itertext()).strip() for node in ElementTree.fromstring(svg).iter()
            if node.tag.endswith("}text")]


def test_legends_name_the_keys_that_differ(tmp_path):
    first = results(tmp_path / "a.csv", snr=[20, 10], tau=[0, 0.5])
    second = results(tmp_path / "b.csv", snr=[5, 15], mod="qpsk")
    assert labels(chart_of(first)) == ["tau = 0", "tau = 0.5"]
    chart = chart_of(first, second, tau="0")
    assert labels(chart) == ["mod = bpsk", "mod = qpsk"]
    table = dstc.read_results(first)
    assert chart.curves[0].x.tolist() == [10, 20]
    assert chart.curves[0].high.tolist() == table["ber_high"][[1, 0]].tolist()
    assert labels(chart_of(first, x="tau")) == ["snr = 20 dB", "snr = 10 dB"]
    again = results(tmp_path / "c.csv", snr=[5, 15], mod="qpsk", seed=2)
    assert labels(chart_of(second, again)) == ["seed = 1", "seed = 2"]


def test_a_key_that_follows_the_x_axis_splits_no_curve(tmp_path):
    path = results(tmp_path / "a.csv", taps=[1, 10, 20], mod=["bpsk", "qpsk"])
    assert len(set(dstc.read_results(path)["cp"])) == 3
    chart = chart_of(path)
    assert (chart.x_label, labels(chart)) == ("taps", ["mod = bpsk", "mod = qpsk"])


def test_intervals_of_the_other_rates(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("snr_db,ber,ber_low,ber_high,cer,fer,frames,fec\n"
                    "1,0.01,0.008,0.013,0.02,0.1,100,none\n2,0.01,0.008,0.013,0.3,1,100,conv\n")
    cer, fer = (plotting.points_of(dstc.read_results(path), "snr_db", y) for y in ("cer", "fer"))
    assert cer[0] == pytest.approx([1, 0.02, 0.016, 0.026]) and np.isnan(cer[1, 2:]).all()
    assert fer[:, 2:].ravel() == pytest.approx([0.0552, 0.1744, 0.963, 1], abs=1e-4)


def test_formats_and_upper_bounds(tmp_path):
    chart = chart_of(results(tmp_path / "a.csv", snr=[0, 100]))
    assert plotting.render(chart, "png").startswith(b"\x89PNG")
    assert plotting.render(chart, "pdf").startswith(b"%PDF")
    assert "no errors: upper bound" in texts(plotting.render(chart, "svg"))


def test_labels_stay_text(tmp_path):
    names = [r"$\oops{$<b>&.csv", "_hidden.csv"]
    for name in names:
        results(tmp_path / name, snr=[0, 5])
    result = run_program("dstc_plot", *names, "--title", "$5 or $6", "--output", "a.SVG",
                         cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert {*names, "$5 or $6"} <= set(texts((tmp_path / "a.SVG").read_bytes()))


@pytest.mark.parametrize("flags, status, message", [
    ("a.csv --output old.jpg", 2, ".png"), ("--figure avendi-8 --output old.png", 2, "avendi-9"),
    ("old.png --output new.png", 2, "no header"), ("a.csv --output full.png", 1, "No space")])
def test_a_failure_says_why_and_spares_old_files(tmp_path, flags, status, message):
    results(tmp_path / "a.csv")
    (tmp_path / "old.png").write_text("old")
    (tmp_path / "full.png").symlink_to("/dev/full")
    result = run_program("dstc_plot", *flags.split(), cwd=tmp_path)
    assert result.returncode == status and message in result.stderr
    assert (tmp_path / "old.png").read_text() == "old" and not (tmp_path / "new.png").exists()


def test_the_closed_forms():
    # Maximal-ratio combining by numerical integration over the chi-square density.
    from scipy import special, stats
    for receivers in (1, 2):
        expected = stats.gamma(2 * receivers, scale=5).expect(lambda snr: special.erfc(snr**.5) / 2)
        assert formulas.alamouti(np.array([10.0]), receivers) == pytest.approx(expected, rel=1e-4)
    # By hand at 25 dB, with A^2 = 0.4969: two relays on time, and one in a spectral null.
    snr = [formulas.received_snr(np.array([32.0]), tau, 25, 64, 0.9)[0] for tau in (0, 0.5)]
    assert snr == pytest.approx([18.97, 17.20], abs=0.02)


def test_the_manual_shows_every_figure():
    assert figure.names() == FIGURES
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    assert set(re.findall(r"--figure ([a-z][a-z0-9-]*)", manual)) == set(FIGURES)
    assert all((ROOT / f"docs/images/{name}.png").exists() for name in FIGURES)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", FIGURES)
def test_every_figure_draws(name):
    chosen = figure.PaperFigure(name)
    short = {"max_frames": 1 if name in ("cdsts-air", "mobility") else 2}
    if chosen.program == "dstc_link":
        short = {"duration": 0.4, "rate": "250k", "fft": 64, "payload": 1000, "snr": "15:30:5"}
    chart = chosen.chart({**short, "threads": 1})
    assert set(labels(chart)) <= set(texts(plotting.render(chart, "svg")))
    assert all(len(curve.x) > 3 and np.isfinite(curve.y).all() for curve in chart.curves)
    assert any(curve.y.any() for curve in chart.curves)


def test_panels_share_a_legend_and_the_curves_without_a_panel():
    x = np.arange(1.0, 3)
    chart = plotting.Chart("x", "y", "title", curves=[
        plotting.Curve("everywhere", x, x, colour=6), plotting.Curve("each", x, x, panel="left"),
        plotting.Curve("each", x, x, panel="right")])
    svg = plotting.render(chart, "svg")
    names = ("title", "left", "right", "x", "y", "each", "everywhere")
    assert [texts(svg).count(name) for name in names] == [1, 1, 1, 2, 1, 1, 1]
    assert len(re.findall(rb"stroke: ?#000000; ?stroke-width: ?1.2", svg)) == 3


def test_a_figure_takes_keys_over_its_own(tmp_path):
    result = run_program("dstc_plot", "--figure", "alias", "--snr", 3, "--max-frames", 2,
                         "--output", tmp_path / "a.svg")
    assert result.returncode == 0, result.stderr
    assert "Alias" in texts((tmp_path / "a.svg").read_bytes())
    chart = figure.PaperFigure("rajan-async-2").chart({"snr": "13.0103", "max_frames": 1})
    assert chart.curves[0].x == pytest.approx([10])


def plot(tmp_path, monkeypatch, flags):
    """Runs dstc_plot in this process, and returns the picture."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["dstc_plot", *shlex.split(flags), "--output=out.svg"])
    dstc_plot.main()
    return (tmp_path / "out.svg").read_bytes()


def test_a_plot_takes_the_users_labels_limits_size_and_style(tmp_path, monkeypatch):
    results(tmp_path / "a.csv", snr=[1, 10], tau=[0, 0.5])
    (tmp_path / "my.mplstyle").write_text("axes.prop_cycle: cycler(color=['123456', 'abcdef'])\n"
                                          "font.size: 7\n")
    svg = plot(tmp_path, monkeypatch, "a.csv --label 'On time' --label Late --xlim -40 40 "
                                      "--ylim 1e-9:1 --size 3.5x2.5 --style my.mplstyle")
    shown = {"".join(text.split()) for text in texts(svg)}
    assert {"Ontime", "Late", "−40", "40"} <= shown and {"10−9", "10−8"} & shown
    assert b'width="252pt" height="180pt"' in svg
    assert b"#123456" in svg and b"#abcdef" in svg and b" 7px" in svg
    shown = {"".join(text.split()) for text in texts(plot(tmp_path, monkeypatch, "a.csv --log-x"))}
    assert "101" in shown and "10" not in shown


def test_theory_says_which_line_is_which(tmp_path):
    path = results(tmp_path / "a.csv", snr=[0, 10], relays=[0, 2], detector="coherent", taps=1)
    with pytest.warns(UserWarning, match="no closed form for 'relays = 2.*it has relays"):
        chart = comparison.chart_of([path], "ebn0", "ber", {}, ["Direct", "relays = 2"], True)
    assert labels(chart) == ["Direct", "Direct: closed form", "Direct: outage bound on FER",
                             "relays = 2", "relays = 2: outage bound on FER"]
    measured, exact, bound = chart.curves[:3]
    assert exact.x[[0, -1]] == pytest.approx(measured.x)
    assert (exact.y[-1], bound.y[-1]) == pytest.approx((0.02327, 1 - np.exp(-0.1)), rel=0.02)


def test_the_manuals_figure_file_draws(tmp_path, monkeypatch):
    text, = re.findall(r"```ini\n(.*?)```", (ROOT / "docs/lab.md").read_text(), re.DOTALL)
    (tmp_path / "my.ini").write_text(text, encoding="utf-16")
    svg = plot(tmp_path, monkeypatch, "--figure ./my.ini --max-frames 3 --threads 1")
    assert {"Two detectors", "Differential", "Coherent"} <= set(texts(svg))


def test_the_manuals_commands_run(tmp_path, monkeypatch):
    """They run as written, but for flags that make them short."""
    short = {"dstc_ber": "--max-frames 300 --payload 20 --threads 1",
             "dstc_link": "--rate 50k --fft 64 --payload 1000 --threads 1"}
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/lab.md").read_text(), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    for name, *flags in map(shlex.split, "".join(blocks).splitlines()):
        if name in short:
            result = run_program(name, *flags, *short[name].split())
            assert result.returncode == 0, result.stderr
        elif name == "dstc_plot":
            monkeypatch.setattr(sys, "argv", [name, *flags])
            dstc_plot.main()
    assert {"cost.pdf", "paths.png", "blocked.png", "frame"} <= set(os.listdir(tmp_path))


def test_a_figure_file_finds_its_files_beside_it(tmp_path):
    (tmp_path / "my.profile").write_text("preset = paper\nsnr = 0\n")
    (tmp_path / "my.ini").write_text("[Figure]\nx = Max_Delay  # a key\nx-values = '1,2:4:2'\n"
                                     "frames = 3\n[curve A]\n  profile = my.profile\n")
    curve, = figure.PaperFigure(str(tmp_path / "my.ini")).chart({"threads": 1}).curves
    assert curve.x.tolist() == [1, 2, 4] and curve.y.min() > 0.2


HEAD = "[figure]\nx-values = 0:5:5\n"


@pytest.mark.parametrize("flags, text, message", [
    ("a.csv --label A --label B", "", "once for each curve"), ("a.csv --xlim 3", "", "two differ"),
    ("a.csv --ylim 0:1", "", "above 0"), ("a.csv --size 400x300", "", "inches"),
    ("a.csv --x ber", "", "ebn0, snr or another key"), ("a.csv --y loss", "", "no column loss"),
    ("a.csv --style my.ini", "font.sise: 3", "font.sise"), ("a.csv --style no", "", "neither"),
    ("a.csv --x tau --theory", "", "sweep of snr"), ("--figure alias --theory", "", "concerns"),
    ("--figure ./none.ini", "", "No such file"), ("--figure my.ini", "title = 1", "section"),
    ("--figure my.ini", HEAD, r"\[curve"), ("--figure my.ini", "[curve A]", "needs x-values"),
    ("--figure my.ini", HEAD + "titel = 1\n[curve A]", "titel"),
    ("--figure my.ini", HEAD + "[curve A]\n[curve A]", "already exists"),
    ("--figure my.ini", HEAD + "[curve A]\ncsv = a.csv", "unknown key 'csv'"),
    ("--figure my.ini", HEAD + "[curve A]\nline = wavy", "dashed"),
    ("--figure my.ini", HEAD + "[curve A]\nformula = alamouti", "needs receivers"),
    ("--figure my.ini", HEAD + "[curve A]\nrelays = 9", "curve 'A'.*relays")])
def test_a_bad_flag_or_figure_file_is_named(tmp_path, monkeypatch, flags, text, message):
    (tmp_path / "a.csv").write_text("snr_db,ber,tau\n1,0.1,0\n")
    (tmp_path / "my.ini").write_text(text)
    with pytest.raises((ValueError, program.UsageError), match=message):
        plot(tmp_path, monkeypatch, flags)
    assert not (tmp_path / "out.svg").exists()


def test_it_needs_no_home_and_clears_a_killed_runs_draft(tmp_path):
    (tmp_path / "a.csv").write_text("snr_db,ber\n1,0.1\n")
    subprocess.run([sys.executable, "-c", "import os; from gnuradio.dstc.draft import Draft; "
                    "held = Draft('a.png'); os._exit(0)"], cwd=tmp_path, check=True)
    assert len(os.listdir(tmp_path)) == 2
    environment = {name: value for name, value in os.environ.items()
                   if not name.startswith(("XDG_", "MPL"))}
    result = run_program("dstc_plot", "a.csv", "-o", "a.png", cwd=tmp_path,
                         env={**environment, "HOME": "/dev/null/home"})
    assert result.returncode == 0 and "Traceback" not in result.stderr
    assert sorted(os.listdir(tmp_path)) == ["a.csv", "a.png"]


def test_a_short_logarithmic_axis_has_a_scale():
    curve = plotting.curve_from("", np.array([[1, 0.3, np.nan, np.nan], [2, 0.02, np.nan, np.nan]]))
    chart = plotting.Chart("x", "y", curves=[curve])
    shown = {"".join(text.split()) for text in texts(plotting.render(chart, "svg"))}
    assert {"10−2", "10−1"} <= shown
