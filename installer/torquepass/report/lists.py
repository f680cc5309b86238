"""The lists of jobs that a supervisor pages through."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.records.filters import Filter, find_jobs
from torquepass.report.flags import flags
from torquepass.signoff.signatures import standing, untrusted_jobs

Query = Callable[[Log, JobRow | None, int], Iterable[JobRow]]
"""Takes the last row of the page before, and the most rows to give."""


@dataclass(frozen=True, slots=True)
class Listed:
    row: JobRow
    standing: str
    flags: tuple[str, ...]


def read_page(log_path: Path, query: Query, after: JobRow | None, limit: int) -> list[Listed]:
    if not log_path.exists():
        return []
    with Log(log_path, read_only=True) as log, log.snapshot():
        return [_listed(log, row) for row in list(query(log, after, limit))]


def filtered(filter: Filter) -> Query:
    return lambda log, after, limit: find_jobs(log, filter, after=after, limit=limit)


def of_asset(asset: str) -> Query:
    """Oldest first. A filter would take CV-12 for a part of CV-120."""
    return _oldest_first("fold(asset) = fold(?) AND NOT training", asset)


def among(job_ids: Iterable[str]) -> Query:
    return _oldest_first("job IN (SELECT value FROM json_each(?))", json.dumps(list(job_ids)))


def jobs_in_doubt(log_path: Path) -> frozenset[str]:
    """Those with an untrusted signature or two histories. It visits every signed job."""
    if not log_path.exists():
        return frozenset()
    with Log(log_path, read_only=True) as log:
        rivalled = [job_id for (job_id,) in log.rows("SELECT DISTINCT job FROM rivals")]
        return frozenset([*rivalled, *untrusted_jobs(log)])


def _oldest_first(condition: str, value: str) -> Query:
    clauses = f"WHERE {condition} AND (started, job) > (?, ?) ORDER BY started, job LIMIT ?"

    def query(log: Log, after: JobRow | None, limit: int) -> Iterable[JobRow]:
        start = (after.started, after.job) if after else ("", "")
        return log.job_rows(clauses, (value, *start, limit))

    return query


def _listed(log: Log, row: JobRow) -> Listed:
    rivalled = list(log.rows("SELECT 1 FROM rivals WHERE job = ? LIMIT 1", (row.job,)))
    words = ["TRAINING"] * row.training + ["TWO HISTORIES"] * len(rivalled) + flags(row)
    return Listed(row, standing(log, row), tuple(words))
