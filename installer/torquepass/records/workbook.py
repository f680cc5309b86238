"""Exported readings, jobs and joints as an xlsx workbook."""

import math
import tempfile
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from xlsxwriter import Workbook

from torquepass.records.export import COLUMNS, JOB_COLUMNS, JOINT_COLUMNS, Cell, Line
from torquepass.records.workbook_failure import tidy_failure
from torquepass.text import printable

SHEET_ROWS = 1_048_576
"""All that Excel opens of a sheet, with its header."""

_TIMES = ("time", "started", "updated", "approved_at")
"""Each is also given as a date cell, in UTC and in local time."""
_FIRST_ADDED = {"readings": "windup_deg", "jobs": "position"}
_WIDTHS = {"job": 34, "asset": 16, "designation": 24, "raw": 30, "status": 26, "work_order": 14}
_WIDTHS |= dict.fromkeys(("technician", "technicians", "pulled_by", "approved_by", "position"), 18)
_WIDTHS |= dict.fromkeys(("needs", "history"), 70)
_WIDTHS |= dict.fromkeys(("job_findings", "finding", "findings"), 50) | dict.fromkeys(_TIMES, 25)
_DATE_WIDTH = 20
_FILTER_BUTTON_WIDTH = 4


class _Column(NamedTuple):
    heading: str
    source: int
    """Its cell's place in a line."""
    zone: int | None = None
    """For a date cell, 0 for UTC and 1 for local time."""


def write_xlsx(
    lines: Iterable[Line],
    file: BinaryIO,
    sheet_rows: int = SHEET_ROWS,
    jobs: Iterable[Line] | None = None,
    joints: Iterable[Line] | None = None,
) -> None:
    # The rows are kept in temporary files, and XlsxWriter would leave them there after a failure.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as spool:
        book = Workbook(file, {"constant_memory": True, "tmpdir": spool, "use_zip64": True})
        with tidy_failure(book, Path(spool).parent):
            _write_sheets(book, "readings", COLUMNS, lines, sheet_rows)
            if jobs is not None:
                _write_sheets(book, "jobs", JOB_COLUMNS, jobs, sheet_rows)
            if joints is not None:
                _write_sheets(book, "joints", JOINT_COLUMNS, joints, sheet_rows)
            book.close()


def _write_sheets(
    book: Any, name: str, columns: Sequence[str], lines: Iterable[Line], sheet_rows: int
) -> None:
    layout = _layout(name, columns)
    as_date = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
    times = {column.source for column in layout if column.zone is not None}
    sheets, row = [_add_sheet(book, name, layout)], 0
    for line in lines:
        row += 1
        if row == sheet_rows:
            sheets.append(_add_sheet(book, f"{name} {len(sheets) + 1}", layout))
            row = 1
        moments = {source: _utc_and_local(line[source]) for source in times}
        for column, (_, source, zone) in enumerate(layout):
            if zone is None:
                _write_cell(sheets[-1], row, column, line[source])
            elif moment := moments[source][zone]:
                sheets[-1].write_datetime(row, column, moment, as_date)
    for sheet in sheets:
        last_row = row if sheet is sheets[-1] else sheet_rows - 1
        sheet.autofilter(0, 0, last_row, len(layout) - 1)


def _layout(sheet: str, columns: Sequence[str]) -> list[_Column]:
    """No column of release 2.0 may move, so later ones go behind its date cells."""
    later = columns.index(_FIRST_ADDED[sheet]) if sheet in _FIRST_ADDED else len(columns)
    layout = []
    for part in (range(later), range(later, len(columns))):
        layout += [_Column(columns[n], n) for n in part]
        layout += [
            _Column(f"{columns[n]}_{name}", n, zone)
            for n in part
            if columns[n] in _TIMES
            for zone, name in enumerate(("utc", "local"))
        ]
    return layout


def _add_sheet(book: Any, name: str, layout: Sequence[_Column]) -> Any:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    for n, (heading, _, zone) in enumerate(layout):
        usual = max(len(heading) + _FILTER_BUTTON_WIDTH, 10 if zone is None else _DATE_WIDTH)
        sheet.set_column(n, n, _WIDTHS.get(heading, usual))
    sheet.write_row(0, 0, [column.heading for column in layout], book.add_format({"bold": True}))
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


def _write_cell(sheet: Any, row: int, column: int, cell: Cell) -> None:
    """Goes by its type: `write` would take text for a formula or a link."""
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
