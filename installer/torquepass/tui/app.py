"""The application around every screen."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

from textual import events
from textual.app import App
from textual.binding import Binding, BindingType
from textual.dom import DOMNode
from textual.screen import Screen
from textual.worker import WorkerFailed

from torquepass.settings import load_settings
from torquepass.text import printable

_KEYS_EVERYWHERE = "Esc goes back. Ctrl+Q quits."


class TorquepassApp(App[Any]):
    """Shows one first screen, and exits with its result when it is dismissed."""

    TITLE = "torquepass"
    ENABLE_COMMAND_PALETTE = False
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("question_mark", "help", "Help", key_display="?", priority=True),
        Binding("f1", "help", show=False, priority=True),
    ]

    def __init__(self, log_path: Path, first_screen: Callable[[], Screen[Any]]) -> None:
        super().__init__()
        self.log_path = log_path
        self.settings = load_settings()
        self.imperial = self.settings.units == "imperial"
        self.animation_level = "none"
        self.failure: BaseException | None = None
        self._first_screen = first_screen

    def on_mount(self) -> None:
        self.push_screen(self._first_screen(), self.exit)

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Paste):
            # An input line would send pasted escape codes straight back to the terminal.
            event.text = printable(next(iter(event.text.strip().splitlines()), ""))
        await super().on_event(event)

    def _handle_exception(self, error: Exception) -> None:
        self.failure = self.failure or (error.error if isinstance(error, WorkerFailed) else error)
        super()._handle_exception(error)

    def _print_error_renderables(self) -> None:
        """Textual would print a traceback with every local variable; `failure` has the cause."""

    def action_help(self) -> None:
        from torquepass.tui.dialogs import MessageDialog

        if not isinstance(self.screen, MessageDialog):
            helps = (getattr(screen, "HELP", "") for screen in reversed(self.screen_stack))
            text = next(filter(None, helps), "")
            self.push_screen(MessageDialog("Help", f"{text.strip()}\n\n{_KEYS_EVERYWHERE}".strip()))


def app_of(node: DOMNode) -> TorquepassApp:
    assert isinstance(node.app, TorquepassApp)
    return node.app
