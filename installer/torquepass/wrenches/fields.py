"""A wrench's fields, read from a spreadsheet's row or from what a person has typed."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from msgspec.structs import asdict

from torquepass.log.chain import utc_now
from torquepass.machine.pump_chart import Chart, format_chart, parse_chart
from torquepass.quantities.numerals import format_number
from torquepass.sheets import Problems, Row, letters
from torquepass.sheets.row import NOTATIONS
from torquepass.text.errors import BadInput, bad_field
from torquepass.wrenches.formats import protocol_names
from torquepass.wrenches.ranges import RANGE_COLUMNS, given_range, whole_range
from torquepass.wrenches.scale import with_given_step, with_kept_step
from torquepass.wrenches.setup import parse_wrench_unit
from torquepass.wrenches.wrench import ISO_6789_PULLS, RegisteredWrench
from torquepass_drivers import LinkError, TorqueUnit
from torquepass_drivers.connection import parse_framing
from torquepass_drivers.ports import PortInfo, unique_usb_serial_at

_NEEDED = ("model", "min", "max", "protocol", "certificate", "due")
_MOST_PULLS = 100_000_000
_LONGEST_CHART = 4000

_Readers = dict[str, tuple[str, Callable[[Row, str], Any]]]
"""By column: the wrench's field, and how to read it."""


@dataclass(frozen=True, slots=True)
class Links:
    """What this machine can connect to. Finding it is slow, so a list does that only once."""

    ports: Sequence[PortInfo]
    protocols: Sequence[str] = field(default_factory=lambda: [*protocol_names(), "manual"])


class BadFields(BadInput):
    """It reads as the first of its problems, which is all that a form has room for."""

    def __init__(self, problems: Sequence[BadInput]) -> None:
        first, self.problems = problems[0], problems
        super().__init__(str(first), field=first.field, in_form=first.in_form, offers=first.offers)
        self.column = first.column


def faulty_columns(problems: Iterable[BadInput]) -> set[str]:
    return {one.column if one.field in NOTATIONS else one.field for one in problems}


def as_form(wrench: RegisteredWrench) -> dict[str, str]:
    """The fields as a person would type them. The pull count and status are not among them."""
    return {
        "serial": wrench.serial,
        "model": wrench.model,
        "min": f"{format_number(wrench.min_nm, 3)} N·m",
        "max": f"{format_number(wrench.max_nm, 3)} N·m",
        "protocol": wrench.protocol,
        "port": wrench.port,
        "wrench_unit": wrench.unit or "",
        "baud": str(wrench.baud or ""),
        "framing": wrench.framing or "",
        "certificate": wrench.certificate,
        "due": str(wrench.due or ""),
        "pull_limit": str(wrench.pull_limit),
        "chart": format_chart(wrench.chart),
        "gauge": wrench.gauge,
        "gauge_due": str(wrench.gauge_due or ""),
        "step": wrench.step_text,
    }


def missing_fields(row: Row) -> list[str]:
    """What the row lacks for a wrench that is not yet registered."""
    has_range = any(name in row.cells for name in ("range", "preset", "chart"))
    given = {*row.cells, *(("min", "max") if has_range else ())}
    return [name for name in _NEEDED if name not in given]


def read_wrench(
    row: Row, old: RegisteredWrench | None, links: Links, *, calibrated: bool = True
) -> RegisteredWrench:
    """A field that the row does not have keeps its value from `old`; an empty one is cleared.

    Unless `calibrated`, the row's certificate and due date are not read. Nor is the step of
    a list's row: the import reads that, as a bad one must not refuse the list.
    """
    problems, missing = Problems(), [] if old else missing_fields(row)
    for name in missing:
        options = ", ".join(f"--{name}" for name in missing)
        needs = "a wrench that is not yet registered needs"
        problems.append(BadInput(f"{needs} {options}", field=name, in_form=f"{needs} this"))
    values: dict[str, Any] = asdict(old) if old else {"certificate": "", "due": None}
    if old is None:
        with problems.noted():
            values["serial"] = row.name("serial")
    for column, (name, read) in _READERS.items():
        if column in row.cells and (calibrated or column not in {"certificate", "due"}):
            with problems.noted():
                values[name] = read(row, column)
    if "protocol" in row.cells:
        with problems.noted():
            values["protocol"] = parse_protocol(row.text("protocol"), links.protocols)
    given, faulty = given_range(row, problems), faulty_columns(problems)
    if faulty.isdisjoint({*RANGE_COLUMNS, "unit", "chart"}):
        with problems.noted():
            chart = values.get("chart", ())
            values["min_nm"], values["max_nm"] = whole_range(row, given, old, chart)
    if "chart" not in faulty:
        values |= _gauge(row, values, problems)
    if "protocol" not in faulty:
        values |= _link(row, values, links.ports, problems)
    with problems.noted():
        values["pulls"] = _count(row, "pulls", 0) or 0
    if problems:
        raise BadFields(problems)
    values.update(counted=utc_now(), step=0.0, step_unit="")
    wrench = RegisteredWrench(**values)
    if row.typed and "step" in row.cells:
        return with_given_step(wrench, row)
    return with_kept_step(wrench, old)


def parse_protocol(text: str, known: Sequence[str]) -> str:
    for name in known:
        if letters(name) == letters(text):
            return name
    problem = f"{text[:40]!r} is unknown" if text else "is empty"
    raise bad_field("protocol", f"{problem}; use one of {', '.join(known)}", offers=known)


def _count(row: Row, column: str, least: int = 1) -> int | None:
    return row.whole(column, least, _MOST_PULLS) if row.filled(column) else None


def _chart(row: Row, column: str) -> Chart:
    text = row.text(column, _LONGEST_CHART)
    with row.blaming(column):
        return parse_chart(text) if text else ()


_READERS: _Readers = {
    "model": ("model", Row.name),
    "certificate": ("certificate", Row.name),
    "due": ("due", Row.day),
    "pull_limit": ("pull_limit", lambda row, column: _count(row, column) or ISO_6789_PULLS),
    "chart": ("chart", _chart),
}


def _gauge(row: Row, values: Mapping[str, Any], problems: Problems) -> dict[str, Any]:
    if not values.get("chart"):
        # In a lab's list, "gauge" can mean any instrument.
        if row.typed and (row.filled("gauge") or row.filled("gauge_due")):
            problem = "only a hydraulic wrench has a gauge; give its chart too"
            problems.append(BadInput(problem, field="gauge"))
        return {"gauge": "", "gauge_due": None}
    if values.get("protocol", "manual") != "manual":
        problem = "a wrench with a chart is set by its pump, so its protocol is manual"
        problems.append(BadInput(problem, field="protocol", offers=["manual"]))
    gauge, before = values.get("gauge", ""), len(problems)
    with problems.noted():
        gauge = row.name("gauge") if "gauge" in row.cells else gauge
    due = values.get("gauge_due") if gauge == values.get("gauge") else None
    with problems.noted():
        due = row.day("gauge_due") if "gauge_due" in row.cells else due
    if not (gauge and due) and len(problems) == before:
        needs = "a hydraulic wrench needs its gauge's serial number and due date"
        way_out = "give --gauge and --gauge-due" if row.typed else "add gauge and gauge_due"
        column = "gauge_due" if gauge else "gauge"
        problems.append(BadInput(f"{needs}: {way_out}", field=column, in_form=needs))
    return {"gauge": gauge, "gauge_due": due}


def _link(
    row: Row, values: Mapping[str, Any], ports: Sequence[PortInfo], problems: Problems
) -> dict[str, Any]:
    if values["protocol"] == "manual":
        return {"port": "", "unit": None, "baud": None, "framing": None, "usb_serial": None}
    link = {"port": values.get("port", "")}
    for column, (name, read) in _LINK_READERS.items():
        if column in row.cells:
            with problems.noted():
                link[name] = read(row, column)
    port = link["port"]
    return link | {"usb_serial": unique_usb_serial_at(port, ports) if port else None}


def _framing(row: Row, column: str) -> str | None:
    framing = row.text(column).upper()
    try:
        parse_framing(framing or "8N1")
    except LinkError as error:
        raise bad_field(column, str(error)) from error
    return framing or None


def _wrench_unit(row: Row, column: str) -> TorqueUnit | None:
    text = row.text(column)
    with row.blaming(column):
        return parse_wrench_unit(text) if text else None


_LINK_READERS: _Readers = {
    "port": ("port", lambda row, column: row.text(column, 250)),
    "framing": ("framing", _framing),
    "wrench_unit": ("unit", _wrench_unit),
    "baud": ("baud", _count),
}
