# SPDX-License-Identifier: GPL-3.0-or-later
"""dstc_plot: result files, and the papers' figures."""
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from gnuradio import dstc
from gnuradio.dstc.lab import comparison, figure, formulas, plotting
from support import ROOT, run_program

pytestmark = pytest.mark.filterwarnings("ignore:the (bit rate|energy for each bit) differs")

FIGURES = ("alias avendi-7 avendi-9 avendi-10 avendi-11 avendi-12 avendi-13 avendi-14 cdsts-2a "
           "cdsts-2b cdsts-3 diversity lee-2 rajan-async-2 rajan-training-3 "
           "rajan-training-4").split()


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
    manual = (ROOT / "docs/results.md").read_text()
    assert set(re.findall(r"--figure ([a-z0-9-]+)", manual)) == set(FIGURES)
    assert all((ROOT / f"docs/images/{name}.png").exists() for name in FIGURES)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", FIGURES)
def test_every_figure_draws(name):
    chart = figure.PaperFigure(name).chart({"max_frames": 2, "threads": 1})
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


def test_a_short_logarithmic_axis_has_a_scale():
    curve = plotting.curve_from("", np.array([[1, 0.3, np.nan, np.nan], [2, 0.02, np.nan, np.nan]]))
    chart = plotting.Chart("x", "y", curves=[curve])
    shown = {"".join(text.split()) for text in texts(plotting.render(chart, "svg"))}
    assert {"10−2", "10−1"} <= shown
