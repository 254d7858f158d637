# SPDX-License-Identifier: GPL-3.0-or-later
"""Our CSV files as people and spreadsheets save them: any encoding, separator and number format."""
import codecs
import csv
import io
import math
import os
import re
from dataclasses import dataclass
from typing import Any, Callable, Iterator

from ._native import parse_number

_MARKS = ((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
          (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))
_SEPARATORS = ",;\t|"
_COMMENT = re.compile(r"\s*#(?!([A-Z/0]+[!?]|N/[AD]|NV|##+)\s*$)")  # but not a spreadsheet's error


def plain(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", name.strip().strip("\"'").strip().lower())


def decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return codecs.getincrementaldecoder(encoding)().decode(data)  # `data` may be only a start
    except UnicodeError:
        return data.decode("latin-1")  # a code page, which can only have changed a file's name


def read_text(path: str | os.PathLike[str], most: int, what: str) -> str:
    """The text of a file of up to `most` bytes. `what` names its kind in the error."""
    with open(path, "rb") as file:
        data = file.read(most + 1)
    if len(data) > most:
        raise ValueError(f"{path}: {what} has at most {most >> 20} MiB")
    return decode(data)


def number(text: str, whole: bool, decimal_comma: bool) -> float | int:
    """A cell with any digit grouping, decimal mark or percent sign; ValueError if no number."""
    text = text.replace("\N{MINUS SIGN}", "-")
    if whole and re.fullmatch(r"\d+|[1-9]\d{0,2}([.,'’\s]\d{3})+", text):
        return int(re.sub(r"\D", "", text))
    grouped = re.fullmatch(r"[-+]?[1-9]\d{0,2}([.,'’\s])\d{3}(\1\d{3})*([.,]\d+)?", text)
    if grouped and (grouped[2] or grouped[3] or grouped[1] != ("," if decimal_comma else ".")):
        text = text.replace(grouped[1], "")
    value = parse_number(text.replace(",", ".").removesuffix("%").strip())
    if whole and value != math.floor(value):
        raise ValueError
    return value / 100 if text.endswith("%") else value


def _lines(text: str) -> list[str]:
    return io.StringIO(text.replace("\0", ""), newline=None).readlines()


@dataclass(frozen=True)
class Table:
    """One kind of CSV file."""

    column_name: Callable[[str], str | None]  # of a header's cell; None if it is not ours
    parse_cell: Callable[[str, str, bool], Any]  # from the column, the text and decimal_comma
    telling: frozenset[str]  # A header has one of these columns, and another of ours.
    no_header: str  # the error without one
    check_row: Callable[[dict[str, Any]], None] = lambda row: None  # may mend it, or raise

    def _find_header(self, lines: list[str]) -> tuple[int, str] | None:
        """The header's index and its separator. A title or comments may stand above it."""
        for index, line in enumerate(lines[:100]):
            for separator in _SEPARATORS:
                names = {self.column_name(cell) for cell in line.split(separator)} - {None}
                if len(names) > 1 and names & self.telling and not _COMMENT.match(line):
                    return index, separator
        return None

    def starts(self, text: str) -> bool:
        """Whether `text` is the start of such a file."""
        return self._find_header(_lines(text)) is not None

    def columns(self, text: str) -> set[str]:
        """Our columns in the header of `text`; none if it is not the start of such a file."""
        lines = _lines(text)
        header = self._find_header(lines)
        cells = lines[header[0]].split(header[1]) if header else []
        return {name for name in map(self.column_name, cells) if name}

    def _records(self, reader: Iterator[list[str]], comma: bool) -> Iterator[dict[str, Any]]:
        header = [self.column_name(cell) for cell in next(reader)]
        for name in filter(None, header):
            if header.count(name) > 1:
                raise ValueError(f"the column {name} comes twice")
        for cells in reader:
            if (not "".join(cells).strip() or _COMMENT.match(cells[0]) or len(cells) == len(header)
                    and all(self.column_name(cell) == name for cell, name in zip(cells, header))):
                continue
            if any(header[len(cells):]) or "".join(cells[len(header):]).strip():
                raise ValueError(f"the row has {len(cells)} cells and the header {len(header)}")
            row = {name: self.parse_cell(name, cell, comma)
                   for name, cell in zip(header, cells) if name}
            self.check_row(row)
            yield row

    def rows(self, text: str, origin: str) -> Iterator[dict[str, Any]]:
        """Each row's values in our columns. A ValueError names `origin`, the line and the cause."""
        lines = _lines(text)
        header = self._find_header(lines)
        if not header:
            raise ValueError(f"{origin}: {self.no_header}")
        start, separator = header
        body = "".join(lines[start:])
        # Any comma that cannot be one between thousands.
        fraction = r"(?:0,\d+|\d+,(?:\d\d?|\d{4,}|\d+[eE]-\d+))"
        comma = re.search(rf'"-?{fraction}"' if separator == ","
                          else rf"(?<![\d.,]){fraction}(?![\d.,])", body) is not None
        reader = csv.reader(lines[start:], delimiter=separator, skipinitialspace=True)
        try:
            yield from self._records(reader, comma)
        except (ValueError, csv.Error) as error:
            raise ValueError(f"{origin}:{start + reader.line_num}: {error}") from None
