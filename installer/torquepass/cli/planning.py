"""`plan`, and the options that say which plan a job follows."""

import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import click
import msgspec

from torquepass.catalog import Catalog, load_catalog
from torquepass.cli.options import json_option
from torquepass.cli.output import print_json
from torquepass.errors import BadInput
from torquepass.plan.build import Request, parse_duty
from torquepass.plan.model import Measure, Plan, PullStep, ScrewStep, Step, Work
from torquepass.plan.saved import plan_with_saved, save_figures
from torquepass.settings import load_settings
from torquepass.units import Dimension, format_quantity

F = TypeVar("F", bound=Callable[..., Any])


def plan_options(command: F) -> F:
    """Adds the arguments of `PlanFlags` to a command."""
    for option in (
        click.option("--duty", metavar="TORQUE", help="The torque that the joint must carry."),
        click.option("--save", is_flag=True, help="Keep the supplied figures for next time."),
        click.option(
            "--set",
            "settings",
            multiple=True,
            metavar="NAME=VALUE",
            help="Answer an option, or supply a figure that the catalog lacks.",
        ),
        click.option("--removal", is_flag=True, help="Take the device off."),
        click.argument("device", nargs=-1, required=True),
    ):
        command = option(command)
    return command


@dataclass(frozen=True, slots=True)
class PlanFlags:
    device: tuple[str, ...]
    removal: bool
    settings: tuple[str, ...]
    save: bool
    duty: str | None

    def request(self, catalog: Catalog) -> Request:
        answers: dict[str, str] = {}
        for setting in self.settings:
            name, equals, value = (part.strip() for part in setting.partition("="))
            if not equals:
                raise BadInput(f"--set {setting} has no value; write --set NAME=VALUE")
            if answers.setdefault(name.casefold(), value) != value:
                raise BadInput(f"--set {name} is given twice; keep one")
        duty_nm = None if self.duty is None else parse_duty(self.duty)
        device = catalog.find(" ".join(self.device))
        work: Work = "removal" if self.removal else "install"
        return Request(device, work, answers, load_settings().tolerances, duty_nm)

    def plan(self, catalog: Catalog) -> Plan:
        built = plan_with_saved(catalog, self.request(catalog))
        if self.save and built.supplied:
            save_figures(built)
        return built


@click.command()
@plan_options
@json_option
def plan(as_json: bool, **flags: Any) -> None:
    """Print every step, screw order and torque window of a job."""
    built = PlanFlags(**flags).plan(load_catalog())
    if as_json:
        print_json(_as_json(built))
        return
    click.echo(f"{built.designation}: {built.work}. {built.procedure_source}")
    for name, text in built.supplied.items():
        click.echo(f"Site-supplied: {name} = {text} ({built.reference})")
    if built.site_device or built.site_procedure:
        click.echo(f"Site-supplied: the {'device' if built.site_device else 'procedure'}")
    for number, step in enumerate(built.steps, 1):
        for index, line in enumerate(_describe(step)):
            lead = f"{number:>3} {step.kind}".ljust(13) if index == 0 else " " * 13
            click.echo(textwrap.fill(line, 80, initial_indent=lead, subsequent_indent=" " * 13))


def _describe(step: Step) -> list[str]:
    lines = [("Only after a no: " if step.after_no else "") + step.text]
    if step.warning:
        lines.append(f"Warning: {step.warning}")
    if isinstance(step, PullStep):
        target, least, most = (
            format_quantity(torque, Dimension.TORQUE)
            for torque in (step.target_nm, step.min_nm, step.max_nm)
        )
        lines.append(f"Target {target}, from {least} to {most}")
    if isinstance(step, ScrewStep):
        lines.append(f"Order of {step.screws}: {' '.join(map(str, step.order))}")
    if isinstance(step, Measure):
        limits = {"at least": step.min, "at most": step.max}
        words = [f"{w} {format_quantity(v, step.unit)}" for w, v in limits.items() if v is not None]
        lines.append(f"Limits: {', '.join(words)}" + (" (optional)" if step.optional else ""))
    if step.ours:
        lines.append(f"Ours, not the maker's: {', '.join(step.ours)}")
    return lines


def _as_json(built: Plan) -> dict[str, object]:
    """Chosen field by field: the stored plan may grow without changing what scripts rely on."""
    fields = "kind text warning ours branch after_no screws order target_nm min_nm max_nm"
    fields += " min max unit optional budget"
    steps = [msgspec.to_builtins(step) for step in built.steps]
    return {
        "designation": built.designation,
        "work": built.work,
        "source": built.source,
        "supplied": built.supplied,
        "reference": built.reference or None,
        "screws": [
            {
                name: getattr(group, name)
                for name in ("name", "count", "thread", "torque_nm", "basis")
            }
            for group in built.screws
        ],
        "steps": [{name: step[name] for name in fields.split() if name in step} for step in steps],
    }
