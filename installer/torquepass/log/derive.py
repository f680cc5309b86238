"""What each event makes of a job's state and of its derived rows. Pure, like the machine."""

from collections.abc import Iterable, Iterator

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from torquepass.log.chain import StoredEvent, seal
from torquepass.log.damage import RESTORE_ADVICE
from torquepass.log.rows import JobRow, ReadingRow
from torquepass.machine.advance import advance
from torquepass.machine.events import (
    Answered,
    Corrected,
    Event,
    Flushed,
    Pulled,
    ResultsMissed,
    Resumed,
    Signed,
    Started,
    Verdict,
    Withdrawn,
)
from torquepass.machine.moves import first_state
from torquepass.machine.rules import RULES
from torquepass.machine.state import OVER_TORQUE_HOLDS, State
from torquepass.plan.model import PullStep, ScrewStep, Tighten, goes_until_flush
from torquepass.text.errors import BadInput
from torquepass.text.names import same_person


class BrokenHistory(BadInput):
    def __init__(self, job: str, seq: int, problem: str, way_out: str = RESTORE_ADVICE) -> None:
        super().__init__(f"job {job}, event {seq}: {problem}; {way_out}")
        self.job, self.seq, self.problem = job, seq, problem


class Job(Struct, frozen=True):
    row: JobRow
    state: State
    worker: str | None = None
    """Who is working now. None for the job's technician."""


class Change(Struct, frozen=True):
    """One event with all that follows from it."""

    stored: StoredEvent
    event: Event
    job: Job
    """The job after the event."""
    recredit: tuple[int, bool] | None = None
    """An earlier reading that gains its credit (by an answer) or loses it (`back`)."""

    @property
    def reading(self) -> ReadingRow | None:
        """Made anew each time. An audit never asks for it."""
        event = self.event
        return _reading(self.stored, event, self.job) if isinstance(event, Pulled) else None


def begin(job_id: str, started: Started, time: str) -> Change:
    return _begin(seal("", job_id, 1, started, time), started)


def extend(job: Job, event: Event, time: str) -> Change:
    return _extend(
        job, seal(job.row.last_hash, job.row.job, job.row.events + 1, event, time), event
    )


def replay(events: Iterable[StoredEvent]) -> Iterator[Change]:
    """One job's events in order, each checked against the chain. Raises `BrokenHistory`."""
    job: Job | None = None
    for stored in events:
        seq, previous_hash = (job.row.events + 1, job.row.last_hash) if job else (1, "")
        if stored.seq != seq:
            raise BrokenHistory(stored.job, seq, "is missing")
        if not stored.follows(previous_hash):
            raise BrokenHistory(stored.job, seq, "was edited or moved: its hash does not match")
        try:
            event = stored.event()
            if isinstance(event, Started) != (job is None):
                raise BrokenHistory(stored.job, seq, "is out of place")
            if job is None:
                assert isinstance(event, Started)
                change = _begin(stored, event)
            else:
                change = _extend(job, stored, event)
        except (msgspec.DecodeError, AssertionError, LookupError, StopIteration) as error:
            raise BrokenHistory(stored.job, seq, f"makes no sense here ({error})") from error
        job = change.job
        yield change


def _begin(stored: StoredEvent, started: Started) -> Change:
    plan = started.plan
    if started.rules not in RULES:
        raise BrokenHistory(
            stored.job, 1, "was written by a newer torquepass", "upgrade to open it"
        )
    row = JobRow(
        job=stored.job,
        started=stored.time,
        updated=stored.time,
        designation=plan.designation,
        series=plan.series,
        work=plan.work,
        asset=started.asset,
        technician=started.technician,
        training=started.training,
        site_supplied=plan.site_supplied,
        last_hash=stored.hash,
        rules=started.rules,
        work_order=started.work_order,
        position=started.position,
        part=started.part,
    )
    return Change(stored, started, Job(row, first_state(plan, RULES[started.rules])))


def _extend(job: Job, stored: StoredEvent, event: Event) -> Change:
    before, state = job.state, advance(job.state, event, stored.seq)
    row = replace(
        _tally(job.row, event, before),
        over_torques=job.row.over_torques + _newly_over_torqued(before, state),
        deviations=state.deviations,
        updated=stored.time,
        status=state.status,
        # A signature vouches only for what came before it, so any later event undoes it.
        signoff=event.decision if isinstance(event, Signed) else "unsigned",
        events=stored.seq,
        last_hash=stored.hash,
    )
    after = Job(row, state, job.worker)
    if isinstance(event, Pulled):
        if event.screw is not None and event.step not in range(len(state.plan.steps)):
            raise LookupError("the plan has no such step")
        return Change(stored, event, after)
    if isinstance(event, Resumed) and event.technician:
        return Change(stored, event, _taken_over(after, event.technician))
    if isinstance(event, Withdrawn) and before.position.reading:
        return Change(stored, event, after, recredit=(before.position.reading, False))
    moved = state.position.seq == stored.seq
    if isinstance(event, Answered | Flushed) and moved and state.position.reading:
        return Change(stored, event, after, recredit=(state.position.reading, True))
    return Change(stored, event, after)


def _taken_over(job: Job, name: str) -> Job:
    row = job.row
    if same_person(name, row.technician):
        return replace(job, worker=None)
    if known := next((other for other in row.workers if same_person(name, other)), None):
        return replace(job, worker=known)
    return Job(replace(row, also_by=f"{row.also_by}\n{name}".strip()), job.state, name)


def _newly_over_torqued(before: State, after: State) -> bool:
    cause = after.cause
    return cause is not None and cause is not before.cause and cause.hold in OVER_TORQUE_HOLDS


def _tally(row: JobRow, event: Event, before: State) -> JobRow:
    match event:
        case Pulled():
            pull, verdict, wrench = event.pull, event.verdict, before.wrench
            doubtful = not wrench or not wrench.registered or bool(wrench.overdue)
            used = event.screw is not None and verdict is not Verdict.DUPLICATE
            return replace(
                row,
                training=row.training or pull.source == "simulated",
                rehits=row.rehits + (verdict is Verdict.REHIT),
                typed=row.typed + pull.by_hand,
                doubtful_wrench=(
                    row.doubtful_wrench or (doubtful and used) or verdict is Verdict.WRONG_TOOL
                ),
            )
        case ResultsMissed() if event.fetched:
            return replace(row, training=row.training or event.fetched.source == "simulated")
        case ResultsMissed():
            return replace(row, missed=row.missed + event.last - event.first + 1)
        case Corrected():
            return replace(row, **{event.field: event.value})
    return row


def _reading(stored: StoredEvent, event: Pulled, job: Job) -> ReadingRow:
    pull, after = event.pull, job.state
    step = None if event.screw is None else after.plan.steps[event.step]
    window = step if isinstance(step, PullStep) else None
    # A pass until flush has a ceiling, but no torque that it must reach.
    aim = None if goes_until_flush(step) else window
    is_final = isinstance(step, Tighten) and step.final and aim is not None
    is_credited = after.position.reading == stored.seq
    wrench = pull.tool_serial if pull.tool_serial and event.verdict is Verdict.WRONG_TOOL else None
    # By position: so many keywords would take a twentieth of the time of `verify`.
    return ReadingRow(
        stored.job,
        stored.seq,
        stored.time,
        event.step + 1,
        step.kind if step else None,
        is_final,
        event.lap,
        step.screws if isinstance(step, ScrewStep) else None,
        event.screw,
        pull.torque_nm,
        pull.wrench_nm,
        pull.value,
        pull.unit,
        pull.angle_deg,
        pull.clockwise,
        aim.target_nm if aim else None,
        aim.min_nm if aim else None,
        window.max_nm if window else None,
        event.verdict,
        is_credited,
        wrench or pull.wrench,
        pull.source,
        pull.raw,
        job.worker,
        pull.pressure_bar,
        event.windup_deg,
    )
