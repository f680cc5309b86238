"""The Office's last steps: the joints, signing, a recall, the dossier and a backup."""

from collections.abc import Mapping
from datetime import datetime
from itertools import count
from pathlib import Path

from torquepass.catalog import load_catalog
from torquepass.files import paths
from torquepass.log.rows import JobRow
from torquepass.log.store import Log, log_or_empty
from torquepass.office.handed import What, last_made, log_mark, note_made
from torquepass.office.steps import failed_wrenches
from torquepass.records.copies import back_up
from torquepass.records.filters import Filter
from torquepass.records.recall import recall_wrench
from torquepass.report.dossier.survey import Addressed
from torquepass.report.dossier.writing import outcome, write_dossier
from torquepass.text import counted, printable
from torquepass.text.errors import BadInput, bad_field
from torquepass.text.names import same_serial
from torquepass.text.progress import Progress
from torquepass.tui.app import TorquepassApp
from torquepass.tui.dialogs import ChoiceDialog, Field, FormDialog, MessageDialog
from torquepass.tui.long_work import with_progress
from torquepass.tui.picker import pick_new_file
from torquepass.tui.review import ReviewScreen
from torquepass.tui.review.joints import JointsScreen
from torquepass.tui.review.lists import LifeScreen
from torquepass.tui.wrenches import forms
from torquepass.work.recalls import RECALL_WORKS, advice, plan_recall
from torquepass.wrenches.facts import known_wrenches
from torquepass.wrenches.register import find_wrench

_JOBS_NAMED = 8
_ADDRESSED = {
    "customer": "Customer",
    "plant": "Plant",
    "document": "Document number",
    "revision": "Revision",
}


async def joints(app: TorquepassApp) -> None:
    await app.push_screen_wait(JointsScreen(app.log_path, Filter(), LifeScreen))


async def review(app: TorquepassApp) -> None:
    await app.push_screen_wait(ReviewScreen(app.log_path))


async def recall(app: TorquepassApp) -> None:
    def read_wrenches(progress: Progress) -> list[tuple[str, tuple[str, bool]]]:
        with log_or_empty(app.log_path) as log:
            failed, used = failed_wrenches(log), known_wrenches(log)
        sound = (one for one in used if not any(same_serial(one, other) for other in failed))
        first = [(f"{one}  FAILED", (one, True)) for one in failed]
        return first + [(one, (one, False)) for one in sound]

    if not (wrenches := await with_progress(app, "Recall", read_wrenches)):
        raise BadInput("no job has come in yet, so no wrench has touched a joint")
    text = "A recall shows what a wrench has touched, and lists the work that is in doubt."
    if chosen := await app.push_screen_wait(ChoiceDialog("Recall which wrench?", text, wrenches)):
        await _recall(app, *chosen)


async def _recall(app: TorquepassApp, serial: str, has_failed: bool) -> None:
    def find(progress: Progress) -> list[JobRow]:
        with Log(app.log_path, read_only=True) as log:
            return [touched.job for touched in recall_wrench(log, serial, None, training=False)]

    def plan(progress: Progress) -> list[str]:
        with Log(app.log_path, read_only=True) as log:
            planned = plan_recall(log, load_catalog(), serial, jobs, progress)
        lines = [f"{p.item.joint_name}: {RECALL_WORKS[p.item.work]}, {p.action}" for p in planned]
        if any(one.action == "added" for one in planned):
            lines.append("Publish, so that the crews get this work.")
        return lines + advice(serial, planned)

    jobs = await with_progress(app, "Recall", find)
    lines = [f"{serial} was used in {counted(len(jobs), 'job')}."]
    lines += (f"  {job.joint_name}, {job.designation}, {job.work}" for job in jobs[:_JOBS_NAMED])
    lines += [f"  and {len(jobs) - _JOBS_NAMED:,} more"] if jobs[_JOBS_NAMED:] else []
    step = "Put the joints that are in doubt on the work list"
    if not has_failed:
        lines.append("No failure of this wrench is recorded, so it puts no joint in doubt.")
        step = "Record a check on a torque tester"
    choices = [(step, True), ("Back", False)]
    agreed = await app.push_screen_wait(ChoiceDialog("Recall", "\n".join(lines), choices))
    if agreed and has_failed:
        told = await with_progress(app, "Recall", plan)
        await app.push_screen_wait(MessageDialog("Recall", "\n".join(told)))
    elif agreed and (result := await forms.check(app, find_wrench(serial))):
        app.notify(printable(result), markup=False)


async def dossier(app: TorquepassApp) -> None:
    def submit(typed: Mapping[str, str]) -> dict[str, str]:
        Addressed.typed(**{name: typed[name] for name in _ADDRESSED})
        if typed["form"].strip().lower() not in {"pdf", "html"}:
            raise bad_field("form", "type pdf or html")
        return {name: text.strip() for name, text in typed.items()}

    def write(progress: Progress) -> list[str]:
        addressed = Addressed.typed(**{name: typed[name] for name in _ADDRESSED})
        filter = Filter(work_order=typed["work_order"], asset=typed["asset"])
        with log_or_empty(app.log_path) as log, log.snapshot():
            survey = write_dossier(log, filter, path, None, progress, addressed)
            note_made("dossier", path, log_mark(log), typed)
        results, warnings = outcome(survey, path)
        return results + warnings

    made = last_made().get("dossier")
    before = {"form": "pdf"} | (made.typed if made else {})
    labels = _ADDRESSED | {"work_order": "Only this order", "asset": "Only tags with"}
    fields = [
        Field(name, label, before.get(name, ""), required=False)
        for name, label in (labels | {"form": "As pdf or html"}).items()
    ]
    text = "The dossier tells the customer whether each joint is right, with every certificate."
    if not (answered := await app.push_screen_wait(FormDialog("Dossier", text, fields, submit))):
        return
    typed = answered
    if chosen := await _pick(app, "dossier", "Save the dossier", "dossier", typed["form"].lower()):
        path = chosen
        told = await with_progress(app, "Dossier", write)
        await app.push_screen_wait(MessageDialog("Dossier", "\n".join(told)))


async def back_up_log(app: TorquepassApp) -> None:
    def copy(progress: Progress) -> None:
        with Log(app.log_path, read_only=True) as log:
            mark = log_mark(log)
            back_up(log, path, progress=progress)
        note_made("backup", path, mark, {})

    if not app.log_path.exists():
        raise BadInput("no job has come in yet, so there is no log to back up")
    if chosen := await _pick(app, "backup", "Back up to another disk", "torquepass-log", "db"):
        path = chosen
        await with_progress(app, "Back up", copy)
        told = (
            f"Copied the log to {path}. It holds each job, signature and wrench check.\n"
            "The lists and settings that you have published are also kept at the shared place. "
            f"Your key is in neither: it is only in the folder {paths.home()}."
        )
        await app.push_screen_wait(MessageDialog("Back up", told))


async def _pick(app: TorquepassApp, what: What, title: str, stem: str, ending: str) -> Path | None:
    """Offers a name that is free, in the folder that was used last time."""
    made, today = last_made().get(what), datetime.now().astimezone().date()
    folder = Path(made.file).parent if made else Path()
    names = (folder / f"{stem}-{today}{f'-{n}' if n > 1 else ''}.{ending}" for n in count(1))
    path = await pick_new_file(app, title, next(name for name in names if not name.exists()))
    if path and path.exists() and what == "dossier":
        question = ChoiceDialog(path.name, "This file exists.", [("Replace it", path)], None)
        return await app.push_screen_wait(question)
    return path
