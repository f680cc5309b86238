"""What the page at the end of a job says: what was done, how it stands, and what comes next."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from torquepass.audit import Code, Finding, Level, worst
from torquepass.log.derive import Job
from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.machine.state import Status
from torquepass.plan.model import WORK_NOUNS, PullStep, Screws, goes_until_flush
from torquepass.quantities.units import format_torque
from torquepass.records.findings import context_of
from torquepass.records.record import read_record
from torquepass.sync.last_place import remembered_place
from torquepass.text import capital, counted, printable
from torquepass.text.errors import BadInput
from torquepass.tui.dialogs import sentence
from torquepass.tui.job.pages import Page, Part
from torquepass.work import choosing
from torquepass.work.progress import next_recheck, work_list

_ENDINGS = {
    Status.COMPLETED: "The job is completed.",
    Status.COMPLETED_WITH_DEVIATIONS: "The job is completed, with deviations.",
    Status.ABORTED: "The job is aborted. The joint must not be put to work: keep it locked out.",
}
_AFTER_THE_END = "A pull came after the end, and may have disturbed a screw. The record shows it."
_TO_SEND = "To send it to the office, press F5 on the home screen."
_FINDINGS_SHOWN = 2


@dataclass(frozen=True, slots=True)
class Ending:
    """What the log says of a job that has ended."""

    findings: Sequence[Finding] = ()
    recheck: str = ""
    next_item: str = ""
    trouble: str = ""
    """Why the job could not be audited."""
    syncs: bool = False


def read_ending(log_path: Path, row: JobRow) -> Ending:
    """Any thread may call it."""
    try:
        with Log(log_path, read_only=True) as log:
            findings = read_record(log, row.job, context_of(log)).findings
            next_item = "" if row.training else _next_item(log, row.asset)
    except BadInput as error:
        return Ending(trouble=sentence(error))
    recheck = next_recheck(log_path, row)
    syncs = not row.training and bool(remembered_place(log_path))
    return Ending(findings, recheck.recheck_words if recheck else "", next_item, syncs=syncs)


def _next_item(log: Log, asset: str) -> str:
    entry = choosing.next_item(work_list(log), asset)
    return f"Next on the list: {entry.item}." if entry else ""


def end_page(job: Job, ending: Ending | None, keys: str, imperial: bool) -> Page:
    """`ending` is None while the log is read. Nothing is green until the audit has spoken."""
    row, level = job.row, worst(ending.findings) if ending else None
    if row.status is Status.ABORTED:
        headline, look = "STOP", "hold"
    elif ending is None or ending.trouble:
        headline, look = "", "waiting"
    elif level in {Level.FAULT, Level.DOUBT}:
        headline, look = level.label, "hold" if level is Level.FAULT else "doubt"
    else:
        headline, look = "DONE", "completed"
    parts: list[Part] = [
        (f"{_ENDINGS[row.status]} It is stored as job {row.short_id}.", "bold"),
        (_what_was_done(job, imperial), ""),
        (_AFTER_THE_END if job.state.strays else "", "bold"),
        *(_of_the_audit(ending, row) if ending else [("The audit is reading the record…", "")]),
        (ending.recheck if ending else "", "bold"),
        (printable(ending.next_item) if ending else "", "bold"),
        (_TO_SEND if ending and ending.syncs else "", ""),
    ]
    return Page(headline or "DONE", headline, look, parts, keys)


def _what_was_done(job: Job, imperial: bool) -> str:
    row, state = job.row, job.state
    reached = state.screw_steps(range(state.position.step)).values()
    last_steps = {step.screws: step for step in reached} if row.status.is_finished else {}
    groups = (_left(state.plan.group(name), step, imperial) for name, step in last_steps.items())
    work = f"{capital(WORK_NOUNS[row.work])} of {row.designation} on {row.joint_name}"
    work += f", by {' and '.join(row.workers)}"
    return printable(": ".join(filter(None, (work, ", ".join(groups)))) + ".")


def _left(group: Screws, step: object, imperial: bool) -> str:
    if goes_until_flush(step):
        return f"{group.size} until flush"
    if isinstance(step, PullStep) and group.torque_nm:
        return f"{group.size} at {format_torque(group.torque_nm, imperial)}"
    return f"{group.size} released"


def _of_the_audit(ending: Ending, row: JobRow) -> Iterator[Part]:
    if ending.trouble:
        yield f"The audit could not read the record. {ending.trouble}", "bold"
        return
    grave = [one for one in ending.findings if one.level is not Level.NOTE]
    notes = dict.fromkeys(one.code.title for one in ending.findings if one.level is Level.NOTE)
    if not grave:
        yield "The audit found no doubt and no fault.", "bold"
    first_of_a_kind = [
        f for n, f in enumerate(grave) if all(f.code is not g.code for g in grave[:n])
    ]
    for finding in (shown := first_of_a_kind[:_FINDINGS_SHOWN]):
        yield printable(f"{finding.level.label}: {finding.text}"), "bold"
    if more := len(grave) - len(shown):
        yield f"The record has {counted(more, 'more finding')}.", "bold"
    if grave and not row.training:
        yield "Tell your supervisor before the machine runs.", "bold"
    if notes and not grave:
        yield from ((printable(f.text), "") for f in ending.findings if f.code is Code.NOT_MEASURED)
        yield f"Notes: {'; '.join(notes)}.", ""
