"""The list of registered wrenches."""

from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.screen import Screen
from textual.widgets import DataTable, Footer, Static

from torquepass.machine.pump_chart import format_chart
from torquepass.text import printable
from torquepass.text.errors import BadInput
from torquepass.text.local_time import local_minute
from torquepass.tui.app import app_of
from torquepass.tui.dialogs import sentence
from torquepass.tui.tables import column_widths, fill
from torquepass.tui.wrenches import forms
from torquepass.tui.wrenches.pull import PullScreen
from torquepass.wrenches.flags import WrenchFlags
from torquepass.wrenches.standing import Standing, standings

_NEED_A_WRENCH = {"edit", "port", "test", "check", "service", "remove"}
_HEADER = ("Serial", "Model", "Range", "Due", "Pulls", "Status")
# Either side of each cell, and the scroll bar.
_PADDING = 2 * len(_HEADER) + 2
_NARROWEST = 6


class WrenchesScreen(Screen[None]):
    HELP: ClassVar[str] = (
        "A job holds each registered wrench to its range and its calibration.\n\n"
        "a  Add a wrench.\n"
        "e  Edit it. A new certificate restarts its pull count.\n"
        "p  Choose its port from those on this computer.\n"
        "t  Make a test pull, which is shown and not stored.\n"
        "c  Record a check on a torque tester.\n"
        "o  Take it out of service, or put it back.\n"
        "x  Remove it. Its readings stay in the log.\n\n"
        "To register many at once, import the lab's list in the Office."
    )
    DEFAULT_CSS = """
    WrenchesScreen #title { padding: 0 1; background: $primary; color: $text; text-style: bold; }
    WrenchesScreen DataTable { height: 1fr; }
    WrenchesScreen #details { height: 7; padding: 0 1; border-top: solid $panel-lighten-2; }
    WrenchesScreen #result { max-height: 4; padding: 0 1; text-style: bold; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("a", "add", "Add"),
        Binding("e", "edit", "Edit"),
        Binding("p", "port", "Port"),
        Binding("t", "test", "Test"),
        Binding("c", "check", "Check"),
        Binding("o", "service", "Out/in"),
        Binding("x", "remove", "Remove"),
        Binding("escape", "dismiss", "Back"),
    ]

    def __init__(self, log_path: Path) -> None:
        super().__init__()
        self._log_path = log_path
        self._standings: list[Standing] = []

    def compose(self) -> ComposeResult:
        yield Static("Wrenches", id="title")
        yield DataTable(cursor_type="row")
        yield Static(id="details", markup=False)
        yield Static(id="result", markup=False)
        yield Footer()

    def on_mount(self) -> None:
        self._load()

    def on_resize(self) -> None:
        self._fill()

    def on_data_table_row_highlighted(self) -> None:
        self._show_details()

    def on_data_table_row_selected(self) -> None:
        self.action_edit()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action not in _NEED_A_WRENCH or bool(self._standings)

    def action_add(self) -> None:
        self._change(partial(forms.add, app_of(self)))

    def action_edit(self) -> None:
        self._change(partial(forms.edit, app_of(self), self._chosen.wrench))

    def action_port(self) -> None:
        self._change(partial(forms.move, app_of(self), self._chosen.wrench))

    def action_check(self) -> None:
        self._change(partial(forms.check, app_of(self), self._chosen.wrench))

    def action_service(self) -> None:
        self._change(partial(forms.change_service, app_of(self), self._chosen))

    def action_remove(self) -> None:
        self._change(partial(forms.remove, app_of(self), self._chosen.wrench))

    def action_test(self) -> None:
        wrench = self._chosen.wrench
        if wrench.protocol == "manual":
            self._say(f"{wrench.serial} is a manual wrench, which sends nothing.")
        elif not wrench.port:
            self._say(f"{wrench.serial} has no port. Press p to choose one.")
        else:
            try:
                setup = WrenchFlags(wrench=wrench.serial).setup()
            except BadInput as error:
                self._say(sentence(error))
            else:
                self.app.push_screen(PullScreen(wrench.serial, setup))

    @property
    def _chosen(self) -> Standing:
        return self._standings[self.query_one(DataTable).cursor_row]

    @work
    async def _change(self, dialogs: Callable[[], Awaitable[str]]) -> None:
        known = len(self._standings)
        try:
            self._say(await dialogs())
        except BadInput as error:
            self._say(sentence(error))
        self._load()
        if len(self._standings) > known:
            self.query_one(DataTable).move_cursor(row=len(self._standings) - 1)

    def _say(self, text: str) -> None:
        self.query_one("#result", Static).update(printable(text))

    def _load(self) -> None:
        try:
            self._standings = standings(self._log_path)
        except BadInput as error:
            self._standings = []
            self._say(sentence(error))
        self._fill()
        self.refresh_bindings()

    def _fill(self) -> None:
        rows = [_cells(standing, app_of(self).imperial) for standing in self._standings]
        widths = column_widths(_HEADER, rows)
        # A long serial number or model must not push the status off the screen.
        room = self.app.size.width - sum(widths[2:]) - _PADDING
        widths[0] = min(widths[0], max(room // 2, room - widths[1], _NARROWEST))
        widths[1] = min(widths[1], max(room - widths[0], _NARROWEST))
        table = self.query_one(DataTable)
        cursor = table.cursor_row
        fill(table, _HEADER, rows, widths)
        table.move_cursor(row=cursor)
        self._show_details()

    def _show_details(self) -> None:
        lines = _details(self._chosen) if self._standings else ["Press a to add a wrench."]
        self.query_one("#details", Static).update("\n".join(map(printable, lines)))


def _cells(standing: Standing, imperial: bool) -> list[Text]:
    wrench = standing.wrench
    pulls = f"{standing.pulls}/{wrench.pull_limit}"
    texts = (wrench.serial, wrench.model, standing.range(imperial), str(wrench.due or ""), pulls)
    status = Text(standing.status, "bold red" if standing.reason else "")
    return [*(Text(printable(text), overflow="ellipsis", no_wrap=True) for text in texts), status]


def _details(standing: Standing) -> list[str]:
    wrench = standing.wrench
    adapter = wrench.usb_serial and f"USB adapter {wrench.usb_serial}"
    parts = (wrench.protocol, wrench.port, wrench.baud, wrench.framing, wrench.unit, adapter)
    state = f"{standing.status}: {standing.reason}" if standing.reason else "In calibration"
    checked = local_minute(standing.last_good_check) or "none"
    use = f"Connection: {', '.join(str(part) for part in parts if part)}"
    marks = f", in steps of {wrench.step_text}" if wrench.step else ""
    if wrench.chart:
        use = f"Gauge {wrench.gauge}, due {wrench.gauge_due}. Chart: {format_chart(wrench.chart)}"
    return [
        f"{wrench.serial}, {wrench.model}{marks}",
        f"{state}.",
        f"Certificate {wrench.certificate or 'none'}. Last good check: {checked}.",
        use,
    ]
