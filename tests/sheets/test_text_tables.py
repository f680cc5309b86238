from torquepass.sheets import Columns, Hints, read_table

SAP = """\
25.12.2026   Orders   1
--------------------------
|Data statistics|Number  |
|------------------------|
|Records passed |       3|
--------------------------
--------------------------
|Order|Text     |Tag     |
|------------------------|
|41   |Fan A|B  |P-1     |
|Kiln                    |
--------------------------
\f25.12.2026   Orders   2
--------------------------
|42   |"3" pipe\\|        |
|43   |a|b|c|
|44   |Pump     |P-"""


def test_a_sap_list_is_split_where_its_heading_has_bars(seen):
    assert seen(SAP)[2:] == [
        "Order;Text;Tag",
        "41;Fan A|B;P-1",
        "Kiln [banner]",
        "25.12.2026   Orders   2 [it is not part of the table]",
        '42;"3" pipe\\',
        "43;a;b;c [has 4 cells, but there are 3 columns; check its bars (|)]",
        "44;Pump;P- [has no bar (|) at its end, so it is cut short; export the list again]",
    ]


def test_markdown_loses_its_marks(seen):
    text = "# Plan\n\n| **tag** | text |\n|:-|-:|\n| `P_1` | a \\| b |\n|~~P-2~~|~~c~~|\nP-3 | d\n"
    assert seen(text) == ["tag;text", "P_1;a | b", "P-2;c [it is crossed out]", "P-3;d"]


def test_psql_continues_a_cell_in_the_next_line(seen):
    text = " tag | text | n\n-----+------+----\n P-1 | big +| A+\n     | fan  |\n     | x    | 2\n"
    assert seen(text) == ["tag;text;n", "P-1;big fan;A+", ";x;2"]


def test_text_that_crosses_a_column_of_dashes_is_a_fault(seen):
    lines = seen("text  tag\n----- ---\n风机  P-1\nbig fans P-2\n\n2 rows selected.\n")
    assert lines[:2] == ["text;tag", "风机;P-1"]
    assert ["across the border" in line for line in lines[2:]] == [True]


def test_bare_quotes_in_tab_text_swallow_no_rows(tmp_path):
    (tmp_path / "list").write_bytes(b'\ttag\ttext\n\t---\t----\n\tP-1\t"fan\n\tP-2\tpipe 3"\n')
    table = read_table(tmp_path / "list", Columns(("tag", "text"), lambda _: False), Hints())
    assert table.read(lambda row: row.text("text")) == ['"fan', 'pipe 3"']
