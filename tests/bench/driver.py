# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures each job beside its peer, alternately, and prints the medians.

Speeds are per CPU-second, but for dstc_ber's threads, which go by the wall clock.
A higher ratio is better. Only ratios from one run on a quiet machine mean much.
The exit code is 1 if any output was wrong; a missed target is only marked.
"""
import argparse
import contextlib
import csv
import os
import statistics
import sys
from typing import TextIO

from gnuradio.dstc import program

from measure import Figure
from report import Result, csv_cells, heading, line, markdown
from rows import Row, all_rows

EXAMPLES = """examples:
  dstc_bench
  dstc_bench --only "relay node" --only viterbi --repeats 9
  dstc_bench --kernels avx2 --kernels avx512 --markdown tables.md
  dstc_bench --quick --csv -"""


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, epilog=EXAMPLES,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", action="append", metavar="NAME",
                        help="only jobs or tables whose name holds this text; may be repeated")
    parser.add_argument("--list", action="store_true", help="name the jobs, and run none")
    parser.add_argument("--quick", action="store_true", help="one very short run of each")
    parser.add_argument("--repeats", type=program.count, default=5, metavar="N", help="(5)")
    parser.add_argument("--seconds", type=program.number, default=0.15, metavar="S",
                        help="CPU time for each run, from 0.01 to 60 (0.15)")
    parser.add_argument("--kernels", action="append", choices=("portable", "avx2", "avx512"),
                        help="the kernel set; given again, the jobs run once with each, and "
                             "--markdown shows them side by side")
    parser.add_argument("--csv", metavar="FILE", help="write the rows there too; - is stdout, "
                                                      "and moves the table to stderr")
    parser.add_argument("--markdown", metavar="FILE",
                        help="the same, with the tables of docs/speed.md")
    arguments = parser.parse_args()
    if arguments.csv and arguments.csv == arguments.markdown:
        parser.error("--csv and --markdown need different files")
    if not arguments.repeats or not 0.01 <= arguments.seconds <= 60:
        parser.error("--repeats must be at least 1, and --seconds from 0.01 to 60")
    if arguments.quick:
        arguments.repeats, arguments.seconds = 1, 0.02
    return arguments


def choose_rows(names: list[str] | None) -> list[Row]:
    def matches(name: str, row: Row) -> bool:
        return name.lower() in row.job.lower() or name.lower() in row.section.lower()

    rows = all_rows()
    for name in names or []:
        if not any(matches(name, row) for row in rows):
            raise program.UsageError(f"no job's name holds '{name}': see --list")
    return [row for row in rows if any(matches(name, row) for name in names or [""])]


def median(figures: tuple[Figure, ...]) -> Figure:
    return Figure(statistics.median(figure.value for figure in figures),
                  statistics.median(figure.payload for figure in figures))


def compare(row: Row, repeats: int, seconds: float) -> Result:
    pairs = [(row.ours(seconds), row.theirs(seconds))
             for _ in range(min(repeats, row.most_repeats or repeats))]
    ours, theirs = map(median, zip(*pairs))
    return Result(row, ours, theirs)


def run(rows: list[Row], arguments: argparse.Namespace, table: TextIO,
        sheet: TextIO | None) -> list[Result]:
    """The results of the rows whose outputs were right."""
    def record(*cells: str) -> None:
        if sheet:
            csv.writer(sheet, lineterminator="\n").writerow(cells)
            sheet.flush()

    kernels = os.environ.get("DSTC_KERNELS", "")
    print(heading(), kernels and f"  with {kernels}", file=table, flush=True)
    results = []
    for row in rows:
        try:
            results.append(compare(row, arguments.repeats, arguments.seconds))
        except program.Failure as failure:
            program.note(f"{row.job} failed: {failure}")
            continue
        record(*csv_cells(results[-1]), kernels)
        print(line(results[-1]), file=table, flush=True)
    return results


def main() -> int:
    arguments = parse_arguments()
    rows = choose_rows(arguments.only)
    if arguments.list:
        print(*dict.fromkeys(row.job for row in rows), sep="\n")
        return 0
    with contextlib.ExitStack() as files:
        sheet, page = (None if not name else sys.stdout if name == "-"
                       else files.enter_context(open(name, "w", encoding="utf-8"))
                       for name in (arguments.csv, arguments.markdown))
        table = sys.stderr if sys.stdout in (sheet, page) else sys.stdout
        if sheet:
            print("job,peer,ours,theirs,unit,ratio,target,kernels", file=sheet)
        sets, results = arguments.kernels or [""], []
        for kernels in sets:
            os.environ.update({"DSTC_KERNELS": kernels} if kernels else {})
            results += run(choose_rows(arguments.only), arguments, table, sheet)
        if page:
            page.write(markdown(results))
    return int(len(results) < len(rows) * len(sets))


if __name__ == "__main__":
    sys.argv[0] = "dstc_bench"
    program.run(main)
