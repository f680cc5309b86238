"""The rows of a file, the bad ones first. Only those in view are drawn, as there can be 10,000."""

from collections.abc import Sequence
from typing import ClassVar

from rich.cells import cell_len
from textual import events
from textual.binding import Binding, BindingType
from textual.content import Content
from textual.message import Message
from textual.widget import Widget

from torquepass.sheets import SeenRow
from torquepass.text import printable
from torquepass.text.errors import BadInput

_MEASURED = 300
_NARROWEST = 5
_LEAD = len("▶10000 ")


class RowList(Widget, can_focus=True):
    DEFAULT_CSS = "RowList { height: 1fr; text-wrap: nowrap; text-overflow: ellipsis; }"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down", "move(1)"),
        Binding("up", "move(-1)"),
        Binding("pagedown", "page(1)"),
        Binding("pageup", "page(-1)"),
        Binding("end", "move(100_000)"),
        Binding("home", "move(-100_000)"),
    ]

    class Moved(Message):
        pass

    def __init__(self) -> None:
        super().__init__()
        self._header: Sequence[str] = ()
        self._rows: Sequence[SeenRow] = ()
        self._natural: list[int] = []
        self._place = self._top = 0

    @property
    def chosen(self) -> SeenRow:
        return self._rows[self._place]

    def show(self, header: Sequence[str], rows: Sequence[SeenRow], number: int = 0) -> None:
        """The cursor goes to the row with this number, or else to the first."""
        self._header = ("On import", *header)
        self._rows = sorted(rows, key=lambda row: (not row.problems, not row.left_out, row.number))
        self._natural = self._measure()
        self._place = next((n for n, row in enumerate(self._rows) if row.number == number), 0)
        self.action_move(0)

    def action_move(self, by: int) -> None:
        self._place = max(0, min(self._place + by, len(self._rows) - 1))
        self.refresh()
        self.post_message(self.Moved())

    def action_page(self, way: int) -> None:
        self.action_move(way * max(self.size.height - 2, 1))

    def on_mouse_scroll_down(self) -> None:
        self.action_move(1)

    def on_mouse_scroll_up(self) -> None:
        self.action_move(-1)

    def on_click(self, event: events.Click) -> None:
        self.action_move(self._top + max(event.y - 1, 0) - self._place)

    def render(self) -> Content:
        room, widths = max(self.size.height - 1, 1), self._widths()
        self._top = max(
            min(self._top, self._place, len(self._rows) - room), self._place - room + 1, 0
        )
        lines = [Content("   Row ") + _cells(self._header, widths)]
        lines[0] = lines[0].stylize("bold")
        for place in range(self._top, min(self._top + room, len(self._rows))):
            line = _line(self._rows[place], widths, "▶" if place == self._place else " ")
            line = line.truncate(self.size.width, ellipsis=True, pad=True)
            lines.append(line.stylize("on $primary 30%") if place == self._place else line)
        return Content("\n").join(lines)

    def _measure(self) -> list[int]:
        """The first value is shown for every row, and the others only for rows that are ready."""
        some = (*self._rows[:_MEASURED], *self._rows[-_MEASURED:])
        widths = list(map(cell_len, self._header))
        for row in some:
            for place, text in enumerate(_shown(row)):
                widths[place] = max(widths[place], cell_len(text))
        return widths

    def _widths(self) -> list[int]:
        """The widest columns give way first, and the result never does."""
        widths, room = list(self._natural), self.size.width - _LEAD - len(self._natural) + 1
        while sum(widths) > room and max(widths[1:], default=0) > _NARROWEST:
            widths[widths.index(max(widths[1:]), 1)] -= 1
        return widths


def words(problem: BadInput) -> str:
    """With its column, and with no advice that is meant for a command."""
    column = problem.field.replace("_", " ")
    return printable(f"{column}: {problem.in_form}" if column and problem.in_form else str(problem))


def _shown(row: SeenRow) -> tuple[str, ...]:
    if row.problems or row.left_out:
        return "BAD" if row.problems else "left out", *row.values[:1]
    return row.result.partition(" (")[0], *row.values


def _line(row: SeenRow, widths: Sequence[int], pointer: str) -> Content:
    why = "; ".join(map(words, row.problems)) or printable(row.left_out)
    style = "bold $text-error" if row.problems else "$text-warning" if why else "bold"
    cells = _cells(_shown(row), widths).stylize(style, 0, widths[0])
    return Content.assemble(f"{pointer}{row.number:>5} ", cells, f" {why}" if why else "")


def _cells(values: Sequence[str], widths: Sequence[int]) -> Content:
    pairs = zip(values, widths, strict=False)
    cut = (
        Content(printable(text)).truncate(width, ellipsis=True, pad=True) for text, width in pairs
    )
    return Content(" ").join(cut)
