"""A screw group's bolt circle, beside its readings by screw and pass."""

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.widgets import DataTable, Static

from torquepass.report.figures import torque_unit
from torquepass.report.grid import ScrewCell, ScrewGrid, legend
from torquepass.tui.bolt_circle import BoltCircle, Mark
from torquepass.tui.canvas import ALARM, CAUTION, PLAIN
from torquepass.tui.tables import fill

_CIRCLE_KEY = (
    f"{Mark.DONE.symbol} done  {Mark.WAITING.symbol} not done  "
    f"{Mark.FAULT.symbol} over-torqued, re-hit or replaced."
)


class ScrewsPane(Vertical):
    DEFAULT_CSS = """
    ScrewsPane Horizontal { height: 1fr; }
    ScrewsPane BoltCircle { width: 1fr; min-width: 30; height: 100%; max-height: 27; }
    ScrewsPane DataTable { width: auto; max-width: 62%; height: 100%; max-height: 100%; }
    ScrewsPane Static { padding: 0 1; }
    """

    def compose(self) -> ComposeResult:
        with Horizontal():
            yield BoltCircle()
            yield DataTable(cursor_type="none", fixed_columns=1)
        yield Static(markup=False)

    def show(self, grid: ScrewGrid, imperial: bool) -> None:
        screws = range(1, grid.group.count + 1)
        marks = {screw: Mark.DONE for screw in screws if grid.done(screw)}
        marks |= {screw: Mark.FAULT for screw in screws if grid.troubled(screw)}
        self.query_one(BoltCircle).show(grid.group.count, marks, grid.slit)
        rows = [
            [Text(str(screw)), *(_cell(lap.cells[screw - 1], imperial) for lap in grid.laps)]
            for screw in screws
        ]
        fill(self.query_one(DataTable), ["#", *(lap.name for lap in grid.laps)], rows)
        key = [_CIRCLE_KEY, f"Torque in {torque_unit(imperial)}.", *legend(grid)]
        self.query_one(Static).update("  ".join(key))


def _cell(cell: ScrewCell, imperial: bool) -> Text:
    style = ALARM if cell.troubled else CAUTION if cell.marks else PLAIN
    return Text(f"{cell.figure(imperial):>5} {cell.marks}".rstrip(), style)
