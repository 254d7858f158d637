# SPDX-License-Identifier: GPL-3.0-or-later
"""What a destination saves of links that were made in NumPy."""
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
    assert taps.shape == (5, 3, 5)
    phases = np.angle(np.sum(taps * TAPS.conj(), axis=2, keepdims=True))
    assert abs(taps * np.exp(-1j * phases) - TAPS / np.linalg.norm(TAPS[1])).max() < 0.07
    assert dstc.profile(preset, channel_file=str(tmp_path / "room.npy")).taps == 5


def test_an_older_file_stays_if_nothing_was_heard(tmp_path, capsys):
    (tmp_path / "room.npy").write_text("older")
    with ChannelFile(str(tmp_path / "room.npy"), dstc.profile("radio")) as saved:
        saved.take(Heard())
    assert [path.read_text() for path in tmp_path.iterdir()] == ["older"]
    assert "was not written" in capsys.readouterr().err
