"""A row of the site's spreadsheet, rewritten in the catalog's own format."""

import re
from contextlib import suppress
from functools import cache

from torquepass.catalog.device import SCREW_LIMIT
from torquepass.catalog.load import TYPED_COLUMN, read_families
from torquepass.catalog.rows import COLUMN_UNITS
from torquepass.catalog.threads import parse_thread
from torquepass.files import paths
from torquepass.files.reading import read_text
from torquepass.plan.procedure import procedure_name, procedure_paths
from torquepass.quantities.numerals import format_number
from torquepass.quantities.units import UNITS, Dimension
from torquepass.sheets import Columns, Row
from torquepass.sheets.dates import looks_like_date
from torquepass.sheets.row import garbled
from torquepass.text import COMMENT_LIMIT
from torquepass.text.errors import BadInput, bad_field

_SCREW_COLUMNS = ("count", "thread", "torque", "unit", "tool", "drive")
_OTHER_COLUMNS = ("designation", "procedure", "source", "note")
_ALIASES = {"notes": "note", "units": "unit", "torque_unit": "unit"}
_PROSE = re.compile(
    r"^\s*(#|(title|source|text|warning|advice|ask|error|caution)\s*=).*", re.MULTILINE
)
_SUFFIXES = {unit: suffix for suffix, unit in COLUMN_UNITS.items()}


def device_columns() -> Columns:
    """Any figure that our catalog or some procedure knows. A price or a shelf is left out."""
    known = {*_OTHER_COLUMNS, "doubt", "excused", TYPED_COLUMN, *_figures()}
    for path in procedure_paths().values():
        with suppress(BadInput):
            text = read_text(path)
            known.update(re.findall(r"\w+", _PROSE.sub("", text)), re.findall(r"{(\w+)}", text))

    def optional(name: str) -> bool:
        # An included procedure sees the figure disc_1_hub as hub.
        cuts = (mark.start() for mark in re.finditer("[._]", name))
        of_group = any({name[:cut], name[cut + 1 :]} <= known for cut in cuts)
        return name in known or name.rpartition(".")[2] in _SCREW_COLUMNS or of_group

    return Columns(("designation", "procedure", "source"), optional, _ALIASES)


@cache
def _figures() -> dict[str, Dimension | None]:
    devices = read_families(paths.shipped("catalogs"))
    return {name: f.dimension for device in devices for name, f in device.figures.items()}


def catalog_cells(row: Row) -> dict[str, str]:
    """The cells that are not empty."""
    cells = {"designation": row.name("designation")}
    procedure = row.name("procedure").removesuffix(".toml")
    with row.blaming("procedure"):
        cells["procedure"] = procedure_name(procedure, procedure_paths())
    filled = [column for column in row.cells if row.filled(column)]
    parts = [column.rpartition(".") for column in filled]
    prefixes = [group + dot for group, dot, name in parts if name in _SCREW_COLUMNS]
    # `unit` alone serves the named groups, and makes no group of its own.
    if not {"count", "thread", "torque"} & set(filled):
        prefixes = [prefix for prefix in prefixes if prefix] or [""]
    if "" in prefixes and "screws." in prefixes:
        raise BadInput("count and screws.count are the same group; name the second one otherwise")
    for prefix in dict.fromkeys(prefixes):
        cells |= _screw_cells(row, prefix)
    cells["source"] = row.text("source", COMMENT_LIMIT) or row.name("source")
    cells["note"] = row.text("note", COMMENT_LIMIT)
    for column in filled:
        if column.rpartition(".")[2] not in _SCREW_COLUMNS and column not in _OTHER_COLUMNS:
            cells |= _figure_cell(row, column)
    return {column: cell for column, cell in cells.items() if cell}


def _screw_cells(row: Row, prefix: str) -> dict[str, str]:
    if not re.fullmatch(r"([a-z][a-z0-9_]*\.)?", prefix):
        raise BadInput(f"{prefix[:-1]!r} cannot name a screw group; use a to z, digits and _")
    count, thread, torque, unit, tool, drive = (prefix + name for name in _SCREW_COLUMNS)
    if missing := [column for column in (count, thread, torque) if column not in row.cells]:
        raise BadInput(f"there is no column {', '.join(missing)}; add it")
    screws, size = row.whole(count, 1, SCREW_LIMIT), _inch_size(row, thread)
    with row.blaming(thread):
        size = parse_thread(size)
    torque_nm = row.quantity(torque, Dimension.TORQUE, unit if unit in row.cells else "unit")
    if round(torque_nm, 3) <= 0:
        raise bad_field(torque, f"{row.text(torque)} is not above zero; check the figure")
    return {
        count: str(screws),
        thread: size,
        f"{torque}_nm": format_number(torque_nm, 3),
        tool: row.text(tool),
        drive: _inch_size(row, drive) if row.filled(drive) else "",
    }


def _inch_size(row: Row, column: str) -> str:
    text = row.name(column)
    with row.blaming(column):
        if looks_like_date(text):
            raise garbled(text, "a date")
    return text


def _figure_cell(row: Row, column: str) -> dict[str, str]:
    name, unit = column.replace(".", "_"), row.units.get(column)
    dimension = _figures().get(name) or (UNITS[unit].dimension if unit else None)
    if dimension is None:
        if row.is_number(column):
            return {name: format_number(row.amount(column), 9)}
        return {name: row.text(column, COMMENT_LIMIT)}
    value = row.quantity(column, dimension)
    if value < 0 and _figures().get(name):
        raise bad_field(column, f"{row.text(column)} is below zero; check the figure")
    suffix = f"_{_SUFFIXES[dimension]}" if dimension in _SUFFIXES else ""
    return {name + suffix: format_number(value, 9)}
