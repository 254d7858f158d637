# SPDX-License-Identifier: GPL-3.0-or-later
"""Result files are read in Python, beyond libFuzzer's reach, so this mutates one from a seed."""
import random

from gnuradio.dstc.lab import results

from support import run_program

PIECES = [b",", b";", b"\t", b'"', b"\n", b"\r", b"\0", b"\xff\xfe", b"\xef\xbb\xbf", b"\xe9", b"-",
          b".", b"%", b"e999", b"e-999", b"nan", b"inf", b"9" * 30, b"sep=;\n", b"=", b"ber"]


def mutate(data, draw):
    for _ in range(draw.randint(1, 4)):
        at = draw.randrange(len(data) + 1)
        source = draw.randrange(len(data) + 1)
        piece = draw.choice([b"", draw.randbytes(1), draw.choice(PIECES), draw.choice(PIECES),
                             data[source:source + 20]])
        data = data[:at] + piece + data[at + draw.choice([0, 0, 1, 3, 1000]):]
    return data


def test_a_damaged_result_file_gives_rates_or_a_message(tmp_path):
    whole = run_program("dstc_ber", "--snr", "5,60", "--max-frames", 20, "--threads", 1,
                        "--csv", "-", text=False).stdout
    short = b"\n".join(b",".join(line.split(b",")[:14]) for line in whole.splitlines())
    draw = random.Random(1)
    path = tmp_path / "damaged.csv"
    read = 0
    for trial in range(1500):
        path.write_bytes(mutate(short if trial % 5 else whole, draw))
        try:
            rows = results.read_results(path)
        except ValueError as error:
            assert str(path) in str(error), path.read_bytes()
            continue
        read += 1
        if "ber" in rows.dtype.names:
            assert not ((rows["ber"] < 0) | (rows["ber"] > 1)).any(), path.read_bytes()
    assert 0 < read < 1500
