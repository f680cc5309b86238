"""A job's plan and first event, and what to say before it starts. Both faces start jobs here."""

from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from torquepass.catalog import Catalog
from torquepass.joints.life import Life, life_meant, lives_with
from torquepass.joints.lives import Lives
from torquepass.log.chain import utc_now
from torquepass.log.rows import JobRow
from torquepass.log.store import log_if_any, log_or_empty
from torquepass.machine.events import Started
from torquepass.machine.holds import out_of_range
from torquepass.machine.state import Status
from torquepass.plan.build import Request
from torquepass.plan.model import Plan, PullStep
from torquepass.plan.tolerances import WrenchChecks
from torquepass.site.editions import editions
from torquepass.site.people import listed_name, standing_now
from torquepass.site.settings import load_settings
from torquepass.text.errors import BadInput
from torquepass.text.local_time import local_minute
from torquepass.work.cautions import (
    done_before,
    other_device,
    other_joints,
    rejection,
    still_fitted,
)
from torquepass.work.items import Item
from torquepass.work.last_time import LastTime, last_time, without_conditions
from torquepass.work.progress import Entry, ListedWork
from torquepass.work.rechecks import (
    LastInstallation,
    answers_of,
    differences,
    last_installation,
    with_installed,
)
from torquepass.wrenches.setup import Setup


@dataclass(frozen=True, slots=True)
class Labels:
    """What a job's record says of where it was done, and for what."""

    asset: str
    position: str = ""
    work_order: str = ""
    part: str = ""


@dataclass(frozen=True, slots=True)
class NextJob:
    """A job that is about to start, before its plan is built."""

    labels: Labels
    request: Request
    item: Item | None = None
    installation: LastInstallation = field(default_factory=LastInstallation)
    previous: str = ""
    rejection: str = ""
    """Why the work that it does again was rejected."""
    warnings: tuple[str, ...] = ()
    last: LastTime = field(default_factory=LastTime)

    def first_event(self, plan: Plan, technician: str) -> Started:
        settings, item = load_settings(), self.item
        site = next(reversed(editions()), None)
        hours = item.recheck_after_h if item else None
        if plan.work == "install":
            hours = hours or settings.recheck_hours(plan.procedure)
        has_screws = any(isinstance(step, PullStep) for step in plan.steps)
        checks = settings.wrench_checks
        return Started(
            plan=plan,
            **asdict(self.labels),
            technician=listed_name(technician),
            standing=standing_now(technician),
            work_item=item.id if item else "",
            follows=self.installation.job,
            recall=bool(item and item.recall) and plan.work == "recheck",
            previous=self.previous,
            recheck_after_h=hours if has_screws else None,
            recheck_every_h=item.recheck_every_h if item and has_screws else None,
            site=site.number if site else 0,
            site_id=site.id if site else "",
            wrench_checks=None if checks == WrenchChecks() else checks,
        )

    @property
    def reasons(self) -> list[str]:
        """Why the work is done again: a rejection, a recall or both."""
        return [*filter(None, (self.rejection, self.item.reason if self.item else ""))]

    def cautions(self, plan: Plan) -> list[str]:
        found = [*self.reasons, *self.warnings, *self.installation.cautions]
        if changed := differences(answers_of(plan), self.installation.answers):
            found.append(
                f"At the installation (job {self.installation.job[:8]}), {'; '.join(changed)}."
            )
        listed = without_conditions(self.item.answers) if self.item else {}
        if not self.installation.job and (changed := differences(answers_of(plan), listed)):
            found.append(f"On the work list, {'; '.join(changed)}.")
        if self.item and utc_now() < self.item.not_before:
            found.append(f"This re-check is not due until {local_minute(self.item.not_before)}.")
        return found


class Placed(NamedTuple):
    labels: Labels
    request: Request
    installation: LastInstallation
    life: Life | None
    on_asset: Sequence[Life]


def place_on_joint(
    lives: Lives | None, catalog: Catalog, request: Request, labels: Labels, item: Item | None
) -> Placed:
    """A re-check takes the answers of the joint's last installation."""
    designation, installation = request.device.designation, LastInstallation()
    on_asset = lives.on(labels.asset) if lives else []
    life = _life(on_asset, labels, request)
    if life and life.position and not labels.position:
        labels = replace(labels, position=life.main_job.row.position)
    if request.work == "recheck":
        installation = last_installation(lives, labels.asset, labels.position, designation)
    if item and item.office_installation and item.office_installation[1] > installation.started:
        installation = LastInstallation(item.office_installation[0], item.answers)
    # An item that no planner listed has the answers of an installation that may be an older one.
    if item and item.follows and installation.job:
        request = replace(request, answers={})
    request = with_installed(catalog, request, installation.answers)
    return Placed(labels, request, installation, life, on_asset)


def job_on_joint(
    log_path: Path, catalog: Catalog, request: Request, labels: Labels, item: Item | None = None
) -> NextJob:
    designation, work = request.device.designation, request.work
    with log_if_any(log_path) as log:
        placed = place_on_joint(Lives(log) if log else None, catalog, request, labels, item)
    labels, request, installation, life, on_asset = placed
    listed = _listed_on(log_path, item.asset) if item and work == "install" else []
    if life:
        warnings = list(done_before(life, work, labels.work_order, item.id if item else ""))
    else:
        warnings = other_joints(on_asset, labels.position, designation, work)
    if work == "install":
        warnings += still_fitted(life, listed, item)
    if work == "install" and not item:
        with suppress(BadInput):
            warnings += other_device(labels.asset, labels.position, labels.work_order, designation)
    ended = [job.row.job for job in (life.jobs if life else ()) if job.row.status != Status.OPEN]
    return NextJob(
        labels,
        request,
        item,
        installation,
        previous=ended[-1] if ended else "",
        rejection=rejection(life, item),
        warnings=tuple(warnings),
        last=last_time(life, designation, work, labels.part),
    )


def _listed_on(log_path: Path, asset: str) -> list[Entry]:
    with log_or_empty(log_path) as log, closing(ListedWork(log)) as work:
        return work.on(asset)


def _life(lives: Sequence[Life], labels: Labels, request: Request) -> Life | None:
    """A removal or a re-check must be of one joint, and nobody may guess which."""
    designation, work = request.device.designation, request.work
    life = life_meant(lives, labels.position, designation, work, labels.work_order)
    if not (labels.position or work == "install" or (life and life.standing)):
        positions = [one.main_job.row.position for one in lives_with(lives, designation)]
        if positions:
            raise BadInput(
                f"{labels.asset} has {designation} at several positions; "
                f"give the position: {' or '.join(positions)}",
                field="position",
            )
    return life


def job_for_item(
    log_path: Path, catalog: Catalog, item: Item, typed: Labels | None = None
) -> NextJob:
    """`typed` can add what the list leaves empty."""
    typed = typed or Labels(item.asset)
    position, work_order = item.position or typed.position, item.work_order or typed.work_order
    labels = Labels(item.asset, position, work_order, typed.part)
    return job_on_joint(log_path, catalog, request_for(catalog, item), labels, item)


def request_for(catalog: Catalog, item: Item) -> Request:
    device, tolerances = catalog.find(item.designation), load_settings().tolerances
    return Request(device, item.work, item.answers, tolerances, item.duty_nm)


def started_job(log_path: Path, entry: Entry) -> JobRow:
    with log_if_any(log_path) as log:
        row = log.job_row(entry.job or "") if log else None
    if row is None:
        raise BadInput(
            f"another machine has started to {entry.item} (job {(entry.job or '')[:8]}); "
            "sync to take that job, or start a new job if it is lost"
        )
    return row


def range_caution(setup: Setup, plan: Plan) -> str:
    """Empty if the wrench covers every pass."""
    wrench = setup.for_job(None)
    passes = [(n, step) for n, step in enumerate(plan.steps, 1) if isinstance(step, PullStep)]
    beyond = [(number, step) for number, step in passes if not wrench.covers(step.target_nm)]
    if not beyond:
        return ""
    (number, step), numbers = beyond[0], ", ".join(str(number) for number, _ in beyond)
    if len(beyond) == len(passes):
        rest = "It covers no pass of this job."
    else:
        rest = f"You will need another wrench for step{'s' if beyond[1:] else ''} {numbers}."
    return f"{out_of_range(wrench, f'step {number}', step)}. {rest}"
