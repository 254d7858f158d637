# SPDX-License-Identifier: GPL-3.0-or-later
"""What a result costs, and the rivals of a space-time code: the best relay and two antennas."""
import numpy as np
import pytest
from gnuradio import dstc
from gnuradio.dstc.lab import comparison, theory
from scipy import special, stats
from support import ROOT, run_program

pytestmark = pytest.mark.filterwarnings("ignore:the (bit rate|energy for each bit) differs")

# Short flat frames, of which a run takes many.
SMALL = {"taps": 1, "max_delay": 0, "fft": 8, "carriers": 8, "cp": 2, "sps": 1, "blocks": 1,
         "precision": 0, "threads": 1}


def slope(points, rate):
    """The diversity order between two points."""
    return -np.diff(np.log10(points[rate]))[0] / np.diff(points["snr_db"] / 10)[0]


@pytest.mark.parametrize("keys", [
    {"relays": 0}, {}, {"relays": 4, "detector": "training", "pilot_boost": 1, "mod": "16qam"},
    {"select": "best"}, {"scheme": "cdsts", "forward": "amplify", "payload": 50},
    {"radio": True}, {"radio": True, "relays": 0}, {"radio": True, "select": "best"},
    {"radio": True, "relays": 4, "sps": 1, "carriers": 52, "pad": 200}], ids=str)
def test_the_cost_agrees_with_sums_over_a_saved_frame(tmp_path, keys):
    keys = {"snr": 50, "taps": 1, **keys}
    point, = dstc.simulate("radio", max_frames=1, threads=1, **keys)
    flags = [f"--{name}={'on' if value is True else value}" for name, value in keys.items()]
    run_program("dstc_ber", "--profile=radio", *flags, "--replay", 0, "--save", tmp_path)
    sent = {path.stem: np.fromfile(path, np.complex64) for path in tmp_path.glob("*-tx.cf32")}
    profile = dstc.profile("radio", **{**keys, "select": "all"})
    if profile.radio:
        bits, air = 8 * profile.payload, profile.timing("slot") * (2 if profile.relays else 1)
        heard = np.fromfile(tmp_path / "destination-rx.cf32", np.complex64)
        noise = np.mean(np.abs(heard[np.flatnonzero(heard)[:200]]) ** 2)  # before the burst
    else:
        bits = len(np.fromfile(tmp_path / "data1.u8", np.uint8))
        air = len(sent["source1-tx"]) + len(sent.get("relay1-tx", []))
        run_program("dstc_ber", "--profile=radio", *flags, "--direct-gain=-200", "--replay", 0,
                    "--save", tmp_path, "--overwrite")
        noise = np.mean(np.abs(np.fromfile(tmp_path / "destination-direct.cf32", "c8")) ** 2)
    energy = sum(np.sum(np.abs(samples) ** 2) for samples in sent.values())
    assert point["goodput"] == pytest.approx(bits / air, rel=1e-5)
    assert point["ebn0"] == pytest.approx(10 * np.log10(energy / bits / noise),
                                          abs=0.7 if profile.radio else 0.15)
    if profile.radio:  # 200 samples give only a rough noise, and the keys give it exactly.
        source = profile.level**2 / (profile.split if profile.relays else 1)
        assert point["ebn0"] == pytest.approx(
            50 + 10 * np.log10(energy / bits / (source * profile.sps)), abs=0.1)


def test_each_user_counts_alone():
    keys = {"scheme": "cdsts", "blocks": 8, "snr": 16, "max_frames": 400, "precision": 0}
    one, four = dstc.simulate(users=[1, 4], threads=1, **keys)
    assert one["user_fer"] == one["fer"] == pytest.approx(four["user_fer"], rel=0.3)
    assert four["fer"] == pytest.approx(1 - (1 - four["user_fer"]) ** 4, rel=0.1)
    sizes = dstc.profile("paper", scheme="cdsts", blocks=8, users=4).size
    assert four["goodput"] == pytest.approx(4 * sizes("data_bits") * (1 - four["user_fer"])
                                            / (sizes("source_samples") + sizes("relay_samples")))


def test_uncoded_bpsk_is_the_textbook_curve_moved_by_the_prefix():
    points = dstc.simulate(relays=0, detector="coherent", snr=[0, 10], max_frames=4000, precision=0,
                           threads=1)
    ebn0 = 10 ** (points["ebn0"] / 10) * 64 / (64 + 12)
    assert ebn0 == pytest.approx([1, 10], rel=0.01)
    assert points["ber"] == pytest.approx((1 - np.sqrt(ebn0 / (1 + ebn0))) / 2, rel=0.05)
    assert points["goodput"] == pytest.approx((1 - points["fer"]) * 256 / dstc.profile(
        "paper", relays=0, detector="coherent").size("source_samples"), rel=1e-5)


@pytest.mark.parametrize("column", ["ebn0", "goodput"])
def test_an_older_file_gets_the_cost_that_a_new_run_has(column):
    old = str(ROOT / "tests/stored/1.0/sweep-finished.csv")
    new = dstc.simulate(tau=0, snr=[15, 25], max_frames=6000, precision=0, threads=1)
    curve, = comparison.chart_of([old], "ebn0", "goodput", {"tau": "0"}).curves
    assert {"ebn0": curve.x, "goodput": curve.y}[column] == pytest.approx(new[column], rel=2e-3)


@pytest.mark.parametrize("relays, snr, least, most", [(1, [22, 32], 0.8, 1.1),
                                                      (2, [20, 28], 1.7, 2.2),
                                                      (4, [16, 21], 2.9, 4.3)])
def test_the_best_relay_has_the_order_of_its_relays(relays, snr, least, most):
    points = dstc.simulate(select="best", relays=relays, gain="auto", snr=snr,
                           max_frames=40000 * relays, **SMALL)
    assert least < slope(points, "fer") < most


@pytest.mark.parametrize("network", [
    {**SMALL, "snr": 22, "max_frames": 20000},
    {"radio": True, "payload": 10, "taps": 1, "snr": 22, "max_frames": 1200, "precision": 0,
     "forward": "gated", "threads": 1}], ids=["aligned", "free-running"])
def test_the_best_relay_leads_until_its_choice_is_old(network):
    keys = {"doppler": 1e-8, "gain": "auto", **network}
    code, = dstc.simulate(**keys)["frame_errors"]
    fresh, old = dstc.simulate(select="best", select_age=[0, 0.5e8], **keys)["frame_errors"]
    assert fresh < 0.8 * code and old > 1.5 * code


@pytest.mark.parametrize("detector", ["differential", "training", "coherent"])
def test_two_antennas_give_the_direct_link_order_two(detector):
    points = dstc.simulate(relays=0, antennas=2, detector=detector, snr=[12, 20], max_frames=50000,
                           **SMALL)
    assert 1.7 < slope(points, "fer") < 2.2


@pytest.mark.parametrize("radio", [False, True])
def test_two_antennas_gain_3_db_with_two_relays(radio):
    keys = {"taps": 1, "payload": 30, "radio": radio, "max_frames": 2500, "precision": 0,
            "threads": 1}
    one, = dstc.simulate("radio", snr=15.5, **keys)["fer"]
    two, = dstc.simulate("radio", snr=12.5, antennas=2, **keys)["fer"]
    assert 0.005 < one < 0.025 and two < one


def test_the_closed_forms_against_integration():
    snr = np.array([10.0])
    for antennas in 1, 2:
        def mean(ber):
            return stats.gamma(antennas, scale=10).expect(ber)

        def exact(**keys):
            profile = dstc.profile("paper", relays=0, antennas=antennas, **keys)
            return theory.exact_ber(profile, snr)

        def q(x):
            return special.erfc(x / 2**0.5) / 2

        assert exact(detector="coherent") == pytest.approx(mean(lambda g: q((2 * g)**0.5)), 1e-4)
        assert exact(detector="coherent", mod="16qam") == pytest.approx(mean(
            lambda g: (3 * q((g / 5)**0.5) + 2 * q(3 * (g / 5)**0.5) - q((5 * g)**0.5)) / 4), 1e-4)


@pytest.mark.parametrize("keys", [
    {}, {"mod": "qpsk", "antennas": 2}, {"detector": "coherent", "mod": "64qam", "antennas": 2},
    {"detector": "coherent", "k_factor": 6, "direct_gain": -3}], ids=str)
def test_the_simulator_meets_the_closed_forms(keys):
    point, = dstc.simulate(relays=0, snr=6, max_frames=20000, **SMALL, **keys)
    shape = {name: SMALL[name] for name in SMALL.keys() - {"precision", "threads"}}
    exact = theory.exact_ber(dstc.profile("paper", relays=0, **shape, **keys), np.array([6.0]))
    assert point["ber"] == pytest.approx(exact, rel=0.05)


def test_the_outage_bound():
    snr = np.array([10.0, 20.0])
    flat = {"taps": 1, "detector": "coherent", "mod": "qpsk"}  # 2 bits a symbol need an SNR of 3.
    threshold = 3 / 10 ** (snr / 10)
    for antennas in 1, 2:
        direct = dstc.profile("paper", relays=0, antennas=antennas, **flat)
        assert theory.outage(direct, snr) == pytest.approx(stats.gamma(antennas).cdf(threshold),
                                                           rel=0.15)
    # Each hop has half the power, and one relay fails if either hop does.
    assert theory.outage(dstc.profile("paper", relays=1, **flat), snr) == pytest.approx(
        1 - np.exp(-4 * threshold), rel=0.03)
    assert theory.outage(dstc.profile("paper", select="best", **flat), snr) == pytest.approx(
        (1 - np.exp(-4 * threshold)) ** 2, rel=0.05)
    keys = {"taps": 1, "forward": "hybrid", "fec": "ldpc", "payload": 100, "direct": True}
    bound = theory.outage(dstc.profile("robust", **keys), np.array([5.0]))
    assert bound < dstc.simulate("robust", snr=5, max_frames=300, threads=1, **keys)["fer"]
