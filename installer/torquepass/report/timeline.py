"""Each event of a job as a sentence."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import assert_never

from torquepass.audit import Level
from torquepass.audit.missed import fetched_words
from torquepass.log.derive import Change
from torquepass.machine.events import (
    Aborted,
    Answered,
    Corrected,
    Debriefed,
    Deviated,
    Flushed,
    Hold,
    LinkChanged,
    Located,
    LockedOut,
    Measured,
    MovedOn,
    NoiseHeard,
    Noted,
    Pulled,
    Replaced,
    ResultsMissed,
    Resumed,
    Signed,
    Started,
    Withdrawn,
    WrenchChosen,
    WrenchSet,
)
from torquepass.machine.state import State
from torquepass.plan.model import Check, Confirm, Loosen, Measure, Plan, ScrewStep, Tighten
from torquepass.quantities.units import format_torque
from torquepass.records.record import Record
from torquepass.report.grid import lap_name
from torquepass.report.particulars import describe_wrench
from torquepass.report.steps import measurement
from torquepass.signoff.decisions import describe
from torquepass.signoff.signatures import Signature


@dataclass(frozen=True, slots=True)
class TimelineLine:
    seq: int
    time: str
    text: str
    notable: bool
    """The audit has a doubt or a fault about it."""


def timeline(record: Record, imperial: bool) -> Iterator[TimelineLine]:
    notable = {finding.seq for finding in record.findings if finding.level is not Level.NOTE}
    for before, change in zip(record.history[:1] + record.history, record.history, strict=False):
        stored = change.stored
        text = _words(record, change, before, imperial)
        yield TimelineLine(stored.seq, stored.time, text, stored.seq in notable)


def _words(record: Record, change: Change, before: Change, imperial: bool) -> str:
    state, event = before.job.state, change.event
    plan = state.plan
    match event:
        case Started():
            return f"{event.technician} started {plan.designation} on {change.job.row.joint_name}."
        case Resumed():
            return f"Resumed by {event.technician}." if event.technician else "Resumed."
        case WrenchChosen():
            return f"Wrench: {describe_wrench(event.wrench, imperial)}"
        case LockedOut() if state.lock_out == "declined":
            return f"The technician states that {_said_at(Hold.DECLINED, yes=True)}."
        case LockedOut():
            return f"Is the drive still locked out? Answered {'yes' if event.yes else 'no'}."
        case WrenchSet():
            pump = "" if event.pressure_bar is None else f", at {event.pressure_bar:g} bar"
            return f"The wrench was set to {format_torque(event.wrench_nm, imperial)}{pump}."
        case Flushed():
            place = _place(plan, event.step, 1, event.screw)
            return f"{place}: the technician states that the faces are flush."
        case Pulled():
            return _pulled(plan, event, imperial)
        case Located():
            return f"The technician states that this pull was on {_located(plan, event)}."
        case MovedOn():
            return f"{_place(plan, event.step, 1, event.screw)}: had its quarter turn."
        case Replaced():
            return f"{_place(plan, event.step, 1, event.screw)}: replaced ({event.reason})."
        case Noted():
            return f"Note: {event.text}"
        case Answered():
            return _answered(state, event)
        case Measured():
            step = state.step
            assert isinstance(step, Measure)
            return f"{step.text} {measurement(step, event, imperial)}"
        case Withdrawn():
            place = _place(plan, event.step, change.job.state.position.lap, event.screw)
            return f"{place}: withdrawn, to be done again."
        case Deviated():
            return f"Deviation {change.job.row.deviations}: {describe(event)}"
        case Aborted():
            return f"Aborted: {event.reason}"
        case NoiseHeard():
            return f"Noise on the line ({event.reason}): {event.raw}"
        case LinkChanged():
            return f"Link {'up' if event.up else 'down'}. {event.detail}"
        case ResultsMissed() if event.fetched:
            pull = fetched_words(event.fetched)
            return f"The missed result {event.first} was fetched, and is not credited: {pull}."
        case ResultsMissed():
            return f"The wrench's results {event.first} to {event.last} never arrived."
        case Corrected():
            return _corrected(event, before)
        case Signed():
            return _signed(next(s for s in record.signatures if s.seq == change.stored.seq))
        case Debriefed():
            return f"Debrief: the score is {event.score}."
        case _:
            assert_never(event)


def _located(plan: Plan, event: Located) -> str:
    if event.screws is None:
        return "no screw of this joint"
    screw = f"screw {event.screw}" if event.screw else "an unknown screw"
    return f"{screw} of {plan.group(event.screws).label}" if len(plan.screws) > 1 else screw


def _place(plan: Plan, index: int, lap: int, screw: int | None) -> str:
    step = plan.steps[index]
    if not isinstance(step, ScrewStep):
        return f"Step {index + 1}"
    group = f" of {plan.group(step.screws).label}" if len(plan.screws) > 1 else ""
    return f"{lap_name(plan, index, lap)}{group}" + (f", screw {screw}" if screw else "")


def _pulled(plan: Plan, event: Pulled, imperial: bool) -> str:
    asked = event.screw is not None
    place = _place(plan, event.step, event.lap, event.screw) if asked else "No screw asked for"
    more = [
        "" if event.windup_deg is None else f"It gives a wind-up of {event.windup_deg:g}°.",
        "It shows that the hold was obeyed." if event.clears else "",
        f"The job was held: {event.sign.replace('_', ' ')}." if event.sign else "",
    ]
    return " ".join(filter(None, (f"{place}: {_reading(event, imperial)}.", *more)))


def _reading(event: Pulled, imperial: bool) -> str:
    pull = event.pull
    if pull.under_nm:
        under = format_torque(pull.under_nm, imperial)
        return f"the technician states that the faces were flush under {under}"
    parts = [
        ("more than " if pull.above_chart else "") + format_torque(pull.torque_nm, imperial),
        "" if pull.pressure_bar is None else f"at {pull.pressure_bar:g} bar",
        "" if pull.clockwise else "anticlockwise",
        "" if pull.angle_deg is None else f"{pull.angle_deg:g}°",
        f"{pull.wrench_deg:g}° at the wrench" if pull.wrench_deg else "",
        "confirmed by the lap"
        if event.in_lap
        else ""
        if pull.source == "measured"
        else pull.source,
    ]
    return f"{', '.join(filter(None, parts))}: {event.verdict.replace('_', ' ')}"


def _answered(state: State, event: Answered) -> str:
    step, word = state.plan.steps[event.step], "yes" if event.yes else "no"
    place = _place(state.plan, event.step, state.position.lap, event.screw)
    if event.hold:
        return f"{place}: the technician states that {_said_at(event.hold, event.yes)}."
    match step:
        case Check():
            said = "no screw turned" if event.yes else "a screw turned"
            return f"{place}: the technician states that {said}."
        case Loosen() | Tighten():
            done = "confirmed by the lap" if event.in_lap else "confirmed"
            return f"{place}: {done if event.yes else 'not done'}."
        case Confirm() | Measure():
            return f"{step.text} Answered {word}."
        case _:
            assert_never(step)


def _said_at(hold: Hold, yes: bool) -> str:
    match hold:
        case Hold.DECLINED:
            return "what stopped the job was put right"
        case Hold.HIGH:
            return "the screw was backed off"
        case Hold.REPLACE:
            return "the screw was replaced"
        case Hold.UNMOVED:
            return "the screw was backed off or replaced"
        case Hold.REJECTED:
            return "the tool was looked over"
        case Hold.REHIT:
            return "it was the right screw, so it is credited" if yes else "it was the wrong screw"
        case Hold.LAPS:
            if yes:
                return "the joint was looked over, as screws still turn"
            return "screws still turn, but less and less"
        case Hold.WINDUP:
            return "the bit and the extension were looked over"
        case Hold.FAILING:
            return "the failing screw was left in"
        case Hold.SOFT:
            return "the joint was looked over, and the job goes on"
        case Hold.REMOVAL:
            return "the screw was seen to"
        case Hold.NOT_FLUSH:
            return "the faces are not flush yet, and the screws still turn"
        case Hold.WRONG_TOOL:
            return f"the tool in hand is {'' if yes else 'not '}the job's wrench"
        case (
            Hold.OVERLOAD
            | Hold.OVERDUE
            | Hold.RANGE
            | Hold.STORAGE
            | Hold.WHICH_SCREW
            | Hold.LOCK_OUT
        ):
            return "yes" if yes else "no"
        case _:
            assert_never(hold)


def _corrected(event: Corrected, before: Change) -> str:
    row = before.job.row
    undone = "" if row.signoff == "unsigned" else " The job is unsigned again."
    return event.words(getattr(row, event.field)) + undone


def _signed(signature: Signature) -> str:
    signed = signature.signed
    comment = f": {signed.comment}" if signed.comment else "."
    return f"Signed by {signed.supervisor} ({signature.standing}){comment}"
