"""A place that is a PostgreSQL database. Its tables are in postgres.sql.

Once they exist, this module only selects and inserts, so a laptop's role needs no more than that.
It leaves no setting or prepared statement in the session, so it works behind a pooler.
"""

import hashlib
import os
import secrets
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent import futures
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib import resources
from typing import Any, TypeVar

import msgspec
import psycopg
from msgspec.structs import asdict
from psycopg import errors
from psycopg.abc import PQGen
from psycopg.conninfo import conninfo_to_dict
from psycopg.waiting import wait

from torquepass.audit import Context, audit
from torquepass.log.chain import StoredEvent, digest
from torquepass.log.facts import as_stored
from torquepass.machine.events import Signed
from torquepass.records.findings import context_of
from torquepass.records.histories import rank
from torquepass.records.integrity import History, readings_of
from torquepass.sync.place import (
    DOCUMENT_LIMIT,
    FAILURE_LIMIT,
    GREETING_LIMIT,
    HISTORY_LIMIT,
    JOB_ID,
    MOST_MACHINES,
    BadParcel,
    Head,
    NotSetUp,
    Parcel,
    PlaceFault,
    SiteDocument,
    check_document,
)

T = TypeVar("T")
Row = dict[str, object]
"""A field that has no column in PostgreSQL is left out."""

FORMAT = 1
SILENCE_S = 30.0
"""How long the server may send and take nothing. A slow transfer can take any time."""
LOCK_WAIT_S = 25.0
"""Shorter, so that the server itself says what is wrong, and ends the statement."""
_TICK_S = 0.1
_SETUP_LOCK = int.from_bytes(b"TQPS")
_CONNECT = {"connect_timeout": os.environ.get("PGCONNECT_TIMEOUT", "10")}
"""The address can set another."""

# A parcel of facts is a row of `parcels`, and rows of `events` that have its name as their job.
# No trigger counts their changes, so its stamp has the number of those rows.
_OF_FACTS = ".facts"
_STAMPS = f"""
    SELECT name, changes || CASE WHEN right(name, {len(_OF_FACTS)}) = '{_OF_FACTS}'
        THEN ' ' || (SELECT count(*) FROM events WHERE job = name) ELSE '' END
    FROM parcels"""
_FACTS = f"""
    SELECT time, kind, data FROM events WHERE job = %s AND octet_length(data) <= {HISTORY_LIMIT}"""
_ADD_PARCEL = "INSERT INTO parcels (name) VALUES (%s)"
_ITS_EVENTS = """
    unnest(hashes) WITH ORDINALITY AS link (hash, seq)
    JOIN events ON (events.job, events.seq, events.hash) = (histories.job, link.seq, link.hash)"""
_WHOLE_HEADS = f"""
    SELECT job, last_hash, events, status = 'open' AND NOT training FROM histories
    WHERE parcel = %s AND events = (
        SELECT count(*) FROM {_ITS_EVENTS} WHERE octet_length(data) <= {HISTORY_LIMIT})"""
_READ = f"""
    SELECT events.job, events.seq, time, kind, data, events.hash
    FROM histories CROSS JOIN {_ITS_EVENTS}
    WHERE (parcel, histories.job, last_hash) = (%s, %s, %s) ORDER BY events.seq"""

# Greetings are rows of `events` that belong to no parcel, so release 2.0 never reads them. The job
# `.heard` has one row for each machine, and `MACHINE.heard` has that machine's greetings. So the
# last ones are found by the index, however many came before.
_HEARD = ".heard"
_NO_TIME = "1970-01-01T00:00:00.000Z"
_LAST_GREETING = "SELECT seq, time, kind FROM events WHERE job = %s ORDER BY seq DESC LIMIT 1"
_GREETINGS = f"""
    SELECT last.data FROM events AS machines, LATERAL (
        SELECT data FROM events WHERE job = machines.kind || '{_HEARD}' ORDER BY seq DESC LIMIT 1
    ) AS last
    WHERE machines.job = '{_HEARD}' AND octet_length(last.data) <= {GREETING_LIMIT}
    LIMIT {MOST_MACHINES}"""


class _Connection(psycopg.Connection[Any]):
    """psycopg waits for ever, and after Ctrl+C it first asks the same silent server to cancel."""

    waiting: Callable[[], None]

    def wait(self, gen: PQGen[T], *args: Any, **kwargs: Any) -> T:
        try:
            return wait(self._watched(gen), self.pgconn.socket, interval=_TICK_S)
        except BaseException as error:
            if not isinstance(error, psycopg.Error):
                self.close()
            raise

    def _watched(self, steps: PQGen[T]) -> PQGen[T]:
        heard = time.monotonic()
        try:
            wanted = next(steps)
            while True:
                if ready := (yield wanted):
                    heard = time.monotonic()
                elif time.monotonic() - heard > SILENCE_S:
                    raise TimeoutError(f"the server gave no answer for {SILENCE_S:g} s")
                else:
                    self.waiting()
                wanted = steps.send(ready)
        except StopIteration as end:
            result: T = end.value
            return result


def _connect(settings: dict[str, Any], waiting: Callable[[], None]) -> _Connection:
    """On a thread that can be left behind, as nothing can interrupt the look-up of a name."""
    made: futures.Future[_Connection] = futures.Future()

    def connect() -> None:
        try:
            made.set_result(
                _Connection.connect(autocommit=True, prepare_threshold=None, **settings)
            )
        except Exception as error:
            made.set_exception(error)

    threading.Thread(target=connect, daemon=True).start()
    try:
        while not futures.wait([made], _TICK_S).done:
            waiting()
    except BaseException:
        made.add_done_callback(lambda _: None if made.exception() else made.result().close())
        raise
    made.result().waiting = waiting
    return made.result()


class Postgres:
    def __init__(
        self, url: str, passwords: Mapping[str, str], waiting: Callable[[], None], set_up: bool
    ) -> None:
        self._url = url
        with self._guard():
            settings: dict[str, Any] = _CONNECT | conninfo_to_dict(url) | dict(passwords)
            settings |= {"client_encoding": "utf8", "fallback_application_name": "torquepass"}
            self._sql = _connect(settings, waiting)
            try:
                self._prepare(set_up)
            except BaseException:
                self._sql.close()
                raise

    @property
    def address(self) -> str:
        return self._url

    def close(self) -> None:
        self._sql.close()

    def parcels(self) -> Mapping[str, str]:
        return dict(self._rows(_STAMPS))

    def heads(self, parcel: str) -> Sequence[Head]:
        if parcel.endswith(_OF_FACTS):
            return [Head.of_fact(fact) for fact in self._facts(parcel)]
        heads = [Head(*row) for row in self._rows(_WHOLE_HEADS, parcel)]
        if not all(JOB_ID.match(head.job) for head in heads):
            raise BadParcel("was not sent by torquepass")
        return heads

    def read(self, parcel: str, heads: Sequence[Head]) -> Iterator[Sequence[StoredEvent]]:
        if parcel.endswith(_OF_FACTS):
            found = {fact.hash: [fact] for fact in self._facts(parcel)}
            yield from (found.get(head.hash, []) for head in heads)
            return
        for head in heads:
            events = list(map(StoredEvent._make, self._rows(_READ, parcel, head.job, head.hash)))
            if len(events) != head.events:
                raise BadParcel(f"has lost events of job {head.job[:8]}")
            yield events

    def send(self, machine: str, histories: Sequence[History]) -> Parcel:
        name = _new_name(machine)
        jobs = [history[0].stored.job for history in histories]
        context = context_of(None)
        with self._guard(), self._sql.transaction():
            for table, rows_of in (("events", _event_rows), ("pulls", _pull_rows)):
                query = f"SELECT hash FROM {table} WHERE job = ANY (%s)"
                there = {event_hash for (event_hash,) in self._rows(query, jobs)}
                rows = (row for history in histories for row in rows_of(history))
                self._insert(table, (row for row in rows if row["hash"] not in there))
            self._insert("histories", (_history_row(name, one, context) for one in histories))
            self._rows(_ADD_PARCEL, name)
        return Parcel(name, "0")

    def send_facts(self, machine: str, facts: Sequence[StoredEvent]) -> Parcel:
        name = _new_name(machine) + _OF_FACTS
        rows = [_lone_event(name, n, f.time, f.kind, f.data) for n, f in enumerate(facts, 1)]
        with self._guard(), self._sql.transaction():
            self._insert("events", rows)
            self._rows(_ADD_PARCEL, name)
        return Parcel(name, f"0 {len(rows)}")

    def put_document(self, number: int, content: bytes) -> None:
        check_document(number, content)
        statement = "INSERT INTO site_documents VALUES (%s, %s, %s) ON CONFLICT DO NOTHING"
        self._rows(statement, number, hashlib.sha256(content).digest(), content)

    def documents_after(self, number: int, known: bytes = b"") -> Iterator[SiteDocument]:
        newest_first = """
            SELECT number, digest, octet_length(content) FROM site_documents
            WHERE number > %s ORDER BY number DESC, digest DESC"""
        one = "SELECT number, content FROM site_documents WHERE number = %s AND digest = %s"
        for found, its_digest, length in self._rows(newest_first, number):
            if length > DOCUMENT_LIMIT:
                yield SiteDocument(found, b"", f"it is larger than {DOCUMENT_LIMIT / 1e6:g} MB")
            elif its_digest == hashlib.sha256(known).digest():
                yield SiteDocument(found, known)
            else:
                yield from (SiteDocument(*row) for row in self._rows(one, found, its_digest))

    def put_failure(self, machine: str, content: bytes) -> None:
        statement = "INSERT INTO wrench_failures (name, content) VALUES (%s, %s)"
        self._rows(statement, _new_name(machine), content.decode())

    def failures(self) -> Sequence[str]:
        return [name for (name,) in self._rows("SELECT name FROM wrench_failures ORDER BY name")]

    def read_failure(self, name: str) -> bytes:
        query = (
            "SELECT content FROM wrench_failures WHERE name = %s AND octet_length(content) <= %s"
        )
        for (content,) in self._rows(query, name, FAILURE_LIMIT):
            return str(content).encode()
        raise BadParcel("is too large, or was deleted just now")

    def put_greeting(self, machine: str, content: bytes, gist: str) -> None:
        """No laptop may delete a row, so it adds one an hour at most, unless it has news."""
        job, hour = machine + _HEARD, f"{datetime.now(UTC):%Y-%m-%dT%H}:00:00.000Z"
        [(seq, *last)] = self._rows(_LAST_GREETING, job) or [(0,)]
        if last != [hour, gist]:
            greeting = _lone_event(job, seq + 1, hour, gist, content.decode())
            self._insert("events", [_lone_event(_HEARD, 1, _NO_TIME, machine, "{}"), greeting])

    def greetings(self) -> Sequence[bytes]:
        return [content.encode() for (content,) in self._rows(_GREETINGS)]

    def _facts(self, parcel: str) -> list[StoredEvent]:
        return [as_stored(*row) for row in self._rows(_FACTS, parcel)]

    def _insert(self, table: str, rows: Iterable[Row]) -> None:
        """In one order for all, so that two machines with the same events cannot deadlock."""
        statement = f"""
            INSERT INTO {table} SELECT * FROM json_populate_recordset(NULL::{table}, %s) AS new
            ORDER BY new ON CONFLICT DO NOTHING"""
        self._rows(statement, msgspec.json.encode(list(rows)).decode())

    def _rows(self, statement: str, *values: object) -> list[Any]:
        """Statements that are sent together are one transaction, and so share its settings."""
        # Compiling would take far longer than these small queries do.
        settings = f"SET LOCAL jit = off; SET LOCAL lock_timeout = '{LOCK_WAIT_S}s'"
        with self._guard():
            cursor = psycopg.ClientCursor(self._sql).execute(f"{settings}; {statement}", values)
            while cursor.nextset():
                pass
            return [] if cursor.description is None else cursor.fetchall()

    def _prepare(self, set_up: bool) -> None:
        if not self._has_tables():
            if not set_up:
                raise NotSetUp(self._url)
            with self._sql.transaction():
                self._rows("SELECT pg_advisory_xact_lock(%s)", _SETUP_LOCK)
                if not self._has_tables():
                    self._make_tables()
        if self._rows("SELECT 1 FROM torquepass WHERE format > %s", FORMAT):
            raise PlaceFault(f"{self._url} was set up by a newer torquepass; upgrade to sync")

    def _has_tables(self) -> bool:
        query = "SELECT 1 FROM pg_class WHERE relname = 'torquepass' AND pg_table_is_visible(oid)"
        return bool(self._rows(query))

    def _make_tables(self) -> None:
        if self._sql.info.parameter_status("server_encoding") not in {"UTF8", "SQL_ASCII"}:
            raise PlaceFault(f"{self._url} cannot hold every letter; make it with ENCODING 'UTF8'")
        try:
            self._sql.execute(resources.files(__package__).joinpath("postgres.sql").read_bytes())
        except (errors.InsufficientPrivilege, errors.InvalidSchemaName) as error:
            raise NotSetUp(self._url) from error
        except errors.DuplicateTable as error:
            raise PlaceFault(
                f"{self._url} is in use for something else ({error.diag.message_primary}); "
                "give torquepass a database of its own"
            ) from error

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except (psycopg.Error, UnicodeError, TimeoutError) as error:
            # Not `from error`: it holds the connection's settings, with the password.
            raise PlaceFault(f"{self._url} cannot be used: {_explain(error)}") from None


def _new_name(machine: str) -> str:
    return f"{machine}/{datetime.now(UTC):%Y%m%dT%H%M%S%fZ}-{secrets.token_hex(4)}"


def _explain(error: Exception) -> str:
    first_line = str(error).strip().partition("\n")[0]
    cause = " ".join(first_line.rpartition("failed: ")[2].removeprefix("FATAL:").split())[:200]
    if isinstance(error, errors.LockNotAvailable):
        cause = f"another program held a lock on its tables for {LOCK_WAIT_S:g} s"
    elif isinstance(error, errors.ConnectionTimeout):
        cause = "the server gave no answer to the connection in time"
    if "password" in cause:
        return f"{cause}; put the password in PGPASSWORD or in PostgreSQL's password file"
    if isinstance(error, errors.InsufficientPrivilege):
        return f"{cause}; ask the database's owner for a role that may do this"
    return f"{cause}. The log has lost nothing; sync again when this is put right"


def _lone_event(job: str, seq: int, time: str, kind: str, data: str) -> Row:
    stored = StoredEvent(job, seq, time, kind, data, digest("", job, seq, time, kind, data))
    return stored._asdict() | {"previous": ""}


def _event_rows(history: History) -> Iterator[Row]:
    previous = ""
    for change in history:
        yield change.stored._asdict() | {"previous": previous}
        previous = change.stored.hash


def _pull_rows(history: History) -> Iterator[Row]:
    for change in history:
        if reading := change.reading:
            added = {"hash": change.stored.hash, "time": _moment(reading.time)}
            yield _storable(asdict(reading) | added)


def _history_row(parcel: str, history: History, context: Context) -> Row:
    last = history[-1]
    row, signed = last.job.row, last.event if isinstance(last.event, Signed) else None
    added = {
        "parcel": parcel,
        "started": _moment(row.started),
        "updated": _moment(row.updated),
        "supervisor": signed.supervisor if signed else None,
        "public_key": signed.public_key if signed else None,
        "hashes": [change.stored.hash for change in history],
        "credited": [seq for seq, reading in readings_of(history).items() if reading.credited],
        "rank": list(rank(history)),
        "findings": [_storable(finding.as_json()) for finding in audit(history, context)],
    }
    return _storable(asdict(row) | added)


def _storable(row: Row) -> Row:
    """PostgreSQL's text cannot hold a NUL. The event keeps it, as a JSON escape."""
    return {
        name: cell.replace("\0", "\ufffd") if isinstance(cell, str) else cell
        for name, cell in row.items()
    }


def _moment(time: str) -> datetime | None:
    try:
        return datetime.fromisoformat(time).astimezone(UTC)
    except (ValueError, OverflowError, OSError):
        return None
