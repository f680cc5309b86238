"""Workbooks are read as they look: xlsx, ods and XML 2003."""

import io
from datetime import date, datetime, time

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from support.sheet_files import SHEET, XML_2003, ods_with, parts_of, xlsx, zipped
from torquepass.sheets.grid import Month, Unusable
from torquepass.text.errors import BadInput

ROWS = [["tag", "work", "order"], ["P-1", "removal", "41"], ["P-2"], ["P-3", "install", "42"]]
HEAD, FIRST, LAST = "tag;work;order", "P-1;removal;41", "P-3;install;42"


def merged(rows, *ranges, change=lambda book, sheet: None):
    """The cells under a merge keep their values, as LibreOffice can leave them."""
    parts = parts_of(xlsx(rows, change))
    merges = "".join(f'<mergeCell ref="{one}"/>' for one in ranges)
    end = f"</sheetData><mergeCells>{merges}</mergeCells>".encode()
    return zipped(parts | {SHEET: parts[SHEET].replace(b"</sheetData>", end)})


def test_a_value_merged_down_goes_to_each_row(seen, grids):
    content = merged(ROWS, "B2:B3", "C2:C3")
    assert seen(content) == [HEAD, FIRST, "P-2;removal;41", LAST]
    assert [line.merged_from for line in grids(content)[0][0].lines] == [0, 0, 2, 0]


def test_a_hidden_row_still_gives_its_merged_value(seen):
    content = merged(ROWS, "B2:B3", change=lambda _, s: s.set_row(1, options={"hidden": True}))
    assert seen(content)[1:3] == [f"{FIRST} [it is hidden]", "P-2;removal"]


def test_a_row_that_is_merged_whole_is_one_row(seen):
    assert seen(merged([ROWS[1], [], ROWS[3]], "A1:A2", "B1:B2", "C1:C2")) == [FIRST, LAST]


def test_a_merge_across_keeps_its_value_in_the_first_column(seen):
    rows = [["Kiln"], [], ["P-1", "removal"], ["P-2"]]
    assert seen(merged(rows, "A1:C2", "B3:C4")) == ["Kiln [banner]", "P-1;removal", "P-2;removal"]


def test_a_huge_merge_adds_no_rows_and_what_it_covers_is_said(seen):
    *lines, remark = seen(merged(ROWS, "B2:XFD1048576"))
    assert lines == [HEAD, "P-1;removal", "P-2;removal", "P-3;removal"]
    assert "covers another value in rows 2, 4" in remark


def test_merges_that_overlap_without_end_are_refused(seen):
    with pytest.raises(BadInput, match="far outside"):
        seen(merged([["a"] * 50] * 200, *["B1:AX200"] * 5000))


def test_a_row_with_no_height_is_hidden(seen):
    parts = parts_of(xlsx(ROWS))
    flat = parts[SHEET].replace(b'<row r="3"', b'<row r="3" ht="0" customHeight="1"')
    assert seen(zipped(parts | {SHEET: flat})) == [HEAD, FIRST, "P-2 [it is hidden]", LAST]


def test_a_hidden_column_is_read_and_said(seen):
    content = xlsx(ROWS, lambda _, sheet: sheet.set_column("C:XFD", options={"hidden": True}))
    assert seen(content)[3:] == [LAST, "Hidden columns are read like the others: C (order)."]


def test_a_crossed_out_row_is_left_out_even_beside_a_merged_cell(seen):
    def cross_out(book, sheet):
        struck = book.add_format({"font_strikeout": True})
        sheet.write("A3", "P-2", struck)
        sheet.write_rich_string("C4", struck, "40", " 42")

    *lines, remark = seen(merged(ROWS, "B2:B3", change=cross_out))
    assert lines == [HEAD, FIRST, "P-2;removal [it is crossed out]", "P-3;install;40 42"]
    assert "crossed out in row 4" in remark


def test_a_rule_that_crosses_out_is_said(seen):
    def add_rule(book, sheet):
        struck = book.add_format({"font_strikeout": True})
        sheet.conditional_format("A2:C4", {"type": "formula", "criteria": "=1", "format": struck})

    assert "conditional formatting" in seen(xlsx(ROWS, add_rule))[-1]


def test_a_hidden_sheet_is_read_only_if_it_is_asked_for(seen, grids):
    def hide(book, sheet):
        book.add_worksheet("Cover").activate()
        sheet.hide()

    found, remarks = grids(xlsx(ROWS, hide))
    assert ([grid.sheet for grid in found], remarks) == (
        ["Cover"],
        ["Hidden sheets are not read: List."],
    )
    lines = seen(xlsx(ROWS, hide), sheet="list")
    assert lines[-2:] == [LAST, "The sheet List is hidden. It is read all the same."]


@pytest.mark.parametrize("form", ["from 1900", "from 1904", "ISO"])
def test_dates_are_the_same_however_they_are_stored(grids, form):
    book, content = openpyxl.Workbook(iso_dates=form == "ISO"), io.BytesIO()
    if form == "from 1904":
        book.epoch = CALENDAR_MAC_1904
    late = datetime.combine(date(2027, 3, 31), time(23, 59))
    book.active.append([late, date(2027, 3, 1), date(2027, 3, 1), time(8), True, 2.5])
    book.active["C1"].number_format = "mmm-yy"
    book.active["F1"].number_format = '0.0 "mm";[Red]0.0\\m'
    book.save(content)
    cells = next(grids(content.getvalue())[0][0].lines).cells
    assert [type(cell) for cell in cells] == [date, date, Month, Unusable, str, float]
    assert cells[:3] == [date(2027, 3, 31), date(2027, 3, 1), date(2027, 3, 1)]


def test_xml_2003_is_read_as_it_looks(seen):
    def cell(value, more="", kind="String"):
        return f'<Cell {more}><Data ss:Type="{kind}">{value}</Data></Cell>'

    note = "<Cell><Comment><Data>a note</Data></Comment></Cell>"
    book = f"""
        <Styles><Style ss:ID="x"><Font ss:StrikeThrough="1"/></Style>
        <Style ss:ID="y" ss:Parent="x"/>
        <Style ss:ID="z"><NumberFormat ss:Format="0000"/></Style></Styles>
        <Worksheet ss:Name="Plan"><Table><Column ss:Index="3" ss:Hidden="1" ss:StyleID="z"/>
        <Row>{cell("Kiln", 'ss:MergeAcross="1"')}</Row>
        <Row ss:Index="4">{cell("P-1")}{cell("removal", 'ss:MergeDown="1"')}{note}</Row>
        <Row>{cell("P-2")}{cell(10, 'ss:Index="3"', "Number")}</Row>
        <Row ss:Hidden="1">{cell("2027-03-31T00:00:00.000", kind="DateTime")}</Row>
        <Row ss:StyleID="y">{cell("P-4")}</Row><Row>{cell("<S><B>P-5</B></S>")}</Row></Table>
        <WorksheetOptions><Visible>SheetHidden</Visible></WorksheetOptions></Worksheet>"""
    assert seen(XML_2003.format(book)) == [
        "Kiln [banner]",
        "P-1;removal",
        "P-2;removal;0010",
        "2027-03-31 [it is hidden]",
        "P-4 [it is crossed out]",
        "P-5 [it is crossed out]",
        "The sheet Plan is hidden. It is read all the same.",
        "Hidden columns are read like the others: C (0010).",
    ]


def test_ods_is_read_as_it_looks(seen):
    def cell(text, more=""):
        return f"<table-cell {more}><annotation><p>note</p></annotation><p>{text}</p></table-cell>"

    styles = '<style name="x"><text-properties text-line-through-type="single"/></style>'
    rows = f"""
        <table-row>{cell("P<s/>1")}{cell("removal", 'number-rows-spanned="2"')}</table-row>
        <table-row>{cell("0010", 'value="10"')}<covered-table-cell/>{cell("1,5", 'value="1.5"')}
        </table-row><table-row visibility="filter" number-rows-repeated="2">
        {cell("31.03.27", 'date-value="2027-03-31" number-columns-repeated="2"')}</table-row>
        <table-row>{cell('<span style-name="x">P-5</span>')}</table-row>
        <table-row number-rows-repeated="1048000"><table-cell number-columns-repeated="16384"/>
        </table-row>"""
    assert seen(ods_with(styles, rows)) == [
        "P 1;removal",
        "0010;removal;1.5",
        *["2027-03-31;2027-03-31 [it is hidden]"] * 2,
        "P-5 [it is crossed out]",
    ]


@pytest.mark.parametrize(
    ("row", "cell", "cause"),
    [
        ('number-rows-repeated="999999999"', 'value="1"', "50000 rows"),
        ("", 'number-columns-repeated="999999999" date-value=" "', "far outside"),
    ],
)
def test_ods_cannot_repeat_a_value_without_end(seen, row, cell, cause):
    with pytest.raises(BadInput, match=cause):
        seen(ods_with("", f"<table-row {row}><table-cell {cell}/></table-row>"))
