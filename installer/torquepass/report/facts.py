"""A job's particulars, each with its label."""

from collections import Counter

from torquepass.catalog.device import Basis
from torquepass.machine.events import Wrench, WrenchChosen
from torquepass.plan.model import Plan, Screws
from torquepass.report.figures import counted, limits, minute
from torquepass.report.flags import STATUS_WORDS, flags
from torquepass.report.record import Record
from torquepass.units import Dimension, format_both

Facts = list[tuple[str, str]]

WORK_WORDS = {"install": "installation", "removal": "removal"}
_BASIS_WORDS = {
    Basis.PRINTED: "as printed",
    Basis.DERIVED: "DERIVED from a damaged table",
    Basis.MISSING: "not in the source",
    Basis.SITE: "SITE-SUPPLIED",
}


def job_facts(record: Record) -> Facts:
    row = record.row
    worked = [c.entry.time for c in record.history if c.entry.kind not in {"signoff", "correction"}]
    return [
        ("Asset", row.asset),
        ("Device", row.designation),
        ("Work", f"{WORK_WORDS[row.work].capitalize()}, {STATUS_WORDS[row.status]}"),
        ("Technician", row.technician),
        ("Time", f"{minute(worked[0])} to {minute(worked[-1])} UTC"),
        ("To note", ", ".join(flags(row)) or "no deviations, over-torques or re-hits"),
    ]


def source_facts(plan: Plan) -> Facts:
    site = "SITE-SUPPLIED: "
    facts = [
        ("Figures", site * plan.site_device + plan.source),
        ("Procedure", f"{site * plan.site_procedure}{plan.title} ({plan.procedure_source})"),
    ]
    if plan.options:
        facts.append(("Options", _settings(plan.options)))
    if plan.supplied:
        facts.append(("Site-supplied", f"{_settings(plan.supplied)}; from {plan.reference}"))
    if plan.duty_nm:
        rated = format_both(plan.rated_nm, Dimension.TORQUE) if plan.rated_nm else "unknown"
        duty = format_both(plan.duty_nm, Dimension.TORQUE)
        facts.append(("Duty", f"{duty}, typed, against a rating of {rated}"))
    return facts + ([("Notes", " ".join(plan.notes))] if plan.notes else [])


def wrench_facts(record: Record, imperial: bool) -> Facts:
    chosen = (event.wrench for event in record.events(WrenchChosen))
    described = dict.fromkeys(describe_wrench(wrench, imperial) for wrench in chosen)
    facts = [("Wrench", text) for text in described]
    if readings := record.readings:
        sources = Counter(reading.source for reading in readings)
        origin = ", ".join(f"{count} {source}" for source, count in sources.items())
        names = ", ".join(dict.fromkeys(reading.wrench for reading in readings))
        credited = sum(after.reading is not None for _, after in record.moves())
        facts.append(("Readings", f"{origin}, with {names}; {credited} credited"))
    return facts


def signature_facts(record: Record) -> Facts:
    signature = record.signature
    facts = [("Decision", "unsigned")]
    if signature:
        signed, signed_at = signature.signed, minute(signature.time)
        trust = "trusted" if signature.trusted else "NOT TRUSTED"
        facts = [
            ("Decision", f"{signature.standing}: {signed.supervisor}, {signed_at} UTC"),
            ("Comment", signed.comment),
            ("Key", f"{signature.signer.fingerprint}, {trust} on this machine"),
            ("Signed hash", signature.signed_hash),
            ("Signature", signed.signature),
        ]
    row = record.row
    facts += [("Job", f"{row.job}, {counted(row.events, 'event')}"), ("Last hash", row.last_hash)]
    return [(label, value) for label, value in facts if value]


def describe_group(group: Screws) -> str:
    name = f"{group.label[:1].upper()}{group.label[1:]}: {group.size}"
    if group.torque_nm is None:
        return name
    torque = format_both(group.torque_nm, Dimension.TORQUE)
    return f"{name}, M_A {torque}, {_BASIS_WORDS[group.basis]}"


def describe_wrench(wrench: Wrench, imperial: bool) -> str:
    parts = [f"{wrench.model} {wrench.name}".strip()]
    if wrench.manual:
        parts.append("not connected: readings are typed or confirmed")
    if wrench.max_nm:
        parts.append(limits(wrench.min_nm, wrench.max_nm, Dimension.TORQUE, imperial))
    if wrench.registered:
        parts.append(f"calibration {wrench.certificate or 'with no certificate'}, due {wrench.due}")
    else:
        parts.append("NOT REGISTERED, calibration unknown")
    if wrench.overdue:
        parts.append(f"OUT OF CALIBRATION: {wrench.overdue}")
    if wrench.extension:
        parts.append(f"{wrench.extension}: torque is derived, as reading × {wrench.factor:.4g}")
    return "; ".join(parts)


def _settings(values: dict[str, str]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in values.items())
