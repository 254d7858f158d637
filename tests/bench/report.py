# SPDX-License-Identifier: GPL-3.0-or-later
"""Results as lines of text, as CSV cells and as the Markdown tables of docs/speed.md."""
import dataclasses
from typing import Iterable, Sequence

from measure import Figure
from rows import Row

LINE = "{:<44} {:>8} {:>7}  {:<32} {:>8} {:>7}  {:<8} {:>7} {:>6} {}"


@dataclasses.dataclass(frozen=True)
class Result:
    row: Row
    ours: Figure
    theirs: Figure

    @property
    def ratio(self) -> float:
        ratio = self.ours.value / self.theirs.value
        return 1 / ratio if self.row.less_is_better else ratio

    @property
    def target(self) -> str:
        return f"{self.row.target:g}" if self.row.target else ""

    @property
    def missed(self) -> bool:
        return self.ratio < (self.row.target or 0)


def decimal(value: float) -> str:
    """About three digits, and never an exponent. Empty for 0."""
    return f"{value:.{sum(value < limit for limit in (100, 10, 1))}f}" if value else ""


def heading() -> str:
    return LINE.format("job", "ours", "Mbit/s", "peer", "theirs", "Mbit/s", "unit", "ratio",
                       "target", "").rstrip()


def line(result: Result) -> str:
    row, ours, theirs = result.row, result.ours, result.theirs
    return LINE.format(row.job, decimal(ours.value), decimal(ours.payload), row.peer,
                       decimal(theirs.value), decimal(theirs.payload), row.unit,
                       decimal(result.ratio), result.target,
                       "missed" if result.missed else "").rstrip()


def csv_cells(result: Result) -> list[str]:
    return [result.row.job, result.row.peer, decimal(result.ours.value),
            decimal(result.theirs.value), result.row.unit, decimal(result.ratio), result.target]


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(cells) + " |\n" for cells in (headings, *rows)]
    return lines[0] + "|---" * len(headings) + "|\n" + "".join(lines[1:])


def _joined(cells: Iterable[str]) -> str:
    """One cell for all kernel sets."""
    return "; ".join(cells)


def _comparisons(results: list[Result]) -> str:
    jobs: dict[tuple[str, str], list[Result]] = {}
    for result in results:
        jobs.setdefault((result.row.job, result.row.peer), []).append(result)
    return _table(["Job", "Ours", "Peer", "Ratio", "Target"], (
        [job, f"{_joined(decimal(each.ours.value) for each in runs)} {runs[0].row.unit}", peer,
         _joined(("**{}**" if each.missed else "{}").format(decimal(each.ratio)) for each in runs),
         runs[0].target] for (job, peer), runs in jobs.items()))


def _grid(results: list[Result]) -> str:
    cells: dict[tuple[str, str], list[str]] = {}
    for result in results:
        if result.row.cell:
            cells.setdefault(result.row.cell, []).append(decimal(result.ours.value))
    titles, columns = (dict.fromkeys(names) for names in zip(*cells))
    return _table(["", *columns],
                  ([f"`{title}`", *(_joined(cells.get((title, column), [])) for column in columns)]
                   for title in titles))


def markdown(results: list[Result]) -> str:
    sections: dict[str, list[Result]] = {}
    for result in results:
        sections.setdefault(result.row.section, []).append(result)
    return "\n".join(f"## {title}\n\n" + (_grid if members[0].row.cell else _comparisons)(members)
                     for title, members in sections.items())
