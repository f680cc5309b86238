"""What a person has said about a file, and how next week's file of that layout is recognised."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

from torquepass.sheets.dates import DateOrder
from torquepass.sheets.grid import Grid
from torquepass.sheets.headings import LINES_ABOVE_HEADER, heading_texts
from torquepass.sheets.opening import open_grids
from torquepass.sheets.row import DecimalMark
from torquepass.text.errors import BadFile


@dataclass(frozen=True, slots=True, kw_only=True)
class Hints:
    """What the user says about a file, where the file itself leaves room for doubt."""

    encoding: str | None = None
    sheet: str | None = None
    decimal: DecimalMark | None = None
    dates: DateOrder | None = None
    columns: Sequence[tuple[str, str]] = ()
    """Our name for a column, and its heading in the file. An empty heading leaves it out."""


@dataclass(frozen=True, slots=True)
class Layout:
    headings: tuple[str, ...]
    """Sorted, as their order can change."""
    hints: Hints
    by_command: bool = False
    """It is used only where a file would be refused without it, so that no script is surprised."""


def open_as_before(
    path: Path, hints: Hints, layouts: Sequence[Layout]
) -> tuple[list[Grid], list[str], Hints]:
    """The file's grids, what was assumed, and the hints to read them with. Given hints win."""
    try:
        grids, notes = open_grids(path, hints.encoding, hints.sheet)
    except BadFile as error:
        # Only where the file does not say: next week's may well be UTF-8.
        encodings = (one.hints.encoding for one in layouts if error.field == "encoding")
        for encoding in dict.fromkeys(filter(None, encodings)) if not hints.encoding else ():
            with suppress(BadFile):
                theirs = [one for one in layouts if one.hints.encoding == encoding]
                grids, notes = open_grids(path, encoding, hints.sheet)
                grids, layout = _recognise(grids, theirs)
                if layout:
                    return _as_before(grids, notes, replace(hints, encoding=encoding), layout)
        raise
    grids, layout = _recognise(grids, layouts)
    return _as_before(grids, notes, hints, layout) if layout else (grids, notes, hints)


def _recognise(grids: list[Grid], layouts: Sequence[Layout]) -> tuple[list[Grid], Layout | None]:
    """The grids are given back with the lines that were looked at."""
    by_headings, grids = {layout.headings: layout for layout in layouts}, list(grids)
    for place, grid in enumerate(grids if layouts else ()):
        first = list(islice(grid.lines, LINES_ABOVE_HEADER))
        grids[place] = replace(grid, lines=chain(first, grid.lines))
        for line in first:
            if layout := by_headings.get(tuple(sorted(filter(None, heading_texts(line))))):
                return grids, layout
    return grids, None


def _as_before(
    grids: list[Grid], notes: list[str], given: Hints, layout: Layout
) -> tuple[list[Grid], list[str], Hints]:
    old = layout.hints
    on_sheet = [grid for grid in grids if grid.sheet == old.sheet and not given.sheet]
    hints = replace(
        given,
        sheet=old.sheet if on_sheet else given.sheet,
        decimal=given.decimal or old.decimal,
        dates=given.dates or old.dates,
        columns=given.columns or old.columns,
    )
    said = [f"the sheet is {old.sheet}"] if on_sheet else []
    said += [f"the decimal mark is a {old.decimal}"] if hints.decimal != given.decimal else []
    if hints.dates != given.dates:
        said.append(f"dates have the {'day' if old.dates == 'dmy' else 'month'} first")
    if not given.columns:
        said += (f"{theirs or 'no column'} gives {ours}" for ours, theirs in old.columns)
    told = [f"As last time: {', '.join(said)}."] if said else []
    return on_sheet or grids, notes + told, hints
