"""What each event makes of a job's state and of its derived rows. Pure, like the machine."""

from collections.abc import Iterable, Iterator

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from torquepass.errors import BadInput
from torquepass.log.chain import Entry, digest, seal
from torquepass.log.rows import JobRow, ReadingRow
from torquepass.machine.advance import advance
from torquepass.machine.events import (
    Answered,
    Corrected,
    Deviated,
    Event,
    Hold,
    Pulled,
    ResultsMissed,
    Signed,
    Started,
    Verdict,
    Withdrawn,
)
from torquepass.machine.state import State
from torquepass.plan.model import PullStep, ScrewStep, Tighten

_OVER_TORQUE = {Hold.HIGH, Hold.REPLACE}


class BrokenHistory(BadInput):
    def __init__(self, job: str, seq: int, problem: str) -> None:
        super().__init__(f"job {job}, event {seq}: {problem}; restore the log from a backup")
        self.job, self.seq, self.problem = job, seq, problem


class Job(Struct, frozen=True):
    row: JobRow
    state: State


class Change(Struct, frozen=True):
    """One event with all that follows from it."""

    entry: Entry
    event: Event
    job: Job
    """The job after the event."""
    reading: ReadingRow | None = None
    recredit: tuple[int, bool] | None = None
    """An earlier reading that gains its credit (an accepted re-hit) or loses it (`back`)."""


def begin(job_id: str, started: Started, time: str) -> Change:
    return _begin(seal("", job_id, 1, started, time), started)


def extend(job: Job, event: Event, time: str) -> Change:
    return _extend(
        job, seal(job.row.last_hash, job.row.job, job.row.events + 1, event, time), event
    )


def replay(entries: Iterable[Entry]) -> Iterator[Change]:
    """One job's entries in order, each checked against the chain. Raises `BrokenHistory`."""
    job: Job | None = None
    for entry in entries:
        seq, previous_hash = (job.row.events + 1, job.row.last_hash) if job else (1, "")
        if entry.seq != seq:
            raise BrokenHistory(entry.job, seq, "is missing")
        if digest(previous_hash, *entry[:5]) != entry.hash:
            raise BrokenHistory(entry.job, seq, "was edited or moved: its hash does not match")
        try:
            event = entry.event()
            if isinstance(event, Started) != (job is None):
                raise BrokenHistory(entry.job, seq, "is out of place")
            if job is None:
                assert isinstance(event, Started)
                change = _begin(entry, event)
            else:
                change = _extend(job, entry, event)
        except (msgspec.DecodeError, AssertionError, LookupError) as error:
            raise BrokenHistory(entry.job, seq, f"makes no sense here ({error})") from error
        job = change.job
        yield change


def _begin(entry: Entry, started: Started) -> Change:
    plan = started.plan
    row = JobRow(
        job=entry.job,
        started=entry.time,
        updated=entry.time,
        designation=plan.designation,
        series=plan.series,
        work=plan.work,
        asset=started.asset,
        technician=started.technician,
        training=started.training,
        site_supplied=plan.site_supplied,
        last_hash=entry.hash,
    )
    return Change(entry, started, Job(row, State(plan=plan)))


def _extend(job: Job, entry: Entry, event: Event) -> Change:
    before, state = job.state, advance(job.state, event, entry.seq)
    row = replace(
        _tally(job.row, event, before),
        over_torques=job.row.over_torques + _newly_over_torqued(before, state),
        updated=entry.time,
        status=state.status,
        # A signature vouches only for what came before it, so any later event undoes it.
        signoff=event.decision if isinstance(event, Signed) else "unsigned",
        events=entry.seq,
        last_hash=entry.hash,
    )
    after = Job(row, state)
    if isinstance(event, Pulled):
        return Change(entry, event, after, reading=_reading(entry, event, state))
    if isinstance(event, Withdrawn) and before.position.reading:
        return Change(entry, event, after, recredit=(before.position.reading, False))
    if isinstance(event, Answered) and event.hold is Hold.REHIT and event.yes:
        return Change(entry, event, after, recredit=(state.position.reading or 0, True))
    return Change(entry, event, after)


def _newly_over_torqued(before: State, after: State) -> bool:
    cause = after.cause
    return cause is not None and cause is not before.cause and cause.hold in _OVER_TORQUE


def _tally(row: JobRow, event: Event, before: State) -> JobRow:
    match event:
        case Pulled(pull=pull, verdict=verdict):
            wrench = before.wrench
            doubtful = not wrench or not wrench.registered or bool(wrench.overdue)
            used = event.screw is not None and verdict is not Verdict.DUPLICATE
            return replace(
                row,
                training=row.training or pull.source == "simulated",
                rehits=row.rehits + (verdict is Verdict.REHIT),
                typed=row.typed + (pull.source in {"typed", "confirmed"}),
                doubtful_wrench=(
                    row.doubtful_wrench or (doubtful and used) or verdict is Verdict.WRONG_TOOL
                ),
            )
        case Deviated():
            return replace(row, deviations=row.deviations + 1)
        case ResultsMissed():
            return replace(row, missed=row.missed + event.last - event.first + 1)
        case Corrected():
            return replace(row, **{event.field: event.value})
    return row


def _reading(entry: Entry, event: Pulled, after: State) -> ReadingRow:
    pull = event.pull
    step = None if event.screw is None else after.plan.steps[event.step]
    window = step if isinstance(step, PullStep) else None
    return ReadingRow(
        job=entry.job,
        seq=entry.seq,
        time=entry.time,
        step=event.step + 1,
        kind=step.kind if step else None,
        final=isinstance(step, Tighten) and step.final,
        lap=event.lap,
        screws=step.screws if isinstance(step, ScrewStep) else None,
        screw=event.screw,
        torque_nm=pull.torque_nm,
        wrench_nm=pull.wrench_nm,
        value=pull.value,
        unit=pull.unit,
        angle_deg=pull.angle_deg,
        clockwise=pull.clockwise,
        target_nm=window.target_nm if window else None,
        min_nm=window.min_nm if window else None,
        max_nm=window.max_nm if window else None,
        verdict=event.verdict,
        credited=after.position.reading == entry.seq,
        wrench=(event.verdict is Verdict.WRONG_TOOL and pull.tool_serial) or pull.wrench,
        source=pull.source,
        raw=pull.raw,
    )
