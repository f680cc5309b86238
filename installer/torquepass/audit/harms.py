"""Pulls that may have harmed the joint, and whether the record shows them put right."""

from collections.abc import Iterator

from torquepass.audit.evidence import Easing, Evidence, Heard
from torquepass.audit.finding import Code, Finding
from torquepass.machine.events import Hold
from torquepass.machine.holds import place_words, pull_words, screw_words
from torquepass.machine.position import ScrewName
from torquepass.machine.state import Place
from torquepass.machine.strays import Harm, harm, over_torque
from torquepass.plan.model import Check, PullStep
from torquepass_drivers.rejections import tool_rejected

_OVERSHOOT = 0.05
"""Of M_A. A pull that is no further above its window is a note, once it is put right."""


def findings(evidence: Evidence) -> Iterator[Finding]:
    for heard in evidence.pulls.values():
        if heard.place and (finding := _of_pull(evidence, heard, heard.place)):
            yield finding
    yield from _tool_rejections(evidence)
    yield from _unmoved(evidence)


def _of_pull(evidence: Evidence, heard: Heard, place: Place) -> Finding | None:
    state, too_much = heard.before, over_torque(heard.before, heard.pull, place.step)
    if heard.pull.before_link and (heard.said_elsewhere or state.hold or not state.screw):
        told = f"As it connected, the tool sent a result of earlier work: {pull_words(heard.pull)}."
        return Finding(Code.OTHER_WORK, heard.seq, told)
    if too_much:
        return _over_torque(evidence, heard, place, too_much)
    # Had it been on this joint, such a pull could not have left a screw slack or too tight.
    if heard.step is None and heard.said_elsewhere and not heard.pull.loosens:
        told = f"A pull came after the job's end: {pull_words(heard.pull)}.{_said(heard, place)}"
        return Finding(Code.OTHER_WORK, heard.seq, told)
    # On the screw in hand, the pull that it still needs puts any other harm right. A failing
    # screw is meant to come out.
    if heard.likely is None and (place == heard.in_hand or heard.before.hold is Hold.FAILING):
        return None
    done = harm(heard.before, heard.pull, place.step)
    if not done and heard.likely and harm(heard.before, heard.pull, heard.likely.step):
        told = "A pull that was not asked for is harmless only by the technician's word: "
        told += f"{pull_words(heard.pull)}.{_said(heard, place)}"
        return Finding(Code.UNASKED_PULL, heard.seq, told)
    if not done:
        return None
    did = "loosened a screw" if done is Harm.LOOSENED else "may have turned a screw"
    told = f"A pull that was not asked for {did}: {pull_words(heard.pull)}.{_said(heard, place)}"
    screws = _suspects(heard, place)
    if heard.said_elsewhere or screws[0][0] not in evidence.closings:
        return Finding(Code.UNASKED_PULL, heard.seq, told)
    if all(_checked_after(evidence, screw, heard.seq) for screw in screws):
        return Finding(Code.UNASKED_PULL, heard.seq, f"{told} The screws were checked after it.")
    # With no angle, or in a result that the tool had kept, it may have done nothing.
    sure = not heard.pull.late and (heard.pull.loosens or heard.least_deg > 0)
    code = Code.DISTURBED if sure else Code.UNASKED_PULL
    return Finding(code, heard.seq, f"{told} No check followed.")


def _over_torque(evidence: Evidence, heard: Heard, place: Place, done: Harm) -> Finding:
    step = evidence.plan.steps[place.step]
    assert isinstance(step, PullStep)
    where = place_words(heard.before, place) if heard.asked else "A pull that was not asked for"
    told = f"{where} went to {pull_words(heard.pull)}, above the window's {step.max_nm:.5g} N·m."
    told += _said(heard, place)
    if heard.said_elsewhere or (heard.pull.late and not heard.placed):
        return Finding(Code.OVER_TORQUE, heard.seq, told)
    new = done is Harm.REPLACE
    if all(_put_right(evidence, screw, heard.seq, new) for screw in _suspects(heard, place)):
        remedy = "replaced" if new else "backed off"
        if not new and _seen_backed_off(evidence, heard):
            told += " The wrench shows that it was backed off, and it was pulled again."
        else:
            told += f" The technician states that it was {remedy}, and it was pulled again."
        slight = heard.asked and not new and _is_slight(heard, step)
        return Finding(Code.OVERSHOOT if slight else Code.OVER_TORQUE, heard.seq, told)
    passes = (s for s in evidence.plan.steps if isinstance(s, PullStep) and s.screws == step.screws)
    if not new and heard.pull.torque_nm <= max(other.max_nm for other in passes):
        return Finding(Code.OVER_TORQUE, heard.seq, f"{told} A later pass allows that much.")
    remedy = "replaced and pulled" if new else "backed off and pulled"
    told += f" The record does not show that screw {remedy} again."
    return Finding(Code.OVER_TORQUE_LEFT, heard.seq, told)


def _is_slight(heard: Heard, step: PullStep) -> bool:
    return heard.pull.torque_nm <= round(step.max_nm + _OVERSHOOT * heard.before.full_nm, 6)


def _seen_backed_off(evidence: Evidence, heard: Heard) -> bool:
    easing = next(easing for easing in evidence.easings if easing.seq > heard.seq)
    return easing.seq in evidence.pulls


def _said(heard: Heard, place: Place) -> str:
    if heard.asked:
        return ""
    if heard.said_elsewhere:
        return " The technician states that it was on no screw of this joint."
    if heard.placed and place.screw:
        return f" It was on {screw_words(heard.before, place)}."
    return " Nobody knows which screw it was on."


def _suspects(heard: Heard, place: Place) -> list[ScrewName]:
    return heard.before.screws_at(place if heard.placed else Place(place.step, None))


def _put_right(evidence: Evidence, screw: ScrewName, seq: int, new: bool) -> bool:
    return any(
        easing.screw == screw
        and easing.seq > seq
        and (easing.new or not new)
        and _pulled_again(evidence, easing)
        and (screw[0] not in evidence.closings or _checked_after(evidence, screw, easing.seq))
        for easing in evidence.easings
    )


def _pulled_again(evidence: Evidence, easing: Easing) -> list[Heard]:
    """The pulls on that screw up to its next credit. Empty if no credit came."""
    pulls = [heard for heard in evidence.on_screw.get(easing.screw, ()) if heard.seq > easing.seq]
    return next((pulls[:n] for n, heard in enumerate(pulls, 1) if heard.credited), [])


def _checked_after(evidence: Evidence, screw: ScrewName, seq: int) -> bool:
    """A whole check lap came after this event. In a group with no check, the screw's last pull."""
    closing = evidence.closings[screw[0]]
    if isinstance(closing.step, Check):
        return closing.began >= seq
    return screw[1] in closing.credits and closing.credits[screw[1]].seq > seq


def _unmoved(evidence: Evidence) -> Iterator[Finding]:
    """A screw that is backed off or new must turn on its way to the window."""
    unmoved: dict[ScrewName, Heard | None] = {}
    for easing in evidence.easings:
        if pulls := _pulled_again(evidence, easing):
            turn_deg = sum(heard.least_deg for heard in pulls if not heard.pull.loosens)
            still = turn_deg < evidence.plan.tolerances.turn_deg and evidence.shows_turn(pulls)
            unmoved[easing.screw] = pulls[-1] if still else None
    for heard in filter(None, unmoved.values()):
        told = "reached the window without turning, though it was said to be backed off or new"
        yield Finding(Code.UNMOVED, heard.seq, f"{heard.where} {told}.")


def _tool_rejections(evidence: Evidence) -> Iterator[Finding]:
    standing, explained = {credit.reading for credit in evidence.credits}, []
    for heard in evidence.pulls.values():
        step = heard.step
        if heard.seq in standing:
            if not heard.tool_fault and tool_rejected(heard.pull.tool_verdict):
                explained.append(heard)
        # A tool may reject each short stroke of a ratchet.
        elif heard.tool_fault and not (
            isinstance(step, PullStep)
            and (heard.pull.torque_nm < step.min_nm or heard.pull.loosens)
        ):
            told = f"The tool rejected a pull of {pull_words(heard.pull)}: {heard.tool_fault}."
            yield Finding(Code.TOOL_REJECTED, heard.seq, f"{told} Its true torque is not known.")
    if explained:
        told = f"The tool called {len(explained)} of the credited pulls not OK by its own limits."
        yield Finding(Code.TOOL_LIMITS, explained[0].seq, f"{told} They are in the job's windows.")
