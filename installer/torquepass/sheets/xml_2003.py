"""The sheets of an "XML Spreadsheet 2003" file, which many programs export under the name .xls."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element

from torquepass.sheets.elements import MOST_TAGS, attributes, elements, is_on
from torquepass.sheets.grid import Cell, Grid
from torquepass.sheets.layout import HIDDEN, LEAST_VISIBLE, Allowance, Merge, Sheet
from torquepass.sheets.number_formats import NO_RESULT, NumberFormat
from torquepass.sheets.refusals import damaged, too_large

_NAMED_FORMATS = {
    **dict.fromkeys(("General Date", "Long Date", "Medium Date", "Short Date"), "dmy"),
    **dict.fromkeys(("Long Time", "Medium Time", "Short Time"), "h:mm"),
    **dict.fromkeys(("General Number", "Currency", "Euro Currency", "Fixed", "Standard"), ""),
    **dict.fromkeys(("Scientific", "Yes/No", "True/False"), ""),
}


@dataclass(frozen=True, slots=True)
class _Style:
    format: NumberFormat
    is_struck: bool = False


def xml_2003_grids(path: Path, text: str) -> list[Grid]:
    if text.count("<") > MOST_TAGS:
        raise too_large(path, "has too many cells")
    book = _Book(path)
    whole = {"Style", "Row", "Visible"}
    try:
        for element in elements(path, text.strip(), whole, {"Worksheet", "Column", "Date1904"}):
            book.read(element, attributes(element))
    except (ValueError, OverflowError) as error:
        raise damaged(path, f"a sheet has a fault near row {book.row}") from error
    return book.grids


class _Book:
    def __init__(self, path: Path) -> None:
        self.grids: list[Grid] = []
        self.row = self._column = 0
        self._sheet, self._from_1904 = Sheet(Allowance(path)), False
        self._styles = {"Default": _Style(NumberFormat())}
        self._column_styles: dict[int, str] = {}

    def read(self, element: Element, values: dict[str, str]) -> None:
        match element.tag:
            case "Style":
                self._read_style(element, values)
            case "Date1904":
                self._from_1904 = True
            case "Worksheet":
                self._sheet, self._column_styles = self._sheet.allowance.new_sheet(), {}
                self.row = self._column = 0
                name = values.get("Name") or f"Sheet{len(self.grids) + 1}"
                self.grids.append(self._sheet.grid(name))
            case "Column":
                self._read_column(values)
            case "Row":
                self._read_row(element, values)
            case "Visible" if self.grids and "Hidden" in (element.text or ""):
                self.grids[-1] = replace(self.grids[-1], is_hidden=True)

    def _style(self, name: str | None) -> _Style:
        return self._styles.get(name or "") or self._styles["Default"]

    def _read_style(self, element: Element, values: dict[str, str]) -> None:
        style = self._style(values.get("Parent"))
        for child in element:
            own = attributes(child)
            if child.tag == "Font":
                style = replace(style, is_struck=is_on(own.get("StrikeThrough")))
            elif child.tag == "NumberFormat":
                code = own.get("Format", "")
                style = replace(style, format=NumberFormat.of(_NAMED_FORMATS.get(code, code)))
        self._styles[values.get("ID", "")] = style

    def _read_column(self, values: dict[str, str]) -> None:
        first = int(values.get("Index", self._column + 1)) - 1
        self._column = first + 1 + _count(values, "Span")
        if _is_hidden(values, "Width"):
            self._sheet.hide_columns(first, self._column - 1)
        if "StyleID" in values:
            self._sheet.allowance.take_cell(1, self._column - 1)
            self._sheet.allowance.take_places(self._column - first)
            self._column_styles |= dict.fromkeys(range(first, self._column), values["StyleID"])

    def _read_row(self, row: Element, values: dict[str, str]) -> None:
        sheet, number, right = self._sheet, int(values.get("Index", self.row + 1)), -1
        sheet.allowance.take_row()
        if number <= self.row:
            raise ValueError(number)
        self.row = number + _count(values, "Span")
        if _is_hidden(values, "Height"):
            sheet.left_out[number] = HIDDEN
        for cell in row.findall("Cell"):
            own = attributes(cell)
            left = int(own.get("Index", right + 2)) - 1
            if left <= right:
                raise ValueError(left)
            right, bottom = left + _count(own, "MergeAcross"), number + _count(own, "MergeDown")
            if (bottom, right) != (number, left):
                sheet.merges.append(Merge(number, left, bottom, right))
            name = own.get("StyleID") or values.get("StyleID") or self._column_styles.get(left)
            style = self._style(name)
            if (data := cell.find("Data")) is not None:
                struck = list(_struck_pieces(data, style.is_struck))
                sheet.put(number, left, self._value(data, style.format), struck)
            elif "Formula" in own:
                sheet.put(number, left, NO_RESULT)

    def _value(self, data: Element, shown: NumberFormat) -> Cell:
        text = "".join(data.itertext())
        match attributes(data).get("Type") if text.strip() else None:
            case "Number":
                return shown.number(text, from_1904=self._from_1904)
            case "DateTime":
                return shown.iso_date(text)
            case "Boolean":
                return "TRUE" if is_on(text) else "FALSE"
        return text


def _struck_pieces(element: Element, is_struck: bool) -> Iterator[bool]:
    is_struck |= element.tag == "S"
    if any(text and text.strip() for text in (element.text, *(child.tail for child in element))):
        yield is_struck
    for child in element:
        yield from _struck_pieces(child, is_struck)


def _count(values: dict[str, str], name: str) -> int:
    return max(int(values.get(name) or 0), 0)


def _is_hidden(values: dict[str, str], size: str) -> bool:
    return is_on(values.get("Hidden")) or float(values.get(size) or LEAST_VISIBLE) < LEAST_VISIBLE
