"""Every kind of file gives the same table, or is named."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.sheet_files import KINDS, XML_2003, as_bytes, html, parts_of, xlsx, zipped
from torquepass.sheets import Columns, Hints, read_table
from torquepass.sheets.opening import open_grids
from torquepass.text.errors import BadInput

HEADER = ["order", "tag", "text"]
ROWS = [["0010", "P-101", 'Müller 1/2" <disc> & hub'], ["", "P-102", '"Big" fan'], ["30", "K", ""]]
OLD_OFFICE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"


def read(path, content):
    path.write_bytes(as_bytes(content))
    table = read_table(path, Columns(tuple(HEADER), lambda name: False), Hints())
    return table.read(lambda row: [row.text(name) for name in HEADER]), list(table.remarks)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_gives_the_same_rows_with_nothing_to_say(tmp_path, kind):
    assert read(tmp_path / "list.xls", KINDS[kind]([HEADER, *ROWS])) == (ROWS, [])


@pytest.mark.parametrize(
    "text", ["<table><tr><td>a</td></tr></table>", "a | b\n------\n|c|", "│", "--- ---\nx"]
)
def test_a_csv_file_stays_one_whatever_a_cell_holds(tmp_path, text):
    rows, _ = read(tmp_path / "list", f'order,tag,text\n1,P-1,"{text}"\n')
    assert rows == [["1", "P-1", " ".join(text.split())]]


def test_bars_with_an_empty_cell_at_each_end_are_no_frame(tmp_path):
    assert read(tmp_path / "list", "order|tag|text\n|P-1|\n")[0] == [["", "P-1", ""]]


def test_titles_with_gaps_do_not_make_a_csv_file_a_spaced_one(tmp_path):
    text = "Plant   1000   Page 1\n" * 4 + "order,tag,text\n1,P-1,big  fan\n"
    assert read(tmp_path / "list", text)[0] == [["1", "P-1", "big fan"]]


def test_bars_with_quotes_are_csv(tmp_path):
    rows, _ = read(tmp_path / "list", '|order|tag|text|\n|1|"P-1"|"a|b"|\n')
    assert rows == [["1", "P-1", "a|b"]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (OLD_OFFICE + "Workbook".encode("utf-16-le"), r"old Excel workbook \(xls\)"),
        (OLD_OFFICE + "EncryptedPackage".encode("utf-16-le"), "has a password"),
        (OLD_OFFICE + "WordDocument".encode("utf-16-le"), "Word document"),
        (b"%PDF-1.7\n\xe2\xe3", "is a PDF"),
        (b"\x89PNG\r\n", "is a picture"),
        (zipped({"xl/workbook.bin": "", "[Content_Types].xml": ""}), "xlsb"),
        (zipped({"word/document.xml": "", "[Content_Types].xml": ""}), "Word document"),
        (zipped({"Index/Document.iwa": ""}), "Numbers"),
        (zipped({"a.csv": "a", "b.csv": "b"}), "unpack it"),
        (zipped({"a.zip": zipped({"a.csv": "a"})}), "unpack it"),
        ('<?xml version="1.0"?><orders/>', "XML that is not a spreadsheet"),
        ('[{"tag": "P-1"}]', "is JSON"),
        ("<html><body>Please log in</body></html>", "web page with no table"),
        ('<html><frameset><frame src="a_files/sheet001.htm"></frameset>', "in a folder beside"),
        (html([HEADER, *ROWS]).partition("P-102")[0], "cut short"),
        ("order   tag    text\n10      P-1    fan, big\n", "only spaces keep apart"),
        ("order   tag    text\n-------------------\n10      P-1    fan\n", "only spaces keep"),
        (XML_2003.format("<Worksheet>R&D</Worksheet>"), "its XML has a fault.*line 3"),
        (XML_2003.format("").replace("<Workbook", "<!DOCTYPE a><Workbook"), "DOCTYPE"),
        ("<table><tr><td>" * 50, "nested more than"),
        ("<table>" + "<a " * 500_000, "far too long"),
        ("<table>" + "<tr>" * 60_000, "50000 rows"),
        ("<table><tr>" + "<td colspan=999 rowspan=9>" * 4000, "far outside"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 35 else "file",
)
def test_a_refusal_names_the_real_cause(tmp_path, content, cause):
    with pytest.raises(BadInput, match=cause):
        read(tmp_path / "list.xls", content)


@pytest.mark.parametrize(
    ("content", "hints", "field", "offer"),
    [
        ("tag\nВтулка".encode("cp1251"), {}, "encoding", "cp1251"),
        ("tag\nВтулка".encode("cp1251"), {"encoding": "utf-8"}, "encoding", "cp1251"),
        ("tag", {"encoding": "klingon"}, "encoding", "cp1252"),
        (xlsx([HEADER]), {"sheet": "Plan"}, "sheet", "List"),
    ],
    ids=["no code page", "wrong code page", "unknown code page", "unknown sheet"],
)
def test_a_choice_can_be_made_in_a_form(grids, content, hints, field, offer):
    with pytest.raises(BadInput) as refusal:
        grids(content, **hints)
    assert (refusal.value.field, offer in refusal.value.offers) == (field, True)
    assert "choose" in refusal.value.in_form
    assert "--" not in refusal.value.in_form


FILES = [as_bytes(make([HEADER, *ROWS])) for make in KINDS.values()]
SCRAPS = [b"", b"|", b"\n", b'"', b"<", b"-1", b"9" * 12, b"\xff", b"</table>", b"<td rowspan=0>"]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.sampled_from(FILES), st.randoms(use_true_random=False))
def test_a_changed_file_is_read_or_refused(tmp_path_factory, content, random):
    def changed(part):
        start = random.randrange(len(part))
        return part[:start] + random.choice(SCRAPS) + part[start + random.randrange(9) :]

    if content.startswith(b"PK"):
        parts = parts_of(content)
        name = random.choice(sorted(parts))
        content = zipped(parts | {name: changed(parts[name])})
    else:
        content = changed(changed(content))
    path = tmp_path_factory.getbasetemp() / "changed"
    path.write_bytes(content)
    with suppress(BadInput):
        for grid in open_grids(path, None, None)[0]:
            numbers = [line.number for line in grid.lines]
            assert numbers == sorted(set(numbers))
