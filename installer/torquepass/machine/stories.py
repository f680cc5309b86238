"""Keeps each screw's story, in which `signs` looks for a screw that is failing."""

import math
from collections.abc import Callable, Collection

from msgspec.structs import replace

from torquepass.machine.angles import MOST_WINDUP_DEG, shown_deg
from torquepass.machine.book import Book, LapTurn, Stories, Story
from torquepass.machine.equipment import Pull
from torquepass.machine.position import ScrewName
from torquepass.machine.state import State
from torquepass.plan.model import Check, PullStep, Tighten

LOADED = 0.2
"""Below this share of M_A a screw is only running down, however far it turns."""

_A_FALL = 0.05
_BACKS_OFF = 0.2
"""With no angle, a pull backs a screw off if it takes this share of what the screw holds."""
_WON_BACK = 0.4
"""Of a turn in a later lap of a rising pass. On a soft hub it is still more."""
_LAPS_KEPT = 12
LEAST_QUARTER_DEG = 60
"""What the technician's word on a quarter turn counts for."""
_BLANK = Story()


def story_of(state: State, screw: int | None = None) -> Story:
    return state.book.read().get((state.group, screw or state.screw or 0), _BLANK)


def with_pull(state: State, pull: Pull) -> Story:
    """The story of the screw in hand, once this pull is part of it."""
    step, story = state.step, story_of(state)
    assert isinstance(step, PullStep)
    if pull.loosens:
        if not backs_off(pull, story.last_nm):
            return story
        regain_nm = story.regain_nm if story.loose else story.last_nm
        return replace(_backed_off(story), regain_nm=regain_nm)
    story, turn_deg = _with_torque(state, step, story, pull), state.turn_deg(pull)
    if story.loose:
        return replace(story, loose=pull.torque_nm < min(step.min_nm, story.regain_nm))
    if isinstance(step, Check):
        at, laps = state.position, story.laps[-_LAPS_KEPT:]
        if laps and (laps[-1].step, laps[-1].lap) == (at.step, at.lap):
            turn_deg, laps = turn_deg + laps[-1].turn_deg, laps[:-1]
        laps = (*laps, LapTurn(at.step, at.lap, turn_deg, pull.torque_nm))
        return replace(story, laps=laps, most_lap_deg=max(story.most_lap_deg, turn_deg))
    return _in_pass(state, story, turn_deg) if pull.torque_nm >= LOADED * state.full_nm else story


def after_pull(state: State, pull: Pull) -> State:
    return (
        _told(state, lambda: with_pull(state, pull)) if isinstance(state.step, PullStep) else state
    )


def after_quarter_turn(state: State) -> State:
    return _told(state, lambda: _with_quarter_turn(state))


def after_back(state: State) -> State:
    """The pull that was withdrawn may have been on another screw."""
    return _told(state, lambda: replace(story_of(state), later_deg=0, gained_deg={}, falls=0))


def eased(state: State, screws: Collection[ScrewName], *, new: bool = False) -> State:
    def write() -> Stories:
        old = state.book.read()
        return {**old, **{s: _backed_off(_BLANK if new else old.get(s, _BLANK)) for s in screws}}

    warned = frozenset(one for one in state.warned if not (new and one[0] in screws))
    return replace(state, book=Book(state.book, write), warned=warned)


def backs_off(pull: Pull, held_nm: float) -> bool:
    """The drag of a ratchet on its way back does not."""
    moved = shown_deg(pull) > MOST_WINDUP_DEG or pull.torque_nm >= _BACKS_OFF * held_nm
    return pull.loosens and moved


def surely_turned(state: State, pull: Pull) -> bool:
    """Until the wind-up is measured, it is taken to be as large as it may be."""
    unknown_deg = MOST_WINDUP_DEG * pull.torque_nm / state.full_nm
    spare_deg = 0 if state.group in state.windups else unknown_deg
    return state.turn_deg(pull) >= state.plan.tolerances.turn_deg + spare_deg


def turn_dies_away(state: State) -> bool:
    """In the check in hand, every screw's latest turn is small beside the largest of any lap."""
    own = [
        one for (group, _), one in state.book.read().items() if group == state.group and one.laps
    ]
    most_deg = max((story.most_lap_deg for story in own), default=0)
    return max((story.laps[-1].turn_deg for story in own), default=0) < most_deg / 2


def first_pass(state: State) -> Tighten | None:
    """Of the group in hand."""
    group = state.group
    return next((s for s in state.plan.steps if isinstance(s, Tighten) and s.screws == group), None)


def in_first_pass(state: State) -> bool:
    first = first_pass(state)
    return first is not None and first is state.step


def _with_torque(state: State, step: PullStep, story: Story, pull: Pull) -> Story:
    torque_nm = pull.torque_nm
    same_visit = state.last_place == state.place and (state.strokes.begun or step.kind == "tighten")
    top_nm = max(torque_nm, story.visit_top_nm if same_visit else 0)
    if torque_nm >= min(step.min_nm, story.last_nm):
        return replace(
            story, last_nm=torque_nm, visit_top_nm=top_nm, fell_from_nm=torque_nm, falls=0
        )
    # A weak pull that does not move the screw says nothing about it.
    seen = state.sees_angle(pull) and not state.trigger_may_hide_turn(pull)
    if seen and state.turn_deg(pull) < state.plan.tolerances.turn_deg:
        return replace(story, visit_top_nm=top_nm)
    # Small falls add up, until together they make one that counts.
    if torque_nm > story.last_nm - _A_FALL * state.full_nm:
        return replace(story, visit_top_nm=top_nm)
    return replace(story, last_nm=torque_nm, visit_top_nm=top_nm, falls=story.falls + 1)


def _with_quarter_turn(state: State) -> Story:
    """The technician's word stands for the part of the turn that the wrench did not count."""
    strokes, story, wrench = state.strokes, story_of(state), state.wrench
    loaded = strokes.torque_nm >= LOADED * state.full_nm or bool(wrench and wrench.manual)
    if story.loose or not loaded:
        return story
    return _in_pass(state, story, max(0, LEAST_QUARTER_DEG - strokes.turn_deg))


def _in_pass(state: State, story: Story, turn_deg: float) -> Story:
    if in_first_pass(state):
        return replace(story, first_deg=story.first_deg + turn_deg)
    at, returned = state.position, story.returned
    if not state.strokes.begun:
        returned = state.last_place != state.place and (at.step, state.screw) in at.reached_nm
    gained_deg = story.gained_deg.get(at.step, 0) + turn_deg * (1 - _WON_BACK * returned)
    return replace(
        story,
        later_deg=story.later_deg + turn_deg,
        gained_deg={**story.gained_deg, at.step: gained_deg},
        returned=returned,
    )


def _backed_off(story: Story) -> Story:
    return replace(story, last_nm=0, visit_top_nm=0, loose=True, regain_nm=math.inf)


def _told(state: State, story: Callable[[], Story]) -> State:
    def write() -> Stories:
        return {**state.book.read(), (state.group, state.screw or 0): story()}

    return replace(state, book=Book(state.book, write))
