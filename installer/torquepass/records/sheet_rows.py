"""The rows of an xlsx sheet, as XML.

XlsxWriter escapes every cell anew, which takes ten times as long. A test holds this to its output.
"""

import math
import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import partial
from xml.sax.saxutils import escape

from torquepass.records.columns import Cell
from torquepass.text import printable

# Printable text has neither of these.
_ROW = "\0"
DATE_STYLE = "\1"
"""Stands for the number that the workbook gives to the style of a date."""

_MOST_CHARACTERS = 32_767
_LIKE_AN_ESCAPE = re.compile("_x[0-9a-fA-F]{4}_")
_DAY_0, _A_DAY = datetime(1899, 12, 30, tzinfo=UTC), timedelta(days=1)


def row_xml(number: int, cells: str) -> str:
    return f'<row r="{number}">{cells.replace(_ROW, str(number))}</row>'


def cell_xml(letters: str, zone: int | None) -> Callable[[Cell], str]:
    """For the column with these letters. `zone` makes it a date: 0 in UTC, 1 in local time."""
    start = f'<c r="{letters}{_ROW}"'
    return partial(_plain, start) if zone is None else partial(_date, start, bool(zone))


def _plain(start: str, cell: Cell) -> str:
    """Text stays text, even if it looks like a formula or a link."""
    if isinstance(cell, str):
        text = _LIKE_AN_ESCAPE.sub(r"_x005F\g<0>", printable(cell)[:_MOST_CHARACTERS])
        spaces = "" if text == text.strip() else ' xml:space="preserve"'
        return f'{start} t="inlineStr"><is><t{spaces}>{escape(text)}</t></is></c>'
    if isinstance(cell, bool):
        return f'{start} t="b"><v>{cell:d}</v></c>'
    return "" if cell is None or not math.isfinite(cell) else f"{start}><v>{cell:.16G}</v></c>"


def _date(start: str, local: bool, stored: Cell) -> str:
    """A date cell has no zone. A damaged time, or one before a spreadsheet's first, gets none."""
    try:
        moment = datetime.fromisoformat(str(stored))
        utc = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).astimezone(UTC)
        shown = utc.astimezone().replace(tzinfo=UTC) if local else utc
    except (ValueError, OverflowError, OSError):
        return ""
    days = (shown - _DAY_0) / _A_DAY
    return f'{start} s="{DATE_STYLE}"><v>{days:.16G}</v></c>' if utc.year > 1900 else ""
