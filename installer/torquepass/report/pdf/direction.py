"""Puts Arabic and Hebrew phrases in their order within a line of English.

Unicode's own algorithm would draw a date that follows an Arabic name into the name, and print it
as 31-03-2026. Here a phrase ends with its last right-to-left word or the plain number after it,
and a figure never changes its order.
"""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

_LETTER = "[\u0590-\u065f\u066d-\u06ef\u06fa-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]"
# Such as M8, 12.5 mm or CV-12. A word in small letters is one of ours, and ends the phrase.
_FIGURE = r"[-+±]?[\dA-Z](?:[\dA-Za-z°%]|[-.,:/·×٫٬](?=[\dA-Za-z]))*+(?: (?:mm|in|N·m|Nm)\b)?"
_WORD = rf"{_LETTER}(?:{_LETTER}|[\u200c\u200d])*+"
_GAP = r"[-–/.,!?_ ]"
_PART = rf"(?:{_WORD}|{_FIGURE}|{_GAP})"
_BRACKETS = rf"\((?={_PART}*?{_LETTER}){_PART}++\)"
_NUMBER = r"[- ]?\d++(?=$|[,;:.]?(?: (?!mm|in\b|N·?m|lbf)|$)|[”)])"
# A comma and a space before anything but more of the phrase is one of our own lists.
_LINK = rf"(?:(?!, [\dA-Z])(?:{_GAP}|{_FIGURE}))*+"
_PHRASE = re.compile(rf"{_WORD}(?:{_LINK}(?:{_WORD}|{_BRACKETS}))*+(?:{_NUMBER})?")


class Span(NamedTuple):
    text: str
    level: int
    """0 in English, 1 in a right-to-left phrase, and 2 in a figure within such a phrase."""


def spans(text: str) -> list[Span]:
    """In the order of reading."""
    found, done = [], 0
    for phrase in _PHRASE.finditer(text):
        found.append(Span(text[done : phrase.start()], 0))
        parts = re.split(rf"((?:(?<= )|(?![-+±])){_FIGURE}(?: {_FIGURE})*+)", phrase[0])
        found += [Span(part, 1 + number % 2) for number, part in enumerate(parts)]
        done = phrase.end()
    return [span for span in (*found, Span(text[done:], 0)) if span.text]


def left_to_right(levels: Sequence[int]) -> list[int]:
    """For the pieces of one line, their indexes in the order in which they are drawn."""
    order: list[int] = []
    for in_phrase, indexes in groupby(range(len(levels)), lambda index: levels[index] > 0):
        runs = [list(run) for _, run in groupby(indexes, levels.__getitem__)]
        for run in reversed(runs) if in_phrase else runs:
            order += reversed(run) if levels[run[0]] == 1 else run
    return order
