# SPDX-License-Identifier: GPL-3.0-or-later
"""Several CDSTS users through dstc_node, in step with the destination's beacon."""
import random

from support import PATIENCE, run_program
from virtual_air import Air, read_log

KEYS = ["--scheme", "cdsts", "--fingers", "blind", "--users", 2, "--relays", 1, "--payload", 24,
        "--pad", 128, "--snr", 40]
FILES = {user: random.Random(user).randbytes(100) for user in (1, 2)}


def test_five_processes_deliver_two_files_though_a_user_is_late(tmp_path):
    with Air(tmp_path) as air:
        destination = air.node("destination", *KEYS, "--output", "copy{user}", "--csv", "log")
        for relay in [air.node("relay", *KEYS, "--user", user) for user in FILES]:
            relay.ready()
        for user, model in (1, "b210"), (2, "x310"):
            (tmp_path / f"file{user}").write_bytes(FILES[user])
            source = air.node("source", *KEYS, "--user", user, "--input", f"file{user}", "--repeat",
                              50, model=model)
            source.until(lambda: "in step with the beacon" in source.err)
        totals = destination.succeeds()
        source.succeeds()
    assert "the beacon has ended" in source.err
    for user, data in FILES.items():
        assert (tmp_path / f"copy{user}").read_bytes() == data
        assert f"user {user}: 100 bytes arrived intact" in totals
    rows = read_log(tmp_path / "log")
    assert {row["user"] for row in rows} == {1, 2} and not any(row["lost"] for row in rows)


def test_a_source_without_a_beacon_keeps_silent_and_says_so(tmp_path):
    with Air(tmp_path) as air:
        source = air.node("source", *KEYS, "--user", 2, "--duration", 0.3)
        assert source.wait(PATIENCE) == 1
    assert source.out.startswith("sent 0,") and "no beacon is heard" in source.err


def test_on_captures_one_user_s_silence_does_not_cost_the_other_its_file(tmp_path):
    (tmp_path / "file").write_bytes(FILES[2][:20])
    run_program("dstc_node", "source", *KEYS, "--user", 2, "--input", "file", "--tx-file", "s.cf32",
                cwd=tmp_path, check=True)
    result = run_program("dstc_node", "destination", *KEYS, "--rx-file", "s.cf32", "--output",
                         "copy{user}", cwd=tmp_path)
    assert result.returncode == 1 and "user 1: nothing was decoded" in result.stderr
    assert (tmp_path / "copy2").read_bytes() == FILES[2][:20] and not (tmp_path / "copy1").exists()
