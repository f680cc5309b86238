"""Tells what kind of file a table is in, and hands it to that kind's reader."""

from pathlib import Path

from torquepass.files.reading import read_bytes
from torquepass.sheets.delimited import decode, text_grids
from torquepass.sheets.grid import Grid
from torquepass.text.errors import BadFile

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def open_grids(path: Path, encoding: str | None, sheet: str | None) -> tuple[list[Grid], list[str]]:
    """The content says what kind of file it is; its name often does not.

    Also returns what was assumed, for the user to see.
    """
    content = read_bytes(path)
    if content.startswith(_OLD_OFFICE):
        raise BadFile(path, None, "is an xls file or has a password; save it as plain xlsx or CSV")
    if not content.startswith(_ZIP):
        text, remark = decode(path, content, encoding)
        if not text.strip():
            raise BadFile(path, None, "is empty; export it again")
        return text_grids(path, text), [remark] if remark else []
    from torquepass.sheets.workbook import workbook_grids

    grids = workbook_grids(path, content)
    if sheet is None:
        return grids, []
    if chosen := [grid for grid in grids if grid.sheet.casefold() == sheet.casefold()]:
        return chosen, []
    sheets = ", ".join(grid.sheet for grid in grids)
    raise BadFile(path, None, f"has no sheet {sheet[:40]!r}; use one of {sheets}")
