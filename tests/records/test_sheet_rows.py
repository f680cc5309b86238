import io
import re
from datetime import UTC, datetime
from zipfile import ZipFile

import openpyxl
from hypothesis import given
from hypothesis import strategies as st
from xlsxwriter import Workbook

from torquepass.records.export import COLUMNS
from torquepass.records.sheet_rows import cell_xml, row_xml
from torquepass.records.workbook import write_xlsx
from torquepass.text import printable

PIECES = ["<", ">", "&", '"', " ", "\xa0", "\0", "\1", "_x0041_", "_x00", "=1", "é", "\ud800", "\n"]
TEXTS = st.lists(st.sampled_from(PIECES) | st.text(max_size=3), max_size=5).map("".join)
NUMBERS = st.floats(allow_nan=False, allow_infinity=False) | st.integers(-(10**9), 10**9)


def by_the_library(cell):
    book = Workbook(file := io.BytesIO(), {"constant_memory": True})
    sheet = book.add_worksheet()
    if isinstance(cell, str):
        sheet.write_string(6, 1, printable(cell))
    else:
        sheet.write(6, 1, cell)
    book.close()
    with ZipFile(file) as parts:
        return re.search("<row .*</row>", parts.read("xl/worksheets/sheet1.xml").decode())[0]


@given(TEXTS | NUMBERS | st.booleans() | st.just("x" * 40_000))
def test_a_cell_is_written_as_xlsxwriter_would(cell):
    assert row_xml(7, cell_xml("B", None)(cell)) == by_the_library(cell)


@given(st.datetimes(datetime(1971, 1, 1), datetime(2999, 1, 1), timezones=st.just(UTC)))  # noqa: DTZ001
def test_a_time_is_read_back_as_that_date(moment):
    moment = moment.replace(microsecond=0)
    line = tuple(moment.isoformat() if name == "time" else None for name in COLUMNS)
    write_xlsx([line], file := io.BytesIO())
    cells = dict(zip(*openpyxl.load_workbook(file)["readings"].values, strict=True))
    assert cells["time_utc"] == moment.replace(tzinfo=None)
    assert cells["time_local"] == moment.astimezone().replace(tzinfo=None)
