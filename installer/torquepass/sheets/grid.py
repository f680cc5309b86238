"""Cells as a file holds them, before anything is known about their meaning."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

CELL_LIMIT = 4000


@dataclass(frozen=True, slots=True)
class Unusable:
    """A cell with no value to read. That matters only if its column is asked for."""

    reason: str


class Month(date):
    """The first of a month, in a cell that shows no day."""


Cell = str | float | date | Unusable


@dataclass(frozen=True, slots=True)
class Line:
    number: int
    """As a spreadsheet shows it in the margin."""
    cells: Sequence[Cell]
    fault: str = ""
    left_out: str = ""
    """Why the file itself shows that this row is not meant, such as "it is hidden"."""
    is_banner: bool = False
    """Its only value is in a cell that spans several columns, as a heading does."""
    merged_from: int = 0
    """The highest row above that shares a merged cell with it, or 0."""


@dataclass(frozen=True, slots=True)
class Grid:
    """One sheet of a workbook, or one way to split a text file."""

    lines: Iterator[Line]
    sheet: str = ""
    separator: str = ""
    remarks: list[str] = field(default_factory=list)
    """What the user must be told, in whole sentences. It is complete once `lines` is read."""
    is_hidden: bool = False
