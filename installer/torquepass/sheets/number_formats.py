"""What a workbook's cell shows, given what it stores and its number format."""

import re
from dataclasses import dataclass
from datetime import date, timedelta

from torquepass.sheets.grid import Cell, Month, Unusable

NO_RESULT = Unusable("a formula with no stored result; open the file and save it again")

_TIME = Unusable("a time of day; format the column as text and type it again")
_LITERAL = re.compile(r'"[^"]*"|\[(?!hh?\]|mm?\]|ss?\])[^]]*\]|[_\\].')
_DURATION = re.compile(r"\[(hh?|mm?|ss?)\]")
_LONGEST_CODE = 255
_DAY_MS = 86_400_000


@dataclass(frozen=True, slots=True)
class NumberFormat:
    is_date: bool = False
    is_duration: bool = False
    hides_day: bool = False
    digits: int = 0
    """A whole number is filled up to so many digits with zeros."""

    @classmethod
    def of(cls, code: str) -> "NumberFormat":
        shown = _LITERAL.sub("", code[:_LONGEST_CODE]).partition(";")[0].casefold()
        return cls(
            is_date=re.search("[dmhys]", shown) is not None,
            is_duration=_DURATION.search(shown) is not None,
            hides_day="y" in shown and "d" not in shown,
            digits=len(code) if re.fullmatch("0{2,255}", code) else 0,
        )

    def number(self, stored: str, *, from_1904: bool = False) -> Cell:
        try:
            value = float(stored)
            if self.is_date:
                return self._day_count(value, from_1904)
        except (ValueError, OverflowError):
            return Unusable("not a valid number or date; type it again")
        if self.digits and value.is_integer():
            return (stored if stored.isdecimal() else str(int(value))).zfill(self.digits)
        return value

    def iso_date(self, stored: str) -> Cell:
        try:
            day = date.fromisoformat(stored.strip()[:10])
        except ValueError:
            return _TIME if re.match(r"P|T?\d\d:", stored) else stored
        # A time with no date is stored on the day before the calendar starts.
        return _TIME if day.year < 1900 else self._day(day)

    def _day_count(self, value: float, from_1904: bool) -> Cell:
        days = round(value * _DAY_MS) // _DAY_MS
        if self.is_duration or days == 0:
            return _TIME
        if from_1904:
            return self._day(date(1904, 1, 1) + timedelta(days))
        # Excel counts a 29 February 1900, which did not exist.
        return self._day(date(1899, 12, 30) + timedelta(days + (0 < days < 60)))

    def _day(self, day: date) -> date:
        # A spreadsheet stores a typed 03/2027 as 1 March, and shows it without the day.
        return Month(day.year, day.month, 1) if day.day == 1 and self.hides_day else day
