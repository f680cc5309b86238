"""Which jobs need a supervisor, and why. It is derived from the log, and never stored."""

import heapq
import json
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing
from enum import Enum
from functools import cached_property
from itertools import groupby

from torquepass.audit import Context, Finding, Level, worst
from torquepass.joints.outline import Outline
from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.machine.state import Status
from torquepass.records.audit_cache import Audited, Audits
from torquepass.records.filters import Filter, newest_first
from torquepass.records.findings import context_of, jobs_that_facts_may_doubt
from torquepass.records.record import Record, done_twice

_SUSPECTS_A_PAGE = 20
_AMONG = "job IN (SELECT value FROM json_each(?))"


class Reason(Enum):
    """Scripts read the names in lower case: change none."""

    BROKEN = "broken chain"
    TWO_HISTORIES = "histories not settled"
    UNSIGNED = "not signed"
    UNFINISHED = "unfinished, and in doubt"
    INVALID_SIGNATURE = "invalid signature"
    UNTRUSTED = "key not trusted"
    FAULT = "fault not accepted"
    NEW_DOUBT = "new doubt"


def reason_for(record: Record | Audited) -> Reason | None:
    """The first that applies. None if the job needs nobody."""
    if record.broken:
        return Reason.BROKEN
    if record.unsettled:
        return Reason.TWO_HISTORIES
    signature = record.signature
    # The findings of a job that has been replaced are history.
    findings = [] if record.neighbours.replaced_by else record.open_findings
    if signature is None:
        if record.row.status is not Status.OPEN:
            return Reason.UNSIGNED
        return Reason.UNFINISHED if findings else None
    if not signature.trusted:
        return Reason.UNTRUSTED if signature.valid else Reason.INVALID_SIGNATURE
    if signature.signed.decision == "rejected" or not findings:
        return None
    return Reason.FAULT if worst(findings) is Level.FAULT else Reason.NEW_DOUBT


class Sieve:
    """Tells which jobs need attention. Few are replayed, once the cache is filled."""

    def __init__(self, log: Log, context: Context) -> None:
        self.log, self.context = log, context
        self._audits: Audits | None = None

    @cached_property
    def suspects(self) -> set[str]:
        return jobs_that_facts_may_doubt(self.log, self.context)

    def needs_attention(self, row: JobRow) -> bool:
        if row.signoff == "unsigned" and row.status is not Status.OPEN:
            return True
        self._audits = self._audits or Audits(self.log, self.context)
        return reason_for(self._audits.of(row)) is not None

    def accepts(self, job: Outline) -> bool:
        """Whether it is approved by a trusted key, with nothing open."""
        if not job.is_approved:
            return False
        if not job.elsewhere:
            return not self.needs_attention(job.row)
        signature = job.signature()
        return bool(signature and signature.trusted and not self.doubts_from_afar(job))

    def doubts_from_afar(self, job: Outline) -> list[Finding]:
        """The open doubts that can be seen in the outline of another crew's job."""
        neighbours, signature = self.context.joints.neighbours(job.row), job.signature()
        found = [*done_twice(neighbours), *(d for d, _ in job.wrench_doubts(self.context.facts))]
        still_open = (doubt for doubt in found if doubt.key not in neighbours.closed)
        uncovered = [doubt for doubt in still_open if not (signature and signature.covers(doubt))]
        return [] if neighbours.replaced_by else uncovered

    def close(self) -> None:
        if self._audits:
            self._audits.close()


def sift(log: Log, rows: Iterable[JobRow]) -> Iterator[tuple[JobRow, bool]]:
    """Each job, and whether it needs attention."""
    with closing(Sieve(log, context_of(log))) as sieve:
        for row in rows:
            yield row, sieve.needs_attention(row)


def candidates(
    log: Log, context: Context, filter: Filter, after: JobRow | None, swept: Collection[str]
) -> Iterator[JobRow]:
    """Newest first, the jobs that may need attention and that can be found at once.

    The other signed jobs can be told only by `sift`. `swept` names those that it has found.
    """
    suspects = json.dumps(list(jobs_that_facts_may_doubt(log, context)))
    # A query for each kind, as each has its own index. Joined by OR, they would visit every job.
    queries = [
        newest_first(log, filter, after, None, ("signoff = 'unsigned'",)),
        newest_first(log, filter, after, None, ("job IN (SELECT job FROM rivals)",)),
        newest_first(log, filter, after, None, (_AMONG, json.dumps(list(swept)))),
        # A wrench can have done thousands of jobs, each of which was approved again since.
        newest_first(log, filter, after, _SUSPECTS_A_PAGE, (_AMONG, suspects)),
    ]
    merged = heapq.merge(*queries, key=lambda row: (row.started, row.job), reverse=True)
    return (row for row, _ in groupby(merged))
