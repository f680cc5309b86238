"""What a technician must be told of a joint's past, before a job on it starts or goes on."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from torquepass.files.machine import own_names
from torquepass.joints.life import Life, life_at, lives_with
from torquepass.joints.lives import Lives
from torquepass.joints.outline import Outline
from torquepass.log.chain import utc_now
from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.machine.state import Status
from torquepass.plan.model import Work
from torquepass.text.local_time import local_minute
from torquepass.text.names import fold, joint_name
from torquepass.work.items import Item, read_items
from torquepass.work.progress import Entry


def rejection(life: Life | None, item: Item | None) -> str:
    """Why the work that is about to be done again was rejected. Empty if none was."""
    done_since: set[Work] = set()
    for job in reversed(life.jobs if life else ()):
        if job.is_rejected and done_since.isdisjoint({job.row.work, "install"}):
            return _rejected(job)
        if job.is_whole:
            done_since.add(job.row.work)
    if item and item.office_state == "rejected":
        job_there = life.find(item.office_job) if life else None
        if not (job_there and job_there.signed):
            why = f" The reason: {item.office_comment}" if item.office_comment else ""
            return f"The last job on {item.joint_name} was rejected.{why}"
    return ""


def _rejected(job: Outline) -> str:
    told = f"The last {job.noun} on {job.row.joint_name} was rejected"
    if not job.signed:
        return f"{told} ({job.named})."
    return f"{told} by {job.signed.supervisor} ({job.named}). The reason: {job.signed.comment}"


def still_fitted(life: Life | None, listed: Sequence[Entry], item: Item | None) -> list[str]:
    """For an installation on a joint whose part may not have come off. `listed` is its asset's."""
    removals = (one.item for one in listed if one.is_open and one.item.work == "removal")
    if first := next((one for one in removals if item and _comes_before(one, item)), None):
        return [f"The work list first has this, which is not done: {first}."]
    job = life.main_job if life and life.standing else None
    if job and job.row.work == "install" and job.is_rejected and job.row.status.is_finished:
        return ["If that part is still on, take it off first: go back, and choose Remove."]
    return []


def _comes_before(removal: Item, item: Item) -> bool:
    """With no position, another device is another joint."""
    is_there = removal.joint == item.joint or bool(
        item.position and removal.joint[:2] == item.joint[:2]
    )
    return is_there and not (removal.due and item.due and removal.due > item.due)


def done_before(life: Life, work: Work, work_order: str, item_id: str) -> Iterator[str]:
    """Of work that is under way on another machine, or that this job would repeat."""
    standing = life.standing
    for job in standing:
        if job.row.status is Status.OPEN and not job.is_rejected and _is_anothers(job):
            yield _under_way(job)
    if work == "install" and (job_done := life.done_already(work_order, item_id, utc_now())):
        yield f"{_finished(job_done)} A second one for the same order is a doubt on the record."
        return
    for job in (one for one in standing if one.row.work == work and one.is_whole):
        same_item, same_order = job.is_from_item(item_id), job.has_order(work_order)
        is_a_repeat = work != "recheck" or same_item or (same_order and not job.start.work_item)
        if _is_anothers(job) and is_a_repeat and not (work == "install" and item_id):
            yield f"{_finished(job)} Ask before you do it again."


def other_joints(lives: Sequence[Life], position: str, designation: str, work: Work) -> list[str]:
    """For a job that would begin a new joint, where an old one may be meant."""
    rows = [life.main_job.row for life in lives_with(lives, designation)]
    if rows and not (position and work == "install"):
        named = f"the position {position}" if position else "no position"
        return [
            f"{rows[0].asset} has {designation} at: {', '.join(row.position for row in rows)}. "
            f"This job names {named}, so it counts as another joint."
        ]
    bare = life_at(lives, "", designation, "recheck")
    if position and work != "install" and bare and bare.standing and not bare.is_removed:
        job = bare.main_job
        return [
            f"{job.row.asset} has {designation} with no position ({job.named}). If that is "
            f"the joint at {position}, have the position of that job corrected."
        ]
    return []


def other_device(asset: str, position: str, work_order: str, designation: str) -> list[str]:
    """For an installation that is not started from the list, where the list wants another part."""
    listed = {
        item.designation
        for item in read_items()
        if (item.work, item.joint[:2]) == ("install", (fold(asset), fold(position)))
        and (position or (work_order and fold(work_order) == fold(item.work_order)))
    }
    if not listed or designation in listed:
        return []
    return [
        f"The work list has {' or '.join(sorted(listed))} for {joint_name(asset, position)}, not "
        f"{designation}. Check what is stamped on the part."
    ]


def before_resuming(log_path: Path, row: JobRow) -> list[str]:
    with Log(log_path, read_only=True) as log:
        found = Lives(log).find(row.asset, row.job)
    if not found or row.status is not Status.OPEN:
        return []
    job = found[1]
    if job.is_rejected:
        return [_rejected(job)]
    return [_under_way(job)] if _is_anothers(job) else []


def _is_anothers(job: Outline) -> bool:
    return job.elsewhere or job.start.machine not in {"", *own_names()}


def _under_way(job: Outline) -> str:
    row = job.row
    return (
        f"{row.technician} has started the {job.noun} on {row.joint_name} on another machine "
        f"(job {row.short_id}, last worked on {local_minute(job.worked)}). "
        "Make sure that nobody is still working on it."
    )


def _finished(job: Outline) -> str:
    row = job.row
    return f"{row.technician} has already done the {job.noun} on {row.joint_name} ({job.named})."
