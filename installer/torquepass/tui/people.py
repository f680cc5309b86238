"""The list of technicians."""

from collections.abc import Awaitable, Callable, Mapping
from functools import partial
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import DataTable, Footer, Static

from torquepass.people import (
    Person,
    add_person,
    change_person,
    list_remarks,
    read_people,
    remove_person,
    state_of,
)
from torquepass.text import printable
from torquepass.text.errors import BadInput
from torquepass.tui.dialogs import ChoiceDialog, Field, FormDialog, sentence
from torquepass.tui.flow import MenuScreen
from torquepass.tui.tables import column_widths, fill

_HEADER = ("Name", "Badge", "Qualified until", "State")
# Either side of each cell, and the scroll bar.
_PADDING = 2 * len(_HEADER) + 2
_WIDEST_BADGE = 20
_NARROWEST = 6
_FORM = "With no date, a person never lapses."
_EMPTY = "Nobody is listed, so any name can work. Press a to add a person, or i to import a list."
_REMOVAL = "Their later work will be a doubt. Their earlier work is judged as before."
_LAST = "This is the last person. With nobody listed, any name can work with no warning."


class PeopleScreen(MenuScreen):
    HELP: ClassVar[str] = (
        "Work by someone who is not listed, or whose date has passed, is a doubt.\n\n"
        "a  Add a person.\n"
        "e  Change the name, the badge or the date.\n"
        "x  Remove the person.\n"
        "i  Import a list from a CSV or xlsx file.\n"
        "l  Show only those who have lapsed, or all again.\n\n"
        "The laptops get the list when the site is published."
    )
    DEFAULT_CSS = """
    PeopleScreen DataTable { height: 1fr; }
    PeopleScreen #result { max-height: 4; padding: 0 1; text-style: bold; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("a", "add", "Add"),
        Binding("e", "change", "Change"),
        Binding("x", "remove", "Remove"),
        Binding("i", "import_list", "Import"),
        Binding("l", "lapsed", "Lapsed/all"),
        Binding("escape", "dismiss", "Back"),
    ]

    def __init__(self, import_list: Callable[[], Awaitable[object]]) -> None:
        super().__init__()
        self._import_list = import_list
        self._people: list[Person] = []
        self._shown: list[Person] = []
        self._only_lapsed = False
        self._result = ""

    def compose(self) -> ComposeResult:
        yield Static(id="heading", classes="bar heading", markup=False)
        yield DataTable(cursor_type="row")
        yield Static(id="result", markup=False)
        yield Footer()

    def on_mount(self) -> None:
        self.returned()

    def on_resize(self) -> None:
        self._fill()

    def on_data_table_row_selected(self) -> None:
        self.action_change()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action not in {"change", "remove"} or bool(self._shown)

    def action_add(self) -> None:
        self.enter(partial(self._form, "Add a technician", Person(""), add_person))

    def action_change(self) -> None:
        person = self._shown[self.query_one(DataTable).cursor_row]
        change = partial(change_person, person.name)
        self.enter(partial(self._form, f"Change {person.name}", person, change))

    def action_remove(self) -> None:
        self.enter(partial(self._remove, self._shown[self.query_one(DataTable).cursor_row]))

    def action_import_list(self) -> None:
        self.enter(self._import_list)

    def action_lapsed(self) -> None:
        self._only_lapsed = not self._only_lapsed
        self._fill()

    def returned(self) -> None:
        before = set(self._people)
        try:
            self._people = read_people()
            told = [self._result, *list_remarks()] if self._people else [self._result, _EMPTY]
        except BadInput as error:
            self._people, told = [], [sentence(error)]
        self._result = ""
        self.query_one("#result", Static).update(printable(" ".join(filter(None, told))))
        self._fill()
        if changed := [n for n, one in enumerate(self._shown) if one not in before]:
            self.query_one(DataTable).move_cursor(row=changed[0])

    async def _form(self, title: str, person: Person, action: Callable[..., str]) -> None:
        fields = (
            Field("name", "Name", person.name),
            Field("badge", "Badge", person.badge, "type or scan it", required=False),
            Field(
                "until", "Qualified until", str(person.until or ""), "YYYY-MM-DD", required=False
            ),
        )

        def submit(typed: Mapping[str, str]) -> str:
            # A value left alone must not undo what somebody else has changed meanwhile.
            return action(**{f.name: typed[f.name] for f in fields if typed[f.name] != f.value})

        told = await self.app.push_screen_wait(
            FormDialog(title, _FORM, fields, submit, each_field=True)
        )
        self._result = told or ""

    async def _remove(self, person: Person) -> None:
        text, choices = _REMOVAL if self._people[1:] else _LAST, [("Keep", False), ("Remove", True)]
        if await self.app.push_screen_wait(ChoiceDialog(f"Remove {person.name}?", text, choices)):
            self._result = remove_person(person.name)

    def _fill(self) -> None:
        lapsed = [one for one in self._people if state_of(one) == "lapsed"]
        self._shown = lapsed if self._only_lapsed else self._people
        heading = f" Technicians: {len(self._people):,} listed, {len(lapsed):,} lapsed"
        only = " (only these are shown)" if self._only_lapsed else ""
        self.query_one("#heading", Static).update(heading + only)
        rows = list(map(_cells, self._shown))
        widths = column_widths(_HEADER, rows)
        # A long name or badge must not push the state off the screen.
        widths[1] = min(widths[1], _WIDEST_BADGE)
        widths[0] = min(
            widths[0], max(self.app.size.width - sum(widths[1:]) - _PADDING, _NARROWEST)
        )
        table = self.query_one(DataTable)
        cursor = table.cursor_row
        fill(table, _HEADER, rows, widths)
        table.move_cursor(row=cursor)
        self.refresh_bindings()


def _cells(person: Person) -> list[Text]:
    texts = (person.name, person.badge, str(person.until or "no end"))
    state = Text("LAPSED", "bold red") if state_of(person) == "lapsed" else Text("qualified")
    return [*(Text(printable(text), overflow="ellipsis", no_wrap=True) for text in texts), state]
