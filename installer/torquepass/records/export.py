"""Readings, each with its job's details, as JSON Lines, CSV or a workbook."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import BinaryIO

import msgspec

from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.signoff.signatures import trusted
from torquepass.text import printable

_OF_JOB = ("job", "asset", "designation", "work", "technician")
_OF_READING = (
    "seq",
    "time",
    "step",
    "kind",
    "final",
    "lap",
    "screws",
    "screw",
    "torque_nm",
    "wrench_nm",
    "value",
    "unit",
    "angle_deg",
    "clockwise",
    "target_nm",
    "min_nm",
    "max_nm",
    "verdict",
    "credited",
    "source",
    "wrench",
    "raw",
)
_STANDING = ("status", "signoff", "site_supplied", "training")
COLUMNS = (*_OF_JOB, *_OF_READING, *_STANDING, "trusted")

Cell = str | float | bool | None
Line = tuple[Cell, ...]

# What a spreadsheet would run as a formula, or read as a number, a date or a truth value. Text that
# starts with an apostrophe gets another, so that taking one off always gives the text back.
_MISREAD = re.compile(
    r"""\s*(
        [=+\-@'＝＋－＠]
        | (true|false | [\d.,(][\d\s.,:/%()+-]*(e[+-]?\d+|[ap]m)?
           | (jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[\s./-]*\d+)\s*$
    )""",
    re.IGNORECASE | re.VERBOSE,
)


def lines(log: Log, jobs: Iterable[JobRow]) -> Iterator[Line]:
    """A line for each reading, with the cells of `COLUMNS`."""
    of_job, of_reading, standing = (attrgetter(*n) for n in (_OF_JOB, _OF_READING, _STANDING))
    for job in jobs:
        before, after = of_job(job), (*standing(job), trusted(log, job))
        for reading in log.readings(job.job):
            yield before + of_reading(reading) + after


def write_jsonl(lines: Iterable[Line], file: BinaryIO) -> None:
    encode = msgspec.json.Encoder().encode
    for line in lines:
        file.write(encode(dict(zip(COLUMNS, line, strict=True))) + b"\n")


def write_csv(lines: Iterable[Line], file: BinaryIO, *, mark: bool) -> None:
    """`mark` adds the byte order mark, without which Excel reads UTF-8 as the local code page."""
    text = io.TextIOWrapper(file, encoding="utf-8-sig" if mark else "utf-8", newline="")
    try:
        writer = csv.writer(text)
        writer.writerow(COLUMNS)
        writer.writerows(map(_csv_cell, line) for line in lines)
    finally:
        text.detach()


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return f"'{printable(cell)}" if _MISREAD.match(cell) else printable(cell)
    if isinstance(cell, bool):
        return "true" if cell else "false"
    return cell
