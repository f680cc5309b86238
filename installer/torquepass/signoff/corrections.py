"""Puts a job's details right by a further event."""

from collections.abc import Callable, Sequence
from pathlib import Path

from msgspec.structs import replace

from torquepass.audit.people import shifts
from torquepass.log.chain import utc_now
from torquepass.log.claims import claim
from torquepass.log.derive import Change, extend
from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.machine.events import DETAILS, Corrected, Event
from torquepass.site.people import listed_name, standing_then
from torquepass.text import COMMENT_LIMIT, field, optional_field
from torquepass.text.errors import BadInput, blaming

_NEVER_EMPTY = {"asset", "technician"}


def correct_job(log_path: Path, job: str, *, by: str, reason: str, **details: str | None) -> str:
    """None leaves a detail as it is. Returns what to tell the user."""
    with blaming("by"):
        by = field("the name of who corrects it", by)
    with blaming("reason"):
        reason = field("the reason", reason, COMMENT_LIMIT)
    wanted = []
    for name, words in DETAILS.items():
        if (typed := details.get(name)) is not None:
            read = field if name in _NEVER_EMPTY else optional_field
            with blaming(name):
                value = read(f"the {words}", typed)
                value = listed_name(value) if name == "technician" else value
            wanted.append(Corrected(field=name, value=value, by=by, reason=reason))

    def corrections(history: list[Change], now: str) -> list[Corrected]:
        row = history[-1].job.row
        changed = [event for event in wanted if event.value != getattr(row, event.field)]
        if not changed:
            raise BadInput(
                "that changes nothing; give another asset, technician, position, part or work order"
            )
        return [_with_standings(event, history) for event in changed]

    before, after = amend(log_path, job, corrections)
    told = f"Job {after.short_id} now has asset {after.asset} and technician {after.technician}."
    for name, words in DETAILS.items():
        if name not in _NEVER_EMPTY and (value := getattr(after, name)) != getattr(before, name):
            told += f" Its {words} is {value}." if value else f" It has no {words}."
    if before.signoff != "unsigned":
        told += f" It was {before.signoff}, and is unsigned again: it needs a new signature."
    return told


def _with_standings(event: Corrected, history: Sequence[Change]) -> Corrected:
    """The audit judges a new name by the list as it was when the work was done."""
    if event.field != "technician" or history[0].job.row.training:
        return event
    standings = {
        one.seq: standing
        for one in shifts(history)
        if one.is_technicians
        and (standing := standing_then(event.value, one.time, one.site_id, one.day))
    }
    return replace(event, standings=standings)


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
