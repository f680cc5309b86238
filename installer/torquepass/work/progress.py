"""How far each item has come. It is worked out from the log each time, and never stored."""

from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from msgspec.structs import replace

from torquepass.joints.life import Life, life_meant
from torquepass.joints.lives import Lives
from torquepass.joints.outline import Outline
from torquepass.log.chain import utc_now
from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.machine.state import Status
from torquepass.records.attention import Sieve
from torquepass.records.findings import context_of
from torquepass.site.settings import load_settings
from torquepass.text.errors import BadInput
from torquepass.text.names import fold
from torquepass.work.calls import assets_that_may_call, calls
from torquepass.work.items import Item, read_items
from torquepass.work.items import ItemState as ItemState
from torquepass.work.matching import match

_OPEN = {"planned", "started", "rejected"}


@dataclass(frozen=True, slots=True)
class Entry:
    """An item, as it stands."""

    item: Item
    state: ItemState
    job: str | None
    """The id of its latest job. That job can be in another machine's log only."""
    outline: Outline | None = field(default=None, compare=False)
    """Of that job, unless only the office's word is known of it."""

    @property
    def is_open(self) -> bool:
        return self.state in _OPEN

    @property
    def is_done_elsewhere(self) -> bool:
        """Another crew has finished it, and the office's list does not say so yet."""
        is_theirs = self.outline is not None and self.outline.elsewhere
        return is_theirs and not self.is_open and self.item.office_state in _OPEN

    @property
    def is_due_recheck(self) -> bool:
        """A re-check that a job has called for, and whose hours are up."""
        return self.is_open and bool(self.item.follows) and self.item.not_before <= utc_now()

    @property
    def rejected_because(self) -> str:
        if self.state != "rejected":
            return ""
        signed = self.outline.signed if self.outline else None
        return signed.comment if signed else self.item.office_comment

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
            "position": item.position or None,
        }


class ListedWork:
    """The work list, one asset at a time. Close it after use."""

    def __init__(self, log: Log) -> None:
        self.lives, self.settings, self.items = Lives(log), load_settings(), read_items()
        self.by_asset: dict[str, list[Item]] = {}
        for item in self.items:
            self.by_asset.setdefault(fold(item.asset), []).append(item)
        self._sieve: Sieve | None = None

    @property
    def sieve(self) -> Sieve:
        """Made when it is first needed, as it reads every fact."""
        if self._sieve is None:
            log = self.lives.log
            self._sieve = Sieve(log, replace(context_of(log), joints=self.lives))
        return self._sieve

    def close(self) -> None:
        if self._sieve:
            self._sieve.close()

    def on(self, asset: str) -> list[Entry]:
        """No entry is `approved` yet: see `with_approval`."""
        lives, listed = self.lives.on(asset), self.by_asset.get(fold(asset), [])
        # The office's re-check stands in for a job that this machine does not know.
        items = [item for item in listed if not self._knows(item, item.follows)]
        matched = match(items, lives)
        entries = [self._entry(item, matched.get(item.id)) for item in items]
        entries = [entry for entry in entries if entry.job or not self._is_answered(entry.item)]
        from_office = {item.follows: item for item in listed if item.follows}
        called = [self._called(life, entries, from_office) for life in lives]
        return entries + [entry for found in called for entry in found]

    def life_of(self, entry: Entry) -> Life | None:
        """None if the item's joint has had no job yet."""
        item = entry.item
        for job_id in filter(None, (entry.job, item.follows, item.recall)):
            if found := self.lives.find(item.asset, job_id):
                return found[0]
        lives = self.lives.on(item.asset)
        return life_meant(lives, item.position, item.designation, item.work, item.work_order)

    def with_approval(self, entry: Entry) -> Entry:
        """An item that is done counts as approved only while its job needs no attention."""
        job = entry.outline
        if entry.state == "done" and job and job.is_approved and self.sieve.accepts(job):
            return Entry(entry.item, "approved", entry.job, job)
        return entry

    def _knows(self, item: Item, job_id: str) -> bool:
        lives = self.lives
        return bool(job_id and (lives.find(item.asset, job_id) or lives.log.job_row(job_id)))

    def _entry(self, item: Item, job: Outline | None) -> Entry:
        state = _state(job) if job else "planned"
        if job and job.row.job == item.office_job:
            # The office has signed another crew's job, and has not synced since.
            office_knows_more = job.elsewhere and not job.signed and item.office_state != "started"
        else:
            unknown = bool(item.office_job) and not self._knows(item, item.office_job)
            office_knows_more = unknown and state in {"planned", "rejected"}
        if office_knows_more:
            return Entry(item, item.office_state, item.office_job)
        return Entry(item, state, job.row.job if job else None, job)

    def _is_answered(self, item: Item) -> bool:
        """A recall's item lapses if its joint is replaced, or is accepted in another way."""
        if not (found := item.recall and self.lives.find(item.asset, item.recall)):
            return False
        life, job = found
        # Taking the device off is only the first half of a refit.
        if life.is_removed:
            return item.work == "recheck"
        if any(one.is_finished and one.row.work == "install" for one in life.after(job)):
            return True
        return all(not one.elsewhere and self.sieve.accepts(one) for one in life.standing)

    def _called(
        self, life: Life, entries: Sequence[Entry], from_office: dict[str, Item]
    ) -> Iterator[Entry]:
        """The re-checks that this joint's jobs call for, unless a planner has listed them."""
        if not (found := calls(life, self.settings)):
            return
        planned = [e for e in entries if e.item.work == "recheck" and self.life_of(e) is life]
        for item, answer in found:
            is_waiting = not (answer and answer.is_whole) and any(e.is_open for e in planned)
            if not (is_waiting or (answer and answer.row.job in {e.job for e in planned})):
                if known := from_office.get(item.follows):
                    item = _with_the_offices_word(item, known)
                yield self._entry(item, answer)


def work_list(log: Log | None) -> list[Entry]:
    """Every item in the planner's order, then the re-checks that jobs call for."""
    if log is None:
        return [Entry(item, item.office_state, item.office_job or None) for item in read_items()]
    with closing(ListedWork(log)) as work:
        assets = sorted({*work.by_asset, *assets_that_may_call(work.lives, work.settings)})
        entries = [work.with_approval(entry) for asset in assets for entry in work.on(asset)]
    places = {item.id: n for n, item in enumerate(work.items) if not log.job_row(item.follows)}
    return sorted(entries, key=lambda entry: places.get(entry.item.id, len(work.items)))


def next_recheck(log_path: Path, row: JobRow) -> Item | None:
    """The one that this job calls for. A fault in the log or the settings must not end a job."""
    with suppress(BadInput), Log(log_path, read_only=True) as log:
        if found := Lives(log).find(row.asset, row.job):
            items = (call.item for call in calls(found[0], load_settings()))
            return next((item for item in items if item.follows == row.job), None)
    return None


def _state(job: Outline) -> ItemState:
    if job.is_rejected:
        return "rejected"
    return "started" if job.row.status is Status.OPEN else "done"


def _with_the_offices_word(item: Item, known: Item) -> Item:
    names = ("office_state", "office_job", "office_comment")
    return replace(item, **{name: getattr(known, name) for name in names})
