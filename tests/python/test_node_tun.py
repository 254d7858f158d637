# SPDX-License-Identifier: GPL-3.0-or-later
"""Network interfaces, in namespaces of the tests' own, and the commands of docs/ping.md."""
import re
import shutil
import sys

import pytest

from namespaces import Host, Unavailable
from support import ROOT, wait_for
from virtual_air import Air

# Opens an interface as dstc_node does, and shows it. The second runs without privilege.
OPEN = (f"{sys.executable} -c 'import os, sys; from gnuradio.dstc import _native as n; "
        "t = n.traffic(n.profile(\"link\"), *sys.argv[1:]); os.system(\"ip address\")'")
OPEN_AS_USER = "setpriv --bounding-set=-all --inh-caps=-all " + OPEN


@pytest.fixture
def host(tmp_path):
    try:
        own = Host(tmp_path)
    except Unavailable as reason:
        pytest.skip(str(reason))
    with own:
        yield own


def test_an_interface_is_made_and_removed(host):
    shown = host.run(f"{OPEN} dstc0 10.44.0.1/24").stdout
    assert re.search(r"dstc0: <.*\bUP\b.*> mtu 1500", shown) and "inet 10.44.0.1/24" in shown
    assert "dstc0" not in host.run("ip link").stdout


def test_the_commands_that_a_refusal_names_cure_it(host):
    refusal = host.run(f"{OPEN_AS_USER} dstc0 10.44.0.1/24", check=False).stderr
    commands = re.findall(r"^  sudo (.*)", refusal, re.MULTILINE)
    assert "no privilege to make" in refusal and len(commands) == 3
    host.run(" && ".join(commands))
    assert "inet 10.44.0.1/24" in host.run(f"{OPEN_AS_USER} dstc0 10.44.0.1/24").stdout
    assert "inet 10.44.0.1/24" in host.run("ip address").stdout


def test_the_tutorial_pings_with_and_without_the_direct_path(host, tmp_path):
    if not (shutil.which("ping") and shutil.which("iperf3")):
        pytest.skip("ping or iperf3 is not installed")
    lines = "".join(re.findall(r"^```sh\n(.*?)^```", (ROOT / "docs/ping.md").read_text(),
                               re.MULTILINE | re.DOTALL)).splitlines()
    has_ipv6 = host.run("ip address add fd44::1/64 dev lo", check=False).returncode == 0
    variables, jobs, pings = "", [], []

    def says(name, words):
        return (tmp_path / name).exists() and words in (tmp_path / name).read_text()

    with Air(tmp_path) as air:
        for line in lines:
            line = line.replace("type=dstc_air", air.address())
            if has_ipv6:  # It rides along here, to spare another run.
                line = re.sub(r"--address 10.44.0.(\d)/24", r"\g<0> --address fd44::\1/64", line)
            if line.startswith("LINK="):
                variables = line + "; "
            elif line.endswith("&"):
                jobs.append(air.start(*host.command(f"{variables}exec {line[:-1]}")))
                name = line.rpartition(">")[2].strip(" &")
                jobs[-1].until(lambda: says(name, "on the air") or says(name, "listening"))
            elif line.startswith("kill"):
                for job in jobs:
                    job.terminate()
                totals = [job.succeeds() for job in jobs[:4]]
            elif " ping " in line:
                wait_for(lambda: says("a.txt", "the link is up"))
                # A slow medium must not look like loss, so ping may go on until it has its answers.
                pings.append(host.run(line + " -w 200").stdout)
                if has_ipv6:
                    pings.append(host.run("ip netns exec b ping -c1 -W200 -s8000 fd44::1").stdout)
            else:
                host.run(line)
    for shown in pings:
        answered = [int(number) for number in re.findall(r"icmp_seq=(\d+)", shown)]
        assert answered == list(range(1, len(answered) + 1)) and answered
    assert all(int(re.search(r"forwarded (\d+)", relay)[1]) > 10 for relay in totals[:2])
    assert says("iperf.txt", "receiver") and (tmp_path / "a.png").exists()
