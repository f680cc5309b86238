"""Whether every credit was earned, and every screw was left right."""

import math
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from statistics import median
from typing import assert_never

from torquepass import chart
from torquepass.audit.evidence import Closing, Evidence, Heard, may_hide_a_pull
from torquepass.audit.finding import Code, Finding
from torquepass.machine.events import Verdict, Withdrawn
from torquepass.machine.holds import place_words, pull_words, screw_words
from torquepass.machine.judge import NO_TIME_TO_MOVE
from torquepass.machine.state import Place
from torquepass.plan.model import Check, Confirm, Loosen, Measure, PullStep, Tighten
from torquepass.units import UNITS, to_metric, torque_in_both

# These limits are ours, and no setting moves them.
_LEAST_SHARE, _MOST_SHARE = 0.9, 1.1
"""Of M_A, for the torque that a screw is left at."""
_MOST_STILL_DEG = 10
_DUMP = 3
"""So many readings that are too fast, straight after a credit, are a tool's memory."""
_FAR_IN_FIRST_PASS, _FAR_IN_PASS, _FAR_IN_CHECK = (5, 540), (3, 180), (3, 90)
"""A turn is far if it is so many times the median of the other screws, and so many degrees more."""


def findings(evidence: Evidence) -> Iterator[Finding]:
    for heard in evidence.pulls.values():
        if problem := _inconsistent(heard):
            yield Finding(Code.ALTERED, heard.seq, f"This reading does not add up: {problem}.")
    yield from _credits(evidence)
    yield from _missing(evidence)
    for closing in evidence.closings.values():
        yield from _left_at(evidence, closing)
        if isinstance(closing.step, Check):
            yield from _last_lap(evidence, closing)
    yield from _turns(evidence)
    yield from _too_quick(evidence)


def _inconsistent(heard: Heard) -> str:
    pull, state, event = heard.pull, heard.before, heard.event
    if pull.unit not in UNITS:
        return "its unit is unknown"
    factor = state.wrench.factor if state.wrench else 1
    sent_nm = to_metric(pull.value, pull.unit)
    if not math.isclose(sent_nm * factor, pull.torque_nm, rel_tol=1e-4, abs_tol=1e-3):
        return f"the wrench gave {pull.value:g} {pull.unit}, but {pull.torque_nm:g} N·m is stored"
    if pull.pressure_bar is not None and not _in_chart(heard, pull.pressure_bar):
        return f"the wrench's chart does not give {sent_nm:g} N·m at {pull.pressure_bar:g} bar"
    if event.screw is not None and Place(event.step, event.screw) != state.place:
        return "it names a screw that was not asked for"
    return ""


def _in_chart(heard: Heard, bar: float) -> bool:
    wrench = heard.before.wrench
    with suppress(chart.OutsideChart):
        if wrench and wrench.chart:
            chart_nm = chart.torque_nm(wrench.chart, bar)
            return math.isclose(chart_nm, heard.pull.value, rel_tol=1e-4)
    return False


def _credits(evidence: Evidence) -> Iterator[Finding]:
    for credit in evidence.credits:
        if credit.reading is None:
            continue
        heard = evidence.pulls.get(credit.reading)
        if heard is None:
            told = "a result that the tool had sent before"
        elif problem := _unearned(heard):
            told = f"{pull_words(heard.pull)}, but {problem}"
        else:
            continue
        where = place_words(evidence.state, Place(credit.step, credit.screw))
        yield Finding(Code.BAD_CREDIT, credit.reading, f"{where} was credited for {told}.")


def _unearned(heard: Heard) -> str:
    step, pull = heard.before.step, heard.pull
    match step:
        case Loosen():
            return "that is the wrong direction" if pull.clockwise else ""
        case Tighten() | Check():
            if not pull.clockwise:
                return "that is the wrong direction"
            if not step.min_nm <= pull.torque_nm <= step.max_nm:
                return f"its window is {step.min_nm:.5g} to {step.max_nm:.5g} N·m"
        case Confirm() | Measure() | None:
            return "its step has no screws"
        case _:
            assert_never(step)
    return f"the tool rejected it: {heard.tool_fault}" if heard.tool_fault else ""


def _missing(evidence: Evidence) -> Iterator[Finding]:
    state = evidence.state
    done = {(credit.step, credit.screw) for credit in evidence.credits}
    last_lap = {credit.step: credit.lap for credit in evidence.credits}
    done_last = {(c.step, c.screw) for c in evidence.credits if c.lap == last_lap[c.step]}
    for index, step in state.screw_steps(range(state.position.step)).items():
        credited = done_last if isinstance(step, Check) else done
        for screw in step.order:
            if (index, screw) not in credited and (step.screws, screw) not in state.position.stuck:
                told = f"{place_words(state, Place(index, screw))} has no credit."
                yield Finding(Code.NOT_PULLED, state.position.seq, told)
                break


def _left_at(evidence: Evidence, closing: Closing) -> Iterator[Finding]:
    full_nm = evidence.plan.group(closing.step.screws).torque_nm
    if not full_nm:
        return
    off = [
        heard
        for heard in closing.credits.values()
        if not _LEAST_SHARE <= round(heard.pull.torque_nm / full_nm, 6) <= _MOST_SHARE
    ]
    if off:
        heard = max(off, key=lambda heard: abs(heard.pull.torque_nm - full_nm))
        share = 100 * heard.pull.torque_nm / full_nm
        torque = torque_in_both(heard.pull.torque_nm)
        told = f"{_where(heard)} was left at {torque}, {share:.0f} % of M_A."
        yield Finding(Code.OFF_TARGET, heard.seq, told + _others(len(off) - 1))


def _last_lap(evidence: Evidence, closing: Closing) -> Iterator[Finding]:
    allowed_deg = evidence.plan.tolerances.turn_deg
    turns = [(deg, heard) for deg, heard in _turns_in_lap(evidence, closing) if deg is not None]
    for code, least_deg in ((Code.STILL_TURNING, allowed_deg), (Code.LOOSE_CHECK, _MOST_STILL_DEG)):
        if turned := [(deg, heard) for deg, heard in turns if deg >= least_deg]:
            deg, heard = max(turned, key=lambda turn: turn[0])
            how = "was loosened" if heard.pull.loosens else f"turned {deg:g}°"
            told = f"{_where(heard)} {how} in the last check lap, and no further lap followed."
            yield Finding(code, heard.seq, told + _others(len({_where(h) for _, h in turned}) - 1))
            break
    if closing.said_still:
        return
    for change in evidence.between(closing.began, closing.ended):
        if may_hide_a_pull(change.event) and change.job.state.position.step == closing.index:
            told = "A pull may have gone unheard in the last check lap, and nobody was asked "
            yield Finding(Code.LOOSE_CHECK, change.stored.seq, f"{told}whether a screw turned.")
            return


def _turns_in_lap(evidence: Evidence, closing: Closing) -> Iterator[tuple[float | None, Heard]]:
    """Each pull of the lap, with how far its screw had turned by then. Loosening has no limit."""
    so_far: dict[int | None, float] = {}
    for change in evidence.history[closing.began :]:
        heard = evidence.pulls.get(change.stored.seq)
        if isinstance(change.event, Withdrawn):
            so_far.clear()
        elif heard and heard.before.position.step == closing.index:
            screw = heard.before.screw
            turn_deg = math.inf if heard.pull.loosens else heard.turn_deg
            so_far[screw] = so_far.get(screw, 0) + (turn_deg or 0)
            yield None if turn_deg is None else so_far[screw], heard


def _turns(evidence: Evidence) -> Iterator[Finding]:
    """A screw that turns far beyond its neighbours may have a stripped thread."""
    eased = {easing.screw for easing in evidence.easings}
    # A screw that may have turned unheard is no measure for the others.
    partly_heard = {c.job.state.place for c in evidence.history if may_hide_a_pull(c.event)}
    rounds: dict[tuple[int, int], dict[int, list[Heard]]] = {}
    for (group, screw), pulls in evidence.on_screw.items():
        for heard in pulls:
            at, step = heard.before.position, heard.before.step
            if isinstance(step, PullStep) and heard.turn_deg is not None:
                lap = at.lap if isinstance(step, Check) else 0
                rounds.setdefault((at.step, lap), {}).setdefault(screw, []).append(heard)
            if heard.pull.loosens:
                eased.add((group, screw))
    for (index, _), by_screw in rounds.items():
        totals = {screw: _forward_deg(pulls) for screw, pulls in by_screw.items()}
        whole = {s: deg for s, deg in totals.items() if Place(index, s) not in partly_heard}
        for screw, (*_, last) in by_screw.items():
            others = [deg for other, deg in whole.items() if other != screw]
            times, more_deg = _far(last)
            usual = median(others) if others else math.inf
            # A screw that was backed off has that way to make up, but never two full turns.
            if last.before.screws_at(last.before.place)[0] in eased:
                more_deg += 720
            if totals[screw] > max(times * usual, usual + more_deg):
                told = f"{_where(last)} turned {totals[screw]:g}°, where the others took about "
                yield Finding(
                    Code.FAR_TURN, last.seq, f"{told}{usual:g}°. Its thread may be stripped."
                )
    if evidence.plan.work == "recheck" and (moved := moved_screws(evidence)):
        yield Finding(Code.MOVED, min(moved), f"Moved: {', '.join(moved.values())}.")


def _forward_deg(pulls: list[Heard]) -> float:
    """Of one screw in one pass. A pass that is done again counts from its own start."""
    total_deg, most_deg = 0.0, 0.0
    for heard in pulls:
        total_deg += 0 if heard.pull.loosens else heard.turn_deg or 0
        most_deg = max(most_deg, total_deg)
        if heard.credited:
            total_deg = 0
    return round(most_deg, 1)


def _far(heard: Heard) -> tuple[int, int]:
    step, earlier = heard.before.step, heard.before.plan.steps[: heard.before.position.step]
    if not isinstance(step, Tighten):
        return _FAR_IN_CHECK
    later_pass = any(
        isinstance(other, Tighten) and other.screws == step.screws for other in earlier
    )
    return _FAR_IN_PASS if later_pass else _FAR_IN_FIRST_PASS


def moved_screws(evidence: Evidence) -> dict[int, str]:
    """What a re-check is made to learn: each in words, by the number of its first pull."""
    moved, state = {}, evidence.state
    for first, *others in evidence.on_screw.values():
        turn_deg = sum(heard.turn_deg or 0 for heard in (first, *others))
        if turn_deg >= evidence.plan.tolerances.turn_deg:
            moved[first.seq] = f"{screw_words(state, first.before.place)} by {turn_deg:g}°"
    return moved


def _too_quick(evidence: Evidence) -> Iterator[Finding]:
    pulls, standing = list(evidence.pulls.values()), {credit.reading for credit in evidence.credits}
    for n, heard in enumerate(pulls):
        burst = [other.event.verdict for other in pulls[n + 1 : n + 1 + _DUMP]]
        if heard.seq in standing and burst == [Verdict.TOO_FAST] * _DUMP:
            told = "was credited for the first of a burst of readings: perhaps the tool's memory"
            yield Finding(Code.TOO_QUICK, heard.seq, f"{_where(heard)} {told}.")
    if evidence.state.rules.asks_which_screw:
        return  # These rules ask about such a pull on the spot.
    credited = [heard for heard in pulls if heard.seq in standing]
    if quick := [later for earlier, later in pairwise(credited) if _is_echo(earlier, later)]:
        told = "was credited too soon after the screw before it: both readings may be of one pull"
        yield Finding(
            Code.TOO_QUICK, quick[0].seq, f"{_where(quick[0])} {told}.{_others(len(quick) - 1)}"
        )


def _is_echo(earlier: Heard, later: Heard) -> bool:
    wrench = later.before.wrench
    if not wrench or later.pull.source != "measured" or later.turn_deg is not None:
        return False
    try:
        apart = datetime.fromisoformat(later.time) - datetime.fromisoformat(earlier.time)
    except (ValueError, TypeError):
        return True
    return 0 <= apart.total_seconds() < NO_TIME_TO_MOVE * wrench.min_gap_s


def _where(heard: Heard) -> str:
    return place_words(heard.before, heard.before.place)


def _others(count: int) -> str:
    return f" The same is true of {count} more." if count else ""
