"""A joint's life in words, for the command line, the review, the dossier and a workbook."""

from collections import Counter
from collections.abc import Iterator

from torquepass.joints.life import Life
from torquepass.joints.needs import JointState
from torquepass.joints.outline import Outline
from torquepass.joints.register import Joint
from torquepass.machine.state import Status
from torquepass.records.columns import Line
from torquepass.records.export import approval
from torquepass.text import counted

_CELL_LIMIT = 32_000
_DONE = {"install": "fitted", "removal": "removed", "recheck": "re-checked"}


def deed(life: Life, job: Outline) -> str:
    """`fitted again`, `re-check given up`."""
    if not job.is_finished:
        return f"{job.noun} {_ending(job)}"
    earlier = (one for one in life.before(job).jobs if one.is_finished)
    again = job.row.work == "install" and any(one.row.work == "install" for one in earlier)
    return _DONE[job.row.work] + (" again" if again else "")


def _ending(job: Outline) -> str:
    return "given up" if job.row.status is Status.ABORTED else "not finished"


def _decision(job: Outline) -> str:
    if not (signature := job.signature()):
        return "not signed"
    signed = signature.signed
    told = f"{signed.decision} by {signed.supervisor}"
    told += "" if signature.trusted else " (signature not trusted)"
    return f"{told}: “{signed.comment}”" if signed.decision == "rejected" else told


def job_words(life: Life, job: Outline) -> str:
    row, done = job.row, deed(life, job) if job.is_finished else f"{job.noun} begun"
    facts = (
        f"{done} by {', '.join(row.workers)}",
        "" if job.is_finished else _ending(job),
        "" if life.has_device(row.designation) else row.designation,
        row.work_order,
        _decision(job),
    )
    return ", ".join(filter(None, facts))


def life_lines(joint: Joint) -> Iterator[str]:
    for job in joint.life.jobs:
        where = " (not in this log)" if job.elsewhere else ""
        yield f"{job.day}  {job.row.short_id}  {job_words(joint.life, job)}{where}"
    if joint.recheck:
        yield joint.recheck.recheck_words


def sheet_line(joint: Joint) -> Line:
    """The cells of `JOINT_COLUMNS`."""
    life, job = joint.life, joint.job
    main = life.main_job.row if life.standing else None
    approved = approval(job) if job and joint.state is JointState.ACCEPTED else (None, None)
    return (
        *(joint.asset, joint.position, joint.designation, joint.state, " ".join(joint.needs)),
        job.row.job if job else None,
        *((main.work_order, main.part, main.started) if main else (None, None, None)),
        *approved,
        str(joint.recheck.due) if joint.recheck else None,
        " | ".join(f"{one.day} {job_words(life, one)}" for one in life.jobs)[:_CELL_LIMIT],
    )


def tally(states: Counter[JointState]) -> str:
    """`40 joints: 1 rejected, 39 accepted.`"""
    if not states:
        return "No joint matches."
    parts = ", ".join(f"{states[state]:,} {state}" for state in JointState if states[state])
    return f"{counted(states.total(), 'joint')}: {parts}."
