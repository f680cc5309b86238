"""Text with separators, split into cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from torquepass.files.reading import uniform_lines
from torquepass.sheets.grid import Grid, Line
from torquepass.text.errors import BadFile

_SEPARATORS = ",;\t|"
_MOST_LINES = 100_000
_MOST_CELLS = 3_000_000
_DECLARED = re.compile(r'"?sep=([^\n"])"?[,;\t ]*\n', re.IGNORECASE)


def text_grids(path: Path, text: str) -> list[Grid]:
    """A grid for each separator that the file may use. The header shows which is right."""
    text = uniform_lines(path, text)
    # A spreadsheet may save a million empty rows below the table.
    end = text.find("\n", len(text.rstrip(f"{_SEPARATORS} \n")))
    text = uniform_lines(path, text if end < 0 else text[: end + 1], _MOST_LINES)
    separators = _SEPARATORS
    # Excel hides this line, so it takes no row number.
    if declared := _DECLARED.match(text):
        separators, text = declared[1], text[declared.end() :]
    if max(map(text.count, separators)) > _MOST_CELLS:
        raise BadFile(path, None, f"has more than {_MOST_CELLS} cells; save the table by itself")
    return [Grid(_lines(text, separator), separator=separator) for separator in separators]


def _lines(text: str, separator: str) -> Iterator[Line]:
    # Only a strict reader notices a quote that swallows rows, and it allows no padding.
    text = re.sub(rf'" +(?={re.escape(separator)}|\n|\Z)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    for number in count(1):
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            yield Line(number, (), 'has a quotation mark (") that is not closed; mend or remove it')
        else:
            if any(cells):
                yield Line(number, cells)
