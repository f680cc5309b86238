"""Which jobs need a supervisor, and why. It is derived from the log, and never stored."""

import heapq
import json
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing
from enum import Enum
from itertools import groupby

from torquepass.audit import Context, Level, worst
from torquepass.log.derive import BrokenHistory
from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.machine.state import Status
from torquepass.records.audit_cache import ClosedJobs
from torquepass.records.filters import Filter, newest_first
from torquepass.records.findings import context_of, jobs_that_facts_may_doubt
from torquepass.records.record import Record, read_record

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


def reason_for(record: Record) -> Reason | None:
    """The first that applies. None if the job needs nobody."""
    if record.broken:
        return Reason.BROKEN
    if record.unsettled:
        return Reason.TWO_HISTORIES
    signature = record.signature
    if signature is None:
        if record.row.status is not Status.OPEN:
            return Reason.UNSIGNED
        return Reason.UNFINISHED if record.open_findings else None
    if not signature.trusted:
        return Reason.UNTRUSTED if signature.valid else Reason.INVALID_SIGNATURE
    if signature.signed.decision == "rejected" or not record.open_findings:
        return None
    return Reason.FAULT if worst(record.open_findings) is Level.FAULT else Reason.NEW_DOUBT


def sift(log: Log, rows: Iterable[JobRow]) -> Iterator[tuple[JobRow, bool]]:
    """Each job, and whether it needs attention. Few are audited, once the cache is filled."""
    context = context_of(log)
    with closing(ClosedJobs(log, context, jobs_that_facts_may_doubt(log, context))) as closed:
        for row in rows:
            if row.signoff == "unsigned":
                yield row, row.status is not Status.OPEN or _has_reason(log, row, context)
            elif closed.holds(row, key := closed.key(row)):
                yield row, False
            else:
                if not (needed := _has_reason(log, row, context)):
                    closed.add(row, key)
                yield row, needed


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


def _has_reason(log: Log, row: JobRow, context: Context) -> bool:
    try:
        return reason_for(read_record(log, row.job, context)) is not None
    except BrokenHistory:
        return True
