import pytest

from support.sheet_files import html

STYLE = """<style><!-- .gone, tr.off {display: none} .x {text-decoration: line-through}
@media print { .a {color: red} .screen {display: none} } --></style>"""


def test_spans_are_merges_and_end_with_their_section(seen):
    page = """<TABLE><thead><tr><th colspan=3 rowspan=5>Kiln<tbody>
        <tr><td rowspan=2>41<td>P-1<td rowspan="0">removal<tr><td>P-2<tr><td>42<td>P-3</TABLE>"""
    assert seen(page) == ["Kiln [banner]", "41;P-1;removal", "41;P-2;removal", "42;P-3;removal"]


@pytest.mark.parametrize(
    ("row", "mark"),
    [
        ('<tr style="DISPLAY: none"><td>a<td>b', " [it is hidden]"),
        ("<tr class='odd off'><td>a<td>b", " [it is hidden]"),
        ("<tbody hidden><tr><td>a<td>b", " [it is hidden]"),
        ("<tr><td class=gone>a<td class=gone>b", " [it is hidden]"),
        ("<tr height=0><td>a<td>b", " [it is hidden]"),
        ("<tr class=x><td>a<td>b", " [it is crossed out]"),
        ("<tr><td><s>a<td><del>b</del>", " [it is crossed out]"),
        ("<tr><td><comment>note</comment>a<td>b<a class=msocomanch>[1]</a>", ""),
        ("<tr class=screen style='line-height:0'><td>a<td>b", ""),
        ("<tr><td>a<span class=gone>sort key</span><td></div>b<script>c</script>", ""),
    ],
)
def test_a_row_is_read_as_it_looks(seen, row, mark):
    page = f"{STYLE}<div><table>{row}<tbody><tr><td>c<td>d</table></div>"
    assert seen(page) == [f"a;b{mark}", "c;d"]


def test_the_text_that_excel_cuts_off_is_part_of_the_value(seen):
    page = """<html xmlns:x="urn:schemas-microsoft-com:office:excel"><table><tr>
        <td>P-1<span style='display:none'>01</span><td>a<br>b&nbsp;&amp;&#32;&uuml;</table>"""
    assert seen(page) == ["P-101;a b & ü"]


@pytest.mark.parametrize(("named", "real"), [("windows-1251", "cp1251"), ("iso-8859-1", "utf-8")])
def test_the_named_code_page_counts_unless_the_page_is_utf_8(seen, named, real):
    page = f'<meta content="text/html; charset={named}"><table><tr><td>Втулка</table>'
    assert seen(page.encode(real)) == ["Втулка"]


def test_a_table_is_found_inside_others(seen):
    framed = "<table><tr><td>P-1</table>"
    page = f"<table><tr><td><table><tr><td>tag<td>work<tr><td>{framed}<td>removal</table></table>"
    assert seen(page) == ["tag;work", "P-1;removal"]


def test_each_table_is_a_sheet_and_one_like_it_is_said(seen, grids):
    page = html([["tag", "work"]]) + html([["P-1", "removal"]])
    assert [grid.sheet for grid in grids(page)[0]] == ["table 1", "table 2"]
    row, remark = seen(page, sheet="table 2")
    assert (row, "another table" in remark) == ("P-1;removal", True)


def test_rows_need_no_table_round_them(seen):
    assert seen("<TR><TH>tag</TH>\n<TH>work</TH>\n</TR>") == ["tag;work"]


def test_a_table_with_no_end_is_said(seen):
    assert "no rows are missing" in seen("<table><tr><td>a</td></tr>")[-1]
