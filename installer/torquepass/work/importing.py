"""Takes a planner's spreadsheet into the work list: every row, or none."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from msgspec.structs import replace

from torquepass.catalog import Catalog
from torquepass.files.writing import locked, write_json
from torquepass.joints.lives import Lives
from torquepass.log.chain import utc_now
from torquepass.log.store import Log
from torquepass.plan.build import Request
from torquepass.plan.procedure import procedure_paths
from torquepass.sheets import Row, Table
from torquepass.site.settings import load_settings
from torquepass.text.errors import BadInput
from torquepass.text.names import fold
from torquepass.work.columns import answer_columns
from torquepass.work.items import Item, as_stored, own_path, read_file, read_items
from torquepass.work.progress import Entry, work_list
from torquepass.work.rechecks import last_installation
from torquepass.work.rows import Planned, plan_row, read_item

_CHANGES = {
    "position": "position",
    "designation": "device",
    "work_order": "work order",
    "due": "due date",
    "technician": "technician",
    "duty_nm": "duty",
    "answers": "options or figures",
    "recheck_after_h": "re-check",
    "recheck_every_h": "re-check interval",
}
_ROWS_NAMED = 10


@dataclass(frozen=True, slots=True)
class ImportedItem:
    item: Item
    action: Literal["added", "changed", "unchanged", "dropped"]
    changes: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.action + (f" ({', '.join(self.changes)})" if self.changes else "")


@dataclass(frozen=True, slots=True)
class ImportedWork:
    outcomes: list[ImportedItem]
    remarks: list[str]


def import_work(table: Table, catalog: Catalog, log: Log | None, *, whole: bool) -> ImportedWork:
    """With `whole`, the file is the whole list, and this machine's other items are dropped."""
    reader = _Reader(table, catalog, log)
    items = table.read(reader.take)
    with locked(own_path()):
        before = [entry for entry in work_list(log) if _is_a_planners(entry.item)]
        pairs = _pair(items, before)
        outcomes = [_outcome(item, pairs.get(item.id)) for item in items]
        ids = {outcome.item.id for outcome in outcomes}
        keys = {outcome.item.key for outcome in outcomes}
        others = [i for i in read_file(own_path()) if i.id not in ids and i.key not in keys]
        kept = [item for item in others if not (whole and _is_a_planners(item))]
        write_json(own_path(), as_stored([*kept, *(outcome.item for outcome in outcomes)]))
    remarks = [*table.remarks, *reader.remarks(), *_warnings(outcomes, before)]
    if whole:
        outcomes += (ImportedItem(item, "dropped") for item in others if _is_a_planners(item))
    elif left := len({item.id for item in others} & {e.item.id for e in before if e.is_open}):
        remarks.append(f"Open items that are not in this file: {left}. --replace drops them.")
    return ImportedWork(outcomes, remarks)


def _is_a_planners(item: Item) -> bool:
    return not (item.follows or item.recall)


class _Reader:
    def __init__(self, table: Table, catalog: Catalog, log: Log | None) -> None:
        self._catalog, self._now = catalog, utc_now()
        self._lives = Lives(log) if log else None
        self._tolerances, self._procedures = load_settings().tolerances, procedure_paths()
        self._plans: dict[object, Planned] = {}
        self._rows_seen: dict[tuple[str, ...], int] = {}
        self._unused: dict[str, list[int]] = {}
        self._overloads: list[str] = []
        self._to_fit = {i.joint: i.answers for i in read_items() if i.work == "install"}
        self._fitted_by_file: dict[tuple[str, ...], Mapping[str, str]] = {}
        # A re-check may stand above its installation. A bad row is reported in its turn.
        for row in table.rows:
            with suppress(BadInput):
                if (item := read_item(row, catalog, self._now)).work == "install":
                    self._fitted_by_file[item.joint] = self._plan(row, item).answers

    def take(self, row: Row) -> Item:
        item = read_item(row, self._catalog, self._now)
        if (first := self._rows_seen.setdefault(item.key, row.number)) != row.number:
            raise BadInput(
                f"{item} is also in row {first}; give each joint a tag or a position of its own"
            )
        planned = self._plan(row, item)
        for column in planned.unused:
            self._unused.setdefault(column, []).append(row.number)
        if overload := planned.plan.overload:
            warning = f"Warning: row {row.number}, {item.asset}: {overload}"
            self._overloads.append(f"{warning} The job can start only with a deviation.")
        return replace(item, answers=planned.answers)

    def remarks(self) -> list[str]:
        unused = [
            f"The column {column} is not used in {_rows(numbers)}: the job does not ask for it."
            for column, numbers in self._unused.items()
        ]
        return unused + self._overloads

    def _plan(self, row: Row, item: Item) -> Planned:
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


def _rows(numbers: Sequence[int]) -> str:
    more = " and more" if numbers[_ROWS_NAMED:] else ""
    return f"row{'s' if numbers[1:] else ''} {', '.join(map(str, numbers[:_ROWS_NAMED]))}{more}"


def _pair(items: Sequence[Item], before: Sequence[Entry]) -> dict[str, Item]:
    """The listed item that each new one updates, by the new one's id.

    That is the same item, or else open work on the joint with another work order or device, or
    one that had no position yet.
    """
    by_key = {entry.item.key: entry.item for entry in before}
    pairs = {item.id: by_key[item.key] for item in items if item.key in by_key}
    taken = {old.id for old in pairs.values()}
    spare: dict[tuple[str, str], list[Entry]] = {}
    for entry in before:
        if entry.is_open and entry.item.id not in taken:
            spare.setdefault((fold(entry.item.asset), entry.item.work), []).append(entry)
    for same in (_same_device, _same_order, _gains_a_position):
        for item in (item for item in items if item.id not in pairs):
            on_asset = spare.get((fold(item.asset), item.work), [])
            if old := next((entry for entry in on_asset if same(item, entry)), None):
                pairs[item.id] = old.item
                on_asset.remove(old)
    return pairs


def _same_device(item: Item, old: Entry) -> bool:
    return item.joint == old.item.joint


def _same_order(item: Item, old: Entry) -> bool:
    same_order = fold(item.work_order) == fold(old.item.work_order)
    return old.state != "started" and same_order and fold(item.position) == fold(old.item.position)


def _gains_a_position(item: Item, old: Entry) -> bool:
    return replace(item, position="").joint == old.item.joint


def _outcome(item: Item, old: Item | None) -> ImportedItem:
    if old is None:
        return ImportedItem(item, "added")
    changes = tuple(word for n, word in _CHANGES.items() if getattr(item, n) != getattr(old, n))
    item = replace(item, id=old.id, listed=old.listed)
    return ImportedItem(item, "changed" if changes else "unchanged", changes)


def _warnings(outcomes: Sequence[ImportedItem], before: Sequence[Entry]) -> list[str]:
    """Of the changes that have no effect."""
    states = {entry.item.id: entry.state for entry in before}
    in_force = {item.id: item for item in read_items()}
    warnings = []
    for outcome in (outcome for outcome in outcomes if outcome.action == "changed"):
        item, state = outcome.item, states[outcome.item.id]
        if in_force.get(item.id) != item:
            warnings.append(f"Warning: the site also lists {item}, and the site's row is used.")
        elif state not in {"planned", "rejected"} and {"duty", _CHANGES["answers"]} & {
            *outcome.changes
        }:
            warnings.append(f"Warning: the job to {item} is {state}, with the old row's figures.")
    return warnings
