"""Who did the work, against the list of technicians of that time.

The event that begins a person's work stores how they stood on their machine's list. Where the site
of that time has a list, that list counts instead, as the machine's copy may have been old.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from torquepass.audit.finding import Code, Context, Finding
from torquepass.log.derive import Change
from torquepass.machine.events import Corrected, Resumed, Standing, Started
from torquepass.site.editions import Edition, edition_then, people_of
from torquepass.text.local_time import local_day
from torquepass.text.names import same_person


class Shift(NamedTuple):
    """A person begins or resumes a job."""

    seq: int
    time: str
    day: str
    name: str
    standing: Standing | None
    site: int
    site_id: str
    is_technicians: bool
    """It is of the job's own technician, whose name can be corrected."""


def shifts(history: Sequence[Change]) -> Iterator[Shift]:
    started = history[0].event
    assert isinstance(started, Started)
    for change in history:
        if isinstance(event := change.event, (Started, Resumed)):
            job, stored, standing = change.job, change.stored, event.standing
            had = standing or started
            day = standing.day if standing else str(local_day(stored.time))
            name = event.technician or job.worker or job.row.technician
            yield Shift(
                stored.seq, stored.time, day, name, standing, had.site, had.site_id, not job.worker
            )


class Crew(NamedTuple):
    technician: str
    shifts: list[Shift]
    """Empty for a training job."""
    renamed: tuple[int, Corrected] | None
    """The last correction of the technician's name, with its number."""


def crew_of(history: Sequence[Change]) -> Crew:
    row = history[-1].job.row
    corrections = (
        (change.stored.seq, change.event)
        for change in reversed(history)
        if isinstance(change.event, Corrected) and change.event.field == "technician"
    )
    every = [] if row.training else list(shifts(history))
    return Crew(row.technician, every, next(corrections, None))


def findings(crew: Crew, context: Context) -> Iterator[Finding]:
    """Anyone can correct a name, so a correction can add this doubt, but never clears it."""
    every, editions = crew.shifts, context.editions
    if not every or _standing(every[0], editions) is None:
        return
    told: list[tuple[str, str]] = []
    for shift in every:
        why = _lack(_standing(shift, editions))
        if why and not any(why == was and same_person(shift.name, name) for name, was in told):
            told.append((shift.name, why))
            is_old_name = shift.is_technicians and not same_person(shift.name, crew.technician)
            more = f" The name was later corrected to {crew.technician}." if is_old_name else ""
            yield _finding(shift.seq, shift, why, more)
    if crew.renamed and not any(same_person(crew.technician, name) for name, _ in told):
        yield from _of_correction(*crew.renamed, every, editions)


def _of_correction(
    seq: int, event: Corrected, every: Sequence[Shift], editions: Sequence[Edition]
) -> Iterator[Finding]:
    for shift in every:
        is_renamed = shift.is_technicians and not same_person(shift.name, event.value)
        if is_renamed and shift.seq < seq and _standing(shift, editions):
            renamed = shift._replace(name=event.value, standing=event.standings.get(shift.seq))
            standing = _standing(renamed, editions)
            if why := _lack(standing) if standing else "is not shown to have been on the list":
                yield _finding(seq, renamed, why, " This name is from a correction.")
                return


def _standing(shift: Shift, editions: Sequence[Edition]) -> Standing | None:
    """None if no list was in force."""
    stored, site = shift.standing, edition_then(editions, shift.time, shift.site_id)
    if site is None or site.number < shift.site:
        return stored
    had_it = stored is not None and stored.site_id == site.id
    if not site.people:
        return stored if stored and (stored.own or had_it) else None
    if stored and stored.own and had_it:
        return stored  # The office that published the site had changed the list since.
    person = people_of(site, editions).find(shift.name)
    return Standing(day=shift.day, listed=bool(person), until=str((person and person.until) or ""))


def _lack(standing: Standing | None) -> str:
    if standing and not standing.listed:
        return "was not on the list of technicians"
    if standing and standing.until and standing.until < standing.day:
        return f"was qualified only until {standing.until}"
    return ""


def _finding(seq: int, shift: Shift, why: str, more: str) -> Finding:
    told = f"{shift.name} worked on this job on {shift.day}, and {why}.{more}"
    plain = (
        f"The company's records do not show {shift.name} as qualified for the work of "
        f"{shift.day}.{more}"
    )
    return Finding(Code.UNQUALIFIED, seq, told, plain=plain)
