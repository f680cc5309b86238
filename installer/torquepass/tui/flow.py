"""A blank screen behind a run of dialogs that a command starts with."""

from collections.abc import Awaitable, Callable
from typing import TypeVar

from textual.screen import Screen

from torquepass.tui.app import TorquepassApp, app_of

T = TypeVar("T")


class FlowScreen(Screen[T]):
    """Its result is the flow's."""

    def __init__(self, flow: Callable[[TorquepassApp], Awaitable[T]]) -> None:
        super().__init__()
        self._flow = flow

    def on_mount(self) -> None:
        self.run_worker(self._follow())

    async def _follow(self) -> None:
        self.dismiss(await self._flow(app_of(self)))
