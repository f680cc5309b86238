"""Readings and jobs as lines of cells, and the readings as JSON Lines or CSV."""

import re
from collections.abc import Iterable, Iterator
from itertools import repeat
from operator import attrgetter, itemgetter
from types import GenericAlias
from typing import Any, BinaryIO, get_type_hints

import msgspec

from torquepass.audit import Finding, Level, in_brief, worst
from torquepass.joints.outline import Outline, read_outline
from torquepass.log.rows import JobRow, ReadingRow
from torquepass.log.store import Log
from torquepass.records.audit_cache import audited_jobs
from torquepass.records.columns import Cell, Line, worded
from torquepass.text import printable
from torquepass.text.progress import Progress, quietly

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
_OF_AUDIT = ("audit", "job_findings", "finding")
COLUMNS = (
    *_OF_JOB,
    *_OF_READING,
    *_STANDING,
    "trusted",
    "pulled_by",
    "pressure_bar",
    "work_order",
    *_OF_AUDIT,
    *("windup_deg", "position", "part"),
)
_OF_JOB_ROW = (
    *("job", "asset", "designation", "work", "work_order", "started", "updated", "status"),
    *("signoff", "over_torques", "rehits", "deviations", "typed", "site_supplied", "training"),
)
JOB_COLUMNS = (
    *_OF_JOB_ROW,
    *("technicians", "trusted", "audit", "faults", "doubts", "notes", "job_findings", "findings"),
    *("position", "part", "approved_by", "approved_at"),
)
JOINT_COLUMNS = (
    *("asset", "position", "designation", "state", "needs", "job", "work_order", "part"),
    *("started", "approved_by", "approved_at", "recheck_due", "history"),
)

_SELECTED = (*_OF_READING, "pulled_by", "pressure_bar", "windup_deg")
_READINGS = f"SELECT {', '.join(_SELECTED)} FROM readings WHERE job = ? ORDER BY seq"
# Tuples of a `ReadingRow`'s types are checked as strictly as it is, and far more quickly.
_READING_TYPES: Any = GenericAlias(
    list, GenericAlias(tuple, itemgetter(*_SELECTED)(get_type_hints(ReadingRow)))
)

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


def lines(log: Log, jobs: Iterable[JobRow], progress: Progress = quietly) -> Iterator[Line]:
    """A line for each reading, with the cells of `COLUMNS`."""
    of_job, standing = attrgetter(*_OF_JOB), attrgetter(*_STANDING)
    for audited in audited_jobs(log, jobs, progress):
        job, findings = audited.row, audited.findings
        before, after = of_job(job), (*standing(job), audited.trusted)
        last = job.work_order, worst(findings) or "clean", in_brief(findings)
        by_seq: dict[Cell, str] = {}
        for finding in findings:
            by_seq[finding.seq] = f"{by_seq.get(finding.seq, '')} {_told(finding)}".lstrip()
        with log.guard():
            rows = log.sql.execute(_READINGS, (job.job,)).fetchall()
            readings = msgspec.convert(rows, _READING_TYPES, strict=False)
        if not readings:
            continue
        # Going down the columns leaves the work for each reading to `zip`.
        *own, pulled_by, pressure_bar, windup_deg = zip(*readings, strict=True)
        yield from zip(
            *map(repeat, before),
            *own,
            *map(repeat, after),
            [name or job.technician for name in pulled_by],
            pressure_bar,
            *map(repeat, last),
            map(by_seq.get, own[0]),
            windup_deg,
            repeat(job.position),
            repeat(job.part),
            strict=False,
        )


def job_lines(log: Log, jobs: Iterable[JobRow]) -> Iterator[Line]:
    """A line for each job, even one with no readings, with the cells of `JOB_COLUMNS`."""
    of_row = attrgetter(*_OF_JOB_ROW)
    for audited in audited_jobs(log, jobs):
        job, findings = audited.row, audited.findings
        counts = (sum(finding.level is level for finding in findings) for level in Level)
        yield (
            *of_row(job),
            ", ".join(job.workers),
            audited.trusted,
            worst(findings) or "clean",
            *counts,
            in_brief(findings),
            " | ".join(map(_told, findings)),
            job.position,
            job.part,
            *(approval(read_outline(log, job)) if job.signoff == "approved" else (None, None)),
        )


def approval(job: Outline) -> tuple[str | None, str | None]:
    """Who approved it and when, if the signature is valid. Trust has a column of its own."""
    signature = job.signature() if job.is_approved else None
    return (
        (signature.signer.name, signature.time) if signature and signature.valid else (None, None)
    )


def _told(finding: Finding) -> str:
    return f"{finding.level}: {finding.text}"


def write_jsonl(lines: Iterable[Line], file: BinaryIO) -> None:
    encode = msgspec.json.Encoder().encode
    for line in lines:
        file.write(encode(dict(zip(COLUMNS, line, strict=True))) + b"\n")


def write_csv(lines: Iterable[Line], file: BinaryIO, *, mark: bool) -> None:
    """`mark` adds the byte order mark, without which Excel reads UTF-8 as the local code page."""
    file.write(f"{','.join(COLUMNS)}\r\n".encode("utf-8-sig" if mark else "utf-8"))
    for rows in worded(lines, [(place, _as_csv) for place in range(len(COLUMNS))], ","):
        file.write("\r\n".join([*rows, ""]).encode())


def _as_csv(cell: Cell) -> str:
    if isinstance(cell, str):
        text = cell if cell.isprintable() else printable(cell)
        if _MISREAD.match(cell):
            text = f"'{text}"
        # No line end is left in it, as that is not printable.
        return '"' + text.replace('"', '""') + '"' if "," in text or '"' in text else text
    if isinstance(cell, bool):
        return "true" if cell else "false"
    return "" if cell is None else str(cell)
