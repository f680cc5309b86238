"""The way from a tag or an item of the work list into its job."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from torquepass.catalog import Catalog
from torquepass.plan.model import Plan
from torquepass.text import capital, field, optional_field
from torquepass.text.errors import BadInput
from torquepass.text.names import joint_name
from torquepass.tui.app import TorquepassApp
from torquepass.tui.dialogs import ChoiceDialog, Field, FormDialog
from torquepass.tui.job.screen import JobScreen
from torquepass.tui.new_job import PART_HINT, plan_of, resume_job, tools_text
from torquepass.tui.starting import ask_and_start
from torquepass.work import Entry, Item
from torquepass.work.choosing import next_work, out_of_turn, tagged
from torquepass.work.items import WORK_VERBS
from torquepass.work.starting import Labels, job_for_item, started_job


async def work_on_tag(
    app: TorquepassApp, catalog: Catalog, entries: Sequence[Entry], tag: str, technician: str
) -> None:
    """`technician` is offered where the list names nobody."""
    found = next_work(entries, tag)
    entry: Entry | None = found[0]
    if found[1:]:
        choices = [(capital(str(one.item)), one) for one in found]
        entry = await app.push_screen_wait(ChoiceDialog("Which job?", "", choices, None))
    if entry is None:
        return
    if entry.state == "started":
        await resume_job(app, started_job(app.log_path, entry))
        return
    item = entry.item
    next_job = job_for_item(app.log_path, catalog, item)
    if not (plan := await plan_of(app, catalog, next_job)):
        return
    # The form has these at its top, so they need no question of their own.
    first = next_job.reasons
    name, labels = item.technician or technician, next_job.labels
    while entered := await app.push_screen_wait(_form(item, plan, first, name, labels, entries)):
        name, labels = entered
        next_job = replace(next_job, labels=labels)
        cautions = [*out_of_turn(entries, entry), *next_job.cautions(plan)]
        cautions = [caution for caution in cautions if caution not in first]
        if runner := await ask_and_start(app, next_job.first_event(plan, name), cautions):
            await app.push_screen_wait(JobScreen(runner))
            return


def _form(
    item: Item, plan: Plan, first: list[str], name: str, labels: Labels, entries: Sequence[Entry]
) -> FormDialog[tuple[str, Labels]]:
    def submit(values: Mapping[str, str]) -> tuple[str, Labels]:
        typed = field("the technician", values["technician"])
        # A scanner that is fired twice types the tag here.
        if tagged(entries, typed):
            raise BadInput(f"{typed} is a tag; type your name")
        return typed, replace(labels, part=optional_field("the part", values["part"]))

    facts = (item.work_order and f"Work order {item.work_order}", item.due and f"due {item.due}")
    lines = (
        *(f"! {text}\n" for text in first),
        capital(", ".join(fact for fact in facts if fact)),
        ", ".join(f"{option}: {text}" for option, text in plan.options.items()),
        tools_text(plan),
    )
    joint = joint_name(labels.asset, labels.position)
    title = f"{joint}: {WORK_VERBS[item.work]} {item.designation}"
    fields = [
        Field("technician", "Technician", name),
        Field("part", "Part", labels.part, PART_HINT, required=False),
    ]
    return FormDialog(title, "\n".join(filter(None, lines)), fields, submit)
