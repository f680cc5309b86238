"""The lists of jobs that a supervisor pages through."""

from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from torquepass.audit import Context, Finding
from torquepass.log.derive import BrokenHistory
from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.records.attention import Reason, candidates, reason_for, sift
from torquepass.records.filters import Filter, newest_first
from torquepass.records.findings import context_of, job_findings
from torquepass.records.histories import stored_heads
from torquepass.records.record import Record, read_record, read_to_sign
from torquepass.signoff.signatures import standing

_ROWS_A_STEP = 50


@dataclass(frozen=True, slots=True)
class Source:
    rows: Callable[[Log, Context, JobRow | None], Iterable[JobRow]]
    """Takes the last row of the page before."""
    attention: bool = False
    """Leave out the jobs that need nobody."""


@dataclass(frozen=True, slots=True)
class Listed:
    row: JobRow
    standing: str
    findings: list[Finding]
    reason: Reason | None
    is_history: bool = False


Known = dict[str, tuple[object, Listed]]
"""The jobs that were audited for an earlier page, by id, each with what could change since."""


def listed(log: Log, row: JobRow, context: Context) -> Listed:
    try:
        record = read_record(log, row.job, context)
    except BrokenHistory:
        return Listed(row, standing(log, row), job_findings(log, row.job, context), Reason.BROKEN)
    is_history = record.neighbours.replaced_by is not None
    return Listed(row, standing(log, row), record.findings, reason_for(record), is_history)


def read_page(
    log_path: Path, source: Source, after: JobRow | None, limit: int, known: Known
) -> list[Listed]:
    """Adds to `known`, and audits no job that it has."""
    if not log_path.exists():
        return []
    with Log(log_path, read_only=True) as log, log.snapshot():
        context, page = context_of(log), list[Listed]()
        # Facts never change, and none is taken away.
        facts = sum(map(len, context.facts.by_subject.values()))
        for row in source.rows(log, context, after):
            state = facts, stored_heads(log, row.job), context.joints.neighbours(row)
            if row.job not in known or known[row.job][0] != state:
                known[row.job] = state, listed(log, row, context)
            job = known[row.job][1]
            if job.reason or not source.attention:
                page.append(job)
            if len(page) == limit:
                break
    return page


def read_records(log_path: Path, job_ids: Iterable[str]) -> Iterator[Record]:
    with Log(log_path, read_only=True) as log, log.snapshot():
        context = context_of(log)
        for job_id in job_ids:
            yield read_to_sign(log, job_id, context)


def read_job(log_path: Path, job_id: str) -> Record:
    [record] = read_records(log_path, [job_id])
    return record


def unsigned_records(log_path: Path, source: Source) -> Iterator[Record | None]:
    """None stands for each other job, so that the caller gets a turn after every job."""
    if not log_path.exists():
        return
    with Log(log_path, read_only=True) as log:
        context = context_of(log)
        for row in _in_pages(lambda after: source.rows(log, context, after)):
            try:
                yield read_to_sign(log, row.job, context) if row.signoff == "unsigned" else None
            except BrokenHistory:
                yield None


def sweep(log_path: Path) -> Generator[str | None, None, None]:
    """The id of each signed job that needs attention, newest first, and None for each other."""
    if not log_path.exists():
        return
    every, signed = Filter(training=True), ("signoff != 'unsigned'",)
    with Log(log_path, read_only=True) as log:
        rows = _in_pages(lambda after: newest_first(log, every, after, None, signed))
        for row, needed in sift(log, rows):
            yield row.job if needed else None


def filtered(filter: Filter, swept: Collection[str] = ()) -> Source:
    """A page must not wait for `sweep`. The caller puts what that finds into `swept`."""
    if filter.attention:
        return Source(lambda log, known, after: candidates(log, known, filter, after, swept), True)
    return Source(lambda log, _, after: newest_first(log, filter, after, None))


def of_asset(asset: str) -> Source:
    """Oldest first. A filter would take CV-12 for a part of CV-120."""
    clauses = """WHERE fold(asset) = fold(?) AND NOT training AND (started, job) > (?, ?)
                 ORDER BY started, job"""

    def rows(log: Log, _: Context, after: JobRow | None) -> Iterable[JobRow]:
        start = (after.started, after.job) if after else ("", "")
        return log.job_rows(clauses, (asset, *start))

    return Source(rows)


def these_jobs(job_ids: Sequence[str]) -> Source:
    """In this order."""

    def rows(log: Log, _: Context, after: JobRow | None) -> Iterable[JobRow]:
        start = job_ids.index(after.job) + 1 if after else 0
        return filter(None, map(log.job_row, job_ids[start:]))

    return Source(rows)


def _in_pages(rows_after: Callable[[JobRow | None], Iterable[JobRow]]) -> Iterator[JobRow]:
    """A query that stayed open would hold the log at an old state for as long as the work lasts."""
    after = None
    while rows := list(islice(rows_after(after), _ROWS_A_STEP)):
        yield from rows
        after = rows[-1]
