"""Adds to a stored job without disturbing a program that runs it."""

from collections.abc import Callable, Sequence
from pathlib import Path

from torquepass.log.chain import utc_now
from torquepass.log.claims import claim
from torquepass.log.derive import Change, extend
from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.machine.events import Event


def amend(
    log_path: Path, job: str, events: Callable[[list[Change], str], Sequence[Event]]
) -> tuple[JobRow, JobRow]:
    """Stores all or none of `events(history, now)`. Returns the job before and after."""
    with Log(log_path) as log:
        job_id = log.find(job).job
        with claim(log_path, job_id), log.writing():
            history, now = log.history(job_id), utc_now()
            before = after = history[-1].job
            for event in events(history, now):
                change = extend(after, event, now)
                log.put(change)
                after = change.job
            log.put_job(after.row)
    return before.row, after.row
