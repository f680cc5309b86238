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
    r"\W*((grand|sub|overall)\W?)?(totals?|sum|count|(gesamt|zwischen)?summe|gesamt|anzahl|"
    r"totaal|totale|(number|no\.?) of \w+)(?![\w-])|\*+$",
    re.IGNORECASE,
)
_AMOUNT = re.compile(r"[-+]?[\d.,' ]+( ?[^\W\d][^\d]{0,15})?")
_AREA = re.compile(
    r"\W*(area|section|zone|department|dept|building|plant|week|day|shift|page|bereich|abschnitt|"
    r"halle|werk|woche|seite)( |:|$)|.*:$",
    re.IGNORECASE,
)


@dataclass(frozen=True, slots=True)
class NoData:
    reason: str
    heading: str = ""


def find_no_data(
    header: Header, places: Mapping[str, int], required: Collection[str], lines: Sequence[Line]
) -> dict[int, NoData]:
    """By the row's number."""
    needed = {places[name] for name in required}
    filled = {line.number: _filled(line) for line in lines if not line.fault}
    full = [cells for cells in filled.values() if len(cells) > 1 and needed <= cells.keys()]
    first = min((min(cells) for cells in full), default=0)
    shapes = {_shape(cells[first]) for cells in full if first in cells}
    titles = [heading.text for heading in header.headings]
    found: dict[int, NoData] = {}
    for line in (line for line in lines if filled.get(line.number)):
        cells = filled[line.number]
        place, cell = next(iter(cells.items()))
        if cell in titles and heading_texts(line)[: len(titles)] == titles:
            found[line.number] = NoData("it repeats the headings")
        elif _is_total(list(cells.values())):
            found[line.number] = NoData("it is a total")
        elif len(cells) == 1 and isinstance(cell, str):
            is_ours = place in places.values()
            lacks_some = bool(needed - {place})
            looks_so = place <= first and lacks_some and _looks_like_a_heading(cell, shapes)
            if line.is_banner or looks_so or not is_ours:
                found[line.number] = NoData(f"{cell[:40]!r} is a heading or a note", cell)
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
