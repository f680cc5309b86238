"""Work that can take long runs on a thread, behind a dialog that shows how far it has come."""

import asyncio
from collections.abc import Callable
from typing import Any, TypeVar

from textual.app import App, ComposeResult
from textual.widgets import ProgressBar, Static

from torquepass.text import printable
from torquepass.text.progress import Progress
from torquepass.tui.dialogs import Dialog
from torquepass.tui.flow import Stopped

T = TypeVar("T")


async def with_progress(app: App[Any], title: str, work: Callable[[Progress], T]) -> T:
    """After Esc, the work's next report of progress raises `Stopped`, and so does this.

    Work that is past its last report runs to its end, so the result always tells what happened.
    """
    dialog = _ProgressDialog(title)
    await app.push_screen(dialog)
    try:
        return await asyncio.to_thread(work, dialog.report)
    finally:
        dialog.stopping = True
        # The help may lie on top of it.
        while dialog in app.screen_stack and dialog.display and app.is_running:
            await app.pop_screen()


class _ProgressDialog(Dialog[None]):
    def __init__(self, title: str) -> None:
        super().__init__()
        self._title, self.stopping = title, False
        self._reached: tuple[str, int, int | None] = "Working", 0, None
        self._doing, self._bar = Static("Working", markup=False), ProgressBar(show_eta=False)

    def compose(self) -> ComposeResult:
        with self.frame(self._title, "Esc: stop"):
            yield self._doing
            yield self._bar

    def on_mount(self) -> None:
        self.set_interval(0.1, self._draw)

    def on_unmount(self) -> None:
        self.stopping = True

    def action_leave(self) -> None:
        self.stopping = True

    def report(self, doing: str, done: int, total: int) -> None:
        """On the work's thread."""
        if self.stopping:
            raise Stopped
        self._reached = doing, done, max(total, 1)

    def _draw(self) -> None:
        doing, done, total = self._reached
        self._doing.update("Stopping" if self.stopping else printable(doing))
        self._bar.update(progress=done, total=total)
