# SPDX-License-Identifier: GPL-3.0-or-later
"""The destination's counts and log, from made-up packets."""
import csv
import io

import numpy as np
import pytest
from gnuradio import dstc
from gnuradio.dstc.batches import Batch, Collector
from gnuradio.dstc.logs.meter import Meter, pattern

PROFILE = dstc.profile("radio", rate=200e3)
PERIOD = PROFILE.timing("period")
PATTERN = pattern(PROFILE.timing("payload"))
RECORD = Collector(dstc.destination(PROFILE), len(PATTERN)).take().records.dtype
COLUMNS_OF_VERSION_1 = (
    "time_s,frames,lost,frame_loss,bits,bit_errors,ber,throughput_bps,snr_db,cfo_hz,clock_ppm,"
    "direct,relay1_present,relay1_power_db,relay1_delay,relay1_snr_db,"
    "relay2_present,relay2_power_db,relay2_delay,relay2_snr_db").split(",")


def frames(*heard, **members):
    """Each is (its place in time, its sequence number), or None for a failed CRC and 8 errors."""
    records = np.zeros(len(heard), RECORD)
    records["time"] = [place * PERIOD for place, _ in heard]
    records["valid"] = [number is not None for _, number in heard]
    records["sequence"] = [number or 0 for _, number in heard]
    for name, value in {"length": len(PATTERN), "interference_db": -np.inf, **members}.items():
        records[name] = value
    payloads = np.tile(np.frombuffer(PATTERN, np.uint8), (len(heard), 1))
    payloads[~records["valid"], 7] ^= 0xFF
    return Batch(records, payloads)


def measure(batch, step=1000, limit=None, compare=False):
    log = io.BytesIO()
    meter = Meter(PROFILE, PATTERN, limit, lambda line: None, log, compare)
    for start in range(0, len(batch), step):
        meter.take(Batch(batch.records[start:start + step], batch.payloads[start:start + step]))
    meter.finish(0, False)
    return meter, list(csv.DictReader(log.getvalue().decode().splitlines()))


@pytest.mark.parametrize("heard, sent, lost, spoilt", [
    ([(0, 0), (1, None), (3, 3)], 4, 2, 1),
    ([(0, 0), (1, None), (2, None), (3, 1)], 2, 0, 0),  # Nobody sent the two between.
    ([(0, 7), (1, 8), (4, 0), (5, 1)], 4, 0, 0),  # The source starts again,
    ([(0, 7), (1, 8), (5, None), (6, 2)], 5, 2, 1),  # and its first two frames are lost.
    ([(0, 700), (1, 500)], 2, 0, 0),  # There was no time to send the 500 before.
    ([(0, 98), (1, 99), (2, 1400), (3, 100), (4, 101)], 5, 0, 0),  # A second source,
    ([(0, 99), (3, 1400), (4, 103), (5, 1402)], 6, 2, 0),  # which loses no more than time allows.
    ([(50, 50), (51, 51), (2, 54), (3, 55)], 6, 2, 0),  # The radio's time is set back.
    ([(0, 2**32 - 1), (1, 0)], 2, 0, 0)])
@pytest.mark.parametrize("step", [1, 1000])
def test_losses_follow_the_sequence_numbers(heard, sent, lost, spoilt, step):
    sums = measure(frames(*heard), step)[0].total.sums
    assert (sums["frames"], sums["lost"], sums["bit_errors"]) == (sent, lost, 8 * spoilt)


@pytest.mark.parametrize("numbers, warnings", [
    ([98, 99, 1400, 100, 101, 1401], 2), ([98, 99, 0, 1, 0, 1], 0), ([98, 99, 1400, 1401], 1)])
def test_a_second_source_is_named(capsys, numbers, warnings):
    measure(frames(*enumerate(numbers)))
    assert capsys.readouterr().err.count("a second source") == warnings


def test_the_pattern_is_prbs_15():
    bits = [1] * 15
    for _ in range(8 * len(PATTERN)):
        bits.append(bits[-15] ^ bits[-14])
    assert np.packbits(bits[15:]).tobytes() == PATTERN


@pytest.mark.parametrize("limit", [None, 37])
def test_the_log_does_not_depend_on_the_batches(limit):
    rng = np.random.default_rng(1)
    heard = [(place, place if rng.random() < 0.8 else None)
             for place in range(1, 99) if rng.random() < 0.8]
    batch = frames((0, 0), *heard, (99, 99), snr_db=rng.integers(0, 30, len(heard) + 2))
    rows = measure(batch, limit=limit)[1]
    assert len(rows) > 3 and all(measure(batch, step, limit)[1] == rows for step in (1, 7))
    good = 1 + sum(number is not None for place, number in [*heard, (99, 99)]
                   if place < (limit or 100))
    assert sum(int(row["frames"]) for row in rows) == (limit or 100)
    assert sum(int(row["lost"]) for row in rows) == (limit or 100) - good


def test_a_missed_frame_is_lost_all_three_ways():
    batch = frames((0, 0), (1, 1), (3, 3), direct_valid=[1, 0, 0], relayed_valid=[1, 1, 0])
    meter, (row,) = measure(batch, compare=True)
    assert [row[name] for name in ("frame_loss", "direct_loss", "relayed_loss")] == [
        "0.25", "0.75", "0.5"]
    assert meter.totals().startswith(
        "4 frames, 1 lost (25.0%), direct alone 3 lost (75.0%), relays alone 2 lost (50.0%)")


def test_the_log_keeps_its_first_columns_and_tells_interference_and_modes():
    first = np.eye(8, dtype=bool)[0]
    batch = frames((0, 0), (1, 1), interference_db=[-30, -np.inf], relay_present=first,
                   relay_decoded=[first, first & False])
    row, = measure(batch)[1]
    assert list(row)[:20] == COLUMNS_OF_VERSION_1
    assert float(row.pop("interference_db")) == pytest.approx(-33.01, abs=0.01)
    assert dict(list(row.items())[20:]) == {
        "direct_lost": "", "direct_loss": "", "relayed_lost": "", "relayed_loss": "",
        "relay1_decoded": "0.5", "relay2_decoded": "", "log_version": "2"}
