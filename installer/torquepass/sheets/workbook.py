"""The visible sheets of an xlsx file."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils.escape import unescape

from torquepass.sheets.archive import checked_archive, damaged, too_large
from torquepass.sheets.grid import CELL_LIMIT, Cell, Grid, Line, Month, Unusable
from torquepass.text.errors import BadInput

# openpyxl fills in every empty row and cell before one that is used, however far away that is.
_MOST_PLACES = 1_500_000


def workbook_grids(path: Path, content: bytes) -> list[Grid]:
    with _reading(path):
        return _Workbook(path, content).grids()


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        # openpyxl warns of every feature that it would lose on saving.
        with warnings.catch_warnings(action="ignore"):
            yield
    except BadInput:
        raise
    except Exception as error:  # A damaged workbook fails in zipfile, zlib, XML or openpyxl.
        raise damaged(path) from error


class _Workbook:
    def __init__(self, path: Path, content: bytes) -> None:
        self._path, self._places_left = path, _MOST_PLACES
        archive = checked_archive(path, content)
        # openpyxl gives either a formula or its stored result, and a missing result as empty.
        self._results = _load(archive.content, data_only=True)
        self._formulas = _load(archive.content, data_only=False) if archive.has_formulas else None

    def grids(self) -> list[Grid]:
        sheets = (sheet for sheet in self._results.worksheets if sheet.sheet_state == "visible")
        return [Grid(self._guarded(self._lines(sheet)), sheet=sheet.title) for sheet in sheets]

    def _lines(self, sheet: Any) -> Iterator[Line]:
        formula_rows = _rows(self._formulas[sheet.title]) if self._formulas else None
        for number, results in enumerate(_rows(sheet), 1):
            formulas = next(formula_rows) if formula_rows else results
            self._places_left -= 1 + len(results)
            if self._places_left < 0:
                raise too_large(self._path, "has cells far outside its table")
            if results:
                yield Line(number, list(map(_cell, results, formulas)))

    def _guarded(self, lines: Iterator[Line]) -> Iterator[Line]:
        while True:
            with _reading(self._path):
                line = next(lines, None)
            if line is None:
                return
            yield line


def _load(content: bytes, *, data_only: bool) -> Any:
    return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)


def _rows(sheet: Any) -> Iterator[Any]:
    # Some programs declare a size that leaves rows out.
    sheet.reset_dimensions()
    yield from sheet.rows


def _cell(result: Any, formula: Any) -> Cell:
    value = result.value
    if value is None:
        if formula.data_type == "f" and result.data_type != "str":
            return Unusable("a formula with no stored result; open the file and save it again")
        return ""
    if isinstance(value, str):
        return unescape(value[: CELL_LIMIT + 1])
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, date):
        # A spreadsheet stores a typed 03/2027 as 1 March, and shows it without the day.
        shown = re.sub(r'\[[^]]*\]|"[^"]*"', "", result.number_format).casefold()
        if value.day == 1 and "y" in shown and "d" not in shown:
            return Month(value.year, value.month, 1)
        return value.date() if isinstance(value, datetime) else value
    if not isinstance(value, int | float):
        return Unusable("a time of day; format the column as text and type it again")
    if isinstance(value, int) and re.fullmatch("00+", result.number_format):
        return str(value).zfill(len(result.number_format))
    return float(value)
