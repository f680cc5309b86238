"""A dialog whose text must be read to its end before anything can be chosen."""

from collections.abc import Sequence
from typing import ClassVar, TypeVar

from rich.console import RenderableType
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.content import Content
from textual.widgets import OptionList, Static

from torquepass.text import printable
from torquepass.tui.dialogs import Dialog

T = TypeVar("T")


class ReadFirstDialog(Dialog[T]):
    """Down scrolls the text, and then moves on to the choices. No held key can answer it."""

    DEFAULT_CSS = """
    ReadFirstDialog #text { height: auto; max-height: 70vh; margin-bottom: 1; }
    ReadFirstDialog OptionList > .option-list--option-highlighted {
        background: $block-cursor-background; color: $block-cursor-foreground; text-style: bold;
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down", "down", show=False),
        Binding("up", "up", show=False),
        Binding("pagedown,space", "page(1)", show=False),
        Binding("pageup", "page(-1)", show=False),
        Binding("enter", "choose", show=False),
    ]

    def __init__(self, title: str, text: RenderableType, choices: Sequence[tuple[str, T]]) -> None:
        super().__init__()
        self._title, self._choices = title, choices
        self._text = VerticalScroll(Static(text, markup=False), id="text", can_focus=False)
        self._options = OptionList(*self._labels(None), compact=True)
        self._options.can_focus = False

    def compose(self) -> ComposeResult:
        with self.frame(self._title, "↓: read to the end, and pick one · Enter · Esc: back"):
            yield self._text
            yield self._options

    def on_mount(self) -> None:
        self._options.highlighted = None

    def action_down(self) -> None:
        if not self._at_end():
            self._text.scroll_relative(y=1, animate=False, immediate=True)
        elif self._options.highlighted is None:
            self._pick(0)
        else:
            self._pick(min(self._options.highlighted + 1, len(self._choices) - 1))

    def action_up(self) -> None:
        if self._options.highlighted is None:
            self._text.scroll_relative(y=-1, animate=False, immediate=True)
        else:
            self._pick(self._options.highlighted - 1 if self._options.highlighted else None)

    def action_page(self, by: int) -> None:
        lines = by * max(self._text.size.height - 1, 1)
        self._text.scroll_relative(y=lines, animate=False, immediate=True)

    def action_choose(self) -> None:
        self._options.action_select()

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        event.stop()
        if self._at_end():
            self.answer(self._choices[event.option_index][1])
        else:
            self._pick(None)
            self.action_page(1)

    def _at_end(self) -> bool:
        """Never before the text has a size: keys that were typed ahead have seen nothing."""
        text = self._text
        return text.size.height > 0 and text.scroll_y >= text.max_scroll_y

    def _pick(self, index: int | None) -> None:
        for place, label in enumerate(self._labels(index)):
            self._options.replace_option_prompt_at_index(place, label)
        self._options.highlighted = index

    def _labels(self, picked: int | None) -> list[Content]:
        return [
            Content(f"{'▶' if place == picked else ' '} {printable(label)}")
            for place, (label, _) in enumerate(self._choices)
        ]
