"""The lists of jobs that a supervisor pages through."""

import json
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from torquepass.audit import Finding
from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.records.filters import OLD_APPROVAL, Filter, find_jobs
from torquepass.records.findings import (
    has_unaccepted_fault,
    job_findings,
    needs_a_look,
    this_machine,
)
from torquepass.records.histories import Heads, stored_heads
from torquepass.records.record import Record, read_record
from torquepass.signoff.decisions import check_approvable
from torquepass.signoff.signatures import standing, untrusted_jobs
from torquepass.text.errors import BadInput

Query = Callable[[Log, JobRow | None, int], Iterable[JobRow]]
"""Takes the last row of the page before, and the most rows to give."""

_ROWS_A_STEP = 50


@dataclass(frozen=True, slots=True)
class Listed:
    row: JobRow
    heads: Heads
    standing: str
    findings: list[Finding]


def read_page(
    log_path: Path, query: Query, after: JobRow | None, limit: int, known: Mapping[Heads, Listed]
) -> list[Listed]:
    """A job that is among those `known`, and has not changed, is not audited again."""
    if not log_path.exists():
        return []
    context, page = this_machine(), []
    with Log(log_path, read_only=True) as log, log.snapshot():
        for row in list(query(log, after, limit)):
            heads = stored_heads(log, row.job)
            page.append(
                known.get(heads)
                or Listed(row, heads, standing(log, row), job_findings(log, row.job, context))
            )
    return page


def read_records(log_path: Path, job_ids: Iterable[str]) -> Iterator[Record]:
    context = this_machine()
    with Log(log_path, read_only=True) as log, log.snapshot():
        for job_id in job_ids:
            yield read_record(log, job_id, context)


def read_job(log_path: Path, job_id: str) -> Record:
    [record] = read_records(log_path, [job_id])
    return record


def clean_jobs(log_path: Path, query: Query) -> Iterator[str | None]:
    """The id of each job that awaits approval and has no doubt or fault, and None for each other.

    So the caller gets a turn after every job.
    """
    if not log_path.exists():
        return
    context, after = this_machine(), None
    with Log(log_path, read_only=True) as log:
        while rows := list(query(log, after, _ROWS_A_STEP)):
            for row in rows:
                clean = _awaits_approval(row) and not needs_a_look(
                    job_findings(log, row.job, context)
                )
                yield row.job if clean else None
            after = rows[-1]


def _awaits_approval(row: JobRow) -> bool:
    with suppress(BadInput):
        check_approvable(row)
        return row.signoff == "unsigned"
    return False


def filtered(filter: Filter) -> Query:
    """Old approvals are left to `DoubtfulSignoffs`, as a page must not wait for them."""
    quick = replace(filter, old_approvals=False)
    return lambda log, after, limit: find_jobs(log, quick, after=after, limit=limit)


def of_asset(asset: str) -> Query:
    """Oldest first. A filter would take CV-12 for a part of CV-120."""
    return _oldest_first("fold(asset) = fold(?) AND NOT training", asset)


def among(job_ids: Iterable[str]) -> Query:
    return _oldest_first("job IN (SELECT value FROM json_each(?))", json.dumps(list(job_ids)))


class DoubtfulSignoffs:
    """The jobs with an untrusted signature, or approved with a fault that nobody accepted.

    The second kind means auditing every approved job of release 1.0. That is done in short steps,
    and once for each job while it does not change. The log is closed between the steps.
    """

    def __init__(self, log_path: Path) -> None:
        self._log_path = log_path
        self._has_fault: dict[str, bool] = {}
        """By the job's last hash."""
        self._waiting: list[tuple[str, str]] = []
        self.job_ids: set[str] = set()

    @property
    def done(self) -> bool:
        return not self._waiting

    def read_signoffs(self) -> tuple[set[str], dict[str, str]]:
        """For `start`. It visits every signed job, and another thread may call it."""
        if not self._log_path.exists():
            return set(), {}
        # As one cell, because fetching many rows would keep the interpreter from the screen.
        query = f"""
            SELECT json_group_object(job, last_hash)
            FROM (SELECT * FROM jobs WHERE {OLD_APPROVAL} AND NOT training ORDER BY started)"""
        with Log(self._log_path, read_only=True) as log:
            [(old_approvals,)] = log.rows(query)
            return set(untrusted_jobs(log)), json.loads(old_approvals)

    def start(self, untrusted: set[str], old_approvals: Mapping[str, str]) -> None:
        known, jobs = self._has_fault, old_approvals.items()
        self._waiting = [(job, last_hash) for job, last_hash in jobs if last_hash not in known]
        self.job_ids = untrusted | {job for job, last_hash in jobs if known.get(last_hash)}

    def audit_some(self, seconds: float) -> None:
        """The newest first, and at least one."""
        end = time.perf_counter() + seconds
        with Log(self._log_path, read_only=True) as log:
            while self._waiting:
                job_id, last_hash = self._waiting.pop()
                self._has_fault[last_hash] = has_unaccepted_fault(log, job_id)
                if self._has_fault[last_hash]:
                    self.job_ids.add(job_id)
                if time.perf_counter() >= end:
                    return


def _oldest_first(condition: str, value: str) -> Query:
    clauses = f"WHERE {condition} AND (started, job) > (?, ?) ORDER BY started, job LIMIT ?"

    def query(log: Log, after: JobRow | None, limit: int) -> Iterable[JobRow]:
        start = (after.started, after.job) if after else ("", "")
        return log.job_rows(clauses, (value, *start, limit))

    return query
