"""Rows between a table's rows that are no data: headings of areas, totals and page headers.

A row that may be data with a cell missing is never one of them. It must be refused, not left out.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from torquepass.sheets.grid import Cell, Line
from torquepass.sheets.headings import Header, heading_texts
from torquepass.sheets.row import tidy

_TOTAL = re.compile(
    r"\W*((grand|sub|overall)\W?)?(totals?|sum|count|(gesamt|zwischen)?summe|gesamt(ergebnis)?|anzahl|"
    r"totaal|totale|(number|no\.?) of \w+)(?![\w-])|\*+$|.+ (sub)?(total|ergebnis):?$",
    re.IGNORECASE,
)
_AMOUNT = re.compile(r"[-+$€£]?[\d.,' ]+( ?[^\d\s.,][^\d]{0,15})?")
_AREA = re.compile(
    r"\W*(area|section|zone|department|dept|building|plant|week|day|shift|page|bereich|abschnitt|"
    r"line|halle|werk|woche|seite)( |:|$)|.*(:| area| section| building)$",
    re.IGNORECASE,
)
_LABEL = re.compile(r"[^\W\d][^\d]*:")
"""Such as "Area:" or "Printed by:", with its value in the next cell."""


@dataclass(frozen=True, slots=True)
class NoData:
    reason: str
    heading: str = ""


def find_no_data(
    header: Header, places: Mapping[str, int], required: Collection[str], lines: Sequence[Line]
) -> dict[int, NoData]:
    """By the row's number."""
    needed, titles = {places[name] for name in required}, [one.text for one in header.headings]
    found: dict[int, NoData] = {}
    lone: list[tuple[Line, int, str]] = []
    shapes: dict[int, set[str]] = {}
    for line in lines:
        if line.fault or not (cells := _filled(line)):
            continue
        place, cell = next(iter(cells.items()))
        if 0 < line.merged_from <= header.number:
            found[line.number] = NoData("it is part of the headings")
        elif cell in titles and heading_texts(line)[: len(titles)] == titles:
            found[line.number] = NoData("it repeats the headings")
        elif all(isinstance(one, str) and not one.strip("-–—=_ ") for one in cells.values()):
            found[line.number] = NoData("it has only dashes")
        elif _is_total(list(cells.values())):
            found[line.number] = NoData("it is a total")
        elif len(cells) == 2 and isinstance(cell, str) and _LABEL.fullmatch(cell):
            text = " ".join(map(str, cells.values()))
            found[line.number] = NoData(f"{text[:40]!r} is a heading or a note", text)
        elif len(cells) == 1 and isinstance(cell, str):
            lone.append((line, place, cell))
        elif needed <= cells.keys():
            shapes.setdefault(place, set()).add(_shape(cell))
    for line, place, text in lone:
        could_be = place <= min(shapes, default=0) and bool(needed - {place})
        looks_so = could_be and _looks_like_a_heading(text, shapes.get(place, ()))
        if line.is_banner or looks_so or place not in places.values():
            found[line.number] = NoData(f"{text[:40]!r} is a heading or a note", text)
    return found


def _filled(line: Line) -> dict[int, Cell]:
    cells = enumerate(line.cells)
    return {place: kept for place, cell in cells if cell != "" and (kept := tidy(cell)) != ""}


def _is_total(cells: Sequence[Cell]) -> bool:
    words = [cell for cell in cells if isinstance(cell, str) and not _AMOUNT.fullmatch(cell)]
    return len(words) == 1 and _TOTAL.match(words[0]) is not None


def _looks_like_a_heading(text: str, shapes: Collection[str]) -> bool:
    """`shapes` are those of the values in its column."""
    has_words = " " in text or not any(map(str.isdigit, text))
    return bool(_AREA.match(text)) or (has_words and _shape(text) not in shapes)


def _shape(cell: Cell) -> str:
    """`A9` for both CV-12 and PUMP 7."""
    text = re.sub(r"[\W_]", "", cell) if isinstance(cell, str) else "0"
    return re.sub(r"\d+", "9", re.sub(r"\D+", "A", text))
