"""A joint's state from the jobs that stand, and its needs in words that a customer can follow."""

from collections.abc import Sequence
from contextlib import suppress
from enum import StrEnum

from torquepass.audit import Code, Finding
from torquepass.joints.life import Life
from torquepass.joints.outline import Outline
from torquepass.log.derive import BrokenHistory
from torquepass.machine.state import Status
from torquepass.plan.model import WORK_NOUNS
from torquepass.records.findings import is_undated
from torquepass.records.record import DAMAGED, Record, read_record
from torquepass.records.rework import gave_too_much, wrench_doubts
from torquepass.work.progress import Entry, ListedWork


class JointState(StrEnum):
    """The gravest first. Scripts read the values: change none."""

    REJECTED = "rejected"
    UNFINISHED = "unfinished"
    IN_DOUBT = "in doubt"
    UNSIGNED = "unsigned"
    PLANNED = "planned"
    REMOVED = "removed"
    ACCEPTED = "accepted"

    @property
    def rank(self) -> int:
        return list(JointState).index(self)

    @property
    def is_settled(self) -> bool:
        return self in {JointState.ACCEPTED, JointState.REMOVED}


_Judged = tuple[JointState, list[str]]

_REFIT = "The wrench gave too much torque, so the joint must be taken apart and fitted again."
_RECHECK = "The joint needs a re-check with a good wrench, which a supervisor must approve."
_LOOK_AGAIN = "A supervisor must look at this, and approve or reject the work again."


def judge(work: ListedWork, life: Life) -> tuple[JointState, Outline | None, list[str]]:
    """The gravest state of any job that stands, the last job that has it, and the needs of all."""
    if not (standing := life.standing):
        return JointState.PLANNED, None, []
    judged = [(job, *_of_job(work, job, standing[n + 1 :])) for n, job in enumerate(standing)]
    for job in life.before(standing[0]).jobs:
        if _may_be_the_latest(work, job):
            told = (
                f"The {job.noun} that is dated {job.day} has times that cannot be true, so it may "
                "be the latest work. A supervisor must look at it."
            )
            judged.insert(0, (job, JointState.UNSIGNED, [told]))
    job, state, _ = min(reversed(judged), key=lambda one: one[1].rank)
    return state, job, [need for *_, needs in judged for need in needs]


def _may_be_the_latest(work: ListedWork, job: Outline) -> bool:
    if job.signed or job.elsewhere or not job.counts:
        return False
    return is_undated(work.lives.log, job.row.job, work.sieve.context)


def listed_need(entry: Entry, state: JointState, standing: Sequence[Outline]) -> str:
    """Empty if other needs say it already, and for a re-check of a joint that is fitted."""
    item, noun = entry.item, WORK_NOUNS[entry.item.work]
    if any(job.row.job == entry.job for job in standing):
        return ""
    if not entry.is_open:
        return f"The {noun} is reported as done, but its record is on another computer."
    if standing and (item.work == "recheck" or not state.is_settled):
        return ""
    order = f" under work order {item.work_order}" if item.work_order else ""
    return f"The {noun} of {item.designation} is planned{order}, and has not been done."


def _of_job(work: ListedWork, job: Outline, later: Sequence[Outline]) -> _Judged:
    the_job = f"The {job.noun} of {job.day}"
    again = _REFIT if job.over_torqued else "It must be done again."
    if job.is_rejected:
        by = f" by {job.signed.supervisor}: “{job.signed.comment}”" if job.signed else ""
        return JointState.REJECTED, [f"{the_job} was rejected{by}. {again}"]
    if job.row.status is Status.ABORTED:
        told = f"{the_job} was given up: “{job.abort_reason}”. {again}"
        return JointState.UNFINISHED, [told]
    if not job.is_finished:
        rest = _REFIT if job.over_torqued else "It must be completed."
        return JointState.UNFINISHED, [f"{the_job} is not finished. {rest}"]
    if job.row.work == "removal":
        return JointState.REMOVED, []
    if not job.is_approved:
        may_be_doubted = job.elsewhere or job.row.job in work.sieve.suspects
        doubts = _doubts(work, job, later, only_wrenches=True) if may_be_doubted else []
        return JointState.UNSIGNED, [f"{the_job} needs a supervisor's approval.", *doubts]
    if work.sieve.accepts(job):
        return JointState.ACCEPTED, []
    if not ((signature := job.signature()) and signature.trusted):
        told = f"{the_job} has a signature that is not trusted. It needs a supervisor's approval."
        return JointState.UNSIGNED, [told]
    return JointState.IN_DOUBT, _doubts(work, job, later, only_wrenches=False) or [_LOOK_AGAIN]


def _doubts(
    work: ListedWork, job: Outline, later: Sequence[Outline], only_wrenches: bool
) -> list[str]:
    """The words of each open finding, and then what would close it."""
    if job.elsewhere:
        seen = work.sieve.doubts_from_afar(job)
        of_wrenches = job.wrench_doubts(work.sieve.context.facts)
        cures = {_REFIT if too_much else _RECHECK for one, too_much in of_wrenches if one in seen}
        return _told(seen, cures)
    with suppress(BrokenHistory):
        record = read_record(work.lives.log, job.row.job, work.sieve.context)
        found = wrench_doubts(record) if only_wrenches else record.open_findings
        is_rechecked = any(one.is_whole and not one.signed for one in later)
        return _told(found, {_cure(record, finding, is_rechecked) for finding in found})
    return [DAMAGED]


def _told(findings: Sequence[Finding], cures: set[str]) -> list[str]:
    """A refit makes every other cure needless."""
    needed = [_REFIT] if _REFIT in cures else sorted(cures - {""})
    return [*(finding.for_customer for finding in findings), *needed]


def _cure(record: Record, finding: Finding, is_rechecked: bool) -> str:
    if finding.code is not Code.UNFIT_WRENCH:
        return _LOOK_AGAIN
    if gave_too_much(record, finding):
        return _REFIT
    # That re-check says by itself that it needs an approval.
    return "" if is_rechecked else _RECHECK
