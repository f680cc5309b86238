"""Tells what kind of file a table is in, and hands it to that kind's reader."""

import re
from pathlib import Path

from torquepass.files.reading import read_bytes
from torquepass.sheets.archive import unpack
from torquepass.sheets.delimited import text_grids
from torquepass.sheets.encoding import decode
from torquepass.sheets.grid import Grid
from torquepass.sheets.other_kinds import is_open_document, other_file, other_xml, other_zip
from torquepass.sheets.refusals import damaged
from torquepass.text import printable
from torquepass.text.errors import BadFile

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_START = 8000
_SHEETS_NAMED = 20
_XML_2003 = re.compile(r"<(\w+:)?Workbook[\s>]")
# A CSV file can have HTML in a cell, but it does not begin with it.
_HTML = re.compile(r'[^\n",;\t|<]*<(!doctype html|html|head|body|table|tr|meta|style)[\s>]', re.I)
_TABLE = re.compile(r"<table[\s>]", re.IGNORECASE)
_MAIL_HEADER = re.compile(rb"mime-version:|content-type:", re.IGNORECASE)


def open_grids(path: Path, encoding: str | None, sheet: str | None) -> tuple[list[Grid], list[str]]:
    """The content says what kind of file it is; its name often does not.

    Also returns what was assumed or left out, for the user to see.
    """
    grids, remark = _grids(path, read_bytes(path), encoding)
    if not grids:
        raise BadFile(path, None, "has no sheet with cells; export it again")
    remarks = [remark] if remark else []
    if sheet is not None and grids[0].sheet:
        chosen = _named(path, grids, sheet)
    else:
        chosen = [grid for grid in grids if not grid.is_hidden] or grids
        if len(chosen) < len(grids):
            hidden = _listed([grid for grid in grids if grid.is_hidden])
            remarks.append(f"Hidden sheets are not read: {hidden}.")
    for grid in chosen:
        if grid.is_hidden:
            what = f"sheet {grid.sheet}" if grid.sheet else "table"
            grid.remarks.append(f"The {what} is hidden. It is read all the same.")
    return chosen, remarks


def _named(path: Path, grids: list[Grid], sheet: str) -> list[Grid]:
    for plain in (str.casefold, lambda name: name.casefold().strip()):
        if chosen := [grid for grid in grids if plain(grid.sheet) == plain(sheet)]:
            return chosen
    visible = [grid for grid in grids if not grid.is_hidden] or grids
    problem = f"has no sheet {sheet[:40]!r}"
    in_form = f"the file {problem}; choose another"
    refusal = BadFile(path, None, f"{problem}; use one of {_listed(visible)}", in_form=in_form)
    raise refusal.asking("sheet", [grid.sheet for grid in visible])


def _listed(grids: list[Grid]) -> str:
    names = ", ".join(printable(grid.sheet[:40]) for grid in grids[:_SHEETS_NAMED])
    return names + (", ..." if grids[_SHEETS_NAMED:] else "")


def _grids(
    path: Path, content: bytes, encoding: str | None, *, is_unpacked: bool = False
) -> tuple[list[Grid], str]:
    """Readers are imported when they are needed, to keep them off the way to the first screen."""
    if kind := other_file(path.name, content):
        raise BadFile(path, None, kind)
    if content.startswith(_ZIP):
        return _zip_grids(path, unpack(path, content), encoding, is_unpacked)
    if _MAIL_HEADER.search(content, 0, _START):
        from torquepass.sheets.web_archive import is_web_archive, joined_pages
        from torquepass.sheets.web_page import web_page_grids

        if is_web_archive(content):
            text, remark = joined_pages(path, content, encoding)
            return web_page_grids(path, text), remark
    text, remark = decode(path, content, encoding)
    return _text_grids(path, text), remark


def _text_grids(path: Path, text: str) -> list[Grid]:
    start = text.lstrip()[:_START]
    if not start:
        raise BadFile(path, None, "is empty; export it again")
    if start[0] == "<" and _XML_2003.search(start) and not _HTML.match(start):
        from torquepass.sheets.xml_2003 import xml_2003_grids

        return xml_2003_grids(path, text)
    if _HTML.match(start) or (start[0] == "<" and _TABLE.search(text)):
        from torquepass.sheets.web_page import web_page_grids

        # sqlite3 and some scripts write only the rows.
        return web_page_grids(
            path, f"<table>{text}</table>" if start[:3].lower() == "<tr" else text
        )
    if start.startswith("<?xml"):
        raise BadFile(path, None, other_xml(start))
    if re.match(r'(\[\s*)?\{\s*"[^"]*"\s*:', start):
        raise BadFile(path, None, "is JSON; export the list as xlsx or CSV")
    return text_grids(path, text)


def _zip_grids(
    path: Path, parts: dict[str, bytes], encoding: str | None, is_unpacked: bool
) -> tuple[list[Grid], str]:
    from torquepass.sheets.workbook import workbook_grids, workbook_part

    if main := workbook_part(parts):
        return workbook_grids(path, parts, main), ""
    if kind := other_zip(parts):
        raise BadFile(path, None, kind)
    if is_open_document(parts):
        from torquepass.sheets.open_document import open_document_grids

        return open_document_grids(path, parts.get("styles.xml", b""), parts["content.xml"]), ""
    if "[content_types].xml" in parts or any(name.startswith("xl/") for name in parts):
        raise damaged(path, "its list of sheets is missing")
    # A Mac adds files of its own to a zip.
    files = [name for name in parts if not re.search(r"^__macosx/|\.ds_store$", name)]
    if len(files) != 1 or is_unpacked:
        problem = "is a zip file that does not hold just one list; unpack it, and import the list"
        raise BadFile(path, None, problem)
    return _grids(path, parts[files[0]], encoding, is_unpacked=True)
