# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading raw and SigMF captures as other tools write them, and writing our own."""
import datetime
import hashlib
import json
import re
import struct

import numpy as np
import pytest
from gnuradio.dstc import program
from gnuradio.dstc.captures import Reader, Writer
from gnuradio.dstc.captures.formats import sigmf

VALUES = [0.5 - 0.25j, -1 + 0j, 0.125 + 0.75j]
PARTS = [part for value in VALUES for part in (value.real, value.imag)]
FLOATS = struct.pack("<6f", *PARTS)


def recording(folder, data=FLOATS, captures=(), annotations=(), encoding="utf-8", **core):
    top = {"core:datatype": "cf32_le", "core:version": "1.0.0", "other:thing": {"é": [1]},
           **{"core:" + key: value for key, value in core.items()}}
    document = {"global": top, "annotations": list(annotations),
                "captures": [{"core:" + key: value for key, value in segment.items()}
                             for segment in captures]}
    (folder / "x.sigmf-data").write_bytes(data)
    (folder / "x.sigmf-meta").write_text(json.dumps(document, ensure_ascii=False), encoding)
    return folder / "x.sigmf-meta"


def read(path):
    """The samples, with the length of each gap as an int in its place."""
    with Reader(str(path)) as reader:
        return [item for gap, samples in reader for item in [gap] * bool(gap) + samples.tolist()]


@pytest.mark.parametrize("datatype, code, scale, zero", [
    ("cf32_le", "<6f", 1, 0), ("cf32_be", ">6f", 1, 0), ("cf64_le", "<6d", 1, 0),
    ("ci32_le", "<6i", 2**31, 0), ("ci16_le", "<6h", 2**15, 0), ("ci16_be", ">6h", 2**15, 0),
    ("cu16_le", "<6H", 2**15, 2**15), ("ci8", "6b", 128, 0), ("cu8", "6B", 128, 128),
    ("ci8_le", "6b", 128, 0), ("cf32", "<6f", 1, 0), ("ci16", "<6h", 2**15, 0),
    (" CU8", "6B", 128, 128)])
def test_every_complex_type_has_a_full_scale_of_one(tmp_path, datatype, code, scale, zero):
    parts = PARTS if scale == 1 else [int(part * scale + zero) for part in PARTS]
    assert read(recording(tmp_path, struct.pack(code, *parts), datatype=datatype)) == VALUES


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_metadata_opens_in_any_encoding_and_by_either_name(tmp_path, encoding):
    assert read(recording(tmp_path, encoding=encoding).with_suffix(".sigmf-data")) == VALUES


@pytest.mark.parametrize("captures, core, gap", [
    ([{"sample_start": 0, "frequency": 1e9}, {"sample_start": 2, "frequency": 1e9}], {}, 0),
    ([{"sample_start": 0, "global_index": 70}, {"sample_start": 2, "global_index": 77}], {}, 5),
    ([{"sample_start": 0}, {"sample_start": 2.0, "global_index": "7"}], {}, 5),
    ([{"sample_start": 2}], {}, 0),
    ([{"sample_start": 40}, {"sample_start": 42, "global_index": 47}], {"offset": 40}, 5),
    ([{"sample_start": 0, "global_index": 9}, {"sample_start": 2, "global_index": 0}], {},
     sigmf.MAX_GAP)])
def test_several_captures_join_with_their_gaps(tmp_path, capsys, captures, core, gap):
    assert read(recording(tmp_path, captures=captures, **core)) == (
        VALUES[:2] + [gap] * bool(gap) + VALUES[2:])
    assert not capsys.readouterr().err


def test_a_non_conforming_dataset_loses_its_headers_and_trailer(tmp_path):
    (tmp_path / "y.dat").write_bytes(b"abc" + FLOATS[:8] + b"defgh" + FLOATS[8:] + b"the very end")
    segments = [{"sample_start": 0, "header_bytes": 3}, {"sample_start": 1, "header_bytes": 5}]
    assert read(recording(tmp_path, b"", segments, dataset="y.dat", trailing_bytes=12)) == VALUES


@pytest.mark.parametrize("size, fields", [
    (21, {}), (16, {"captures": [{"sample_start": 0}, {"sample_start": 2**63}]}),
    (16, {"annotations": [{"core:sample_start": 0, "core:sample_count": 3}]}),
    (16, {"sha512": hashlib.sha512(FLOATS).hexdigest()})])
def test_a_cut_off_capture_gives_what_it_holds_and_a_warning(tmp_path, capsys, size, fields):
    assert read(recording(tmp_path, FLOATS[:size], **fields)) == VALUES[:2]
    assert re.search("warning: .*cut off.* 2 samples", capsys.readouterr().err)


def test_raw_files_and_good_checksums(tmp_path, capsys):
    assert read(recording(tmp_path, sha512=hashlib.sha512(FLOATS).hexdigest().upper())) == VALUES
    assert not capsys.readouterr().err
    (tmp_path / "raw").write_bytes(FLOATS + b"x")
    assert read(tmp_path / "raw") == VALUES
    assert "cut off" in capsys.readouterr().err


@pytest.mark.parametrize("fields, cause", [
    ({"datatype": "rf32_le"}, "give a complex type"), ({"datatype": None}, "is missing"),
    ({"datatype": "rf32", "num_channels": 3}, "two real"), ({"num_channels": 999}, "up to"),
    ({"sample_rate": "fast"}, "sample_rate"), ({"sample_rate": float("nan")}, "sample_rate"),
    ({"dataset": "../elsewhere"}, "same folder"), ({"dataset": "gone"}, "cannot read .*gone"),
    ({"captures": [{"sample_start": 2}, {"sample_start": 1}]}, r"captures\[1\].*rising order"),
    ({"captures": [{"sample_start": 0.5}]}, "whole number"), ({"annotations": [3]}, "an object")])
def test_bad_fields_are_named(tmp_path, fields, cause):
    with pytest.raises(program.UsageError, match=cause):
        read(recording(tmp_path, **fields))


@pytest.mark.parametrize("text, cause", [
    ('{\n"global": {\n"core:data', "line 3"), ("", "line 1"), ("[]", "global"),
    ("[" * 100000, "too deeply")], ids=range(4))
def test_broken_metadata_is_named(tmp_path, text, cause):
    path = recording(tmp_path)
    path.write_text(text)
    with pytest.raises(program.UsageError, match="x.sigmf-meta: .*" + cause):
        read(path)


def test_oversize_metadata_and_broken_archives_are_refused(tmp_path):
    with open(recording(tmp_path), "r+b") as file:
        file.truncate(1 << 33)
    with pytest.raises(program.UsageError, match="up to 64 MB"):
        read(tmp_path / "x.sigmf-meta")
    with pytest.raises(program.UsageError, match="no whole, uncompressed tar"):
        (tmp_path / "x.sigmf").write_bytes(FLOATS)
        read(tmp_path / "x.sigmf")


def test_our_recordings_follow_the_specification(tmp_path):
    path = tmp_path / "x.sigmf-meta"
    with Writer(str(path), sigmf.Description("A test", 2e6, 9e8, {"fft": "64"})) as writer:
        writer.write(np.array(VALUES[:2], np.complex64))
        assert read(path) == VALUES[:2]  # as a killed program would leave it
        writer.skip(2)
        writer.skip(3)
        writer.write(np.array(VALUES[2:], np.complex64))
    assert (tmp_path / "x.sigmf-data").read_bytes() == FLOATS
    document = json.loads(path.read_text("utf-8"))
    assert list(document) == ["global", "captures", "annotations"]
    top = document["global"]
    assert (top["core:datatype"], top["core:sample_rate"]) == ("cf32_le", 2e6)
    assert re.fullmatch(r"\d+\.\d+\.\d+", top["core:version"])
    assert [sorted(extension) for extension in top["core:extensions"]] == [
        ["name", "optional", "version"]]
    assert {key.split(":")[0] for key in top} == {"core", top["core:extensions"][0]["name"]}
    first, second = (datetime.datetime.strptime(each.pop("core:datetime"), "%Y-%m-%dT%H:%M:%S.%fZ")
                     for each in document["captures"])
    assert (second - first).total_seconds() == pytest.approx(7 / 2e6, abs=1e-6)
    assert document["captures"] == [
        {"core:sample_start": 0, "core:global_index": 0, "core:frequency": 9e8},
        {"core:sample_start": 2, "core:global_index": 7, "core:frequency": 9e8}]
    assert document["annotations"][0]["core:sample_count"] == 3
