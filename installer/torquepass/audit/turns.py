"""How far each screw turned: too far, not at all, or like a screw that is failing."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median

from torquepass.audit.evidence import Evidence, Heard, may_hide_a_pull
from torquepass.audit.finding import Code, Finding, and_more
from torquepass.machine import signs, stories
from torquepass.machine.book import Story
from torquepass.machine.events import Hold, MovedOn, Sign, Verdict
from torquepass.machine.holds import screw_words, sign_words
from torquepass.machine.judge import should_turn
from torquepass.machine.position import ScrewName
from torquepass.machine.state import Place, State
from torquepass.plan.model import Check, PullStep, Tighten

# These limits are ours, and no setting moves them.
_FAR_IN_FIRST_PASS, _FAR_IN_PASS, _FAR_IN_CHECK = (5, 540), (3, 180), (3, 90)
"""A turn is far if it is so many times the median of the other screws, and so many degrees more."""
_RUN_DOWN_DEG = 1080
_HIDDEN_BY_PLAY = 0.15
"""Of M_A."""
_CODES = {Hold.FAILING: Code.FAILING_SCREW, Hold.REMOVAL: Code.ROUGH_REMOVAL}


def findings(evidence: Evidence) -> Iterator[Finding]:
    yield from _signs(evidence)
    yield from _far_turns(evidence)
    yield from _tight_before(evidence)
    if evidence.plan.work == "recheck" and (moved := moved_screws(evidence)):
        yield Finding(Code.MOVED, min(moved), f"Moved: {', '.join(moved.values())}.")


def _signs(evidence: Evidence) -> Iterator[Finding]:
    """Each screw is reported once, and a whole joint once. A new screw starts afresh."""
    told: set[tuple[Hold, str, int, int]] = set()
    moved_on = (
        previous.job.state
        for previous, change in pairwise(evidence.history)
        if isinstance(change.event, MovedOn)
    )
    lookout = signs.Lookout(Counter((state.group, state.screw or 0) for state in moved_on))
    for heard in evidence.pulls.values():
        state, pull = heard.before, heard.pull
        if not lookout.may_show(state, pull):
            continue
        in_hand = heard.place == state.place and heard.placed and not state.hold
        passed_over = pull.before_link or heard.measures_windup
        if passed_over or not (sign := signs.sign(state, pull, in_hand=in_hand)):
            continue
        place = signs.place_of(state)
        screw = state.screws_at(place)[0]
        renewed = sum(e.new and e.screw == screw and e.seq < heard.seq for e in evidence.easings)
        whole = Hold.SOFT, screw[0], 0, 0
        key = whole if sign.hold is Hold.SOFT else (sign.hold, *screw, renewed)
        if key in told or (whole in told and sign is not Sign.FALLING):
            continue
        told.add(key)
        story = stories.with_pull(state, pull) if isinstance(state.step, PullStep) else Story()
        text, _ = sign_words(state, sign, place, pull, story)
        code = Code.SLACK_JOINT if sign is Sign.SLACK else _CODES.get(sign.hold, Code.SOFT_JOINT)
        yield Finding(code, heard.seq, f"{text} {_what_followed(evidence, code, screw, heard.seq)}")


def _what_followed(evidence: Evidence, code: Code, screw: ScrewName, seq: int) -> str:
    if code is Code.ROUGH_REMOVAL:
        return "Look the screws and the part over before they are used again."
    if code is not Code.FAILING_SCREW:
        return "Have the joint taken apart and looked over before it is put to work."
    if any(one.new and one.screw == screw and one.seq > seq for one in evidence.easings):
        return "The technician states that it was replaced. Check its thread in the part."
    return "It was not replaced. Have that done before the joint is put to work."


def _far_turns(evidence: Evidence) -> Iterator[Finding]:
    """A screw that turns far beyond its neighbours may have a stripped thread."""
    if not any(map(_may_be_far, evidence.on_screw.values())):
        return
    eased = {easing.screw for easing in evidence.easings}
    # A screw that may have turned unheard is no measure for the others.
    partly_heard = {c.job.state.place for c in evidence.history if may_hide_a_pull(c.event)}
    rounds: dict[tuple[int, int], dict[int, list[Heard]]] = {}
    for (group, screw), pulls in evidence.on_screw.items():
        for heard in pulls:
            at, step = heard.before.position, heard.step
            if isinstance(step, PullStep) and (heard.least_deg or heard.turn_deg is not None):
                lap = at.lap if isinstance(step, Check) else 0
                rounds.setdefault((at.step, lap), {}).setdefault(screw, []).append(heard)
            if heard.pull.loosens:
                eased.add((group, screw))
    pass_deg: dict[str, float] = {}
    for (index, lap), by_screw in sorted(rounds.items()):
        totals = {screw: _forward_deg(pulls) for screw, pulls in by_screw.items()}
        group = next(iter(by_screw.values()))[0].before.group
        if not lap:
            pass_deg[group] = median(totals.values())
        # On a soft hub, the first screws of a pass give up most of it to those that follow.
        least_deg = max(_FAR_IN_CHECK[1], pass_deg.get(group, 0) if lap == 1 else 0)
        whole = {s: deg for s, deg in totals.items() if Place(index, s) not in partly_heard}
        for screw, (*_, last) in by_screw.items():
            if totals[screw] <= least_deg:
                continue
            others = [deg for other, deg in whole.items() if other != screw]
            times, more_deg = _far(last)
            usual = median(others) if others else math.inf
            # A screw that was backed off has that way to make up, but never two full turns.
            if last.before.screws_at(last.in_hand)[0] in eased:
                more_deg += 720
            if totals[screw] > max(times * usual, usual + more_deg):
                told = f"{last.where} turned {totals[screw]:g}°, where the others took about "
                yield Finding(
                    Code.FAR_TURN, last.seq, f"{told}{usual:g}°. Its thread may be stripped."
                )


def _may_be_far(pulls: list[Heard]) -> bool:
    in_checks_deg = sum(heard.least_deg for heard in pulls if isinstance(heard.step, Check))
    in_passes_deg = sum(heard.least_deg for heard in pulls) - in_checks_deg
    least_in_pass_deg = min(_FAR_IN_FIRST_PASS[1], _FAR_IN_PASS[1])
    return in_checks_deg >= _FAR_IN_CHECK[1] or in_passes_deg >= least_in_pass_deg


def _forward_deg(pulls: list[Heard]) -> float:
    """Of one screw in one pass. A pass that is done again counts from its own start.

    Screws run down by different amounts before they take any load, so that is left out.
    """
    total_deg, most_deg, free_deg = 0.0, 0.0, float(_RUN_DOWN_DEG)
    for heard in pulls:
        turn_deg = 0 if heard.pull.loosens else heard.least_deg
        if turn_deg and heard.pull.torque_nm < stories.LOADED * heard.before.full_nm:
            turn_deg, free_deg = max(0, turn_deg - free_deg), max(0, free_deg - turn_deg)
        total_deg += turn_deg
        most_deg = max(most_deg, total_deg)
        if heard.credited:
            total_deg = 0
    return round(most_deg, 1)


def _far(heard: Heard) -> tuple[int, int]:
    state = heard.before
    if not isinstance(state.step, Tighten):
        return _FAR_IN_CHECK
    return _FAR_IN_FIRST_PASS if stories.in_first_pass(state) else _FAR_IN_PASS


def _tight_before(evidence: Evidence) -> Iterator[Finding]:
    """The job could not see these, as it did not yet know the wind-up or the trigger."""
    standing, eased = {c.reading for c in evidence.credits}, {e.screw for e in evidence.easings}
    tight, least_deg = [], evidence.plan.tolerances.turn_deg
    for screw, pulls in evidence.on_screw.items():
        for n, heard in enumerate(pulls):
            if heard.least_deg >= least_deg or not isinstance(heard.step, Tighten):
                continue
            if heard.seq not in standing or heard.event.verdict is not Verdict.OK or screw in eased:
                continue
            in_pass = [one for one in pulls[: n + 1] if one.event.step == heard.event.step]
            if was_tight(evidence, in_pass) and not rightly_tight(
                evidence, heard.before, heard.seq
            ):
                tight.append(heard)
    if tight:
        first = min(tight, key=lambda heard: heard.seq)
        told = (
            f"{first.where} was credited, but the screw under the wrench did not turn. It was "
            "tight before that pull, so it may have been another screw."
        )
        yield Finding(Code.REHIT, first.seq, told + and_more(len(tight) - 1))


def was_tight(evidence: Evidence, pulls: Sequence[Heard]) -> bool:
    """These pulls of a rising pass should have turned their screw, and did not."""
    last = pulls[-1]
    state, torque_nm = last.before, last.pull.torque_nm
    turned = sum(heard.least_deg for heard in pulls) >= evidence.plan.tolerances.turn_deg
    if turned or not isinstance(state.step, Tighten) or any(one.pull.loosens for one in pulls):
        return False
    if last.pull.wrench_deg and last.windup:
        # The play of a multiplier hides a small turn, so only a large last pass tells.
        return state.step.final and should_turn(state, torque_nm - _HIDDEN_BY_PLAY * state.full_nm)
    return evidence.shows_turn(pulls) and should_turn(state, torque_nm)


def rightly_tight(evidence: Evidence, state: State, seq: int) -> bool:
    """The screw in hand may have been pulled before: unheard, uncounted, or before `back`."""
    screw, step = state.screws_at(state.place), state.position.step
    withdrawn = {change.recredit[0] for change in evidence.history[: seq - 1] if change.recredit}
    for previous, change in reversed(list(pairwise(evidence.history[:seq]))):
        then, heard = previous.job.state, evidence.pulls.get(change.stored.seq)
        if then.screw and then.screws_at(then.place) == screw and then.position.step >= step:
            moved = heard and heard.least_deg >= state.plan.tolerances.turn_deg
            if moved or (heard and (heard.seq in withdrawn or not heard.asked)):
                return True
            if may_hide_a_pull(change.event):
                return True
        if then.position.undoes_from is not None and then.position.seq == previous.stored.seq:
            return False  # Every screw was to be released here.
    return False


def moved_screws(evidence: Evidence) -> dict[int, str]:
    """What a re-check is made to learn: each in words, by the number of its first pull."""
    moved, state, least_deg = {}, evidence.state, evidence.plan.tolerances.turn_deg
    for pulls in evidence.on_screw.values():
        # The wind-up scatters a little, and that must not add up from lap to lap.
        turns = (h.least_deg for h in pulls if h.least_deg >= least_deg or not h.windup)
        if (turn_deg := sum(turns)) >= least_deg:
            moved[pulls[0].seq] = f"{screw_words(state, pulls[0].before.place)} by {turn_deg:g}°"
    return moved
