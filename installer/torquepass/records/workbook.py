"""Exported readings, jobs and joints as an xlsx workbook.

The rows go to temporary files. XlsxWriter makes a workbook that lacks only them, and they are put
into a copy of it.
"""

import io
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import IO, BinaryIO, NamedTuple
from zipfile import ZIP64_LIMIT, ZIP_DEFLATED, ZipFile

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name

from torquepass.records.columns import Line, worded
from torquepass.records.export import COLUMNS, JOB_COLUMNS, JOINT_COLUMNS
from torquepass.records.sheet_rows import DATE_STYLE, cell_xml, row_xml
from torquepass.text.errors import StorageFault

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
_BYTES_A_COPY = 1 << 20
_STAND_IN = re.compile(rb'<row [^>]*><c r="A\d+" s="(\d+)"/></row>(?=</sheetData>)')


class _Column(NamedTuple):
    heading: str
    source: int
    """Its cell's place in a line."""
    zone: int | None = None
    """For a date cell, 0 for UTC and 1 for local time."""


@dataclass(slots=True)
class _Sheet:
    name: str
    layout: Sequence[_Column]
    spool: IO[bytes]
    rows: int = 1
    """With its header."""


def write_xlsx(
    lines: Iterable[Line],
    file: BinaryIO,
    sheet_rows: int = SHEET_ROWS,
    jobs: Iterable[Line] | None = None,
    joints: Iterable[Line] | None = None,
) -> None:
    with ExitStack() as spools:
        sheets = _spooled(spools, "readings", COLUMNS, lines, sheet_rows)
        if jobs is not None:
            sheets += _spooled(spools, "jobs", JOB_COLUMNS, jobs, sheet_rows)
        if joints is not None:
            sheets += _spooled(spools, "joints", JOINT_COLUMNS, joints, sheet_rows)
        by_part = {f"xl/worksheets/sheet{n}.xml": sheet for n, sheet in enumerate(sheets, 1)}
        with ZipFile(_without_rows(sheets)) as frame, ZipFile(file, "w", ZIP_DEFLATED) as book:
            for part in frame.namelist():
                if part in by_part and by_part[part].rows > 1:
                    _put_rows_in(book, part, frame.read(part), by_part[part].spool)
                else:
                    book.writestr(part, frame.read(part))


def _spooled(
    spools: ExitStack, name: str, columns: Sequence[str], lines: Iterable[Line], sheet_rows: int
) -> list[_Sheet]:
    layout = _layout(name, columns)
    words = [(one.source, cell_xml(xl_col_to_name(n), one.zone)) for n, one in enumerate(layout)]
    sheets = [_Sheet(name, layout, spools.enter_context(_spool()))]
    for batch in worded(lines, words, ""):
        with _naming_the_temporary_folder():
            for cells in batch:
                if sheets[-1].rows == sheet_rows:
                    next_name = f"{name} {len(sheets) + 1}"
                    sheets.append(_Sheet(next_name, layout, spools.enter_context(_spool())))
                sheets[-1].rows += 1
                sheets[-1].spool.write(row_xml(sheets[-1].rows, cells).encode())
            for sheet in sheets:
                sheet.spool.flush()
    return sheets


@contextmanager
def _spool() -> Iterator[IO[bytes]]:
    with _naming_the_temporary_folder():
        spool = tempfile.TemporaryFile()  # noqa: SIM115
    try:
        yield spool
    finally:
        with suppress(OSError):  # On a full disk, closing it fails a second time.
            spool.close()


@contextmanager
def _naming_the_temporary_folder() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageFault(
            f"the workbook is put together in the temporary folder {tempfile.tempdir or ''}, which "
            f"cannot be written ({error.strerror}); make room there, or export as csv"
        ) from error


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


def _without_rows(sheets: Sequence[_Sheet]) -> io.BytesIO:
    """A blank date in each last row stands in for the rows, and gives the sheet its size."""
    book = Workbook(file := io.BytesIO(), {"in_memory": True})
    bold = book.add_format({"bold": True})
    as_date = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
    for sheet in sheets:
        page = book.add_worksheet(sheet.name)
        page.freeze_panes(1, 0)
        for n, (heading, _, zone) in enumerate(sheet.layout):
            usual = max(len(heading) + _FILTER_BUTTON_WIDTH, 10 if zone is None else _DATE_WIDTH)
            page.set_column(n, n, _WIDTHS.get(heading, usual))
        page.write_row(0, 0, [column.heading for column in sheet.layout], bold)
        if sheet.rows > 1:
            page.write_blank(sheet.rows - 1, 0, None, as_date)
        page.autofilter(0, 0, sheet.rows - 1, len(sheet.layout) - 1)
    book.close()
    return file


def _put_rows_in(book: ZipFile, part: str, frame: bytes, spool: IO[bytes]) -> None:
    before, date_style, after = _STAND_IN.split(frame)
    is_huge = spool.tell() > ZIP64_LIMIT // 2
    spool.seek(0)
    with book.open(part, "w", force_zip64=is_huge) as sheet:
        sheet.write(before)
        for chunk in iter(partial(spool.read, _BYTES_A_COPY), b""):
            sheet.write(chunk.replace(DATE_STYLE.encode(), date_style))
        sheet.write(after)
