"""Builds a device's plans without a job, so that a mistake shows before the crate is open."""

import re

from torquepass.catalog import Catalog, Device
from torquepass.errors import BadFile, BadInput
from torquepass.plan.build import Request, build_plan, questions
from torquepass.plan.model import Tighten, Work
from torquepass.plan.procedure import load_procedure
from torquepass.plan.scope import UnknownName


def try_plans(catalog: Catalog, device: Device) -> None:
    """Raises `BadInput`. A plan that asks questions is followed as far as it goes without them."""
    content = load_procedure(device.procedure).content
    for option in content.options:
        # The figure answers the option, and nothing else holds it to the choices.
        figure = device.figures.get(option.name)
        if device.site and figure and option.choices and str(figure) not in option.choices:
            raise BadInput(f"{option.name}: {figure} is not one of {', '.join(option.choices)}")
    works: dict[Work, object] = {"install": content.install, "removal": content.removal}
    for work in (work for work, entries in works.items() if entries):
        try:
            _try(catalog, Request(device, work))
        except BadFile as error:
            raise _as_missing_column(device, error) or error from None


def _try(catalog: Catalog, request: Request) -> None:
    asked, device = questions(catalog, request), request.device
    if any(not (question.optional or question.default) for question in asked):
        return
    steps = build_plan(catalog, request).steps
    # Another answer to a question may reach the other groups.
    if request.work == "install" and device.site and not asked:
        tightened = {step.screws for step in steps if isinstance(step, Tighten)}
        if idle := [group.name for group in device.screws if group.name not in tightened]:
            raise BadInput(
                f"the procedure {device.procedure} never tightens the group {idle[0]}; "
                "choose a procedure that does"
            )


def _as_missing_column(device: Device, error: BadFile) -> BadInput | None:
    """The planner blames the procedure for what, here, the row has left out."""
    cause, lead = error.__cause__, f"the procedure {device.procedure} needs"
    if isinstance(cause, UnknownName) and (name := re.match(r"'(\w+)'", str(cause))):
        return BadInput(f"{lead} the figure {name[1]}; give it in a column of that name")
    if group := re.search(r"no screw group '(\w+)'", str(cause)):
        columns = ", ".join(f"{group[1]}.{name}" for name in ("count", "thread", "torque"))
        return BadInput(f"{lead} the screw group {group[1]}; give it in the columns {columns}")
    return None
