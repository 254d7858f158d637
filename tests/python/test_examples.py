# SPDX-License-Identifier: GPL-3.0-or-later
"""The GRC files of the blocks, and the examples that need no radio."""
import ast
import os
import re
import shlex
import socket
import subprocess
import sys

import pytest
import yaml
from gnuradio import dstc, gr

from flowgraphs import free_udp_port
from support import PATIENCE, ROOT, compile_grc
from virtual_air import Process

pytestmark = pytest.mark.xdist_group("examples")

ENTRIES = {path.name: yaml.safe_load(path.read_text()) for path in ROOT.glob("grc/*.block.yml")}
EXAMPLES = [path for path in sorted(ROOT.glob("examples/*.grc"))
            if not re.search("uhd_usrp|output_language: cpp", path.read_text())]


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    return {script.stem: script for script in compile_grc(EXAMPLES, tmp_path_factory.mktemp("grc"))}


def output_of(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_every_block_has_a_documented_entry():
    manual = (ROOT / "docs" / "blocks.md").read_text()
    made = {name for name, item in vars(dstc._native).items()
            if name != "stage" and isinstance(item, type)
            and issubclass(item, (gr.gr_python.block, gr.gr_python.hier_block2_pb))
            or "-> gnuradio.dstc._native.stage" in (item.__doc__ or "")}
    assert {f"dstc_{name}.block.yml" for name in made} == {
        name for name in ENTRIES if name.startswith("dstc_")}
    for entry in ENTRIES.values():
        assert entry["category"].startswith("[DSTC]") and len(entry["documentation"]) > 80
        assert entry["label"] in manual


@pytest.mark.parametrize("name", [name for name in ENTRIES if name.startswith("dstc_")])
def test_a_block_has_help_for_each_parameter_and_follows_its_profile(name):
    entry = ENTRIES[name]
    for parameter in entry["parameters"]:
        assert f"\n{parameter['label']}: " in entry["documentation"]
    assert "set_profile(" in entry["templates"]["callbacks"][0]
    assert "cpp" in entry["flags"] and "set_profile(" in entry["cpp_templates"]["callbacks"][0]


def test_the_profile_block_follows_the_key_table():
    entry = ENTRIES["variable_dstc_profile.block.yml"]
    base, _, *fields, _ = entry["parameters"]
    assert len({dstc.profile(preset) for preset in base["options"]}) == 6
    assert [field["label"] for field in fields] == [key["name"] for key in dstc.keys()]
    for field, key in zip(fields, dstc.keys()):
        assert field["id"] == "key_" + key["name"].replace("-", "_")
        assert "\n{name} ({values}): {help}".format(**key) in entry["documentation"]
        if key["type"] in ("choice", "switch"):
            assert ", ".join(field["options"][1:]) == key["values"]


@pytest.mark.parametrize("name", [path.stem for path in EXAMPLES
                                  if "dstc_error_rate" in path.read_text()
                                  and path.stem != "dashboard"])
def test_a_stage_example_measures_a_low_error_rate(scripts, name):
    lines = re.findall(r"^BER (\S+) (.*)", output_of(sys.executable, scripts[name], "--frames=50"),
                       re.MULTILINE)
    assert len(lines) == (4 if name == "cdsts" else 1)
    for ber, counts in lines:
        assert float(ber) < 0.02 and ast.literal_eval(counts)["frames"] == 50


def test_the_terminal_that_grc_opens_keeps_the_result_until_enter(scripts):
    options = [yaml.safe_load(path.read_text())["options"]["parameters"] for path in EXAMPLES]
    command, = {each["run_command"] for each in options if each["generate_options"] == "no_gui"}
    words = shlex.split(command.format(python=sys.executable, filename=scripts["two_relays"]))
    assert "Enter" not in output_of(*words, "--frames=1")
    keyboard, terminal = os.openpty()
    with subprocess.Popen([*words, "--frames=1"], stdin=terminal, stdout=terminal,
                          stderr=terminal) as process, open(keyboard, "r+b", 0) as user:
        os.close(terminal)
        shown = b""
        while b"Enter" not in shown:
            shown += user.read(1000)
        assert b"BER" in shown and process.poll() is None
        user.write(b"\n")
        assert process.wait(PATIENCE) == 0


def test_the_loopback_example_delivers_every_packet(scripts):
    output = output_of(sys.executable, scripts["loopback"], "--packets=5")
    assert "'delivered': 5," in output and output.count("'forwarded': 5,") == 2


def test_the_users_example_delivers_both_users_packets(scripts):
    output = output_of(sys.executable, scripts["cdsts_users"], "--seconds=3")
    counts = re.findall(r"sent (\d+), delivered (\d+) {'state': 'ready'", output)
    assert len(counts) == 2
    assert all(int(delivered) >= max(int(sent) - 4, 5) for sent, delivered in counts)


def test_the_python_example_improves_with_snr():
    output = output_of(sys.executable, ROOT / "examples" / "error_rates.py")
    rates = [float(line.split()[-1]) for line in output.splitlines()]
    assert rates[0] > rates[1] > rates[2] == pytest.approx(2.5e-3, rel=0.3)


def test_the_numpy_example_shows_cooperative_gain():
    example = ROOT / "examples" / "own_channel.py"
    output = output_of(sys.executable, example)
    direct, relayed, both = map(int, re.findall(r"(\d+) of 200", output))
    assert both >= 197 and both > max(direct, relayed) and min(direct, relayed) > 160
    assert len(example.read_text().splitlines()) < 40


def test_the_udp_example_carries_datagrams(scripts, tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as ours:
        ours.bind(("127.0.0.1", 0))
        ours.settimeout(PATIENCE)
        theirs = "127.0.0.1", free_udp_port()
        with Process([sys.executable, "-u", scripts["udp"], "--in-port", theirs[1], "--out-port",
                      ours.getsockname()[1]], tmp_path / "udp") as example:
            example.until(lambda: "Send datagrams" in example.out)
            for datagram in b"hello", bytes(range(184)) * 8:
                ours.sendto(datagram, theirs)
                assert ours.recv(2000) == datagram
            example.interrupt()


SLIDERS = """
import types
from two_relays import two_relays

top = two_relays()
top.first_hop = types.SimpleNamespace(set_profile=lambda p: print("followed", p.snr, p.taps))
top.set_snr(7)
top.set_snr(1000)
top.set_profile_taps(3)
top.set_snr(8)
top.set_fraction(2)
top.set_fraction(0.5)
"""


def test_variables_reach_the_blocks_unless_their_values_are_wrong(tmp_path):
    """GRC rewrites the names in callbacks, which trips over keywords and over similar names."""
    graph = yaml.safe_load((ROOT / "examples/two_relays.grc").read_text())
    named = {block["name"]: block for block in graph["blocks"]}
    named["profile"]["parameters"]["key_taps"] = "profile_taps"
    named["encoder"]["parameters"]["profile"] = "profile.replace(snr=snr)"
    graph["blocks"].append({"name": "profile_taps", "id": "variable", "parameters": {"value": "2"},
                            "states": named["snr"]["states"]})
    graph["blocks"].append(dict(graph["blocks"][-1], name="fraction", parameters={"value": "0"}))
    named["second_hop"]["parameters"]["tau"] = "fraction"
    (tmp_path / "two_relays.grc").write_text(yaml.safe_dump(graph, sort_keys=False))
    compile_grc(tmp_path / "two_relays.grc", tmp_path)
    lines = output_of(sys.executable, "-c", SLIDERS, cwd=tmp_path, env={
        **os.environ, "GR_CONF_LOG_LOG_FILE": "stdout"})
    assert re.findall("followed (.*)", lines) == ["7.0 2", "7.0 2", "7.0 2", "8.0 3"]
    assert re.findall(r"keeping the last good value: .*?(snr|tau)", lines) == ["snr", "snr", "tau"]
    assert lines.count("taps needs a restart") == 1


def test_the_dashboard_follows_its_controls(scripts):
    path = os.pathsep.join([str(scripts["dashboard"].parent), os.environ["PYTHONPATH"]])
    output = output_of("xvfb-run", "-a", sys.executable, ROOT / "tests/python/drive_dashboard.py",
                       env={**os.environ, "PYTHONPATH": path, "QT_QPA_PLATFORM": "xcb",
                            "HOME": str(scripts["dashboard"].parent)})
    ber, peak_snr = ast.literal_eval(output.splitlines()[-1])
    assert 10 < peak_snr["alias"] < 30  # links of 25 dB; saturated soft bits would show more
    assert max(ber["clean"], ber["clean again"]) < 1e-3 and ber["one relay"] < 0.02
    assert ber["no relay"] > 0.4 and ber["noisy"] > 0.2
    assert min(ber["offset"], ber["other ends"]) > 0.01 and ber["doppler"] > ber["clean"]
    assert ber["double"] < 0.05 and 0.2 > ber["single"] > 1.1 * ber["alias"]


LINK = """
import time
from PyQt5 import Qt
from link import link, snippets_main_after_init

application = Qt.QApplication([])
top = link()
snippets_main_after_init(top)
top.start()
for blocked, share in (False, lambda relayed: relayed < 20), (True, lambda relayed: relayed == 100):
    top.set_blocked(blocked)
    while not (top.meter.past[0, -1] > 1 and share(top.meter.past[1, -1])):
        application.processEvents()
        time.sleep(0.05)
print(top.meter.summary)
top.stop()
top.wait()
"""


def test_the_link_example_relays_when_the_direct_path_is_blocked(scripts):
    folder = scripts["link"].parent
    shown = output_of(sys.executable, "-c", LINK, cwd=folder, env={
        **os.environ, "QT_QPA_PLATFORM": "offscreen", "HOME": str(folder)})
    assert re.search(r"Link: up. Goodput \S+ Mbit/s in mode \w+ \d/\d, 100% relayed", shown)
    assert [int(count) > 20 for count in re.findall(r"(\d+) by relay", shown)] == [True, True]
