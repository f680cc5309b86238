"""Audits many jobs, and replays each only once.

What a job shows by itself is remembered. Facts, keys, settings and other jobs are held against that
every time, so a change in any of them costs no replay.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, suppress
from functools import cache
from typing import Any, NamedTuple

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from torquepass.audit import Account, Context, Finding, account_of, judge, ranked
from torquepass.audit.evidence import gather
from torquepass.audit.neighbours import Neighbours
from torquepass.log.chain import StoredEvent
from torquepass.log.derive import BrokenHistory, replay
from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.machine.events import Signed
from torquepass.records.findings import context_of, unreadable
from torquepass.records.job_cache import JobCache, job_cells, key_of
from torquepass.records.record import done_twice, read_record, still_open
from torquepass.records.second_process import in_batches, second_process
from torquepass.signoff.settlements import settled_hashes
from torquepass.signoff.signatures import Signature, check_signature, trusted
from torquepass.signoff.trust import is_trusted
from torquepass.text.names import fold
from torquepass.text.progress import Progress, quietly

_TABLES = ("events", "rivals")


class Audited(Struct, frozen=True, kw_only=True):
    """The part of a `Record` that lists and exports need."""

    row: JobRow
    findings: list[Finding]
    trusted: bool | None
    """Whether the sign-off in its row is valid and by a trusted key. None if there is none."""
    signature: Signature | None = None
    neighbours: Neighbours = Neighbours()
    broken: bool = False
    unsettled: bool = False

    @property
    def open_findings(self) -> list[Finding]:
        return still_open(self.findings, self.signature, self.neighbours)


class _Own(NamedTuple):
    row: JobRow
    account: Account
    signature: Signature | None
    """Its `trusted` says nothing."""


class _Answer(NamedTuple):
    key: bytes
    own: bytes


_OWN = msgspec.msgpack.Decoder(_Own)


class Audits:
    def __init__(self, log: Log, context: Context) -> None:
        self._log, self._context = log, context
        self._cache, self._trusts = JobCache("accounts", log.path), cache(is_trusted)

    def of(self, row: JobRow) -> Audited:
        return self._judged(row, self._own(row.job, None), self._context.joints.neighbours(row))

    def of_each(self, rows: Sequence[JobRow]) -> Iterator[Audited]:
        known = self._cache.names()
        batches = in_batches([row.job for row in rows if row.job.encode() not in known])
        # This process keeps three in eight, as it must also write out every job.
        batches = [batch for number, batch in enumerate(batches) if number % 8 not in {0, 3, 5}]
        starts, offered = {batch[0] for batch in batches}, dict[str, _Answer]()
        with second_process(self._log, batches, _answers, dict[str, _Answer]) as answers:
            # In any other order, a large log's joints would be read and forgotten many times.
            by_asset = sorted(rows, key=lambda row: fold(row.asset))
            neighbours = {row.job: self._context.joints.neighbours(row) for row in by_asset}
            for row in rows:
                if row.job in starts:
                    offered = answers.next(wait=True) or {}
                yield self._judged(
                    row, self._own(row.job, offered.get(row.job)), neighbours[row.job]
                )

    def close(self) -> None:
        self._cache.close()

    def _judged(self, row: JobRow, own: _Own | None, neighbours: Neighbours) -> Audited:
        # Another row means that the job has grown meanwhile, or that its last events are gone.
        if own is None or own.row != row:
            return self._in_full(row)
        if signature := own.signature:
            trusts = signature.valid and self._trusts(signature.signer)
            signature = replace(signature, trusted=trusts)
        return Audited(
            row=row,
            findings=ranked([*judge(own.account, self._context), *done_twice(neighbours)]),
            trusted=signature.trusted if signature else None,
            signature=signature,
            neighbours=neighbours,
        )

    def _own(self, job_id: str, offered: _Answer | None) -> _Own | None:
        if offered:
            self._cache.put(job_id, *offered)
            return _decoded(offered.own)
        cells = job_cells(self._log, job_id, _TABLES)
        if own := _decoded(self._cache.get(job_id, key := key_of(cells))):
            return own
        if own := _worked_out(*cells):
            self._cache.put(job_id, key, _encoded(own))
        return own

    def _in_full(self, row: JobRow) -> Audited:
        by_row = trusted(self._log, row)
        try:
            record = read_record(self._log, row.job, self._context)
        except BrokenHistory as broken:
            return Audited(row=row, findings=[unreadable(broken)], trusted=by_row, broken=True)
        return Audited(
            row=row,
            findings=record.findings,
            trusted=by_row,
            signature=record.signature,
            neighbours=record.neighbours,
            broken=bool(record.broken),
            unsettled=record.unsettled,
        )


def audited_jobs(
    log: Log, rows: Iterable[JobRow], progress: Progress = quietly
) -> Iterator[Audited]:
    """Call it inside a snapshot."""
    every = list(rows)
    with closing(Audits(log, context_of(log))) as audits:
        for done, audited in enumerate(audits.of_each(every), 1):
            yield audited
            progress("Exporting", done, len(every))


def _worked_out(events: list[Any], rivals: list[Any]) -> _Own | None:
    """None for the few that are damaged, or have or had another history."""
    try:
        history = list(replay(map(StoredEvent._make, events)))
    except BrokenHistory:
        return None
    if rivals or not history or settled_hashes(history):
        return None
    last, signature = history[-1], None
    if isinstance(last.event, Signed):
        signed_hash = history[-2].stored.hash
        signature = check_signature(last.stored, last.event, signed_hash, trusts=lambda _: False)
    return _Own(last.job.row, account_of(gather(history)), signature)


def _decoded(stored: bytes | None) -> _Own | None:
    with suppress(msgspec.DecodeError):
        return _OWN.decode(stored or b"")
    return None


def _encoded(own: _Own) -> bytes:
    """Empty if it has a number that is too large to be stored."""
    with suppress(OverflowError):
        return msgspec.msgpack.encode(own)
    return b""


def _answers(log: Log, batch: Sequence[str]) -> dict[str, _Answer]:
    answers = {}
    for job_id in batch:
        cells = job_cells(log, job_id, _TABLES)
        if own := _worked_out(*cells):
            answers[job_id] = _Answer(key_of(cells), _encoded(own))
    return answers
