"""The work that a failed wrench makes: one item for each joint that is still in doubt."""

import uuid
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from msgspec.structs import replace

from torquepass.audit import Finding
from torquepass.catalog import Catalog
from torquepass.files.writing import locked, write_json
from torquepass.joints.crews import Crews
from torquepass.joints.life import Life
from torquepass.log.chain import utc_now
from torquepass.log.derive import BrokenHistory
from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.plan.build import Request, with_earlier_answers
from torquepass.records.record import Record, read_record
from torquepass.records.rework import gave_too_much, outages_behind, wrench_doubts
from torquepass.text.errors import BadInput
from torquepass.text.names import in_order, same_serial
from torquepass.text.progress import Progress, quietly
from torquepass.work.items import ID_LENGTH, Item, as_stored, own_path, read_file
from torquepass.work.last_time import USED, is_condition
from torquepass.work.progress import ListedWork
from torquepass.work.rechecks import answers_of

RECALL_WORKS = {"install": "refit", "recheck": "re-check"}

_Doubts = list[tuple[Record, Finding]]


@dataclass(frozen=True, slots=True)
class Recalled:
    item: Item
    action: Literal["added", "listed already", "awaits a signature"]
    unknown_direction: bool
    """Nothing shows whether the wrench gave too little or too much."""


def look_at_recall(
    log: Log, catalog: Catalog, serial: str, jobs: Sequence[JobRow], progress: Progress = quietly
) -> list[Recalled]:
    """What `plan_recall` would list. `jobs` are those that the wrench has touched."""
    recalled = []
    with closing(ListedWork(log)) as work:
        lives = (work.lives.find(row.asset, row.job) for row in jobs)
        by_first_job = {found[0].jobs[0].row.job: found[0] for found in lives if found}
        for done, life in enumerate(by_first_job.values()):
            progress("Looking at the joints", done, len(by_first_job))
            if doubts := list(_open_doubts(work, life, serial)):
                recalled.append(_recalled(work, catalog, life, doubts))
    return sorted(recalled, key=lambda one: (in_order(one.item.asset), in_order(one.item.position)))


def plan_recall(
    log: Log, catalog: Catalog, serial: str, jobs: Sequence[JobRow], progress: Progress = quietly
) -> list[Recalled]:
    """Giving it again adds nothing."""
    with locked(own_path()):
        recalled = look_at_recall(log, catalog, serial, jobs, progress)
        if added := [one.item for one in recalled if one.action == "added"]:
            # A refit takes the place of the re-check that an earlier recall listed.
            recalls = {item.recall for item in added}
            kept = [item for item in read_file(own_path()) if item.recall not in recalls]
            write_json(own_path(), as_stored([*kept, *added]))
    return recalled


def advice(serial: str, planned: Sequence[Recalled]) -> list[str]:
    told = [] if planned else [f"No joint is in doubt because of {serial}, so no work is listed."]
    if any(one.item.work == "install" for one in planned):
        told.append(
            "Where the wrench gave too much, a re-check cannot show the harm, so a refit is listed."
        )
    if any(one.unknown_direction for one in planned):
        told.append(
            "Nothing shows which way the wrench was wrong. If it gave too much, refit instead."
        )
    return told


def jobs_not_here(log: Log, serial: str) -> int:
    """How many jobs of other crews used the wrench. Only their outlines are on this machine."""
    crews = Crews(log.path)
    return sum(
        any(same_serial(serial, used.wrench) for used in job.uses) and not log.job_row(job.row.job)
        for asset in crews.by_asset
        for job in crews.on(asset)
    )


def _open_doubts(work: ListedWork, life: Life, serial: str) -> Iterator[tuple[Record, Finding]]:
    """A joint that is removed, rejected or unfinished must be fitted anew in any case."""
    if life.is_removed or (life.main_job.row.work != "recheck" and not life.main_job.is_whole):
        return
    for job in (one for one in life.standing if not one.elsewhere):
        with suppress(BrokenHistory):
            record = read_record(work.lives.log, job.row.job, work.sieve.context)
            for doubt in wrench_doubts(record):
                outages = outages_behind(record, doubt)
                if any(same_serial(serial, outage.fact.subject) for outage in outages):
                    yield record, doubt


def _recalled(work: ListedWork, catalog: Catalog, life: Life, doubts: _Doubts) -> Recalled:
    refit = any(gave_too_much(record, doubt) for record, doubt in doubts)
    outages = [outage for record, doubt in doubts for outage in outages_behind(record, doubt)]
    unknown = not refit and any(outage.gave_too_much is None for outage in outages)
    item = _item(catalog, life, doubts, refit)
    for entry in work.on(item.asset):
        enough = entry.item.work in {"install", item.work} and not entry.item.follows
        if enough and entry.is_open and work.life_of(entry) is life:
            return Recalled(entry.item, "listed already", unknown)
    last = life.standing[-1]
    is_clear = all(record.row.job != last.row.job for record, _ in doubts)
    if not refit and is_clear and last.is_whole and not last.signed:
        return Recalled(item, "awaits a signature", unknown)
    return Recalled(item, "added", unknown)


def _item(catalog: Catalog, life: Life, doubts: _Doubts, refit: bool) -> Item:
    joint, doubt = life.main_job.row, doubts[-1][1]
    item = Item(
        id=uuid.uuid4().hex[:ID_LENGTH],
        listed=utc_now(),
        asset=joint.asset,
        position=joint.position,
        designation=joint.designation,
        work="recheck",
        due=datetime.now().astimezone().date(),
        recall=life.standing[-1].row.job,
        reason=f"This is a recall. {doubt.text}",
    )
    if not refit:
        return item
    reason = (
        f"{item.reason} It gave too much torque: take the device off, look over it and its "
        "screws, and fit it again."
    )
    return replace(item, work="install", reason=reason, answers=_refit_answers(catalog, life))


def _refit_answers(catalog: Catalog, life: Life) -> dict[str, str]:
    """Those of the installation. If they no longer fit the procedure, the technician is asked."""
    job = life.main_job
    answers = answers_of(job.start.plan)
    answers |= dict.fromkeys(filter(is_condition, answers), USED)
    with suppress(BadInput):
        request = Request(catalog.find(job.row.designation), "install", {})
        return dict(with_earlier_answers(catalog, request, answers).answers)
    return {}
