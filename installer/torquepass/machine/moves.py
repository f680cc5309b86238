"""The moves from one position to the next. `seq` is the number of the event that makes one."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

from msgspec.structs import replace

from torquepass.machine import windup
from torquepass.machine.events import Hold
from torquepass.machine.position import Credit, LapPull, Position
from torquepass.machine.rules import Rules
from torquepass.machine.state import Cause, State, Strokes
from torquepass.plan.model import Check, Plan, ScrewStep, Tighten, goes_until_flush

K = TypeVar("K")
V = TypeVar("V")

_NO_STROKES = Strokes()


def first_state(plan: Plan, rules: Rules) -> State:
    return State(plan=plan, rules=rules, position=_enter(plan, Position(), 0))


def move_to(state: State, position: Position) -> State:
    return replace(state, position=position, strokes=_NO_STROKES, cause=None, out_of_limits=None)


def credit_screw(state: State, seq: int, reading: int | None) -> State:
    """In a pass until flush, a screw that is in its window still waits for the next lap."""
    return leave_screw(state, seq) if state.until_flush else _credited(state, seq, reading)


def flush_screw(state: State, seq: int, reading: int | None) -> State:
    """The laps end, and the screw in hand is done. An event for each of the others follows."""
    here = state.position
    ended = replace(here, order=here.to_do, index=0, next_lap=())
    after = _credited(replace(state, position=ended), seq, reading)
    return replace(after, position=replace(after.position, before=here))


def _credited(state: State, seq: int, reading: int | None) -> State:
    step, here, screw = state.step, state.position, state.screw
    assert isinstance(step, ScrewStep)
    assert screw is not None
    if state.must_move:
        state = replace(state, must_move=_without(state.must_move, (step.screws, screw)))
    ahead = replace(
        here,
        index=here.index + 1,
        angle_unknown=here.angle_unknown or not state.strokes.all_seen,
        reached_nm=_without(here.reached_nm, (here.step, screw)),
    )
    if state.rules.measures_windup and isinstance(step, Check) and (pull := state.strokes.last):
        last = LapPull(screw, pull, state.strokes.alone, state.wrench_seq)
        ahead = replace(ahead, lap_pulls=(*here.lap_pulls, last))
    return _next_screw(state, ahead, seq, Credit(here.step, here.lap, screw, reading))


def after_windup(state: State, seq: int) -> State:
    """The pull that measures the wind-up earns no credit: its screw has had one in this lap."""
    return _next_screw(state, replace(state.position, index=state.position.index + 1), seq, None)


def leave_screw(state: State, seq: int) -> State:
    """The screw in hand is not done, and waits for the next lap."""
    here, screw = state.position, state.screw
    assert screw is not None
    reached_nm = here.reached_nm
    if state.strokes.begun:
        reached_nm = {**reached_nm, (here.step, screw): state.strokes.torque_nm}
    ahead = replace(
        here, index=here.index + 1, next_lap=(*here.next_lap, screw), reached_nm=reached_nm
    )
    if state.until_flush:
        ahead = replace(ahead, last_pulls={**here.last_pulls, screw: last_pull(state)})
    return _next_screw(state, ahead, seq, None)


def last_pull(state: State) -> int | None:
    """The number of the pull that the screw in hand stands at, in a pass until flush."""
    strokes = state.strokes
    if strokes.torque_nm:
        return state.last_seq
    return None if strokes.backed_off else state.position.last_pulls.get(state.screw or 0)


def give_up_screw(state: State, screw: int, seq: int) -> State:
    """The screw is stuck, and no later pass asks for it."""
    step, here = state.step, state.position
    assert isinstance(step, ScrewStep)
    still_to_do = (other for other in here.order[here.index :] if other != screw)
    ahead = replace(
        here,
        order=(*here.order[: here.index], *still_to_do),
        next_lap=tuple(other for other in here.next_lap if other != screw),
        stuck=here.stuck | {(step.screws, screw)},
    )
    return _next_screw(state, ahead, seq, None)


def next_step(state: State, outcome: Position, seq: int, credit: Credit | None) -> State:
    """`outcome` is the present position with what its step has decided."""
    return _arrive(state, _following(state.plan, _closed(state, outcome)), seq, credit)


def next_check_lap(state: State, outcome: Position, seq: int, credit: Credit | None) -> State:
    here = state.position
    lap = _enter(state.plan, _closed(state, outcome), here.step)
    lap = replace(lap, least_before_deg=windup.least_deg(state, outcome))
    state = _arrive(state, lap, seq, credit)
    if here.lap % state.plan.tolerances.laps == 0:
        return replace(state, cause=Cause(Hold.LAPS))
    return state


def rework(state: State, group: str, screws: Sequence[int], passes: int | None, seq: int) -> State:
    """Takes these screws through their last `passes` rising passes again, or with None through
    all. Then it repeats the group's check, and returns to where the job was.

    Only steps that the job has reached are repeated. The others are still to come.
    """
    here = state.position
    reached = state.screw_steps(range(here.furthest + 1))
    own = {index: step for index, step in reached.items() if step.screws == group}
    rising = [index for index, step in own.items() if isinstance(step, Tighten)]
    checks = [index for index, step in own.items() if isinstance(step, Check)]
    again = rising if passes is None else rising[len(rising) - passes :]
    again += [index for index in checks[-1:] if index > max(rising, default=-1)]
    if not again:
        return state
    waiting = {**here.waiting, here.step: here.to_do}
    for index in again:
        first = [screw for screw in own[index].order if screw in screws]
        waiting[index] = tuple(dict.fromkeys((*first, *waiting.get(index, ()))))
    ahead = _following(state.plan, replace(_closed(state, here), waiting=waiting))
    return _arrive(state, replace(ahead, one_way=True), seq, None)


def start_again(state: State, index: int, seq: int) -> State:
    """The technician has undone the work from this step on."""
    here = state.position
    earlier = (old for old in here.trail() if old.furthest < index)
    last_kept = next(earlier, None)
    # The position after that one has the branches and budgets with which the step first began.
    began = next(old for old in here.trail() if old.before is last_kept)
    kept = replace(here, step=index - 1, declined=began.declined, spent=began.spent)
    ahead = replace(_following(state.plan, kept), one_way=True, undoes_from=index)
    return _arrive(state, ahead, seq, None)


def _next_screw(state: State, ahead: Position, seq: int, credit: Credit | None) -> State:
    if ahead.one_way or ahead.undoes_from is not None:
        ahead = replace(ahead, one_way=False, undoes_from=None)
    if ahead.index < len(ahead.order):
        return _arrive(state, ahead, seq, credit)
    if ahead.next_lap:
        lap = replace(ahead, lap=ahead.lap + 1, order=ahead.next_lap, index=0, next_lap=())
        state = _arrive(state, lap, seq, credit)
        return replace(state, cause=Cause(Hold.NOT_FLUSH)) if _is_at_ceiling(state) else state
    if isinstance(state.step, Check):
        state = windup.lowered(state, ahead)
        if windup.is_wanted(state, ahead):
            again = (*ahead.order, ahead.lap_pulls[-1].screw)
            return _arrive(state, replace(ahead, order=again, measuring=True), seq, credit)
        if state.lap_disturbed:
            return next_check_lap(state, ahead, seq, credit)
        if ahead.angle_unknown or (ahead.step, ahead.lap) in state.interrupted:
            return _arrive(state, ahead, seq, credit)  # To the question whether any turned.
    return next_step(state, ahead, seq, credit)


def _is_at_ceiling(state: State) -> bool:
    step, here = state.step, state.position
    if not goes_until_flush(step):
        return False
    return all(here.reached_nm.get((here.step, screw), 0) >= step.min_nm for screw in here.order)


def _closed(state: State, outcome: Position) -> Position:
    if isinstance(state.step, Check):
        return replace(outcome, check_laps={**outcome.check_laps, outcome.step: outcome.lap})
    return outcome


def _following(plan: Plan, outcome: Position) -> Position:
    if outcome.waiting:
        index = min(outcome.waiting)
        rest = replace(outcome, waiting=_without(outcome.waiting, index))
        return _enter(plan, rest, index, outcome.waiting[index])
    steps, index = plan.steps, outcome.step + 1
    while index < len(steps) and not outcome.declined.issuperset(steps[index].after_no):
        index += 1
    return _enter(plan, outcome, index)


def _enter(
    plan: Plan, outcome: Position, index: int, screws: Sequence[int] | None = None
) -> Position:
    """`screws` are those that a rising pass still needs. A check lap always takes them all."""
    step = plan.steps[index] if index < len(plan.steps) else None
    order: tuple[int, ...] = ()
    if isinstance(step, ScrewStep):
        wanted = step.order if screws is None or isinstance(step, Check) else screws
        order = tuple(screw for screw in wanted if (step.screws, screw) not in outcome.stuck)
    position = Position(
        step=index,
        lap=outcome.check_laps.get(index, 0) + 1,
        order=order,
        reached_nm=outcome.reached_nm,
        waiting=outcome.waiting,
        check_laps=outcome.check_laps,
        stuck=outcome.stuck,
        declined=outcome.declined,
        spent=outcome.spent,
    )
    return _following(plan, position) if isinstance(step, ScrewStep) and not order else position


def _arrive(state: State, position: Position, seq: int, credit: Credit | None) -> State:
    return move_to(state, replace(position, before=state.position, seq=seq, credit=credit))


def _without(mapping: Mapping[K, V], key: K) -> Mapping[K, V]:
    if key not in mapping:
        return mapping
    return {other: value for other, value in mapping.items() if other != key}
