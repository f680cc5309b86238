"""Finds the table in a file by its column names, and reads all of its rows or none."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

from torquepass.sheets.dates import settled_orders
from torquepass.sheets.grid import Cell, Grid, Line
from torquepass.sheets.headings import (
    Columns,
    HeaderSearch,
    Heading,
    choose_column,
    column_places,
    with_units_from,
)
from torquepass.sheets.hints import Hints, Layout, open_as_before
from torquepass.sheets.no_data import find_no_data
from torquepass.sheets.row import Notation, Row
from torquepass.text import named_rows, printable
from torquepass.text.errors import BadFile, BadInput, BadRows
from torquepass.text.progress import Progress, quietly

ROW_LIMIT = 10_000
BY_CHOICE = "you left it out"

T = TypeVar("T")

_EXAMPLE_ROWS = 20
_VISIBLE = re.compile("[^\\s\x00\u200b\ufeff]")
_DECIMAL_COMMA = re.compile(r"[\d. ]+,(\d{1,2}|\d{4,})( ?[^\W\d].{0,7})?")


@dataclass(frozen=True, slots=True, kw_only=True)
class Table:
    path: Path
    rows: tuple[Row, ...]
    faults: Mapping[int, str]
    """The rows that could not be split into cells, and why."""
    left_out: Mapping[int, str]
    """The rows that are no data, and why."""
    others: Mapping[int, Row]
    """The cells of those two kinds of row, for a person to look at."""
    notes: tuple[str, ...]
    headings: tuple[Heading, ...]
    places: Mapping[str, int]
    """Where each of our columns stands among the headings."""
    examples: tuple[str, ...]
    """The first value under each heading."""
    hints: Hints
    """All that it was read with, also what was remembered."""
    sheets: tuple[str, ...]
    stamp: int
    """It changes with the file's cells."""

    @property
    def unused(self) -> list[Heading]:
        used = self.places.values()
        return [one for place, one in enumerate(self.headings) if one.text and place not in used]

    @property
    def remarks(self) -> list[str]:
        """What was assumed or left out, for the user to see."""
        told = (*self.notes, *self.column_notes, *left_out_remarks(self.left_out))
        return list(map(printable, told))

    @property
    def column_notes(self) -> list[str]:
        used = ((name, self.headings[place]) for name, place in self.places.items())
        guessed = ((name, one.text) for name, one in used if one.rank < 1 and one.name == name)
        notes = [f"The column {text} is taken as {name}." for name, text in guessed]
        unused = ", ".join(one.text for one in self.unused)
        return [*notes, f"Columns not used: {unused}."] if unused else notes

    def row(self, number: int) -> Row:
        return self.others.get(number) or next(row for row in self.rows if row.number == number)

    def mended(self, mends: Mapping[int, Mapping[str, str]], without: Collection[int]) -> "Table":
        """With cells that a person has typed. A row that is mended is taken, whatever it was."""
        every = {row.number: row for row in self.rows} | dict(self.others)
        for number in mends.keys() & every.keys():
            every[number] = replace(every[number], cells={**every[number].cells, **mends[number]})
        faults = {n: why for n, why in self.faults.items() if n not in mends and n not in without}
        left_out = {number: why for number, why in self.left_out.items() if number not in mends}
        left_out |= {number: BY_CHOICE for number in without if number in every}
        others = {number: every.pop(number) for number in (*faults, *left_out)}
        rows = tuple(every[number] for number in sorted(every))
        return replace(self, rows=rows, faults=faults, left_out=left_out, others=others)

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


def read_table(
    path: Path,
    columns: Columns,
    hints: Hints,
    layouts: Sequence[Layout] = (),
    progress: Progress = quietly,
) -> Table:
    """A file with the headings of one of `layouts` is read as that one was."""
    grids, notes, hints = open_as_before(path, hints, layouts)
    header = HeaderSearch(path, columns, hints.columns).find(grids, notes)
    lines = _data_lines(path, header.grid, progress)
    if with_units := with_units_from(header, lines[0]):
        header, lines[0] = with_units, replace(lines[0], left_out="it gives the columns' units")
    grid, headings = header.grid, header.headings
    places = column_places(path, columns, header, [line for line in lines if not line.left_out])
    no_data = find_no_data(header, places, columns.required, lines)
    left_out = {number: found.reason for number, found in no_data.items()}
    left_out |= {line.number: line.left_out for line in lines if line.left_out}
    faults = {
        line.number: fault
        for line in lines
        if line.number not in left_out and (fault := line.fault or _overflow(grid, line, headings))
    }
    data = [line for line in lines if line.number not in left_out and line.number not in faults]
    if not (data or faults):
        raise BadFile(path, None, f"has no row to import. {left_out_remarks(left_out)[0]}")
    dates = (_cell(line, places[c]) for c in columns.dates if c in places for line in data)
    notation = Notation(
        decimal=hints.decimal,
        dates=hints.dates,
        settled=settled_orders(text for text in dates if isinstance(text, str)),
        point_may_group=_point_may_group(grid, lines),
    )
    units = {name: headings[place].unit for name, place in places.items()}
    texts = {name: headings[place].text for name, place in places.items()}
    every, section = {}, ""
    for line in lines:
        section = (line.number in no_data and no_data[line.number].heading) or section
        cells = {name: _cell(line, place) for name, place in places.items()}
        every[line.number] = Row(cells, line.number, notation, units, texts, section)
    return Table(
        path=path,
        others={number: every.pop(number) for number in (*faults, *left_out)},
        rows=tuple(every.values()),
        faults=faults,
        left_out=left_out,
        notes=(*notes, *grid.remarks),
        headings=tuple(headings),
        places=places,
        examples=tuple(_example(data, place) for place in range(len(headings))),
        hints=hints,
        sheets=tuple(header.sheets),
        stamp=hash(tuple((line.number, *line.cells) for line in lines)),
    )


def _data_lines(path: Path, grid: Grid, progress: Progress) -> list[Line]:
    lines: list[Line] = []
    for line in grid.lines:
        if line.fault or _has_content(line.cells):
            progress("Reading the file", len(lines), ROW_LIMIT)
            lines.append(line)
        if len(lines) > ROW_LIMIT:
            raise BadFile(path, None, f"has more than {ROW_LIMIT} rows; split it")
    if not lines:
        raise BadFile(path, None, "has no rows below its column names; fill some in")
    return lines


def _cell(line: Line, place: int) -> Cell:
    return line.cells[place] if place < len(line.cells) else ""


def _example(lines: Sequence[Line], place: int) -> str:
    shown = (Row({"": _cell(line, place)}).shown("") for line in lines[:_EXAMPLE_ROWS])
    return next(filter(None, shown), "")


def left_out_remarks(reasons: Mapping[int, str]) -> list[str]:
    """A sentence for each reason, with all the rows that have it."""
    rows: dict[str, list[int]] = {}
    for number in sorted(reasons):
        rows.setdefault(reasons[number], []).append(number)
    return [f"Left out {named_rows(numbers)}: {why}." for why, numbers in rows.items()]


def _has_content(cells: Sequence[Cell]) -> bool:
    texts = [cell for cell in cells if isinstance(cell, str)]
    return len(texts) < len(cells) or _VISIBLE.search("".join(texts)) is not None


def _point_may_group(grid: Grid, lines: list[Line]) -> bool:
    """Where commas mark decimals, spreadsheets separate cells with something else."""
    cells = (c for line in lines for c in line.cells if isinstance(c, str) and "," in c)
    return grid.separator != "," or any(_DECIMAL_COMMA.fullmatch(c.strip()[:60]) for c in cells)


def _overflow(grid: Grid, line: Line, headings: Sequence[Heading]) -> str:
    """A bare separator in a cell, as in 35,5, moves every later value to the wrong column."""
    width = len(headings)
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
