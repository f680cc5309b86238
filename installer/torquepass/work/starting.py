"""A job's plan and first event, and what to say before it starts. Both faces start jobs here."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from torquepass.catalog import Catalog
from torquepass.log.chain import utc_now
from torquepass.log.rows import JobRow
from torquepass.log.store import log_if_any
from torquepass.machine.events import Started
from torquepass.machine.holds import out_of_range
from torquepass.plan.build import Request
from torquepass.plan.model import Plan, PullStep
from torquepass.plan.tolerances import WrenchChecks
from torquepass.site.editions import editions
from torquepass.site.settings import load_settings
from torquepass.text.errors import BadInput
from torquepass.text.local_time import local_minute
from torquepass.work.items import Item
from torquepass.work.progress import Entry
from torquepass.work.rechecks import (
    LastInstallation,
    answers_of,
    differences,
    last_installation,
    with_installed,
)
from torquepass.wrenches.setup import Setup


@dataclass(frozen=True, slots=True)
class NextJob:
    """A job that is about to start, before its plan is built."""

    asset: str
    request: Request
    item: Item | None = None
    installation: LastInstallation = field(default_factory=LastInstallation)

    def first_event(self, plan: Plan, technician: str) -> Started:
        settings, item = load_settings(), self.item
        site = next(reversed(editions()), None)
        hours = (item and item.recheck_after_h) or settings.recheck_hours(plan.procedure)
        has_screws = any(isinstance(step, PullStep) for step in plan.steps)
        checks = settings.wrench_checks
        return Started(
            plan=plan,
            asset=self.asset,
            technician=technician,
            work_order=item.work_order if item else "",
            work_item=item.id if item else "",
            follows=self.installation.job,
            recheck_after_h=hours if plan.work == "install" and has_screws else None,
            site=site.number if site else 0,
            site_id=site.id if site else "",
            wrench_checks=None if checks == WrenchChecks() else checks,
        )

    def cautions(self, plan: Plan) -> list[str]:
        found = list(self.installation.cautions)
        if changed := differences(answers_of(plan), self.installation.answers):
            found.append(
                f"At the installation (job {self.installation.job[:8]}), {'; '.join(changed)}."
            )
        if self.item and utc_now() < self.item.not_before:
            found.append(f"This re-check is not due until {local_minute(self.item.not_before)}.")
        return found


def job_for_asset(
    log_path: Path, catalog: Catalog, request: Request, asset: str, item: Item | None = None
) -> NextJob:
    """A re-check takes the answers of the asset's last installation."""
    if request.work != "recheck":
        return NextJob(asset, request, item)
    with log_if_any(log_path) as log:
        installation = last_installation(log, asset, request.device.designation)
    if item and item.office_installation and item.office_installation[1] > installation.started:
        installation = LastInstallation(item.office_installation[0], item.answers)
        # An item that no planner listed has all of the installation's answers.
        request = replace(request, answers={}) if item.follows else request
    return NextJob(
        asset, with_installed(catalog, request, installation.answers), item, installation
    )


def job_for_item(log_path: Path, catalog: Catalog, item: Item) -> NextJob:
    device, tolerances = catalog.find(item.designation), load_settings().tolerances
    request = Request(device, item.work, item.answers, tolerances, item.duty_nm)
    return job_for_asset(log_path, catalog, request, item.asset, item)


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
