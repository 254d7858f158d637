# SPDX-License-Identifier: GPL-3.0-or-later
"""What a destination saves of links that were made in NumPy."""
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import dstc
from gnuradio.dstc.captures.channel_file import ChannelFile

import busy_band as band

TAPS = np.array([[0.5, 0, 0.3j, 0, 0], [1, 0.5j, 0, -0.25, 0], [0, 0, 0.4, 0, 0.4j]])


class Heard(list):
    @property
    def channel(self):
        return np.array([packet.channel for packet in self])


@pytest.mark.parametrize("preset", ["radio", "fast"])
def test_the_saved_taps_are_those_of_the_links(tmp_path, preset):
    profile, rng = dstc.profile(preset, payload=100), np.random.default_rng(1)
    source, relays = band.relayed(profile, 5, rng, 40)
    spaced = np.kron(TAPS / 2, np.eye(profile.sps)[0])
    heard = [np.convolve(*pair).astype(np.complex64) for pair in zip([source, *relays], spaced)]
    with ChannelFile(str(tmp_path / "room.npy"), profile) as saved:
        saved.take(Heard(dstc.receive(profile, band.hear(profile, heard, rng, 45))))
    taps = np.load(tmp_path / "room.npy")
    # A timing error of a sixteenth of a symbol may add one faint tap at either end.
    count, first = taps.shape[2], abs(taps[0, 0]).argmax()
    assert taps.shape[:2] == (5, 3) and 5 <= count <= 7
    expected = np.pad(TAPS, ((0, 0), (first, count - 5 - first))) / np.linalg.norm(TAPS[1])
    phases = np.angle(np.sum(taps * expected.conj(), axis=2, keepdims=True))
    assert abs(taps * np.exp(-1j * phases) - expected).max() < 0.07
    assert dstc.profile(preset, channel_file=str(tmp_path / "room.npy")).taps == count


def test_a_weak_links_late_tap_is_kept(tmp_path):
    profile = dstc.profile("fast", relays=1)
    frequency = np.arange(64) / 64 - 0.5
    channel = [np.ones(64), 0.01 * (1 + np.exp(-2j * np.pi * 3 * frequency))]
    with ChannelFile(str(tmp_path / "room.npy"), profile) as saved:
        saved.take(Heard([SimpleNamespace(channel=np.array(channel, np.complex64))]))
    _, relay = abs(np.load(tmp_path / "room.npy")[0])
    assert relay / relay.max() == pytest.approx([1, 0, 0, 1], abs=0.05)


def test_an_older_file_stays_if_nothing_was_heard(tmp_path, capsys):
    (tmp_path / "room.npy").write_text("older")
    with ChannelFile(str(tmp_path / "room.npy"), dstc.profile("radio")) as saved:
        saved.take(Heard())
    assert [path.read_text() for path in tmp_path.iterdir()] == ["older"]
    assert "was not written" in capsys.readouterr().err
