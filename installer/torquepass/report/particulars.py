"""A job's particulars, each with its label."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby, pairwise

from torquepass.audit import Finding, Level, in_brief
from torquepass.audit.neighbours import Other
from torquepass.audit.times import NOT_WORK
from torquepass.audit.turns import moved_screws
from torquepass.catalog.device import Basis
from torquepass.joints.outline import hours_to_recheck
from torquepass.machine.equipment import Wrench
from torquepass.machine.events import (
    Answered,
    Deviated,
    Measured,
    MovedOn,
    Pulled,
    Replaced,
    Started,
    WrenchChosen,
)
from torquepass.machine.holds import place_words
from torquepass.machine.pump_chart import format_chart
from torquepass.machine.state import State
from torquepass.plan.model import WORK_NOUNS, Check, Plan, Screws
from torquepass.quantities.units import Dimension, format_torque, torque_in_both
from torquepass.records.record import Record
from torquepass.report.figures import limits
from torquepass.report.stamps import STATUS_WORDS
from torquepass.signoff.decisions import describe, deviations
from torquepass.text import capital, counted
from torquepass.text.local_time import local_minute

Particulars = list[tuple[str, str]]

SCOPE = (
    "A wrench cannot tell which screw it is on. This record shows that screws were asked for in "
    "the order given, and what the wrench reported each time. Confirmations and measurements are "
    "the technician's statements. M_A is the tightening torque of a screw. Torque windows, the "
    "exact crosswise orders and whatever is marked “not from the maker” come from the program "
    "that guided the work, which is independent of the makers. The maker's instructions for the "
    "part in hand take precedence."
)
LEVELS_KEY = (
    "A fault means that the record does not show that the joint is right. "
    "A doubt is something that a supervisor must look at."
)
WHERE_MADE = "where this file was made"
_WORK = Pulled | Answered | Measured | MovedOn | Replaced | Deviated
_BASIS_WORDS = {
    Basis.PRINTED: "as printed",
    Basis.DERIVED: "DERIVED from a damaged table",
    Basis.SECONDARY: "from a SECONDARY source, not the maker",
    Basis.MISSING: "not in the source",
    Basis.SITE: "SITE-SUPPLIED",
}


def job_facts(record: Record) -> Particulars:
    return what_facts(record) + how_facts(record)


def what_facts(record: Record) -> Particulars:
    """The joint, and the work on it."""
    row = record.row
    facts = [
        ("Asset", row.asset),
        ("Position", row.position),
        ("Device", row.designation),
        ("Part", row.part),
        ("Work", f"{WORK_NOUNS[row.work].capitalize()}, {STATUS_WORDS[row.status]}"),
        ("Work order", row.work_order),
        ("Follows", _follows(record) if row.work == "recheck" else ""),
        ("Replaces", _named(other) if (other := record.neighbours.replaces) else ""),
    ]
    return [(label, value) for label, value in facts if value]


def how_facts(record: Record) -> Particulars:
    """Who did it, when, and with what result."""
    row = record.row
    worked = [c.stored.time for c in record.history if c.stored.kind not in NOT_WORK]
    grave = [finding for finding in record.findings if finding.level is not Level.NOTE]
    settled = "; all settled" if grave and not record.open_findings else ""
    facts = [
        ("Technician", ", ".join(row.workers)),
        ("Time", f"{local_minute(worked[0])} to {local_minute(worked[-1])}"),
        ("Audit", (in_brief(grave) or "no doubts and no faults") + settled),
    ]
    if record.plan.typed_device:
        facts.append(("Figures", f"TYPED by a technician: {record.plan.screws_in_words}"))
    if row.work == "install" and (hours := hours_to_recheck(record.events(Started)[0], row.work)):
        facts.append(("Re-check", f"called for {hours:g} h after this work"))
    return [*facts, ("Moved", _moved(record))] if row.work == "recheck" else facts


def _named(other: Other) -> str:
    rejected = ", which was rejected" if other.rejected else ""
    return f"the installation of {local_minute(other.started)} by {other.technician}{rejected}"


def _follows(record: Record) -> str:
    if other := record.neighbours.follows:
        return _named(other)
    is_tied = record.events(Started)[0].follows
    return "an earlier installation" if is_tied else "no installation that was on record"


def _moved(record: Record) -> str:
    steps = record.plan.steps
    if not any(isinstance(step, Check) for step in steps):
        return "no screw was pulled; this re-check only looks at the faces"
    answers = (event for event in record.events(Answered) if not event.hold)
    said_turned = any(isinstance(steps[event.step], Check) and not event.yes for event in answers)
    by_angle = ", ".join(moved_screws(record.evidence).values())
    moved = [f"{by_angle}."] if by_angle else []
    if said_turned:
        moved.append("The technician states that a screw turned; no angle says which.")
    if moved:
        return " ".join(moved)
    if not record.row.status.is_finished:
        return "not known, as the re-check was not finished"
    if record.state.turned or record.at_level(Level.FAULT):
        return "see the readings and the findings"
    if record.state.gives_angle:
        return f"none by {record.plan.tolerances.turn_deg:g}° or more"
    return "none, on the technician's word"


def worker_facts(record: Record) -> Particulars:
    """Who did which part, in order. Empty if one person did it all."""
    if len(record.row.workers) == 1:
        return []
    work = [pair for pair in pairwise(record.history) if isinstance(pair[1].event, _WORK)]
    facts = []
    for worker, group in groupby(work, lambda pair: pair[1].job.worker):
        part = list(group)
        ends = part[0], part[-1]
        first, last = (_place(before.job.state) for before, _ in ends)
        began, ended = (local_minute(change.stored.time) for _, change in ends)
        pulls = counted(sum(change.reading is not None for _, change in part), "pull")
        name = worker or record.row.technician
        facts.append(("Worked", f"{name}: from {first} to {last}, {pulls}, {began} to {ended}"))
    return facts


def _place(state: State) -> str:
    if state.step is None:
        return "the end"
    words = place_words(state, state.place)
    return words[0].lower() + words[1:]


def deviation_facts(record: Record) -> Particulars:
    """Each deviation, and whether a trusted signature accepts it."""
    signature = record.signature
    accepted = signature.signed.accepted if signature and signature.trusted else ()
    return [
        (describe(found), "Accepted by the supervisor" if number in accepted else "NOT ACCEPTED")
        for number, found in enumerate(deviations(record.history), 1)
    ]


def site_facts(record: Record) -> Particulars:
    number = record.events(Started)[0].site
    return [("Site", f"under site document {number}")] if number else []


def finding_facts(record: Record, *levels: Level) -> Particulars:
    """Each finding of these levels after its level, as a supervisor is shown it."""
    chosen = (finding for finding in record.findings if finding.level in levels)
    return [(f.level.label, f"{f.text} [event {f.seq}]{_outcome(record, f)}") for f in chosen]


def finding_words(record: Record, finding: Finding) -> str:
    """As a customer is shown it."""
    return finding.for_customer + _outcome(record, finding)


def _outcome(record: Record, finding: Finding) -> str:
    if other := record.closer(finding):
        return f" Closed by the re-check of {other.day}, which {other.approved_by} approved."
    if finding in record.new_doubts:
        return " NEW: the approval does not cover this."
    is_accepted = finding.level is not Level.NOTE and finding not in record.open_findings
    return " Accepted by the supervisor." if is_accepted else ""


def source_facts(plan: Plan) -> Particulars:
    procedure = f"{plan.title} ({plan.procedure_source})"
    figures = f"SITE-SUPPLIED: {plan.source}" if plan.site_device else plan.source
    if plan.typed_device:
        figures = f"TYPED by a technician, from: {plan.source}"
    facts = [
        ("Figures", figures),
        ("Procedure", f"SITE-SUPPLIED: {procedure}" if plan.site_procedure else procedure),
    ]
    if plan.options:
        facts.append(("Options", _settings(plan.options)))
    if plan.supplied:
        facts.append(("Site-supplied", f"{_settings(plan.supplied)}; from {plan.reference}"))
    if plan.duty_nm:
        rated = torque_in_both(plan.rated_nm) if plan.rated_nm else "unknown"
        duty = torque_in_both(plan.duty_nm)
        facts.append(("Duty", f"{duty}, typed, against a rating of {rated}"))
    return facts + ([("Notes", " ".join(plan.notes))] if plan.notes else [])


def wrench_facts(record: Record, imperial: bool) -> Particulars:
    chosen = [event.wrench for event in record.events(WrenchChosen)]
    described = dict.fromkeys(describe_wrench(wrench, imperial) for wrench in chosen)
    facts = [("Wrench", text) for text in described]
    charts = (f"{wrench.name}: {format_chart(wrench.chart)}" for wrench in chosen if wrench.chart)
    facts += [("Chart", text) for text in dict.fromkeys(charts)]
    if windups := list(dict.fromkeys(_windups(record))):
        told = "This measured twist of the bit and extension is taken off each check lap's angles."
        facts.append(("Wind-up", f"{'; '.join(windups)}. {told}"))
    if readings := record.readings:
        sources = Counter(reading.source for reading in readings)
        origin = ", ".join(f"{count} {source}" for source, count in sources.items())
        names = ", ".join(dict.fromkeys(reading.wrench for reading in readings))
        credited = sum(credit.reading is not None for credit in record.state.position.credits())
        told = f"{origin}, with {names}; {credited} credited"
        if by_pressure := sum(reading.pressure_bar is not None for reading in readings):
            told += f"; {by_pressure} by pump pressure, torque not measured"
        facts.append(("Readings", told))
    return facts


def _windups(record: Record) -> Iterator[str]:
    windups, plan = record.evidence.windups, record.plan
    several = len({taken.wrench for taken in windups}) > 1
    for taken in windups:
        group = f" on {plan.group(taken.group).label}" if len(plan.screws) > 1 else ""
        yield f"{taken.windup.deg:g}°{group}" + (f" with {taken.wrench}" if several else "")


def decision_facts(record: Record) -> Particulars:
    if not (signature := record.signature):
        return [("Decision", "unsigned")]
    signed, signed_at = signature.signed, local_minute(signature.time)
    facts = [("Decision", f"{signature.standing}: {signed.supervisor}, {signed_at}")]
    return [*facts, ("Comment", signed.comment)] if signed.comment else facts


def proof_facts(record: Record, where: str = "on this machine") -> Particulars:
    """The small print: what ties this record to its key and to the log."""
    signature, row, facts = record.signature, record.row, []
    if signature:
        trust = "trusted" if signature.trusted else "NOT TRUSTED"
        facts = [
            ("Key", f"{signature.signer.fingerprint}, {trust} {where}"),
            ("Signed hash", signature.signed_hash),
            ("Signature", signature.signed.signature),
        ]
    follows = record.events(Started)[0].follows
    tied = f"; it follows job {follows}" if follows else ""
    return [*facts, ("Job", row.job + tied), ("Last hash", row.last_hash)]


def describe_group(group: Screws) -> str:
    name = f"{capital(group.label)}: {group.size}"
    if group.torque_nm is None:
        return name
    torque = torque_in_both(group.torque_nm)
    return f"{name}, {group.torque_name} {torque}, {_BASIS_WORDS[group.basis]}"


def describe_wrench(wrench: Wrench, imperial: bool) -> str:
    parts = [f"{wrench.model} {wrench.name}".strip()]
    if wrench.manual:
        parts.append("not connected: readings are typed or confirmed")
    if wrench.max_nm and wrench.is_preset:
        parts.append(f"preset to {format_torque(wrench.max_nm, imperial)}")
    elif wrench.max_nm:
        parts.append(limits(wrench.min_nm, wrench.max_nm, Dimension.TORQUE, imperial))
    if wrench.registered:
        parts.append(f"calibration {wrench.certificate or 'with no certificate'}, due {wrench.due}")
    else:
        parts.append("NOT REGISTERED, calibration unknown")
    if wrench.gauge:
        parts.append(f"hydraulic, with gauge {wrench.gauge}, due {wrench.gauge_due}")
    if wrench.overdue:
        parts.append(f"OUT OF CALIBRATION: {wrench.overdue}")
    if wrench.extension:
        parts.append(f"{wrench.extension}: torque is derived, as reading × {wrench.factor:.4g}")
    return "; ".join(parts)


def _settings(values: dict[str, str]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in values.items())
