"""The rule that `merge` and `sync` share.

A job's histories are a set: merging is its union, less each history that another continues. That
is why order and repetition make no difference.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from torquepass.log.derive import BrokenHistory
from torquepass.log.schema import TABLES
from torquepass.log.store import Log
from torquepass.records.integrity import CheckedJob, History, check_job
from torquepass.signoff.settlements import settled_hashes

_SIGNOFF_RANK = {"unsigned": 0, "approved": 1, "rejected": 2}

Heads = tuple[str, ...]
"""The last hash of a job's history, then those of its rivals. Empty for an unknown job."""


class Rank(NamedTuple):
    """The history with the greatest rank is the one that is shown."""

    settled: int
    """A supervisor's choice comes before progress, and a later choice before an earlier one."""
    step: int
    lap: int
    screws_done: int
    signoff: int
    """Of two decisions on the same work, a rejection is the safer one to show."""
    events: int


def unite(histories: Iterable[History]) -> list[History]:
    """Those that no other continues, the one with the greatest rank first."""
    kept: list[History] = []
    for history in sorted(histories, key=len, reverse=True):
        if not any(contains(longer, len(history), head(history)) for longer in kept):
            kept.append(history)
    return sorted(kept, key=lambda history: (rank(history), head(history)), reverse=True)


def rank(history: History) -> Rank:
    job = history[-1].job
    at = job.state.position
    settled, signoff = len(settled_hashes(history)), _SIGNOFF_RANK[job.row.signoff]
    return Rank(settled, at.furthest, at.lap, at.index, signoff, len(history))


def contains(history: History, seq: int, event_hash: str) -> bool:
    return 0 < seq <= len(history) and history[seq - 1].stored.hash == event_hash


def head(history: History) -> str:
    return history[-1].stored.hash


def heads(histories: Sequence[History]) -> Heads:
    if not histories:
        return ()
    shown, *rivals = histories
    return head(shown), *sorted(map(head, rivals))


def stored_heads(log: Log, job_id: str) -> Heads:
    shown = log.rows("SELECT last_hash FROM jobs WHERE job = ?", (job_id,))
    rivals = log.rows("SELECT DISTINCT head FROM rivals WHERE job = ? ORDER BY head", (job_id,))
    return tuple(last_hash for (last_hash,) in (*shown, *rivals))


def holds(log: Log, job_id: str, seq: int, event_hash: str) -> bool:
    """Whether any history of the job has this event. Nothing is verified."""
    query = " UNION ALL ".join(
        f"SELECT 1 FROM {table} WHERE job = ?1 AND seq = ?2 AND hash = ?3"
        for table in ("events", "rivals")
    )
    return bool(list(log.rows(query, (job_id, seq, event_hash))))


def stored_job(log: Log, job_id: str) -> CheckedJob:
    """Verified. A job that the log does not mention has no histories and no problems."""
    query = " UNION ALL ".join(f"SELECT 1 FROM {table} WHERE job = ?1" for table in TABLES)
    return check_job(log, job_id) if list(log.rows(f"{query} LIMIT 1", (job_id,))) else CheckedJob()


def store(log: Log, histories: Sequence[History]) -> None:
    """Inside `writing`: puts these histories in place of all that the log has of their job."""
    shown, *rivals = histories
    row = shown[-1].job.row
    for table in TABLES:
        log.db.table(table).delete_where("job = ?", [row.job])
    try:
        for change in shown:
            log.put(change)
        log.put_job(row)
    except OverflowError as error:
        raise BrokenHistory(row.job, change.stored.seq, "has a number that is too large") from error
    log.db.table("rivals").insert_all(
        {"head": head(rival)} | change.stored._asdict() for rival in rivals for change in rival
    )
