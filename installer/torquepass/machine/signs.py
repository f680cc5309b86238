"""What a screw's whole story shows. The job holds on it, and the audit looks for it again.

The limits are ours, and are assumed. Each lies well beyond a sound joint with a soft hub, whose
screws come up in a usual angle and then turn less in each lap.
"""

from collections.abc import Mapping
from itertools import pairwise, takewhile
from statistics import median

from torquepass.machine import stories
from torquepass.machine.angles import MOST_WINDUP_DEG, shown_deg
from torquepass.machine.book import Story
from torquepass.machine.equipment import Pull
from torquepass.machine.events import Hold, Sign
from torquepass.machine.position import ScrewName
from torquepass.machine.state import Place, State
from torquepass.plan.model import Check, Loosen, PullStep, Tighten

# Shares of M_A.
_FALL_IN_ONE_VISIT, _FALL_IN_TWO_STROKES, _FALL_IN_THREE_STROKES = 0.12, 0.2, 0.3
_TIGHTENED_IN_HAND, _TIGHTENED_ELSEWHERE = 1.1, 1.5
"""Between its loosening passes, a removal may turn screws into jacking threads."""

_SOFT_IN_ONE_PASS_DEG, _SOFT_IN_ALL_DEG, _SOFT_TIMES = 360, 540, 3
"""After the first pass: more than this turn, and so many times the first pass's turn per torque."""
_SOFT_LAP_DEG, _SLACK_DEG, _CREEP_DEG = 270, 90, 60
_DEG_PER_FULL_TORQUE = 200
"""A sound screw turns this much further when it is pulled harder than in the lap before."""


def sign(state: State, pull: Pull, *, in_hand: bool) -> Sign | None:
    """`in_hand`: the pull was on the screw that the prompt names."""
    if state.plan.work == "removal" and not isinstance(state.step, PullStep):
        return _in_removal(state, pull)
    step = state.step
    if not (in_hand and isinstance(step, PullStep)) or pull.loosens:
        return None
    story = stories.with_pull(state, pull)
    if pull.torque_nm < step.min_nm and _falls(state, story, pull):
        return Sign.FALLING
    if stories.story_of(state).loose:
        return None
    if isinstance(step, Check):
        return _in_check(state, step, story, reached=pull.torque_nm >= step.min_nm)
    return _in_pass(state, step, story)


class Lookout:
    """Tells from plain sums, which are never too small, that a pull can show no sign.

    Working out the stories takes a fifth of an audit, and few jobs come near a limit.
    """

    def __init__(self, quarter_turns: Mapping[ScrewName, int]) -> None:
        """`quarter_turns` counts how often the job left each screw on the technician's word."""
        self._quarter_turns = quarter_turns
        self._most_nm: dict[ScrewName, float] = {}
        self._in_later_passes_deg: dict[ScrewName, float] = {}
        self._in_checks_deg: dict[ScrewName, float] = {}
        self._first_pass: dict[str, Tighten | None] = {}

    def may_show(self, state: State, pull: Pull) -> bool:
        """Give it each pull of a job, in order."""
        step = state.step
        if not isinstance(step, PullStep):
            return True
        screw, turn_deg = (step.screws, state.screw or 0), abs(pull.angle_deg or 0) + 1
        if pull.wrench_deg:
            turn_deg += shown_deg(pull)
        most_nm = self._most_nm[screw] = max(self._most_nm.get(screw, 0), pull.torque_nm)
        falls = pull.torque_nm < step.min_nm and pull.torque_nm < most_nm
        if isinstance(step, Check):
            turn_deg = self._in_checks_deg[screw] = self._in_checks_deg.get(screw, 0) + turn_deg
            return falls or turn_deg >= min(_SOFT_LAP_DEG, _SLACK_DEG, _CREEP_DEG)
        if step.screws not in self._first_pass:
            self._first_pass[step.screws] = stories.first_pass(state)
        so_far_deg = self._in_later_passes_deg.get(screw, 0)
        if step is not self._first_pass[step.screws]:
            so_far_deg = self._in_later_passes_deg[screw] = so_far_deg + turn_deg
        so_far_deg += stories.LEAST_QUARTER_DEG * self._quarter_turns.get(screw, 0)
        return falls or so_far_deg > min(_SOFT_IN_ONE_PASS_DEG, _SOFT_IN_ALL_DEG)


def is_news(state: State, found: Sign) -> bool:
    """A screw or a joint that was left as it is does not hold the job again for the same cause."""
    if found.hold is Hold.REMOVAL:
        return True
    own, whole = (state.group, state.screw or 0), (state.group, 0)
    return not any(
        screw == own if told.hold is Hold.FAILING else screw == whole and found is not Sign.FALLING
        for screw, told in state.warned
    )


def place_of(state: State) -> Place:
    """The screw that a sign is about. Between a removal's passes, it may be any."""
    return state.place if state.screw else Place(_loosening(state) or 0, None)


def _falls(state: State, story: Story, pull: Pull) -> bool:
    full_nm, torque_nm = state.full_nm, pull.torque_nm
    fall = (story.fell_from_nm - torque_nm) / full_nm
    if story.falls >= 3 and fall >= _FALL_IN_THREE_STROKES:
        return True
    # Other screws take load from this one between two visits, but not during one.
    return stories.surely_turned(state, pull) and (
        (story.visit_top_nm - torque_nm) / full_nm >= _FALL_IN_ONE_VISIT
        or (story.falls >= 2 and fall >= _FALL_IN_TWO_STROKES)
    )


def _in_pass(state: State, step: PullStep, story: Story) -> Sign | None:
    gained_deg = story.gained_deg.values()
    far = max(gained_deg, default=0) > _SOFT_IN_ONE_PASS_DEG or sum(gained_deg) > _SOFT_IN_ALL_DEG
    if not far or not (first := stories.first_pass(state)):
        return None
    if story.later_deg <= _SOFT_TIMES * story.first_deg * (1 - first.share) / first.share:
        return None
    return _one_or_all(state, story.later_deg, [one.later_deg for one in _others(state, step)])


def _in_check(state: State, step: Check, story: Story, *, reached: bool) -> Sign | None:
    turn_deg, first_lap = story.laps[-1].turn_deg, len(story.laps) == 1
    if first_lap and state.plan.work == "recheck":
        return Sign.SLACK if turn_deg >= _SLACK_DEG else None
    # Some procedures seat the part before the check, and that may leave its screws slack.
    seated = first_lap and not isinstance(state.plan.steps[state.position.step - 1], Tighten)
    if turn_deg > _SOFT_LAP_DEG and not seated:
        return _one_or_all(state, turn_deg, _latest_turns(state, step))
    if not reached or len(story.laps) < 3:
        return None
    turns = _unexplained_turns(state, story)
    others_deg = median(_latest_turns(state, step) or [0])
    if others_deg < turns[-1] / 3 and _goes_on(state, turns, laps=3, keeps=0.6):
        return Sign.CREEPING
    if _goes_on(state, turns, laps=4, keeps=0.8):
        return Sign.SOFT if others_deg >= turns[-1] / 2 else Sign.CREEPING
    return None


def _unexplained_turns(state: State, story: Story) -> list[float]:
    per_nm = _DEG_PER_FULL_TORQUE / state.full_nm
    return [
        lap.turn_deg - per_nm * max(0, lap.torque_nm - before.torque_nm)
        for before, lap in pairwise((story.laps[0], *story.laps))
    ]


def _goes_on(state: State, turns: list[float], *, laps: int, keeps: float) -> bool:
    """It has turned far in all, over so many laps, and its last turn keeps this share of each."""
    least_deg, most_deg = state.plan.tolerances.turn_deg, turns[-1] / keeps
    alike = list(takewhile(lambda deg: least_deg <= deg <= most_deg, reversed(turns)))
    return len(alike) >= laps and sum(alike) >= _CREEP_DEG


def _one_or_all(state: State, turn_deg: float, others_deg: list[float]) -> Sign:
    not_the_first = ((state.group, 0), Sign.STRETCHING) in state.warned
    alike = median(others_deg or [0]) >= turn_deg / 2
    return Sign.SOFT if alike or not_the_first else Sign.STRETCHING


def _others(state: State, step: PullStep) -> list[Story]:
    return [stories.story_of(state, screw) for screw in step.order if screw != state.screw]


def _latest_turns(state: State, step: PullStep) -> list[float]:
    return [one.laps[-1].turn_deg for one in _others(state, step) if one.laps]


def _in_removal(state: State, pull: Pull) -> Sign | None:
    index, here = _loosening(state), state.position.step
    step = None if index is None else state.plan.steps[index]
    if index is None or not isinstance(step, Loosen):
        return None
    full_nm = state.plan.group(step.screws).torque_nm
    if pull.loosens:
        loaded = pull.torque_nm >= stories.LOADED * full_nm if full_nm else here == index
        # People judge a turn by eye. The step after a pass goes on with the same screws.
        far = step.most_deg and state.turn_deg(pull) > 2 * step.most_deg + MOST_WINDUP_DEG
        return Sign.RUN_OUT if loaded and far and here <= index + 1 else None
    if here == index:
        most_nm = full_nm and _TIGHTENED_IN_HAND * full_nm
    else:
        known = [group.torque_nm for group in state.plan.screws if group.torque_nm]
        most_nm = _TIGHTENED_ELSEWHERE * max(known, default=0)
    return Sign.TIGHTENED if most_nm and pull.torque_nm > round(most_nm, 6) else None


def _loosening(state: State) -> int | None:
    """The last loosening pass that the job has reached, or else the first."""
    steps = state.screw_steps(range(len(state.plan.steps)))
    passes = [index for index, step in steps.items() if isinstance(step, Loosen)]
    return max((n for n in passes if n <= state.position.step), default=min(passes, default=None))
