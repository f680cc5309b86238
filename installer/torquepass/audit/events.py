"""What each event shows by itself. mypy makes every new event, verdict and hold choose here."""

from collections.abc import Iterator
from itertools import pairwise
from typing import assert_never

from torquepass.audit.evidence import Evidence
from torquepass.audit.finding import Code, Finding
from torquepass.audit.turns import rightly_tight, was_tight
from torquepass.log.derive import Change, Job
from torquepass.machine.angles import MOST_WINDUP_DEG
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
    Verdict,
    Withdrawn,
    WrenchChosen,
    WrenchSet,
)
from torquepass.machine.holds import laps_unseen, place_words, pull_words
from torquepass.machine.state import Place, State, Status
from torquepass.machine.stories import turn_dies_away
from torquepass.machine.strays import step_of_group
from torquepass.plan.model import Check, Confirm, Loosen, Measure, Tighten
from torquepass.quantities.units import format_quantity

_Found = tuple[Code, str] | None

_COUNTED_TOGETHER = {Code.NOT_CREDITED, Code.LINE_TROUBLE, Code.NOT_MEASURED, Code.HOLD_OBEYED}


def findings(evidence: Evidence) -> Iterator[Finding]:
    together: dict[Code, list[Finding]] = {}
    for previous, change in pairwise(evidence.history):
        if found := _of_event(evidence, previous.job, change):
            finding = Finding(found[0], change.stored.seq, found[1])
            if finding.code in _COUNTED_TOGETHER:
                together.setdefault(finding.code, []).append(finding)
            else:
                yield finding
    for first, *others in together.values():
        more = f" The record has {len(others)} more like it." if others else ""
        yield Finding(first.code, first.seq, first.text + more)
    state = evidence.state
    if state.plan.overload and evidence.credits and (Hold.OVERLOAD, "") not in state.allowed:
        yield Finding(Code.OVERLOADED, 1, f"{state.plan.overload} Nobody allowed that.")
    if state.status is Status.OPEN:
        yield Finding(Code.UNFINISHED, len(evidence.history), "The last step is not reached.")


def _of_event(evidence: Evidence, job: Job, change: Change) -> _Found:
    """`job` is as the event met it."""
    before, event, seq = job.state, change.event, change.stored.seq
    match event:
        case Pulled():
            return _of_pull(before, event)
        case Answered() if event.hold:
            return _of_hold(evidence, before, event, seq)
        case Answered():
            return None if event.yes else _of_no(evidence, before, seq)
        case Measured():
            return _of_measurement(evidence, before, event, seq)
        case Deviated():
            if _was_withdrawn(evidence, seq):
                return Code.WITHDRAWN, f"This deviation was taken back: {event.subject}"
            stuck = event.stuck and before.plan.work != "removal"
            said = f"{event.subject} Allowed by {event.allowed_by}: {event.reason}"
            return (Code.STUCK if stuck else Code.DEVIATION), said
        case Replaced():
            place = Place(step_of_group(before, event.screws), event.screw)
            return Code.REPLACED, f"{place_words(before, place)} was replaced: {event.reason}"
        case Withdrawn(goes_on=True):
            return None  # The last event of that answer has the finding.
        case Withdrawn():
            place = change.job.state.place
            return Code.WITHDRAWN, f"{place_words(before, place)}: withdrawn, to be done again."
        case Aborted():
            return Code.ABORTED, f"The job was aborted: {event.reason}"
        case ResultsMissed():
            return None  # `missed` judges a gap together with what was fetched of it.
        case NoiseHeard():
            return Code.LINE_TROUBLE, f"The wrench sent something unusable: {event.reason}."
        case LinkChanged():
            lost = not event.up and any(heard < seq for heard in evidence.pulls)
            return (Code.LINE_TROUBLE, "The link to the wrench was lost.") if lost else None
        case Resumed():
            if change.job.worker != job.worker:
                return Code.SECOND_TECHNICIAN, f"{event.technician} took over at {_at(before)}."
            unnamed = f"The job was resumed at {_at(before)}, and no name was given."
            return None if event.technician else (Code.RESUMED, unnamed)
        case Noted():
            return Code.NOTE, f"Note at {_at(before)}: {event.text}"
        case Corrected():
            return Code.CORRECTED, event.words(getattr(job.row, event.field))
        case LockedOut():
            told = "After the job was resumed, the lock-out was at first answered no."
            return None if event.yes else (Code.ANSWERED_NO, told)
        case Flushed():
            return None  # `laps` judges it.
        case Located():
            return None  # `harms` judges the pulls that it places.
        case WrenchChosen():
            return None  # `equipment` judges each wrench that made a pull.
        case Signed() if seq < len(evidence.history):
            undone = f"{event.supervisor} had {event.decision} the job. A later change undid that."
            return Code.SIGNED_BEFORE, f"{undone} {event.comment}".strip()
        case Started() | WrenchSet() | MovedOn() | Signed() | Debriefed():
            return None
        case _:
            assert_never(event)


def _was_withdrawn(evidence: Evidence, seq: int) -> bool:
    """The event moved the job on, and `back` undid that move."""
    moved = evidence.history[seq - 1].job.state.position.seq == seq
    return moved and all(at.seq != seq for at in evidence.state.position.trail())


def _at(state: State) -> str:
    return place_words(state, state.place).lower()


def _of_pull(before: State, event: Pulled) -> _Found:
    """`screws` judges every credit, and `harms` what any pull may have done."""
    if event.clears:
        where = place_words(before, before.place)
        return Code.HOLD_OBEYED, f"{where}: a hold ended by a pull of {pull_words(event.pull)}."
    if (event.windup_deg or 0) > MOST_WINDUP_DEG:
        told = f"A wind-up of {event.windup_deg:g}° was too much to allow for, and was not used."
        return Code.MUCH_WINDUP, told
    match event.verdict:
        case Verdict.OK | Verdict.TURNED | Verdict.LOW | Verdict.BACKED_OFF:
            return None
        case Verdict.HELD:
            return None  # `turns` looks for every sign again.
        case Verdict.HIGH | Verdict.REJECTED:
            return None  # Found from the torque and the tool's own words, whatever the verdict.
        case Verdict.REHIT:
            return None  # Its hold's answer decides.
        case Verdict.WRONG_TOOL:
            chosen = before.wrench.serial if before.wrench else "none"
            told = f"A pull came from tool {event.pull.tool_serial}, but the job used {chosen}."
            return Code.WRONG_TOOL, told
        case (
            Verdict.WRONG_DIRECTION
            | Verdict.DUPLICATE
            | Verdict.TOO_FAST
            | Verdict.STRAY
            | Verdict.UNMOVED
        ):
            why = event.verdict.replace("_", " ")
            return Code.NOT_CREDITED, f"A pull was not credited ({why}): {pull_words(event.pull)}."
        case _:
            assert_never(event.verdict)


def _of_hold(evidence: Evidence, before: State, event: Answered, seq: int) -> _Found:
    cause = before.cause
    assert cause is not None
    match cause.hold:
        case Hold.REHIT:
            return _of_rehit(evidence, before, event.yes, seq)
        case Hold.LAPS:
            laps = before.position.lap - 1
            told = f"Screws still turned after {laps} check laps."
            if laps_unseen(before) and not event.yes:
                told += " The technician states that they turned less and less."
            elif not laps_unseen(before) and turn_dies_away(before):
                told += " They turned less and less, as they do on a soft hub."
            else:
                return Code.MANY_LAPS, told
            return Code.SLOW_TO_SETTLE, told
        case Hold.HIGH | Hold.REPLACE | Hold.UNMOVED:
            return None  # `harms` checks that the screw then moved.
        case Hold.FAILING | Hold.SOFT | Hold.REMOVAL:
            return None  # `turns` looks for every sign again.
        case Hold.NOT_FLUSH:
            return None  # `laps` judges the flush that follows.
        case Hold.DECLINED | Hold.WRONG_TOOL | Hold.REJECTED | Hold.WINDUP:
            return None  # The event that raised it has the finding.
        case (
            Hold.OVERLOAD
            | Hold.OVERDUE
            | Hold.RANGE
            | Hold.STORAGE
            | Hold.WHICH_SCREW
            | Hold.LOCK_OUT
        ):
            return None  # These take no yes or no, and a job that has one does not replay.
        case _:
            assert_never(cause.hold)


def _of_rehit(evidence: Evidence, before: State, accepted: bool, seq: int) -> _Found:
    where = place_words(before, before.place)
    if not accepted:
        return Code.NOT_CREDITED, f"{where}: a pull was on a screw that was tight already."
    assert before.cause is not None
    if before.cause.pulled and before.cause.pulled.echo:
        told = "was credited for a reading that came very soon after the last"
        return Code.TOO_QUICK, f"{where} {told}. The technician states that it was this screw."
    heard = evidence.pulls.get(before.cause.seq or 0)
    if heard and isinstance(before.step, Tighten) and not was_tight(evidence, [heard]):
        return Code.PULLED_AGAIN, f"{where} hardly turned, which its pass or the trigger explains."
    if rightly_tight(evidence, before, seq):
        return Code.PULLED_AGAIN, f"{where} was tight already when it was pulled again."
    told = "was tight before its pull. The technician states that it was the right screw"
    return Code.REHIT, f"{where} {told}."


def _of_no(evidence: Evidence, before: State, seq: int) -> _Found:
    step, index = before.step, before.position.step
    match step:
        case Check():
            closing = evidence.closings.get(step.screws)
            unchecked = closing and closing.index == index and closing.began < seq
            told = "A screw was said to have turned, and no check lap followed."
            return (Code.ANSWER_CHANGED, told) if unchecked else None
        case Loosen():
            told = f"{place_words(before, before.place)} would not loosen at first."
            return Code.ANSWERED_NO, told
        case Confirm():
            told = f"Step {index + 1} was answered no: {step.text}"
        case Tighten() | Measure() | None:
            raise LookupError("this step takes no yes or no")
        case _:
            assert_never(step)
    if step.branch:
        return None
    if step.puts_back:
        return Code.ANSWERED_NO, told
    if step.redo is not None:
        if _was_redone(evidence, index, seq):
            return Code.ANSWERED_NO, f"{told} The work was done again from step {step.redo + 1}."
    elif not (step.advice and any(isinstance(s, Tighten) for s in before.plan.steps[:index])):
        return Code.ANSWERED_NO, told
    told += f" No screw was pulled again, though the advice is: {step.advice}"
    return Code.ANSWER_CHANGED, told


def _was_redone(evidence: Evidence, index: int, seq: int) -> bool:
    for change in evidence.history[seq:]:
        position = change.job.state.position
        if position.step != index:
            return position.undoes_from is not None
    return False


def _of_measurement(evidence: Evidence, before: State, event: Measured, seq: int) -> _Found:
    step = before.step
    if not isinstance(step, Measure):
        return Code.ALTERED, "A measurement stands at a step that takes none."
    where = f"Step {before.position.step + 1}"
    if event.value is None:
        code = Code.NOT_MEASURED if step.optional else Code.ALTERED
        return code, f"{where} was not measured: {step.text}"
    least, most = before.limits(step)
    if (least is None or event.value >= least) and (most is None or event.value <= most):
        return None
    told = f"{where}: {format_quantity(event.value, step.unit)} is out of limits"
    if event.within:
        return Code.ALTERED, f"{told}, but is stored as within them."
    redone = step.redo is None
    for change in evidence.history[seq:]:
        later = change.event
        redone = redone or (isinstance(later, Answered) and later.hold is Hold.DECLINED)
        allows_it = isinstance(later, Deviated) and (later.step, later.hold) == (event.step, None)
        if allows_it and not _was_withdrawn(evidence, change.stored.seq):
            return None  # The deviation gives the value.
        if isinstance(later, Measured) and later.step == event.step and later.value is not None:
            if step.can_be_put_right and not later.within:
                continue
            left = format_quantity(later.value, step.unit)
            if step.can_be_put_right and redone:
                found = format_quantity(event.value, step.unit)
                told = f"{where} was out of limits, and was adjusted. As found: {found}."
                return Code.ADJUSTED, f"{told} As left: {left}. ({step.text})"
            told += f". It was then measured as {left}"
            break
    return Code.FAILED_MEASUREMENT, f"{told}. ({step.text})"
