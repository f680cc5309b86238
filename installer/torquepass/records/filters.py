"""Which jobs to list, and the list itself, newest first."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import Protocol

from torquepass.log.rows import WRENCHES, JobRow
from torquepass.log.store import Log
from torquepass.machine.state import Status
from torquepass.text.errors import BadInput
from torquepass.text.names import fold

SIGNOFFS = ("unsigned", "approved", "rejected")
STATUSES = (*(status.value for status in Status), *SIGNOFFS)


class Named(Protocol):
    @property
    def asset(self) -> str: ...
    @property
    def position(self) -> str: ...
    @property
    def work_order(self) -> str: ...
    @property
    def designation(self) -> str: ...
    @property
    def technician(self) -> str: ...


@dataclass(frozen=True, slots=True, kw_only=True)
class Filter:
    """A job must meet every field that is set.

    `job` is the start of an id. A position and a work order match whole, and the other texts match
    any part of a name. Letter case and spacing never count. Dates are days in UTC.
    """

    job: str = ""
    asset: str = ""
    position: str = ""
    work_order: str = ""
    device: str = ""
    technician: str = ""
    wrench: str = ""
    since: date | None = None
    """Started on this day or later."""
    until: date | None = None
    """Started on this day or earlier."""
    status: str = ""
    """One of `STATUSES`."""
    attention: bool = False
    """Only the jobs that `records.attention` has a reason for."""
    training: bool = False
    """Include training jobs beside the real ones."""

    @property
    def picks_jobs(self) -> bool:
        """It asks what only a job of this log can answer."""
        return bool(self.job or self.wrench or self.status or self.attention)

    def names(self, work: Named) -> bool:
        """As the SQL has it, for work that is not in the log."""
        parts = (
            (self.asset, work.asset),
            (self.device, work.designation),
            (self.technician, work.technician),
        )
        wholes = (self.position, work.position), (self.work_order, work.work_order)
        return all(fold(part) in fold(name) for part, name in parts) and all(
            fold(whole) in {"", fold(name)} for whole, name in wholes
        )

    def spans(self, time: str) -> bool:
        return str(self.since or "") <= time < f"{self.until or date.max}T24"


def parse_date(text: str) -> date:
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text.strip()):
        with suppress(ValueError):
            return date.fromisoformat(text.strip())
    raise BadInput(f"{text[:40]!r} is not a date; write year-month-day, such as 2026-03-31")


def find_jobs(
    log: Log, filter: Filter, *, after: JobRow | None = None, limit: int | None = None
) -> Iterator[JobRow]:
    """`after` is the last row of the page before."""
    if not filter.attention:
        return newest_first(log, filter, after, limit)
    # Imported here, so that the home screen does not wait for the audit.
    from torquepass.records.attention import sift

    sifted = sift(log, newest_first(log, filter, after, None))
    return islice((row for row, needed in sifted if needed), limit)


def newest_first(
    log: Log, filter: Filter, after: JobRow | None, limit: int | None, *more: tuple[str, ...]
) -> Iterator[JobRow]:
    """By SQL alone, which cannot tell `attention`. `more` are further conditions."""
    conditions = [*_conditions(filter), *more]
    if after:
        conditions.append(("(started, job) < (?, ?)", after.started, after.job))
    return log.job_rows(
        f"WHERE {_joined(conditions)} ORDER BY started DESC, job DESC LIMIT ?",
        [*_values(conditions), -1 if limit is None else limit],
    )


def count_jobs(log: Log, filter: Filter) -> int:
    if filter.attention:
        return sum(1 for _ in find_jobs(log, filter))
    conditions = list(_conditions(filter))
    query = f"SELECT count(*) FROM jobs WHERE {_joined(conditions)}"
    [(count,)] = log.rows(query, _values(conditions))
    return int(count)


def _conditions(filter: Filter) -> Iterator[tuple[str, ...]]:
    """Each is a piece of SQL, followed by the values of its placeholders."""
    if not filter.training:
        yield ("NOT training",)
    if status := fold(filter.status):
        if status not in STATUSES:
            raise BadInput(f"{filter.status[:40]!r} is no status; use {', '.join(STATUSES)}")
        yield ("signoff = ?" if status in SIGNOFFS else "status = ?"), status
    if start := fold(filter.job):
        yield "job >= ? AND job < ? || 'g'", start, start
    if filter.since:
        yield "started >= ?", filter.since.isoformat()
    if filter.until:
        yield "started < ?", f"{filter.until.isoformat()}T24"
    for column, text in (
        ("asset", filter.asset),
        ("designation", filter.device),
        ("technician || ',' || also_by", filter.technician),
    ):
        if part := fold(text):
            yield f"instr(fold({column}), ?)", part
    # WO-1 is not WO-12, and the drive end is not the non-drive end.
    for column, text in (("position", filter.position), ("work_order", filter.work_order)):
        if whole := fold(text):
            yield f"fold({column}) = ?", whole
    if part := fold(filter.wrench):
        # The plus keeps SQLite on the job's own readings, and off the wrench's whole life.
        used = f"+wrench IN ({WRENCHES} WHERE instr(fold(name), ?))"
        yield f"EXISTS (SELECT 1 FROM readings WHERE readings.job = jobs.job AND {used})", part


def _joined(conditions: list[tuple[str, ...]]) -> str:
    return " AND ".join(condition[0] for condition in conditions) or "1"


def _values(conditions: list[tuple[str, ...]]) -> list[str]:
    return [value for condition in conditions for value in condition[1:]]
