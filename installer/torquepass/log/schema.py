"""The log's tables. A released migration never changes: add another, and raise `VERSION`."""

import sqlite3

APPLICATION_ID = int.from_bytes(b"TQPS")
VERSION = 1
TABLES = ("events", "jobs", "readings", "rivals")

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


def migrate(connection: sqlite3.Connection) -> None:
    # Imported here because it takes a tenth of the time to the first screen.
    from sqlite_utils import Database, Migrations

    migrations = Migrations("torquepass")

    @migrations()
    def version_1(db: Database) -> None:
        for statement in _VERSION_1.split(";"):
            db.execute(statement)
        db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        db.execute("PRAGMA user_version = 1")

    migrations.apply(Database(connection, execute_plugins=False))
