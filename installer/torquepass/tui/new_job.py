"""The way from the home screen into a job."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from msgspec.structs import replace

from torquepass.catalog import Catalog, Device
from torquepass.catalog.describe import screw_summary
from torquepass.log.rows import JobRow
from torquepass.machine.events import Started
from torquepass.plan.build import Request, parse_duty
from torquepass.plan.model import Plan, Work
from torquepass.runner import Runner
from torquepass.text import field
from torquepass.tui.app import TorquepassApp
from torquepass.tui.devices import DeviceScreen
from torquepass.tui.dialogs import ChoiceDialog, Field, FormDialog
from torquepass.tui.job.screen import JobScreen
from torquepass.tui.questions import ask_for_plan
from torquepass.tui.wrench_choice import choose_wrench
from torquepass.units import Dimension, format_both


@dataclass(frozen=True, slots=True)
class Details:
    """The job form, as typed."""

    asset: str = ""
    technician: str = ""
    duty: str = ""


async def new_job(app: TorquepassApp, catalog: Catalog, details: Details) -> None:
    search = DeviceScreen(catalog)
    while device := await app.push_screen_wait(search):
        if await job_on(app, catalog, device, details):
            return
        search = DeviceScreen(catalog, search.typed)


async def job_on(
    app: TorquepassApp,
    catalog: Catalog,
    device: Device,
    details: Details,
    answers: Mapping[str, str] | None = None,
) -> bool:
    """False if the technician backed out before the job began."""
    while plan := await choose_plan(app, catalog, device, answers):
        while entered := await app.push_screen_wait(_details_form(plan, details)):
            details, started = entered
            if runner := await choose_wrench(app, partial(Runner.start, app.log_path, started)):
                await app.push_screen_wait(JobScreen(runner))
                return True
    return False


async def choose_plan(
    app: TorquepassApp, catalog: Catalog, device: Device, answers: Mapping[str, str] | None = None
) -> Plan | None:
    """Asks whether to install or remove, then what else it needs beyond an install's `answers`."""
    works: list[tuple[str, Work]] = [("Install", "install"), ("Remove", "removal")]
    summary = screw_summary(device, app.imperial)
    while work := await app.push_screen_wait(ChoiceDialog(device.designation, summary, works)):
        known = answers if answers and work == "install" else {}
        request = Request(device, work, known, app.settings.tolerances)
        if plan := await ask_for_plan(app, catalog, request):
            return plan
    return None


async def resume_job(app: TorquepassApp, job: JobRow) -> None:
    if runner := await choose_wrench(app, partial(Runner.resume, app.log_path, job.job)):
        await app.push_screen_wait(JobScreen(runner))


def _details_form(plan: Plan, details: Details) -> FormDialog[tuple[Details, Started]]:
    def submit(values: Mapping[str, str]) -> tuple[Details, Started]:
        typed = Details(**values)
        started = Started(
            plan=replace(plan, duty_nm=parse_duty(typed.duty) if typed.duty.strip() else None),
            asset=field("the asset", typed.asset),
            technician=field("the technician", typed.technician),
        )
        return typed, started

    fields = [
        Field("asset", "Asset", details.asset, "the machine's or joint's tag"),
        Field("technician", "Technician", details.technician),
    ]
    if plan.work == "install":
        hint = "the torque it must carry, if known"
        fields.append(Field("duty", "Duty", details.duty, hint, required=False))
    return FormDialog(f"{plan.designation}: {plan.work}", _tools(plan), fields, submit)


def _tools(plan: Plan) -> str:
    lines = []
    for group in plan.screws:
        torque = f"M_A {format_both(group.torque_nm, Dimension.TORQUE)}" if group.torque_nm else ""
        drive = group.drive and f'{group.drive}" drive'
        facts = (group.size, torque, group.thread and group.tool, drive, group.basis)
        lines.append(f"{group.label.capitalize()}: {', '.join(filter(None, facts))}")
    return "\n".join(lines)
