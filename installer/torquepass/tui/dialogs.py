"""Modal dialogs. Each returns a typed answer, or None when it is left with Escape."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.content import Content
from textual.screen import ModalScreen, Screen
from textual.widgets import Input, Label, OptionList, Static

from torquepass.text import capital, printable
from torquepass.text.errors import BadFile, BadInput

T = TypeVar("T")

_SKIPS = "Enter skips the optional fields. Press ↓ or ↑ to reach them."
_ENDS = "Press ↓ or ↑ to reach each field. Press Enter when all is in."


class Dialog(ModalScreen[T | None]):
    DEFAULT_CSS = """
    Dialog { align: center middle; }
    Dialog > VerticalScroll {
        width: 76; max-width: 100%; height: auto; max-height: 100%;
        padding: 0 1; border: round $accent; background: $surface;
        border-title-style: bold; border-subtitle-color: $text;
    }
    Dialog .text { margin-bottom: 1; }
    Dialog .error { color: $text-error; text-style: bold; }
    Dialog Horizontal { height: 1; }
    Dialog Horizontal Label { width: 22; }
    Dialog Horizontal Input { width: 1fr; background: $panel; }
    Dialog OptionList { height: auto; max-height: 14; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "leave", "Back")]

    _answered = False

    def answer(self, result: T | None) -> None:
        """Once only: a second Enter that was already on its way would close the screen beneath."""
        if not self._answered:
            self._answered = True
            self.dismiss(result)

    def frame(self, title: str, keys: str, *, focusable: bool = False) -> VerticalScroll:
        frame = VerticalScroll(can_focus=focusable)
        frame.border_title = Content(printable(title))
        frame.border_subtitle = keys
        return frame

    def action_leave(self) -> None:
        self.answer(None)


class MessageDialog(Dialog[None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter,question_mark", "leave", "Close")]

    def __init__(self, title: str, text: str) -> None:
        super().__init__()
        self._title, self._text = title, text

    def compose(self) -> ComposeResult:
        with self.frame(self._title, "Enter: close", focusable=True):
            yield Static(_lines(self._text), markup=False)


class ChoiceDialog(Dialog[T]):
    def __init__(
        self, title: str, text: str, choices: Sequence[tuple[str, T]], selected: int | None = 0
    ) -> None:
        """With `selected` None, Enter does nothing until a choice has been moved to."""
        super().__init__()
        self._title, self._text, self._choices, self._selected = title, text, choices, selected

    def compose(self) -> ComposeResult:
        keys = "Press ↓ to pick one, then Enter" if self._selected is None else "↑↓ Enter: choose"
        with self.frame(self._title, f"{keys} · Esc: back"):
            if self._text:
                yield Static(_lines(self._text), markup=False, classes="text")
            yield OptionList(*(_marked(label, False) for label, _ in self._choices), compact=True)

    def on_mount(self) -> None:
        # A dialog that is closed as it opens has no widgets.
        for options in self.query(OptionList):
            options.highlighted = self._selected

    def on_option_list_option_highlighted(self, event: OptionList.OptionHighlighted) -> None:
        # Not the event's line: the list highlights its first one before `on_mount` takes that back.
        for index, (label, _) in enumerate(self._choices):
            prompt = _marked(label, index == event.option_list.highlighted)
            if event.option_list.get_option_at_index(index).prompt != prompt:
                event.option_list.replace_option_prompt_at_index(index, prompt)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        event.stop()
        self.answer(self._choices[event.option_index][1])


@dataclass(frozen=True, slots=True)
class Field:
    name: str
    label: str
    value: str = ""
    hint: str = ""
    required: bool = True
    password: bool = False


class FormDialog(Dialog[T]):
    """`submit` gets the fields' text by name. If it raises `BadInput`, the form stays as typed.

    Where the error's `field` is one of the form's, its label is shown and the cursor goes there.
    """

    DEFAULT_CSS = """
    FormDialog .optional { width: 9; text-align: right; color: $text-muted; }
    FormDialog .reach { color: $text-muted; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down", "app.focus_next", show=False),
        Binding("up", "app.focus_previous", show=False),
    ]

    def __init__(
        self,
        title: str,
        text: str,
        fields: Sequence[Field],
        submit: Callable[[Mapping[str, str]], T],
        *,
        each_field: bool = False,
        start: str = "",
    ) -> None:
        """With `each_field`, Enter stops at optional fields too. The cursor begins at `start`."""
        super().__init__()
        self._each_field, self._start = each_field, start
        self._title, self._text, self._fields, self._submit = title, text, fields, submit

    def compose(self) -> ComposeResult:
        some_needed = any(field.required for field in self._fields)
        with self.frame(self._title, "↑↓: move · Enter: go on · Esc: back"):
            if self._text:
                yield Static(_lines(self._text), markup=False, classes="text")
            for field in self._fields:
                with Horizontal():
                    yield Label(_marked(field.label, False))
                    yield Input(
                        field.value,
                        placeholder=field.hint,
                        password=field.password,
                        compact=True,
                        id=field.name,
                    )
                    if some_needed and not field.required:
                        yield Static("optional", classes="optional")
            if not (self._each_field or all(field.required for field in self._fields[1:])):
                yield Static(_SKIPS if some_needed else _ENDS, classes="reach")
            yield Static(markup=False, classes="error")

    def on_mount(self) -> None:
        for box in self.query(f"#{self._start}") if self._start else ():
            self.set_focus(box)

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        for field, label in zip(self._fields, self.query(Label), strict=False):
            label.update(_marked(field.label, field.name == event.widget.id))

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        if self._answered:
            return
        inputs = list(zip(self._fields, self.query(Input), strict=True))
        here = next(n for n, (_, box) in enumerate(inputs) if box is event.input)
        if self._fields[here].required and not event.value.strip():
            self._say(f"{self._fields[here].label} is needed.")
            return
        self._say("")
        # Every required field is passed on the way, so that a prefilled one is seen.
        following = [box for field, box in inputs[here + 1 :] if field.required or self._each_field]
        empty = [box for field, box in inputs if field.required and not box.value.strip()]
        if following or empty:
            (following or empty)[0].focus()
            return
        try:
            self.answer(self._submit({field.name: box.value for field, box in inputs}))
        except BadInput as refusal:
            labels = {field.name: field.label for field in self._fields}
            self._say(point_at_fault(self, labels, refusal))

    def _say(self, text: str) -> None:
        self.query_one(".error", Static).update(text)


def point_at_fault(form: Screen[Any], labels: Mapping[str, str], error: BadInput) -> str:
    """Moves the cursor to the field at fault, and returns what to say. `labels` is by widget id."""
    if error.field not in labels:
        return sentence(error)
    form.set_focus(form.query_one(f"#{error.field}"))
    return sentence(BadInput(f"{labels[error.field]}: {error.in_form or error}"))


def _marked(label: str, is_here: bool) -> Content:
    """The cursor's line can be seen without colour."""
    return Content(f"{'▶' if is_here else ' '} {printable(label)}")


def _lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def sentence(error: BadInput) -> str:
    """An error that is not about one field has its words for a screen used, if it has any."""
    is_whole = error.in_form and (isinstance(error, BadFile) or not error.field)
    text = printable(error.in_form if is_whole else str(error))
    return capital(text) + ("" if text.endswith((".", "?")) else ".")


def screen_sentence(error: BadInput) -> str:
    """Uses the error's words for a screen, even if it is about one field."""
    return sentence(BadInput(error.in_form or str(error)))
