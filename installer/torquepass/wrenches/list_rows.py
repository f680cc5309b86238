"""The rows of a lab's list, which may have one for each calibration that a tool has had."""

from collections import Counter
from collections.abc import Container, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import partial

from torquepass.sheets import Problems, Row, letters
from torquepass.text.errors import BadInput
from torquepass.text.names import serial_key
from torquepass.wrenches.fields import faulty_columns
from torquepass.wrenches.lab_words import ServiceStatus, read_as_found, read_status
from torquepass.wrenches.ranges import Ends, given_range

_MOST_ROWS_FOR_A_TOOL = 200
# Where a tool's latest row leaves these empty, its earlier rows give them.
_LASTING = ("model", "range", "min", "max", "preset", "unit", "protocol", "step")


@dataclass(slots=True)
class Line:
    """One row, read as far as is needed to put a tool's rows in order."""

    row: Row
    serial: str = ""
    status: ServiceStatus | None = None
    as_found: ServiceStatus | None = None
    certificate: str = ""
    calibrated: date | None = None
    due: date | None = None
    range_nm: Ends = (None, None)
    problems: Problems = field(default_factory=Problems)
    """What could not be read. Its value is left empty."""

    @property
    def in_service(self) -> bool:
        return self.status is None or self.status.in_service

    @property
    def failed(self) -> bool:
        return self.status is not None and self.status.meaning == "failed"


def key_of(row: Row) -> str:
    """As `serial_key` gives it. Empty if the serial number cannot be read."""
    with suppress(BadInput):
        return serial_key(row.name("serial"))
    return ""


def repeated_keys(rows: Iterable[Row]) -> set[str]:
    return {key for key, count in Counter(map(key_of, rows)).items() if key and count > 1}


def read_line(row: Row, repeated: Container[str]) -> Line:
    """The day of calibration is read only where it is needed, so it is refused only there."""
    line = Line(row)
    noted = line.problems.noted
    with noted():
        line.serial = row.name("serial")
    line.range_nm = given_range(row, line.problems)
    with noted():
        line.status = read_status(row)
    with noted():
        line.as_found = read_as_found(row)
    # A wrench that failed often has no certificate, and "n/a" for its due date.
    with noted():
        line.certificate = row.name("certificate") if line.in_service else row.text("certificate")
    with noted():
        if line.in_service or any(map(str.isdigit, row.text("due"))):
            line.due = row.day("due")
    with noted():
        if serial_key(line.serial) in repeated and row.filled("calibrated"):
            line.calibrated = row.day("calibrated")
    return line


def oldest_first(lines: list[Line]) -> list[Line]:
    """By the day of calibration if every row has one, or else by the due date."""
    if len(lines) == 1:
        return lines
    serial = lines[-1].serial
    if len(lines) > _MOST_ROWS_FOR_A_TOOL:
        problem = f"{serial} has more than {_MOST_ROWS_FOR_A_TOOL} rows; keep the latest"
        raise BadInput(problem, field="serial")
    by_calibration = all(line.calibrated for line in lines if line.due)
    age = partial(_age, by_calibration=by_calibration)
    *earlier, latest = sorted(lines, key=age)
    dates_known = not any(faulty_columns(x.problems) & {"due", "calibrated"} for x in lines)
    for line in earlier:
        first, second = sorted((line.row.number, latest.row.number))
        both = f"{serial} is in rows {first} and {second}"
        if not _same_tool(line, latest):
            problem = f"{both}, with another model or range; correct or delete one"
            raise BadInput(problem, field="serial")
        both_out = not (line.in_service or latest.in_service)
        same_age = dates_known and age(line) == age(latest)
        if same_age and not (both_out or _is_repeat(line.row, latest.row)):
            problem = f"{both}, and the dates do not show which is the later; keep one"
            raise BadInput(problem, field="due")
    return [*earlier, latest]


def present_row(lines: list[Line]) -> Row:
    """The latest row in service, or else the latest."""
    row = next((line for line in reversed(lines) if line.in_service), lines[-1]).row
    for column in _LASTING if lines[1:] else ():
        if not row.filled(column) and (given := [x.row for x in lines if x.row.filled(column)]):
            row = row.with_cell(column, given[-1].cells[column])
    return row


def _age(line: Line, by_calibration: bool) -> tuple[date, date]:
    """A row that is out of service and has no date could be the latest, so it counts as that."""
    if not (by_calibration and line.calibrated):
        return line.due or date.max, date.max
    # On one day a lab can find a tool wrong, adjust it and pass it.
    return line.calibrated, line.due or (date.min if line.failed else date.max)


def _is_repeat(one: Row, other: Row) -> bool:
    return one.with_cell("step", "").cells == other.with_cell("step", "").cells


def _same_tool(one: Line, other: Line) -> bool:
    models = (letters(line.row.shown("model")) for line in (one, other))
    shorter, longer = sorted(models, key=len)
    ranges = zip(one.range_nm, other.range_nm, strict=True)
    return shorter in longer and all(a is None or b is None or a == b for a, b in ranges)
