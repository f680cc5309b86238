import zipfile
from datetime import date

import openpyxl
import pytest
import xlsxwriter

from torquepass.quantities.units import Dimension
from torquepass.sheets import Columns, Hints, read_table
from torquepass.text.errors import BadInput

COLUMNS = Columns(("name", "torque"), lambda name: name in {"unit", "due"})
CLEAN = "name,torque,unit\nMüller 40,35.5,N·m\nPlain,1250,Nm\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
ROWS = [("Müller 40", 35.5), ("Plain", 1250)]
HEADER = ["name", "torque", "unit"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "list"


def read(path, content=None, **hints):
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    table = read_table(path, COLUMNS, Hints(**hints))
    return table.read(lambda r: (r.name("name"), r.quantity("torque", Dimension.TORQUE, "unit")))


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)


SAVED_AS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "decimal commas": GERMAN,
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "old mac": CLEAN.replace("\n", "\r"),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "title": '"Works" list, 2027, torque\n\n' + GERMAN,
    "blanks": "".join(f",{line},\n,,,,\n \n" for line in CLEAN.splitlines()),
    "padding": ' NAME , "Torque" ,Unit\n"Mu\u0308ller\xa040" , 35.5 ,nm\nPlain\0,1.25E+03,NM',
    "unit in heading": "Name;Torque [N·m]\nMüller 40;35,5\nPlain;1\xa0250\n",
    "unit in cell": 'name,torque\nMüller 40,"35,5 Nm"\n"=""Plain""",1.25 kNm\n',
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_way_of_saving_gives_the_same_rows(path, form):
    assert read(path, SAVED_AS[form]) == ROWS


def test_an_assumed_code_page_and_unused_columns_are_remarked_on(path):
    path.write_bytes("name,torque,Price,Price\nMüller,1,#N/A,2".encode("cp1252"))
    code_page, unused = read_table(path, COLUMNS, Hints()).remarks
    assert "Windows-1252 (Müller)" in code_page
    assert "Price" in unused


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Втулка", "cp1251"), ("胀紧套", "gbk"), ("Łożysko", "cp1250"), ("Müller", "cp850")],
)
def test_other_code_pages_must_be_named(path, name, encoding):
    with pytest.raises(BadInput, match=r"line 2: .*--encoding"):
        read(path, f"name,torque\n{name},5 Nm".encode(encoding))
    assert read(path, encoding=encoding) == [(name, 5)]


@pytest.mark.parametrize(
    ("content", "point", "comma"),
    [
        ('name,torque,unit\nA,"1,250",Nm', 1250, 1.25),
        ("name;torque;unit\nA;1.250;Nm", 1.25, 1250),
        ('name,torque,unit\nA,1.250,Nm\nB,"2,5",Nm', 1.25, 1250),
    ],
)
def test_a_number_with_two_meanings_needs_the_decimal_mark(path, content, point, comma):
    with pytest.raises(BadInput, match=r"row 2: torque: .* 1250 or 1\.25.*--decimal"):
        read(path, content)
    assert read(path, decimal="point")[0] == ("A", point)
    assert read(path, decimal="comma")[0] == ("A", comma)


def test_a_point_is_decimal_where_commas_only_separate(path):
    assert read(path, "name,torque,unit\nA,1.250,Nm") == [("A", 1.25)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("name,torque\n", "no rows"),
        ("name,unit\nA,Nm", "no column torque"),
        ("name,torque,Torque (Nm)\nA,1,2", "two torque columns"),
        ("name,torque\nA,35", "row 2: torque: has no unit"),
        ("name,torque_nm,unit\nA,35,lb-ft", "both N·m and lbf·ft"),
        ("name,unit,torque,due\nA,Nm,35,5,", "row 2: has 5 cells"),
        ('name,torque\nA,1 Nm\n"B,2 Nm\nC,3 Nm', "row 3: has a quotation mark"),
        ("name,torque\nA,nan", "not a number"),
        ("name,torque\nA,1e999 Nm", "too large"),
        ("name,torque\n1.23E+11,5 Nm", "rounded number"),
        ("name,torque\n#REF!,5 Nm", "spreadsheet error"),
        (CLEAN.encode() + b"Gr\xfcn,5,Nm", "line 4: is not UTF-8"),
        (b"\xd0\xcf\x11\xe0", "xls"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
)
def test_a_refusal_names_its_cause(path, content, cause):
    with pytest.raises(BadInput, match=cause):
        read(path, content)


def test_every_bad_row_is_named_as_the_spreadsheet_numbers_it(path):
    with pytest.raises(BadInput) as refusal:
        read(path, 'Title\n\nname,torque\n"two\nlines",5 Nm\n' + "B,none\n" * 22)
    summary, *lines = refusal.value.lines
    assert summary.endswith("nothing was imported, as 22 rows are bad")
    assert [line.partition(": torque")[0] for line in lines] == [f"row {n}" for n in range(5, 27)]


def test_large_files_are_refused(path):
    with pytest.raises(BadInput, match="20 MB"):
        read(path, bytes(20_000_001))
    with pytest.raises(BadInput, match="500 columns"):
        read(path, "name,torque" + ",x" * 499)
    with pytest.raises(BadInput, match="10000 rows"):
        read(path, "name,torque\n" + "A,1 Nm\n" * 10_001)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(20_000_001))
    with pytest.raises(BadInput, match="unpacks to more than 20 MB"):
        read(path)


def test_a_workbook_is_searched_for_the_table(path):
    table = [["Title"], [], [None, *HEADER], [None, "Müller 40", 35.5, "Nm"], []]
    save_workbook(path, cover=[["Read me"]], data=[*table, [None, " Plain ", "1250", "Nm"]])
    assert read(path) == ROWS


def test_two_sheets_with_the_table_need_a_choice(path):
    save_workbook(path, old=[HEADER, ["A", 1, "Nm"]], new=[HEADER, ["A", 1.125, "Nm"]])
    with pytest.raises(BadInput, match="old, new; choose with --sheet"):
        read(path)
    assert read(path, sheet="NEW") == [("A", 1.125)]


def test_a_workbook_gives_what_its_cells_show(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write(1, 0, 123, book.add_format({"num_format": "00000"}))
        sheet.write_formula(1, 1, "=71/2", None, 35.5)
        sheet.write(1, 2, "Nm")
    assert read(path) == [("00123", 35.5)]


def test_a_workbook_cell_without_its_value_is_refused(path):
    rows = [["A", "=71/2", "Nm"], [date(2027, 1, 2), 5, "Nm"], ["C", date(2027, 5, 12), "Nm"]]
    save_workbook(path, data=[HEADER, *rows])
    with pytest.raises(
        BadInput, match=r"(?s)row 2: .*no stored result.*row 3: .*date.*row 4: .*date"
    ):
        read(path)
