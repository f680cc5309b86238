"""Drives the real app through Textual's Pilot, and reads what is on its screen."""

import asyncio
import time

from textual.events import Paste

from torquepass.tui.app import TorquepassApp

PATIENCE_S = 20


def drive(log_path, first_screen, script, size=(80, 24)):
    """Runs `await script(pilot)` on the app. Returns the script's result."""

    async def run():
        app = TorquepassApp(log_path, first_screen)
        async with app.run_test(size=size, notifications=True) as pilot:
            await pilot.pause()
            return await script(pilot)

    return asyncio.run(run())


def screen_text(app):
    """What a user sees, row by row."""
    return "\n".join(strip.text for strip in app.screen._compositor.render_strips())


async def until(pilot, condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, f"never happened:\n{screen_text(pilot.app)}"
        await pilot.pause(0.005)


async def see(pilot, text):
    """Waits for `text` to be on screen."""
    await until(pilot, lambda: text in screen_text(pilot.app))


async def enter(pilot, text=""):
    """Pastes `text` over the focused input, then presses Enter."""
    await pilot.pause()
    pilot.app.focused.clear()
    pilot.app.post_message(Paste(text))
    await pilot.pause()
    await pilot.press("enter")
