"""How each screw stands, for the screw circle."""

from torquepass.machine.events import Hold
from torquepass.machine.state import OVER_TORQUE_HOLDS, State
from torquepass.plan.model import PullStep, ScrewStep
from torquepass.tui.bolt_circle import Mark


def circle_step(state: State) -> ScrewStep | None:
    """The step whose screws are drawn: one that a hold is about, else the next, else the last."""
    here, steps = state.position.step, state.plan.steps
    if state.strays:
        here = state.strays.likely.step
    elif state.cause and state.cause.place:
        here = state.cause.place.step
    near = (*steps[here:], *reversed(steps[:here]))
    return next((step for step in near if isinstance(step, ScrewStep)), None)


def screw_marks(state: State, step: ScrewStep) -> dict[int, Mark]:
    at, cause = state.position, state.cause
    if step is state.step:
        marks = dict.fromkeys(set(step.order).difference(at.to_do), Mark.DONE)
        marks |= dict.fromkeys(state.turned_this_lap.intersection(marks), Mark.TURNED)
        for screw in at.to_do if at.lap > 1 and step.kind == "tighten" else at.next_lap:
            marks[screw] = _how_far(step, at.reached_nm.get((at.step, screw), 0))
        # The job may have moved on from the screw that a hold is about.
        if state.screw and not (cause and cause.place and cause.place != state.place):
            marks[state.screw] = Mark.NEXT
    else:
        passed = any(step is earlier for earlier in state.plan.steps[: at.step])
        marks = dict.fromkeys(step.order, Mark.DONE) if passed else {}
    held = set(at.stuck)
    if cause and cause.place and state.hold in {*OVER_TORQUE_HOLDS, Hold.FAILING}:
        held.update(state.screws_at(cause.place))
    return marks | {screw: Mark.FAULT for group, screw in held if group == step.screws}


def _how_far(step: ScrewStep, reached_nm: float) -> Mark:
    assert isinstance(step, PullStep)
    share = reached_nm / step.target_nm
    return Mark.BEGUN if share < 1 / 3 else Mark.LIGHT if share < 2 / 3 else Mark.NEARLY
