"""The questions before an open job goes on: who is working, and with which wrench."""

from functools import partial

from torquepass.log.rows import JobRow
from torquepass.runner import Runner
from torquepass.text import field
from torquepass.tui.app import TorquepassApp
from torquepass.tui.dialogs import ChoiceDialog, Field, FormDialog
from torquepass.tui.wrench_choice import choose_wrench
from torquepass.wrenches.setup import Setup

_TITLE = "Who is working now?"


async def ask_and_resume(
    app: TorquepassApp, job: JobRow, technician: str = "", setup: Setup | None = None
) -> Runner | None:
    """Asks only for what is not given. None if the technician backs out."""
    while name := technician or await _who_is_working(app, job):
        resume = partial(Runner.resume, app.log_path, job.job, technician=name)
        runner = resume(setup) if setup else await choose_wrench(app, resume)
        if runner or technician:
            return runner
    return None


async def _who_is_working(app: TorquepassApp, job: JobRow) -> str | None:
    """No name is preselected, so that a hurried Enter does not put the work on somebody else."""
    text = f"{job.designation} on {job.asset}. The record shows who did each part."
    choices = [*((name, name) for name in job.workers), ("Somebody else…", "")]
    while (name := await app.push_screen_wait(ChoiceDialog(_TITLE, text, choices, None))) == "":
        fields = [Field("name", "Technician")]
        form = FormDialog(_TITLE, text, fields, lambda typed: field("the name", typed["name"]))
        if name := await app.push_screen_wait(form):
            break
    return name
