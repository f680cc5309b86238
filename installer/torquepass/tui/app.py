"""The application around every screen."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, ClassVar

from textual import events
from textual.binding import Binding, BindingType
from textual.dom import DOMNode
from textual.filter import LineFilter
from textual.screen import Screen

from torquepass.log.location import log_warnings
from torquepass.site.settings import load_settings
from torquepass.text import printable
from torquepass.tui import sunlight
from torquepass.tui.glyphs import PlainGlyphs, needs_stand_ins
from torquepass.tui.textual_patches import PatchedApp

_KEYS_EVERYWHERE = "Esc goes back. Ctrl+Q quits. F2 switches the colours for sunlight."
_WARNING_S = 20


class TorquepassApp(PatchedApp):
    """Shows one first screen, and exits with its result when it is dismissed."""

    TITLE = "torquepass"
    ENABLE_COMMAND_PALETTE = False
    CSS = """
    .bar { height: 1; background: $panel; text-wrap: nowrap; text-overflow: ellipsis; }
    .heading { text-style: bold; }
    OptionList.menu {
        height: 1fr; max-height: 100%; margin: 0 2; background: $background;
        text-wrap: nowrap; text-overflow: ellipsis;
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("question_mark", "help", "Help", key_display="?", priority=True),
        Binding("f1", "help", show=False, priority=True),
        Binding("f2", "sunlight", show=False, priority=True),
    ]

    def __init__(self, log_path: Path, first_screen: Callable[[], Screen[Any]]) -> None:
        super().__init__()
        self.log_path = log_path
        self.read_settings()
        self.animation_level = "none"
        self._first_screen = first_screen
        self._plain_glyphs = PlainGlyphs(enabled=needs_stand_ins())
        self._high_contrast = sunlight.HighContrast()
        self._indoor_theme = self.theme
        self.register_theme(sunlight.THEME)
        self._set_colours(for_sunlight=sunlight.is_chosen())

    def read_settings(self) -> None:
        self.settings = load_settings()
        self.imperial = self.settings.units == "imperial"

    def on_mount(self) -> None:
        self.push_screen(self._first_screen(), self.exit)
        for warning in log_warnings(self.log_path):
            self.notify(
                f"{printable(warning)}.", severity="warning", timeout=_WARNING_S, markup=False
            )

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Paste):
            # An input line would send pasted escape codes straight back to the terminal.
            event.text = printable(next(iter(event.text.strip().splitlines()), ""))
        await super().on_event(event)

    def get_line_filters(self) -> Sequence[LineFilter]:
        ours = (self._plain_glyphs, self._high_contrast)
        return [*super().get_line_filters(), *(one for one in ours if one.enabled)]

    def action_sunlight(self) -> None:
        chosen = self.theme != sunlight.THEME.name
        self._set_colours(for_sunlight=chosen)
        sunlight.remember(chosen)

    def _set_colours(self, for_sunlight: bool) -> None:
        self._high_contrast.enabled = for_sunlight
        self.theme = sunlight.THEME.name if for_sunlight else self._indoor_theme

    def action_help(self) -> None:
        from torquepass.tui.dialogs import MessageDialog

        if not isinstance(self.screen, MessageDialog):
            helps = (getattr(screen, "HELP", "") for screen in reversed(self.screen_stack))
            text = next(filter(None, helps), "")
            self.push_screen(MessageDialog("Help", f"{text.strip()}\n\n{_KEYS_EVERYWHERE}".strip()))


def app_of(node: DOMNode) -> TorquepassApp:
    assert isinstance(node.app, TorquepassApp)
    return node.app
