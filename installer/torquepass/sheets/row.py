"""One row of a table, or one filled-in form, read as text, numbers, quantities and dates."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Literal

from torquepass import text as texts
from torquepass.quantities.numerals import format_number, parse_number, plain_characters
from torquepass.quantities.units import Dimension, parse_unit, to_metric
from torquepass.sheets.dates import DateOrder, last_day_of, parse_date, separator_of
from torquepass.sheets.grid import CELL_LIMIT, Cell, Month, Unusable
from torquepass.text.errors import BadInput, bad_field

DecimalMark = Literal["point", "comma"]

NOTATIONS = ("dates", "decimal")
"""An error has one of these as its field if the way out is to say how the whole file writes."""

_INVISIBLE = re.compile("[\x00\u200b\ufeff]")
_KEPT_AS_TEXT = re.compile(r'="(.*)"')
_ERROR = re.compile(r"#(N/A|NV|[A-Z/]+0?[!?]|#+)")
_EXPONENT = re.compile(r"[-+]?\d+([.,]\d+)?[eE][-+]?\d{1,3}")
_ROUNDED_CODE = re.compile(r"\d([.,]\d+)?E\+\d\d")
_TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_AMOUNT = re.compile(r"([-+]?[\d .,'/^-]*\d\.?(?:[eE][-+]?\d+)?)\s*(.*)")
_RANGE_MARK = re.compile(r"(?<=.) ?(?:-|to|bis|à|a|tot|÷|\.{2,3}|~|—) ?(?=\d)", re.IGNORECASE)
_SECOND_RANGE = re.compile(r"(?<=[^\W\d])\.? ?(\(\d[^()]*\)|/ ?\d.*)$")
_LARGEST = 1e12


@dataclass(frozen=True, slots=True, kw_only=True)
class Notation:
    """How a file writes numbers and dates, as far as that is known."""

    decimal: DecimalMark | None = None
    dates: DateOrder | None = None
    """As the user gave it. It holds for every date."""
    settled: Mapping[str, DateOrder] = field(default_factory=dict)
    """The order that the file's own dates prove, by their separator."""
    point_may_group: bool = False
    """`1.250` could be a thousand and more."""


@dataclass(frozen=True, slots=True)
class Row:
    """Every error names its column."""

    cells: Mapping[str, Cell]
    number: int = 0
    notation: Notation | None = None
    """None for what a person has just typed."""
    units: Mapping[str, str] = field(default_factory=dict)
    """The unit that a column's heading gives, by column."""
    headings: Mapping[str, str] = field(default_factory=dict)
    """What the file calls each column."""
    section: str = ""
    """The last heading that stands between the rows above this one."""

    @property
    def typed(self) -> bool:
        """A person has just typed it, and it is not from a file."""
        return self.notation is None

    def filled(self, column: str) -> bool:
        return self._cell(column) != ""

    def text(self, column: str, limit: int = texts.NAME_LIMIT) -> str:
        """Empty for an empty cell."""
        with self.blaming(column):
            text = _as_text(self._value(column))
            return text and texts.field("it", text, limit)

    def shown(self, column: str) -> str:
        """The cell for a person to look at, whatever is wrong with it."""
        cell = self._cell(column)
        return "?" if isinstance(cell, Unusable) else texts.printable(_as_text(cell))

    def name(self, column: str) -> str:
        """Text that identifies something: never empty, and not garbled by the spreadsheet."""
        text = self.text(column)
        with self.blaming(column):
            value = self._required(column)
            if isinstance(value, date) or _ROUNDED_CODE.fullmatch(text):
                raise garbled(text, "a date" if isinstance(value, date) else "a rounded number")
        return text

    def is_number(self, column: str) -> bool:
        cell = self._cell(column)
        return isinstance(cell, float) or bool(re.fullmatch(r"-?\d+([.,]\d+)?", str(cell)))

    def amount(self, column: str) -> float:
        with self.blaming(column):
            number, unit = self._number_and_unit(column)
            if unit:
                raise BadInput(f"{self.text(column)!r} is not a plain number; leave out {unit!r}")
            return number

    def whole(self, column: str, least: int, most: int) -> int:
        text = self.text(column)
        # As a count, 1,200 has one meaning. 1,000 still has two.
        written = isinstance(self._cell(column), str)
        grouped = written and _TWO_WAYS.fullmatch(text) and not text.endswith("000")
        number = float(re.sub("[.,]", "", text)) if grouped else self.amount(column)
        if not (number.is_integer() and least <= number <= most):
            raise bad_field(column, f"{number:.15g} is not a whole number from {least} to {most}")
        return int(number)

    def quantity(self, column: str, dimension: Dimension, unit_column: str = "") -> float:
        """In the metric unit. Cell, heading or `unit_column` gives the unit; none may disagree."""
        return to_metric(*self.as_written(column, dimension, unit_column))

    def as_written(
        self, column: str, dimension: Dimension, unit_column: str = ""
    ) -> tuple[float, str]:
        """The number and unit of a quantity, not converted."""
        beside = self.text(unit_column)
        with self.blaming(column):
            number, own = self._number_and_unit(column)
            spelled = filter(None, (own, self.units.get(column), beside))
            units = sorted({parse_unit(text, dimension) for text in spelled})
            if not units:
                example = f"{format_number(number, 9)} {dimension}"
                has_column = self.notation and unit_column in self.cells
                where = f"fill in the column {unit_column}, or " if has_column else ""
                raise BadInput(
                    f"has no unit; {where}write it like {example}",
                    in_form=f"{self.text(column)} has no unit; write it like {example}",
                )
            if len(units) > 1:
                raise BadInput(f"is given in both {' and '.join(units)}; keep the right unit")
            return number, units[0]

    def span(self, column: str, dimension: Dimension, unit_column: str = "") -> tuple[float, float]:
        """The two ends of `40-200 Nm` or `7,5 bis 50`. The unit is found as for `quantity`.

        Of `40-200 Nm (30-150 ft-lb)`, which is one range in two units, the first is read.
        """
        text = self.name(column)
        ends = _RANGE_MARK.split(_SECOND_RANGE.sub("", plain_characters(text)))
        amounts = [found for end in ends if (found := _AMOUNT.fullmatch(end))]
        if len(ends) != 2 or len(amounts) != 2:
            raise bad_field(column, f"{text!r} is not a range; write it like 40-200 {dimension}")
        low, high = amounts
        low_text = low[0] if low[2] else f"{low[0]} {high[2]}"
        return (
            self.with_cell(column, low_text).quantity(column, dimension, unit_column),
            self.with_cell(column, high[0]).quantity(column, dimension, unit_column),
        )

    def with_cell(self, column: str, cell: Cell) -> "Row":
        return replace(self, cells={**self.cells, column: cell})

    def day(self, column: str) -> date:
        """A month with no day gives its last day."""
        with self.blaming(column):
            value = self._required(column)
            if isinstance(value, Month):
                return last_day_of(value)
            if isinstance(value, float) and value < 10_000:
                raise BadInput(f"{value:g} is a number; write the date like 2027-03-31")
            if self.notation is None:
                return parse_date(_as_text(value), None, typed=True)
            if re.fullmatch(r"\d{5}(\.\d+)?", _as_text(value)):
                # Workbooks count days from 1900 or from 1904.
                raise BadInput(f"{_as_text(value)} is a count of days; format the column as dates")
            text = _as_text(value)
            order = self.notation.dates or self.notation.settled.get(separator_of(text))
            return parse_date(text, order, typed=False)

    @contextmanager
    def blaming(self, column: str) -> Iterator[None]:
        """Puts the column's name before any error in the block."""
        try:
            yield
        except BadInput as error:
            field = error.field if error.field in NOTATIONS else column
            named = bad_field(
                field, str(error), name=column, in_form=error.in_form, offers=error.offers
            )
            named.column = column
            raise named from error

    def _cell(self, column: str) -> Cell:
        return tidy(self.cells.get(column, ""))

    def _value(self, column: str) -> str | float | date:
        cell = self._cell(column)
        if isinstance(cell, Unusable):
            raise BadInput(f"is {cell.reason}")
        if isinstance(cell, str) and _ERROR.fullmatch(cell):
            raise BadInput(f"is the spreadsheet error {cell}; type the value")
        return cell

    def _required(self, column: str) -> str | float | date:
        if not self.filled(column):
            raise BadInput(
                f"is empty; fill it in{'' if self.typed else ', or delete the row'}",
                in_form="it is empty; fill it in",
            )
        return self._value(column)

    def _number_and_unit(self, column: str) -> tuple[float, str]:
        value, unit = self._required(column), ""
        if isinstance(value, date):
            raise garbled(str(value), "a date")
        if isinstance(value, str):
            found = _AMOUNT.fullmatch(plain_characters(value)[: texts.NAME_LIMIT])
            if found is None:
                raise BadInput(f"{value[:40]!r} is not a number; write it like 12.5")
            value, unit = self._number(found[1]), found[2]
        if not abs(value) < _LARGEST:
            raise BadInput(f"{value:g} is too large; check the figure")
        return value, unit

    def _number(self, text: str) -> float:
        if _EXPONENT.fullmatch(text):
            return float(text.replace(",", "."))
        if self.notation and (two_ways := _TWO_WAYS.fullmatch(text)):
            mark = two_ways[1]
            grouped, decimal = text.replace(mark, ""), text.replace(mark, ".")
            if self.notation.decimal:
                is_decimal = (mark == ",") == (self.notation.decimal == "comma")
                return float(decimal if is_decimal else grouped)
            if mark == "," or self.notation.point_may_group:
                doubt = f"{text} could mean {grouped} or {float(decimal):g}"
                raise BadInput(
                    f"{doubt}; name the file's decimal mark with "
                    "--decimal point or --decimal comma",
                    field="decimal",
                    in_form=doubt,
                )
        return parse_number(text)


def tidy(cell: Cell) -> Cell:
    """Text on one line, without padding or what cannot be seen."""
    if not isinstance(cell, str):
        return cell
    if len(cell) > CELL_LIMIT:
        return Unusable(f"longer than {CELL_LIMIT} characters; shorten it")
    text = " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", cell)).split())
    return kept[1] if (kept := _KEPT_AS_TEXT.fullmatch(text)) else text


def garbled(text: str, into: str) -> BadInput:
    return BadInput(
        f"the spreadsheet has turned it into {into} ({text}); "
        "format the column as text and type it again"
    )


def _as_text(value: str | float | date) -> str:
    if not isinstance(value, float):
        return str(value)
    # A spreadsheet keeps 15 digits, so a longer serial number has lost its end.
    return f"{value:.15G}"
