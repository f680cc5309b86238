"""Exported readings as an xlsx workbook."""

import math
import tempfile
from collections.abc import Iterable
from typing import Any, BinaryIO

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from torquepass.records.export import COLUMNS, Line
from torquepass.text import printable

SHEET_ROWS = 1_048_576
"""All that Excel opens of a sheet, with its header."""

_WIDTHS = {"job": 34, "asset": 16, "designation": 24, "technician": 18, "time": 25, "raw": 30}


def write_xlsx(lines: Iterable[Line], file: BinaryIO, sheet_rows: int = SHEET_ROWS) -> None:
    # The rows wait on disk, and XlsxWriter would leave them there after a failure.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as spool:
        book = Workbook(file, {"constant_memory": True, "tmpdir": spool, "use_zip64": True})
        sheet, row = _add_sheet(book), 1
        for line in lines:
            if row == sheet_rows:
                sheet, row = _add_sheet(book), 1
            _write_line(sheet, row, line)
            row += 1
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None


def _add_sheet(book: Any) -> Any:
    number = len(book.worksheets()) + 1
    sheet = book.add_worksheet("readings" if number == 1 else f"readings {number}")
    sheet.freeze_panes(1, 0)
    for column, name in enumerate(COLUMNS):
        sheet.set_column(column, column, _WIDTHS.get(name, max(len(name) + 2, 10)))
    sheet.write_row(0, 0, COLUMNS, book.add_format({"bold": True}))
    return sheet


def _write_line(sheet: Any, row: int, line: Line) -> None:
    """Each cell by its type: `write` would take text for a formula or a link."""
    for column, cell in enumerate(line):
        if isinstance(cell, str):
            _write_text(sheet, row, column, printable(cell))
        elif isinstance(cell, bool):
            sheet.write_boolean(row, column, cell)
        elif cell is not None and math.isfinite(cell):
            sheet.write_number(row, column, cell)


def _write_text(sheet: Any, row: int, column: int, text: str) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such text for its own markup and does not escape it; in pieces, it does.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text)
