# SPDX-License-Identifier: GPL-3.0-or-later
"""The USRP flowgraphs, compiled by grcc and run on virtual USRPs."""
import re
import signal
import socket
import sys

from flowgraphs import free_udp_port
from support import PATIENCE, ROOT, compile_grc
from virtual_air import Air, counters

BENCH = "--freq", "2.45G", "--pad", 128
HELLO = "48 65 6c 6c 6f"
MONITOR = """
import sys, time
from PyQt5 import Qt
from usrp_monitor import snippets_main_after_init, usrp_monitor

application = Qt.QApplication([])
top = usrp_monitor(device=sys.argv[1])
snippets_main_after_init(top)
top.start()
top.show()

def height_of_direct_loss():
    plot = top._loss_win.grab().toImage()
    right = plot.width() * 7 // 8  # left of the legend
    return sum(any(plot.pixel(x, y) == 0xFFFF0000 for x in range(right - 100, right))
               for y in range(plot.height()))

def show_until(words):
    while words not in top._summary_label.text():
        application.processEvents()
        time.sleep(0.05)

show_until("last 200 frames")
print(top._summary_label.text(), "drawn", height_of_direct_loss(), flush=True)
top.set_rx_gain(1)
show_until("WARNING: the receiver clips")
top.set_rx_gain(0.5)
print("clipping was shown", flush=True)
show_until("NOTHING IS HEARD")
assert "Loss" not in top._summary_label.text() and (top.tally.past[:, -1] == 100).all()
top.stop()
top.wait()
"""


def test_each_node_and_both_ends_on_one_radio(tmp_path):
    names = "source", "relay", "destination", "source_destination"
    scripts = dict(zip(names, compile_grc(
        [ROOT / "examples" / f"usrp_{name}.grc" for name in names], tmp_path)))
    for script in scripts.values():
        assert "device='type=dstc_air," in script.read_text()
        assert "set_time" not in script.read_text()  # which would give a node two time bases
        assert "set_bandwidth" not in script.read_text()  # which retunes an N310

    with Air(tmp_path) as air:
        def start(name, *flags, **device):
            return air.start(sys.executable, "-u", scripts[name], "--device", air.address(**device),
                             *flags)

        def stop(process):
            process.send_signal(signal.SIGINT)
            assert process.wait(PATIENCE) == 0, process.err
            assert ":warning:" not in process.out + process.err

        relays = [start("relay", "--index", index, serial=f"relay{index}") for index in (1, 2)]
        destination = start("destination", serial="destination", direct_path="off")
        source = start("source", serial="source")
        destination.until(lambda: HELLO in destination.out)
        stop(source)
        stop(destination)

        both = start("source_destination", serial="source")
        both.until(lambda: HELLO in both.out)
        assert "(direct . #f)" in both.out and "(direct . #t)" not in both.out
        for process in (both, *relays):
            stop(process)


def test_the_monitor_shows_a_link_clipping_and_silence(tmp_path, monkeypatch):
    compile_grc(ROOT / "examples/usrp_monitor.grc", tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    with Air(tmp_path) as air:
        air.node("relay", "--index", 2, *BENCH).ready()
        source = air.node("source", *BENCH).ready()
        monitor = air.start(sys.executable, "-c", MONITOR,
                            air.address(serial="destination", direct_path="off"))
        monitor.until(lambda: "clipping was shown" in monitor.out)
        source.interrupt()
        shown = monitor.succeeds()
    assert "Hearing: bursts" in shown and "Relay 1: silent or dead" in shown
    assert re.search(r"Relay 2: in (9\d|100)% of frames", shown)
    assert float(re.search(r"both (\S+)%", shown)[1]) < 10 and "direct alone 100.0%" in shown
    assert int(re.search(r"drawn (\d+)", shown)[1]) > 50


def test_nodes_go_on_after_their_flowgraphs_restart(tmp_path):
    with Air(tmp_path) as air:
        addresses = [air.address(serial=serial, snr=40)
                     for serial in ("source", "relay1", "relay2", "destination")]
        run = air.start(sys.executable, ROOT / "tests/python/drive_restarts.py", *addresses)
        counts = counters(run.succeeds())
    assert counts["delivered"] >= 7 * 60 and counts["failed"] <= 12


def test_nodes_go_on_after_their_radios_time_is_set(tmp_path):
    """The radios also coerce the rate, by one part in 10^7."""
    with Air(tmp_path) as air:
        addresses = [air.address(serial=serial, snr=40, relays=1, master_clock_rate=200000019)
                     for serial in ("source", "relay1", "destination")]
        run = air.start(sys.executable, ROOT / "tests/python/drive_time_steps.py", *addresses)
        counts = counters(run.succeeds())
    assert counts["delivered"] >= 7 * 60


def test_two_ends_of_a_link_carry_datagrams(tmp_path):
    script = compile_grc(ROOT / "examples/usrp_link.grc", tmp_path)
    with Air(tmp_path) as air, socket.socket(type=socket.SOCK_DGRAM) as ours:
        ours.bind(("127.0.0.1", 0))
        ours.settimeout(PATIENCE)
        port = free_udp_port()
        ends = [air.start(sys.executable, "-u", script, "--end", end, "--udp-in", udp_in,
                          "--udp-out", ours.getsockname()[1],
                          "--device", air.address(serial=end, profile="link"))
                for end, udp_in in (("source", ""), ("destination", port))]
        for end in ends:
            end.until(lambda: "is running" in end.out)
        ours.sendto(b"hello", ("127.0.0.1", port))
        assert ours.recv(100) == b"hello"
        for end in ends:
            assert ":warning:" not in end.interrupt()
