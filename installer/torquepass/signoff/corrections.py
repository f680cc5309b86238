"""Puts a job's details right by a further event."""

from collections.abc import Callable, Sequence
from pathlib import Path

from torquepass.log.chain import utc_now
from torquepass.log.claims import claim
from torquepass.log.derive import Change, extend
from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.machine.events import Corrected, Event
from torquepass.text import COMMENT_LIMIT, field
from torquepass.text.errors import BadInput


def correct_job(
    log_path: Path, job: str, *, asset: str | None, technician: str | None, by: str, reason: str
) -> str:
    """None leaves a detail as it is. Returns what to tell the user."""
    by = field("the name of who corrects it", by)
    reason = field("the reason", reason, COMMENT_LIMIT)
    wanted = []
    if asset is not None:
        value = field("the asset", asset)
        wanted.append(Corrected(field="asset", value=value, by=by, reason=reason))
    if technician is not None:
        value = field("the technician", technician)
        wanted.append(Corrected(field="technician", value=value, by=by, reason=reason))

    def corrections(history: list[Change], now: str) -> list[Corrected]:
        row = history[-1].job.row
        changed = [event for event in wanted if event.value != getattr(row, event.field)]
        if not changed:
            raise BadInput("that changes nothing; give another asset or technician")
        return changed

    before, after = amend(log_path, job, corrections)
    told = f"Job {after.short_id} now has asset {after.asset} and technician {after.technician}."
    if before.signoff != "unsigned":
        told += f" It was {before.signoff}, and is unsigned again: it needs a new signature."
    return told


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
