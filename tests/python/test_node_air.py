# SPDX-License-Identifier: GPL-3.0-or-later
"""dstc_node processes on the virtual USRP."""
import json
import re
import signal
import time

import numpy as np
import pytest
from gnuradio import dstc

from support import PATIENCE, run_program
from virtual_air import Air, counters, read_log


@pytest.fixture
def air(tmp_path):
    with Air(tmp_path) as own:
        yield own


def network(air, keys, *destination_flags, relay_flags=(), **relay_device):
    """A destination that cannot hear the source, and two relays, all on the air."""
    nodes = [air.node("destination", "--csv", "log", *destination_flags, *keys, direct_path="off"),
             air.node("relay", "--index", 1, *keys),
             air.node("relay", "--index", 2, *keys, *relay_flags, **relay_device)]
    return [node.ready() for node in nodes]


def frames_in(log):
    return sum(row["frames"] for row in read_log(log))


def test_four_processes_move_a_megabyte_though_a_relay_is_killed(air, tmp_path):
    data = np.random.default_rng(3).bytes(1_000_000)
    (tmp_path / "data").write_bytes(data)
    keys = ["--rate", "8M"]
    destination, first, second = network(air, keys, "--output", "copy")
    air.node("source", "--input", "data", "--repeat", 5, *keys)
    destination.until(lambda: frames_in(tmp_path / "log") > 900)
    first.kill()
    assert "1000000 bytes arrived intact" in destination.succeeds()
    assert (tmp_path / "copy").read_bytes() == data

    counts = counters(second.interrupt())
    assert counts["forwarded"] >= 2067 and counts["late"] == 0
    rows = [row for row in read_log(tmp_path / "log") if row["snr_db"] is not None]
    assert all(row["direct"] == 0 and row["relay2_present"] > 0.9 for row in rows)
    assert rows[1]["relay1_present"] > 0.9 and rows[-1]["relay1_present"] < 0.1


def test_the_first_bursts_are_on_time_and_a_recording_replays(air, tmp_path):
    destination, *relays = network(air, [], "--frames", 20, "--record", "air.sigmf-meta",
                                   relay_flags=["--frames", 10])
    assert counters(air.node("source", "--frames", 20).succeeds())["late"] == 0
    assert destination.succeeds().startswith("20 frames, 0 lost (0.0%), BER 0 in 80000 bits")
    for said, frames in (relays[0].interrupt(), 20), (relays[1].succeeds(), 10):
        counts = counters(said)
        assert (counts["heard"], counts["forwarded"], counts["late"]) == (frames, frames, 0)

    metadata = json.loads((tmp_path / "air.sigmf-meta").read_text())
    assert metadata["global"]["core:hw"] == "dstc_air destination"
    assert len(metadata["captures"]) == 1
    replay = run_program("dstc_node", "destination", "--rx-file", tmp_path / "air.sigmf-meta")
    assert replay.stdout.startswith("20 frames, 0 lost") and "relay2 50%" in replay.stdout


def test_late_bursts_are_dropped_and_timing_survives_an_overflow(air, tmp_path):
    """A stopped relay first comes back to a backlog, and then to an overflow."""
    log = tmp_path / "log"
    keys = ["--rate", "500k", "--hold", 0.04, "--delays", "0/3", "--taps", 1, "--redraw", "never",
            "--snr", 50]
    destination, first, second = network(air, keys, relay_flags=["--record", "x.sigmf-meta"],
                                         patience=0.1)
    air.node("source", *keys)

    def rows_from_now(count):
        start = len(read_log(log))
        destination.until(lambda: len(read_log(log)) >= start + count)
        return read_log(log)[start:]

    destination.until(lambda: frames_in(log))
    for _ in range(50):
        if "already late" in second.err or "too late" in second.err:
            break
        second.send_signal(signal.SIGSTOP)
        time.sleep(0.25)
        second.send_signal(signal.SIGCONT)
        rows_from_now(1)
    second.send_signal(signal.SIGSTOP)
    assert rows_from_now(3)[-1]["relay2_present"] == 0
    second.send_signal(signal.SIGCONT)
    destination.until(lambda: read_log(log)[-1]["relay2_present"] > 0.5)

    counts = counters(second.interrupt())
    assert counts["late"] > 0 and counts["heard"] < counters(first.interrupt())["heard"] - 20
    last = json.loads((tmp_path / "x.sigmf-meta").read_text())["captures"][-1]
    assert last["core:global_index"] - last["core:sample_start"] > 500_000
    rows = [row for row in read_log(log) if row["frames"]]
    assert all(row["lost"] == 0 for row in rows)
    assert all(row["relay2_delay"] == pytest.approx(rows[-1]["relay2_delay"], abs=0.3)
               and 2 < row["relay2_delay"] < 4 for row in rows if row["relay2_present"])


def test_with_no_relays_the_direct_link_carries_the_frames(air):
    radio = ["--relays", 0, "--clock-source", "external", "--lo-offset", "3M", "--rx-gain", 20]
    destination = air.node("destination", "--frames", 10, "--csv", "-", *radio).ready()
    air.node("source", "--tx-antenna", "TX/RX", *radio)
    header, *rows = (line.split(",") for line in destination.succeeds().splitlines())
    last = dict(zip(header, rows[-1]))
    assert last["direct"] == "1" and abs(float(last["cfo_hz"])) < 50


@pytest.mark.parametrize("flags, device, status, cause", [
    ([], {"serial": "nobody"}, 1, "no radio found"),
    (["--rate", "3M"], {}, 1, "coerced rate = 3"),
    (["--freq", "20G"], {}, 1, "it covers"),
    (["--rx-gain", 99], {}, 2, "0 to 60 dB"),
    (["--rx-antenna", "RX3"], {}, 2, "RX2, TX/RX"),
    ([], {"snr": "loud"}, 2, "snr"),
    (["--record", "/dev/full"], {}, 1, "No space left"),
    (["--duration", 0.05], {}, 1, "no burst heard")])
def test_trouble_with_the_radio_is_named(air, tmp_path, flags, device, status, cause):
    (tmp_path / "old").write_text("kept")
    node = air.node("destination", "--output", "old", *flags, **device)
    assert node.wait(PATIENCE) == status
    assert cause in node.err and "Traceback" not in node.err
    assert (tmp_path / "old").read_text() == "kept"


def test_relays_of_two_models_trim_themselves(air, tmp_path):
    data = np.random.default_rng(4).bytes(30_000)
    (tmp_path / "data").write_bytes(data)
    keys = ["--pad", 128, "--snr", 40]
    destination = air.node("destination", "--output", "copy", *keys, direct_path="off").ready()
    relays = {delay: air.node("relay", "--index", index, "--self-trim", *keys, model=model).ready()
              for index, model, delay in [(1, "b210", 57), (2, "n210", 14)]}
    air.node("source", "--input", "data", "--repeat", 5, *keys)
    destination.succeeds()
    assert (tmp_path / "copy").read_bytes() == data
    for delay, relay in relays.items():
        assert float(relay.interrupt().split("self-trim")[1]) == pytest.approx(-delay, abs=1)


def test_two_antennas_are_received_recorded_and_replayed(air, tmp_path):
    keys = ["--antennas", 2, "--relays", 0, "--frames", 20]
    destination = air.node("destination", *keys, "--record", "both.sigmf-meta", "--duration", 100,
                           "--save-channel", "room.npy", model="b210").ready()
    air.node("source", "--relays", 0)
    totals = destination.succeeds()
    profile = dstc.profile("radio", relays=0)  # Without relays, every time slot has a burst.
    full_rate = 8 * profile.timing("payload") * profile.rate / profile.timing("slot")
    assert totals.startswith("20 frames, 0 lost")
    assert float(re.search(r"(\S+) kbit/s", totals)[1]) == pytest.approx(full_rate / 1e3, rel=0.01)
    assert np.load(tmp_path / "room.npy").shape[1] == 1

    metadata = json.loads((tmp_path / "both.sigmf-meta").read_text())
    assert metadata["global"]["core:num_channels"] == 2
    replay = run_program("dstc_node", "destination", *keys, "--rx-file", "both.sigmf-meta",
                         cwd=tmp_path)
    assert replay.stdout.startswith("20 frames, 0 lost"), replay.stderr
