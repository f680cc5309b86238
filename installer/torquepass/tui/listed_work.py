"""The way from a tag or an item of the work list into its job."""

from collections.abc import Mapping, Sequence

from torquepass.catalog import Catalog
from torquepass.plan.model import Plan
from torquepass.text import capital, field
from torquepass.text.errors import BadInput
from torquepass.tui.app import TorquepassApp
from torquepass.tui.dialogs import ChoiceDialog, Field, FormDialog
from torquepass.tui.job.screen import JobScreen
from torquepass.tui.new_job import plan_of, resume_job, tools_text
from torquepass.tui.starting import ask_and_start
from torquepass.work import Entry
from torquepass.work.choosing import next_work, out_of_turn, tagged
from torquepass.work.items import WORK_VERBS
from torquepass.work.starting import job_for_item, started_job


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
    next_job = job_for_item(app.log_path, catalog, entry.item)
    if not (plan := await plan_of(app, catalog, next_job)):
        return
    name: str | None = entry.item.technician or technician
    while name := await app.push_screen_wait(_who_form(entry, plan, name or "", entries)):
        cautions = [*out_of_turn(entries, entry), *next_job.cautions(plan)]
        if runner := await ask_and_start(app, next_job.first_event(plan, name), cautions):
            await app.push_screen_wait(JobScreen(runner))
            return


def _who_form(entry: Entry, plan: Plan, name: str, entries: Sequence[Entry]) -> FormDialog[str]:
    def submit(values: Mapping[str, str]) -> str:
        typed = field("the technician", values["technician"])
        # A scanner that is fired twice types the tag here.
        if tagged(entries, typed):
            raise BadInput(f"{typed} is a tag; type your name")
        return typed

    item = entry.item
    facts = (item.work_order and f"Work order {item.work_order}", item.due and f"due {item.due}")
    lines = (
        capital(", ".join(fact for fact in facts if fact)),
        ", ".join(f"{option}: {text}" for option, text in plan.options.items()),
        tools_text(plan),
        "The last job on it was rejected." if entry.state == "rejected" else "",
    )
    title = f"{item.asset}: {WORK_VERBS[item.work]} {item.designation}"
    fields = [Field("technician", "Technician", name)]
    return FormDialog(title, "\n".join(filter(None, lines)), fields, submit)
