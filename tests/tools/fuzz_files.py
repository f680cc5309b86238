"""Fuzzes the parsers of typed text and of files, guided by coverage. Needs `pip install atheris`.

    python tests/tools/fuzz_files.py TARGET [SECONDS]

The targets are quantities, dates, tables, work, toml, json, parcels, facts, sites, pdfs, drawings,
and for each kind of imported file: texts, pages, web_archives, xml_2003, xlsx, ods and zips.
A parser may give a value or raise `BadInput`. Anything else, and any input that takes more than
two seconds of processor time, is printed once for each place in the code, and the exit status is 1.
"""

import io
import math
import os
import sys
import tempfile
import time
import traceback
import zipfile
from contextlib import suppress
from datetime import date
from functools import wraps
from pathlib import Path

import atheris
import openpyxl

sys.path.insert(0, str(Path(__file__).parents[1]))
with atheris.instrument_imports(include=["torquepass", "tomllib"]):
    from support import sealed, sheet_files
    from torquepass.audit import Context
    from torquepass.audit.wrench_story import Use
    from torquepass.catalog import load_catalog
    from torquepass.files import reading
    from torquepass.machine import pump_chart
    from torquepass.plan.procedure import ProcedureFile
    from torquepass.quantities import numerals, units
    from torquepass.report.carried import carried_jobs
    from torquepass.sheets import Hints, Notation, Row, read_table
    from torquepass.sheets.open_document import open_document_grids
    from torquepass.sheets.opening import open_grids
    from torquepass.sheets.web_archive import joined_pages
    from torquepass.sheets.web_page import web_page_grids
    from torquepass.sheets.workbook import workbook_grids
    from torquepass.sheets.xml_2003 import xml_2003_grids
    from torquepass.signoff.keys import Key
    from torquepass.site.settings import Settings
    from torquepass.text.errors import BadInput
    from torquepass.work.columns import work_columns
    from torquepass.work.importing import import_work, look_at_work
    from torquepass.work.items import read_items
    from torquepass.wrenches.facts import known_facts
    from torquepass.wrenches.importing import import_wrenches
    from torquepass.wrenches.lab_words import COLUMNS
    from torquepass.wrenches.register import read_register

ROOT = Path(__file__).parents[2]
RELEASED = ROOT / "tests/fixtures/1.0"
SLOWEST_S = 2
CATALOG, WORK_COLUMNS = load_catalog(), work_columns()
WORK = (
    "Order;Operation;Functional loc.;Equipment;Description;Basic finish date;Status;Duty;Options\n"
    ";;;;;;;[Nm];\nArea 1;;;;;;;;\n"
    "1;0010;A-1;47;Remove 36 RfN 4071;01.03.2027;REL;;\n"
    "2;0010;A-2;;36 RfN 4071;00.00.0000;CRTD;100;condition=used\n"
    "3;0010;A-3;48;Oil;;TECO;;\nTotal;3;;;;;;;\n"
)
WORDS = (
    *("²", "½", "٣", "１", "\u202e", "\xa0", "…", "–", "ß", "İ", "\u0301", "1e999", "nan", "inf"),
    *("9999-12-31", "0001-01-01", "9" * 30, "März", "Nm", "lbf·ft", "psi", " bis ", '"""', "\\u"),
)
LIST = (
    "Serial No.;Model;Range;Cert #;Cal Date;Due Date;Status;Pulls;Chart;Gauge;Gauge due\n"
    "W-1;Click;7,5 - 50 Nm;C-1;31.03.2026;03/2027;Pass;12;;;\n"
    "W-1;Click;7,5 - 50 Nm;C-2;03.04.2027;;FAILED;;;;\n"
    'H-1;Pump;;C-3;;2027-03-31;;;"100 bar = 250 Nm; 200 bar = 500 Nm";G-1;Mar 2027\n'
)

USE = Use("a job", "2027-01-01T00:00:00.000Z", "C-1")


def quantities(data, folder):
    text = data.decode("utf-8", "ignore")
    with suppress(BadInput):
        number = numerals.parse_number(text)
        assert math.isfinite(number)
        if abs(number) < 1e12:
            again = numerals.parse_number(numerals.format_number(number, 6))
            assert math.isclose(again, number, abs_tol=1e-6)
    for parse in (pump_chart.parse_chart, numerals.parse_whole, units.refuse_thousands_dot):
        with suppress(BadInput):
            parse(text)
    for dimension in units.Dimension:
        with suppress(BadInput):
            units.format_both(units.parse_quantity(text, dimension), dimension)
    for notation in (None, Notation(decimal="comma")):
        with suppress(BadInput):
            Row({"a": text}, 2, notation).whole("a", 0, 5000)
        with suppress(BadInput):
            assert math.isfinite(
                Row({"a": text}, 2, notation).quantity("a", units.Dimension.TORQUE)
            )


def dates(data, folder):
    """A date that is read with no order given is the same date in some stated order."""
    found = {}
    for order in (None, "dmy", "mdy"):
        with suppress(BadInput):
            row = Row({"a": data.decode("utf-8", "ignore")}, 2, Notation(dates=order))
            found[order] = row.day("a")
    if None in found:
        assert set(found.values()) == {found[None]}
        assert Row({"a": found[None].isoformat()}).day("a") == found[None]


def tables(data, folder):
    """Input that starts with `<` is the sheet of a workbook. What is imported must open again."""
    (folder / "wrenches.json").unlink(missing_ok=True)
    (folder / "list").write_bytes(_with_sheet(data) if data.startswith(b"<") else data)
    try:
        table = read_table(folder / "list", COLUMNS, Hints())
        import_wrenches(table, consent=False, protocol="manual")
    except BadInput:
        return
    for wrench in read_register():
        assert 0 <= wrench.min_nm < wrench.max_nm
        list(known_facts(None).story(wrench.serial).troubles(USE))


def work(data, folder):
    """Each row is ready, bad or left out, and the import agrees with its preview."""
    (folder / "work.json").unlink(missing_ok=True)
    (folder / "list").write_bytes(data)
    try:
        table = read_table(folder / "list", WORK_COLUMNS, Hints())
        rows = look_at_work(table, CATALOG, None, whole=False).every_row()
    except BadInput:
        return
    assert all(row.problems or row.left_out or row.result for row in rows)
    is_ready = any(row.result for row in rows) and not any(row.problems for row in rows)
    try:
        import_work(table, CATALOG, None, whole=False)
    except BadInput:
        assert not is_ready
    else:
        assert is_ready
        assert all(item.asset and item.id for item in read_items())


def _of_grids(read):
    """The lines of each grid come in order, and each once."""

    @wraps(read)
    def run(data, folder):
        with suppress(BadInput):
            for grid in read(data, folder / "list"):
                numbers = [line.number for line in grid.lines]
                assert numbers == sorted(set(numbers))

    return run


@_of_grids
def texts(data, path):
    path.write_bytes(data)
    return open_grids(path, None, None)[0]


@_of_grids
def zips(data, path):
    path.write_bytes(b"PK\3\4" + data[4:])
    return open_grids(path, None, None)[0]


@_of_grids
def pages(data, path):
    return web_page_grids(path, data.decode("utf-8", "ignore"))


@_of_grids
def web_archives(data, path):
    return web_page_grids(path, joined_pages(path, data, None)[0])


@_of_grids
def xml_2003(data, path):
    return xml_2003_grids(path, data.decode("utf-8", "ignore"))


@_of_grids
def xlsx(data, path):
    """The input is the workbook's parts, with a zero byte between them."""
    parts = dict(zip(MARKED, data.split(b"\0"), strict=False))
    return workbook_grids(path, parts, "xl/workbook.xml")


@_of_grids
def ods(data, path):
    return open_document_grids(path, b"", data)


def toml(data, folder):
    (folder / "file").write_bytes(data)
    for shape in (Settings, ProcedureFile):
        with suppress(BadInput):
            reading.read_toml(folder / "file", shape)


def json(data, folder):
    (folder / "wrenches.json").write_bytes(data)
    with suppress(BadInput):
        reading.read_json(folder / "wrenches.json", Key)
    with suppress(BadInput):
        for wrench in read_register():
            wrench.overdue(wrench.pulls)
            list(known_facts(None).story(wrench.serial).troubles(USE))


def pdfs(data, folder):
    (folder / "file.pdf").write_bytes(data)
    with suppress(BadInput):
        list(carried_jobs(folder / "file.pdf", Context()))


def drawings(data, folder):
    """The input is a page's drawing, a form that the page can draw, and its font's tables."""
    objects = (
        b"<</Pages 2 0 R>>",
        b"<</Type/Pages/Kids[<</Contents 3 0 R/Resources<</XObject<</A 3 0 R>>/Font<</F"
        b"<</ToUnicode 3 0 R>>/G<</Subtype/Type0/Encoding 3 0 R>>>>>>>>]>>",
        b"<</Subtype/Form/Length %d>>stream\n%s\nendstream" % (len(data), data),
    )
    content, table = b"%PDF-1.7\n", b"xref\n0 4\n0000000000 65535 f \n"
    for number, body in enumerate(objects, 1):
        table += b"%010d 00000 n \n" % len(content)
        content += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    end = b"trailer\n<</Root 1 0 R/Size 4>>\nstartxref\n%d\n%%%%EOF\n" % len(content)
    (folder / "file.pdf").write_bytes(content + table + end)
    try:
        list(carried_jobs(folder / "file.pdf", Context()))
    except BadInput as error:
        if "carries no torquepass events" not in str(error):
            raise


def _in_a_new_home(target):
    @wraps(target)
    def run(data, folder):
        with tempfile.TemporaryDirectory(dir=folder) as home:
            os.environ["TORQUEPASS_HOME"] = home
            target(data, Path(home))

    return run


def _workbook():
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Serial", "Model", "Min (Nm)", "Max (Nm)", "Certificate", "Due"])
    book.active.append(["W-1", "Click", 7.5, 50, 2291, date(2027, 3, 31)])
    book.save(content)
    with zipfile.ZipFile(content) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


PARTS, SHEET = _workbook(), "xl/worksheets/sheet1.xml"


def _with_sheet(sheet):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, part in (PARTS | {SHEET: sheet}).items():
            archive.writestr(name, part)
    return content.getvalue()


def _mark(book, sheet):
    struck = book.add_format({"font_strikeout": True, "num_format": "mmm-yy"})
    sheet.merge_range("D2:E3", "removal")
    sheet.write("A4", 46000, struck)
    sheet.write_rich_string("B4", struck, "a", "b")
    sheet.set_row(1, options={"hidden": True})
    sheet.set_column("B:C", options={"hidden": True})


ROWS = [["tag", "work", "text"], ["P-1", "", 'Müller 1/2"'], ["P-2", "removal", "a"]]
MARKED = {
    name: part
    for name, part in sheet_files.parts_of(sheet_files.xlsx(ROWS, _mark)).items()
    if name.startswith("xl/") and "theme" not in name
}
FILES = [sheet_files.as_bytes(make(ROWS)) for make in sheet_files.KINDS.values()]
PAGE = (
    "<style>.a{display:none}</style><table><col span=2 class=a><thead><tr><th colspan=2>a<tbody>"
    "<tr class=a><td rowspan=2><s>b</s><td>&#65;<br><table><tr><td>c</table><tr><td>d</table>"
)
BOOK_2003 = (
    '<Workbook><Style ID="a" Parent="b"><Font StrikeThrough="1"/><NumberFormat Format="00"/>'
    '</Style><Worksheet><Column Index="2" Span="1" Hidden="1" StyleID="a"/><Row Index="2" Span="1" '
    'Height="9"><Cell Index="2" MergeDown="1" MergeAcross="1"><Data Type="Number">1</Data></Cell>'
    '<Cell><Data Type="DateTime">2027-03-01</Data></Cell></Row></Worksheet></Workbook>'
)
ODS = (
    '<table><table-column number-columns-repeated="2" visibility="collapse"/><table-row '
    'number-rows-repeated="2"><c number-rows-spanned="2" value="1"><p>01</p></c><c '
    'number-columns-repeated="2" date-value="2027-03-01"><p>a<span>27</span></p></c></table-row>'
    "</table>"
)

SEEDS = {
    texts: [file for file in FILES if not file.startswith(b"PK")],
    zips: [file for file in FILES if file.startswith(b"PK")],
    pages: [sheet_files.html(ROWS), PAGE],
    web_archives: [sheet_files.mhtml(ROWS)],
    xml_2003: [sheet_files.xml_2003(ROWS), BOOK_2003],
    xlsx: [b"\0".join(MARKED.values())],
    ods: [ODS],
    quantities: ["12,5 Nm", "1 254.5 lbf·ft", '3 15/16"', "-1.2E+03", "20 °C", "1,200"],
    dates: ["2027-03-31", "31.03.27", "3/4/2027 12:00 AM", "March 31st, 2027", "03/2027"],
    tables: [LIST, LIST.encode("utf-16"), LIST.replace(";", "\t"), PARTS[SHEET]],
    work: [WORK, "Asset,Device,Work,Count\nA,28 x 55 RfN 7012,remove and refit,10\n"],
    toml: [path.read_bytes() for path in RELEASED.rglob("*.toml")],
    json: [path.read_bytes() for path in (RELEASED / "wrenches.json", *RELEASED.glob("keys/*"))],
    pdfs: [path.read_bytes() for path in (ROOT / "tests").rglob("*.pdf")],
    drawings: [
        "q BT /F 7 Tf [(torquepass \\152ob 1,) 2 <68617368>] TJ (0123456789abcdef) ' ET Q /A Do",
        "BT /G 7 Tf 3 Tr <0001> Tj beginbfchar <01> <0041> endbfchar BI ID x EI % a",
        "BT /F 7 Tf begincodespacerange <00> beginbfrange <01> <05> <0041> <06> <07> [<0030>]",
    ],
    **{_in_a_new_home(target): [seed] for target, seed in sealed.seeds().items()},
}


def main(name, seconds="600"):
    target = {target.__name__: target for target in SEEDS}[name]
    temporary = tempfile.TemporaryDirectory()
    folder, faults, runs, began = Path(temporary.name), set(), 0, time.monotonic()
    os.environ["TORQUEPASS_HOME"] = str(folder)
    (folder / "seeds").mkdir()
    seeds = SEEDS[target]
    if target is json:
        tables(LIST.encode(), folder)
        seeds.append((folder / "wrenches.json").read_bytes())
    for number, seed in enumerate(seeds):
        (folder / f"seeds/{number}").write_bytes(seed.encode() if isinstance(seed, str) else seed)
    words = ("".join(f"\\x{byte:02x}" for byte in word.encode()) for word in WORDS)
    (folder / "words").write_text("".join(f'"{word}"\n' for word in words), encoding="ascii")

    def one_run(data):
        nonlocal runs
        runs, start = runs + 1, time.process_time()
        try:
            target(data, folder)
            assert time.process_time() - start < SLOWEST_S, "too slow"
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            if (fault := (type(error), place.filename, place.lineno)) not in faults:
                faults.add(fault)
                print(f"FAULT {data!r}\n{traceback.format_exc(-3)}", flush=True)
        if (spent := time.monotonic() - began) > float(seconds):
            print(
                f"{name}: {runs} runs in {spent:.0f} s ({time.process_time():.0f} s of processor "
                f"time), {len(faults)} faults",
                flush=True,
            )
            temporary.cleanup()
            # libFuzzer never returns to its caller.
            os._exit(bool(faults))

    longest = f"-max_len={max(4096, *(2 * len(seed) for seed in seeds))}"
    options = [f"-dict={folder / 'words'}", longest, "-verbosity=0", str(folder / "seeds")]
    atheris.Setup([sys.argv[0], *options], one_run)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
