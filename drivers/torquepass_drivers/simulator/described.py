"""A tool that speaks a site's own format. Each line is the first sample, with new values."""

import itertools

from ..fields import parse_unit
from ..formats.checks import read_line
from ..formats.description import LineFormat, Number, Place
from ..formats.reading import Line
from ..marks import MARKER_LINE
from ..messages import Reading, TorqueUnit
from .tools import Tool


class DescribedTool(Tool):
    def __init__(self, form: LineFormat) -> None:
        super().__init__()
        self._form = form
        sample = next(sample for sample in form.sample if sample.result)
        self._sample = Line(form.sample_text(sample), form.separator)
        self._ids = itertools.count(1)
        self.unit = parse_unit(sample.unit or "")

    def _report(self, torque: float, angle: int, clockwise: bool, unit: TorqueUnit) -> bytes:
        form = self._form
        signed = torque if clockwise or form.direction else -torque
        values: list[tuple[Place, str]] = [(form.torque, self._number(form.torque, signed))]
        if form.angle:
            values.append((form.angle, self._number(form.angle, angle)))
        if form.unit.is_given and unit != self.unit:
            codes = (code for code, name in form.unit.codes.items() if parse_unit(name) == unit)
            values.append((form.unit, next(codes, unit.replace("·", "."))))
        if way := form.direction:
            values.append((way, next(iter(way.clockwise if clockwise else way.anticlockwise), "")))
        if form.verdict and form.verdict.ok:
            values.append((form.verdict, form.verdict.ok[0]))
        if form.id and (width := len(self._sample.at(form.id))):
            values.append((form.id, f"{next(self._ids):0{width}}"[-width:]))
        text = self._sample.text
        for (start, end), value in sorted(
            ((self._sample.span(place), value) for place, value in values), reverse=True
        ):
            text = text[:start] + value.rjust(end - start) + text[end:]
        read = read_line(form, text, self.unit)
        heard = (read.unit, read.clockwise, read.torque) if isinstance(read, Reading) else None
        sent = abs(float(values[0][1].replace(",", "."))) / 10**form.torque.decimals
        if heard != (unit, clockwise, round(sent, 12)):
            raise ValueError(f"this format cannot carry {signed:g} {unit} at {angle} degrees")
        return MARKER_LINE + form.ends + text.encode() + form.ends

    def _number(self, place: Number, value: float) -> str:
        mark, shown = self._form.decimal_mark, self._sample.at(place)
        decimals = len(shown.partition(mark)[2])
        return f"{place.sign * value * 10**place.decimals:0{len(shown)}.{decimals}f}".replace(
            ".", mark
        )
