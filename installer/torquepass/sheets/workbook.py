"""The visible sheets of an xlsx file."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils.escape import unescape

from torquepass.errors import BadFile, BadInput
from torquepass.files import SIZE_LIMIT
from torquepass.sheets.grid import Cell, Grid, Line, Unusable

_LAST_ROW = 1_048_576


def workbook_grids(path: Path, content: bytes) -> list[Grid]:
    with _reading(path):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # zipfile unpacks no more than a member declares, so the sum can be trusted.
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > SIZE_LIMIT:
            problem = f"unpacks to more than {SIZE_LIMIT // 1_000_000} MB; save the table by itself"
            raise BadFile(path, None, problem)
        # openpyxl gives either a formula or its stored result, and a missing result as empty.
        results, formulas = (
            openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
            for data_only in (True, False)
        )
        return [
            Grid(_lines(path, sheet, formulas[sheet.title]), sheet=sheet.title)
            for sheet in results.worksheets
            if sheet.sheet_state == "visible"
        ]


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        # openpyxl warns of every feature that it would lose on saving.
        with warnings.catch_warnings(action="ignore"):
            yield
    except BadInput:
        raise
    except Exception as error:  # A damaged workbook fails in zipfile, zlib, XML or openpyxl.
        problem = "is damaged or is no xlsx workbook; save it again as xlsx or CSV"
        raise BadFile(path, None, problem) from error


def _lines(path: Path, results: Any, formulas: Any) -> Iterator[Line]:
    # Some programs declare a size that leaves rows out.
    results.reset_dimensions()
    formulas.reset_dimensions()
    rows = enumerate(islice(zip(results.rows, formulas.rows, strict=True), _LAST_ROW), 1)
    lines = (Line(number, list(map(_cell, *pair))) for number, pair in rows if pair[0])
    while True:
        with _reading(path):
            line = next(lines, None)
        if line is None:
            return
        yield line


def _cell(result: Any, formula: Any) -> Cell:
    value = result.value
    if value is None:
        if formula.data_type == "f" and result.data_type != "str":
            return Unusable("a formula with no stored result; open the file and save it again")
        return ""
    if isinstance(value, str):
        return unescape(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    if not isinstance(value, int | float):
        return Unusable("a time of day; format the column as text and type it again")
    if isinstance(value, int) and re.fullmatch("00+", result.number_format):
        return str(value).zfill(len(result.number_format))
    return float(value)
