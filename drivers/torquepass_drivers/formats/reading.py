"""Reads lines as a `LineFormat` describes them."""

import re
import zlib
from collections.abc import Sequence

from ..codec import Output
from ..connection import Connection
from ..fields import NoUnitError, UnusableError, decode, parse_number, parse_unit
from ..gaps import ResultCounter
from ..line import LineCodec
from ..messages import Reading, TorqueUnit
from .description import LONGEST_LINE, LineFormat, Number, Place

_COUNT = re.compile(r"([0-9]{1,12}) #[0-9a-f]{8}")


class Line:
    """The text of one line, cut into fields. Every span is a start and an end, as in a slice."""

    def __init__(self, text: str, separator: str | None) -> None:
        self.text = text
        self.fields: list[tuple[int, int]] = []
        start = 0
        for part in text.split(separator) if separator else ():
            # Tools line up their columns with spaces, so a run of them is one separator.
            if part or separator != " ":
                self.fields.append((start, start + len(part)))
            start += len(part) + len(separator or "")

    def span(self, place: Place) -> tuple[int, int]:
        start, end = 0, len(self.text)
        if place.field is not None:
            start, end = self.fields[_index(place.field, len(self.fields))]
        if place.columns is not None:
            first, last = (_index(column, end - start) for column in place.columns)
            start, end = start + first, start + last + 1
        return start, end

    def at(self, place: Place | None) -> str:
        return self.text[slice(*self.span(place))].strip(" \t") if place else ""


def _index(position: int, count: int) -> int:
    if abs(position) > count:
        raise UnusableError("the line is too short")
    return position - 1 if position > 0 else count + position


class FormatCodec(LineCodec):
    def __init__(
        self, form: LineFormat, connection: Connection, last_result_id: str | None = None
    ) -> None:
        super().__init__(connection, last_result_id, form.ends)
        self._form = form
        self.baud, self.framing = form.baud, form.framing
        samples = [form.sample_text(sample) for sample in form.sample if sample.result]
        self.longest_line = max([self.longest_line, *(2 * len(text) for text in samples)])
        self._shapes = {self._shape(Line(text, form.separator)) for text in samples}
        self._counter, self._results = ResultCounter(), 0
        self._count(last_result_id)

    def _read(self, raw: bytes) -> Output:
        for message in super()._read(raw):
            if isinstance(message, Reading):
                yield from self._count(message.result_id)
            yield message

    def _count(self, result_id: str | None) -> Output:
        match = _COUNT.fullmatch(result_id or "")
        if not (match and self._form.id and self._form.id.counts_up):
            return ()
        # With no time on the line, the order of arrival stands in for one.
        self._results += 1
        return self._counter.advance(int(match[1]), f"{self._results:012}")

    def _shape(self, line: Line) -> tuple[int, ...]:
        """What changes when the values of a line are not where the description says."""
        form = self._form
        shape = [0 if form.any_length else len(line.fields)]
        for place in (form.torque, form.angle):
            if place is None or place.columns is None:
                continue
            try:
                start, end = line.span(place)
            except UnusableError:
                return ()
            # A digit or a minus sign that has grown out of the columns.
            shape += [line.text[n : n + 1] in tuple("0123456789-") for n in (start - 1, end)]
            first, last = place.columns
            if not (form.any_length or first > 0 > last):
                start, end = line.span(Place(field=place.field))
                shape.append(end - start)
        return tuple(shape)

    def _parse(self, raw: bytes) -> Reading:
        form = self._form
        line = Line(decode(raw, strip=""), form.separator)
        if len(line.text) > LONGEST_LINE or self._shape(line) not in self._shapes:
            raise UnusableError("not laid out like any sample")
        for required in form.require:
            if not _among(line.at(required), required.one_of):
                raise UnusableError("not a result")
        signed = self._number(line, form.torque, "torque")
        if not signed:
            raise UnusableError("the torque is zero or empty")
        verdict, fault = self._verdict(line.at(form.verdict))
        tool_id, serial = line.at(form.id), line.at(form.tool_serial)
        if not (tool_id + serial).isprintable():
            raise UnusableError("a field is damaged")
        return Reading(
            torque=abs(signed),
            clockwise=self._is_clockwise(line.at(form.direction)) and signed > 0,
            angle_deg=self._number(line, form.angle, "angle") if form.angle else None,
            unit=self._unit(line),
            raw=raw,
            # A counter starts over, so only the same id on the same line is a copy.
            result_id=f"{tool_id} #{zlib.crc32(raw):08x}" if tool_id else None,
            tool_serial=serial if serial and not self._simulated else None,
            tool_verdict=verdict,
            tool_fault=fault,
        )

    def _number(self, line: Line, place: Number, name: str) -> float | None:
        text, mark = line.at(place), self._form.decimal_mark
        if not text:
            return None
        if any(other in text for other in ".," if place.decimals or other != mark):
            raise UnusableError(f"the {name} has a decimal mark that is not described")
        number = parse_number(text.replace(",", "."), name)
        return round(place.sign * number / 10.0**place.decimals, 12) or 0.0

    def _unit(self, line: Line) -> TorqueUnit:
        unit = self._form.unit
        text = line.at(unit) if unit.is_given else ""
        if text and unit.codes:
            if text not in unit.codes:
                raise UnusableError("not a known unit of torque")
            text = unit.codes[text]
        if text := text or unit.always or "":
            return parse_unit(text)
        if self.connection.unit is None:
            raise NoUnitError
        return self.connection.unit

    def _is_clockwise(self, text: str) -> bool:
        words = self._form.direction
        if words and not _among(text, (*words.clockwise, *words.anticlockwise)):
            raise UnusableError("not a known direction")
        return words is None or _among(text, words.clockwise)

    def _verdict(self, text: str) -> tuple[str | None, str | None]:
        """`Reading.tool_verdict` and `Reading.tool_fault`."""
        words = self._form.verdict
        if words and _among(text, words.ok):
            return "OK", None
        if words and _among(text, words.outside_limits):
            return "NOK", None
        if words is None or _among(text, ("", *words.not_judged)):
            return None, None
        return "NOK", f"the tool's verdict is {text[:20]!r}"


def _among(text: str, words: Sequence[str]) -> bool:
    return any(text == word.strip(" \t") for word in words)
