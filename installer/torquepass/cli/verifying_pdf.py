"""`verify FILE.pdf`."""

import textwrap
from dataclasses import asdict
from pathlib import Path

import click

from torquepass.cli.output import print_json, say
from torquepass.records.findings import context_at
from torquepass.records.integrity import Problem
from torquepass.records.record import Record
from torquepass.report import particulars
from torquepass.report.carried import PROVES, carried_jobs
from torquepass.text import counted


def verify_pdf(path: Path, log_path: Path, as_json: bool) -> int:
    """As for a log, the audit's findings and an untrusted key are shown, but are no failure."""
    problems: list[Problem] = []
    untrusted: list[Problem] = []
    shown, rivals, unsigned, doubted = [], [], 0, 0
    without_page: list[str] = []
    lost = 0
    for carried in carried_jobs(path, context_at(log_path)):
        problems += carried.problems
        untrusted += carried.untrusted
        lost += carried.lost_job is not None
        if record := carried.record:
            shown.append(_as_json(record) | {"page": carried.page})
            if carried.page is None:
                without_page.append(record.row.job)
            unsigned += record.signature is None
            doubted += bool(record.new_doubts)
            if record.rivals:
                rivals.append(record.row.job)
            if not as_json:
                _print_job(record)
    failed = len(problems) > lost
    notes = [] if failed else _notes(without_page, len(shown), lost)
    if as_json:
        print_json(
            {
                "ok": not problems,
                "jobs": len(shown),
                "findings": list(map(asdict, problems)),
                "untrusted": list(map(asdict, untrusted)),
                "rivals": rivals,
                "certificates": shown,
                "notes": notes,
                "proves": PROVES,
            }
        )
        return int(bool(problems))
    say(*map(str, (*problems, *untrusted)))
    click.echo(textwrap.fill(PROVES, 79, break_on_hyphens=False))
    if failed:
        say(f"{path}: FAILED, with {counted(len(problems), 'problem')}. Do not rely on this file.")
        return 1
    but = f" {unsigned} not signed." if unsigned else ""
    but += f" {doubted} with a NEW DOUBT since the approval." if doubted else ""
    but += f" {len(without_page)} not matched to any page." if without_page else ""
    but += f" The pages of {counted(lost, 'other job')} are NOT CHECKED." if lost else ""
    say(*notes, f"{path}: the events of {counted(len(shown), 'job')} are verified.{but}")
    return int(bool(problems))


def _notes(without_page: list[str], jobs: int, lost: int) -> list[str]:
    """What could not be checked, in a file that shows no sign of tampering."""
    if lost:
        return [
            f"The attached events of {counted(lost, 'job')} are gone. Many programs drop them "
            "when they join PDFs. Ask for each file as torquepass wrote it."
        ]
    if len(without_page) == jobs:
        return [
            "The marks at the foot of the pages cannot be read. The pages may have been turned "
            "into pictures or outlines, or left out. So nothing shows that these pages belong to "
            "these events: compare them yourself."
        ]
    return [
        f"No page shows the mark of job {job}. Its pages were left out, or cannot be read."
        for job in without_page
    ]


def _print_job(record: Record) -> None:
    proof = [fact for fact in particulars.proof_facts(record) if fact[0] != "Signature"]
    signed = particulars.decision_facts(record) + proof
    findings = [(f.level.label, f"event {f.seq}: {f.text}") for f in record.findings]
    findings += (
        ("NEW DOUBT", f"The approval does not cover this: {f.text}") for f in record.new_doubts
    )
    findings += (
        ("Closed", particulars.finding_words(record, f))
        for f in record.findings
        if record.closer(f)
    )
    if other := record.neighbours.replaced_by:
        findings.append(("History", f"Job {other.job}, of {other.day}, has taken its place."))
    for label, text in (
        *particulars.job_facts(record),
        *particulars.worker_facts(record),
        *signed,
        *findings,
    ):
        say(f"{label:<12}{text}")
    click.echo()


def _as_json(record: Record) -> dict[str, object]:
    names = "job asset designation work work_order status training started events last_hash"
    names += " position part"
    signature, signed = record.signature, None
    if signature:
        signed = {
            "decision": signature.signed.decision,
            "supervisor": signature.signer.name,
            "time": signature.time,
            "fingerprint": signature.signer.fingerprint,
            "valid": signature.valid,
            "trusted": signature.trusted,
        }
    return {name: getattr(record.row, name) for name in names.split()} | {
        "technicians": record.row.workers,
        "signature": signed,
        "findings": [finding.as_json() for finding in record.findings],
        "new_doubts": [finding.as_json() for finding in record.new_doubts],
    }
