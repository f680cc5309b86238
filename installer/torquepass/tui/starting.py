"""The last questions before a job starts: what it should be warned of, and which wrench."""

from collections.abc import Sequence
from functools import partial

from torquepass.machine.events import Started
from torquepass.runner import Runner
from torquepass.text.errors import BadInput
from torquepass.tui.app import TorquepassApp
from torquepass.tui.dialogs import ChoiceDialog, MessageDialog, sentence
from torquepass.tui.wrench_choice import choose_wrench
from torquepass.work.starting import range_caution
from torquepass.wrenches.setup import Setup


async def ask_and_start(
    app: TorquepassApp, started: Started, cautions: Sequence[str] = (), setup: Setup | None = None
) -> Runner | None:
    """Asks for a wrench unless one is given. None if the technician backs out.

    No answer to a warning is preselected, so that a hurried Enter does not pass it.
    """
    if cautions:
        choices = [("Go on", True), ("Go back", False)]
        dialog = ChoiceDialog("Before you start", "\n\n".join(cautions), choices, None)
        if not await app.push_screen_wait(dialog):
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


def _start_if_covered(app: TorquepassApp, started: Started, setup: Setup) -> Runner | Setup:
    """Gives the setup back if the technician must first be told of its range."""
    setup.require_usable()
    if range_caution(setup, started.plan):
        return setup
    return Runner.start(app.log_path, started, setup)
