"""Reads a stored job whole, and adds to it without disturbing a program that runs it."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from torquepass.log.chain import utc_now
from torquepass.log.claims import Claim
from torquepass.log.derive import BrokenHistory, Change, extend, replay
from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.machine.events import Event


def checked_history(log: Log, row: JobRow) -> Iterator[Change]:
    """Raises `BrokenHistory` at the first bad event, or at the end if the last ones are gone."""
    count = 0
    # Fetched first, so that no read stays open behind an error.
    for count, change in enumerate(replay(list(log.entries(row.job))), 1):
        if count == row.events and change.entry.hash != row.last_hash:
            raise BrokenHistory(row.job, count, "is not the event that the job ended with")
        yield change
    if count < row.events:
        raise BrokenHistory(row.job, count + 1, "is missing")


def amend(
    log_path: Path, job: str, events: Callable[[list[Change], str], Sequence[Event]]
) -> tuple[JobRow, JobRow]:
    """Stores all or none of `events(history, now)`. Returns the job before and after."""
    with Log(log_path) as log:
        job_id = log.find(job).job
        with Claim(log_path, job_id), log.writing():
            history, now = list(checked_history(log, log.find(job_id))), utc_now()
            before = after = history[-1].job
            for event in events(history, now):
                change = extend(after, event, now)
                log.put(change)
                after = change.job
            log.put_job(after.row)
    return before.row, after.row
