"""Finds the work that an old log holds and a backup lacks, and saves all of it that is sound.

`merge` refuses a log with any fault, so the sound jobs of a damaged log need a file of their own.
"""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.records.copies import extract
from torquepass.records.integrity import check_job
from torquepass.text.errors import BadFile
from torquepass.text.progress import Progress

# The last event of each history. Damage to one table seldom reaches the others.
_LAST_EVENTS = (
    "SELECT job, last_hash, events FROM jobs",
    "SELECT job, hash, max(seq) FROM events GROUP BY job",
    "SELECT job, head, max(seq) FROM rivals GROUP BY job, head",
)
_HOLDS_EVENT = (
    "SELECT 1 FROM events WHERE job = ?1 AND hash = ?2 "
    "UNION ALL SELECT 1 FROM rivals WHERE job = ?1 AND hash = ?2"
)


@dataclass(frozen=True, slots=True)
class LackingJob:
    job: str
    row: JobRow | None
    """As the old log has it, if that can be read."""
    events_in_backup: int
    rescued: bool


@dataclass(slots=True)
class Shortfall:
    jobs: list[LackingJob] = field(default_factory=list)
    complete: bool = True
    """False if the old log is too damaged to name all of its jobs."""
    rescued_to: Path | None = None


def rescue(old_path: Path, backup: Log, progress: Progress) -> Shortfall:
    try:
        old = Log(old_path, read_only=True)
    except BadFile:
        return Shortfall(complete=False)
    with old:
        ids, complete = _lacking(old, backup)
        shortfall = Shortfall(complete=complete)
        for done, job_id in enumerate(ids):
            progress("Checking the old log", done, len(ids))
            shortfall.jobs.append(_look_at(job_id, old, backup))
        shortfall.jobs.sort(key=lambda job: job.row.started if job.row else "")
        if sound := [job.row for job in shortfall.jobs if job.rescued and job.row]:
            shortfall.rescued_to = old_path.with_stem(f"{old_path.stem}-rescued")
            # Its sound facts are in the restored log already.
            extract(old, sound, shortfall.rescued_to, facts=False)
    return shortfall


def _lacking(old: Log, backup: Log) -> tuple[list[str], bool]:
    """The jobs with an event that the backup lacks, and whether all jobs could be read."""
    last_events, complete = set(), True
    for query in _LAST_EVENTS:
        try:
            for job, last_hash, _ in old.rows(query):
                last_events.add((str(job), str(last_hash)))
        except BadFile:
            complete = False
    lacking = {event[0] for event in last_events if not list(backup.rows(_HOLDS_EVENT, event))}
    return sorted(lacking), complete


def _look_at(job_id: str, old: Log, backup: Log) -> LackingJob:
    checked = check_job(old, job_id)
    row = checked.histories[0][-1].job.row if checked.histories else None
    with suppress(BadFile):
        row = row or old.job_row(job_id)
    events = backup.db.table("events").count_where("job = ?", [job_id])
    return LackingJob(job_id, row, events, rescued=not checked.problems)
