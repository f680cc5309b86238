"""Results that never arrived, and what the tool said of them when it was asked later."""

from collections.abc import Iterator, Sequence

from torquepass.audit.finding import Code, Finding
from torquepass.log.derive import Change
from torquepass.machine.equipment import Pull
from torquepass.machine.events import Pulled, ResultsMissed, Verdict
from torquepass.machine.holds import pull_words
from torquepass.machine.state import State
from torquepass.machine.strays import likely_place, over_torque
from torquepass.plan.model import PullStep

_NAMED = 5


def findings(history: Sequence[Change]) -> Iterator[Finding]:
    """A gap stays a doubt when all of it is fetched, as nobody knows which screws were pulled."""
    for change, gap, fetched in _gaps(history):
        seq = change.stored.seq
        yield Finding(Code.MISSED_RESULTS, seq, _gap_words(gap, fetched))
        too_high = {
            number: (pull, most_nm)
            for number, pull in fetched.items()
            if (most_nm := window_passed_nm(change.job.state, pull))
        }
        if too_high:
            number, (pull, most_nm) = max(too_high.items(), key=lambda one: one[1][0].torque_nm)
            told = (
                f"The missed result {number} went to {pull_words(pull)}, above the window's "
                f"{most_nm:.5g} N·m. Nobody knows which screw it was on."
            )
            more = f" The record has {len(too_high) - 1} more like it." if len(too_high) > 1 else ""
            yield Finding(Code.OVER_TORQUE, seq, told + more)


def window_passed_nm(at_gap: State, pull: Pull) -> float | None:
    """The top of the window that the job had when it found the gap, if the pull was above it."""
    here = at_gap.position
    stray = Pulled(pull=pull, verdict=Verdict.STRAY, step=here.step, lap=here.lap, screw=None)
    place = likely_place(at_gap, stray)
    if not (place and over_torque(at_gap, pull, place.step)):
        return None
    step = at_gap.plan.steps[place.step]
    assert isinstance(step, PullStep)
    return step.max_nm


def _gaps(history: Sequence[Change]) -> list[tuple[Change, ResultsMissed, dict[int, Pull]]]:
    gaps: list[tuple[Change, ResultsMissed, dict[int, Pull]]] = []
    for change in history:
        event = change.event
        if not isinstance(event, ResultsMissed):
            continue
        # Ids can start over, so a fetched result belongs to the latest gap that has its number.
        own = (pulls for _, gap, pulls in reversed(gaps) if gap.first <= event.first <= gap.last)
        if event.fetched is None:
            gaps.append((change, event, {}))
        elif (pulls := next(own, None)) is not None:
            pulls[event.first] = event.fetched
        else:
            gaps.append((change, event, {event.first: event.fetched}))
    return gaps


def _gap_words(gap: ResultsMissed, fetched: dict[int, Pull]) -> str:
    missed = f"The tool's results {gap.first} to {gap.last} never arrived."
    if not fetched:
        return f"{missed} Nothing is known of those pulls."
    strongest = sorted(fetched, key=lambda number: -fetched[number].torque_nm)[:_NAMED]
    named = "; ".join(f"{number}: {fetched_words(fetched[number])}" for number in sorted(strongest))
    told = f"{missed} Fetched later and not credited: {named}."
    if len(fetched) > _NAMED:
        told += f" The record has {len(fetched) - _NAMED} more, with no higher torque."
    if (unknown := gap.last - gap.first + 1 - len(fetched)) > 0:
        told += f" Nothing is known of the other {unknown}."
    return told


def fetched_words(pull: Pull) -> str:
    rejected = f", rejected by the tool ({pull.tool_fault})" if pull.tool_fault else ""
    return pull_words(pull) + rejected
