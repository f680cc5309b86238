"""Takes a planner's spreadsheet into the work list: every row, or none."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from msgspec.structs import replace

from torquepass.catalog import Catalog
from torquepass.files.writing import locked, write_json
from torquepass.log.store import Log
from torquepass.sheets import Preview, Table
from torquepass.sheets.remembered import Answers, remember, remembered
from torquepass.site.home import is_the_sites, layers
from torquepass.text.errors import BadFile
from torquepass.text.names import fold
from torquepass.text.progress import Progress, quietly
from torquepass.work.items import FILE_NAME, Item, as_stored, own_path, read_file
from torquepass.work.progress import Entry, work_list
from torquepass.work.reading import ListReader

KIND = "work"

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
    left: int
    """How many open items stay on the list, though the file does not have them."""


def look_at_work(
    table: Table,
    catalog: Catalog,
    log: Log | None,
    *,
    whole: bool,
    answers: Answers | None = None,
    progress: Progress = quietly,
) -> Preview:
    """What `import_work` would do."""
    read = ListReader(table, catalog, log, remembered(KIND).answers_with(answers or {}), progress)
    change = _Change(read, log, whole)
    notes = change.notes
    if dropped := [outcome for outcome in change.outcomes if outcome.action == "dropped"]:
        notes.append(f"Items that are not in this file, and will be dropped: {len(dropped):,}.")
    elif change.left:
        notes.append(f"Open items that are not in this file, and will stay: {change.left:,}.")
    return read.preview({one.item.key: str(one) for one in change.outcomes}, notes)


def import_work(
    table: Table,
    catalog: Catalog,
    log: Log | None,
    *,
    whole: bool,
    answers: Answers | None = None,
    progress: Progress = quietly,
) -> ImportedWork:
    """With `whole`, the file is the whole list, and this machine's other items are dropped.

    `answers` are remembered if the import succeeds.
    """
    read = ListReader(table, catalog, log, remembered(KIND).answers_with(answers or {}), progress)
    preview = read.preview({}, [])
    preview.refuse_bad_rows()
    if not read.items:
        raise BadFile(table.path, None, " ".join(["has no open work.", *preview.remarks]))
    with locked(own_path()):
        change = _Change(read, log, whole)
        write_json(own_path(), as_stored(change.listed))
    if answers:
        remember(KIND, answers)
    left = 0 if whole else change.left
    return ImportedWork(change.outcomes, preview.remarks + change.notes, left)


class _Change:
    """The file's items against this machine's list."""

    def __init__(self, read: ListReader, log: Log | None, whole: bool) -> None:
        before = [entry for entry in work_list(log) if _is_a_planners(entry.item)]
        pairs = _pair(read.items, before)
        self.outcomes = [_outcome(item, pairs.get(item.id)) for item in read.items]
        new = [outcome.item for outcome in self.outcomes]
        ids, keys = {item.id for item in new}, {item.key for item in new}
        others = [i for i in read_file(own_path()) if i.id not in ids and i.key not in keys]
        self.listed = [item for item in others if not (whole and _is_a_planners(item))] + new
        self.left = len({item.id for item in others} & {e.item.id for e in before if e.is_open})
        """How many open items the file does not have."""
        self.notes = _warnings(self.outcomes, before)
        if whole:
            self.outcomes += (ImportedItem(i, "dropped") for i in others if _is_a_planners(i))


def _is_a_planners(item: Item) -> bool:
    return not (item.follows or item.recall)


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
    winner = layers()[-1]
    the_sites = read_file(winner / FILE_NAME) if is_the_sites(winner) else []
    hidden = {name for item in the_sites for name in (item.id, item.key)}
    warnings = []
    for outcome in (outcome for outcome in outcomes if outcome.action == "changed"):
        item, state = outcome.item, states[outcome.item.id]
        if {item.id, item.key} & hidden:
            warnings.append(f"Warning: the site also lists {item}, and the site's row is used.")
        elif state not in {"planned", "rejected"} and {"duty", _CHANGES["answers"]} & {
            *outcome.changes
        }:
            warnings.append(f"Warning: the job to {item} is {state}, with the old row's figures.")
    return warnings
