"""The state after an event."""

from typing import assert_never

from msgspec.structs import replace

from torquepass.machine import moves, stories
from torquepass.machine.equipment import Wrench
from torquepass.machine.events import (
    Aborted,
    Answered,
    Corrected,
    Debriefed,
    Deviated,
    Event,
    Flushed,
    Hold,
    InLap,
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
from torquepass.machine.position import Credit
from torquepass.machine.pulls import after_located, after_pull, after_wrong_tool, with_strokes
from torquepass.machine.state import Cause, Place, State, Strokes
from torquepass.machine.strays import step_of_group
from torquepass.plan.model import Check, Confirm, Loosen, Measure, Tighten


def advance(state: State, event: Event, seq: int) -> State:
    """`seq` is the event's sequence number."""
    match event:
        case Pulled() if event.pull.under_nm:
            return _joined(moves.flush_screw(state, seq, seq), event.in_lap, seq)
        case Pulled():
            state = after_pull(cleared(state) if event.clears else state, event, seq)
            return _joined(state, event.in_lap, seq) if event.in_lap else state
        case Answered():
            if event.hold is None:
                return _joined(_answered(state, event.yes, seq), event.in_lap, seq)
            return _released(state, event.yes, seq)
        case Flushed():
            return _joined(moves.flush_screw(state, seq, event.reading), event.in_lap, seq)
        case WrenchSet():
            return replace(state, set_step=event.step, set_seq=seq)
        case LockedOut() if event.yes:
            return replace(state, lock_out="due" if state.lock_out == "declined" else "done")
        case LockedOut():
            return replace(state, lock_out="declined")
        case Resumed(lock_out=True):
            return replace(_interrupted(state), lock_out="due")
        case Measured():
            return _measured(state, event.value, seq) if event.within else _failed(state, event)
        case Located():
            return after_located(state, event, seq)
        case MovedOn():
            return moves.leave_screw(stories.after_quarter_turn(state), seq)
        case Replaced():
            place = Place(step_of_group(state, event.screws), event.screw)
            state = _eased(state, place, new=True)
            return moves.rework(state, event.screws, [event.screw], None, seq)
        case Withdrawn():
            return _withdrawn(state)
        case Deviated():
            state = replace(state, deviation_seqs=(*state.deviation_seqs, seq))
            return _deviated(state, event, seq)
        case WrenchChosen():
            return _wrench_chosen(state, event.wrench, seq)
        case ResultsMissed(fetched=None) | Resumed() | LinkChanged(up=False):
            return _interrupted(state)
        case NoiseHeard() | LinkChanged():
            return _interrupted(state) if state.rules.distrusts_noise else state
        case Aborted():
            return replace(state, aborted=True)
        case Started() | Noted() | ResultsMissed() | Corrected() | Signed() | Debriefed():
            return state
        case _:
            assert_never(event)


def cleared(state: State) -> State:
    """A pull shows that the hold was obeyed. That counts as "done", or as "no" to a question."""
    return _released(state, False, 0)


def _joined(state: State, in_lap: InLap | None, seq: int) -> State:
    if in_lap is None or in_lap.place == 1:
        return state
    return replace(state, position=replace(state.position, joined_seq=seq))


def _interrupted(state: State) -> State:
    lap = (state.position.step, state.position.lap)
    if not isinstance(state.step, Check) or lap in state.interrupted:
        return state
    return replace(state, interrupted=state.interrupted | {lap})


def _wrench_chosen(state: State, wrench: Wrench, seq: int) -> State:
    if state.cause and state.cause.hold is Hold.WRONG_TOOL:
        state = _released(state, False, seq)
    if state.rules.distrusts_noise and state.wrench:
        state = _interrupted(state)
    # With no serial number, this may be another tool on the same port.
    if not wrench.serial:
        triggers = {name: one for name, one in state.triggers.items() if name != wrench.name}
        state = replace(state, gives_angle=state.gives_angle - {wrench.name}, triggers=triggers)
    # Even the same wrench may have another bit on it now.
    return replace(state, wrench=wrench, wrench_seq=seq, windups={})


def _answered(state: State, yes: bool, seq: int) -> State:
    step, here = state.step, state.position
    credit = Credit(here.step, here.lap, yes=yes)
    match step:
        case Check() if yes and not state.lap_disturbed:
            return moves.next_step(state, here, seq, credit)
        case Check():
            return moves.next_check_lap(state, here, seq, credit)
        case Confirm() if yes:
            return moves.next_step(state, here, seq, credit)
        case Confirm() if step.branch:
            outcome = replace(here, declined=here.declined | {step.branch})
            return moves.next_step(state, outcome, seq, credit)
        case Loosen() if yes:
            return moves.credit_screw(state, seq, None)
        case Confirm() | Loosen():
            return replace(state, cause=Cause(Hold.DECLINED))
        case Tighten() | Measure() | None:
            raise LookupError("this step takes no yes or no")
        case _:
            assert_never(step)


def _released(state: State, yes: bool, seq: int) -> State:
    cause, redo = state.cause, state.redo
    assert cause is not None
    state = replace(state, cause=None)
    match cause.hold:
        case Hold.REHIT if yes:
            return moves.credit_screw(state, seq, cause.seq)
        case Hold.REHIT:
            return replace(state, strokes=Strokes())
        case Hold.HIGH | Hold.REPLACE | Hold.UNMOVED:
            assert cause.place is not None
            if cause.hold is Hold.UNMOVED:
                return _eased(state, cause.place, new=state.awaits_new_screw, failed=True)
            return _eased(state, cause.place, new=cause.hold is Hold.REPLACE)
        case Hold.WRONG_TOOL:
            return after_wrong_tool(state, cause, vouched_for=yes)
        case Hold.DECLINED:
            return state if redo is None else _started_again(state, redo, seq)
        case Hold.REJECTED:
            return _interrupted(state)  # That pull's angle cannot be trusted either.
        case Hold.FAILING | Hold.SOFT | Hold.REMOVAL:
            waits = cause.pulled and cause.pulled.verdict is Verdict.HELD
            taken_out = cause.hold is Hold.FAILING and not state.strokes.torque_nm
            return moves.credit_screw(state, seq, cause.seq) if waits and not taken_out else state
        case Hold.LAPS | Hold.WINDUP | Hold.NOT_FLUSH:
            return state
        case (
            Hold.OVERLOAD
            | Hold.OVERDUE
            | Hold.RANGE
            | Hold.STORAGE
            | Hold.WHICH_SCREW
            | Hold.LOCK_OUT
        ):
            raise LookupError("this hold takes no yes or no")
        case _:
            assert_never(cause.hold)


def _started_again(state: State, index: int, seq: int) -> State:
    released = state.screw_steps(range(index, state.position.step)).values()
    screws = {(step.screws, screw) for step in released for screw in step.order}
    return moves.start_again(stories.eased(state, screws, new=True), index, seq)


def _eased(state: State, place: Place, *, new: bool, failed: bool = False) -> State:
    """These screws are backed off or new, so each must now move."""
    eased = dict.fromkeys(state.screws_at(place), failed)
    must_be_new = state.must_be_new.union(eased) if new else state.must_be_new.difference(eased)
    state = replace(state, must_move={**state.must_move, **eased}, must_be_new=must_be_new)
    state = stories.eased(state, eased, new=new)
    if place != state.place:
        return state
    return with_strokes(state, replace(state.strokes, backed_off=True, forward_deg=0, torque_nm=0))


def _withdrawn(state: State) -> State:
    if state.redo is not None:
        return replace(state, cause=None, out_of_limits=None)
    here = state.position
    if here.before is None:
        return state
    if state.rules.takes_back_deviations:
        standing = tuple(seq for seq in state.deviation_seqs if seq != here.seq)
        state = replace(state, deviation_seqs=standing)
    return stories.after_back(moves.move_to(state, here.before))


def _failed(state: State, event: Measured) -> State:
    step = state.step
    leads_back = isinstance(step, Measure) and step.redo is not None
    return replace(
        state,
        out_of_limits=event.value,
        failed=state.failed | {event.step},
        cause=Cause(Hold.DECLINED) if leads_back else None,
    )


def _deviated(state: State, event: Deviated, seq: int) -> State:
    if event.stuck:
        return moves.give_up_screw(state, event.stuck, seq)
    if event.hold is None:
        return _measured(state, state.out_of_limits, seq)
    subject = state.wrench.name if event.hold is Hold.OVERDUE and state.wrench else ""
    return replace(state, allowed=state.allowed | {(event.hold, subject)})


def _measured(state: State, value: float | None, seq: int) -> State:
    step, outcome = state.step, state.position
    assert isinstance(step, Measure)
    if step.budget and step.max and value:
        spent = outcome.spent.get(step.budget, 0) + step.share_of_budget(value)
        outcome = replace(outcome, spent={**outcome.spent, step.budget: spent})
    return moves.next_step(state, outcome, seq, Credit(outcome.step, outcome.lap))
