# SPDX-License-Identifier: GPL-3.0-or-later
"""`dstc_node check` and the set-up of radios, on the virtual USRP."""
import argparse
import contextlib
import json
import secrets

import pytest
from gnuradio import dstc
from gnuradio.dstc import check, program
from gnuradio.dstc.check import band, self_test, timing
from gnuradio.dstc.node import radio

from support import PATIENCE


def arguments_for(device, role="check", **flags):
    names = "index rx_gain tx_gain rx_antenna tx_antenna clock_source lo_offset subdev report"
    return argparse.Namespace(**dict.fromkeys(names.split()) | flags, role=role, profile="radio",
                              device=f"type=dstc_air,air=test-{secrets.token_hex(6)},"
                                     f"patience={PATIENCE},{device}")


@pytest.fixture
def checked(tmp_path, monkeypatch, capsys):
    """Runs a short check, and gives its report with the printed text and any failure."""
    for module, name, value in [
            (band, "LISTEN_SECONDS", 0.03), (band, "_STEPS", 0), (self_test, "_REPEATS", 2),
            (self_test, "_GAIN_STEP_DB", 30), (timing, "STREAM_SECONDS", 0.3),
            (timing, "TRIAL_BURSTS", 4), (timing, "CONFIRMING_BURSTS", 8),
            (timing, "_FIRST_HOLD", 0.004)]:
        monkeypatch.setattr(module, name, value)

    def run(device, **keys):
        path, failed = tmp_path / "report.json", True
        with contextlib.suppress(program.Failure):
            check.run(arguments_for(device, report=str(path)),
                      dstc.profile("radio", **{"rate": 1e6, "freq": 2.45e9, **keys}))
            failed = False
        return json.loads(path.read_text()) | {"text": capsys.readouterr().out, "failed": failed}

    return run


@pytest.mark.parametrize("device, delay, ends", [
    ("model=b210", 57, (0, 18)), ("model=x310", 45, (40, 0)),
    ("model=n210,pipeline=123", 123, (0, 0))])
def test_check_finds_the_models_faults(checked, device, delay, ends):
    found = checked(device)
    assert not found["failed"] and not found["missing"]
    assert found["pipeline_samples"] == pytest.approx(delay, abs=0.3) and found["trim"] == -delay
    assert (found["lost_at_start"], found["lost_at_end"]) == ends
    assert found["image_dbc"] == pytest.approx(-35, abs=1)
    assert found["carrier_leak_dbc"] == pytest.approx(-50, abs=3)
    assert found["least_hold"] < found["hold"] and found["late_bursts"] == 0
    assert found["text"].endswith(f"--trim -{delay}\n") and found["flags"] in found["text"]
    words = found["flags"].replace("--", "").split()
    assert not dstc.profile("radio", **dict(zip(words[::2], words[1::2]))).warnings("radios")


def test_a_radio_that_never_hears_itself_says_what_is_missing(checked):
    found = checked("model=b210,leak=-100")
    assert not found["failed"] and found["hold"] and "never heard itself" in found["text"]
    assert [found[name] for name in (*found["missing"], "trim", "modulation")] == [None] * 7
    assert "--trim" not in found["text"]


@pytest.mark.parametrize("device, keys, fault", [
    ("seq_errors=5,leak=-100", {}, "sequence errors"),
    ("model=n210", {"rate": 3e6}, "coerced rate")])
def test_a_radio_that_cannot_serve_fails_and_still_reports(checked, device, keys, fault):
    found = checked(device, **keys)
    assert found["failed"] and fault in found["faults"][0] and found["flags"] is None


def test_advice_stays_inside_a_licence_free_band():
    assert band.neighbours(2.4e9, 2e6) == [2.405e9, 2.41e9, 2.415e9, 2.42e9]
    assert band.neighbours(915e6, 2e6) == [920e6, 910e6, 925e6, 905e6]
    assert not band.neighbours(433.92e6, 1e6)


@pytest.mark.parametrize("model, narrows", [("b210", True), ("n310", False)])
def test_only_a_b2xx_gets_its_filters_narrowed_and_only_once_it_runs(model, narrows):
    opened = radio.Radio(arguments_for(f"model={model}", "source"),
                         dstc.profile("radio", rate=2.5e6), transmits=True)
    widths = [opened.source.get_bandwidth(), opened.sink.get_bandwidth()]
    assert min(widths) > 30e6
    opened.started()
    assert [opened.source.get_bandwidth(), opened.sink.get_bandwidth()] == (
        [2.5e6] * 2 if narrows else widths)


def test_a_radio_gives_its_true_rate_its_ports_and_two_antennas():
    profile = dstc.profile("radio", antennas=2)
    relay = radio.Radio(arguments_for("master_clock_rate=200000019", "relay", index=1), profile,
                        True)
    assert relay.rate == pytest.approx(2000000.19, abs=1e-6) and relay.antennas == 1
    assert relay.connections == "receiving on RX2 and sending on TX/RX"
    both = radio.Radio(arguments_for("model=b210", "destination", rx_gain=20), profile, False)
    assert [(both.source.get_gain(each), both.source.get_center_freq(each)) for each in (0, 1)] == [
        (20, profile.freq)] * 2
