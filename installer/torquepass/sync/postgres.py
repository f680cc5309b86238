"""A place that is a PostgreSQL database. Its tables are in postgres.sql.

Once they exist, this module only selects and inserts, so a laptop's role needs no more than that.
"""

import hashlib
import os
import secrets
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib import resources
from typing import Any

import msgspec
import psycopg
from psycopg import errors, sql
from psycopg.conninfo import conninfo_to_dict

from torquepass.log.chain import StoredEvent, digest
from torquepass.log.facts import as_stored
from torquepass.records.findings import context_of
from torquepass.records.integrity import History
from torquepass.sync.place import (
    DOCUMENT_LIMIT,
    FAILURE_LIMIT,
    HISTORY_LIMIT,
    JOB_ID,
    BadParcel,
    Head,
    Parcel,
    PlaceFault,
    SiteDocument,
    check_document,
)
from torquepass.sync.postgres_rows import Row, event_rows, history_row, pull_rows

FORMAT = 1
_SETUP_LOCK = int.from_bytes(b"TQPS")
# Without these, a network that drops would hold a sync for hours. The address can set others.
_TIME_OUTS = {
    "connect_timeout": os.environ.get("PGCONNECT_TIMEOUT", "10"),
    "keepalives_idle": "15",
    "keepalives_interval": "5",
    "tcp_user_timeout": "60000",
}

# A parcel of facts is a row of `parcels`, and rows of `events` that have its name as their job.
# No trigger counts their changes, so its stamp has the number of those rows.
_OF_FACTS = ".facts"
_STAMPS = f"""
    SELECT name, changes || CASE WHEN right(name, {len(_OF_FACTS)}) = '{_OF_FACTS}'
        THEN ' ' || (SELECT count(*) FROM events WHERE job = name) ELSE '' END
    FROM parcels"""
_FACTS = f"""
    SELECT time, kind, data FROM events WHERE job = %s AND octet_length(data) <= {HISTORY_LIMIT}"""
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


class Postgres:
    def __init__(self, url: str, passwords: Mapping[str, str]) -> None:
        self._url = url
        with self._guard():
            settings: dict[str, Any] = _TIME_OUTS | conninfo_to_dict(url) | dict(passwords)
            settings |= {"client_encoding": "utf8", "fallback_application_name": "torquepass"}
            self._sql = psycopg.connect(autocommit=True, **settings)
            try:
                self._prepare()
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
            for table, rows_of in (("events", event_rows), ("pulls", pull_rows)):
                query = f"SELECT hash FROM {table} WHERE job = ANY (%s)"
                there = {event_hash for (event_hash,) in self._rows(query, jobs)}
                rows = (row for history in histories for row in rows_of(history))
                self._insert(table, (row for row in rows if row["hash"] not in there))
            self._insert("histories", (history_row(name, one, context) for one in histories))
            self._sql.execute("INSERT INTO parcels (name) VALUES (%s)", (name,))
        return Parcel(name, "0")

    def send_facts(self, machine: str, facts: Sequence[StoredEvent]) -> Parcel:
        name, rows = _new_name(machine) + _OF_FACTS, []
        for seq, fact in enumerate(facts, 1):
            own_hash = digest("", name, seq, fact.time, fact.kind, fact.data)
            rows.append(
                fact._asdict() | {"job": name, "seq": seq, "hash": own_hash, "previous": ""}
            )
        with self._guard(), self._sql.transaction():
            self._insert("events", rows)
            self._sql.execute("INSERT INTO parcels (name) VALUES (%s)", (name,))
        return Parcel(name, f"0 {len(rows)}")

    def put_document(self, number: int, content: bytes) -> None:
        check_document(number, content)
        with self._guard():
            self._sql.execute(
                "INSERT INTO site_documents VALUES (%s, %s, %s) ON CONFLICT DO NOTHING",
                (number, hashlib.sha256(content).digest(), content),
            )

    def documents_after(self, number: int) -> Iterator[SiteDocument]:
        newest_first = """
            SELECT number, digest FROM site_documents
            WHERE number > %s AND octet_length(content) <= %s ORDER BY number DESC, digest DESC"""
        one = "SELECT number, content FROM site_documents WHERE number = %s AND digest = %s"
        for key in self._rows(newest_first, number, DOCUMENT_LIMIT):
            yield from (SiteDocument(*row) for row in self._rows(one, *key))

    def put_failure(self, machine: str, content: bytes) -> None:
        with self._guard():
            self._sql.execute(
                "INSERT INTO wrench_failures (name, content) VALUES (%s, %s)",
                (_new_name(machine), content.decode()),
            )

    def failures(self) -> Sequence[str]:
        return [name for (name,) in self._rows("SELECT name FROM wrench_failures ORDER BY name")]

    def read_failure(self, name: str) -> bytes:
        query = (
            "SELECT content FROM wrench_failures WHERE name = %s AND octet_length(content) <= %s"
        )
        for (content,) in self._rows(query, name, FAILURE_LIMIT):
            return str(content).encode()
        raise BadParcel("is too large, or was deleted just now")

    def _facts(self, parcel: str) -> list[StoredEvent]:
        return [as_stored(*row) for row in self._rows(_FACTS, parcel)]

    def _insert(self, table: str, rows: Iterable[Row]) -> None:
        """In one order for all, so that two machines with the same events cannot deadlock."""
        statement = sql.SQL(
            "INSERT INTO {0} SELECT * FROM json_populate_recordset(NULL::{0}, %s) AS new "
            "ORDER BY new ON CONFLICT DO NOTHING"
        ).format(sql.Identifier(table))
        self._sql.execute(statement, (msgspec.json.encode(list(rows)).decode(),))

    def _rows(self, query: str, *values: object) -> list[Any]:
        with self._guard():
            return self._sql.execute(query, values).fetchall()

    def _prepare(self) -> None:
        # Compiling would take far longer than these small queries do.
        self._sql.execute("SET jit = off; SET lock_timeout = '60s'")
        if not self._has_tables():
            with self._sql.transaction():
                self._sql.execute("SELECT pg_advisory_xact_lock(%s)", (_SETUP_LOCK,))
                if not self._has_tables():
                    self._make_tables()
        if self._rows("SELECT FROM torquepass WHERE format > %s", FORMAT):
            raise PlaceFault(f"{self._url} was set up by a newer torquepass; upgrade to sync")

    def _has_tables(self) -> bool:
        query = "SELECT FROM pg_class WHERE relname = 'torquepass' AND pg_table_is_visible(oid)"
        return bool(self._rows(query))

    def _make_tables(self) -> None:
        if self._sql.info.parameter_status("server_encoding") not in {"UTF8", "SQL_ASCII"}:
            raise PlaceFault(f"{self._url} cannot hold every letter; make it with ENCODING 'UTF8'")
        try:
            self._sql.execute(resources.files(__package__).joinpath("postgres.sql").read_bytes())
        except (errors.InsufficientPrivilege, errors.InvalidSchemaName) as error:
            raise PlaceFault(
                f"{self._url} is not set up yet; the database's owner must sync with it once"
            ) from error
        except errors.DuplicateTable as error:
            raise PlaceFault(
                f"{self._url} is in use for something else ({error.diag.message_primary}); "
                "give torquepass a database of its own"
            ) from error

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except (psycopg.Error, UnicodeError) as error:
            # Not `from error`: it holds the connection's settings, with the password.
            raise PlaceFault(f"{self._url} cannot be used: {_explain(error)}") from None


def _new_name(machine: str) -> str:
    return f"{machine}/{datetime.now(UTC):%Y%m%dT%H%M%S%fZ}-{secrets.token_hex(4)}"


def _explain(error: Exception) -> str:
    first_line = str(error).strip().partition("\n")[0]
    cause = " ".join(first_line.rpartition("failed: ")[2].removeprefix("FATAL:").split())[:200]
    if "password" in cause:
        return f"{cause}; put the password in PGPASSWORD or in PostgreSQL's password file"
    if isinstance(error, errors.InsufficientPrivilege):
        return f"{cause}; ask the database's owner for a role that may do this"
    return f"{cause}. The log has lost nothing; sync again when this is put right"
