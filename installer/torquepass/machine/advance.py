"""The state after an event."""

from msgspec.structs import replace

from torquepass.machine.events import (
    Aborted,
    Answered,
    Deviated,
    Event,
    Hold,
    LinkChanged,
    Measured,
    Pull,
    Pulled,
    ResultsMissed,
    Verdict,
    Withdrawn,
    Wrench,
    WrenchChosen,
)
from torquepass.machine.state import Cause, Position, State, Strokes
from torquepass.plan.model import Check, Confirm, Measure, PullStep, ScrewStep

_UNASKED = {Verdict.STRAY, Verdict.TOO_FAST}
_UNVOUCHED = _UNASKED | {Verdict.WRONG_TOOL}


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
            return replace(state, out_of_limits=event.value, failed=state.failed | {event.step})
        case Withdrawn() if state.position.before is not None:
            return _move(state, state.position.before)
        case Deviated():
            return _deviated(replace(state, deviations=state.deviations + 1), event.hold)
        case WrenchChosen():
            return _wrench_chosen(state, event.wrench)
        case ResultsMissed() | LinkChanged(up=False):
            return _interrupted(state)
        case Aborted():
            return replace(state, aborted=True)
    return state


def _pulled(state: State, event: Pulled, seq: int) -> State:
    pull, verdict = event.pull, event.verdict
    if verdict is Verdict.DUPLICATE:
        return state
    hold = _over_torque(state, pull) if _was_on_the_screw(state, verdict) else None
    # In a check lap an uncredited pull may still have moved a screw, and doubt costs only a lap.
    if verdict not in _UNASKED or isinstance(state.step, Check):
        state = _with_strokes(state, state.after_stroke(pull))
    if pull.angle_deg and verdict not in _UNVOUCHED and pull.wrench not in state.gives_angle:
        state = replace(state, gives_angle=state.gives_angle | {pull.wrench})
    if verdict is Verdict.OK or verdict is Verdict.TURNED:
        return _credit(state, seq)
    if verdict is Verdict.REHIT or verdict is Verdict.WRONG_TOOL:
        hold = Hold(verdict)
    return replace(state, cause=Cause(hold, seq, event)) if hold else state


def _was_on_the_screw(state: State, verdict: Verdict) -> bool:
    """A quick further stroke, or a pull during a hold on this screw, loads it all the same."""
    if verdict is Verdict.TOO_FAST:
        return state.strokes.begun
    if verdict is Verdict.STRAY:
        return state.hold in {Hold.HIGH, Hold.REHIT}
    return True


def _over_torque(state: State, pull: Pull) -> Hold | None:
    step = state.step
    if not (isinstance(step, PullStep) and pull.clockwise and pull.torque_nm > step.max_nm):
        return None
    return Hold.REPLACE if pull.torque_nm > step.replace_above_nm else Hold.HIGH


def _with_strokes(state: State, strokes: Strokes) -> State:
    turned, here = state.turned, (state.position.step, state.position.lap)
    if isinstance(state.step, Check) and state.has_turned(strokes):
        turned = {**turned, here: state.turned_this_lap | {state.screw or 0}}
    return replace(state, strokes=strokes, turned=turned)


def _interrupted(state: State) -> State:
    if not isinstance(state.step, Check):
        return state
    return replace(
        state, interrupted=state.interrupted | {(state.position.step, state.position.lap)}
    )


def _wrench_chosen(state: State, wrench: Wrench) -> State:
    if state.cause and state.cause.hold is Hold.WRONG_TOOL:
        state = _released(state, yes=False)
    # With no serial number, this may be another tool on the same port.
    gives_angle = state.gives_angle if wrench.serial else state.gives_angle - {wrench.name}
    return replace(state, wrench=wrench, gives_angle=gives_angle)


def _answered(state: State, yes: bool) -> State:
    step, position = state.step, state.position
    if isinstance(step, Check):
        settled = yes and not state.lap_disturbed
        return _next_step(state, position) if settled else _next_lap(state, None)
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
    if cause.hold is Hold.WRONG_TOOL and state.wrench and cause.pulled:
        pull = cause.pulled.pull
        if yes:
            pair = f"{state.wrench.serial} {pull.tool_serial}"
            state = replace(state, allowed=state.allowed | {(Hold.WRONG_TOOL, pair)})
        if hold := _over_torque(state, pull):
            return replace(state, cause=replace(cause, hold=hold))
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
        if state.lap_disturbed:
            return _next_lap(state, reading)
        if not blind and (position.step, position.lap) not in state.interrupted:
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
