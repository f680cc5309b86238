"""A register entry, read from a spreadsheet's row or from what a person has typed."""

import re
from collections.abc import Sequence

from msgspec.structs import replace

from torquepass.errors import BadInput
from torquepass.log.chain import utc_now
from torquepass.numerals import format_number, plain_characters
from torquepass.sheets import Columns, Row
from torquepass.units import Dimension
from torquepass.wrenches.register import ISO_6789_PULLS, RegisteredWrench
from torquepass.wrenches.setup import parse_wrench_unit
from torquepass_drivers import Connection, LinkError, protocols
from torquepass_drivers.ports import PortInfo, unique_usb_serial_at
from torquepass_drivers.transport import Opener

_ALIASES = {
    "serial": "serial_number serial_no s_n",
    "min": "minimum min_torque range_min",
    "max": "maximum max_torque range_max",
    "unit": "units",
    "certificate": "certificate_number certificate_no calibration_certificate",
    "due": "due_date calibration_due calibration_due_date",
    "pulls": "pull_count",
}
COLUMNS = Columns(
    ("serial", "model", "min", "max", "protocol", "certificate", "due"),
    lambda name: name in {"unit", "port", "wrench_unit", "baud", "framing", "pulls", "pull_limit"},
    {alias: column for column, aliases in _ALIASES.items() for alias in aliases.split()},
)

_RANGE = ("min", "max")
_MOST_PULLS = 100_000_000


def as_form(wrench: RegisteredWrench) -> dict[str, str]:
    """The entry as a person would type it. The pull count is the register's own business."""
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
        "due": wrench.due.isoformat(),
        "pull_limit": str(wrench.pull_limit),
    }


def read_entry(
    row: Row, old: RegisteredWrench | None, ports: Sequence[PortInfo]
) -> RegisteredWrench:
    """A column that the row does not have keeps its value from `old`; an empty one is cleared."""
    if old:
        row = Row(as_form(old) | dict(row.cells), row.number, row.notation, row.units)
    elif missing := [f"--{column}" for column in COLUMNS.required if column not in row.cells]:
        raise BadInput(f"a wrench that is not yet registered needs {', '.join(missing)}")
    serial, model = row.name("serial"), row.name("model")
    min_nm, max_nm = (round(row.quantity(end, Dimension.TORQUE, "unit"), 3) for end in _RANGE)
    if not 0 <= min_nm < max_nm:
        raise BadInput(
            f"the range is {min_nm:g} to {max_nm:g} N·m; min must be below max, and not below zero"
        )
    wrench = RegisteredWrench(
        serial=old.serial if old else serial,
        model=model,
        min_nm=min_nm,
        max_nm=max_nm,
        protocol=_protocol(row),
        certificate=row.name("certificate"),
        due=row.day("due"),
        pull_limit=_whole(row, "pull_limit", 1) or ISO_6789_PULLS,
        pulls=_whole(row, "pulls", 0) or 0,
        counted=utc_now(),
    )
    return wrench if wrench.protocol == "manual" else _connected(wrench, row, ports)


def _whole(row: Row, column: str, least: int) -> int | None:
    return row.whole(column, least, _MOST_PULLS) if row.filled(column) else None


def _protocol(row: Row) -> str:
    text, known = row.text("protocol"), [*protocols(), "manual"]
    for name in known:
        if _letters(name) == _letters(text):
            return name
    problem = f"{text!r} is unknown" if text else "is empty"
    raise BadInput(f"protocol: {problem}; use one of {', '.join(known)}")


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", plain_characters(text)).casefold()


def _connected(wrench: RegisteredWrench, row: Row, ports: Sequence[PortInfo]) -> RegisteredWrench:
    port, unit = row.text("port", 250), row.text("wrench_unit")
    with row.blaming("wrench_unit"):
        wrench = replace(wrench, unit=parse_wrench_unit(unit) if unit else None)
    wrench = replace(
        wrench,
        port=port,
        baud=_whole(row, "baud", 1),
        framing=row.text("framing").upper() or None,
        usb_serial=unique_usb_serial_at(port, ports) if port else None,
    )
    try:
        # Making an opener checks the settings and opens nothing. The port can be given later.
        Opener(Connection(protocol="", port="-", framing=wrench.framing), 9600, "8N1")
    except LinkError as error:
        raise BadInput(f"framing: {error}") from error
    return wrench
