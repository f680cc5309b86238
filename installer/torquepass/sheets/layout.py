"""A sheet as a person sees it: with cells that are merged, hidden or crossed out."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from torquepass.sheets.grid import CELL_LIMIT, Cell, Grid, Line
from torquepass.sheets.refusals import too_large
from torquepass.text import named_rows

HIDDEN = "it is hidden"
LAST_ROW, LAST_COLUMN = 1_048_576, 16_384
# A row or column below this size shows nothing, whether the unit is points or pixels.
LEAST_VISIBLE = 1.0

_MOST_SHEETS = 100
_MOST_ROWS = 50_000
_MOST_VALUES = 600_000
# A line has a place for every empty cell before its last value, however far away that is.
_MOST_PLACES = 3_000_000
_COLUMNS_NAMED = 10


class Allowance:
    """What the sheets of one file may take together."""

    def __init__(self, path: Path) -> None:
        self.path, self._sheets, self._rows, self._values, self._places = path, 0, 0, 0, 0

    def new_sheet(self) -> "Sheet":
        self._sheets += 1
        if self._sheets > _MOST_SHEETS:
            raise too_large(self.path, f"has more than {_MOST_SHEETS} sheets")
        return Sheet(self)

    def take_row(self) -> None:
        self._rows += 1
        if self._rows > _MOST_ROWS:
            raise too_large(self.path, f"has more than {_MOST_ROWS} rows on its sheets")

    def take_cell(self, row: int, column: int) -> None:
        self._values += 1
        if self._values > _MOST_VALUES:
            raise too_large(self.path, "has too many cells")
        if not (0 < row <= LAST_ROW and 0 <= column < LAST_COLUMN):
            raise too_large(self.path, "has cells far outside its table")

    def take_places(self, count: int) -> None:
        self._places += count
        if self._places > _MOST_PLACES:
            raise too_large(self.path, "has cells far outside its table")


class Merge(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int


@dataclass(slots=True)
class Sheet:
    """A reader fills it in. Rows count from 1 and columns from 0."""

    allowance: Allowance
    rows: dict[int, dict[int, Cell]] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    left_out: dict[int, str] = field(default_factory=dict)
    faults: dict[int, str] = field(default_factory=dict)
    hidden_columns: set[int] = field(default_factory=set)
    remarks: list[str] = field(default_factory=list)
    _struck: dict[tuple[int, int], bool] = field(default_factory=dict)
    """True for a cell that is crossed out, and False if only a part of its text is."""

    def put(self, row: int, column: int, cell: Cell, struck: Collection[bool] = ()) -> None:
        """`struck` says of each piece of the cell's text whether it is crossed out."""
        if isinstance(cell, str):
            if not cell or cell.isspace():
                return
            cell = cell[: CELL_LIMIT + 1]
        self.allowance.take_cell(row, column)
        self.rows.setdefault(row, {})[column] = cell
        if any(struck):
            self._struck[row, column] = all(struck)

    def hide_columns(self, first: int, last: int) -> None:
        columns = range(max(first, 0), min(last + 1, LAST_COLUMN))
        self.allowance.take_places(len(columns))
        self.hidden_columns.update(columns)

    def grid(
        self,
        name: str = "",
        *,
        separator: str = "",
        is_hidden: bool = False,
        fill: Callable[["Sheet"], None] | None = None,
    ) -> Grid:
        """`fill` is called when the first line is asked for, so an unused sheet costs nothing."""
        return Grid(self._lines(fill), name, separator, self.remarks, is_hidden)

    def _lines(self, fill: Callable[["Sheet"], None] | None) -> Iterator[Line]:
        if fill:
            fill(self)
        covered, partly_struck, headings = [], [], dict[int, Cell]()
        for number, merges in self._rows_with_merges():
            if self._uncover(number, merges) and number not in self.left_out:
                covered.append(number)
            # Without a value of its own, it is only the lower part of the row above.
            if not self.rows[number]:
                continue
            line, has_struck_text = self._line(number, merges)
            if has_struck_text and not line.left_out:
                partly_struck.append(number)
            if len(self.rows[number]) > 1:
                for column in self.hidden_columns.intersection(self.rows[number]):
                    headings.setdefault(column, line.cells[column])
            yield line
        if partly_struck:
            self.remarks.append(
                f"Some text is crossed out in {named_rows(partly_struck)}. "
                "It is read like the rest."
            )
        if covered:
            self.remarks.append(
                f"A merged cell covers another value in {named_rows(covered)}. "
                "Only the value that shows is read."
            )
        if headings:
            self.remarks.append(f"Hidden columns are read like the others: {_listed(headings)}.")

    def _rows_with_merges(self) -> Iterator[tuple[int, list[Merge]]]:
        """Only rows that have values are visited, as a merge can span a million rows."""
        waiting, merges = sorted(self.merges, reverse=True), list[Merge]()
        for number in sorted(self.rows):
            while waiting and waiting[-1].top <= number:
                merges.append(waiting.pop())
            merges = [merge for merge in merges if merge.bottom >= number]
            yield number, merges

    def _uncover(self, number: int, merges: list[Merge]) -> bool:
        """Removes the values that lie under merged cells. True if one differs from what shows."""
        row, differs = self.rows[number], False
        width = max(row) + 1
        for top, left, _, right in merges:
            columns = range(left + (top == number), min(right + 1, width))
            self.allowance.take_places(1 + len(columns))
            for column in columns:
                if column in row:
                    differs |= row.pop(column) != self.rows.get(top, {}).get(left)
        return differs

    def _line(self, number: int, merges: list[Merge]) -> tuple[Line, bool]:
        """The line, and whether any of its text is crossed out."""
        filled = [merge for merge in merges if merge.left in self.rows.get(merge.top, ())]
        tops = {merge.left: merge.top for merge in filled if merge.bottom > merge.top}
        sources = dict.fromkeys(self.rows[number], number) | tops
        cells: list[Cell] = [""] * (max(sources) + 1)
        self.allowance.take_places(len(cells))
        for column, row in sources.items():
            cells[column] = self.rows[row][column]
        marks = {column: self._struck.get((row, column)) for column, row in sources.items()}
        # A cell that is shared with other rows stays as it is when one of them is crossed out.
        is_struck = all(marks[column] for column in (marks.keys() - tops.keys()) or marks)
        line = Line(
            number,
            cells,
            self.faults.get(number, ""),
            self.left_out.get(number, "it is crossed out" if is_struck else ""),
            is_banner=len(sources) == 1 and any(merge.right > merge.left for merge in filled),
            merged_from=min((top for top in tops.values() if top < number), default=0),
        )
        return line, any(mark is not None for mark in marks.values())


def _listed(headings: dict[int, Cell]) -> str:
    names = [
        f"{_letters(column)} ({cell.strip()[:40]})" if isinstance(cell, str) else _letters(column)
        for column, cell in sorted(headings.items())
    ]
    return ", ".join(names[:_COLUMNS_NAMED]) + (", ..." if names[_COLUMNS_NAMED:] else "")


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
