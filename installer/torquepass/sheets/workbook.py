"""The sheets of an xlsx or xlsm file, in its usual form or the Strict one."""

import posixpath
import re
from collections.abc import Collection, Iterator
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from torquepass.sheets.archive import part_name
from torquepass.sheets.elements import MOST_TAGS, attributes, elements, is_on
from torquepass.sheets.grid import Cell, Grid
from torquepass.sheets.layout import (
    HIDDEN,
    LAST_COLUMN,
    LAST_ROW,
    LEAST_VISIBLE,
    Allowance,
    Merge,
    Sheet,
)
from torquepass.sheets.number_formats import NO_RESULT, NumberFormat
from torquepass.sheets.refusals import damaged, too_large

_WORKBOOK = re.compile(rb"<(\w{1,20}:)?workbook[\s>]")
_RANGE = re.compile(r"([A-Z]{0,3})(\d{0,10}):([A-Z]{0,3})(\d{0,10})")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
# The formats that a file names only by number. Those from 27 to 36 and from 50 are East Asian.
_BUILT_IN = {
    **dict.fromkeys((14, 15, 16, 22, *range(27, 32), 36, *range(50, 59)), NumberFormat.of("dmy")),
    **dict.fromkeys((*range(18, 22), 32, 33, 45, 47), NumberFormat.of("h:mm")),
    17: NumberFormat.of("mmm-yy"),
    46: NumberFormat.of("[h]:mm"),
}
_STRUCK_BY_RULE = (
    "The sheet has a rule that can cross cells out (conditional formatting). "
    "Rows that only this rule crosses out are read like the rest."
)


class _Style(NamedTuple):
    format: NumberFormat = NumberFormat()
    is_struck: bool = False


class _Text(NamedTuple):
    text: str
    struck: Collection[bool | None]
    """For its pieces. None is for a piece that has the font of its cell."""


_PLAIN, _CELLS_FONT = _Style(), (None,)


def workbook_part(parts: dict[str, bytes]) -> str | None:
    """The part that lists the sheets. Programs put it in any folder, under any name."""
    names = [
        name for name, part in parts.items() if _WORKBOOK.search(part[:4000].replace(b"\0", b""))
    ]
    return min(names, key=lambda name: name != "xl/workbook.xml", default=None)


def workbook_grids(path: Path, parts: dict[str, bytes], main: str) -> list[Grid]:
    try:
        return _Workbook(path, parts).grids(main)
    except (ValueError, LookupError) as error:
        raise damaged(path, "its list of sheets or styles has a fault") from error


class _Workbook:
    def __init__(self, path: Path, parts: dict[str, bytes]) -> None:
        self._path, self._parts, self._tags_left = path, parts, MOST_TAGS
        self._texts: list[_Text] = []
        self._styles: dict[str, _Style] = {}
        self._striking_rules: set[str] = set()
        self._from_1904 = False

    def grids(self, main: str) -> list[Grid]:
        links, allowance, grids = self._links(main), Allowance(self._path), list[Grid]()
        by_kind = dict(links.values())
        if (name := by_kind.get("styles") or self._named("styles.xml")) in self._parts:
            self._read_styles(name)
        if (name := by_kind.get("sharedStrings") or self._named("strings.xml")) in self._parts:
            self._texts = [_text(item) for item in self._elements(name, {"si"})]
        for element in self._elements(main, (), {"sheet", "workbookPr"}):
            values = attributes(element)
            if element.tag == "workbookPr":
                self._from_1904 |= is_on(values.get("date1904"))
            # Old macro modules are listed as sheets with no part.
            elif values.get("id") and (link := links[values["id"]])[0] != "chartsheet":
                is_hidden = values.get("state", "visible") != "visible"
                fill = partial(self._fill, link[1])
                title = _unescaped(values["name"])
                grids.append(allowance.new_sheet().grid(title, is_hidden=is_hidden, fill=fill))
        return grids

    def _named(self, ending: str) -> str:
        return next((name for name in self._parts if name.endswith(ending)), "")

    def _elements(
        self, name: str, whole: Collection[str], starts: Collection[str] = ()
    ) -> Iterator[Element]:
        # Each part is given once, or a hundred sheets could all be the same large part.
        part = self._parts.pop(name, None)
        if part is None:
            raise damaged(self._path, f"its part {name[:60]!r} is missing")
        self._tags_left -= part.count(b"<")
        if self._tags_left < 0:
            raise too_large(self._path, "has too many cells")
        return elements(self._path, part, whole, starts)

    def _links(self, main: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that the workbook uses, by its id."""
        folder, file = posixpath.split(main)
        links = {}
        own = posixpath.join(folder, "_rels", f"{file}.rels")
        for link in self._elements(own, (), {"Relationship"}):
            target = part_name(link.get("Target", ""))
            beside = posixpath.normpath(posixpath.join(folder, target))
            places = (
                [target, beside] if link.get("Target", "").startswith("/") else [beside, target]
            )
            name = next((n for n in (*places, *map(unquote, places)) if n in self._parts), beside)
            links[link.get("Id", "")] = link.get("Type", "").rpartition("/")[2], name
        return links

    def _read_styles(self, name: str) -> None:
        formats, fonts, styles = dict(_BUILT_IN), list[bool](), list[tuple[int, int]]()
        for group in self._elements(name, {"numFmts", "fonts", "cellXfs", "dxfs"}):
            if group.tag == "numFmts":
                for one in group:
                    code = one.get("formatCode", "")
                    formats[int(one.attrib["numFmtId"])] = NumberFormat.of(code)
            elif group.tag == "fonts":
                fonts = [_is_struck(font) for font in group]
            elif group.tag == "cellXfs":
                styles = [(int(xf.get("numFmtId", 0)), int(xf.get("fontId", 0))) for xf in group]
            else:
                self._striking_rules |= {str(n) for n, dxf in enumerate(group) if _is_struck(dxf)}
        for place, (number, font) in enumerate(styles):
            is_struck = 0 <= font < len(fonts) and fonts[font]
            self._styles[str(place)] = _Style(formats.get(number, _PLAIN.format), is_struck)

    def _fill(self, name: str, sheet: Sheet) -> None:
        number = 0
        try:
            for element in self._elements(name, {"row"}, {"col", "mergeCell", "cfRule"}):
                if element.tag == "row":
                    number = int(float(element.get("r", number + 1)))
                    self._read_row(sheet, number, element)
                elif element.tag == "mergeCell":
                    sheet.merges += _merge(element.get("ref", ""))
                elif element.tag == "col":
                    if is_on(element.get("hidden")) or float(element.get("width") or 1) == 0:
                        first, last = int(element.attrib["min"]), int(element.attrib["max"])
                        sheet.hide_columns(first - 1, last - 1)
                elif element.get("dxfId") in self._striking_rules:
                    sheet.remarks += [] if _STRUCK_BY_RULE in sheet.remarks else [_STRUCK_BY_RULE]
        except (ValueError, LookupError, OverflowError) as error:
            raise damaged(self._path, f"a sheet has a fault near row {number}") from error

    def _read_row(self, sheet: Sheet, number: int, row: Element) -> None:
        sheet.allowance.take_row()
        if is_on(row.get("hidden")) or float(row.get("ht") or LEAST_VISIBLE) < LEAST_VISIBLE:
            sheet.left_out[number] = HIDDEN
        column = -1
        for cell in row.findall("c"):
            place = cell.get("r")
            column = _column(place.rstrip("0123456789")) if place else column + 1
            if len(cell):
                style = self._styles.get(cell.get("s", "0"), _PLAIN)
                value, pieces = self._value(cell, style.format)
                struck = [style.is_struck if piece is None else piece for piece in pieces]
                sheet.put(number, column, value, struck)

    def _value(self, cell: Element, shown: NumberFormat) -> tuple[Cell, Collection[bool | None]]:
        kind, stored = cell.get("t", "n"), cell.findtext("v")
        if kind == "inlineStr" and (inline := cell.find("is")) is not None:
            return _text(inline)
        value: Cell
        if not stored:
            value = NO_RESULT if kind != "str" and cell.find("f") is not None else ""
        elif kind == "s":
            return self._texts[int(stored)]
        elif kind == "n":
            value = shown.number(stored, from_1904=self._from_1904)
        elif kind == "d":
            value = shown.iso_date(stored)
        elif kind == "b":
            value = "TRUE" if is_on(stored) else "FALSE"
        else:
            value = _unescaped(stored)
        return value, _CELLS_FONT


def _text(item: Element) -> _Text:
    """Other children, such as the reading aids of Japanese, are no part of the text."""
    plain, runs = item.findtext("t", ""), item.findall("r")
    if not runs:
        return _Text(_unescaped(plain), _CELLS_FONT)
    pieces = [(plain, None), *((run.findtext("t", ""), run.find("rPr")) for run in runs)]
    struck = {None if font is None else _is_struck(font) for text, font in pieces if text.strip()}
    return _Text(_unescaped("".join(text for text, _ in pieces)), tuple(struck))


def _unescaped(text: str) -> str:
    if "_x" not in text:
        return text
    text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _is_struck(font: Element) -> bool:
    return any(is_on(mark.get("val", "1")) for mark in font.iter("strike"))


@cache
def _column(letters: str) -> int:
    if not re.fullmatch(r"\$?[A-Za-z]{1,3}\$?", letters):
        raise ValueError(letters)
    places = enumerate(reversed(letters.strip("$").upper()))
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in places) - 1


def _merge(reference: str) -> list[Merge]:
    """Nothing for a single cell. `A:A` is a whole column, and `2:2` a whole row."""
    found = _RANGE.fullmatch(reference.replace("$", "").upper())
    if found is None:
        return []
    top, bottom = sorted((int(found[2] or 1), int(found[4] or LAST_ROW)))
    left, right = sorted((_column(found[1] or "A"), _column(found[3]) if found[3] else LAST_COLUMN))
    return [Merge(top, left, bottom, right)]
