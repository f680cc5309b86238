"""Remembers audits from one command to the next. The file can be deleted at any time.

An answer is used again only if all that went into it is the same: every byte of the job's events,
its neighbours, what this machine knows, and the program. If the file cannot be used, every job is
audited afresh.
"""

import hashlib
import sqlite3
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing, suppress
from functools import cached_property
from pathlib import Path

import msgspec
from msgspec import Struct
from msgspec.structs import astuple

import torquepass
import torquepass_drivers
from torquepass.audit import Code, Context, Finding
from torquepass.audit.times import is_later
from torquepass.files import paths
from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.records.findings import context_of, is_undated, job_findings
from torquepass.signoff.signatures import trusted
from torquepass.signoff.trust import Signer, trusted_signers
from torquepass.site.editions import Edition

FILE_NAME = "audit-cache.sqlite"

_JOBS_A_WRITE = 500
_STORED = (
    "SELECT seq, time, kind, data, hash FROM events WHERE job = ? ORDER BY seq",
    "SELECT head, seq, time, kind, data, hash FROM rivals WHERE job = ? ORDER BY head, seq",
)
_START_AND_SIGNOFFS = """
    SELECT data FROM events WHERE job = ?1 AND seq = 1
    UNION ALL SELECT data FROM events WHERE job = ?1 AND kind = 'signoff'"""


class Audited(Struct, frozen=True):
    row: JobRow
    findings: list[Finding]
    trusted: bool | None


class _Answer(Struct, array_like=True):
    findings: list[tuple[str, int, str, str]]
    trusted: bool | None


def audited_jobs(log: Log, rows: Iterable[JobRow]) -> Iterator[Audited]:
    """Call it inside a snapshot."""
    context = context_of(log)
    machine = _machine_digest(context)
    with closing(_Cache("audits")) as cache:
        for row in rows:
            known = machine, row.updated > context.facts.now, context.joints.neighbours(row)
            key = _job_digest(log, row, known)
            if (audited := _decoded(row, cache.get(row, key))) is None:
                audited = Audited(row, job_findings(log, row.job, context), trusted(log, row))
                # A job that is running may have grown in between.
                if log.sql.in_transaction or _job_digest(log, row, known) == key:
                    cache.put(row, key, _encoded(audited))
            yield audited


class ClosedJobs:
    """The signed jobs that were found to need nobody.

    A job's key holds only what can open it again. So a new fact, key or site document costs no
    audit of the jobs that it has nothing to do with.
    """

    def __init__(self, log: Log, context: Context, suspects: Collection[str]) -> None:
        """`suspects` are the jobs that a fact may doubt."""
        self._log, self._context, self._suspects = log, context, suspects
        self._cache = _Cache("closed")

    @cached_property
    def _known(self) -> tuple[bytes, bytes, list[Signer]]:
        return _machine_digest(self._context), _program_digest(), trusted_signers()

    @cached_property
    def _sites(self) -> list[tuple[Edition, bytes]]:
        encode = msgspec.msgpack.encode
        return [(one, hashlib.sha256(encode(one)).digest()) for one in self._context.editions]

    def key(self, row: JobRow) -> bytes:
        context, (machine, program, signers) = self._context, self._known
        texts = str(list(self._log.rows(_START_AND_SIGNOFFS, (row.job,))))
        # A resume is held to the list of technicians of its own time.
        sites = [
            digest for one, digest in self._sites if one.published <= row.updated or one.id in texts
        ]
        keys = [signer for signer in signers if signer.public_key in texts]
        any_fact_counts = row.job in self._suspects or is_undated(self._log, row.job, context)
        known = machine if any_fact_counts else program
        ahead = is_later(row.updated, context.facts.now)
        near = context.joints.neighbours(row)
        return _job_digest(self._log, row, (known, context.tolerances, sites, keys, ahead, near))

    def holds(self, row: JobRow, key: bytes) -> bool:
        return self._cache.get(row, key) is not None

    def add(self, row: JobRow, key: bytes) -> None:
        # The job may have grown while it was audited.
        if self._log.sql.in_transaction or self.key(row) == key:
            self._cache.put(row, key, b"")

    def close(self) -> None:
        self._cache.close()


def _encoded(audited: Audited) -> bytes:
    findings = [(f.code.name, f.seq, f.text, f.cause) for f in audited.findings]
    return msgspec.msgpack.encode(_Answer(findings, audited.trusted))


def _decoded(row: JobRow, stored: bytes | None) -> Audited | None:
    try:
        answer = msgspec.msgpack.decode(stored or b"", type=_Answer)
        findings = [Finding(Code[found[0]], *found[1:]) for found in answer.findings]
    except (ValueError, TypeError, KeyError, msgspec.DecodeError):
        return None
    return Audited(row, findings, answer.trusted)


def _program_digest() -> bytes:
    folders = [Path(package.__path__[0]) for package in (torquepass, torquepass_drivers)]
    files = sorted(path for folder in folders for path in folder.rglob("*.py"))
    program = [(status.st_size, status.st_mtime_ns) for status in map(Path.stat, files)]
    return hashlib.sha256(msgspec.msgpack.encode(program)).digest()


def _machine_digest(context: Context) -> bytes:
    known = [part for part in astuple(context) if part not in (context.facts, context.joints)]
    zone = time.tzname, time.timezone, time.altzone  # A due date is a local day.
    everything = _program_digest(), known, context.facts.digest(), trusted_signers(), zone
    return hashlib.sha256(msgspec.msgpack.encode(everything)).digest()


def _job_digest(log: Log, row: JobRow, known: object) -> bytes:
    with log.guard():
        stored = [log.sql.execute(query, (row.job,)).fetchall() for query in _STORED]
    return hashlib.sha256(msgspec.msgpack.encode((known, row, stored))).digest()


class _Cache:
    def __init__(self, table: str) -> None:
        # Imported here, as every job reads the work list, and few lists need this file.
        from sqlite_utils import Database

        self._table = table
        self._path, self._waiting = paths.home() / FILE_NAME, list[dict[str, object]]()
        self._db: Database | None = None
        try:
            sql = sqlite3.connect(self._path, timeout=0, check_same_thread=False)
            self._db = Database(sql, execute_plugins=False)
            columns = {"job": str, "key": bytes, "answer": bytes}
            self._db.create_table(table, columns, pk="job", if_not_exists=True)
        except sqlite3.Error as error:
            self._give_up(error)

    def get(self, row: JobRow, key: bytes) -> bytes | None:
        query = f"SELECT CAST(answer AS BLOB) FROM {self._table} WHERE job = ? AND key = ?"
        try:
            found = self._db.execute(query, (row.job, key)).fetchall() if self._db else []
        except sqlite3.Error as error:
            self._give_up(error)
            return None
        return found[0][0] if found else None

    def put(self, row: JobRow, key: bytes, answer: bytes) -> None:
        self._waiting.append({"job": row.job, "key": key, "answer": answer})
        if len(self._waiting) >= _JOBS_A_WRITE:
            self._write()

    def close(self) -> None:
        self._write()
        if self._db:
            self._db.close()

    def _write(self) -> None:
        waiting, self._waiting = self._waiting, []
        try:
            if self._db and waiting:
                self._db.table(self._table).insert_all(waiting, replace=True)
        except sqlite3.Error as error:
            self._give_up(error)

    def _give_up(self, error: Exception) -> None:
        """A file that is damaged is deleted. One that is locked or read-only is left alone."""
        if self._db:
            self._db.close()
        self._db = None
        if not isinstance(error, sqlite3.OperationalError):
            with suppress(OSError):
                self._path.unlink()
