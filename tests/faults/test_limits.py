"""Files that would take all of a laptop's memory or time are refused, in a capped child process."""

import io
import sys
import zipfile

import openpyxl
import pytest

from support.cli import refusal
from support.jobs import SHRINK_DISC

MEMORY_BYTES = 1_000_000_000
# Far more than a refusal takes. It only ends a child that has run away.
PROCESSOR_S = 10
DEEP = 50_000
SHEET = "xl/worksheets/sheet1.xml"
HEADER = "serial,model,range,protocol,certificate,due\n"


def cap():
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (PROCESSOR_S, PROCESSOR_S))


def workbook(rows, before=""):
    content, packed = io.BytesIO(), io.BytesIO()
    openpyxl.Workbook().save(content)
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    sheet = f'{before}<worksheet xmlns="{space}"><sheetData>{rows}</sheetData></worksheet>'
    with zipfile.ZipFile(content) as old, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, sheet if name == SHEET else old.read(name))
    return packed.getvalue()


TOML = {
    "deep arrays": (lambda: "a = " + "[" * DEEP + "]" * DEEP, "nested more than"),
    "deep tables": (lambda: "a = " + "{a = " * DEEP + "1" + "}" * DEEP, "nested more than"),
    "one dotted key": (lambda: "a." * 60_000 + "a = 1", "nested more than"),
    "one dotted heading": (lambda: "[" + '"a".' * 30_000 + "a]", "nested more than"),
    "blank lines": (lambda: "\n" * 19_000_000, "larger than"),
    "many values": (lambda: "a = [" + "1," * 490_000 + "]", "too many"),
    "a long number": (lambda: "a = " + "9" * 100_000, "thousands of digits"),
    "open strings": (lambda: 'a = """' + '\\"""' * 60_000, "line 1"),
}
JSON = {
    "deep": (lambda: '{"a": ' + "[" * DEEP + "]" * DEEP + "}", "damaged|not a public key"),
    "blank lines": (lambda: "\n" * 19_000_000, "lines"),
    "60 MB": (lambda: '"' + "a" * 60_000_000 + '"', "larger than"),
}
TABLES = {
    "blank lines": (lambda: HEADER + "\n" * 19_000_000, "lines"),
    "only blank lines": (lambda: "\r\n" * 9_500_000, "is empty"),
    "blank cells": (lambda: HEADER + "," * 19_000_000 + "x", "cells"),
    "quotes": (lambda: HEADER + '" ' * 9_000_000, "quotation mark|no column"),
    "no header": (lambda: ("min (a)," * 400 + "\n") * 5000, "no column|too much text"),
    "deep XML": (lambda: workbook("<a>" * 400_000 + "</a>" * 400_000), "nested more than"),
    "XML entities": (lambda: workbook("", '<!DOCTYPE a [<!ENTITY b "c">]>'), "DOCTYPE"),
    "many cells": (lambda: workbook("<row>" + "<c/>" * 4_000_000 + "</row>"), "too many cells"),
    "many rows": (lambda: workbook("<row/>" * 900_000), "rows"),
    "a far row": (lambda: workbook('<row r="2000000000"><c><v>1</v></c></row>'), "far outside"),
    "far cells": (
        lambda: workbook("".join(f'<row><c r="XFD{n}"><v>1</v></c></row>' for n in range(1, 9999))),
        "far outside|no column",
    ),
    "a long cell": (lambda: workbook(f"<row><c><v>{'1' * 19_000_000}</v></c></row>"), "too long"),
}


def assert_refused(path, case, *command):
    make, cause = case
    content = make()
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    # Only POSIX can cap a process. On Windows the refusal alone is tested.
    line = refusal(*command, preexec_fn=None if sys.platform == "win32" else cap)
    assert path.name in line
    assert any(words in line for words in cause.split("|")), line
    assert len(line) < 1500


@pytest.mark.parametrize("name", TOML)
def test_settings(home, name):
    assert_refused(home / "settings.toml", TOML[name], "plan", SHRINK_DISC)


def test_a_procedure(tmp_path):
    path = tmp_path / "own.toml"
    assert_refused(path, TOML["one dotted key"], "catalog", "add", path)


@pytest.mark.parametrize("name", JSON)
def test_the_register(home, name):
    assert_refused(home / "wrenches.json", JSON[name], "wrench", "list")


def test_a_public_key(tmp_path):
    path = tmp_path / "key.json"
    assert_refused(path, JSON["deep"], "key", "trust", path)


@pytest.mark.parametrize("name", TABLES)
def test_a_list(tmp_path, name):
    path = tmp_path / "list"
    assert_refused(path, TABLES[name], "wrench", "import", path)


def test_a_sites_own_devices(home):
    assert_refused(home / "catalogs/devices.csv", TABLES["blank lines"], "plan", SHRINK_DISC)
