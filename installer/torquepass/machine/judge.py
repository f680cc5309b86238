"""The verdict on a reading."""

from torquepass.machine.events import Hold, Pull, Pulled, Verdict
from torquepass.machine.state import State
from torquepass.plan.model import Check, PullStep


def judge(state: State, pull: Pull, *, repeat: bool = False, gap_s: float | None = None) -> Pulled:
    """`repeat`: this result id was seen before. `gap_s`: the time since the last reading."""
    screw = None if state.hold or (pull.late and not repeat) else state.screw
    if repeat:
        verdict = Verdict.DUPLICATE
    elif screw is None:
        verdict = Verdict.STRAY
    elif state.wrench and gap_s is not None and gap_s < state.wrench.min_gap_s:
        verdict = Verdict.TOO_FAST
    elif _from_another_tool(state, pull):
        verdict = Verdict.WRONG_TOOL
    else:
        verdict = _on_screw(state, pull)
    position = state.position
    return Pulled(pull=pull, verdict=verdict, step=position.step, lap=position.lap, screw=screw)


def same_serial(one: str, other: str) -> bool:
    return one.strip().casefold() == other.strip().casefold()


def _from_another_tool(state: State, pull: Pull) -> bool:
    chosen = state.wrench.serial if state.wrench else ""
    if not chosen or not pull.tool_serial or pull.source == "simulated":
        return False
    vouched_for = (Hold.WRONG_TOOL, f"{chosen} {pull.tool_serial}") in state.allowed
    return not (vouched_for or same_serial(chosen, pull.tool_serial))


def _on_screw(state: State, pull: Pull) -> Verdict:
    step = state.step
    if not isinstance(step, PullStep):
        return Verdict.WRONG_DIRECTION if pull.clockwise else Verdict.OK
    if not pull.clockwise:
        return Verdict.WRONG_DIRECTION
    if pull.torque_nm > step.max_nm:
        return Verdict.HIGH
    if not pull.torque_nm >= step.min_nm:
        return Verdict.LOW
    strokes = state.after_stroke(pull)
    if isinstance(step, Check):
        turned = state.has_turned(strokes) or state.screw in state.turned_this_lap
        return Verdict.TURNED if turned else Verdict.OK
    return Verdict.REHIT if strokes.all_seen and not state.has_turned(strokes) else Verdict.OK
