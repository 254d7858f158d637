# SPDX-License-Identifier: GPL-3.0-or-later
"""The key channel-file: reading NumPy's files, replaying them, and noticing their content."""
import math
import pickle

import numpy as np
import pytest
from gnuradio import dstc

GAINS = (np.arange(24).reshape(4, 3, 2) + 1j).astype(np.complex64)


@pytest.fixture
def saved(tmp_path):
    def save(array, name="room.npy"):
        np.save(tmp_path / name, array)
        return str(tmp_path / name)

    return save


def ber(path, frames=400, **keys):
    keys = {"detector": "coherent", "snr": 3, **keys}
    return dstc.simulate("paper", channel_file=path, threads=1, max_frames=frames, precision=0,
                         **keys)["ber"][0]


def test_bursts_are_replayed_in_turn_with_their_own_gains(saved):
    path = saved(np.array([[[0, 1j]], [[0.5, 0]]]))
    expected = np.mean([math.erfc(gain * 10 ** 0.15) / 2 for gain in (1, 0.5)])
    assert ber(path) == pytest.approx(expected, rel=0.04)


def test_a_relays_record_is_its_whole_path(saved):
    only_second = np.zeros((1, 3, 4))
    only_second[0, 2, 3] = 1
    path = saved(only_second)
    assert ber(path, 50, snr=25) == 0
    assert ber(path, 50, snr=25, gains2="0/-200") == pytest.approx(0.5, abs=0.03)
    assert dstc.simulate("robust", radio=True, channel_file=path, snr=25, threads=1,
                         max_frames=20)["fer"][0] == 0


def test_the_file_sets_taps_relays_and_prefix(saved):
    profile = dstc.profile(channel_file=saved(np.ones((2, 5, 30))))
    assert (profile.taps, profile.relays, profile.max_delay) == (30, 4, 0) and profile.cp1 >= 29


@pytest.mark.parametrize("variant", [np.asfortranarray(GAINS), GAINS.astype(">c16"),
                                     GAINS.astype(">c8"), GAINS.astype(complex)])
def test_equal_numbers_make_equal_profiles_however_they_are_stored(saved, variant):
    assert dstc.profile(channel_file=saved(GAINS)) == dstc.profile(
        channel_file=saved(variant, "other.npy"))


def test_equality_and_pickles_hold_the_content_and_not_the_path(saved, tmp_path):
    first = dstc.profile(channel_file=saved(GAINS))
    pickled = pickle.dumps(first)
    assert first != dstc.profile(channel_file=saved(GAINS.reshape(4, 3, 2)[::-1]))
    (tmp_path / "room.npy").unlink()
    assert pickle.loads(pickled) == first != first.replace(channel_file="")
    assert pickle.loads(pickled).text("channel-file") == first.text("channel-file")


def test_a_simulation_refuses_a_file_that_changed_under_its_profile(saved):
    profile = dstc.profile(channel_file=saved(GAINS))
    assert dstc.simulate(profile, max_frames=1, threads=1)["frames"][0] == 1
    saved(GAINS[::-1])
    with pytest.raises(ValueError, match="room.npy has changed"):
        dstc.simulate(profile, max_frames=1, threads=1)


def test_a_profile_file_finds_it_beside_itself(saved, tmp_path):
    path = saved(GAINS)
    (tmp_path / "lab.conf").write_text("channel-file = room.npy\n")
    assert dstc.profile(str(tmp_path / "lab.conf")) == dstc.profile(channel_file=path)


@pytest.mark.parametrize("array, cause", [
    (GAINS[0], "2 axes"), (GAINS[:0], r"shape is \(0, 3, 2\)"),
    (np.ones((1, 10, 1)), "1 to 9 links"),
    (np.ones((1, 1, 257)), "1 to 256 taps"), (np.ones((1, 1, 1), int), "type '<i8'"),
    (np.where(GAINS == 9 + 1j, np.nan, GAINS), r"entry \[1, 1, 1\]"), (0 * GAINS, "all its gains"),
    (np.array([[[None]]]), r"type '\|O'")])
def test_a_wrong_array_is_named(saved, array, cause):
    with pytest.raises(ValueError, match="room.npy.*" + cause):
        dstc.profile(channel_file=saved(array))


def test_a_damaged_or_foreign_file_is_named(saved, tmp_path):
    path = tmp_path / "room.npy"
    saved(GAINS)
    whole = path.read_bytes()
    for length in range(len(whole)):
        path.write_bytes(whole[:length])
        with pytest.raises(ValueError, match="no NumPy file|cut short"):
            dstc.profile(channel_file=str(path))
    np.savez(tmp_path / "room.npz", GAINS)
    for name, cause in ("room.npz", "archive"), ("none.npy", "No such file"), (".", "regular"):
        with pytest.raises(ValueError, match=cause):
            dstc.profile(channel_file=str(tmp_path / name))


@pytest.mark.parametrize("key, value", [
    ("channel", "eva"), ("k_factor", 3), ("doppler_hz", 5), ("relays", 3), ("antennas", 2),
    ("taps", 6), ("pdp", "0/0"), ("tap_correlation", 0.5)])
def test_keys_that_the_file_would_silence_are_refused(saved, key, value):
    with pytest.raises(ValueError, match=key.replace("_", "-") + ".* not go with channel-file"):
        dstc.profile(channel_file=saved(GAINS), **{key: value})


def test_a_flag_for_either_doppler_key_overrides_a_files_other(tmp_path):
    path = tmp_path / "car.conf"
    path.write_text("doppler = 1e-3\n")
    assert dstc.profile(str(path), doppler_hz=50).doppler == pytest.approx(5e-5)
    path.write_text("doppler-hz = 50\n")
    assert dstc.profile(str(path), doppler=1e-3).text("doppler-hz") == ""
