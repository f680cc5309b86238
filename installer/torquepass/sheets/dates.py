"""Dates as people and spreadsheets write them. Day and month are never swapped on a guess."""

import re
from datetime import date
from typing import Literal

from torquepass.errors import BadInput
from torquepass.numerals import plain_characters

DateOrder = Literal["dmy", "mdy"]

# Not from the calendar module, whose names follow the locale.
_MONTHS = "january february march april may june july august september october november december"
_TIME = re.compile(r"[t ]\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m|z|[+-]\d\d:?\d\d)?$")
_EARLIEST_YEAR = 1980


def parse_date(text: str, order: DateOrder | None, way_out: str) -> date:
    """`way_out` is the advice for a date that can be read in two ways."""
    plain = _TIME.sub("", plain_characters(text).casefold())
    plain = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", plain)
    parts = re.findall(r"[0-9]+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", plain))
    readings = _readings(parts, order) if len(parts) == 3 and len(plain) <= 40 else []
    dates = sorted({found for reading in readings if (found := _date(*reading))})
    if len(dates) > 1:
        raise BadInput(f"{text} could be {' or '.join(map(str, dates))}; {way_out}")
    if not dates:
        kind = f"{order} date" if order else "date"
        raise BadInput(f"{text[:40]!r} is not a {kind}; write it like 2027-03-31")
    return dates[0]


def looks_like_date(text: str) -> bool:
    """`2-Jan`, `01. Feb` or `1/2/2013`: what a spreadsheet makes of 1/2 or 1/2-13."""
    pattern = r"\d+([-/.])\d+\1\d+|\d\d?(-|\. ?)[^\W\d]{3}\.?(-\d+)?|[^\W\d]{3}-\d\d"
    return re.fullmatch(pattern, text) is not None


def _readings(parts: list[str], order: DateOrder | None) -> list[tuple[str, str, str]]:
    """Each year, month and day that the parts could stand for."""
    first, second, third = parts
    if len(first) == 4 and first.isdigit():
        return [(first, second, third)]
    by_order = {"dmy": (third, second, first), "mdy": (third, first, second)}
    if not (first.isdigit() and second.isdigit()):
        return list(by_order.values())
    if order:
        return [by_order[order]]
    return [*by_order.values(), (first, second, third)]


def _date(year: str, month: str, day: str) -> date | None:
    names = (n for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(month))
    try:
        number = next(names, 0) if month.isalpha() and len(month) >= 3 else int(month)
        found = date(int(f"20{year}" if len(year) == 2 else year), number, int(day))
    except (ValueError, OverflowError):
        return None
    return found if found.year >= _EARLIEST_YEAR else None
