"""Whether every credit was earned, and every screw was left right."""

import math
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from typing import assert_never

from torquepass.audit.evidence import Closing, Evidence, Heard, may_hide_a_pull
from torquepass.audit.finding import Code, Finding, and_more
from torquepass.machine import pump_chart, windup
from torquepass.machine.events import Verdict, Withdrawn
from torquepass.machine.holds import place_words, pull_words
from torquepass.machine.judge import NO_TIME_TO_MOVE
from torquepass.machine.state import Place
from torquepass.plan.model import Check, Confirm, Loosen, Measure, Tighten, goes_until_flush
from torquepass.quantities.units import UNITS, to_metric, torque_in_both

# These limits are ours, and no setting moves them.
_LEAST_SHARE, _MOST_SHARE = 0.9, 1.1
"""Of M_A, for the torque that a screw is left at."""
_MOST_STILL_DEG = 10
_DUMP = 3
"""So many readings that are too fast, straight after a credit, are a tool's memory."""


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
    if event.windup_deg and event.windup_deg > (windup.measure_deg(state, pull) or 0):
        return f"its wind-up of {event.windup_deg:g}° is more than the angles show"
    if event.screw is not None and Place(event.step, event.screw) != heard.in_hand:
        return "it names a screw that was not asked for"
    return ""


def _in_chart(heard: Heard, bar: float) -> bool:
    wrench = heard.before.wrench
    with suppress(pump_chart.OutsideChart):
        if wrench and wrench.chart:
            if heard.pull.above_chart:
                bar = min(bar, wrench.chart[-1][0])
            chart_nm = pump_chart.torque_nm(wrench.chart, bar)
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
    step, pull = heard.step, heard.pull
    match step:
        case Loosen():
            return "that is the wrong direction" if pull.clockwise else ""
        case Tighten() | Check():
            if not pull.clockwise:
                return "that is the wrong direction"
            least_nm = 0 if goes_until_flush(step) else step.min_nm
            if pull.above_chart or not least_nm <= pull.torque_nm <= step.max_nm:
                return f"its window is {least_nm:.5g} to {step.max_nm:.5g} N·m"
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
    if not full_nm or goes_until_flush(closing.step):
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
        told = f"{heard.where} was left at {torque}, {share:.0f} % of M_A."
        yield Finding(Code.OFF_TARGET, heard.seq, told + and_more(len(off) - 1))


def _last_lap(evidence: Evidence, closing: Closing) -> Iterator[Finding]:
    allowed_deg = evidence.plan.tolerances.turn_deg
    turns = [(deg, heard) for deg, heard in _turns_in_lap(evidence, closing) if deg is not None]
    for code, least_deg in ((Code.STILL_TURNING, allowed_deg), (Code.LOOSE_CHECK, _MOST_STILL_DEG)):
        if turned := [(deg, heard) for deg, heard in turns if deg >= least_deg]:
            deg, heard = max(turned, key=lambda turn: turn[0])
            how = "was loosened" if heard.pull.loosens else f"turned {deg:g}°"
            told = f"{heard.where} {how} in the last check lap, and no further lap followed."
            yield Finding(code, heard.seq, told + and_more(len({h.where for _, h in turned}) - 1))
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
            if heard.before.position.measuring and not heard.before.strokes.begun:
                so_far.pop(screw, None)
            turn_deg = math.inf if heard.pull.loosens else heard.least_deg or heard.turn_deg
            so_far[screw] = so_far.get(screw, 0) + (turn_deg or 0)
            yield None if turn_deg is None else so_far[screw], heard


def _too_quick(evidence: Evidence) -> Iterator[Finding]:
    pulls, standing = list(evidence.pulls.values()), {credit.reading for credit in evidence.credits}
    any_too_fast = Verdict.TOO_FAST in {heard.event.verdict for heard in pulls}
    for n, heard in enumerate(pulls if any_too_fast else ()):
        burst = [other.event.verdict for other in pulls[n + 1 : n + 1 + _DUMP]]
        if heard.seq in standing and burst == [Verdict.TOO_FAST] * _DUMP:
            told = "was credited for the first of a burst of readings: perhaps the tool's memory"
            yield Finding(Code.TOO_QUICK, heard.seq, f"{heard.where} {told}.")
    if evidence.state.rules.asks_which_screw:
        return  # These rules ask about such a pull on the spot.
    credited = [heard for heard in pulls if heard.seq in standing]
    if quick := [later for earlier, later in pairwise(credited) if _is_echo(earlier, later)]:
        told = "was credited too soon after the screw before it: both readings may be of one pull"
        yield Finding(
            Code.TOO_QUICK, quick[0].seq, f"{quick[0].where} {told}.{and_more(len(quick) - 1)}"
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
