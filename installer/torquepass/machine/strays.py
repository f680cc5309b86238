"""Where a pull went, and what it may have done there. The audit uses this too."""

from enum import IntEnum
from functools import cache
from typing import assert_never

from torquepass.machine.equipment import Pull
from torquepass.machine.events import Hold, Pulled, Verdict
from torquepass.machine.state import Place, State
from torquepass.plan.model import Check, Loosen, PullStep, Tighten, goes_until_flush

_HOLDS_ON_A_SCREW = {Hold.HIGH, Hold.REPLACE, Hold.UNMOVED, Hold.REJECTED, Hold.FAILING}
_SNUG = 0.1
"""Of M_A. A screw that is run in by hand takes no more."""


class Harm(IntEnum):
    """The gravest is the greatest."""

    NONE = 0
    MAY_HAVE_TURNED = 1
    LOOSENED = 2
    HIGH = 3
    REPLACE = 4

    @property
    def hold(self) -> Hold | None:
        return {Harm.HIGH: Hold.HIGH, Harm.REPLACE: Hold.REPLACE}.get(self)


@cache
def was_asked_for(verdict: Verdict) -> bool:
    """Whether the pull was judged as one on the screw that the prompt named."""
    match verdict:
        case Verdict.DUPLICATE | Verdict.STRAY | Verdict.TOO_FAST | Verdict.WRONG_TOOL:
            return False
        case (
            Verdict.OK
            | Verdict.LOW
            | Verdict.HIGH
            | Verdict.WRONG_DIRECTION
            | Verdict.REHIT
            | Verdict.TURNED
            | Verdict.UNMOVED
            | Verdict.REJECTED
            | Verdict.BACKED_OFF
            | Verdict.HELD
        ):
            return True
        case _:
            assert_never(verdict)


def certain_place(state: State, event: Pulled) -> Place | None:
    """A quick further stroke, or a pull during a hold on one screw, is on that screw too."""
    if was_asked_for(event.verdict):
        return state.place
    if event.verdict is Verdict.TOO_FAST and state.last_place == state.place:
        return state.place
    if event.verdict is Verdict.STRAY and state.cause and state.hold in _HOLDS_ON_A_SCREW:
        return state.cause.place
    return None


def likely_place(state: State, event: Pulled) -> Place | None:
    """Of a pull with no certain place. None where screws are being loosened, or there are none."""
    here, steps = state.position.step, state.plan.steps
    if event.verdict is Verdict.TOO_FAST and state.last_place:
        place = state.last_place
    elif state.screw:
        place = state.place
    else:
        indexes = state.screw_steps(range(len(steps)))
        if not indexes:
            return None
        place = Place(max((n for n in indexes if n <= here), default=min(indexes)), None)
    return place if isinstance(steps[place.step], PullStep) else None


def over_torque(state: State, pull: Pull, index: int) -> Harm:
    step = state.plan.steps[index]
    if isinstance(step, PullStep) and pull.above_chart:
        return Harm.REPLACE  # Nobody knows how far it went.
    if not (isinstance(step, PullStep) and pull.clockwise and pull.torque_nm > step.max_nm):
        return Harm.NONE
    return Harm.REPLACE if pull.torque_nm > step.replace_above_nm else Harm.HIGH


def harm(state: State, pull: Pull, index: int) -> Harm:
    """What a pull that nobody asked for does, if it was on a screw of the step at `index`."""
    steps, here = state.plan.steps, state.position
    if too_much := over_torque(state, pull, index):
        return too_much
    if index > here.furthest or (state.redo is not None and index >= state.redo):
        return Harm.NONE  # That work is still to come, or is being undone as advised.
    if pull.loosens:
        return Harm.LOOSENED
    step = steps[index]
    is_last = isinstance(step, Check) or goes_until_flush(step)
    if not (is_last and isinstance(step, PullStep)) or index == here.step:
        return Harm.NONE  # A check lap that has not ended will show whether a screw moved.
    # A disc that is flush may hold far less than its ceiling.
    least_nm = step.min_nm if isinstance(step, Check) else _SNUG * step.target_nm
    too_weak = pull.torque_nm < least_nm
    if too_weak and any(isinstance(later, Tighten) for later in steps[here.step :]):
        return Harm.NONE  # The next group's screws are being run in.
    turned = state.turn_deg(pull, step.screws) >= state.plan.tolerances.turn_deg
    unseen = not (too_weak or state.sees_angle(pull))
    return Harm.MAY_HAVE_TURNED if turned or unseen else Harm.NONE


def step_of_group(state: State, group: str) -> int:
    """The group's last step that the job has reached, or else its first."""
    every = state.screw_steps(range(len(state.plan.steps)))
    own = [index for index, step in every.items() if step.screws == group]
    return max((index for index in own if index <= state.position.furthest), default=own[0])


def step_not_reached(state: State, pull: Pull) -> int | None:
    """The step that a pull ran ahead of, if it loaded or released a screw out of turn."""
    here, step = state.position.step, state.step
    coming = state.screw_steps(range(here, len(state.plan.steps)))
    if pull.late or state.redo is not None or isinstance(step, Check | Loosen) or not coming:
        return None
    index, ahead = next(iter(coming.items()))
    if pull.loosens and isinstance(ahead, Tighten):
        return None
    full_nm = state.plan.group(ahead.screws).torque_nm or 0
    still = state.sees_angle(pull) and state.turn_deg(pull) < state.plan.tolerances.turn_deg
    return None if still or pull.torque_nm < _SNUG * full_nm else index
