"""Screens that lead through a run of other screens and dialogs."""

from collections.abc import Awaitable, Callable
from typing import TypeVar

from textual.screen import Screen

from torquepass.text.errors import BadInput
from torquepass.tui.app import TorquepassApp, app_of

T = TypeVar("T")

MenuAction = Callable[[], Awaitable[object]]


class Stopped(Exception):
    """The user has cancelled long work."""


class MenuScreen(Screen[None]):
    """Follows one menu action at a time, and shows what refuses it."""

    _busy = False

    def enter(self, action: MenuAction) -> None:
        if not self._busy:
            self._busy = True
            self.run_worker(self._visit(action))

    def returned(self) -> None:
        """Called when an action has ended."""

    async def _visit(self, action: MenuAction) -> None:
        try:
            await action()
        except Stopped:
            self.notify("Stopped before the end.")
        except BadInput as error:
            from torquepass.tui.dialogs import MessageDialog, sentence

            await self.app.push_screen_wait(MessageDialog("That cannot be done", sentence(error)))
        self._busy = False
        self.returned()


class FlowScreen(Screen[T]):
    """A blank behind the dialogs that a command starts with. Its result is the flow's."""

    def __init__(self, flow: Callable[[TorquepassApp], Awaitable[T]]) -> None:
        super().__init__()
        self._flow = flow

    def on_mount(self) -> None:
        self.run_worker(self._follow())

    async def _follow(self) -> None:
        self.dismiss(await self._flow(app_of(self)))
