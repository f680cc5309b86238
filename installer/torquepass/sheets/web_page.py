"""The tables of an HTML file, which many programs export under the name .xls."""

import re
from collections import Counter
from dataclasses import dataclass, field
from html.parser import HTMLParser
from pathlib import Path
from typing import NamedTuple

from torquepass.sheets.elements import MOST_TAGS
from torquepass.sheets.grid import CELL_LIMIT, Cell, Grid, Unusable
from torquepass.sheets.layout import HIDDEN, LAST_COLUMN, LAST_ROW, Allowance, Merge, Sheet
from torquepass.sheets.refusals import damaged, too_large
from torquepass.text.errors import BadFile

_MOST_TABLES = 1000
_DEEPEST_TABLE = 40
_MOST_OPEN_TAGS = 50_000
_MOST_ATTRIBUTES = 2_000_000
_LONGEST_CLASSES = 500
_PIECE = 250_000
# A picture or a script can be part of the page, so this is far more than a cell needs.
_PIECES_IN_ONE_TAG = 4
_WIDEST_CELL = 1000

_SECTIONS = {"thead", "tbody", "tfoot"}
_EMPTY = {"br", "hr", "img", "input", "meta", "link", "col", "wbr", "frame", "base"}
_BREAKS = {"br", "hr", "p", "div", "li", "tr", "h1", "h2", "h3", "h4", "h5", "h6"}
_HIDES = re.compile(r"display\s*:\s*none|visibility\s*:\s*(hidden|collapse)")
_CROSSES_OUT = re.compile(r"line-through(?!-|\s*:)")
_NO_HEIGHT = re.compile(r"(?<![-\w])height\s*:\s*0+(\.0+)?[a-z]*\s*(;|$)")
_SELECTOR = re.compile(r"(\w*[.#][-\w]+)(?:\s*>?\s*td)?|(\w+)")
_INNER_TABLE = Unusable("a table inside a cell; give the cell one value")


class _Look(NamedTuple):
    is_hidden: bool = False
    is_struck: bool = False


_PLAIN = _Look()
_USUAL_RULES = {
    **dict.fromkeys(("s", "strike", "del"), _Look(is_struck=True)),
    # LibreOffice and Excel put a comment, or its number, into the cell that it is about.
    **dict.fromkeys(("script", "comment", ".msocomanch"), _Look(is_hidden=True)),
}


class _Open(NamedTuple):
    tag: str
    look: _Look


@dataclass(slots=True)
class _Cell:
    column: int
    pieces: list[str] = field(default_factory=list)
    struck: set[bool] = field(default_factory=set)
    has_table: bool = False


@dataclass(slots=True)
class _Table:
    sheet: Sheet
    is_hidden: bool
    depth: int
    """The count of open elements around it."""
    row: int = 0
    column: int = 0
    width: int = 0
    declared_columns: int = 0
    row_is_open: bool = False
    cell: _Cell | None = None
    struck: set[bool] = field(default_factory=set)
    cells_hidden: dict[int, bool] = field(default_factory=dict)
    """Whether each cell of the open row is hidden, by its column."""
    spans: dict[int, int] = field(default_factory=dict)
    """For a column that a cell from above covers, that cell's place in the sheet's merges."""

    def start_row(self) -> None:
        self.sheet.allowance.take_row()
        self.row, self.column, self.row_is_open = self.row + 1, 0, True

    def start_cell(self, across: int, down: int, *, is_merge: bool) -> int:
        merges = self.sheet.merges
        while self.column in self.spans and merges[self.spans[self.column]].bottom >= self.row:
            self.sheet.allowance.take_places(1)
            self.column += 1
        left, self.column = self.column, self.column + across
        if left >= LAST_COLUMN:
            raise too_large(self.sheet.allowance.path, "has cells far outside its table")
        if down > 1:
            self.sheet.allowance.take_places(across)
            self.spans.update(dict.fromkeys(range(left, self.column), len(merges)))
        if down > 1 or (across > 1 and is_merge):
            merges.append(Merge(self.row, left, self.row + down - 1, self.column - 1))
        self.cell, self.width = _Cell(left), max(self.width, self.column)
        return left

    def end_cell(self) -> None:
        if cell := self.cell:
            words = "".join(cell.pieces).split(maxsplit=CELL_LIMIT)
            value = _INNER_TABLE if cell.has_table else " ".join(words)
            self.sheet.put(self.row, cell.column, value, cell.struck)
            self.struck |= cell.struck
            self.cell = None

    def end_row(self) -> None:
        hidden = [column for column, is_hidden in self.cells_hidden.items() if is_hidden]
        if hidden and len(hidden) == len(self.cells_hidden):
            self.sheet.left_out[self.row] = HIDDEN
        else:
            self.sheet.hidden_columns.update(hidden)
        self.row_is_open, self.cells_hidden = False, {}

    def end_section(self) -> None:
        """A cell cannot reach from the head of a table into its body."""
        merges = self.sheet.merges
        for place in self.spans.values():
            merges[place] = merges[place]._replace(bottom=min(merges[place].bottom, self.row))
        self.spans.clear()


def web_page_grids(path: Path, text: str) -> list[Grid]:
    if text.count("<") > MOST_TAGS:
        raise too_large(path, "has too many cells")
    tables = _Page(path, is_from_excel="schemas-microsoft-com:office:excel" in text).read(text)
    if not tables and re.search("<frameset", text, re.IGNORECASE):
        problem = (
            "is a web page whose sheets are in a folder beside it; "
            "import sheet001.htm from that folder, or open the page in Excel and save it as xlsx"
        )
        raise BadFile(path, None, problem)
    if not tables:
        raise BadFile(path, None, "is a web page with no table; export the list again")
    widths = Counter(table.width for table in tables if not table.is_hidden)
    grids = []
    for number, table in enumerate(tables, 1):
        name = f"table {number}" if tables[1:] else ""
        if widths[table.width] > 1:
            remark = f"Only {name} is read. The page has another table with as many columns."
            table.sheet.remarks.append(remark)
        grids.append(table.sheet.grid(name, is_hidden=table.is_hidden))
    return grids


class _Page(HTMLParser):
    """As in a browser, a row or cell ends where the next begins, even with no end tag."""

    def __init__(self, path: Path, *, is_from_excel: bool) -> None:
        super().__init__()
        self._path, self._allowance, self._is_from_excel = path, Allowance(path), is_from_excel
        self._done: list[_Table] = []
        self._tables: list[_Table] = []
        self._open: list[_Open] = []
        self._places: dict[str, list[int]] = {}
        self._rules = dict(_USUAL_RULES)
        self._css: list[str] = []
        self._attributes, self._has_ended = 0, False

    def read(self, text: str) -> list[_Table]:
        # close() is never called: in older Pythons it takes hours over tags that do not end.
        stalled = 0
        for start in range(0, len(text), _PIECE):
            before = self.getpos()
            try:
                self.feed(text[start : start + _PIECE])
            except (AssertionError, ValueError) as error:
                raise damaged(self._path, f"its HTML has a fault in line {self.lineno}") from error
            stalled = stalled + 1 if self.getpos() == before else 0
            if stalled == _PIECES_IN_ONE_TAG:
                raise too_large(self._path, "has a value that is far too long")
        if self._tables and self._tables[-1].row_is_open and not self._has_ended:
            raise damaged(self._path, "it ends in the middle of a row, so it is cut short")
        for table in self._tables:
            table.sheet.remarks.append("The table has no end. Check that no rows are missing.")
        self._close_from(0)
        return self._done

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._attributes += len(attrs)
        if self._attributes > _MOST_ATTRIBUTES:
            raise too_large(self._path, "has too many cells or styles")
        values = {name: value or "" for name, value in attrs}
        table = self._tables[-1] if self._tables else None
        if tag in _BREAKS and table and table.cell:
            table.cell.pieces.append(" ")
        if tag == "table":
            self._start_table(values)
        elif table and tag in {"td", "th"}:
            self._start_cell(table, tag, values)
        elif table and tag == "tr":
            self._start_row(table, values)
        elif table and tag in _SECTIONS:
            self._close_from(table.depth + 1)
            table.end_section()
            self._push(tag, values)
        elif table and tag == "col":
            first = table.declared_columns
            table.declared_columns += _span(values.get("span"), _WIDEST_CELL)
            if self._look(tag, values).is_hidden:
                table.sheet.hide_columns(first, table.declared_columns - 1)
        elif tag not in _EMPTY:
            self._push(tag, values)

    def handle_startendtag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.handle_starttag(tag, attrs)
        self.handle_endtag(tag)

    def handle_endtag(self, tag: str) -> None:
        table = self._tables[-1] if self._tables else None
        if tag in _BREAKS and table and table.cell:
            table.cell.pieces.append(" ")
        if tag == "style":
            self._read_rules()
        self._has_ended = tag in {"body", "html"}
        # A stray end tag must not end the cell or table that it stands in.
        of_table = tag in {"table", "tr", "td", "th", *_SECTIONS}
        place = self._innermost(tag)
        if place >= (table.depth if table else 0) and (
            of_table or place > self._innermost("table", "tr", "td", "th")
        ):
            self._close_from(place)

    def handle_data(self, data: str) -> None:
        tag, look = self._open[-1] if self._open else ("", _PLAIN)
        if tag == "style":
            self._css.append(data)
        elif not look.is_hidden and self._tables and (cell := self._tables[-1].cell):
            cell.pieces.append(data)
            if not data.isspace():
                cell.struck.add(look.is_struck)

    def _start_table(self, values: dict[str, str]) -> None:
        if self._tables and not self._tables[-1].cell:
            self._close_from(self._tables[-1].depth)
        if len(self._tables) == _DEEPEST_TABLE:
            raise damaged(self._path, f"its tables are nested more than {_DEEPEST_TABLE} deep")
        depth, is_hidden = len(self._open), self._push("table", values).is_hidden
        if self._tables:
            outer = self._tables[-1]
            is_hidden |= outer.is_hidden or outer.row in outer.sheet.left_out
        self._tables.append(_Table(Sheet(self._allowance), is_hidden, depth))

    def _start_row(self, table: _Table, values: dict[str, str]) -> None:
        self._close_from(max(table.depth, self._innermost(*_SECTIONS)) + 1)
        table.start_row()
        is_flat = values.get("height") == "0" or _NO_HEIGHT.search(values.get("style", "").lower())
        if self._push("tr", values).is_hidden or is_flat:
            table.sheet.left_out[table.row] = HIDDEN

    def _start_cell(self, table: _Table, tag: str, values: dict[str, str]) -> None:
        if not table.row_is_open:
            self._start_row(table, {})
        self._close_from(self._innermost("tr") + 1)
        across = _span(values.get("colspan"), _WIDEST_CELL)
        down = LAST_ROW if values.get("rowspan") == "0" else _span(values.get("rowspan"), LAST_ROW)
        # So Excel marks a text that only runs on into the empty cells beside it.
        is_merge = "mso-ignore:colspan" not in values.get("style", "")
        column = table.start_cell(across, down, is_merge=is_merge)
        table.cells_hidden[column] = self._push(tag, values).is_hidden

    def _end_table(self) -> None:
        table = self._tables.pop()
        rows, outer = table.sheet.rows, self._tables[-1].cell if self._tables else None
        values: list[Cell] = [cell for row in rows.values() for cell in row.values()]
        if outer and len(values) == 1 and isinstance(values[0], str):
            # A table that only frames one value.
            outer.pieces.append(f" {values[0]} ")
            outer.struck |= table.struck
        elif values:
            if outer:
                outer.has_table = True
            self._done.append(table)
            if len(self._done) > _MOST_TABLES:
                raise too_large(self._path, f"has more than {_MOST_TABLES} tables")

    def _innermost(self, *tags: str) -> int:
        """The place among the open elements, or -1."""
        return max([places[-1] for tag in tags if (places := self._places.get(tag))], default=-1)

    def _push(self, tag: str, values: dict[str, str]) -> _Look:
        own, around = self._look(tag, values), self._open[-1].look if self._open else _PLAIN
        look = _Look(own.is_hidden or around.is_hidden, own.is_struck or around.is_struck)
        if len(self._open) == _MOST_OPEN_TAGS:
            raise damaged(self._path, f"more than {_MOST_OPEN_TAGS} of its tags have no end")
        self._places.setdefault(tag, []).append(len(self._open))
        # The text of a hidden table, row or cell is kept, so that it can be named or read.
        kept = tag in {"table", "tr", "td", "th"}
        self._open.append(_Open(tag, _Look(False, look.is_struck) if kept else look))
        return look

    def _close_from(self, place: int) -> None:
        while len(self._open) > place:
            tag = self._open.pop().tag
            self._places[tag].pop()
            if tag == "table":
                self._end_table()
            elif self._tables and tag in {"td", "th"}:
                self._tables[-1].end_cell()
            elif self._tables and tag == "tr":
                self._tables[-1].end_row()

    def _look(self, tag: str, values: dict[str, str]) -> _Look:
        of_tag = self._rules.get(tag, _PLAIN)
        if not values:
            return of_tag
        style = values.get("style", "")
        # Excel hides the end of a text that is too long for its column. It is still the value.
        if self._is_from_excel and tag == "span" and style == "display:none":
            return of_tag
        names = [f".{name}" for name in values.get("class", "")[:_LONGEST_CLASSES].lower().split()]
        names.append(f"#{values.get('id', '').lower()}")
        looks = [self._rules.get(key, _PLAIN) for name in names for key in (name, tag + name)]
        looks += of_tag, _Look("hidden" in values), _styled(style) if style else _PLAIN
        return _Look(*map(any, zip(*looks, strict=True)))

    def _read_rules(self) -> None:
        """Only rules for a plain tag, class or id are followed, and none that is for printing."""
        css = re.sub(r"/\*.*?(\*/|\Z)|<!--|-->", "", "".join(self._css).lower(), flags=re.DOTALL)
        self._css.clear()
        depth = 0
        for rule in css.split("}"):
            selectors, _, style = rule.rpartition("{")
            if depth == 0 and "{" not in selectors and any(look := _styled(style)):
                for selector in selectors.rpartition(";")[2].split(","):
                    if found := _SELECTOR.fullmatch(selector.strip()[:200]):
                        self._rules[found[1] or found[2]] = look
            depth = max(depth + rule.count("{") - 1, 0)


def _styled(style: str) -> _Look:
    style = style.lower()
    return _Look(_HIDES.search(style) is not None, _CROSSES_OUT.search(style) is not None)


def _span(text: str | None, most: int) -> int:
    found = re.match(r"\s*([0-9]{1,9})", text) if text else None
    return min(max(int(found[1]), 1), most) if found else 1
