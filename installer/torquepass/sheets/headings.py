"""Finds the row of headings in a file, and decides which of our columns each heading is."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path
from typing import TypeVar

from torquepass.quantities.numerals import plain_characters
from torquepass.quantities.units import Dimension, parse_unit
from torquepass.sheets.grid import Cell, Grid, Line
from torquepass.sheets.row import tidy
from torquepass.text.errors import BadFile, BadInput

COLUMN_LIMIT = 500
LINES_ABOVE_HEADER = 50
T = TypeVar("T")

_CELLS_ABOVE_HEADER = 20_000
_LONGEST_HEADING = 120
_HEADINGS_SHOWN = 30
_TITLE_LINES = 10
_UNIT_IN_HEADING = (
    re.compile(r"([^(\[]+?) ?[(\[](.+)[)\]]"),
    re.compile(r"(.+?)[ _,/]+(?:in )?([^\W\d]{1,3}[ _.·*/-][^\W\d]{1,3})"),
    re.compile(r"(.+?)[ _,/]+(?:in )?([^ _,/]+)"),
)
_DATE_PATTERN_IN_HEADING = re.compile(r" ?[(\[][dmytj./ -]{6,}[)\]]$")
_REPEAT = re.compile(r" \(\d+\)$")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def letters(text: str) -> str:
    """The same for `Serial No.`, `serial_no` and `SerialNo`, for `ä` and `ae`, for `é` and `e`."""
    plain = plain_characters(text).casefold().translate(_UMLAUTS)
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFD", plain))


def by_spelling(spellings: Mapping[T, str]) -> dict[str, T]:
    """Each meaning by the `letters` of its spellings, which are given with commas between them."""
    return {letters(one): meaning for meaning, text in spellings.items() for one in text.split(",")}


@dataclass(frozen=True, slots=True)
class Columns:
    """Names are in lower case, with `_` for spaces and without the heading's unit."""

    required: tuple[str, ...]
    optional: Callable[[str], bool]
    aliases: Mapping[str, str] = field(default_factory=dict)
    """Other headings for our columns. Case, spaces and punctuation do not matter."""
    fallbacks: Mapping[str, str] = field(default_factory=dict)
    """Like `aliases`, but used only if no better heading gives the column. The best is first."""
    dates: tuple[str, ...] = ()
    """In these columns, one date that shows the order of day and month settles the others."""
    dispensable: tuple[str, ...] = ()
    """If two headings give one of these columns, neither is used, and the file is not refused."""
    can_be_chosen: bool = False
    """The command takes `--column`, so errors may advise it."""
    seconds: Mapping[str, str] = field(default_factory=dict)
    """The column that a heading gives if a better heading has taken its first meaning."""
    suits: Mapping[str, Callable[[Sequence[str]], bool]] = field(default_factory=dict)
    """Tells from the texts under a heading whether they can be this column at all."""
    telltales: Mapping[str, Callable[[Sequence[str]], bool]] = field(default_factory=dict)
    """Tells that an unused heading may be this column, which it would be harmful to miss."""

    @property
    def named(self) -> list[str]:
        """The columns that a person can choose from. A list may take others too."""
        meanings = (*self.aliases.values(), *self.fallbacks.values(), *self.seconds.values())
        return list(dict.fromkeys((*self.required, *meanings)))

    def has(self, name: str) -> bool:
        return name in self.required or self.optional(name)


@dataclass(frozen=True, slots=True)
class Heading:
    text: str
    """As the file has it. A second heading with the same text ends in " (2)"."""
    name: str
    """Our name for it, or else its own name in our form."""
    unit: str = ""
    rank: int = 1
    """Where two headings give one column, the higher wins: 2 if chosen, below 1 for a fallback."""
    second: str = ""


@dataclass(frozen=True, slots=True)
class Header:
    grid: Grid
    """Its next line is the one below the header."""
    number: int
    headings: Sequence[Heading]
    sheets: Sequence[str]
    chosen: frozenset[str]
    """The columns of which a person has said where they are, or that there is none."""


class HeaderSearch:
    def __init__(self, path: Path, columns: Columns, chosen: Sequence[tuple[str, str]]) -> None:
        """`chosen` pairs our columns with their headings. An empty heading leaves a column out."""
        self._seconds = {letters(alias): name for alias, name in columns.seconds.items()}
        self._path, self._columns = path, columns
        self._aliases = {letters(alias): name for alias, name in columns.aliases.items()}
        self._fallbacks = {letters(alias): name for alias, name in columns.fallbacks.items()}
        self._ranks = {key: -place for place, key in enumerate(self._fallbacks)}
        self._chosen: dict[str, str] = {}
        for ours, theirs in chosen:
            name = self._aliases.get(letters(ours), _name(ours))
            if not columns.has(name):
                raise BadInput(f"--column: {ours[:40]!r} is not one of our columns")
            if theirs and _same_text(theirs) in map(_same_text, self._chosen.values()):
                raise BadInput(f"--column: the heading {theirs[:40]!r} is given twice")
            if self._chosen.setdefault(name, theirs) != theirs:
                raise BadInput(f"--column: {name} is given twice")
        self._wanted = {*columns.required, *(name for name in self._chosen if self._chosen[name])}
        self._cells_left = _CELLS_ABOVE_HEADER

    def find(self, grids: Sequence[Grid], notes: Sequence[str]) -> Header:
        """`notes` are on how the file was opened, and may explain why no table is found."""
        found: list[tuple[Grid, Line]] = []
        nearest: list[Heading] = []
        for grid in grids:
            lines = list(islice(grid.lines, LINES_ABOVE_HEADER))
            best: tuple[int, int] | None = None
            for place, line in enumerate(lines):
                headings = self._rough_headings(line)
                if self._missing(headings):
                    nearest = max(nearest, headings, key=self._closeness)
                    continue
                known = sum(self._columns.has(heading.name) for heading in headings)
                known = 0 if line.left_out else known
                best = (known, place) if best is None or known > best[0] else best
                # A title such as "Technicians" would do for a list that needs only a name.
                if (len(headings) > 1 and not line.left_out) or place > _TITLE_LINES:
                    break
            if best:
                below = chain(lines[best[1] + 1 :], grid.lines)
                found.append((replace(grid, lines=below), lines[best[1]]))
            if found and not grid.sheet:
                break
        if not found:
            error = self._not_found(nearest)
            problem = ". ".join((error.problem, *(note.rstrip(".") for note in notes)))
            told = BadFile(self._path, None, problem, in_form=error.in_form)
            raise told.asking(error.field, error.offers)
        if len(found) > 1:
            sheets = ", ".join(grid.sheet for grid, _ in found)
            problem = f"has such a table on the sheets {sheets}; choose with --sheet"
            error = BadFile(self._path, None, problem, in_form="Which sheet is to be read?")
            raise error.asking("sheet", [grid.sheet for grid, _ in found])
        return self._header(*found[0], [grid.sheet for grid in grids])

    def _rough_headings(self, line: Line) -> list[Heading]:
        """Enough to tell whether this is the header. Looking a unit up is slow, so few are."""
        texts = list(filter(None, heading_texts(line)))
        self._cells_left -= len(texts)
        if self._cells_left < 0:
            problem = "has too much text before any column names; save the table by itself"
            raise BadFile(self._path, None, problem)
        return [self._heading(text, self._wanted.__contains__) for text in texts]

    def _heading(self, text: str, matters: Callable[[str], bool]) -> Heading:
        plain = _DATE_PATTERN_IN_HEADING.sub("", _same_text(_REPEAT.sub("", text)))
        for name, theirs in self._chosen.items():
            if theirs and _same_text(theirs) == _same_text(text):
                return Heading(text, name, self._split_unit(plain, lambda _: True)[1], rank=2)
        # The N of `S/N` is not a newton.
        whole = letters(plain) in self._aliases
        stem, unit = (plain, "") if whole else self._split_unit(plain, matters)
        name = self._our_name(stem)
        second = self._seconds.get(letters(stem), "")
        name, second = ("" if one in self._chosen else one for one in (name, second))
        return Heading(text, name, unit, self._ranks.get(letters(stem), 1), second)

    def _our_name(self, stem: str) -> str:
        key = letters(stem)
        return self._aliases.get(key) or self._fallbacks.get(key) or _name(stem)

    def _split_unit(self, heading: str, matters: Callable[[str], bool]) -> tuple[str, str]:
        """`shaft (mm)` as `shaft` and mm."""
        for pattern in _UNIT_IN_HEADING:
            if (parts := pattern.fullmatch(heading)) and matters(self._our_name(parts[1])):
                self._cells_left -= len(Dimension)
                if unit := _unit(parts[2]):
                    return parts[1], unit
        return heading, ""

    def _missing(self, headings: Sequence[Heading]) -> list[str]:
        absent = self._wanted - {heading.name for heading in headings}
        names = dict.fromkeys((*self._columns.required, *self._chosen))
        return [name for name in names if name in absent]

    def _closeness(self, headings: Sequence[Heading]) -> tuple[int, int]:
        return -len(self._missing(headings)), len(headings)

    def _not_found(self, nearest: Sequence[Heading]) -> BadFile:
        missing = self._missing(nearest)
        if absent := [self._chosen[name] for name in missing if self._chosen.get(name)]:
            problem = f"has no heading {absent[0][:40]!r}; its headings are {_listed(nearest)}"
            return BadFile(self._path, None, problem)
        problem = f"has no column {', '.join(missing)}"
        if not (self._columns.can_be_chosen and len(nearest) > 1):
            return BadFile(self._path, None, f"{problem}; name the columns in a row above the data")
        problem = f"{problem}; {choose_column(missing[0], nearest)}"
        return which_column(self._path, problem, missing[0], nearest)

    def _header(self, grid: Grid, line: Line, sheets: Sequence[str]) -> Header:
        if any(line.cells[COLUMN_LIMIT:]):
            problem = f"has more than {COLUMN_LIMIT} columns; save the table by itself"
            raise BadFile(self._path, None, problem)
        headings = [self._heading(text, lambda _: True) for text in heading_texts(line)]
        return Header(
            grid, line.number, headings, list(filter(None, sheets)), frozenset(self._chosen)
        )


def _unit(text: str) -> str:
    for dimension in Dimension:
        with suppress(BadInput):
            return parse_unit(text, dimension)
    return ""


def with_units_from(header: Header, line: Line) -> Header | None:
    """None unless the line holds nothing but the columns' units, and no heading has another."""
    texts = [_text(cell).strip("()[]-– ") if isinstance(cell, str) else "0" for cell in line.cells]
    units = {place: _unit(text) for place, text in enumerate(texts[:COLUMN_LIMIT]) if text}
    if not units or not all(units.values()) or max(units) >= len(header.headings):
        return None
    headings = [replace(h, unit=h.unit or units.get(n, "")) for n, h in enumerate(header.headings)]
    agree = all(headings[place].unit == unit for place, unit in units.items())
    return replace(header, headings=headings) if agree else None


def heading_texts(line: Line) -> list[str]:
    texts, seen = [], Counter[str]()
    for text in map(_text, line.cells[:COLUMN_LIMIT]):
        seen[text] += 1
        texts.append(f"{text} ({seen[text]})" if text and seen[text] > 1 else text)
    return texts


def column_places(
    path: Path, columns: Columns, header: Header, lines: Sequence[Line]
) -> dict[str, int]:
    """Where each of our columns stands, from left to right."""
    headings, places = header.headings, dict[str, int]()

    def texts(place: int) -> list[str]:
        cells = {line.cells[place] for line in lines if line.cells[place:]}
        return sorted({f"{c:.15G}" if isinstance(c, float) else _text(c) for c in cells} - {""})

    def suits(name: str, place: int) -> bool:
        is_chosen = headings[place].rank > 1
        return name not in columns.suits or is_chosen or columns.suits[name](texts(place))

    for name in dict.fromkeys(h.name for h in headings if h.name and columns.has(h.name)):
        named = [place for place, heading in enumerate(headings) if heading.name == name]
        fitting = [place for place in named if suits(name, place)]
        if not fitting and name not in columns.required:
            continue
        rank = max(headings[place].rank for place in fitting or named)
        best = [place for place in fitting or named if headings[place].rank == rank]
        if not best[1:]:
            places[name] = best[0]
        elif name not in columns.dispensable:
            raise _two_columns(path, columns, header, name, [headings[place] for place in best])
    for place, heading in enumerate(headings):
        if heading.second and place not in places.values():
            places.setdefault(heading.second, place)
    for name in columns.telltales.keys() - places.keys() - header.chosen:
        for place, heading in enumerate(headings):
            if (
                place not in places.values()
                and heading.text
                and columns.telltales[name](texts(place))
            ):
                problem = (
                    f"its column {heading.text} seems to give the {name}; say so with "
                    f'--column "{name}={heading.text}", or deny it with --column "{name}="'
                )
                raise which_column(path, problem, name, [heading]).asking(name, [heading.text, ""])
    return dict(sorted(places.items(), key=lambda pair: pair[1]))


def _two_columns(
    path: Path, columns: Columns, header: Header, name: str, both: Sequence[Heading]
) -> BadFile:
    problem = f"row {header.number} has two {name} columns ({_listed(both)})"
    if not columns.can_be_chosen:
        return BadFile(path, None, f"{problem}; keep one")
    problem = f'{problem}; choose one, as in --column "{name}={both[0].text}"'
    return which_column(path, problem, name, both)


def which_column(path: Path, problem: str, name: str, headings: Sequence[Heading]) -> BadFile:
    """A screen puts this error as a question."""
    question = f"Which column of the file holds the {name.replace('_', ' ')}?"
    error = BadFile(path, None, problem, in_form=question)
    return error.asking(name, [heading.text for heading in headings if heading.text])


def choose_column(name: str, headings: Sequence[Heading]) -> str:
    """Advice for a column that no heading is known to give."""
    return f'say which it is with --column "{name}=HEADING" (headings: {_listed(headings)})'


def _listed(headings: Sequence[Heading]) -> str:
    texts = [heading.text for heading in headings if heading.text]
    return ", ".join(texts[:_HEADINGS_SHOWN]) + (", ..." if texts[_HEADINGS_SHOWN:] else "")


def _text(cell: Cell) -> str:
    return str(tidy(cell[:1000]))[:_LONGEST_HEADING] if isinstance(cell, str) else ""


def _same_text(text: str) -> str:
    return plain_characters(text).casefold().strip(" *:")


def _name(text: str) -> str:
    return re.sub(r"_?\._?", ".", re.sub(r"[^\w.]+", "_", _same_text(text))).strip("_.")
