"""The log's tables. What was released never changes: add to `_ADDED`, and raise `VERSION`."""

import sqlite3
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from sqlite_utils import Database

APPLICATION_ID = int.from_bytes(b"TQPS")
VERSION = 4
TABLES = ("events", "jobs", "readings", "rivals")
"""Those that hold jobs."""

_VERSION_1 = """
    CREATE TABLE events (
        job TEXT NOT NULL,
        seq INTEGER NOT NULL,
        time TEXT NOT NULL,
        kind TEXT NOT NULL,
        data TEXT NOT NULL,
        hash TEXT NOT NULL,
        PRIMARY KEY (job, seq)
    ) WITHOUT ROWID;

    CREATE TABLE jobs (
        job TEXT PRIMARY KEY,
        started TEXT NOT NULL,
        updated TEXT NOT NULL,
        designation TEXT NOT NULL,
        series TEXT NOT NULL,
        work TEXT NOT NULL,
        asset TEXT NOT NULL,
        technician TEXT NOT NULL,
        status TEXT NOT NULL,
        training INTEGER NOT NULL,
        signoff TEXT NOT NULL,
        over_torques INTEGER NOT NULL,
        rehits INTEGER NOT NULL,
        deviations INTEGER NOT NULL,
        typed INTEGER NOT NULL,
        site_supplied INTEGER NOT NULL,
        doubtful_wrench INTEGER NOT NULL,
        missed INTEGER NOT NULL,
        events INTEGER NOT NULL,
        last_hash TEXT NOT NULL
    ) WITHOUT ROWID;
    CREATE INDEX jobs_by_start ON jobs (started);
    CREATE INDEX jobs_by_status ON jobs (status, started);
    CREATE INDEX jobs_by_signoff ON jobs (signoff, started);
    CREATE INDEX jobs_by_asset ON jobs (asset, started);

    CREATE TABLE readings (
        job TEXT NOT NULL REFERENCES jobs (job),
        seq INTEGER NOT NULL,
        time TEXT NOT NULL,
        step INTEGER NOT NULL,
        kind TEXT,
        final INTEGER NOT NULL,
        lap INTEGER NOT NULL,
        screws TEXT,
        screw INTEGER,
        torque_nm REAL NOT NULL,
        wrench_nm REAL NOT NULL,
        value REAL NOT NULL,
        unit TEXT NOT NULL,
        angle_deg REAL,
        clockwise INTEGER NOT NULL,
        target_nm REAL,
        min_nm REAL,
        max_nm REAL,
        verdict TEXT NOT NULL,
        credited INTEGER NOT NULL,
        wrench TEXT NOT NULL COLLATE NOCASE,
        source TEXT NOT NULL,
        raw TEXT NOT NULL,
        PRIMARY KEY (job, seq)
    ) WITHOUT ROWID;
    CREATE INDEX readings_by_wrench ON readings (wrench, time);

    CREATE TABLE rivals (
        job TEXT NOT NULL,
        head TEXT NOT NULL,
        seq INTEGER NOT NULL,
        time TEXT NOT NULL,
        kind TEXT NOT NULL,
        data TEXT NOT NULL,
        hash TEXT NOT NULL,
        PRIMARY KEY (job, head, seq)
    ) WITHOUT ROWID
"""


_FACTS = """
    CREATE {} facts (
        hash TEXT PRIMARY KEY,
        subject TEXT NOT NULL,
        time TEXT NOT NULL,
        kind TEXT NOT NULL,
        data TEXT NOT NULL
    )"""
_FACTS_VERSION = 3


class _Added(NamedTuple):
    """A column that came after version 1. `default` must be what replay gives an older job."""

    version: int
    table: str
    column: str
    type: type
    default: int | str | None


_ADDED = (
    _Added(2, "jobs", "rules", int, 1),
    _Added(2, "jobs", "work_order", str, ""),
    _Added(2, "jobs", "also_by", str, ""),
    _Added(2, "readings", "pulled_by", str, None),
    _Added(2, "readings", "pressure_bar", float, None),
    _Added(3, "readings", "windup_deg", float, None),
    _Added(4, "jobs", "position", str, ""),
    _Added(4, "jobs", "part", str, ""),
)


def migrate(database: "Database") -> None:
    """Call it inside a transaction that holds the write lock."""
    from sqlite_utils import Migrations

    migrations = Migrations("torquepass")

    @migrations()
    def version_1(db: "Database") -> None:
        for statement in _VERSION_1.split(";"):
            db.execute(statement)
        db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        db.execute("PRAGMA user_version = 1")

    for version in range(2, VERSION + 1):

        @migrations(name=f"version_{version}")
        def add_columns(db: "Database", version: int = version) -> None:
            for added in (added for added in _ADDED if added.version == version):
                table = db.table(added.table)
                table.add_column(added.column, added.type, not_null_default=added.default)
            if version == _FACTS_VERSION:
                db.execute(_FACTS.format("TABLE"))
                db.execute("CREATE INDEX facts_by_subject ON facts (subject)")
            db.execute(f"PRAGMA user_version = {version}")

    migrations.apply(database)


def show_as_newest(connection: sqlite3.Connection, version: int) -> None:
    """Lets an old log be read without being written to.

    Each table that lacks columns is hidden behind a view of its name, which adds their defaults.
    The views belong to this connection, and are not in the file.
    """
    connection.execute("PRAGMA temp_store = MEMORY")
    if version < _FACTS_VERSION:
        connection.execute(_FACTS.format("TEMP TABLE"))
    for table in TABLES:
        # Named one by one, as another program may migrate the file while it is open here.
        columns = connection.execute("SELECT name FROM pragma_table_info(?, 'main')", (table,))
        lacking = {a.column: a.default for a in _ADDED if a.table == table and a.version > version}
        if lacking:
            cells = [_quoted(name, '"') for (name,) in columns if name not in lacking]
            cells += [f"{_literal(default)} AS {name}" for name, default in lacking.items()]
            connection.execute(
                f"CREATE TEMP VIEW {table} AS SELECT {', '.join(cells)} FROM main.{table}"
            )


def _literal(value: int | str | None) -> str:
    if isinstance(value, str):
        return _quoted(value, "'")
    return "NULL" if value is None else str(value)


def _quoted(text: str, quote: str) -> str:
    return quote + text.replace(quote, quote * 2) + quote
