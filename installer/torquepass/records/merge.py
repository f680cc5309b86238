"""Takes other logs into one.

A job's histories are a set: merging is its union, less each history that another continues. That
is why order and repetition make no difference. The result is worked out in a scratch log, and the
real one is locked only while it is copied in.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from torquepass.errors import BadFile, BadInput
from torquepass.log.claims import Claim
from torquepass.log.schema import TABLES
from torquepass.log.store import Log
from torquepass.machine.state import Status
from torquepass.records.progress import Progress, quietly
from torquepass.records.verify import Finding, History, check_job, survey

CLAIMS_HELD = 100
"""Each is an open file, and some systems allow a program only 256."""

_JOBS_A_COPY = 200
_SIGNOFF_RANK = {"unsigned": 0, "approved": 1, "rejected": 2}

Heads = tuple[str, ...]
"""The last hash of a job's history, then those of its rivals. Empty for an unknown job."""


@dataclass(frozen=True, slots=True)
class Merged:
    added: int
    updated: int
    unchanged: int
    rivals: tuple[str, ...]
    """The sources' jobs that now have more than one history."""


def merge_logs(target: Path, sources: Sequence[Path], progress: Progress = quietly) -> Merged:
    with Log.empty() as scratch:
        with _as_it_stands(target) as log, log.snapshot(), scratch.writing():
            draft = _Draft(log, scratch)
            for path in sources:
                with Log(path, read_only=True) as source, source.snapshot():
                    draft.take(source, progress)
        with Log(target, create=True) as log, _claimed(log, draft.changed):
            if draft.changed:
                _copy_in(scratch, log, draft.changed, progress)
    added = sum(not heads for heads in draft.changed.values())
    return Merged(
        added=added,
        updated=len(draft.changed) - added,
        unchanged=len(draft.seen) - len(draft.changed),
        rivals=tuple(sorted(job for job, histories in draft.seen.items() if histories > 1)),
    )


def _as_it_stands(path: Path) -> Log:
    return Log(path, read_only=True) if path.exists() and path.stat().st_size else Log.empty()


class _Draft:
    """Each job that the merge changes, whole, in the scratch log."""

    def __init__(self, log: Log, scratch: Log) -> None:
        self._log, self._scratch = log, scratch
        self.seen: dict[str, int] = {}
        """How many histories each of the sources' jobs has."""
        self.changed: dict[str, Heads] = {}
        """What the log held of each changed job when it was read."""
        scratch.sql.execute("DROP INDEX readings_by_wrench")

    def take(self, source: Log, progress: Progress) -> None:
        doing = f"Verifying {source.path.name}"
        progress(doing, 0, 1)
        ids, findings = survey(source)
        _refuse(source, findings)
        for done, job_id in enumerate(ids, 1):
            self._take_job(job_id, _verified(source, job_id))
            progress(doing, done, len(ids))

    def _take_job(self, job_id: str, theirs: Sequence[History]) -> None:
        holder = self._scratch if job_id in self.changed else self._log
        ours = _verified(holder, job_id) if _mentions(holder, job_id) else ()
        united = _unite([*ours, *theirs])
        self.seen[job_id] = len(united)
        if _heads(united) != _heads(ours):
            self.changed.setdefault(job_id, _heads(ours))
            self._store(job_id, united)

    def _store(self, job_id: str, histories: Sequence[History]) -> None:
        scratch, (chosen, *rivals) = self._scratch, histories
        for table in TABLES:
            scratch.sql.execute(f"DELETE FROM {table} WHERE job = ?", (job_id,))
        for change in chosen:
            scratch.put(change)
        scratch.put_job(chosen[-1].job.row)
        scratch.sql.executemany(
            "INSERT INTO rivals VALUES (?, ?, ?, ?, ?, ?, ?)",
            ((job_id, _head(rival), *change.entry[1:]) for rival in rivals for change in rival),
        )


def _mentions(log: Log, job_id: str) -> bool:
    query = " UNION ALL ".join(f"SELECT 1 FROM {table} WHERE job = ?1" for table in TABLES)
    return bool(list(log.rows(f"{query} LIMIT 1", (job_id,))))


def _verified(log: Log, job_id: str) -> Sequence[History]:
    checked = check_job(log, job_id)
    _refuse(log, checked.findings)
    return checked.histories


def _refuse(log: Log, findings: Sequence[Finding]) -> None:
    if findings:
        way_out = "nothing was merged; `torquepass verify --db FILE` lists every fault"
        raise BadFile(log.path, None, f"{findings[0]}; {way_out}")


def _unite(histories: Iterable[History]) -> list[History]:
    """Those that no other continues, the one that got furthest first."""
    kept: list[History] = []
    for history in sorted(histories, key=len, reverse=True):
        if not any(longer[len(history) - 1].entry.hash == _head(history) for longer in kept):
            kept.append(history)
    return sorted(kept, key=_how_far, reverse=True)


def _how_far(history: History) -> tuple[int, int, int, int, int, str]:
    """Of two verdicts on the same work, a rejection is the safer one to show."""
    job = history[-1].job
    at = job.state.position
    return at.step, at.lap, at.index, _SIGNOFF_RANK[job.row.signoff], len(history), _head(history)


def _head(history: History) -> str:
    return history[-1].entry.hash


def _heads(histories: Sequence[History]) -> Heads:
    return (*map(_head, histories[:1]), *sorted(map(_head, histories[1:])))


def _stored_heads(log: Log, job_id: str) -> Heads:
    chosen = log.rows("SELECT last_hash FROM jobs WHERE job = ?", (job_id,))
    rivals = log.rows("SELECT DISTINCT head FROM rivals WHERE job = ? ORDER BY head", (job_id,))
    return tuple(head for (head,) in (*chosen, *rivals))


@contextmanager
def _claimed(log: Log, changed: dict[str, Heads]) -> Iterator[None]:
    """Refuses a job that is in use. Past `CLAIMS_HELD` a claim is only tried, open jobs first.

    A program that takes such a job in that moment does no harm: `Log.commit` refuses its event.
    """
    running = {job for (job,) in log.rows("SELECT job FROM jobs WHERE status = ?", (Status.OPEN,))}
    known = sorted((job for job in changed if changed[job]), key=lambda job: job not in running)
    with ExitStack() as held:
        for job_id in known[:CLAIMS_HELD]:
            held.enter_context(Claim(log.path, job_id))
        for job_id in known[CLAIMS_HELD:]:
            Claim(log.path, job_id).release()
        yield


def _copy_in(scratch: Log, log: Log, changed: dict[str, Heads], progress: Progress) -> None:
    """One transaction, on the scratch log's connection: no other can see its nameless file."""
    sql, ids = scratch.sql, sorted(changed)
    with log.guard():
        sql.execute("ATTACH ? AS log", (log.path.resolve().as_uri(),))
        sql.execute("PRAGMA log.synchronous = FULL")
        sql.execute("BEGIN IMMEDIATE")
        for job_id, heads in changed.items():
            if _stored_heads(log, job_id) != heads:
                raise BadInput(f"job {job_id[:8]} changed meanwhile; nothing was merged: try again")
            for table in TABLES if heads else ():
                sql.execute(f"DELETE FROM log.{table} WHERE job = ?", (job_id,))
        for done in range(0, len(ids), _JOBS_A_COPY):
            progress("Merging", done, len(ids))
            batch = ids[done : done + _JOBS_A_COPY]
            for table in TABLES:
                sql.execute(
                    f"INSERT INTO log.{table} SELECT * FROM main.{table} WHERE job BETWEEN ? AND ?",
                    (batch[0], batch[-1]),
                )
        sql.execute("COMMIT")
