"""The state after a pull, and after the technician's word on where one went."""

from typing import assert_never

from msgspec.structs import replace

from torquepass.machine import moves
from torquepass.machine.events import Hold, Located, Pulled, Verdict
from torquepass.machine.state import Cause, Place, State, Strays, Strokes
from torquepass.machine.strays import (
    Harm,
    certain_place,
    harm,
    likely_place,
    over_torque,
    step_of_group,
    was_asked_for,
)
from torquepass.plan.model import Check, PullStep, Tighten


def after_pull(state: State, event: Pulled, seq: int) -> State:
    verdict, before = event.verdict, state
    if verdict is Verdict.DUPLICATE:
        return state
    state = _with_stroke(state, event)
    match verdict:
        case Verdict.OK | Verdict.TURNED:
            return moves.credit_screw(state, seq, seq)
        case Verdict.LOW:
            return moves.leave_screw(state, seq) if _had_quarter_turn(state) else state
        case Verdict.WRONG_DIRECTION:
            return state
        case Verdict.HIGH:
            return _over_torqued(state, event, seq, state.place)
        case Verdict.REHIT | Verdict.UNMOVED | Verdict.REJECTED:
            return replace(state, cause=Cause(Hold(verdict), seq, event, state.place))
        case Verdict.WRONG_TOOL:
            state = replace(state, cause=Cause(Hold.WRONG_TOOL, seq, event, state.place))
            return _unasked(before, state, event, seq) if state.rules.asks_which_screw else state
        case Verdict.STRAY | Verdict.TOO_FAST:
            return _unasked(before, state, event, seq)
        case _:
            assert_never(verdict)


def after_wrong_tool(state: State, cause: Cause, vouched_for: bool) -> State:
    assert state.wrench is not None
    assert cause.pulled is not None
    if vouched_for:
        pair = f"{state.wrench.serial} {cause.pulled.pull.tool_serial}"
        state = replace(state, allowed=state.allowed | {(Hold.WRONG_TOOL, pair)})
    if state.rules.asks_which_screw:
        return state  # An over-torque has had its own question.
    return _over_torqued(state, cause.pulled, cause.seq, state.place)


def after_located(state: State, event: Located, seq: int) -> State:
    """A pull that is said to be off the joint still brings a check lap: it is a small price."""
    strays = state.strays
    assert strays is not None
    state = replace(state, strays=None)
    index = strays.likely.step if event.screws is None else step_of_group(state, event.screws)
    step = state.plan.steps[index]
    assert isinstance(step, PullStep)
    then = replace(state, position=strays.heard_at)
    worst = max(strays.pulls, key=lambda pulled: harm(then, pulled.pull, index))
    done = harm(then, worst.pull, index)
    # Several pulls may have been on several groups, and one answer cannot place them all.
    likely = state.plan.steps[strays.likely.step]
    if len(strays.pulls) > 1 and isinstance(likely, PullStep) and likely.screws != step.screws:
        state = moves.rework(state, likely.screws, (), 0, seq)
    if done is Harm.NONE:
        return state
    if event.screws is None or done is Harm.MAY_HAVE_TURNED:
        return moves.rework(state, step.screws, (), 0, seq)
    if event.screw:
        state = moves.rework(state, step.screws, [event.screw], 1, seq)
    elif done is Harm.LOOSENED:
        # A check lap finds a loose screw. A group that has none goes through its last pass.
        checked = any(isinstance(s, Check) and s.screws == step.screws for s in state.plan.steps)
        state = moves.rework(state, step.screws, step.order, 0 if checked else 1, seq)
    else:
        state = moves.rework(state, step.screws, step.order, None, seq)
    if done.hold:
        return replace(state, cause=Cause(done.hold, strays.seq, worst, Place(index, event.screw)))
    return state


def with_strokes(state: State, strokes: Strokes) -> State:
    turned, here = state.turned, (state.position.step, state.position.lap)
    if isinstance(state.step, Check) and state.has_turned(strokes):
        turned = {**turned, here: state.turned_this_lap | {state.screw or 0}}
    return replace(state, strokes=strokes, turned=turned)


def _with_stroke(state: State, event: Pulled) -> State:
    pull, asked = event.pull, was_asked_for(event.verdict)
    # In a check lap any pull may have moved a screw, and one more lap is a small price.
    if asked or event.verdict is Verdict.WRONG_TOOL or isinstance(state.step, Check):
        state = with_strokes(state, state.after_stroke(pull))
    if not asked:
        return state
    gives_angle, must_move = state.gives_angle, state.must_move
    if pull.angle_deg and pull.wrench not in gives_angle:
        gives_angle |= {pull.wrench}
    if must_move and state.strokes.forward_deg >= state.plan.tolerances.turn_deg:
        moved = state.screws_at(state.place)
        must_move = {screw: failed for screw, failed in must_move.items() if screw not in moved}
    return replace(state, last_place=state.place, gives_angle=gives_angle, must_move=must_move)


def _had_quarter_turn(state: State) -> bool:
    enough_deg = state.rules.quarter_turn_deg
    if enough_deg is None or not isinstance(state.step, Tighten):
        return False
    return state.strokes.forward_deg >= enough_deg


def _unasked(before: State, state: State, event: Pulled, seq: int) -> State:
    """`before` is the state that the pull met, and `state` has its stroke."""
    if not state.rules.asks_which_screw:
        quick = event.verdict is Verdict.TOO_FAST
        on_the_screw = before.strokes.begun if quick else before.hold in {Hold.HIGH, Hold.REHIT}
        return _over_torqued(state, event, seq, state.place) if on_the_screw else state
    if place := certain_place(before, event):
        if before.hold is Hold.REPLACE:
            return state  # Nothing can make that screw worse.
        return _over_torqued(state, event, seq, place)
    if state.redo is not None and state.cause:
        # The work is being undone, so the "no" can no longer be taken back.
        state = replace(state, cause=replace(state.cause, pulled=event))
    if state.strays:
        return replace(state, strays=replace(state.strays, pulls=(*state.strays.pulls, event)))
    likely = likely_place(before, event)
    if likely and (event.pull.late or harm(before, event.pull, likely.step)):
        return replace(state, strays=Strays(seq, (event,), likely, state.position))
    return state


def _over_torqued(state: State, event: Pulled, seq: int | None, place: Place) -> State:
    hold = over_torque(state, event.pull, place.step).hold
    return replace(state, cause=Cause(hold, seq, event, place)) if hold else state
