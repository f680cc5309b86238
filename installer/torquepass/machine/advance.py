"""The state after an event."""

from msgspec.structs import replace

from torquepass.machine.events import (
    Aborted,
    Answered,
    Deviated,
    Event,
    Hold,
    Measured,
    Pulled,
    Verdict,
    Withdrawn,
    WrenchChosen,
)
from torquepass.machine.state import Cause, Position, State, Strokes
from torquepass.plan.model import Check, Confirm, Measure, PullStep, ScrewStep

_NOT_ON_THE_SCREW = {Verdict.STRAY, Verdict.TOO_FAST}


def advance(state: State, event: Event, seq: int) -> State:
    """`seq` is the event's sequence number."""
    match event:
        case Pulled():
            return _pulled(state, event, seq)
        case Answered(hold=None):
            return _answered(state, event.yes)
        case Answered():
            return _released(state, event.yes)
        case Measured(within=True):
            return _measured(state, event.value)
        case Measured():
            return replace(state, out_of_limits=event.value)
        case Withdrawn() if state.position.before is not None:
            return _move(state, state.position.before)
        case Deviated():
            return _deviated(replace(state, deviations=state.deviations + 1), event.hold)
        case WrenchChosen():
            challenged = state.cause and state.cause.hold is Hold.WRONG_TOOL
            return replace(state, wrench=event.wrench, cause=None if challenged else state.cause)
        case Aborted():
            return replace(state, aborted=True)
    return state


def _pulled(state: State, event: Pulled, seq: int) -> State:
    pull, verdict, step = event.pull, event.verdict, state.step
    # In a check lap an uncredited pull may still have moved the screw, and doubt costs only a lap.
    unrelated = verdict in _NOT_ON_THE_SCREW and not isinstance(step, Check)
    if verdict is Verdict.DUPLICATE or unrelated or state.screw is None:
        return state
    state = _with_strokes(state, state.after_stroke(pull))
    if pull.angle_deg and pull.wrench not in state.gives_angle and verdict not in _NOT_ON_THE_SCREW:
        state = replace(state, gives_angle=state.gives_angle | {pull.wrench})
    if verdict is Verdict.OK or verdict is Verdict.TURNED:
        return _credit(state, seq)
    if verdict is Verdict.HIGH:
        assert isinstance(step, PullStep)
        hold = Hold.REPLACE if pull.torque_nm > step.replace_above_nm else Hold.HIGH
        return replace(state, cause=Cause(hold, seq, event))
    if verdict is Verdict.REHIT or verdict is Verdict.WRONG_TOOL:
        return replace(state, cause=Cause(Hold(verdict), seq, event))
    return state


def _with_strokes(state: State, strokes: Strokes) -> State:
    turned, position = state.turned, state.position
    if isinstance(state.step, Check) and state.screw and state.has_turned(strokes):
        turned = {**turned, (position.step, position.lap): state.turned_this_lap | {state.screw}}
    return replace(state, strokes=strokes, turned=turned)


def _answered(state: State, yes: bool) -> State:
    step, position = state.step, state.position
    if isinstance(step, Check):
        return _next_step(state, position) if yes else _next_lap(state, None)
    if yes:
        return _credit(state, None) if isinstance(step, ScrewStep) else _next_step(state, position)
    if isinstance(step, Confirm) and step.branch:
        return _next_step(state, replace(position, declined=position.declined | {step.branch}))
    return replace(state, cause=Cause(Hold.DECLINED))


def _released(state: State, yes: bool) -> State:
    cause = state.cause
    assert cause is not None
    state = replace(state, cause=None)
    if cause.hold is Hold.REHIT:
        return _credit(state, cause.seq) if yes else replace(state, strokes=Strokes())
    if cause.hold is Hold.HIGH or cause.hold is Hold.REPLACE:
        return _with_strokes(state, replace(state.strokes, backed_off=True))
    if cause.hold is Hold.WRONG_TOOL and yes and state.wrench and cause.pulled:
        pair = f"{state.wrench.serial} {cause.pulled.pull.tool_serial}"
        return replace(state, allowed=state.allowed | {(Hold.WRONG_TOOL, pair)})
    return state


def _deviated(state: State, hold: Hold | None) -> State:
    if hold is None:
        return _measured(state, state.out_of_limits)
    subject = state.wrench.name if hold is Hold.OVERDUE and state.wrench else ""
    return replace(state, allowed=state.allowed | {(hold, subject)})


def _measured(state: State, value: float | None) -> State:
    step, position = state.step, state.position
    if isinstance(step, Measure) and step.budget and step.max and value:
        spent = position.spent.get(step.budget, 0) + value / step.max
        position = replace(position, spent={**position.spent, step.budget: spent})
    return _next_step(state, position)


def _credit(state: State, reading: int | None) -> State:
    step, position = state.step, state.position
    assert isinstance(step, ScrewStep)
    blind = position.blind or not state.strokes.all_seen
    if position.index + 1 == len(step.order):
        if not isinstance(step, Check):
            return _next_step(state, position, reading)
        if state.turned_this_lap:
            return _next_lap(state, reading)
        if not blind:
            return _next_step(state, position, reading)
    moved = replace(position, index=position.index + 1, blind=blind)
    return _move(state, replace(moved, before=position, reading=reading))


def _next_lap(state: State, reading: int | None) -> State:
    position = state.position
    lap = replace(position, lap=position.lap + 1, index=0, blind=False)
    state = _move(state, replace(lap, before=position, reading=reading))
    if position.lap % state.plan.tolerances.laps == 0:
        return replace(state, cause=Cause(Hold.LAPS))
    return state


def _next_step(state: State, outcome: Position, reading: int | None = None) -> State:
    """`outcome` is the present position with what its step has decided."""
    steps, index = state.plan.steps, outcome.step + 1
    while index < len(steps) and not outcome.declined.issuperset(steps[index].after_no):
        index += 1
    position = Position(
        step=index,
        declined=outcome.declined,
        spent=outcome.spent,
        before=state.position,
        reading=reading,
    )
    return _move(state, position)


def _move(state: State, position: Position) -> State:
    return replace(state, position=position, strokes=Strokes(), cause=None, out_of_limits=None)
