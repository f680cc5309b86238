"""Keys that a person presses in the Office."""

from support.review import press
from support.screens import enter, screen_text, see, until
from torquepass.tui.dialogs import ChoiceDialog


async def pick(pilot, label):
    """Moves down a dialog's list to the line that starts so, and takes it."""

    def is_asked():
        return isinstance(pilot.app.screen, ChoiceDialog) and label in screen_text(pilot.app)

    await until(pilot, is_asked)
    for _ in range(40):
        await pilot.pause()
        if f"▶ {label}" in screen_text(pilot.app):
            await pilot.press("enter")
            return
        await pilot.press("down")
    raise AssertionError(f"no line {label}:\n{screen_text(pilot.app)}")


async def open_file(pilot, step_key, file, then):
    await see(pilot, "Next:")
    await press(pilot, step_key, "Import a file")
    await press(pilot, "enter", "Choose the file")
    await enter(pilot, str(file))
    await see(pilot, then)


async def agree(pilot, then):
    """Imports what is on screen, and comes back to the Office."""
    await see(pilot, "Press i to import")
    await press(pilot, "i", "Imported:")
    await see(pilot, then)
    await press(pilot, "enter", "Next:")
