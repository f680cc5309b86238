"""One pass over a job's events, which sets out what the checks need."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from msgspec import Struct
from msgspec.structs import replace

from torquepass.log.derive import Change
from torquepass.machine.advance import cleared
from torquepass.machine.angles import Trigger, WindUp, screw_turn_deg
from torquepass.machine.equipment import Pull
from torquepass.machine.events import (
    Answered,
    Event,
    Hold,
    LinkChanged,
    Located,
    NoiseHeard,
    Pulled,
    Replaced,
    ResultsMissed,
    Resumed,
    Verdict,
    WrenchChosen,
)
from torquepass.machine.holds import place_words
from torquepass.machine.position import Credit, ScrewName
from torquepass.machine.state import OVER_TORQUE_HOLDS, Cause, Place, State
from torquepass.machine.strays import certain_place, likely_place, step_of_group, was_asked_for
from torquepass.plan.model import Check, Loosen, Plan, PullStep, Step
from torquepass.text import wire_bytes
from torquepass_drivers.rejections import tool_fault, tool_rejected

_MAY_HIDE_A_PULL = Resumed, WrenchChosen, NoiseHeard, LinkChanged


class Heard(Struct, kw_only=True):
    """A pull, as far as it can be placed."""

    seq: int
    time: str
    event: Pulled
    pull: Pull
    before: State
    """The state that it met, without a hold that it ended."""
    step: Step | None
    in_hand: Place
    """Both are of that state."""
    asked: bool
    """It was judged as a pull on the screw that the prompt named."""
    place: Place | None
    """Where it went, or most likely went. None where no screw is being tightened."""
    placed: bool
    """The place is certain, or is the technician's word."""
    likely: Place | None
    """Where the job took it to be, before the technician was asked. None if that was certain."""
    said_elsewhere: bool = False
    """The technician says that it was on no screw of this joint."""
    credited: bool = False
    """At any time, even if `back` withdrew it later."""
    windup: WindUp | None = None
    """Of this wrench on these screws, even if the job measured it only later."""
    least_deg: float = 0.0
    """The screw turned at least this far."""

    @property
    def turn_deg(self) -> float | None:
        """None unless the angle can show that a screw stood still."""
        return self.least_deg if self.before.sees_angle(self.pull) else None

    @property
    def where(self) -> str:
        """The screw in hand, in words."""
        return place_words(self.before, self.in_hand)

    @property
    def measures_windup(self) -> bool:
        return self.event.windup_deg is not None

    @property
    def tool_fault(self) -> str | None:
        """Release 1.0 did not store it, so it is read from the tool's own bytes."""
        pull, wrench = self.pull, self.before.wrench
        if pull.tool_fault or not (wrench and tool_rejected(pull.tool_verdict)):
            return pull.tool_fault
        return tool_fault(wrench.protocol, wire_bytes(pull.raw))


class Easing(Struct, frozen=True):
    """A screw is backed off or new, by the technician's word or by a reading."""

    seq: int
    screw: ScrewName
    new: bool


class Taken(Struct, frozen=True):
    """A wind-up that the job began to use."""

    seq: int
    group: str
    wrench: str
    extension: str
    windup: WindUp


class Closing(Struct, frozen=True, kw_only=True):
    """How a screw group was left: its last check lap, or its last pass if it has no check."""

    index: int
    step: PullStep
    began: int
    """The event after which that lap or pass began."""
    ended: int
    credits: dict[int, Heard]
    """By screw."""
    said_still: bool


@dataclass(frozen=True, kw_only=True)
class Evidence:
    history: Sequence[Change]
    pulls: dict[int, Heard]
    """By sequence number, without true repeats."""
    on_screw: dict[ScrewName, list[Heard]]
    """The pulls that were asked for."""
    credits: list[Credit]
    """Those that stand."""
    easings: list[Easing]
    closings: dict[str, Closing]
    """By group, for those whose last step the job has passed."""
    windups: list[Taken]

    @cached_property
    def triggers(self) -> dict[str, Trigger]:
        """By wrench, from all that the job heard."""
        return _triggers(self.pulls)

    @property
    def state(self) -> State:
        return self.history[-1].job.state

    @property
    def plan(self) -> Plan:
        return self.state.plan

    def between(self, after_seq: int, before_seq: int) -> Sequence[Change]:
        return self.history[after_seq : before_seq - 1]

    def shows_turn(self, pulls: Sequence[Heard]) -> bool:
        """Had these pulls on one screw drawn it up, their angles would show it."""
        last = pulls[-1]
        if not isinstance(last.step, PullStep):
            return False
        trigger = self.triggers.get(last.pull.wrench, Trigger())
        hidden = trigger.may_hide_turn(last.pull.torque_nm, last.before.full_nm)
        return not hidden and all(heard.turn_deg is not None for heard in pulls)


def may_hide_a_pull(event: Event) -> bool:
    if isinstance(event, ResultsMissed):
        return event.fetched is None
    return isinstance(event, _MAY_HIDE_A_PULL)


def gather(history: Sequence[Change]) -> Evidence:
    pulls: dict[int, Heard] = {}
    easings: list[Easing] = []
    results: set[tuple[str | None, float]] = set()
    for previous, change in pairwise(history):
        before, after = previous.job.state, change.job.state
        event, seq = change.event, change.stored.seq
        if isinstance(event, Pulled):
            if event.clears:
                easings += _easings(before, seq)
                before = cleared(before)
            result = (event.pull.result_id, event.pull.value)
            if event.pull.result_id is None or result not in results:
                pulls[seq] = _heard(before, event, seq, change.stored.time)
            results.add(result)
        elif isinstance(event, Located):
            _locate(before, event, pulls)
        elif isinstance(event, Replaced):
            easings.append(Easing(seq, (event.screws, event.screw), new=True))
        elif isinstance(event, Answered) and event.hold:
            easings += _easings(before, seq)
        elif isinstance(event, ResultsMissed) and event.fetched:
            results.add((event.fetched.result_id, event.fetched.value))
        if (reading := after.position.reading) in pulls:
            pulls[reading].credited = True
        if after.cause:
            _place_by_hold(after.cause, pulls)
    windups = list(_windups(history))
    state = history[-1].job.state
    for heard in pulls.values():
        pull, heard.windup = heard.pull, _windup_of(heard, windups) if windups else None
        if state.rules.measures_windup:
            heard.least_deg = screw_turn_deg(pull, heard.windup)
        else:
            heard.least_deg = abs(pull.angle_deg or 0)
    credits = state.position.credits()
    on_screw: dict[ScrewName, list[Heard]] = {}
    for heard in pulls.values():
        if heard.asked:
            [screw] = heard.before.screws_at(heard.in_hand)
            on_screw.setdefault(screw, []).append(heard)
    return Evidence(
        history=history,
        pulls=pulls,
        on_screw=on_screw,
        credits=credits,
        easings=easings,
        closings=dict(_closings(state, credits, pulls)),
        windups=windups,
    )


def _heard(before: State, event: Pulled, seq: int, time: str) -> Heard:
    in_hand = before.place
    asked = in_hand.screw is not None and was_asked_for(event.verdict)
    place, likely = (in_hand, None) if asked else _unasked_place(before, event)
    return Heard(
        seq=seq,
        time=time,
        event=event,
        pull=event.pull,
        before=before,
        step=before.step,
        in_hand=in_hand,
        asked=asked,
        place=place or likely,
        likely=likely,
        placed=place is not None,
    )


def _unasked_place(before: State, event: Pulled) -> tuple[Place | None, Place | None]:
    """The certain place, or else the likely one."""
    unasked = event if event.verdict is Verdict.TOO_FAST else replace(event, verdict=Verdict.STRAY)
    place = certain_place(before, unasked)
    return place, None if place else likely_place(before, unasked)


def _locate(before: State, event: Located, pulls: dict[int, Heard]) -> None:
    assert before.strays is not None
    located = {id(pulled) for pulled in before.strays.pulls}
    for heard in pulls.values():
        if id(heard.event) not in located:
            continue
        if event.screws is None:
            heard.said_elsewhere, heard.place = True, before.strays.likely
        else:
            heard.placed, heard.place = (
                True,
                Place(step_of_group(before, event.screws), event.screw),
            )


def _place_by_hold(cause: Cause, pulls: dict[int, Heard]) -> None:
    """Release 1.0 asked no question, but took some over-torques to be on the screw in hand."""
    if cause.hold in OVER_TORQUE_HOLDS and cause.seq in pulls:
        pulls[cause.seq].placed, pulls[cause.seq].place = True, cause.place


def _windups(history: Sequence[Change]) -> Iterator[Taken]:
    for previous, change in pairwise(history):
        before, windups = previous.job.state, change.job.state.windups
        if windups is not before.windups and before.group in windups and (wrench := before.wrench):
            windup = windups[before.group]
            yield Taken(change.stored.seq, before.group, wrench.name, wrench.extension, windup)


def _windup_of(heard: Heard, windups: list[Taken]) -> WindUp | None:
    """A check lap has the figure that the job used. A rising pass has the least of them all."""
    state, wrench = heard.before, heard.before.wrench
    step = heard.place and state.plan.steps[heard.place.step]
    if not (wrench and isinstance(step, PullStep)):
        return None
    if isinstance(step, Check) and step.screws in state.windups and not heard.measures_windup:
        return state.windups[step.screws]
    kit = step.screws, wrench.name, wrench.extension
    own = [one for one in windups if (one.group, one.wrench, one.extension) == kit]
    if isinstance(step, Check):
        return next((one.windup for one in own if one.seq >= heard.seq), None)
    return min((one.windup for one in own), key=lambda windup: windup.deg, default=None)


def _triggers(pulls: dict[int, Heard]) -> dict[str, Trigger]:
    triggers: dict[str, Trigger] = {}
    for heard in pulls.values():
        pull, state = heard.pull, heard.before
        if heard.asked and pull.angle_deg and not pull.loosens and isinstance(state.step, PullStep):
            known = triggers.get(pull.wrench, Trigger())
            triggers[pull.wrench] = known.after(pull.torque_nm, heard.least_deg, state.full_nm)
    return triggers


def _easings(before: State, seq: int) -> list[Easing]:
    cause = before.cause
    if cause is None or cause.place is None or cause.hold not in {*OVER_TORQUE_HOLDS, Hold.UNMOVED}:
        return []
    return [Easing(seq, s, new=cause.hold is Hold.REPLACE) for s in before.screws_at(cause.place)]


def _closings(
    state: State, credits: list[Credit], pulls: dict[int, Heard]
) -> Iterator[tuple[str, Closing]]:
    steps = state.screw_steps(range(len(state.plan.steps)))
    last = {step.screws: index for index, step in steps.items()}
    for group, index in last.items():
        step, own = steps[index], [credit for credit in credits if credit.step == index]
        if isinstance(step, Loosen) or index >= state.position.step or not own:
            continue
        assert isinstance(step, PullStep)
        if isinstance(step, Check):
            own = [credit for credit in own if credit.lap == own[-1].lap]
        trail = list(state.position.trail())
        inside = [n for n, at in enumerate(trail) if at.step == index and at.lap >= own[0].lap]
        yield (
            group,
            Closing(
                index=index,
                step=step,
                began=trail[inside[-1]].seq,
                ended=trail[inside[0] - 1].seq,
                credits={c.screw: pulls[c.reading] for c in own if c.screw and c.reading in pulls},
                said_still=own[-1].screw is None,
            ),
        )
