"""Reads a store's item text, or what was measured on a part, into words, numbers and screws."""

import re
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property

from torquepass.catalog.device import SCREW_LIMIT
from torquepass.catalog.threads import parse_thread
from torquepass.catalog.vocabulary import COMMON, FILLERS, Vocabulary
from torquepass.quantities.numerals import format_number, parse_whole, plain_characters
from torquepass.quantities.units import Dimension, split_quantity, to_metric, with_unit
from torquepass.text.errors import BadInput, blaming


class Size(StrEnum):
    """What can be measured on a part. The search reads each value as that size's label."""

    SHAFT = "shaft"
    INNER = "inside"
    OUTER = "outside"
    WIDTH = "width"


_LABELS = {
    Size.SHAFT: "shaft|shft|welle",
    Size.INNER: r"inside|inner|bored?|i[./]?d\.?",
    Size.OUTER: r"outside|outer|o[./]?d\.?",
    Size.WIDTH: r"width|wide|wd|long|length|lg|thick|thk|[wb](?= ?=)",
}
_FRACTION = r"(?:(?<![\d.])\d{1,2}[ .-])?(?<!\d)\d{1,2}/(?:64|32|16|8|4|2)(?!\d)"
NUMBER = rf"{_FRACTION}|\d+(?:\.\d+)?|(?<![\w.])\.\d+"
_END = r"(?![^\W\d_x])"
_TOKEN = re.compile(
    rf"(?P<number>{NUMBER})(?: ?(?P<unit>(?:mm|cm|inch(?:es)?|ins?|zoll){_END}|\"|''))?"
    r"|(?P<times>(?<![^\W\d_m])[x×*](?![^\W\d_])|(?<=in)x(?=\d)|[×*])"
    + "".join(rf"|(?P<{size.name}>(?:{label})(?![^\W\d_]))" for size, label in _LABELS.items())
    + r"|(?P<word>[^\W\d_]+)|(?P<stop>[,;])"
)
_SCREW_WORD = r"(?:screws?|bolts?|scr|schrauben)\b"
_COUNT = r"(?<![\w./])(?<![x×*] )(?P<count>\d{1,3})"
_THREAD = (
    r"(?P<thread>(?:(?<![^\Wx])|(?<=\dx))m ?\d{1,2}(?!\d)(?:[x×]\d+(?:\.\d+)?(?![\d.]*[x×]))?"
    r"|(?<![\d/])\d{1,2}/\d{1,2}\"? ?(?:- ?\d\d(?!\d) ?(?:un[cf]?|n[cf]\b|bs[wf])?|u?n[cf]|bs[wf])"
    r"(?:(?<=[cf])-[123][ab]\b)?"
    r"|(?<=thread )(?:(?:\d )?\d+/\d+|#?\d+)\"?(?:-\d+)?(?: (?:un[cf]?|n[cf]|bs[wf]))?"
    r"|#\d{1,2}-\d\d)"
)
_SCREWS = re.compile(
    rf"(?:{_COUNT} ?(?:[x×*-]|off|pcs|(?:x )?{_SCREW_WORD}(?: of|,)?) ?)?"
    rf"{_THREAD}(?: {_SCREW_WORD})?"
)
_COUNT_ALONE = re.compile(
    rf"{_COUNT} ?(?:x ?)?{_SCREW_WORD}|\b(?:screws|bolts|count)[ :=]+(?P<after>\d{{1,3}})\b"
)
_COUNT_BEFORE = re.compile(r'(?:(?<=[\d,"] )|(?<=mm )|(?<=in )|(?<=,)|^)(\d{1,2}) (?=m\d)')
_NO_SIZE = re.compile(
    r"\b(?:p/?n|part ?(?:no|nr|number)|sap|sku|item|stock|art|ref|code|mat|qty|pos|din|iso|grade"
    r"|dwg|rev|bin)\b[ .:#=]*(?:no\b[ .:]*)?(?P<code>[a-z-]*\d[\w./-]*)"
    r"|(?<![\w.])\d[\d.]* ?(?:k?n[ .·-]?m|rpm|kw|hp|kg|lbs?(?:/ft|/in)?|ft[ ./-]?lbs?|in/lbs?"
    r"|shore|sha|pcs?|ea|off)\b"
    r"|(?<![\w./])(?:\d+-)*(?:\d{5,}|0\d{3})(?:[-.]\d+)*(?![\w/])"
    r"|(?<=\d) ?[hgk][6-9]\b"
)
_DECIMAL_COMMA = re.compile(r"(?<![\d.])(\d{1,3}),(\d{1,2}(?![\d/])|\d{3,4}(?= ?(?:\"|in)))")
# No part in the catalog fits a shaft of less than this many millimetres.
_LEAST_MM = 5


@dataclass
class Number:
    value: float
    """As it was written, in whatever unit."""
    unit: str = ""
    size: Size | None = None
    labelled: bool = False
    """A word says which size it is. Otherwise only its place in `100 x 145` does."""
    after_name: bool = False
    """It follows a type's name, as in HRC 110, so it can only be that type's size."""
    foreign: bool = False
    """It is part of a code that the catalog does not know, such as SS316."""

    @cached_property
    def mm(self) -> float:
        return to_metric(self.value, "in") if self.unit == "in" else self.value

    @property
    def is_measured(self) -> bool:
        return bool(self.size or self.unit or not self.value.is_integer())


@dataclass(slots=True)
class Query:
    words: set[str] = field(default_factory=set)
    """Known words, and the numbers of series such as 7012."""
    numbers: list[Number] = field(default_factory=list)
    count: int | None = None
    thread: str | None = None
    unused: list[str] = field(default_factory=list)

    @property
    def has_sizes(self) -> bool:
        return bool(self.count or self.thread) or any(number.size for number in self.numbers)


def value_of(number: str) -> float:
    """Of text that `NUMBER` matches."""
    if "/" not in number:
        return float(number)
    *whole, above, below = map(int, re.split("[ ./-]", number))
    return sum(whole) + above / below


def readings(text: str, vocabulary: Vocabulary, codes: Container[str]) -> Iterator[Query]:
    """Each way to read it, the likelier first.

    The comma in `110,42` is a decimal mark or parts two numbers. In `14 M12`, 14 is a count of
    screws or a size.
    """
    plain = re.sub("[ø⌀]", " ", plain_characters(text).casefold())
    texts = [_DECIMAL_COMMA.sub(r"\1.\2", plain), plain]
    is_list = re.search(r"[^\W\d],\S|,[^\W\d]", plain)
    texts = texts[::-1] if is_list else texts
    for one in dict.fromkeys([*(_COUNT_BEFORE.sub(r"\1 x ", one) for one in texts), *texts]):
        yield _Reader(vocabulary, codes).read(one)


class _Reader:
    def __init__(self, vocabulary: Vocabulary, codes: Container[str]) -> None:
        self._vocabulary, self._codes, self._query = vocabulary, codes, Query()

    def read(self, text: str) -> Query:
        text = re.sub(r"(?<![\d.])(\d{4})([.,/-][01](?![\d/]|[ .-]\d+/))?", self._code, text)
        text = re.sub(r"(?<=\d{4};)[ -]?in\b", " inch;", text)
        text = _SCREWS.sub(self._screws, text)
        text = _NO_SIZE.sub(self._no_size, _COUNT_ALONE.sub(self._count, text))
        self._take(list(_TOKEN.finditer(self._joined(text))))
        query = self._query
        has_code = any(word in self._codes for word in query.words)
        if not has_code and all(number.foreign for number in query.numbers):
            for number in query.numbers:
                number.foreign = False
        return query

    def _code(self, found: re.Match[str]) -> str:
        """Sets a series' number apart, so that it joins no size."""
        code, rest = found[1], found[2] or ""
        before, after = found.string[: found.start()], found.string[found.end() :]
        run_on = after[:1].isdigit() and not re.search(r"(rfn|rl|tl|tb) ?$", before)
        if code not in self._codes or run_on or re.match(r" ?(mm|n.?m|rpm)\b", after):
            return found[0]
        if rest and f"{code}.{rest[1]}" in self._codes:
            return f"{code}.{rest[1]};"
        return f"{code};{rest}"

    def _screws(self, found: re.Match[str]) -> str:
        try:
            self._query.thread = parse_thread(found["thread"])
        except BadInput:
            # No screw has this thread, and so no part may match.
            self._query.thread = found["thread"].upper()
        if found["count"]:
            self._query.count = int(found["count"])
        return ";"

    def _count(self, found: re.Match[str]) -> str:
        self._query.count = int(found["count"] or found["after"])
        return ";"

    def _no_size(self, found: re.Match[str]) -> str:
        # A part number can be the designation itself: P/N RL2517D50.
        letters = re.match(r"[a-z]*", found["code"] or "")
        if letters and (self._vocabulary.knows(letters[0]) or found["code"] in self._codes):
            return f";{found['code']}"
        self._query.unused.append(found[0].strip())
        return " "

    def _joined(self, text: str) -> str:
        """FENA FLEX and T/LOCK as one word each."""

        def join(found: re.Match[str]) -> str:
            return found[1] if self._vocabulary.knows(found[1] + found[2]) else found[0]

        return re.sub(r"\b([a-z]+)[ ./-](?=([a-z]+))", join, text)

    def _take(self, tokens: list[re.Match[str]]) -> None:
        numbers: dict[int, Number] = {}
        chains: list[list[Number]] = []
        after_name = foreign = False
        for place, token in enumerate(tokens):
            if token["word"]:
                following = tokens[place + 1] if place + 1 < len(tokens) else None
                after_name, foreign = self._word(token, following)
                continue
            if token["number"] in self._codes and not token["unit"]:
                self._query.words.add(token["number"])
            elif token["number"]:
                number = numbers[place] = _number(token)
                number.after_name, number.foreign = after_name, foreign
                if place - 2 in numbers and tokens[place - 1]["times"]:
                    chains[-1].append(number)
                else:
                    chains.append([number])
            after_name, foreign = after_name and bool(token["stop"]), False
        _label(tokens, numbers)
        for chain in chains:
            _settle(chain)
        self._query.numbers = list(numbers.values())

    def _word(self, token: re.Match[str], following: re.Match[str] | None) -> tuple[bool, bool]:
        """Whether the word names a type, and whether it starts an unknown code."""
        word = token["word"]
        has_number = bool(following and following["number"])
        # The F of F90 is a name, and that of a type F flange is not.
        if word in FILLERS or (len(word) == 1 and not has_number):
            return False, False
        if meant := self._vocabulary.meaning(word):
            self._query.words.update(meant)
            return meant[-1] == "rfn" or meant[-1] not in COMMON, False
        code = re.match(r"\w+-?\d[\w.]*", token.string[token.start() :])
        self._query.unused.append(code[0] if code else word)
        return False, bool(code)


def _number(token: re.Match[str]) -> Number:
    text, unit = token["number"], token["unit"] or ""
    value = value_of(text)
    if unit in {"mm", "cm"}:
        return Number(value * (10 if unit == "cm" else 1), "mm")
    in_inches = unit or "/" in text or re.fullmatch(r"\d?\d?\.\d{3,}", text)
    return Number(value, "in" if in_inches else "")


def _label(tokens: list[re.Match[str]], numbers: dict[int, Number]) -> None:
    """Labels stand before their numbers, as in `OD 145`, or after them, as in `145 OD`."""
    places = [n for n, token in enumerate(tokens) if token["word"] not in FILLERS]
    labels = [
        (index, size) for index, n in enumerate(places) for size in Size if tokens[n][size.name]
    ]

    def beside(index: int) -> Number | None:
        number = numbers.get(places[index]) if 0 <= index < len(places) else None
        return None if number is None or number.labelled else number

    before = all(beside(index + 1) for index, _ in labels)
    for index, size in labels:
        first, second = (index + 1, index - 1) if before else (index - 1, index + 1)
        if number := beside(first) or beside(second):
            number.size, number.labelled, number.foreign = size, True, False


def _settle(chain: list[Number]) -> None:
    """`100 x 145 x 33 mm` is inside, outside and width, in one unit."""
    unit = next((number.unit for number in reversed(chain) if number.unit), "")
    if not unit and min(number.value for number in chain[:2]) < _LEAST_MM:
        unit = "in" if len(chain) > 1 or chain[0].is_measured else ""
    for number in chain:
        number.unit = number.unit or unit
    if len(chain) > 1:
        diameters = sorted(chain[:2], key=lambda number: number.mm)
        sizes = (Size.INNER, Size.OUTER, Size.WIDTH)
        for number, size in zip([*diameters, *chain[2:]], sizes, strict=False):
            number.size, number.foreign = number.size or size, False


def measurements_text(fields: Mapping[str, str], length_unit: str) -> str:
    """A form's sizes, `count` and `thread` as the text that searches for them."""
    parts = []
    for size in Size:
        if typed := fields.get(size, "").strip():
            with blaming(size):
                value, unit = split_quantity(with_unit(typed, length_unit), Dimension.LENGTH)
                if value <= 0:
                    raise BadInput(f"{typed} is not above zero; check the figure")
            if unit != "in":
                value, unit = to_metric(value, unit), "mm"
            parts.append(f"{size} {format_number(value, 4)} {unit}")
    count, thread = fields.get("count", "").strip(), fields.get("thread", "").strip()
    if count:
        with blaming("count"):
            if not 1 <= (screws := parse_whole(count)) <= SCREW_LIMIT:
                raise BadInput(f"{count} is not a whole number from 1 to {SCREW_LIMIT}")
        parts.append(f"{screws} screws")
    if thread:
        with blaming("thread"):
            parts.append(f"thread {parse_thread(thread)}")
    if not parts:
        raise BadInput("fill in at least one figure")
    return ", ".join(parts)
