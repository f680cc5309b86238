"""Each event of a job as a sentence."""

from collections.abc import Iterator
from dataclasses import dataclass

from torquepass.log.derive import Change
from torquepass.machine.events import (
    Aborted,
    Answered,
    Corrected,
    Deviated,
    Hold,
    LinkChanged,
    Measured,
    NoiseHeard,
    Pulled,
    ResultsMissed,
    Started,
    Verdict,
    Withdrawn,
    WrenchChosen,
)
from torquepass.machine.state import State
from torquepass.plan.model import Check, Measure, Plan, PullStep, ScrewStep
from torquepass.report.facts import describe_wrench
from torquepass.report.figures import limits, torque
from torquepass.report.grid import lap_name
from torquepass.report.record import Record
from torquepass.report.steps import measurement
from torquepass.signoff.decisions import describe
from torquepass.signoff.signatures import Signature
from torquepass.units import Dimension

VERDICT_WORDS = {
    Verdict.OK: "ok",
    Verdict.LOW: "low",
    Verdict.HIGH: "OVER-TORQUE",
    Verdict.WRONG_DIRECTION: "wrong direction",
    Verdict.REHIT: "RE-HIT",
    Verdict.TURNED: "turned",
    Verdict.DUPLICATE: "duplicate",
    Verdict.TOO_FAST: "too fast",
    Verdict.STRAY: "stray",
    Verdict.WRONG_TOOL: "WRONG TOOL",
}
_NOTABLE_VERDICTS = {Verdict.REHIT, Verdict.WRONG_TOOL}
_AT_HOLD = {
    (Hold.DECLINED, True): "what stopped the job was put right",
    (Hold.HIGH, True): "the screw was backed off",
    (Hold.REPLACE, True): "the screw was replaced",
    (Hold.REHIT, True): "it was the right screw, so it is credited",
    (Hold.REHIT, False): "it was the wrong screw",
    (Hold.LAPS, True): "the joint was looked over, as screws still turn",
    (Hold.WRONG_TOOL, True): "the tool in hand is the job's wrench",
    (Hold.WRONG_TOOL, False): "the tool in hand is not the job's wrench",
}


@dataclass(frozen=True, slots=True)
class Line:
    seq: int
    time: str
    text: str
    notable: bool
    """It is out of the ordinary, so the certificate lists it."""


def timeline(record: Record, imperial: bool) -> Iterator[Line]:
    signatures = {signature.seq: signature for signature in record.signatures}
    over_torques = record.over_torques()
    for before, change in zip(record.history[:1] + record.history, record.history, strict=False):
        entry = change.entry
        if signature := signatures.get(entry.seq):
            text, notable = _signed(signature), signature is not record.signature
        elif entry.seq in over_torques and isinstance(change.event, Pulled):
            text, notable = _over_torque(over_torques[entry.seq], change.event, imperial), True
        else:
            text, notable = _words(change, before, imperial)
        yield Line(entry.seq, entry.time, text, notable)


def _words(change: Change, before: Change, imperial: bool) -> tuple[str, bool]:
    state, event = before.job.state, change.event
    plan = state.plan
    match event:
        case Started():
            return f"{event.technician} started {plan.designation} on {event.asset}.", False
        case WrenchChosen():
            changed = state.wrench not in {None, event.wrench}
            return f"Wrench: {describe_wrench(event.wrench, imperial)}", changed
        case Pulled():
            return _pulled(plan, event, imperial), event.verdict in _NOTABLE_VERDICTS
        case Answered():
            return _answered(state, event)
        case Measured() if isinstance(step := plan.steps[event.step], Measure):
            return f"{step.text} {measurement(step, event, imperial)}", not event.within
        case Withdrawn():
            place = _place(plan, event.step, change.job.state.position.lap, event.screw)
            return f"{place}: withdrawn, to be done again.", True
        case Deviated():
            return f"Deviation {change.job.row.deviations}: {describe(event)}", False
        case Aborted():
            return f"Aborted: {event.reason}", True
        case NoiseHeard():
            return f"Noise on the line ({event.reason}): {event.raw}", False
        case LinkChanged():
            return f"Link {'up' if event.up else 'down'}. {event.detail}", False
        case ResultsMissed():
            return f"The wrench's results {event.first} to {event.last} never arrived.", True
        case Corrected():
            return _corrected(event, before), True
    return f"{event.kind.capitalize()} recorded.", False


def _place(plan: Plan, index: int, lap: int, screw: int | None) -> str:
    step = plan.steps[index]
    if not isinstance(step, ScrewStep):
        return f"Step {index + 1}"
    group = f" of {plan.group(step.screws).label}" if len(plan.screws) > 1 else ""
    return f"{lap_name(plan, index, lap)}{group}" + (f", screw {screw}" if screw else "")


def _pulled(plan: Plan, event: Pulled, imperial: bool) -> str:
    asked = event.screw is not None
    place = _place(plan, event.step, event.lap, event.screw) if asked else "No screw asked for"
    return f"{place}: {_reading(event, imperial)}."


def _over_torque(held: State, event: Pulled, imperial: bool) -> str:
    step = held.plan.steps[event.step]
    assert isinstance(step, PullStep)
    also = "" if event.verdict is Verdict.HIGH else f", {VERDICT_WORDS[Verdict.HIGH]}"
    window = limits(step.min_nm, step.max_nm, Dimension.TORQUE, imperial)
    place = _place(held.plan, event.step, event.lap, held.screw)
    return f"{place}: {_reading(event, imperial)}{also} (window {window})."


def _reading(event: Pulled, imperial: bool) -> str:
    pull = event.pull
    parts = [torque(pull.torque_nm, imperial)]
    parts += ["anticlockwise"] * (not pull.clockwise)
    parts += [] if pull.angle_deg is None else [f"{pull.angle_deg:g}°"]
    parts += [pull.source] * (pull.source != "measured")
    return f"{', '.join(parts)}: {VERDICT_WORDS[event.verdict]}"


def _answered(state: State, event: Answered) -> tuple[str, bool]:
    step, word = state.plan.steps[event.step], "yes" if event.yes else "no"
    place = _place(state.plan, event.step, state.position.lap, event.screw)
    if event.hold:
        said = _AT_HOLD.get((event.hold, event.yes), word)
        return f"{place}: the technician states that {said}.", True
    if isinstance(step, Check):
        said = "no screw turned" if event.yes else "a screw turned"
        return f"{place}: the technician states that {said}.", False
    if isinstance(step, ScrewStep):
        return f"{place}: {'confirmed' if event.yes else 'not done'}.", not event.yes
    return f"{step.text} Answered {word}.", not event.yes


def _corrected(event: Corrected, before: Change) -> str:
    row = before.job.row
    undone = "" if row.signoff == "unsigned" else " The job is unsigned again."
    return (
        f"{event.by} corrected the {event.field} from {getattr(row, event.field)} "
        f"to {event.value} ({event.reason}).{undone}"
    )


def _signed(signature: Signature) -> str:
    signed = signature.signed
    comment = f": {signed.comment}" if signed.comment else "."
    return f"Signed by {signed.supervisor} ({signature.standing}){comment}"
