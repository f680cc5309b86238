"""The wrenches and the sources of a job's figures."""

from collections.abc import Iterator

from torquepass.audit.evidence import Evidence, Heard
from torquepass.audit.finding import Code, Context, Finding
from torquepass.catalog.device import Basis
from torquepass.machine.events import Wrench
from torquepass.plan.model import PullStep


def findings(evidence: Evidence, context: Context) -> Iterator[Finding]:
    yield from _sources(evidence)
    if evidence.history[-1].job.row.training:
        yield Finding(Code.TRAINING, 1, "This is practice or simulation, and not real work.")
    by_wrench: dict[tuple[Wrench, str], list[Heard]] = {}
    for heard in evidence.pulls.values():
        if heard.pull.source != "simulated":
            wrench = heard.before.wrench or Wrench(protocol="unknown")
            by_wrench.setdefault((wrench, heard.pull.wrench), []).append(heard)
    told: set[str] = set()
    for (wrench, name), pulls in by_wrench.items():
        for finding in _of_wrench(wrench, name, pulls, context):
            if finding.text not in told:
                told.add(finding.text)
                yield finding
    yield from _by_hand(evidence)


def _sources(evidence: Evidence) -> Iterator[Finding]:
    plan = evidence.plan
    supplied = {
        "the device": plan.site_device,
        "the procedure": plan.site_procedure,
        ", ".join(plan.supplied): bool(plan.supplied),
    }
    if parts := [part for part, true in supplied.items() if true]:
        yield Finding(Code.SITE_SUPPLIED, 1, f"The site supplied {'; '.join(parts)}.")
    if any(group.basis is Basis.DERIVED for group in plan.screws):
        yield Finding(Code.DERIVED, 1, "A figure is derived from a damaged table of the maker's.")
    if any(group.basis is Basis.SECONDARY for group in plan.screws):
        yield Finding(Code.DERIVED, 1, "A figure is from a secondary source, and not the maker.")


def _of_wrench(
    wrench: Wrench, name: str, pulls: list[Heard], context: Context
) -> Iterator[Finding]:
    first = pulls[0]
    # A register goes by days, and a job seldom has more than one.
    by_day = {heard.time[:10]: heard for heard in pulls}
    for heard in (first, *by_day.values()):
        if wrench.overdue:
            told = f"Wrench {name} was out of calibration: {wrench.overdue}."
        elif trouble := context.wrench_trouble(name, heard.time, wrench.certificate):
            told = f"By this machine's register, wrench {name} {trouble}."
        else:
            continue
        yield Finding(Code.UNFIT_WRENCH, heard.seq, told)
        break
    for heard in pulls:
        step = heard.before.step
        if heard.credited and isinstance(step, PullStep) and not wrench.covers(step.target_nm):
            yield Finding(Code.UNFIT_WRENCH, heard.seq, f"Wrench {name} was used out of its range.")
    if not wrench.registered:
        told = f"Wrench {name} is not registered, so the record does not show its calibration."
        yield Finding(Code.UNREGISTERED, first.seq, told)
    if wrench.min_gap_s < context.min_gap_s and not wrench.manual:
        told = f"The minimum gap between pulls was {wrench.min_gap_s:g} s, which is short."
        yield Finding(Code.SHORT_GAP, first.seq, told)


def _by_hand(evidence: Evidence) -> Iterator[Finding]:
    by_hand = [heard for heard in evidence.pulls.values() if heard.pull.by_hand]
    if by_hand:
        told = f"The torque of {len(by_hand)} of {len(evidence.pulls)} pulls was not measured: it "
        if any(heard.pull.pressure_bar is not None for heard in by_hand):
            told += "is read from the wrench's chart, for a pressure that the technician states."
        else:
            told += "was typed or confirmed by the technician."
        yield Finding(Code.TYPED, by_hand[0].seq, told)
