"""The cells of one catalog row, read into a device."""

import csv
import io
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from msgspec import Struct

from torquepass.catalog.device import SCREW_LIMIT, Basis, Device, Figure, ScrewGroup
from torquepass.catalog.threads import parse_thread
from torquepass.files.reading import read_text
from torquepass.quantities.units import UNITS, to_metric
from torquepass.text import printable
from torquepass.text.errors import BadFile, BadInput

COLUMN_UNITS = {
    "mm": "mm",
    "in": "in",
    "nm": "N·m",
    "lbft": "lbf·ft",
    "lbin": "lbf·in",
    "n": "N",
    "kn": "kN",
    "lbf": "lbf",
    "mpa": "MPa",
    "psi": "psi",
    "rpm": "rpm",
    "deg": "deg",
}
_METRIC_FIRST = {"mm", "nm", "n", "kn", "mpa"}
_TORQUE_COLUMNS = ("torque_nm", "torque_lbft", "torque_lbin")
_SCREW_COLUMNS = ("count", "thread", "tool", "drive", "basis", *_TORQUE_COLUMNS)
_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)", re.ASCII)


class Series(Struct, frozen=True, forbid_unknown_fields=True):
    """What a family file says about one CSV."""

    name: str
    file: str
    procedure: str
    source: str
    screws: tuple[str, ...] = ("screws",)
    notes: tuple[str, ...] = ()
    shared: dict[str, str | float] = {}
    suffix: str = ""
    scale: dict[str, float] = {}


def read_rows(path: Path) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's line and its cells that are not empty, by column."""
    reader = csv.reader(io.StringIO(read_text(path)), strict=True)
    try:
        header = [name.strip() for name in next(reader, [])]
        if len(set(header)) < len(header):
            raise BadFile(path, 1, "names a column twice")
        for cells in reader:
            if not any(cells):
                continue
            if len(cells) != len(header):
                problem = f"has {len(cells)} cells, but the header has {len(header)}"
                raise BadFile(path, reader.line_num, problem)
            pairs = zip(header, map(str.strip, cells), strict=True)
            yield reader.line_num, {name: cell for name, cell in pairs if cell}
    except csv.Error as error:
        raise BadFile(path, reader.line_num, str(error)) from error


def read_device(
    row: Mapping[str, str],
    series: Series,
    labels: Mapping[str, str],
    path: Path,
    line: int,
    *,
    site: bool = False,
) -> Device:
    cells = {name: str(value) for name, value in series.shared.items()} | dict(row)
    try:
        designation = cells.pop("designation", "")
        procedure = cells.pop("procedure", series.procedure)
        source = cells.pop("source", series.source)
        required = {"designation": designation, "procedure": procedure, "source": source}
        if empty := [name for name, value in required.items() if not value]:
            raise BadInput(f"has no {empty[0]}")
        notes = [printable(note) for note in cells.pop("note", "").split(" | ") if note]
        doubt = frozenset(cells.pop("doubt", "").split())
        excused = frozenset(cells.pop("excused", "").split())
        screws = tuple(
            _take_group(cells, name, first=name == series.screws[0], site=site)
            for name in series.screws
        )
        derived = any(group.basis is Basis.DERIVED for group in screws)
        if (doubt or excused or derived) and not (notes or series.notes):
            raise BadInput("a derived, doubted or excused figure needs a note")
        figures = _figures(cells, series.scale)
    except BadInput as error:
        raise BadFile(path, line, str(error)) from error
    return Device(
        designation=printable(designation) + series.suffix,
        series=series.name,
        procedure=procedure,
        source=printable(source),
        notes=(*notes, *series.notes),
        screws=screws,
        figures=figures,
        labels=labels,
        doubt=doubt,
        excused=excused,
        site=site,
        path=path,
        line=line,
    )


def decimal(column: str, text: str) -> float:
    if not _DECIMAL.fullmatch(text) or not math.isfinite(float(text)):
        raise BadInput(f"{column} is {text[:40]!r}, not a number with a decimal point")
    return float(text)


def _take_group(cells: dict[str, str], name: str, *, first: bool, site: bool) -> ScrewGroup:
    own = {}
    for column in _SCREW_COLUMNS:
        bare = cells.pop(column, "") if first else ""
        own[column] = cells.pop(f"{name}.{column}", bare)
    count = decimal("count", own["count"]) if own["count"] else None
    if count is not None and not (count.is_integer() and 1 <= count <= SCREW_LIMIT):
        raise BadInput(f"count is {own['count']}, not a whole number from 1 to {SCREW_LIMIT}")
    torques = {}
    for column in _TORQUE_COLUMNS:
        if own[column]:
            unit = COLUMN_UNITS[column.removeprefix("torque_")]
            torques[unit] = round(to_metric(decimal(column, own[column]), unit), 3)
            if torques[unit] <= 0:
                raise BadInput(f"{column} is {own[column]}; a torque is above zero")
    if own["basis"] not in {"", Basis.PRINTED, Basis.DERIVED, Basis.SECONDARY, Basis.MISSING}:
        raise BadInput(f"basis is {own['basis']!r}; leave it empty, or write derived or secondary")
    if count is None or not own["thread"] or not torques:
        basis = Basis.MISSING
    elif own["basis"] == Basis.MISSING:
        raise BadInput("basis is missing, but every figure is given; empty the unknown one")
    else:
        basis = Basis.SITE if site else Basis(own["basis"] or Basis.PRINTED)
    return ScrewGroup(
        name=name,
        count=None if count is None else int(count),
        thread=None if own["thread"] in {"", "-"} else parse_thread(own["thread"]),
        torque_nm=next(iter(torques.values()), None),
        basis=basis,
        tool=printable(own["tool"]),
        drive=printable(own["drive"]),
        thread_unstated=own["thread"] == "-",
        printed_torques_nm=torques,
    )


def _figures(cells: Mapping[str, str], scale: Mapping[str, float]) -> dict[str, Figure]:
    figures: dict[str, Figure] = {}
    for column, text in cells.items():
        if not column.isidentifier():
            raise BadInput(f"the column {column!r} is no figure, and no screw group has it")
        name, _, suffix = column.rpartition("_")
        if not name or suffix not in COLUMN_UNITS:
            figures[column] = Figure(float(text) if _DECIMAL.fullmatch(text) else printable(text))
            continue
        unit = COLUMN_UNITS[suffix]
        value = to_metric(decimal(column, text), unit) * scale.get(name, 1)
        if name not in figures or suffix in _METRIC_FIRST:
            figures[name] = Figure(value, UNITS[unit].dimension)
    return figures
