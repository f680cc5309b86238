"""Text as rows of cells, with a separator between them."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import count, pairwise
from pathlib import Path

from torquepass.files.reading import uniform_lines
from torquepass.sheets.grid import Grid, Line
from torquepass.sheets.ruled import ROW_COUNT, ruled_grids
from torquepass.text.errors import BadFile

_SEPARATORS = ",;\t|"
_MOST_LINES = 100_000
_MOST_CELLS = 3_000_000
_DECLARED = re.compile(r'"?sep=([^\n"])"?[,;\t ]*\n', re.IGNORECASE)
_RULE = re.compile(r"[-=\s]*")
_GAP = re.compile(r"\S  +\S")
_SEPARATOR = re.compile(r"[;\t|]|(?<!\d),|,(?!\d)")
_START = 10_000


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
    grids = [Grid(_lines(text, separator), separator=separator) for separator in separators]
    if declared:
        return grids
    ruled = ruled_grids(path, text)
    if not ruled and _is_spaced(text):
        problem = (
            "has columns that only spaces keep apart, so their borders are not certain; "
            "export it as a spreadsheet, or with tabs or bars between the cells"
        )
        raise BadFile(path, None, problem)
    return ruled + grids


def _lines(text: str, separator: str) -> Iterator[Line]:
    # Only a strict reader notices a quote that swallows rows, and it allows no padding.
    text = re.sub(rf'" +(?={re.escape(separator)}|\n|\Z)', '"', text)
    if separator == "\t" and _has_bare_quotes(text):
        reader: Iterator[list[str]] = map(_unquoted, text.split("\n"))
    else:
        reader = _reader(text, separator)
    is_ruled = False
    for number in count(1):
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            yield Line(number, (), 'has a quotation mark (") that is not closed; mend or remove it')
        else:
            joined = "".join(cells)
            if _RULE.fullmatch(joined) and any("---" in cell or "===" in cell for cell in cells):
                is_ruled = True
            elif joined and not (is_ruled and ROW_COUNT.fullmatch(joined)):
                yield Line(number, cells)


def _reader(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)


def _has_bare_quotes(text: str) -> bool:
    """SAP puts no quotes round a cell, so one that opens a cell could swallow the rows below."""
    try:
        rows = _reader(text, "\t") if '"' in text else iter(())
        return any("\t" in cell and ("\n" in cell or cell[0] == "\t") for r in rows for cell in r)
    except csv.Error:
        return True


def _unquoted(line: str) -> list[str]:
    return [
        cell[1:-1].replace('""', '"') if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell
        for cell in line.split("\t")
    ]


def _is_spaced(text: str) -> bool:
    """Most lines have gaps, and no two in a row have a separator, as a header and its row would."""
    lines = [line for line in text[:_START].split("\n") if not _RULE.fullmatch(line)]
    marks = (set(_SEPARATOR.findall(line)) for line in lines)
    spaced = sum(_GAP.search(line) is not None for line in lines)
    return spaced > max(len(lines) / 2, 1) and not any(a & b for a, b in pairwise(marks))
