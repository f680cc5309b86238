"""Finds the table in a file by its column names, and reads all of its rows or none."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise
from pathlib import Path
from typing import TypeVar

from torquepass.sheets.dates import DateOrder, settled_orders
from torquepass.sheets.grid import Cell, Grid, Line
from torquepass.sheets.headings import Columns, HeaderSearch, Heading, choose_column
from torquepass.sheets.opening import open_grids
from torquepass.sheets.row import DecimalMark, Notation, Row
from torquepass.text import number_runs, printable
from torquepass.text.errors import BadFile, BadInput, BadRows

ROW_LIMIT = 10_000

T = TypeVar("T")

_VISIBLE = re.compile("[^\\s\x00\u200b\ufeff]")
_DECIMAL_COMMA = re.compile(r"[\d. ]+,(\d{1,2}|\d{4,})( ?[^\W\d].{0,7})?")


@dataclass(frozen=True, slots=True, kw_only=True)
class Hints:
    """What the user says about a file, where the file itself leaves room for doubt."""

    encoding: str | None = None
    sheet: str | None = None
    decimal: DecimalMark | None = None
    dates: DateOrder | None = None
    columns: Sequence[tuple[str, str]] = ()
    """Our name for a column, and its heading in the file. An empty heading leaves it out."""


@dataclass(frozen=True, slots=True)
class Table:
    path: Path
    rows: tuple[Row, ...]
    faults: Mapping[int, str]
    """The rows that could not be split into cells, and why."""
    remarks: tuple[str, ...]
    """What was assumed or left out, for the user to see."""
    unused: tuple[Heading, ...] = ()
    left_out: Mapping[int, str] = field(default_factory=dict)
    """The rows that are no data, and why."""

    def read(self, convert: Callable[[Row], T]) -> list[T]:
        """Every row converted, or else one error that names the bad rows."""
        values, faults = [], dict(self.faults)
        for row in self.rows:
            try:
                values.append(convert(row))
            except BadInput as error:
                faults[row.number] = str(error)
        if faults:
            raise self.refusal(faults)
        return values

    def refusal(self, faults: Mapping[int, str]) -> BadFile:
        """`faults` has the cause for each bad row, by its number."""
        lines = [f"row {number}: {faults[number]}" for number in sorted(faults)]
        if len(lines) > 1:
            return BadRows(self.path, lines)
        return BadFile(self.path, None, f"nothing was imported: {lines[0]}")

    def lacks(self, column: str) -> BadFile:
        """The error for an optional column that turns out to be needed."""
        way_out = choose_column(column, self.unused) if self.unused else "add one"
        return BadFile(self.path, None, f"has no column {column}; {way_out}")


def read_table(path: Path, columns: Columns, hints: Hints) -> Table:
    search = HeaderSearch(path, columns, hints.columns)
    grids, remarks = open_grids(path, hints.encoding, hints.sheet)
    header = search.find(grids)
    grid, names = header.grid, header.names
    filled = (line for line in grid.lines if line.fault or _has_content(line.cells))
    lines = list(islice(filled, ROW_LIMIT + 1))
    if not lines:
        raise BadFile(path, None, "has no rows below its column names; fill some in")
    if len(lines) > ROW_LIMIT:
        raise BadFile(path, None, f"has more than {ROW_LIMIT} rows; split it")
    places = {name: place for place, name in enumerate(names) if name}
    cells, faults, left_out = {}, {}, {}
    for line in lines:
        if line.left_out:
            left_out[line.number] = line.left_out
        elif fault := line.fault or _overflow(grid, line, len(names)):
            faults[line.number] = fault
        else:
            padded = [*line.cells, *[""] * (len(names) - len(line.cells))]
            cells[line.number] = {name: padded[place] for name, place in places.items()}
    dates = (row.get(column) for row in cells.values() for column in columns.dates)
    notation = Notation(
        decimal=hints.decimal,
        dates=hints.dates,
        settled=settled_orders(text for text in dates if isinstance(text, str)),
        point_may_group=_point_may_group(grid, lines),
    )
    units = {name: header.headings[place].unit for name, place in places.items()}
    rows = tuple(Row(row, number, notation, units) for number, row in cells.items())
    unused = tuple(h for h, name in zip(header.headings, names, strict=True) if h.text and not name)
    remarks += grid.remarks
    for name, place in places.items():
        if header.headings[place].rank < 1:
            remarks.append(f"The column {header.headings[place].text} is taken as {name}.")
    if unused:
        remarks.append(f"Columns not used: {', '.join(heading.text for heading in unused)}.")
    remarks += left_out_remarks(left_out)
    return Table(path, rows, faults, tuple(map(printable, remarks)), unused, left_out)


def left_out_remarks(reasons: Mapping[int, str]) -> list[str]:
    """A sentence for each reason, with all the rows that have it."""
    rows: dict[str, list[int]] = {}
    for number in sorted(reasons):
        rows.setdefault(reasons[number], []).append(number)
    return [f"Left out {named_rows(numbers)}: {why}." for why, numbers in rows.items()]


def named_rows(numbers: Sequence[int]) -> str:
    """`row 4`, or `rows 2-5, 9`."""
    return f"row{'s' if numbers[1:] else ''} {number_runs(numbers)}"


def _has_content(cells: Sequence[Cell]) -> bool:
    texts = [cell for cell in cells if isinstance(cell, str)]
    return len(texts) < len(cells) or _VISIBLE.search("".join(texts)) is not None


def _point_may_group(grid: Grid, lines: list[Line]) -> bool:
    """Where commas mark decimals, spreadsheets separate cells with something else."""
    cells = (c for line in lines for c in line.cells if isinstance(c, str) and "," in c)
    return grid.separator != "," or any(_DECIMAL_COMMA.fullmatch(c.strip()[:60]) for c in cells)


def _overflow(grid: Grid, line: Line, width: int) -> str:
    """A bare separator in a cell, as in 35,5, moves every later value to the wrong column."""
    if not grid.separator or len(line.cells) <= width:
        return ""
    digits = (str(cell).isdigit() for cell in line.cells)
    split_number = grid.separator == "," and any(map(all, pairwise(digits)))
    if not (split_number or _has_content(line.cells[width:])):
        return ""
    return (
        f"has {len(line.cells)} cells, but there are {width} columns; "
        f"put quotes round a value that contains {grid.separator!r}"
    )
