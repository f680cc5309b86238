"""Finds the table in a file by its column names, and reads all of its rows or none."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, pairwise
from pathlib import Path
from typing import TypeVar

from torquepass.errors import BadFile, BadInput
from torquepass.files import read_bytes
from torquepass.numerals import plain_characters
from torquepass.sheets.dates import DateOrder
from torquepass.sheets.decoding import decode
from torquepass.sheets.delimited import text_grids
from torquepass.sheets.grid import Cell, Grid, Line
from torquepass.sheets.row import DecimalMark, Notation, Row, tidy
from torquepass.text import printable
from torquepass.units import Dimension, parse_unit

ROW_LIMIT = 10_000
COLUMN_LIMIT = 500

T = TypeVar("T")

_LINES_ABOVE_HEADER = 50
_CAUSES_SHOWN = 20
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNIT_IN_HEADING = (
    re.compile(r"(.+?) ?[(\[](.+)[)\]]"),
    re.compile(r"(.+?)[ _,/]+(?:in )?([^\W\d]{1,3}[ _.·*-][^\W\d]{1,3})"),
    re.compile(r"(.+?)[ _,/]+(?:in )?([^ _,/]+)"),
)
_DECIMAL_COMMA = re.compile(r"[\d. ]+,(\d{1,2}|\d{4,})( ?[^\W\d].{0,7})?")


@dataclass(frozen=True, slots=True, kw_only=True)
class Hints:
    """What the user says about a file, where the file itself leaves room for doubt."""

    encoding: str | None = None
    sheet: str | None = None
    decimal: DecimalMark | None = None
    dates: DateOrder | None = None


@dataclass(frozen=True, slots=True)
class Columns:
    """Names are in lower case, with `_` for spaces and without the heading's unit."""

    required: tuple[str, ...]
    optional: Callable[[str], bool]
    aliases: Mapping[str, str] = field(default_factory=dict)

    def heading(self, cell: Cell) -> tuple[str, str]:
        """`Shaft (mm)` as the column `shaft` and the unit mm."""
        text = plain_characters(str(tidy(cell))[:200]).casefold().strip(" *:")
        name, unit = _split_unit(text)
        name = re.sub(r"_?\._?", ".", re.sub(r"[^\w.]+", "_", name)).strip("_.")
        return self.aliases.get(name, name), unit


@dataclass(frozen=True, slots=True)
class Table:
    path: Path
    rows: tuple[Row, ...]
    faults: Mapping[int, str]
    """The rows that could not be split into cells, and why."""
    remarks: tuple[str, ...]
    """What was assumed or left out, for the user to see."""

    def read(self, convert: Callable[[Row], T]) -> list[T]:
        """Every row converted, or else one error that names every bad row."""
        values, faults = [], dict(self.faults)
        for row in self.rows:
            try:
                values.append(convert(row))
            except BadInput as error:
                faults[row.number] = str(error)
        if not faults:
            return values
        numbers = sorted(faults)
        causes = [f"row {number}: {faults[number]}" for number in numbers[:_CAUSES_SHOWN]]
        if others := numbers[_CAUSES_SHOWN:]:
            causes.append(f"also bad: rows {', '.join(map(str, others))}")
        raise BadFile(self.path, None, f"nothing was imported: {' | '.join(causes)}")


def read_table(path: Path, columns: Columns, hints: Hints) -> Table:
    grids, remark = _grids(path, hints)
    grid, header = _find_header(path, grids, columns)
    if any(header.cells[COLUMN_LIMIT:]):
        raise BadFile(path, None, f"has more than {COLUMN_LIMIT} columns; save the table by itself")
    headings = [columns.heading(cell) for cell in header.cells[:COLUMN_LIMIT]]
    names = [n if n in columns.required or columns.optional(n) else "" for n, _ in headings]
    unused = [name for name, _ in headings if name and name not in names]
    remarks = (remark, f"Columns not used: {', '.join(unused)}." if unused else "")
    if twice := next((name for name in names if name and names.count(name) > 1), None):
        raise BadFile(path, None, f"row {header.number} has two {twice} columns; keep one")
    filled = (line for line in grid.lines if line.fault or _has_content(line.cells))
    lines = list(islice(filled, ROW_LIMIT + 1))
    if not lines:
        raise BadFile(path, None, "has no rows below its column names; fill some in")
    if len(lines) > ROW_LIMIT:
        raise BadFile(path, None, f"has more than {ROW_LIMIT} rows; split it")
    notation = Notation(
        decimal=hints.decimal, dates=hints.dates, point_may_group=_point_may_group(grid, lines)
    )
    rows, faults, units = [], {}, dict(headings)
    for line in lines:
        if fault := line.fault or _overflow(grid, line, names):
            faults[line.number] = fault
        else:
            cells: dict[str, Cell] = dict.fromkeys(names, "")
            cells.update(zip(names, line.cells, strict=False))
            cells.pop("", None)
            rows.append(Row(cells, line.number, notation, units))
    return Table(path, tuple(rows), faults, tuple(map(printable, filter(None, remarks))))


def _grids(path: Path, hints: Hints) -> tuple[list[Grid], str]:
    """The content says what kind of file it is; its name often does not."""
    content = read_bytes(path)
    if content.startswith(_OLD_OFFICE):
        raise BadFile(path, None, "is an xls file or has a password; save it as plain xlsx or CSV")
    if not content.startswith(_ZIP):
        text, remark = decode(path, content, hints.encoding)
        if not text.strip():
            raise BadFile(path, None, "is empty; export it again")
        return text_grids(text), remark
    from torquepass.sheets.workbook import workbook_grids

    grids = workbook_grids(path, content)
    if hints.sheet is None:
        return grids, ""
    if chosen := [grid for grid in grids if grid.sheet.casefold() == hints.sheet.casefold()]:
        return chosen, ""
    sheets = ", ".join(grid.sheet for grid in grids)
    raise BadFile(path, None, f"has no sheet {hints.sheet[:40]!r}; use one of {sheets}")


def _find_header(path: Path, grids: list[Grid], columns: Columns) -> tuple[Grid, Line]:
    """Leaves the grid's lines at the one below the header."""
    found, fewest = [], list(columns.required)
    for grid in grids:
        for line in islice(grid.lines, _LINES_ABOVE_HEADER):
            names = {columns.heading(cell)[0] for cell in line.cells[:COLUMN_LIMIT]}
            missing = [name for name in columns.required if name not in names]
            fewest = min(fewest, missing, key=len)
            if not missing:
                found.append((grid, line))
                break
    if not found:
        problem = f"has no column {', '.join(fewest)}; name the columns in a row above the data"
        raise BadFile(path, None, problem)
    if len(found) > 1 and found[0][0].sheet:
        sheets = ", ".join(grid.sheet for grid, _ in found)
        raise BadFile(path, None, f"has such a table on the sheets {sheets}; choose with --sheet")
    return found[0]


def _split_unit(heading: str) -> tuple[str, str]:
    for pattern in _UNIT_IN_HEADING:
        if parts := pattern.fullmatch(heading):
            for dimension in Dimension:
                with suppress(BadInput):
                    return parts[1], parse_unit(parts[2], dimension)
    return heading, ""


def _has_content(cells: Sequence[Cell]) -> bool:
    return any(tidy(cell) != "" for cell in cells)


def _point_may_group(grid: Grid, lines: list[Line]) -> bool:
    """Where commas mark decimals, spreadsheets separate cells with something else."""
    cells = (cell.strip() for line in lines for cell in line.cells if isinstance(cell, str))
    return grid.separator != "," or any(map(_DECIMAL_COMMA.fullmatch, cells))


def _overflow(grid: Grid, line: Line, names: list[str]) -> str:
    """A bare separator in a cell, as in 35,5, moves every later value to the wrong column."""
    if not grid.separator or len(line.cells) <= len(names):
        return ""
    digits = (str(cell).isdigit() for cell in line.cells)
    split_number = grid.separator == "," and any(map(all, pairwise(digits)))
    if not (split_number or _has_content(line.cells[len(names) :])):
        return ""
    return (
        f"has {len(line.cells)} cells, but there are {len(names)} columns; "
        f"put quotes round a value that contains {grid.separator!r}"
    )
