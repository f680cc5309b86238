"""How far each item has come. It is worked out from the log each time, and never stored."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

from msgspec.structs import replace

from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.machine.state import Status
from torquepass.text.names import fold
from torquepass.work.items import Item, read_items
from torquepass.work.items import ItemState as ItemState

ID_LENGTH = 12

_Joint = tuple[str, str]

_FIRST_EVENT = "FROM events WHERE events.job = jobs.job AND seq = 1 AND json_valid(data)"
_HOURS = f"""(SELECT min(
    coalesce(json_extract(data, '$.recheck_after_h'), json_extract(data, '$.plan.recheck_after_h')),
    coalesce(json_extract(data, '$.plan.recheck_after_h'), json_extract(data, '$.recheck_after_h'))
    ) {_FIRST_EVENT})"""
# Release 1.0, whose jobs have rules 1, called for no re-check.
_CALLS_FOR_A_RECHECK = f"""
    SELECT job, asset, {_HOURS} AS hours FROM jobs
    WHERE work = 'install' AND status LIKE 'completed%' AND signoff != 'rejected'
        AND NOT training AND rules > 1 AND hours IS NOT NULL"""


@dataclass(frozen=True, slots=True)
class Entry:
    """An item, as it stands."""

    item: Item
    state: ItemState
    job: str | None
    """The id of its latest job. That job can be in another machine's log only."""

    @property
    def is_open(self) -> bool:
        return self.state in {"planned", "started", "rejected"}

    @property
    def is_late(self) -> bool:
        due = self.item.due
        return self.is_open and due is not None and due < datetime.now().astimezone().date()

    def as_json(self) -> dict[str, object]:
        item = self.item
        return {
            "asset": item.asset,
            "designation": item.designation,
            "work": item.work,
            "work_order": item.work_order or None,
            "due": item.due and item.due.isoformat(),
            "state": self.state,
            "job": self.job,
        }


def work_list(log: Log | None) -> list[Entry]:
    """Every item in the planner's order, then the re-checks that installations call for."""
    items = read_items()
    if log is None:
        return [Entry(item, item.office_state, item.office_job or None) for item in items]
    from_office = {item.follows: item for item in items if item.follows}
    # The office's re-check stands in for an installation that this log does not have.
    items = [item for item in items if not (item.follows and log.job_row(item.follows))]
    calls = list(log.rows(_CALLS_FOR_A_RECHECK))
    jobs = _jobs_by_joint(
        log, {fold(item.asset) for item in items} | {fold(asset) for _, asset, _ in calls}
    )
    matched = _match(log, items, jobs)
    entries = [_entry(log, item, matched.get(item.id)) for item in items]
    hours = {job: hours for job, _, hours in calls}
    return _with_approvals(log, [*entries, *_rechecks(log, hours, jobs, entries, from_office)])


def ended(log: Log, job_id: str) -> str:
    """When it was last worked on. A sign-off or a correction can come weeks later."""
    query = """SELECT time FROM events WHERE job = ?
               AND kind IN ('started', 'reading', 'answer', 'measurement', 'deviation', 'abort')
               ORDER BY seq DESC LIMIT 1"""
    return str(next(log.rows(query, (job_id,)), [""])[0])


def _jobs_by_joint(log: Log, assets: set[str]) -> dict[_Joint, list[JobRow]]:
    """The oldest first. An aborted job leaves its item as it was, unless it was rejected too."""
    found: dict[_Joint, list[JobRow]] = {}
    clauses = "WHERE asset = ? AND NOT training AND (status != 'aborted' OR signoff = 'rejected')"
    for (spelling,) in list(log.rows("SELECT DISTINCT asset FROM jobs")):
        if fold(spelling) in assets:
            for row in log.job_rows(clauses, (spelling,)):
                found.setdefault((fold(row.asset), fold(row.designation)), []).append(row)
    return {joint: sorted(rows, key=lambda row: row.started) for joint, rows in found.items()}


def _match(log: Log, items: Sequence[Item], jobs: dict[_Joint, list[JobRow]]) -> dict[str, JobRow]:
    """Each item's latest job, by the item's id. A job counts for one item only."""
    on_joint: dict[_Joint, list[Item]] = {}
    for item in sorted(items, key=lambda item: item.due or date.max):
        on_joint.setdefault(item.joint, []).append(item)
    matched: dict[str, JobRow] = {}
    for joint, listed in on_joint.items():
        for row in jobs.get(joint, ()):
            if same_work := [item for item in listed if item.work == row.work]:
                # With two items for the same work, a second job is for the second item.
                same_work.sort(key=lambda item: _is_finished(matched.get(item.id)))
                if owner := _item_of(log, row, same_work):
                    matched[owner.id] = row
    return matched


def _is_finished(row: JobRow | None) -> bool:
    return row is not None and row.status is not Status.OPEN and row.signoff != "rejected"


def _item_of(log: Log, row: JobRow, items: Sequence[Item]) -> Item | None:
    """The surest sign comes first: the clocks of two machines can disagree."""
    query = f"SELECT (SELECT json_extract(data, '$.work_item') {_FIRST_EVENT}) FROM jobs"
    [(started_from,)] = log.rows(f"{query} WHERE job = ?", (row.job,))
    order = fold(row.work_order)

    def done_since_listed(item: Item) -> bool:
        if order and item.work_order:
            return False
        return row.status is Status.OPEN or ended(log, row.job) >= item.listed

    signs: tuple[Callable[[Item], bool], ...] = (
        lambda item: item.id == started_from or item.office_job == row.job,
        lambda item: bool(order) and fold(item.work_order) == order,
        done_since_listed,
    )
    return next((item for sign in signs for item in items if sign(item)), None)


def _entry(log: Log, item: Item, row: JobRow | None) -> Entry:
    state = _state(row) if row else "planned"
    # Another crew has done it, or has done again what was rejected here.
    if state in {"planned", "rejected"} and item.office_job and not log.job_row(item.office_job):
        return Entry(item, item.office_state, item.office_job)
    return Entry(item, state, row.job if row else None)


def _state(row: JobRow) -> ItemState:
    if row.signoff == "rejected":
        return "rejected"
    return "started" if row.status is Status.OPEN else "done"


def _with_approvals(log: Log, entries: list[Entry]) -> list[Entry]:
    """An item that is done counts as approved only while its job needs no attention."""
    done = (log.job_row(entry.job) for entry in entries if entry.job and entry.state == "done")
    if not (signed := [row for row in done if row and row.signoff == "approved"]):
        return entries
    # Imported here, so that a list with no approvals does not wait for the audit.
    from torquepass.records.attention import sift

    approved = {row.job for row, needed in sift(log, signed) if not needed}
    return [Entry(e.item, "approved", e.job) if e.job in approved else e for e in entries]


def _rechecks(
    log: Log,
    hours: dict[str, float],
    jobs: dict[_Joint, list[JobRow]],
    listed: Sequence[Entry],
    from_office: dict[str, Item],
) -> Iterator[Entry]:
    """One for each joint whose last installation calls for it, unless a planner has listed it."""
    planned: dict[_Joint, list[Entry]] = {}
    for entry in listed:
        if entry.item.work == "recheck":
            planned.setdefault(entry.item.joint, []).append(entry)
    for joint, rows in jobs.items():
        fitted = [n for n, row in enumerate(rows) if row.work != "recheck"]
        if not fitted or (installation := rows[fitted[-1]]).job not in hours:
            continue
        later = rows[fitted[-1] + 1 :]
        later_ids = {row.job for row in later}
        if not any(one.is_open or one.job in later_ids for one in planned.get(joint, ())):
            item = _recheck_item(log, installation, hours[installation.job])
            # Another crew may have done it.
            if known := from_office.get(installation.job):
                item = replace(item, office_state=known.office_state, office_job=known.office_job)
            yield _entry(log, item, later[-1] if later else None)


def _recheck_item(log: Log, installation: JobRow, hours: float) -> Item:
    listed, due, not_before = ended(log, installation.job), None, ""
    # A damaged log can hold anything as a time or as hours.
    with suppress(ValueError, TypeError, OverflowError, OSError):
        moment = datetime.fromisoformat(listed) + timedelta(hours=hours)
        due, not_before = moment.astimezone().date(), moment.astimezone(UTC).isoformat()
    return Item(
        id=installation.job[:ID_LENGTH],
        listed=listed,
        asset=installation.asset,
        designation=installation.designation,
        work="recheck",
        work_order=installation.work_order,
        due=due,
        follows=installation.job,
        not_before=not_before,
    )
