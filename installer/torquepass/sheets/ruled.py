"""Tables that are drawn in text with rules and bars, as by SAP, psql and Markdown."""

import re
import unicodedata
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path

from torquepass.sheets.grid import Grid
from torquepass.sheets.layout import Allowance, Merge, Sheet
from torquepass.sheets.refusals import too_large

# What a database's client prints below a table.
ROW_COUNT = re.compile(
    r"\s*(\(\d+ (rows?|Zeilen?)( affected)?\)|\d+ rows? (selected|in set).*+)\s*"
)

_BOX_BARS = "│┃║┆┊"
_DRAWING = re.compile(r"[-=+|:\s─-╿]+")
_STROKE = re.compile("[-=─━═]")
_DASH_GROUPS = re.compile(r"[ \f]*+[-=─]{2,}+( ++[-=─]++)++ *")
_QUOTED_CELL = re.compile(r'(^|\|)"[^"\n|]*+(\|[^"\n|]*+)?"(\||$)', re.MULTILINE)
_MARKDOWN_RULE = re.compile(r"-:? ?\| ?:?-")
_MARKDOWN_MARK = re.compile(r"(\*\*|__|`)(.+)\1")
_MARKDOWN_ESCAPE = re.compile(r"\\([|_*#\[\]])")
_LINES_ABOVE_TABLE = 200
_WIDEST_LINE = 100_000


def ruled_grids(path: Path, text: str) -> list[Grid]:
    """A grid for each way in which the text seems to be drawn."""
    start = text[:_WIDEST_LINE].split("\n")[:_LINES_ABOVE_TABLE]
    barred = [line.strip() for line in start if "|" in line and not _is_rule(line)]
    # The last line may be cut short.
    is_framed = all(line[0] == line[-1] == "|" for line in barred[:-1] or barred)
    is_ruled = any("|" in line and _is_rule(below) for line, below in pairwise(start))
    # Quotes round a cell show a CSV file that has bars as its separator.
    is_csv = any(map(_QUOTED_CELL.search, barred)) and not (is_framed and is_ruled)
    fills = []
    if any(bar in line for line in start for bar in _BOX_BARS):
        fills.append(partial(_read_barred, text, _BOX_BARS))
    if barred and (is_framed or is_ruled) and not is_csv:
        fills.append(partial(_read_barred, text, "|"))
    if any(map(_DASH_GROUPS.fullmatch, start)):
        fills.append(partial(_read_spaced, text))
    return [Sheet(Allowance(path)).grid(separator="|", fill=fill) for fill in fills]


def _is_rule(line: str) -> bool:
    return bool(_DRAWING.fullmatch(line) and _STROKE.search(line))


def _is_blank(line: str) -> bool:
    """It holds nothing of the table, and nothing that a person would miss."""
    return not line.strip() or _is_rule(line) or ROW_COUNT.fullmatch(line) is not None


def _take_line(sheet: Sheet, line: str) -> None:
    sheet.allowance.take_row()
    if len(line) > _WIDEST_LINE:
        raise too_large(sheet.allowance.path, "has a line that is far too long")


@dataclass(frozen=True, slots=True)
class _Heading:
    """A line above a rule. It shows how the rows below it are drawn."""

    bars: tuple[int, ...] = ()
    is_framed: bool = True
    is_markdown: bool = False
    psql_width: int = 0

    @classmethod
    def of(cls, line: str, bars: tuple[int, ...], rule: str) -> "_Heading":
        is_framed = not (line[: bars[0]] + line[bars[-1] + 1 :]).strip()
        is_markdown = _MARKDOWN_RULE.search(rule) is not None
        is_psql = "+" in rule and " | " in line and not is_framed
        return cls(bars, is_framed, is_markdown, len(rule) if is_psql else 0)

    @property
    def width(self) -> int:
        return len(self.bars) + (-1 if self.is_framed else 1)

    def fits(self, bars: tuple[int, ...]) -> bool:
        return 0 < len(self.bars) <= len(bars) and set(self.bars) <= set(bars)

    def split(self, line: str, bars: tuple[int, ...]) -> tuple[list[str], bool]:
        """The cells, and whether they go on in the next line, which psql marks with +."""
        if self.fits(bars):
            # Any other bar is part of a text.
            bars = self.bars
        elif self.is_markdown:
            bars = tuple(bar for bar in bars if line[bar - 1 : bar] != "\\")
        ends = [*bars, self.psql_width] if self.psql_width else []
        marked = {place for place, end in enumerate(ends) if line[end - 1 : end] == "+"}
        spans = enumerate(pairwise([-1, *bars, len(line)]))
        cells = [line[left + 1 : right - (n in marked)].strip() for n, (left, right) in spans]
        if self.is_framed:
            cells = cells[not cells[0] : len(cells) - (not cells[-1])]
        return cells, bool(marked)

    def fault(self, cells: list[str], line: str) -> str:
        # Markdown lets a row leave out its last cells.
        if len(cells) > self.width or (len(cells) < self.width and not self.is_markdown):
            return f"has {len(cells)} cells, but there are {self.width} columns; check its bars (|)"
        if self.is_framed and not self.is_markdown and line[-1] not in f"|{_BOX_BARS}":
            return "has no bar (|) at its end, so it is cut short; export the list again"
        return ""


def _read_barred(text: str, marks: str, sheet: Sheet) -> None:
    lines = [line.rstrip() for line in text.replace("\f", "").split("\n")]
    bar, heading, last_row, goes_on, row = re.compile(f"[{marks}]"), _Heading(), -1, False, 0
    for number, (line, below) in enumerate(pairwise([*lines, ""]), 1):
        if _is_blank(line):
            continue
        _take_line(sheet, line)
        bars = tuple(found.start() for found in bar.finditer(line))
        sheet.allowance.take_places(len(bars))
        if not bars:
            if sheet.rows:
                sheet.put(number, 0, line)
                sheet.left_out[number] = "it is not part of the table"
            continue
        # A row between two rules is no heading if it has the bars of the heading above it.
        is_new = number - last_row > (2 if heading.fits(bars) else 1) and _is_rule(below)
        if is_new or not heading.bars:
            new = _Heading.of(line, bars, below if is_new else "")
            heading = new if new.width > 1 else heading
        row, last_row = row if goes_on else number, number
        cells, goes_on = heading.split(line, bars)
        if heading.is_framed and len(cells) == 1 and not line[bars[-1] + 1 :]:
            sheet.merges += [Merge(row, 0, row, 1)] if heading.bars else []
        elif heading.bars and (fault := heading.fault(cells, line)):
            sheet.faults[row] = fault
        for column, cell in enumerate(cells):
            cell, struck = _without_markdown(cell) if heading.is_markdown else (cell, ())
            if before := sheet.rows.get(row, {}).get(column):
                cell = f"{before} {cell}".strip()
            sheet.put(row, column, cell, struck)


def _without_markdown(cell: str) -> tuple[str, tuple[bool, ...]]:
    """The text, and for each piece whether it is crossed out."""
    pieces = cell.split("~~") if cell.count("~~") % 2 == 0 else [cell]
    struck = tuple(n % 2 == 1 for n, piece in enumerate(pieces) if piece.strip("*_` "))
    text = "".join(pieces)
    if marked := _MARKDOWN_MARK.fullmatch(text):
        text = marked[2]
    return _MARKDOWN_ESCAPE.sub(r"\1", text).replace("<br>", " "), struck


def _read_spaced(text: str, sheet: Sheet) -> None:
    """The groups of dashes in a rule show where the columns are."""
    lines = text.replace("\f", "").split("\n")
    starts: list[int] = []
    for number, (line, below) in enumerate(pairwise([*lines, ""]), 1):
        if len(below) <= _WIDEST_LINE and _DASH_GROUPS.fullmatch(below):
            starts = [group.start() for group in re.finditer(r"\S+", below)][1:]
            sheet.allowance.take_places(len(starts))
        if not starts or _is_blank(line):
            continue
        _take_line(sheet, line)
        sheet.allowance.take_places(len(starts))
        line = line.expandtabs()
        # Some programs count a Chinese or Japanese character as two places, and others as one.
        for form in (_widened(line), line):
            if not any(form[start - 1 : start].strip() for start in starts):
                break
        else:
            sheet.faults[number] = "has text across the border of two columns; move or shorten it"
        for column, (left, right) in enumerate(pairwise([0, *starts, None])):
            sheet.put(number, column, form[left:right].replace("\0", "").strip())


def _widened(line: str) -> str:
    if line.isascii():
        return line
    return "".join(c + "\0" if unicodedata.east_asian_width(c) in "WF" else c for c in line)
