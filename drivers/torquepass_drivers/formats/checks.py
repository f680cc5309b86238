"""Refuses a description that cannot work, or that does not read its own samples as stated."""

from ..connection import Connection, LinkError, parse_framing
from ..fields import UnusableError, parse_unit
from ..messages import Noise, Reading, TorqueUnit
from .description import FormatError, LineFormat, Number, Place, Sample
from .reading import FormatCodec, Line


def check_format(form: LineFormat) -> None:
    """Raises `FormatError`."""
    try:
        parse_framing(form.framing)
    except LinkError as error:
        raise FormatError("framing is bits, parity and stop bits: 8N1", "framing") from error
    if form.ends != b"\r\n" and (len(form.ends) != 1 or form.ends in b"0123456789.,+- "):
        problem = "line_end is CRLF, CR, LF, ETX, NUL, or one character that no number has"
        raise FormatError(problem, "line_end")
    if form.separator and form.separator.strip("0123456789+-" + form.decimal_mark) == "":
        raise FormatError("the separator could be part of a number", "separator")
    for name, place in form.places():
        _check_place(form, name, place)
    for unit in filter(None, (form.unit.always, *form.unit.codes.values())):
        _unit(unit, "unit")
    if form.unit.is_given and form.unit.always:
        raise FormatError("unit: give its place or `always`, not both", "unit")
    if form.unit.codes and not (form.unit.is_given and all(form.unit.codes.values())):
        raise FormatError("unit: `codes` needs a field or columns, and a unit for each", "unit")
    if not any(sample.result for sample in form.sample):
        raise FormatError("add a [[sample]] with a line that the tool sent, and its values")
    ways = {sample.direction for sample in form.sample if sample.result}
    if form.torque.sign < 0 and "clockwise" not in ways:
        raise FormatError("torque: `minus` needs a [[sample]] of a clockwise pull", "torque")
    for index, sample in enumerate(form.sample):
        _check_sample(form, index, sample)


def read_line(form: LineFormat, text: str, unit: TorqueUnit | None) -> Reading | Noise:
    """What a job would get, if the tool sent `text` and its line end."""
    codec = FormatCodec(form, Connection(protocol="", port="", unit=unit))
    raw = text.encode(errors="replace")
    match [m for m in codec.hear_alone(raw + form.ends) if isinstance(m, Reading | Noise)]:
        case [message]:
            return message
        case _:
            return Noise(raw, "not exactly one line")


def _check_place(form: LineFormat, name: str, place: Place) -> None:
    if not place.is_given:
        raise FormatError(f"{name}: say where it stands, with `field` or `columns`", name)
    if place.field is not None and not form.separator:
        raise FormatError(f"{name}: `field` needs a `separator` at the top of the file", name)
    first, last = place.columns or (1, 1)
    if 0 in (place.field, first, last):
        raise FormatError(f"{name}: fields and columns count from 1, or back from -1", name)
    if first > last and first * last > 0:
        raise FormatError(f"{name}: `columns` is the first column, then the last", name)


def _check_sample(form: LineFormat, index: int, sample: Sample) -> None:
    def refusal(problem: str, *key: str) -> FormatError:
        return FormatError(f"sample {index + 1} {problem}", "sample", index, *key)

    unit = _unit(sample.unit, "sample", index, "unit") if sample.unit else None
    text = form.sample_text(sample)
    read = read_line(form, text, unit or TorqueUnit.NM)
    if not sample.result:
        if isinstance(read, Reading):
            raise refusal(f"is no result, but would count as {read.torque:g} {read.unit}")
        return
    if isinstance(read, Noise):
        raise refusal(f"cannot be read: {read.reason}", "line")
    line = Line(text, form.separator)
    if sample.direction == "clockwise":
        says = 'if the tool sends minus for clockwise, add minus = "clockwise" to'
        if not read.clockwise and form.torque.sign > 0 and "-" in line.at(form.torque):
            raise refusal(
                f"is clockwise, but its line reads as anticlockwise; {says} torque", "line"
            )
        if read.clockwise and (read.angle_deg or 0) < 0 and _has_minus(form):
            fix = "check `minus` for the angle, which has a setting of its own"
            raise refusal(f"is clockwise, but its angle would count as loosening; {fix}", "line")
    values: dict[str, tuple[object, object]] = {
        "torque": (_as_read(sample.torque, form.torque, read.torque), read.torque),
        "unit": (unit, read.unit),
        "angle": (_as_read(sample.angle, form.angle, read.angle_deg), read.angle_deg),
        "direction": (sample.direction, "clockwise" if read.clockwise else "anticlockwise"),
        "verdict": (sample.verdict, _verdict(read) if form.verdict else None),
        "id": (_id(sample.id), _id(line.at(form.id))),
        "tool_serial": (sample.tool_serial, read.tool_serial),
    }
    for key, (stated, found) in values.items():
        if stated is None and found is not None:
            raise refusal(f"must state its {key}, as the tool showed it")
        if stated != found:
            reads = "none" if found is None else found
            raise refusal(f"states {key} {stated}, but its line reads as {reads}", key)


def _has_minus(form: LineFormat) -> bool:
    return any(place and place.sign < 0 for place in (form.torque, form.angle))


def _as_read(stated: float | None, place: Number | None, read: float | None) -> float | None:
    """The display of a tool that sends minus for clockwise may show that sign, or not."""
    return read if stated and place and place.sign < 0 and -stated == read else stated


def _unit(text: str, *keys: str | int) -> TorqueUnit:
    try:
        return parse_unit(text)
    except UnusableError as error:
        problem = f"{text!r} is not a unit of torque; use one of {', '.join(TorqueUnit)}"
        raise FormatError(problem, *keys) from error


def _verdict(reading: Reading) -> str:
    if reading.tool_fault:
        return "rejected"
    return {"OK": "ok", "NOK": "outside_limits", None: "not_judged"}[reading.tool_verdict]


def _id(value: str | int | None) -> str | None:
    """001 and 1 are one id."""
    return None if value in (None, "") else str(value).lstrip("0") or "0"
