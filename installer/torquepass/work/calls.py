"""The re-checks that finished jobs call for: one after the installation, then at an interval."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from torquepass.joints.life import Life
from torquepass.joints.lives import Lives
from torquepass.joints.outline import Outline, hours_to_recheck
from torquepass.site.settings import Settings
from torquepass.text.names import fold
from torquepass.work.items import ID_LENGTH, Item
from torquepass.work.matching import moves_an_item

_MAY_CALL = """
    SELECT DISTINCT asset FROM jobs WHERE NOT training AND rules > 1 AND EXISTS (
        SELECT 1 FROM events WHERE events.job = jobs.job AND seq = 1 AND json_valid(data)
        AND json_extract(data, '$.recheck_after_h', '$.plan.recheck_after_h', '$.recheck_every_h')
            != '[null,null,null]'
    )"""


class Call(NamedTuple):
    item: Item
    answer: Outline | None
    """The last re-check that was begun for it."""


def assets_that_may_call(lives: Lives, settings: Settings) -> set[str]:
    if settings.recheck_every_h:
        return lives.assets()
    return {fold(asset) for (asset,) in lives.log.rows(_MAY_CALL)} | set(lives.crews.by_asset)


def calls(life: Life, settings: Settings) -> list[Call]:
    """The last one that was answered, and the one that is open."""
    jobs = life.since_fitting
    if not jobs or (jobs[0].row.work != "recheck" and not _is_fitted(jobs[0])):
        return []
    every = settings.recheck_interval(jobs[0].start.plan.procedure)
    found: list[Call] = []
    waiting = False
    for job in (jobs[0], *filter(moves_an_item, life.after(jobs[0]))):
        if job.start.recall:
            continue
        if job.row.work == "recheck" and waiting:
            found[-1] = Call(found[-1].item, job)
        if job.is_whole:
            every = job.start.recheck_every_h or every
            # Release 1.0, whose jobs have rules 1, called for no re-check.
            if hours := job.row.rules > 1 and (hours_to_recheck(job.start, job.row.work) or every):
                found.append(Call(_item(life, job, hours), None))
            waiting = bool(hours)
    return found[-2:]


def _is_fitted(job: Outline) -> bool:
    return job.row.work == "install" and job.is_whole


def _item(life: Life, job: Outline, hours: float) -> Item:
    due, not_before, joint = None, "", life.main_job.row
    # A damaged log can hold anything as a time or as hours.
    with suppress(ValueError, OverflowError, OSError):
        moment = datetime.fromisoformat(job.worked) + timedelta(hours=hours)
        due, not_before = moment.astimezone().date(), moment.astimezone(UTC).isoformat()
    return Item(
        id=job.row.job[:ID_LENGTH],
        listed=job.worked,
        asset=joint.asset,
        position=joint.position,
        designation=joint.designation,
        work="recheck",
        work_order=job.row.work_order,
        due=due,
        follows=job.row.job,
        not_before=not_before,
    )
