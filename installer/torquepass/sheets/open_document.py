"""The sheets of an OpenDocument spreadsheet (ods), as LibreOffice saves it."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from torquepass.sheets.elements import MOST_TAGS, attributes, elements, is_on
from torquepass.sheets.grid import CELL_LIMIT, Cell, Grid
from torquepass.sheets.layout import HIDDEN, Allowance, Merge, Sheet
from torquepass.sheets.number_formats import NumberFormat
from torquepass.sheets.refusals import damaged, too_large

_SPACES = {"s", "tab", "line-break"}


def open_document_grids(path: Path, styles: bytes, content: bytes) -> list[Grid]:
    if styles.count(b"<") + content.count(b"<") > MOST_TAGS:
        raise too_large(path, "has too many cells")
    book = _Book(path)
    try:
        for element in elements(path, styles, {"style"}):
            book.read(element)
        # Tracked changes are taken whole, so that the rows in them are not read.
        whole = {"style", "table-row", "tracked-changes", "dde-links"}
        for element in elements(path, content, whole, {"table", "table-column"}):
            book.read(element)
    except ValueError as error:
        raise damaged(path, f"a sheet has a fault near row {book.row}") from error
    return book.grids


class _Book:
    def __init__(self, path: Path) -> None:
        self.grids: list[Grid] = []
        self.row = self._column = 0
        self._sheet = Sheet(Allowance(path))
        self._struck: dict[str, bool] = {}
        self._hidden_styles: set[str] = set()
        self._struck_columns: set[int] = set()

    def read(self, element: Element) -> None:
        values = attributes(element)
        match element.tag:
            case "style":
                self._read_style(element, values)
            case "table":
                self._sheet, self._struck_columns = self._sheet.allowance.new_sheet(), set()
                self.row = self._column = 0
                name = values.get("name") or f"Sheet{len(self.grids) + 1}"
                is_hidden = values.get("style-name") in self._hidden_styles
                self.grids.append(self._sheet.grid(name, is_hidden=is_hidden))
            case "table-column":
                first = self._column
                self._column += _count(values, "number-columns-repeated")
                if _is_hidden(values):
                    self._sheet.hide_columns(first, self._column - 1)
                if self._struck.get(values.get("default-cell-style-name", "")):
                    self._sheet.allowance.take_places(self._column - first)
                    self._struck_columns.update(range(first, self._column))
            case "table-row":
                first = self.row + 1
                self.row += _count(values, "number-rows-repeated")
                self._read_rows(element, range(first, self.row + 1), _is_hidden(values))

    def _read_style(self, style: Element, values: dict[str, str]) -> None:
        name, parent = values.get("name", ""), values.get("parent-style-name", "")
        own = {key: value for child in style for key, value in attributes(child).items()}
        if line := own.get("text-line-through-style") or own.get("text-line-through-type"):
            self._struck[name] = line != "none"
        elif parent in self._struck:
            self._struck[name] = self._struck[parent]
        if own.get("display") == "false":
            self._hidden_styles.add(name)

    def _read_rows(self, row: Element, numbers: range, is_hidden: bool) -> None:
        """Equal rows and equal cells are stored once, with a count. A million may be empty."""
        sheet, end, filled = self._sheet, 0, []
        for cell in row:
            values = attributes(cell)
            left, end = end, end + _count(values, "number-columns-repeated")
            across = _count(values, "number-columns-spanned")
            down = _count(values, "number-rows-spanned")
            if across * down > 1:
                sheet.merges.append(
                    Merge(numbers[0], left, numbers[0] + down - 1, left + across - 1)
                )
            name = values.get("style-name")
            is_struck = self._struck.get(name, False) if name else left in self._struck_columns
            pieces = [piece for p in cell.findall("p") for piece in self._pieces(p, is_struck)]
            value = _value(values, "".join(text for text, _ in pieces).strip())
            if value != "":
                marks = {mark for text, mark in pieces if text.strip()}
                filled.append((range(left, end), value, marks))
        for number in numbers if filled else numbers[:1]:
            sheet.allowance.take_row()
            if is_hidden:
                sheet.left_out[number] = HIDDEN
            for columns, value, marks in filled:
                sheet.allowance.take_places(columns.stop - columns.start)
                for column in columns:
                    sheet.put(number, column, value, marks)

    def _pieces(self, element: Element, is_struck: bool) -> Iterator[tuple[str, bool]]:
        if element.tag == "span":
            is_struck = self._struck.get(attributes(element).get("style-name", ""), is_struck)
        if element.tag == "p" or element.tag in _SPACES:
            yield " ", is_struck
        yield element.text or "", is_struck
        for child in element:
            yield from self._pieces(child, is_struck)
            yield child.tail or "", is_struck


def _value(values: dict[str, str], shown: str) -> Cell:
    # LibreOffice gives the type twice. It says "error" only in the second, which has won here.
    if values.get("value-type") == "error":
        return shown if shown.startswith("#") else "#VALUE!"
    if "date-value" in values:
        parts, year = re.findall(r"\d+|[^\W\d]+", shown[:100]), values["date-value"][:4]
        hides_day = len(parts) == 2 and not {year, year[2:]}.isdisjoint(parts)
        return NumberFormat(hides_day=hides_day).iso_date(values["date-value"])
    if "time-value" in values:
        return NumberFormat().iso_date(values["time-value"])
    if "boolean-value" in values:
        return "TRUE" if is_on(values["boolean-value"]) else "FALSE"
    if "value" in values:
        digits = len(shown) if re.fullmatch("0[0-9]{1,254}", shown) else 0
        return NumberFormat(digits=digits).number(values["value"])
    return (shown or values.get("string-value", ""))[: CELL_LIMIT + 1].strip()


def _count(values: dict[str, str], name: str) -> int:
    return max(int(values.get(name, 1)), 1)


def _is_hidden(values: dict[str, str]) -> bool:
    return values.get("visibility", "visible") != "visible"
