"""Takes other logs into one, all or nothing.

The result is worked out in a scratch log, and the real one is locked only while it is copied in.
"""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from torquepass.log.chain import StoredEvent
from torquepass.log.claims import claim, refuse_if_in_use
from torquepass.log.facts import INSERT_FACT, FactRow, fact_rows
from torquepass.log.rows import JobRow, ReadingRow
from torquepass.log.schema import TABLES
from torquepass.log.store import Log
from torquepass.log.uri import sqlite_uri
from torquepass.machine.state import Status
from torquepass.records.changes import ChangedJob, Changes
from torquepass.records.histories import Heads, heads, holds, store, stored_heads, stored_job, unite
from torquepass.records.integrity import History, Problem
from torquepass.records.news import News, news, troubles
from torquepass.records.verified import (
    VerifiedJobs,
    fingerprint,
    remember_verified,
    verified_digests,
)
from torquepass.records.verify import fact_problems, file_problems, job_ids
from torquepass.signoff.settlements import is_unsettled
from torquepass.text.errors import BadFile, BadInput
from torquepass.text.progress import Progress, quietly
from torquepass.wrenches.facts import lacking_facts

CLAIMS_HELD = 100
"""Each is an open file, and some systems allow a program only 256."""

_JOBS_A_COPY = 200
_COLUMNS = {
    "events": StoredEvent._fields,
    "jobs": JobRow.__struct_fields__,
    "readings": ReadingRow.__struct_fields__,
    "rivals": ("head", *StoredEvent._fields),
}


@dataclass(frozen=True, slots=True)
class Merged:
    added: int
    updated: int
    unchanged: int
    rivals: tuple[str, ...]
    """The sources' jobs that now have more than one history, and are not settled."""
    changed: tuple[ChangedJob, ...] = ()
    news: tuple[News, ...] = ()
    """Of wrenches that failed or went out of service."""


def merge_logs(target: Path, sources: Sequence[Path], progress: Progress = quietly) -> Merged:
    known, verified = verified_digests(target), []
    fingerprints = {path: fingerprint(path) for path in sources}
    with Log.empty() as scratch:
        with (
            _as_it_stands(target) as log,
            log.snapshot(),
            scratch.writing(),
            closing(VerifiedJobs(target)) as sound,
        ):
            draft = _Draft(log, scratch, sound)
            for path, mark in fingerprints.items():
                with Log(path, read_only=True) as source, source.snapshot():
                    # The first read fixes what the snapshot sees. Check the digest after it.
                    ids, problems = job_ids(source)
                    _refuse(source, problems)
                    digest = mark.digest if mark and mark.still_true() else None
                    draft.take(source, ids, progress, verified_before=digest in known)
                    if digest:
                        verified.append(digest)
            sound.remember()
        with Log(target, create=True) as log, _claimed(log, draft.changed):
            before = troubles(log)
            facts = lacking_facts(log, draft.facts)
            if draft.changed or facts:
                _copy_in(scratch, log, draft.changed, facts, progress)
            told = tuple(one for one in news(log, before) if one.kind != "two histories")
    remember_verified(target, verified)
    added = sum(not before for before in draft.changed.values())
    return Merged(
        added=added,
        updated=len(draft.changed) - added,
        unchanged=len(draft.seen) - len(draft.changed),
        rivals=tuple(sorted(job for job, unsettled in draft.seen.items() if unsettled)),
        changed=draft.changes.jobs(),
        news=told,
    )


def _as_it_stands(path: Path) -> Log:
    return Log(path, read_only=True) if path.exists() and path.stat().st_size else Log.empty()


class _Draft:
    """Each job that the merge changes, whole, in the scratch log."""

    def __init__(self, log: Log, scratch: Log, sound: VerifiedJobs) -> None:
        self._log, self._scratch, self._sound = log, scratch, sound
        self.seen: dict[str, bool] = {}
        """Each of the sources' jobs, and whether it has histories that are not settled."""
        self.changed: dict[str, Heads] = {}
        """What the log held of each changed job when it was read."""
        self.changes = Changes()
        self.facts: list[FactRow] = []
        scratch.sql.execute("DROP INDEX readings_by_wrench")

    def take(self, source: Log, ids: list[str], progress: Progress, verified_before: bool) -> None:
        doing = f"Verifying {source.path.name}"
        progress(doing, 0, 1)
        if not verified_before:
            _refuse(source, file_problems(source) or fact_problems(source))
        self.facts += fact_rows(source)
        same = _same_jobs(source, self._log) - self.changed.keys()
        for done, job_id in enumerate(ids, 1):
            if job_id in same or self._brings_nothing(source, job_id):
                if not verified_before:
                    self._make_sure(source, job_id)
                # If the two copies are equal, what is true of one is true of the other.
                if job_id not in same:
                    self._make_sure(self._log, job_id)
                self.seen[job_id] = False
            else:
                self._take_job(job_id, _verified(source, job_id))
                self._sound.add(source, job_id)
            progress(doing, done, len(ids))

    def _brings_nothing(self, source: Log, job_id: str) -> bool:
        """By their rows, which are not yet verified, our one history holds all of their one."""
        if job_id in self.changed or len(stored_heads(self._log, job_id)) != 1:
            return False
        ends = list(source.rows("SELECT events, last_hash FROM jobs WHERE job = ?", (job_id,)))
        is_alone = len(ends) == len(stored_heads(source, job_id)) == 1
        return is_alone and holds(self._log, job_id, *ends[0])

    def _make_sure(self, log: Log, job_id: str) -> None:
        if not self._sound.has(log, job_id):
            _verified(log, job_id)
            self._sound.add(log, job_id)

    def _take_job(self, job_id: str, theirs: Sequence[History]) -> None:
        ours = _verified(self._scratch if job_id in self.changed else self._log, job_id)
        united = unite([*ours, *theirs])
        self.seen[job_id] = is_unsettled(united)
        if heads(united) != heads(ours):
            self.changed.setdefault(job_id, heads(ours))
            self.changes.add(ours, united)
            store(self._scratch, united)


def _same_jobs(source: Log, log: Log) -> set[str]:
    """The jobs with one history whose rows are the same in both logs, cell for cell."""
    if not list(log.rows("SELECT 1 FROM jobs LIMIT 1")):
        return set()
    query = f"""
        SELECT job FROM jobs AS theirs
        WHERE {_same_rows("jobs", "job")}
        AND {_same_rows("events", "seq")}
        AND {_same_rows("readings", "seq")}
        AND job NOT IN (SELECT job FROM rivals UNION SELECT job FROM ours.rivals)"""
    try:
        list(source.rows("ATTACH ? AS ours", (sqlite_uri(log.path.resolve()),)))
        return {job_id for (job_id,) in source.rows(query)}
    except BadFile:
        return set()  # Each job is then replayed, which names the file at fault, if one is.


def _same_rows(table: str, order: str) -> str:
    """SQL: they have as many of a job's rows as we do, and each of ours is among them.

    With an `order` that the table already has, SQLite reads the two side by side, in one pass.
    """
    rows = f"{table} AS t WHERE t.job = theirs.job"
    cells = ", ".join(f"t.{name} COLLATE BINARY AS {name}" for name in _COLUMNS[table])
    return f"""
        (SELECT count(*) FROM ours.{rows}) = (SELECT count(*) FROM {rows})
        AND NOT EXISTS (SELECT * FROM (
            SELECT {cells} FROM ours.{rows} EXCEPT SELECT {cells} FROM {rows}
            ORDER BY {order} LIMIT 1))"""


def _verified(log: Log, job_id: str) -> Sequence[History]:
    checked = stored_job(log, job_id)
    _refuse(log, checked.problems)
    return checked.histories


def _refuse(log: Log, problems: Sequence[Problem]) -> None:
    if problems:
        way_out = "nothing was merged; `torquepass verify --db FILE` lists every fault"
        raise BadFile(log.path, None, f"{problems[0]}; {way_out}")


@contextmanager
def _claimed(log: Log, changed: dict[str, Heads]) -> Iterator[None]:
    """Refuses a job that is in use. Open jobs are the first to get a claim."""
    running = {job for (job,) in log.rows("SELECT job FROM jobs WHERE status = ?", (Status.OPEN,))}
    known = sorted((job for job in changed if changed[job]), key=lambda job: job not in running)
    with ExitStack() as held:
        for job_id in known[:CLAIMS_HELD]:
            held.enter_context(claim(log.path, job_id))
        for job_id in known[CLAIMS_HELD:]:
            refuse_if_in_use(log.path, job_id)
        yield


def _copy_in(
    scratch: Log, log: Log, changed: dict[str, Heads], facts: list[FactRow], progress: Progress
) -> None:
    """One transaction, on the scratch log's connection: no other can see its nameless file."""
    sql, ids = scratch.sql, sorted(changed)
    with log.guard():
        sql.execute("ATTACH ? AS log", (sqlite_uri(log.path.resolve()),))
        sql.execute("PRAGMA log.synchronous = FULL")
        sql.execute("BEGIN IMMEDIATE")
        for job_id, before in changed.items():
            if stored_heads(log, job_id) != before:
                raise BadInput(f"job {job_id[:8]} changed meanwhile; nothing was merged: try again")
            for table in TABLES if before else ():
                sql.execute(f"DELETE FROM log.{table} WHERE job = ?", (job_id,))
        for done in range(0, len(ids), _JOBS_A_COPY):
            progress("Merging", done, len(ids))
            batch = ids[done : done + _JOBS_A_COPY]
            for table in TABLES:
                columns = ", ".join(_COLUMNS[table])
                sql.execute(
                    f"INSERT INTO log.{table} ({columns}) "
                    f"SELECT {columns} FROM main.{table} WHERE job BETWEEN ? AND ?",
                    (batch[0], batch[-1]),
                )
        sql.executemany(INSERT_FACT.replace("INTO ", "INTO log."), facts)
        sql.execute("COMMIT")
    log.checkpoint_if_due()
