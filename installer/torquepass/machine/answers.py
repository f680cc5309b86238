"""What the technician can say, and the event that each answer gives."""

from dataclasses import dataclass

from torquepass.errors import BadInput
from torquepass.machine.events import Aborted, Answered, Deviated, Event, Hold, Measured, Withdrawn
from torquepass.machine.prompts import prompt
from torquepass.machine.state import State
from torquepass.plan.model import Measure, PullStep, ScrewStep
from torquepass.text import COMMENT_LIMIT, field
from torquepass.units import format_quantity, parse_quantity


class Refused(BadInput):
    """The answer does not fit the prompt. The job stays where it is."""


@dataclass(frozen=True, slots=True)
class Yes:
    pass


@dataclass(frozen=True, slots=True)
class No:
    pass


@dataclass(frozen=True, slots=True)
class Value:
    text: str


@dataclass(frozen=True, slots=True)
class Back:
    pass


@dataclass(frozen=True, slots=True)
class Deviate:
    reason: str
    allowed_by: str


@dataclass(frozen=True, slots=True)
class Abort:
    reason: str


Answer = Yes | No | Value | Back | Deviate | Abort

_ONLY_WAY = {
    Hold.OVERLOAD: "going on needs a deviation",
    Hold.OVERDUE: "change the wrench, or record a deviation",
    Hold.RANGE: "change the wrench",
}


def decide(state: State, answer: Answer) -> Event:
    step = state.step
    if step is None:
        raise Refused("the job has ended")
    match answer:
        case Abort():
            return Aborted(reason=field("the reason", answer.reason, COMMENT_LIMIT))
        case Deviate():
            return _deviate(state, answer)
        case Back():
            return _back(state)
    if state.hold:
        return _at_hold(state, state.hold, answer)
    if isinstance(step, Measure):
        return _measure(state, step, answer)
    if isinstance(step, PullStep) and state.screw is not None:
        raise Refused(f"pull screw {state.screw} with the wrench: no torque step can be skipped")
    if isinstance(answer, Value):
        raise Refused("answer ok or no")
    return Answered(step=state.position.step, yes=isinstance(answer, Yes), screw=state.screw)


def _at_hold(state: State, hold: Hold, answer: Yes | No | Value) -> Event:
    if hold in _ONLY_WAY:
        raise Refused(_ONLY_WAY[hold])
    is_question = hold in {Hold.REHIT, Hold.WRONG_TOOL}
    if not (isinstance(answer, Yes) or (is_question and isinstance(answer, No))):
        raise Refused("answer ok or no" if is_question else "say ok once that is done, or abort")
    yes = isinstance(answer, Yes)
    return Answered(step=state.position.step, yes=yes, hold=hold, screw=state.screw)


def _measure(state: State, step: Measure, answer: Yes | No | Value) -> Event:
    least, most = state.limits(step)
    if isinstance(answer, Value):
        typed = field("the value", answer.text)
        value: float | None = parse_quantity(typed, step.unit)
    elif state.position.step in state.failed:
        raise Refused("that was out of limits: measure again, or record a deviation")
    elif isinstance(answer, Yes) and step.optional:
        typed, value = "", None
    else:
        raise Refused(f"type the measured value with its unit, such as 0.5 {step.unit}")
    if step.budget and value is not None:
        value = abs(value)
    within = value is None or (
        (least is None or value >= least) and (most is None or value <= most)
    )
    index = state.position.step
    return Measured(step=index, value=value, typed=typed, within=within, min=least, max=most)


def _back(state: State) -> Event:
    if state.cause and state.cause.hold is not Hold.DECLINED:
        raise Refused("answer the hold first")
    before = state.position.before
    if before is None:
        raise Refused("there is nothing to go back to")
    step = state.plan.steps[before.step]
    order = step.order if isinstance(step, ScrewStep) else ()
    screw = order[before.index] if before.index < len(order) else None
    return Withdrawn(step=before.step, screw=screw)


def _deviate(state: State, answer: Deviate) -> Event:
    asked, step = prompt(state), state.step
    assert asked is not None
    if not asked.deviable:
        raise Refused(
            "only a measurement out of limits, an overdue wrench or an overload can be allowed"
        )
    subject = asked.text
    if isinstance(step, Measure) and state.out_of_limits is not None:
        subject = f"{step.text} Measured {format_quantity(state.out_of_limits, step.unit)}."
    return Deviated(
        step=state.position.step,
        hold=state.hold,
        subject=subject,
        reason=field("the reason", answer.reason, COMMENT_LIMIT),
        allowed_by=field("the name of who allowed it", answer.allowed_by),
    )
