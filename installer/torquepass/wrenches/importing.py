"""Looks at a lab's list of wrenches, and imports it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from torquepass.audit.known_facts import KnownFacts
from torquepass.quantities.units import Dimension, display_unit
from torquepass.sheets import Preview, Row, SeenRow, Table
from torquepass.site.settings import load_settings
from torquepass.text.errors import BadFile, BadInput
from torquepass.text.names import serial_key
from torquepass.text.progress import Progress, quietly
from torquepass.wrenches.enrol import NeedsConsent, enrolling
from torquepass.wrenches.facts import facts_at
from torquepass.wrenches.fields import (
    BadFields,
    Links,
    faulty_columns,
    missing_fields,
    parse_protocol,
)
from torquepass.wrenches.list_changes import (
    enrol_tool,
    remarks_on,
    require_due_as_stated,
    with_listed_step,
)
from torquepass.wrenches.list_rows import Line, oldest_first, present_row, read_line, repeated_keys
from torquepass.wrenches.other_tools import other_tools
from torquepass.wrenches.ranges import RANGE_COLUMNS
from torquepass.wrenches.register import (
    BySerial,
    by_serial,
    kept_by_the_site,
    read_register,
    require_only_a_new_port,
)
from torquepass.wrenches.service import Enrolment
from torquepass.wrenches.wrench import RegisteredWrench, range_text
from torquepass_drivers.ports import list_ports

T = TypeVar("T")

HEADER = ("Serial", "Model", "Range", "Certificate", "Due", "Status")
_ROWS_BETWEEN_REPORTS = 100
_MOST_NAMED = 5


@dataclass(frozen=True, slots=True)
class ImportedWrenches:
    enrolments: list[Enrolment]
    remarks: list[str]


def look_at_wrenches(
    table: Table,
    *,
    consent: bool,
    protocol: str | None = None,
    log_path: Path | None = None,
    progress: Progress = quietly,
) -> Preview:
    """What `import_wrenches` would do. It stores nothing."""
    register = by_serial(read_register())
    return _Look(table, register, facts_at(log_path), consent, protocol).preview(progress)


def import_wrenches(
    table: Table, *, consent: bool, protocol: str | None = None, log_path: Path | None = None
) -> ImportedWrenches:
    """All or nothing. `protocol` is for new wrenches whose rows name none."""
    with enrolling(log_path) as (register, known, enrolments):
        look = _Look(table, register, known, consent, protocol)
        preview = look.preview(quietly)
        if look.has_new_wrenches:
            _require_columns(table, protocol)
        preview.refuse_bad_rows()
        if not look.enrolments:
            reasons = [row.left_out for row in preview.rows]
            named = "; ".join(reasons[:_MOST_NAMED]) + ("; ..." if reasons[_MOST_NAMED:] else "")
            raise BadFile(table.path, None, f"has no torque wrench to import. {named}".strip())
        enrolments += look.enrolments
    return ImportedWrenches(enrolments, preview.remarks)


def _require_columns(table: Table, protocol: str | None) -> None:
    """One line for the whole file says more than the same line for each row."""
    for column in _lacking_columns(table.rows[0]):
        if column != "protocol":
            raise table.lacks(column)
        if not protocol:
            raise BadInput(
                f"{table.path}: has no column protocol; say what its wrenches speak with "
                "--protocol NAME, such as --protocol manual"
            )


def _lacking_columns(row: Row) -> list[str]:
    missing = missing_fields(row)
    return list(dict.fromkeys("range" if name in {"min", "max"} else name for name in missing))


class _Look:
    """One look at a list. It keeps the enrolments, which an import then stores."""

    def __init__(
        self,
        table: Table,
        register: BySerial,
        known: KnownFacts,
        consent: bool,
        protocol: str | None,
    ) -> None:
        self._table, self._register, self._known, self._consent = table, register, known, consent
        self._links, self._the_sites = Links(list_ports()), kept_by_the_site()
        self._protocol = parse_protocol(protocol, self._links.protocols) if protocol else ""
        self._unit = display_unit(Dimension.TORQUE, load_settings().units == "imperial")
        self._notes: list[str] = []
        self.enrolments: list[Enrolment] = []
        self.has_new_wrenches = False

    def preview(self, progress: Progress) -> Preview:
        left_out = other_tools(self._table.rows, self._register)
        rows = [row for row in self._table.rows if row.number not in left_out]
        seen = [
            SeenRow(row.number, _as_written(row), left_out=left_out[row.number])
            for row in self._table.rows
            if row.number in left_out
        ]
        if left_out and not rows:
            self._notes.append("The list has no torque wrench.")
        repeated, tools = repeated_keys(rows), dict[str | int, list[Line]]()
        for row in _reported(rows, "Reading the rows", progress):
            line = read_line(row, repeated)
            tools.setdefault(serial_key(line.serial) or row.number, []).append(line)
        for lines in _reported(list(tools.values()), "Comparing with the register", progress):
            seen += self._see_tool(lines)
        return Preview(self._table, HEADER, sorted(seen, key=lambda row: row.number), self._notes)

    def _see_tool(self, lines: list[Line]) -> Iterator[SeenRow]:
        key = serial_key(lines[0].serial)
        old = self._register.get(key)
        self.has_new_wrenches |= bool(key) and old is None
        with lines[-1].problems.noted():
            lines = oldest_first(lines)
            require_due_as_stated(lines[-1])
        row = present_row(lines)
        if not row.filled("protocol"):
            row = row.with_cell("protocol", old.protocol if old else self._protocol)
        done = self._enrolment(lines, row, old)
        if done and not any(line.problems for line in lines):
            if key not in self._the_sites:
                done, remark = with_listed_step(done, row, self._consent)
                self._notes += [remark] if remark else []
            self.enrolments.append(done)
            self._notes += remarks_on(done.wrench.serial, lines)
        for line in lines:
            result = f"earlier than row {lines[-1].row.number}"
            if line is lines[-1]:
                result = done.result if done else ""
            values = _values(line, done.wrench if done else old, self._unit)
            problems = tuple(line.problems)
            for problem in problems:
                problem.in_form = problem.in_form or str(problem)
            yield SeenRow(line.row.number, values, "" if problems else result, problems)

    def _enrolment(
        self, lines: list[Line], row: Row, old: RegisteredWrench | None
    ) -> Enrolment | None:
        """Adds its problems to the lines, each only once."""
        key = serial_key(lines[0].serial)
        story, done, found = self._known.story(key), None, list[BadInput]()
        try:
            done = enrol_tool(lines, row, old, story, self._links)
        except BadFields as bad:
            found += (self._for_a_list(problem, row) for problem in bad.problems)
            # The sound cells can still show that the row would overwrite what is registered.
            with suppress(BadInput):
                sound = _without(row, faulty_columns(found))
                done = enrol_tool(lines[-1:], sound, old, story, self._links) if old else None
        except BadInput as error:
            found.append(error)
        blamed = next(line for line in lines if line.row.number == row.number)
        said = {str(problem) for line in lines for problem in line.problems}
        for problem in (one for one in found if str(one) not in said):
            with blamed.problems.noted():
                raise problem
        with lines[-1].problems.noted():
            if done and old and key in self._the_sites:
                require_only_a_new_port(old, done.wrench)
            if done and done.needs_consent and not self._consent:
                raise NeedsConsent(done)
        return done

    def _for_a_list(self, problem: BadInput, row: Row) -> BadInput:
        """A list has columns where `wrench add` has options."""
        column = problem.field
        if column == "protocol" and not row.filled(column):
            return BadInput(
                "protocol: is empty; fill it in, or give --protocol NAME, such as manual",
                field=column,
                in_form="is it a click wrench, or which kind of digital one?",
                offers=self._links.protocols,
            )
        column = "range" if column in {"min", "max"} and column not in row.cells else column
        if column not in row.cells and column in _lacking_columns(row):
            words = f"a new wrench needs its {column}, and the list has no such column"
            return BadInput(words, field=column)
        return problem


def _reported(items: Sequence[T], doing: str, progress: Progress) -> Iterator[T]:
    for done, item in enumerate(items):
        if done % _ROWS_BETWEEN_REPORTS == 0:
            progress(doing, done, len(items))
        yield item


def _without(row: Row, dropped: set[str]) -> Row:
    for together in ({"certificate", "due"}, RANGE_COLUMNS):
        dropped |= together if dropped & together else set()
    return replace(row, cells={n: cell for n, cell in row.cells.items() if n not in dropped})


def _as_written(row: Row) -> tuple[str, ...]:
    span = row.shown("range") or " to ".join(filter(None, map(row.shown, ("min", "max"))))
    serial, model, *rest = map(row.shown, ("serial", "model", "certificate", "due", "status"))
    return serial, model, span or row.shown("preset"), *rest


def _values(line: Line, wrench: RegisteredWrench | None, unit: str) -> tuple[str, ...]:
    """Where the row is silent on the model or the range, the wrench's own is shown."""
    serial, model, span, certificate, due, status = _as_written(line.row)
    least, most = line.range_nm
    if not faulty_columns(line.problems) & RANGE_COLUMNS:
        if least is not None and most is not None:
            span = range_text(least, most, unit)
        elif wrench:
            span = range_text(*wrench.usable_range_nm, unit)
    model = model or (wrench.model if wrench else "")
    status = line.status.text if line.status else status
    return serial, model, span, certificate, str(line.due or due), status
