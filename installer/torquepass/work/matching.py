"""Which job was done for which item of the work list."""

from collections.abc import Callable, Sequence
from datetime import date

from torquepass.joints.life import Life
from torquepass.joints.outline import Outline
from torquepass.machine.state import Status
from torquepass.text.names import fold
from torquepass.work.items import Item


def moves_an_item(job: Outline) -> bool:
    """An aborted job leaves its item as it was, unless it was rejected too."""
    return job.row.status is not Status.ABORTED or job.is_rejected


def match(items: Sequence[Item], lives: Sequence[Life]) -> dict[str, Outline]:
    """Each item's latest job on one asset, by the item's id. A job counts for one item only."""
    items, matched = sorted(items, key=lambda item: item.due or date.max), dict[str, Outline]()
    for life in lives:
        for job in filter(moves_an_item, life.jobs):
            device, work = fold(job.row.designation), job.row.work
            same = [one for one in items if (fold(one.designation), one.work) == (device, work)]
            # With two items for the same work, a second job is for the second item.
            same.sort(key=lambda item: item.id in matched and matched[item.id].is_whole)
            if owner := _item_of(job, life, same) or _redone_by(life, same, matched):
                matched[owner.id] = job
    return matched


def _item_of(job: Outline, life: Life, items: Sequence[Item]) -> Item | None:
    """The surest sign comes first: the clocks of two machines can disagree."""

    def started_from(item: Item) -> bool:
        return job.is_from_item(item.id) or item.office_job == job.row.job

    def same_order(item: Item) -> bool:
        return job.has_order(item.work_order)

    def done_since_listed(item: Item) -> bool:
        if job.row.work_order and item.work_order:
            return False
        return job.row.status is Status.OPEN or job.worked >= item.listed

    signs: list[Callable[[Item], bool]] = [started_from, same_order, done_since_listed]
    if not (there := [item for item in items if fold(item.position) == life.position]):
        # Only one of the planner and the technician has named the position.
        there = [item for item in items if not (item.position and life.position)]
        signs = signs[: 2 if life.position else 1]
    return next((item for sign in signs for item in there if sign(item)), None)


def _redone_by(life: Life, items: Sequence[Item], matched: dict[str, Outline]) -> Item | None:
    """A rejected job can be done again under another work order."""
    rejected = (item for item in items if item.id in matched and matched[item.id].is_rejected)
    return next((item for item in rejected if life.find(matched[item.id].row.job)), None)
