"""Works the review screens as a supervisor does."""

from textual.events import Key

from support.screens import drive, screen_text, see
from torquepass.tui.review import ReviewScreen
from torquepass.tui.review.job_list import JobList


def review(db, script, size=(80, 24)):
    return drive(db, lambda: ReviewScreen(db), script, size)


async def press(pilot, keys, then):
    await pilot.press(*keys.split())
    await see(pilot, then)


def burst(pilot, keys):
    """All at once, as from a slow line. `pilot.press` waits after each key."""
    for key in keys.split():
        pilot.app.post_message(Key(key, None))


async def go_on(pilot, then):
    """Reads a dialog to its end, and takes its first choice."""
    for _ in range(100):
        if "│ ▶ " in screen_text(pilot.app):
            break
        await pilot.press("pagedown", "down")
    await press(pilot, "enter", then)


def listed(pilot):
    return [job.row.asset for job in pilot.app.screen.query_one(JobList).jobs]
