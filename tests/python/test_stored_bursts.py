# SPDX-License-Identifier: GPL-3.0-or-later
"""Nodes of each release and of today work together. Never change tests/stored.

Each sample is one frame of the known pattern, as `dstc_node source --tx-file` wrote it and as
relay 2 forwarded it.
"""
import lzma

import numpy as np
import pytest
from flowgraphs import receive, samples_of, through
from gnuradio import dstc
from support import ROOT

STORED = ROOT / "tests/stored"
PATTERN = bytes.fromhex("0002000c002800f002200cc02a80ff02")

pytestmark = pytest.mark.parametrize("name", sorted(
    str(path.relative_to(STORED).with_suffix("")) for path in STORED.glob("*/bursts/*.profile")))


def stored(name, node):
    return np.frombuffer(lzma.decompress((STORED / f"{name}-{node}.cf32.xz").read_bytes()), "<c8")


def profile_of(name):
    return dstc.profile(STORED / f"{name}.profile")


def relays_heard(profile, samples):
    """Checks that the frame arrives whole, and returns which relays carried it."""
    inbox, destination = receive(profile, samples)
    assert inbox.payloads == [PATTERN[:profile.payload]]
    assert destination.counts()["mismatched"] == 0
    return [index + 1 for index, on in enumerate(inbox.metadata(0)["relay_present"]) if on]


def test_a_source_burst_decodes(name):
    assert relays_heard(profile_of(name).replace(direct=True), stored(name, "source")) == []


def test_a_relay_burst_decodes(name):
    assert relays_heard(profile_of(name), stored(name, "relay2")) == [2]


def test_an_old_relay_and_a_new_one_share_the_code(name):
    profile, old = profile_of(name), stored(name, "relay2")
    new = samples_of(through(dstc.relay(profile, 1), stored(name, "source")))
    assert relays_heard(profile, old + new[:len(old)]) == [1, 2]
