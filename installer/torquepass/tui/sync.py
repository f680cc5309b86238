"""Syncs with the remembered place, and lists what moved."""

import asyncio
from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.widgets import ProgressBar, Static

from torquepass.site.unpacking import ThisSite
from torquepass.sync.exchange import sync
from torquepass.sync.last_place import remembered_place
from torquepass.sync.result import Synced
from torquepass.text import printable
from torquepass.text.errors import BadInput
from torquepass.tui.dialogs import screen_sentence
from torquepass.tui.flow import MenuScreen, Stopped
from torquepass.tui.picker import pick_place

_LINES_SHOWN = 500


class SyncScreen(MenuScreen):
    HELP: ClassVar[str] = """
Sync sends this machine's new work to the place that the crews share, and takes what is new there.

It is safe to stop with Esc: what was moved stays moved, and the next sync does the rest. If the \
stick has another drive letter today, press p and choose it.
"""
    DEFAULT_CSS = """
    SyncScreen #state { text-style: bold; margin: 1 2; }
    SyncScreen #state.trouble { color: $text-error; }
    SyncScreen ProgressBar { margin: 0 2; }
    SyncScreen VerticalScroll { height: 1fr; margin: 0 2; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape,enter", "leave"),
        Binding("y", "again"),
        Binding("p", "other_place"),
    ]

    def __init__(self, log_path: Path) -> None:
        super().__init__()
        self._log_path = log_path
        self._syncing = self._stop = False
        self._reached = "Looking", 0, 1

    def compose(self) -> ComposeResult:
        yield Static(id="heading", classes="bar heading", markup=False)
        yield Static(id="state", markup=False)
        yield ProgressBar(show_eta=False)
        with VerticalScroll():
            yield Static(id="lines", markup=False)
        yield Static(id="keys", classes="bar", markup=False)

    def on_mount(self) -> None:
        self.set_interval(0.1, self._show_progress)
        self.action_again()

    def on_unmount(self) -> None:
        self._stop = True

    def action_again(self) -> None:
        self.enter(self._sync)

    def action_other_place(self) -> None:
        self.enter(self._ask_for_place)

    def action_leave(self) -> None:
        self._stop = True
        if not self._syncing and self.is_current:
            self.dismiss()

    async def _ask_for_place(self) -> None:
        last = remembered_place(self._log_path) or ""
        if place := await pick_place(self.app, "Sync with which place?", last):
            await self._sync(place)

    async def _sync(self, place: str | None = None) -> None:
        self._syncing, self._stop, self._reached = True, False, ("Looking", 0, 1)
        self._show("Looking")
        done: list[Synced] = []
        try:
            synced = await asyncio.to_thread(
                sync,
                self._log_path,
                place,
                site=ThisSite(),
                progress=self._progress,
                cut_short=done.append,
            )
            done.append(synced)
            state, trouble = _state(synced), not synced.ok
        except Stopped:
            state, trouble = (
                "Stopped. The next sync does the rest.",
                not all(one.ok for one in done),
            )
        except BadInput as error:
            state, trouble = f"Not synced. {screen_sentence(error)}", True
        self._syncing = False
        if self.query("#state"):
            self._show(state, "\n".join(_lines(done[-1])) if done else "", trouble)

    def _progress(self, doing: str, done: int, total: int) -> None:
        """On the sync's thread."""
        if self._stop:
            raise Stopped
        self._reached = doing, done, total

    def _show_progress(self) -> None:
        if self._syncing and self.query("#state"):  # A tick can come while the app quits.
            doing, done, total = self._reached
            self.query_one("#state", Static).update("Stopping" if self._stop else doing)
            self.query_one(ProgressBar).update(progress=done, total=total)

    def _show(self, state: str, lines: str = "", trouble: bool = False) -> None:
        place = printable(remembered_place(self._log_path) or "")
        keys = "Esc: stop" if self._syncing else "y: sync again   p: another place   Esc: back"
        for name, text in (("heading", f" Sync  {place}"), ("state", state), ("lines", lines)):
            self.query_one(f"#{name}", Static).update(text)
        self.query_one("#keys", Static).update(f" {keys}")
        self.query_one("#state").set_class(trouble, "trouble")
        self.query_one(ProgressBar).display = self._syncing


def _state(synced: Synced) -> str:
    return f"{synced.counts}.{'' if synced.ok else ' The first lines need your attention.'}"


def _lines(synced: Synced) -> list[str]:
    """What needs attention comes first, as the rest can fill the screen."""
    lines = synced.lines(attention=True, in_form=True) + synced.lines(attention=False, in_form=True)
    if len(lines) > _LINES_SHOWN:
        lines[_LINES_SHOWN:] = [f"And {len(lines) - _LINES_SHOWN:,} more."]
    return lines
