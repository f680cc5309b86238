"""A blank screen behind a run of dialogs that a command starts with."""

from collections.abc import Awaitable, Callable
from typing import TypeVar

from textual.screen import Screen

from torquepass.errors import BadInput
from torquepass.tui.app import TorquepassApp, app_of

T = TypeVar("T")


class FlowScreen(Screen[T | BadInput]):
    """Its result is the flow's, or the error that ended it."""

    def __init__(self, flow: Callable[[TorquepassApp], Awaitable[T]]) -> None:
        super().__init__()
        self._flow = flow

    def on_mount(self) -> None:
        self.run_worker(self._follow())

    async def _follow(self) -> None:
        try:
            self.dismiss(await self._flow(app_of(self)))
        except BadInput as error:
            self.dismiss(error)
