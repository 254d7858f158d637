# SPDX-License-Identifier: GPL-3.0-or-later
"""The user's own relay rule and detector, inside dstc_ber's runs."""
import functools
import re
import runpy
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import dstc
from gnuradio.dstc.lab import comparison
from support import PATIENCE, ROOT, run_program

RELAY, DETECTOR = (runpy.run_path(ROOT / f"examples/own_{name}.py")
                   for name in ("relay", "detector"))
amplify, previous_block = RELAY["amplify"], DETECTOR["previous_block"]
SHORT = {"snr": [10, 18], "max_frames": 60, "threads": 1}


def assert_same_counts(ours, theirs):
    assert ours["bit_errors"].min() > 0 and (theirs["frames"] == ours["frames"]).all()
    for count in "bit_errors", "codeword_errors", "frame_errors":
        assert theirs[count] == pytest.approx(ours[count], abs=1, rel=2e-3)


@pytest.mark.parametrize("keys", [{}, {"relays": 4, "tau": 0.3}, {"select": "best"},
                                  {"sps": 1, "carriers": 52, "direct": True}], ids=str)
def test_a_relay_that_restates_ours_gives_the_same_counts(keys):
    assert_same_counts(dstc.simulate(**SHORT, **keys),
                       dstc.simulate(own_relay=amplify, **SHORT, **keys))


@pytest.mark.parametrize("keys", [{}, {"mod": "qpsk", "antennas": 2}, {"relays": 4}], ids=str)
def test_a_detector_that_restates_ours_gives_the_same_counts(keys):
    assert_same_counts(dstc.simulate(**SHORT, **keys),
                       dstc.simulate(own_detector=previous_block, **SHORT, **keys))


@pytest.mark.parametrize("keys", [{"relays": 0, "antennas": 2}, {"relays": 4, "doppler": 1e-4},
                                  {"forward": "hybrid", "snr": [14, 18]}], ids=str)
def test_a_coherent_detector_of_your_own_is_told_the_channel(keys):
    def coherent(direct, relayed, frame):
        phase = int(relayed is not None)
        blocks, references = (DETECTOR["as_blocks"](symbols[phase], frame)
                              for symbols in ((direct, relayed), frame.channel))
        return DETECTOR["soft_bits"](blocks, references, frame.codewords)

    keys = {**SHORT, "snr": [3, 8], "detector": "coherent", **keys}
    assert_same_counts(dstc.simulate(**keys), dstc.simulate(own_detector=coherent, **keys))


def test_both_stages_keep_the_stopping_rule_and_the_result_file(tmp_path):
    keys = {"snr": [8, 12], "precision": 0.2, "seed": 5}
    own = {"own_relay": amplify, "own_detector": previous_block, "csv": tmp_path / "own.csv"}
    ours, theirs = dstc.simulate(csv=tmp_path / "ours.csv", **keys), dstc.simulate(**own, **keys)
    assert_same_counts(ours, theirs)
    assert theirs["ber_high"] == pytest.approx(ours["ber_high"], rel=0.01)
    chart = comparison.chart_of([tmp_path / "ours.csv", own["csv"]], None, None, {})
    assert [curve.label for curve in chart.curves] == [
        "built-in", "own relay amplify, own detector previous_block"]
    assert (dstc.simulate(resume=True, **own, **keys) == theirs).all()
    for other, message in ((RELAY["equalise"], "other settings"), (None, "other settings")):
        with pytest.raises(ValueError, match=message):
            dstc.simulate(resume=True, **{**own, "own_relay": other}, **keys)
    with pytest.raises(ValueError, match="with a stage of your own"):
        dstc.simulate(resume=True, csv=own["csv"], **keys)


def scaled(heard, index, frame, factor):
    return factor * amplify(heard, index, frame)


def closure(factor):
    return lambda *given: scaled(*given, factor)


class Rule:
    def __init__(self, factor):
        self.factors = np.array([factor])

    def __call__(self, *given):
        return scaled(*given, self.factors[0])


@pytest.mark.parametrize("make", [closure, Rule,
                                  lambda factor: functools.partial(scaled, factor=factor)])
def test_a_rule_with_other_parameters_does_not_resume(tmp_path, make):
    run = functools.partial(dstc.simulate, csv=tmp_path / "a.csv", resume=True, max_frames=2)
    assert run(own_relay=make(1.0)) == run(own_relay=make(1.0))
    with pytest.raises(ValueError, match="other settings"):
        run(own_relay=make(0.5))


def test_a_stage_is_told_its_point():
    seen = []

    def listen(heard, index, frame):
        seen.append((frame.profile.snr, frame.number, index, np.mean(np.abs(heard) ** 2)
                     / frame.noise))
        return 0 * heard

    dstc.simulate(own_relay=listen, snr=[3, 7], gains1=[-200, -200], carriers=32, blocks=20,
                  max_frames=2)
    assert [call[:3] for call in seen] == [(snr, frame, relay) for snr in (3, 7)
                                           for frame in (0, 1) for relay in (1, 2)]
    assert np.mean([call[3] for call in seen]) == pytest.approx(1, rel=0.05)


def test_a_failing_stage_raises_and_its_run_resumes(tmp_path):
    mended = tmp_path / "mended"

    def relay(heard, index, frame):
        if not mended.exists() and frame.profile.snr == 18 and frame.number == 30:
            raise ZeroDivisionError("mine")
        return amplify(heard, index, frame)

    with pytest.raises(ZeroDivisionError, match="mine"):
        dstc.simulate(own_relay=relay, csv=tmp_path / "a.csv", **SHORT)
    mended.touch()
    assert_same_counts(dstc.simulate(**SHORT), dstc.simulate(own_relay=relay, resume=True,
                                                             csv=tmp_path / "a.csv", **SHORT))


@pytest.mark.parametrize("keys, message", [
    ({"own_relay": lambda heard, *_: heard.T}, r"shape \(64, 6\), and must return \(6, 64\)"),
    ({"own_relay": lambda heard, *_: None}, "complex symbols"),
    ({"own_relay": lambda heard, *_: heard * np.nan}, "NaN"),
    ({"own_detector": lambda *_: np.zeros(256, bool)}, "real soft bits"),
    ({"own_detector": lambda *_: np.zeros(255)}, "must return"),
    ({"own_relay": amplify, "radio": True, "payload": 20}, "radio = off"),
    ({"own_relay": amplify, "scheme": "li-xia", "taps": 1}, "circular"),
    ({"own_relay": amplify, "detector": "coherent"}, "differential or training"),
    ({"detector": previous_block}, "own_detector")])
def test_a_mistake_is_named(keys, message):
    with pytest.raises(ValueError, match=message):
        dstc.simulate(max_frames=1, **keys)


def test_a_relay_that_takes_more_than_its_power_gets_a_warning():
    with pytest.warns(UserWarning, match="times its share"):
        dstc.simulate(own_relay=lambda *given: 2 * amplify(*given), snr=40, max_frames=200)


@pytest.mark.parametrize("name", ["relay", "detector"])
def test_an_example_is_short_and_prints_its_curve_beside_ours(name):
    path = ROOT / f"examples/own_{name}.py"
    assert len(path.read_text().splitlines()) < 50
    table = subprocess.check_output([sys.executable, path], text=True, timeout=PATIENCE)
    _, built_in, restated, idea = np.loadtxt(table.splitlines()[1:]).T
    assert restated == pytest.approx(built_in, rel=0.01) and (idea != built_in).all()


def test_the_manuals_python_runs_and_its_noise_is_the_simulators(tmp_path):
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S):
        exec(block, names)
    for relays, split in (0, 0.5), (2, 0.5), (1, 0.2):
        flags = f"--profile radio --radio --snr=-30 --relays {relays} --split {split} --replay 0"
        run_program("dstc_ber", *flags.split(), "--save", tmp_path, "--overwrite")
        heard = np.fromfile(tmp_path / "destination-rx.cf32", np.complex64)
        profile = dstc.profile("radio", snr=-30, relays=relays, split=split)
        assert np.std(names["noise"](profile, 20000)) == pytest.approx(np.std(heard[heard != 0]),
                                                                       rel=0.02)
