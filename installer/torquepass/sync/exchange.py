"""One sync: look at both sides, take the site, take facts and jobs, and send facts and jobs.

The log and the place are always written before the memory. A sync that is killed between the two
is put right by the next, which finds the same histories on both sides and moves nothing twice.
"""

import json
from collections.abc import Callable, Collection
from contextlib import closing, suppress
from pathlib import Path
from typing import Protocol

from torquepass.files.machine import take_new_name
from torquepass.files.paths import memory_path
from torquepass.log.chain import utc_now
from torquepass.log.facts import FACTS
from torquepass.log.store import Log
from torquepass.records.news import news, troubles
from torquepass.signoff.keys import own_keys
from torquepass.signoff.trust import is_trusted
from torquepass.sync.address import Database, connect, make_folder, parse
from torquepass.sync.facts import facts_mark, send_facts, take_facts
from torquepass.sync.failures import exchange_failures
from torquepass.sync.heard import greet, listen
from torquepass.sync.losses import Losses, spot_check
from torquepass.sync.memory import CopyState, DamagedMemory, Memory, Setting, open_memory
from torquepass.sync.place import BadParcel, Parcel, Place, PlaceFault
from torquepass.sync.result import Kind, Synced, SyncNotice
from torquepass.sync.sending import send
from torquepass.sync.sides import Sides
from torquepass.sync.taking import take
from torquepass.text.errors import BadInput
from torquepass.text.progress import Progress, quietly

PASSWORD_NOT_KEPT = (
    "The password is not remembered. Put it in PostgreSQL's password file for next time."
)


class SiteKeeper(Protocol):
    def number(self) -> int:
        """The number of the site in force, or 0."""

    def exchange(self, sides: Sides) -> None:
        """Takes a newer site from the place, or gives it the one that it lacks."""


class _Repeating:
    """Says the same again while a server is silent, so that the caller can cancel then too."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._last = progress, ("Looking", 0, 1)

    def __call__(self, doing: str, done: int, total: int) -> None:
        self._last = doing, done, total
        self.again()

    def again(self) -> None:
        self._progress(*self._last)


class _Baseline:
    """The log's troubles before a sync. They stay until one ends, so no news is ever lost.

    Finding them reads every fact, so that is done only when the log's mark has changed.
    """

    def __init__(self, sides: Sides, memory: Memory) -> None:
        self._sides, self._memory = sides, memory
        stored = memory.get(Setting.BASELINE) or '["", [], false]'
        self._mark, self._troubles, untold = json.loads(stored)
        if not untold and self._mark != (now := self._mark_now()):
            self._mark, self._troubles = now, sorted(troubles(sides.log))
        self.store(untold=True)

    def store(self, *, untold: bool) -> None:
        self._memory.set(Setting.BASELINE, json.dumps([self._mark, self._troubles, untold]))

    def tell_news(self) -> None:
        sides = self._sides
        if self._mark != self._mark_now():
            taken = {job.job for job in sides.taken.jobs()}
            for one in news(sides.log, set(self._troubles)):
                if Kind(one.kind) is not Kind.TWO_HISTORIES or one.job not in taken:
                    sides.say(Kind(one.kind), one.text, one.job)

    def _mark_now(self) -> str:
        rivals = list(self._sides.log.rows("SELECT DISTINCT head FROM rivals"))
        return f"{facts_mark(self._sides)} {rivals}"


def sync(
    log_path: Path,
    place: str | None = None,
    *,
    take_all: bool | None = None,
    site: SiteKeeper | None = None,
    progress: Progress = quietly,
    cut_short: Callable[[Synced], None] = lambda synced: None,
) -> Synced:
    """Any thread may call it. `place` and `take_all` are remembered; None means as last time.

    It raises `BadInput` if the log or the place as a whole cannot be used. What was moved until
    then stays moved, and `cut_short` is told of it first. The same holds if `progress` raises,
    which is the way to cancel.
    """
    if place is None and not memory_path(log_path).exists():
        raise _no_place()
    repeating = _Repeating(progress)

    def attempt(notices: list[SyncNotice]) -> Synced:
        repeating.again()
        with (
            open_memory(log_path) as memory,
            closing(_reach(memory, place, notices, repeating.again)) as reached,
            Log(log_path, create=True) as log,
        ):
            sides = Sides(log, reached, memory.of(reached.address), repeating, notices)
            if take_all is not None:
                memory.set(Setting.TAKES, "all" if take_all else "own")
            takes_all = _takes_all(memory)
            baseline = _Baseline(sides, memory)
            try:
                _look(sides, memory, named=place is not None)
                memory.set(Setting.PLACE, reached.address)
                # Before the jobs, as the site may bring the keys that they are signed with.
                if site:
                    site.exchange(sides)
                _move(sides, memory, takes_all)
                greet(log_path, reached, site.number() if site else None)
                listen(log_path, reached, sides.memory.parcels())
            except BaseException:
                with suppress(BadInput):
                    baseline.tell_news()
                cut_short(_result(sides, takes_all))
                raise
            baseline.tell_news()
            baseline.store(untold=False)
            return _result(sides, takes_all)

    try:
        return attempt([])
    except DamagedMemory as error:
        if place is None:
            raise BadInput(
                f"{error}; name the place again: `torquepass sync PLACE`",
                in_form=f"{error}; choose the place again",
            ) from error
        return attempt([SyncNotice(Kind.NOTE, None, str(error))])


def _no_place() -> BadInput:
    return BadInput(
        "no place is remembered yet; name one: `torquepass sync PLACE`",
        in_form="no place is remembered yet; choose one",
    )


def _result(sides: Sides, takes_all: bool) -> Synced:
    return Synced(
        place=sides.place.address,
        takes_all=takes_all,
        sent=sides.sent.jobs(),
        taken=sides.taken.jobs(),
        facts_sent=sides.facts_sent,
        facts_taken=sides.facts_taken,
        notices=tuple(dict.fromkeys(sides.notices)),
        seen=len(sides.seen),
    )


def _move(sides: Sides, memory: Memory, takes_all: bool) -> None:
    # Facts go first each way, so that a sync which is cut short leaves no doubted job clean.
    not_mended = set() if take_facts(sides) else {FACTS}
    jobs = sides.memory.changed_here() | spot_check(sides, memory)
    jobs |= sides.memory.jobs_with(CopyState.WAITING) | sides.memory.jobs_with(CopyState.GONE)
    if takes_all:
        jobs |= sides.memory.jobs_with(CopyState.NOT_WANTED)
    jobs.discard(FACTS)
    losses = Losses(sides, jobs)
    take(sides, jobs, takes_all)
    losses.report_here()
    exchange_failures(sides)
    memory.set(Setting.SENDING, "yes")
    send_facts(sides)
    send(sides, jobs)
    memory.set(Setting.SENDING, "no")
    sides.memory.forget_gone(but=not_mended | losses.report_there())


def _reach(
    memory: Memory, typed: str | None, notices: list[SyncNotice], waiting: Callable[[], None]
) -> Place:
    remembered = memory.get(Setting.PLACE)
    if typed is None and remembered is None:
        raise _no_place()
    where = parse(typed if typed is not None else remembered or "")
    # Later on, a folder that is not there is far more often a missing stick or a typing mistake.
    if not remembered and make_folder(where):
        notices.append(SyncNotice(Kind.NOTE, None, f"Made the folder {where}."))
    if isinstance(where, Database) and where.secrets:
        notices.append(SyncNotice(Kind.NOTE, None, PASSWORD_NOT_KEPT))
    return connect(where, waiting)


def _check_name(
    sides: Sides, memory: Memory, known: Collection[str], found: Collection[str]
) -> None:
    """A parcel under this machine's name, with work that it never had, is from a clone."""
    machine, before = sides.machine, memory.get(Setting.MACHINE)
    if before not in {None, machine}:
        sides.note(f"This log was copied or moved from {before}. It now sends as {machine}.")
    named = [name for name in found if name.startswith(f"{machine}/")]
    forgotten = any(sides.is_ours(name) and name not in known for name in named)
    # A memory that knows nothing of this place may know it under another address.
    if forgotten and (known or before is None) and memory.get(Setting.SENDING) != "yes":
        sides.note(
            "This machine does not remember all that it sent there. Its sync file was lost, "
            "or is an old one."
        )
    sides.add_ours(name for name in named if name in known)
    held, strange, has_sent_jobs = [], [], False
    for name in (name for name in named if not sides.is_ours(name)):
        with suppress(BadParcel):
            heads = sides.place.heads(name)
            if all(map(sides.holds, heads)):
                held.append(name)
                has_sent_jobs |= any(head.job != FACTS for head in heads)
            else:
                strange.append(name)
    # A log that came from a backup into a new home has jobs that it sent, and knows nothing else.
    if not strange or (has_sent_jobs and not sides.ours and before is None):
        sides.add_ours(held + strange)
    else:
        take_new_name(utc_now())
        news = (
            f"Another laptop sends as {machine} too, so one is a copy of the other. This one now "
            f"sends as {sides.machine}. If it was put back from an old copy of itself,"
        )
        text = f"{news} `torquepass sync --all` brings its later jobs."
        sides.say(Kind.NOTE, text, in_form=f"{news} its later jobs are still at the place.")
    memory.set(Setting.MACHINE, sides.machine)


def _takes_all(memory: Memory) -> bool:
    if chosen := memory.get(Setting.TAKES):
        return chosen == "all"
    return bool(memory.get(Setting.OFFICE) or any(map(is_trusted, own_keys())))


def _look(sides: Sides, memory: Memory, named: bool) -> None:
    """Brings the memory of the place up to date. Only new and altered parcels are opened."""
    address = sides.place.address
    known, found = sides.memory.parcels(), sides.place.parcels()
    if known and not found and not named:
        problem = (
            f"{address} is empty, but it held jobs; plug in the right stick or connect the share"
        )
        raise PlaceFault(
            f"{problem}. To fill it again, name it: `torquepass sync PLACE`",
            in_form=f"{problem}. To fill it again, choose it as the place",
        )
    if known and known.keys().isdisjoint(found):
        sides.note(f"{address} has nothing that it had last time. Is it another stick?")
    elif not known and not found:
        sides.note(f"{address} is a new place: nobody has sent a job there yet.")
    _check_name(sides, memory, known, found)
    sides.memory.drop_parcels(known.keys() - found.keys())
    names = sorted(name for name, stamp in found.items() if known.get(name) != stamp)
    for done, name in enumerate(names):
        sides.progress("Looking", done, len(names))
        try:
            heads = sides.place.heads(name)
        except BadParcel as error:
            sides.skip(name, str(error))
            sides.memory.drop_parcels([name])
            continue
        sides.memory.put_parcel(Parcel(name, found[name]), heads, CopyState.WAITING)
