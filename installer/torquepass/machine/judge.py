"""The verdict on a reading."""

from typing import assert_never

from msgspec import Struct

from torquepass.machine.events import Hold, Pull, Pulled, Verdict
from torquepass.machine.state import State
from torquepass.plan.model import Check, Confirm, Loosen, Measure, PullStep, Tighten

# In minimum gaps: about the least time in which a person changes screws, and a quick person's.
NO_TIME_TO_MOVE = 2
_LITTLE_TIME_TO_MOVE = 4


class Previous(Struct, frozen=True):
    """The reading before the one that is judged."""

    pulled: Pulled
    ago_s: float


def judge(
    state: State, pull: Pull, *, repeat: bool = False, previous: Previous | None = None
) -> Pulled:
    """`repeat`: this result id was seen before."""
    screw = None if state.hold or (pull.late and not repeat) else state.screw
    min_gap_s = state.wrench.min_gap_s if state.wrench else 0
    echo = False
    if repeat:
        verdict = Verdict.DUPLICATE
    elif screw is None:
        verdict = Verdict.STRAY
    elif previous and previous.ago_s < min_gap_s:
        verdict = Verdict.TOO_FAST
    elif _from_another_tool(state, pull):
        verdict = Verdict.WRONG_TOOL
    else:
        verdict = _on_screw(state, pull)
        credits = verdict in {Verdict.OK, Verdict.TURNED} and isinstance(state.step, PullStep)
        if credits and previous and _is_echo(state, pull, previous, min_gap_s):
            verdict, echo = Verdict.REHIT, True
    here = state.position
    return Pulled(pull=pull, verdict=verdict, step=here.step, lap=here.lap, screw=screw, echo=echo)


def serial_key(serial: str) -> str:
    return serial.strip().casefold()


def same_serial(one: str, other: str) -> bool:
    return serial_key(one) == serial_key(other)


def _from_another_tool(state: State, pull: Pull) -> bool:
    chosen = state.wrench.serial if state.wrench else ""
    if not chosen or not pull.tool_serial or pull.source == "simulated":
        return False
    vouched_for = (Hold.WRONG_TOOL, f"{chosen} {pull.tool_serial}") in state.allowed
    return not (vouched_for or same_serial(chosen, pull.tool_serial))


def _is_echo(state: State, pull: Pull, previous: Previous, min_gap_s: float) -> bool:
    """A tester that streams one pull, or a screw clicked again, must not credit the next screw."""
    same_screw = previous.pulled.verdict is Verdict.LOW and state.strokes.begun
    # `wrench simulate --auto` reports an angle of 0, and is faster than any person.
    automatic = pull.source == "simulated" and pull.angle_deg is not None
    if same_screw or automatic or pull.by_hand:
        return False
    if state.sees_angle(pull):
        same = pull.result_id is None and pull.raw == previous.pulled.pull.raw
        return same and previous.ago_s < NO_TIME_TO_MOVE * min_gap_s
    same = pull.value == previous.pulled.pull.value
    return previous.ago_s < (_LITTLE_TIME_TO_MOVE if same else NO_TIME_TO_MOVE) * min_gap_s


def _on_screw(state: State, pull: Pull) -> Verdict:
    step = state.step
    match step:
        case Tighten() | Check():
            return _in_window(state, step, pull)
        case Loosen():
            return Verdict.WRONG_DIRECTION if pull.clockwise else Verdict.OK
        case Confirm() | Measure() | None:
            raise LookupError("this step has no screws")
        case _:
            assert_never(step)


def _in_window(state: State, step: Tighten | Check, pull: Pull) -> Verdict:
    if not pull.clockwise:
        return Verdict.WRONG_DIRECTION
    if pull.torque_nm > step.max_nm:
        return Verdict.HIGH
    if not pull.torque_nm >= step.min_nm:
        return Verdict.LOW
    if pull.tool_fault:
        return Verdict.REJECTED
    strokes, [screw] = state.after_stroke(pull), state.screws_at(state.place)
    unmoved = strokes.all_seen and strokes.forward_deg < state.plan.tolerances.turn_deg
    if unmoved and screw in state.must_move:
        # The second time, the technician may insist. The audit then reports a fault.
        return Verdict.REHIT if state.must_move[screw] else Verdict.UNMOVED
    if isinstance(step, Check):
        turned = state.has_turned(strokes) or state.screw in state.turned_this_lap
        return Verdict.TURNED if turned else Verdict.OK
    pulled_before = (state.position.step, state.screw) in state.position.reached_nm
    if strokes.all_seen and not (pulled_before or state.has_turned(strokes)):
        return Verdict.REHIT
    return Verdict.OK
