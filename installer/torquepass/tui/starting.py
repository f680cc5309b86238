"""The last questions before a job starts or goes on: its warnings, who works, and which wrench."""

from collections.abc import Sequence
from functools import partial

from torquepass.log.rows import JobRow
from torquepass.log.store import log_if_any
from torquepass.machine.events import Started
from torquepass.runner import Runner
from torquepass.text import field
from torquepass.text.errors import BadInput
from torquepass.tui.app import TorquepassApp
from torquepass.tui.dialogs import ChoiceDialog, Field, FormDialog, MessageDialog, sentence
from torquepass.tui.wrench_choice import choose_wrench
from torquepass.work.cautions import before_resuming
from torquepass.work.starting import range_caution
from torquepass.wrenches.setup import Setup


async def ask_and_start(
    app: TorquepassApp, started: Started, cautions: Sequence[str] = (), setup: Setup | None = None
) -> Runner | None:
    """Asks for a wrench unless one is given. None if the technician backs out.

    No answer to a warning is preselected, so that a hurried Enter does not pass it.
    """
    if not await _goes_on(app, cautions):
        return None
    chosen = _start_if_covered(app, started, setup) if setup else None
    while chosen := chosen or await choose_wrench(app, partial(_start_if_covered, app, started)):
        if isinstance(chosen, Runner):
            return chosen
        choices = [("Choose another wrench", False), ("Start, and change the wrench later", True)]
        text = range_caution(chosen, started.plan)
        dialog = ChoiceDialog("This wrench cannot do the whole job", text, choices, None)
        if await app.push_screen_wait(dialog):
            try:
                return Runner.start(app.log_path, started, chosen)
            except BadInput as error:
                await app.push_screen_wait(MessageDialog("Wrench", sentence(error)))
        chosen = None
    return None


async def _goes_on(app: TorquepassApp, cautions: Sequence[str]) -> bool:
    choices = [("Go on", True), ("Go back", False)]
    dialog = ChoiceDialog("Before you start", "\n\n".join(cautions), choices, None)
    return not cautions or bool(await app.push_screen_wait(dialog))


def _start_if_covered(app: TorquepassApp, started: Started, setup: Setup) -> Runner | Setup:
    """Gives the setup back if the technician must first be told of its range."""
    with log_if_any(app.log_path) as log:
        setup.require_usable(log)
    if range_caution(setup, started.plan):
        return setup
    return Runner.start(app.log_path, started, setup)


_TITLE = "Who is working now?"


async def ask_and_resume(
    app: TorquepassApp, job: JobRow, technician: str = "", setup: Setup | None = None
) -> Runner | None:
    """Asks only for what is not given. None if the technician backs out."""
    cautions = before_resuming(app.log_path, job)
    if technician and not await _goes_on(app, cautions):
        return None
    while name := technician or await _who_is_working(app, job, cautions):
        resume = partial(Runner.resume, app.log_path, job.job, technician=name)
        runner = resume(setup) if setup else await choose_wrench(app, resume)
        if runner or technician:
            return runner
    return None


async def _who_is_working(app: TorquepassApp, job: JobRow, cautions: Sequence[str]) -> str | None:
    """No name is preselected, so that a hurried Enter does not put the work on somebody else."""
    text = f"{job.designation} on {job.joint_name}. The record shows who did each part."
    text = "\n\n".join((*cautions, text))
    choices = [*((name, name) for name in job.workers), ("Somebody else…", "")]
    while (name := await app.push_screen_wait(ChoiceDialog(_TITLE, text, choices, None))) == "":
        fields = [Field("name", "Technician")]
        form = FormDialog(_TITLE, text, fields, lambda typed: field("the name", typed["name"]))
        if name := await app.push_screen_wait(form):
            break
    return name
