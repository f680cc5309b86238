"""Notes on where a job's figures and torques came from."""

from collections.abc import Iterator

from torquepass.audit.evidence import Evidence
from torquepass.audit.finding import Code, Finding
from torquepass.catalog.device import Basis


def findings(evidence: Evidence) -> Iterator[Finding]:
    yield from _of_figures(evidence)
    if evidence.history[-1].job.row.training:
        yield Finding(Code.TRAINING, 1, "This is practice or simulation, and not real work.")
    yield from _by_hand(evidence)


def _of_figures(evidence: Evidence) -> Iterator[Finding]:
    plan = evidence.plan
    supplied = {
        "the device": plan.site_device and not plan.typed_device,
        "the procedure": plan.site_procedure,
        ", ".join(plan.supplied): bool(plan.supplied),
    }
    if parts := [part for part, true in supplied.items() if true]:
        yield Finding(Code.SITE_SUPPLIED, 1, f"The site supplied {'; '.join(parts)}.")
    if plan.typed_device:
        plain = (
            f"A technician typed the figures of {plan.designation}: {plan.screws_in_words}. "
            f"The source that was given is: {plan.source}."
        )
        told = f"{plain} Compare them with that source."
        yield Finding(Code.TYPED_FIGURES, 1, told, plain=plain)
    if any(group.basis is Basis.DERIVED for group in plan.screws):
        yield Finding(Code.DERIVED, 1, "A figure is derived from a damaged table of the maker's.")
    if any(group.basis is Basis.SECONDARY for group in plan.screws):
        yield Finding(Code.DERIVED, 1, "A figure is from a secondary source, and not the maker.")


def _by_hand(evidence: Evidence) -> Iterator[Finding]:
    by_hand = [heard for heard in evidence.pulls.values() if heard.pull.by_hand]
    if by_hand:
        told = f"The torque of {len(by_hand)} of {len(evidence.pulls)} pulls was not measured: it "
        if any(heard.pull.pressure_bar is not None for heard in by_hand):
            told += "is read from the wrench's chart, for a pressure that the technician states."
        else:
            told += "was typed or confirmed by the technician."
        if by_lap := sum(heard.event.in_lap is not None for heard in by_hand):
            told += f" Of those, {by_lap} were confirmed a whole lap at a time."
        yield Finding(Code.TYPED, by_hand[0].seq, told)
