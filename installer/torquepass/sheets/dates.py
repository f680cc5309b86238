"""Dates as people and spreadsheets write them. Day and month are never swapped on a guess."""

import re
from calendar import monthrange
from collections.abc import Iterable
from datetime import date
from typing import Literal

from torquepass.quantities.numerals import plain_characters
from torquepass.text.errors import BadInput

DateOrder = Literal["dmy", "mdy"]

# Not from the calendar module, whose names follow the locale.
_MONTHS = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "januari februari maart april mei juni juli augustus september oktober november december",
)
_OTHER_SPELLINGS = {"mrz": 3, "maerz": 3, "jän": 1, "jänner": 1, "mrt": 3}
# The second form is DB2's, which Maximo passes on.
_TIME = re.compile(
    r"[t ]\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m|z|[+-]\d\d:?\d\d)?$"
    r"|(?<=-\d\d)-\d\d\.\d\d\.\d\d(\.\d+)?$"
)
_IN_FIGURES = re.compile(r"[0-9]{1,2}([-/.]) ?[0-9]{1,2}\1 ?[0-9]{2,4}")
_MONTH_ONLY = (
    re.compile(r"(?P<month>[0-9]{1,2}|[^\W\d]+)[-/., ]{1,3}(?P<year>[0-9]{4})"),
    re.compile(r"(?P<year>[0-9]{4})[-/. ]{1,3}(?P<month>[0-9]{1,2}|[^\W\d]+)"),
)
_EARLIEST_YEAR = 1980


def parse_date(text: str, order: DateOrder | None, *, typed: bool) -> date:
    """A month alone is its last day."""
    plain = _plain(text)
    for pattern in _MONTH_ONLY:
        if (named := pattern.fullmatch(plain)) and (first := _date(**named.groupdict(), day="1")):
            return last_day_of(first)
    dates = _dates(plain, order)
    if len(dates) > 1:
        doubt = f"{text} could be {' or '.join(map(str, dates))}"
        if typed:
            raise BadInput(f"{doubt}; type one of those")
        raise BadInput(f"{doubt}; give --dates dmy or --dates mdy", field="dates", in_form=doubt)
    if not dates:
        kind = f"{order} date" if order else "date"
        raise BadInput(f"{text[:40]!r} is not a {kind}; write it like 2027-03-31")
    return dates[0]


def last_day_of(month: date) -> date:
    return date(month.year, month.month, monthrange(month.year, month.month)[1])


def settled_orders(texts: Iterable[str]) -> dict[str, DateOrder]:
    """The order that a file's dates prove, by their separator. Nothing, if they disagree.

    31.03.2027 says nothing about 03/04/2027, which another person or program wrote.
    """
    proved: set[tuple[str, DateOrder]] = set()
    for text in set(texts):
        plain = _plain(text)
        if (separator := separator_of(text)) and len(_dates(plain, None)) == 1:
            day_first, month_first = _dates(plain, "dmy"), _dates(plain, "mdy")
            if bool(day_first) != bool(month_first):
                proved.add((separator, "dmy" if day_first else "mdy"))
    return dict(proved) if len({order for _, order in proved}) == 1 else {}


def separator_of(text: str) -> str:
    """Empty unless the date is all in figures, and starts with a day or a month."""
    return found[1] if (found := _IN_FIGURES.fullmatch(_plain(text))) else ""


def looks_like_date(text: str) -> bool:
    """`2-Jan`, `01. Feb` or `1/2/2013`: what a spreadsheet makes of 1/2 or 1/2-13."""
    pattern = r"\d+([-/.])\d+\1\d+|\d\d?(-|\. ?)[^\W\d]{3}\.?(-\d+)?|[^\W\d]{3}-\d\d"
    return re.fullmatch(pattern, text) is not None


def _plain(text: str) -> str:
    return _TIME.sub("", plain_characters(text[:120]).casefold())


def _dates(plain: str, order: DateOrder | None) -> list[date]:
    plain = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", plain)
    parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", plain))
    readings = _readings(parts, order) if len(parts) == 3 and len(plain) <= 40 else []
    return sorted({found for reading in readings if (found := _date(*reading))})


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
    try:
        number = _month_named(month) if month.isalpha() else int(month)
        found = date(int(f"20{year}" if len(year) == 2 else year), number, int(day))
    except (ValueError, OverflowError):
        return None
    return found if found.year >= _EARLIEST_YEAR else None


def _month_named(word: str) -> int:
    """0 if it names none, or two as `jui` does."""
    named = {
        number
        for names in _MONTHS
        for number, name in enumerate(names.split(), 1)
        if len(word) >= 3 and name.startswith(word)
    }
    return named.pop() if len(named) == 1 else _OTHER_SPELLINGS.get(word, 0)
