"""Reads every row of a planner's table into items, and notes all that each row lacks."""

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from msgspec.structs import replace

from torquepass.catalog import Catalog
from torquepass.joints.lives import Lives
from torquepass.log.chain import utc_now
from torquepass.log.store import Log
from torquepass.plan.build import Request
from torquepass.plan.procedure import procedure_paths
from torquepass.sheets import Preview, Problems, Row, SeenRow, Table
from torquepass.sheets.remembered import Answers
from torquepass.site.settings import load_settings
from torquepass.text import named_rows
from torquepass.text.errors import BadInput
from torquepass.text.progress import Progress
from torquepass.work.columns import answer_columns
from torquepass.work.items import ID_LENGTH, WORK_VERBS, Item, read_items
from torquepass.work.rechecks import last_installation
from torquepass.work.rows import Planned, is_on_a_location, items_of, plan_row
from torquepass.work.words import BOTH, Devices, speaks_of_taking_off, why_closed

_SHOWN = {
    "asset": "Asset",
    "position": "Position",
    "device": "Device",
    "work": "Work",
    "work_order": "Order",
    "due": "Due",
    "technician": "Technician",
}


@dataclass(slots=True)
class _Read:
    row: Row
    left_out: str
    items: list[Item] = field(default_factory=list)
    problems: Problems = field(default_factory=Problems)


class ListReader:
    def __init__(
        self, table: Table, catalog: Catalog, log: Log | None, answers: Answers, progress: Progress
    ) -> None:
        self._table, self._catalog, self._now = table, catalog, utc_now()
        self._devices, self._lives = Devices(catalog, answers), Lives(log) if log else None
        self._tolerances, self._procedures = load_settings().tolerances, procedure_paths()
        self._plans: dict[object, Planned | Problems] = {}
        self._rows_seen: dict[tuple[str, ...], int] = {}
        self._unused: dict[str, list[int]] = {}
        self._overloads: list[str] = []
        self._to_fit = {i.joint: i.answers for i in read_items() if i.work == "install"}
        self._fitted_by_file: dict[tuple[str, ...], Mapping[str, str]] = {}
        self._rows: list[_Read] = []
        for done, row in enumerate(table.rows):
            progress("Reading the rows", done, len(table.rows))
            read = _Read(row, why_closed(row))
            if not read.left_out and self._devices.is_other_work(row):
                read.left_out = "you have said that its text names no device"
            if not read.left_out:
                read.items = items_of(row, self._devices, answers, read.problems)
                self._refuse_repeat(read)
            self._rows.append(read)
        # A re-check may stand above its installation.
        in_turn = sorted(self._rows, key=lambda read: any(i.work == "recheck" for i in read.items))
        for done, read in enumerate(in_turn):
            progress("Planning the jobs", done, len(in_turn))
            self._plan(read)
        self.items = [item for read in self._rows if not read.problems for item in read.items]

    def preview(self, results: Mapping[tuple[str, ...], str], notes: Sequence[str]) -> Preview:
        """`results` has what becomes of each item, by its key."""
        shown = [c for c in _SHOWN if c == "work" or any(c in r.row.cells for r in self._rows)]
        rows = [
            SeenRow(
                read.row.number,
                _values(read, shown),
                ", ".join(dict.fromkeys(results.get(item.key, "") for item in read.items)),
                tuple(read.problems),
                read.left_out,
            )
            for read in self._rows
        ]
        header = tuple(_SHOWN[column] for column in shown)
        return Preview(self._table, header, rows, [*self._notes(), *notes])

    def _notes(self) -> list[str]:
        taken = [read.row for read in self._rows if read.items]
        notes = [
            f"{text!r} is taken as {designation}, as it was confirmed."
            for text, designation in self._devices.matched.items()
        ]
        if located := [row.number for row in taken if is_on_a_location(row)]:
            notes.append(f"The location is taken as the asset in {named_rows(located)}.")
        fitted = (r.row for r in self._rows if [item.work for item in r.items] == ["install"])
        if replaced := [row.number for row in fitted if speaks_of_taking_off(row)]:
            notes.append(
                f"Only the installation is listed for {named_rows(replaced)}, though a text speaks "
                f'of replacing. To list both, give the work as "{BOTH}".'
            )
        if "work" not in self._table.places and "work" in {h.name for h in self._table.unused}:
            notes.append(
                "No column says the work, so it is an installation unless a text says more."
            )
        unused = [
            f"The column {column} is not used in {named_rows(sorted(numbers))}: "
            "the job does not ask for it."
            for column, numbers in self._unused.items()
        ]
        return notes + unused + self._overloads

    def _refuse_repeat(self, read: _Read) -> None:
        number = read.row.number
        for item in read.items if not read.problems else ():
            if (first := self._rows_seen.setdefault(item.key, number)) != number:
                again = (
                    f"{item} is also in row {first}; give each joint a tag or a position of its own"
                )
                read.problems.append(BadInput(again, field="position"))
                return

    def _plan(self, read: _Read) -> None:
        row, unused = read.row, list[set[str]]()
        for place, item in enumerate(read.items):
            planned = self._planned(row, item)
            if isinstance(planned, Problems):
                known = set(map(str, read.problems))
                read.problems += (one for one in planned if str(one) not in known)
                continue
            unused.append(set(planned.unused))
            if planned.overload:
                warning = f"Warning: row {row.number}, {item.asset}: {planned.overload}"
                self._overloads.append(f"{warning} The job can start only with a deviation.")
            if item.work == "install":
                self._fitted_by_file[item.joint] = planned.answers
            new_id = uuid.uuid4().hex[:ID_LENGTH]
            read.items[place] = replace(item, id=new_id, listed=self._now, answers=planned.answers)
        for column in sorted(set.intersection(*unused)) if unused else ():
            self._unused.setdefault(column, []).append(row.number)

    def _planned(self, row: Row, item: Item) -> Planned | Problems:
        installed = self._installed(item) if item.work == "recheck" else {}
        cells = tuple((c, repr(row.cells.get(c))) for c in ("options", *answer_columns(row)))
        key = item.designation, item.work, item.duty_nm, cells, tuple(installed.items())
        if key not in self._plans:
            device = self._catalog.find(item.designation)
            request = Request(
                device, item.work, {}, self._tolerances, item.duty_nm, self._procedures
            )
            self._plans[key] = plan_row(row, self._catalog, request, installed)
        return self._plans[key]

    def _installed(self, item: Item) -> Mapping[str, str]:
        if item.joint in self._fitted_by_file:
            return self._fitted_by_file[item.joint]
        installation = last_installation(self._lives, item.asset, item.position, item.designation)
        return installation.answers if installation.job else self._to_fit.get(item.joint, {})


def _values(read: _Read, columns: Sequence[str]) -> tuple[str, ...]:
    understood: dict[str, object] = {}
    for item in read.items[:1]:
        understood = {name: getattr(item, name) for name in _SHOWN if name != "device"}
        works = " + ".join(WORK_VERBS[one.work] for one in read.items)
        understood |= {"device": item.designation, "work": works}
    return tuple(str(understood.get(name) or read.row.shown(name)) for name in columns)
