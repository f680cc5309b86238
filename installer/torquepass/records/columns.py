"""Turns lines of cells into text. Most cells repeat, so each value is worded only once."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from operator import itemgetter

Cell = str | float | bool | None
Line = tuple[Cell, ...]
Wording = tuple[int, Callable[[Cell], str]]
"""The place of a cell in a line, and how it is written."""

_LINES_A_BATCH = 500
_CELLS_KEPT = 5000


def worded(lines: Iterable[Line], columns: Sequence[Wording], between: str) -> Iterator[list[str]]:
    """The lines in batches, each line as one text."""
    remaining, known = iter(lines), [_Column(*column) for column in columns]
    while batch := list(islice(remaining, _LINES_A_BATCH)):
        down = list(zip(*batch, strict=True))
        texts = [column.texts(down[column.source]) for column in known]
        yield list(map(between.join, zip(*texts, strict=True)))
        for column in known:
            if len(column) >= _CELLS_KEPT:
                column.clear()


class _Column(dict[Cell, str]):
    """Its values, each as it is written. A column has one type, so 1 never meets True."""

    def __init__(self, source: int, word: Callable[[Cell], str]) -> None:
        self.source, self._word = source, word

    def texts(self, cells: Sequence[Cell]) -> Sequence[str]:
        if cells.count(cells[0]) == len(cells):
            return [self[cells[0]]] * len(cells)
        return tuple(itemgetter(*cells)(self))

    def __missing__(self, cell: Cell) -> str:
        text = self[cell] = self._word(cell)
        return text
