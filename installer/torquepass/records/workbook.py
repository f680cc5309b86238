"""Exported readings and jobs as an xlsx workbook."""

import math
import tempfile
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any, BinaryIO

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from torquepass.records.export import COLUMNS, JOB_COLUMNS, Cell, Line
from torquepass.text import printable

SHEET_ROWS = 1_048_576
"""All that Excel opens of a sheet, with its header."""

_TIMES = ("time", "started", "updated")
"""Each is also given as a date cell, in UTC and in local time, after all the other columns."""
_WIDTHS = {"job": 34, "asset": 16, "designation": 24, "raw": 30, "status": 26, "work_order": 14}
_WIDTHS |= dict.fromkeys(("technician", "technicians", "pulled_by"), 18)
_WIDTHS |= dict.fromkeys(("job_findings", "finding", "findings"), 50) | dict.fromkeys(_TIMES, 25)
_DATE_WIDTH = 20
_FILTER_BUTTON_WIDTH = 4


def write_xlsx(
    lines: Iterable[Line],
    file: BinaryIO,
    sheet_rows: int = SHEET_ROWS,
    jobs: Iterable[Line] | None = None,
) -> None:
    # The rows are kept in temporary files, and XlsxWriter would leave them there after a failure.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as spool:
        book = Workbook(file, {"constant_memory": True, "tmpdir": spool, "use_zip64": True})
        _write_sheets(book, "readings", COLUMNS, lines, sheet_rows)
        if jobs is not None:
            _write_sheets(book, "jobs", JOB_COLUMNS, jobs, sheet_rows)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None


def _write_sheets(
    book: Any, name: str, columns: Sequence[str], lines: Iterable[Line], sheet_rows: int
) -> None:
    times = [n for n, column in enumerate(columns) if column in _TIMES]
    dates = [f"{columns[n]}_{zone}" for n in times for zone in ("utc", "local")]
    as_date = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
    sheets, row = [_add_sheet(book, name, columns, dates)], 0
    for line in lines:
        row += 1
        if row == sheet_rows:
            sheets.append(_add_sheet(book, f"{name} {len(sheets) + 1}", columns, dates))
            row = 1
        _write_line(sheets[-1], row, line)
        moments = (moment for n in times for moment in _utc_and_local(line[n]))
        for column, moment in enumerate(moments, len(columns)):
            if moment:
                sheets[-1].write_datetime(row, column, moment, as_date)
    for sheet in sheets:
        last_row = row if sheet is sheets[-1] else sheet_rows - 1
        sheet.autofilter(0, 0, last_row, len(columns) + len(dates) - 1)


def _add_sheet(book: Any, name: str, columns: Sequence[str], dates: Sequence[str]) -> Any:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    for n, column in enumerate(columns):
        sheet.set_column(n, n, _WIDTHS.get(column, max(len(column) + _FILTER_BUTTON_WIDTH, 10)))
    sheet.set_column(len(columns), len(columns) + len(dates) - 1, _DATE_WIDTH)
    sheet.write_row(0, 0, [*columns, *dates], book.add_format({"bold": True}))
    return sheet


def _utc_and_local(stored: Cell) -> tuple[datetime | None, datetime | None]:
    """A date cell has no zone. A damaged time, or one before a spreadsheet's first, gets none."""
    try:
        moment = datetime.fromisoformat(str(stored))
        moment = moment.replace(tzinfo=moment.tzinfo or UTC)
        utc, local = moment.astimezone(UTC), moment.astimezone()
    except (ValueError, OverflowError, OSError):
        return None, None
    if utc.year <= 1900:
        return None, None
    return utc.replace(tzinfo=None), local.replace(tzinfo=None)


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
