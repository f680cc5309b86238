import re
import sys
from datetime import datetime
from pathlib import Path

import psycopg
import pytest

from support.cli import refusal, torquepass
from support.jobs import Play
from support.logs import SUPERVISOR, fork, sign, sql
from support.places import check, how, notices
from support.postgres import EVIDENCE, PASSWORD, Database, free_port
from support.signoff import AWKWARD, PASSPHRASE, make_key, troubled_job
from torquepass.log.rows import JOB_COLUMNS, READING_COLUMNS
from torquepass.log.store import Log
from torquepass.machine.answers import Abort, Back
from torquepass.records.findings import context_of, job_findings
from torquepass.signoff.trust import trust
from torquepass.site.settings import load_settings
from torquepass.sync.address import open_place
from torquepass.sync.exchange import sync
from torquepass.sync.place import PlaceFault

MANUAL = Path(__file__).parents[2] / "docs" / "sync.md"


@pytest.fixture
def login(database, laptops):
    """Sets the database up as the manual says. Gives a maker of logins."""
    laptops[-1].sync(database)
    roles = re.search(r"```sql\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)[1]
    # Roles belong to the server, which the tests share.
    database.sql(roles.replace("torquepass_", f"{database.name}_"))

    def make(role):
        user = f"{database.name}_{role}_user"
        database.sql(f"CREATE USER {user} PASSWORD '{PASSWORD}' IN ROLE {database.name}_{role}")
        return f"{user}:{PASSWORD}"

    return make


def as_in_sqlite(rows):
    def text(time):
        return time.isoformat(timespec="milliseconds").replace("+00:00", "Z")

    return [tuple(text(c) if isinstance(c, datetime) else c for c in row) for row in rows]


def test_dashboards_see_what_the_log_shows(catalog, plan, database, laptops):
    crew, other = laptops[:2]
    database.sql(f"ALTER DATABASE {database.name} SET timezone = 'UTC'")
    signed = sign(troubled_job(catalog, asset=f"{AWKWARD}'); --%s\\")).save(crew.db)
    withdrawn = Play(plan).until("tighten", screw=8).save(crew.db)
    parted = Play(plan).until("tighten", screw=8).save(crew.db)
    crew.sync(database)
    withdrawn.answer(Back())
    withdrawn.save(crew.db)
    twin = fork(parted)
    twin.pull(10)
    twin.answer(Abort("Shift ended"))
    twin.save(other.db)
    parted.until().save(crew.db)
    for laptop in (crew, other, crew):
        laptop.sync(database)
    shared_columns = READING_COLUMNS.removesuffix(", windup_deg")
    of_jobs = JOB_COLUMNS.removesuffix(", position, part")
    for table, columns in (("jobs", of_jobs), ("readings", shared_columns)):
        query = f"SELECT {columns} FROM {table} ORDER BY 1, 2"
        assert as_in_sqlite(database.sql(query)) == sql(crew.db, query)
    columns = "job, seq, time, kind, data, hash"
    assert sorted(database.sql(f"SELECT {columns} FROM {EVIDENCE}")) == sorted(
        sql(crew.db, f"SELECT {columns} FROM events UNION SELECT {columns} FROM rivals")
    )
    assert database.sql("SELECT job FROM jobs WHERE two_histories") == [(parted.id,)]
    assert database.sql("SELECT job FROM jobs WHERE public_key = %s", SUPERVISOR.public_key) == [
        (signed.id,)
    ]


def test_dashboards_see_the_audits_findings(catalog, database, db):
    troubled = troubled_job(catalog).save(db)
    sync(db, database.address)
    with Log(db) as log:
        found = [one.as_json() for one in job_findings(log, troubled.id, context_of(log))]
    assert "doubt" in {one["level"] for one in found}
    assert sorted(database.sql("SELECT job, code, level, seq, text FROM findings")) == sorted(
        (troubled.id, one["code"], one["level"], one["seq"], one["text"]) for one in found
    )


def test_text_and_times_that_postgresql_cannot_hold_travel_unchanged(plan, database, laptops):
    Play(plan, asset="CV\0-12", time="no clock").until().save(laptops[0].db)
    assert laptops[0].sync(database).ok
    assert laptops[1].sync(database, take_all=True).ok
    assert laptops[1].contents() == laptops[0].contents()


def test_a_laptops_role_can_add_but_not_change_or_delete(plan, database, laptops, login):
    account, play = login("laptop"), Play(plan).until("tighten")
    for said in ("new", "continued"):
        play.save(laptops[0].db)
        assert how(sync(laptops[0].db, database.address_of(account)).sent) == {play.id: said}
        play.until()
    tables = database.sql(
        "SELECT tablename, attname FROM pg_tables JOIN pg_attribute "
        "ON attrelid = tablename::regclass AND attnum = 1 WHERE schemaname = 'public'"
    )
    assert ("events", "job") in tables
    for table, column in tables:
        for statement in (
            f"UPDATE {table} SET {column} = {column}",
            f"DELETE FROM {table}",
            f"TRUNCATE {table}",
            f"DROP TABLE {table} CASCADE",
        ):
            with pytest.raises(psycopg.errors.InsufficientPrivilege):
                database.sql(statement, account=account)
    assert database.sql("SELECT count(*) FROM readings", account=login("reader")) == [(42,)]


def test_a_laptop_may_report_a_failed_wrench(database, login):
    with open_place(database.address_of(login("laptop"))) as place:
        place.put_failure("crew", b"report")
        assert [place.read_failure(name) for name in place.failures()] == [b"report"]


def test_only_the_office_may_publish(database, login):
    with open_place(database.address_of(login("office"))) as place:
        place.put_document(1, b"site")
    with open_place(database.address_of(login("laptop"))) as place:
        assert [one.content for one in place.documents_after(0)] == [b"site"]
        with pytest.raises(PlaceFault, match=r"permission denied.*ask the database's owner"):
            place.put_document(2, b"site")


def test_a_fact_is_a_row_of_events_that_a_laptop_may_add(database, login):
    with open_place(database.address_of(login("laptop"))) as place:
        name = place.send_facts("crew", [check(1), check(2)]).name
    assert database.sql(f"SELECT job, seq, data, previous FROM {EVIDENCE} ORDER BY seq") == [
        (name, seq, check(seq).data, "") for seq in (1, 2)
    ]


def test_a_closed_place_has_no_connection(database):
    with open_place(database.address) as place:
        assert place.parcels() == {}
    with pytest.raises(PlaceFault, match="closed"):
        place.parcels()


def test_the_server_refuses_an_event_with_a_wrong_hash(plan, database, laptops):
    Play(plan).save(laptops[0].db)
    laptops[0].sync(database)
    with pytest.raises(psycopg.errors.CheckViolation):
        database.sql("UPDATE events SET data = '{}'")


@pytest.mark.parametrize(
    "loss",
    ["TRUNCATE events", "DELETE FROM histories", "TRUNCATE histories", "DELETE FROM parcels"],
)
def test_any_loss_is_reported_and_mended(plan, database, laptops, loss):
    play = Play(plan).until().save(laptops[0].db)
    laptops[0].sync(database)
    database.sql(loss)
    assert notices(laptops[0].sync(database)) == [("lost there", play.id)]
    laptops[1].sync(database, take_all=True)
    assert laptops[1].contents() == laptops[0].contents()
    assert database.sql("SELECT count(*) FROM readings") == [(42,)]


def test_only_the_offices_role_publishes_a_site(database, login, home, monkeypatch, tmp_path):
    key, (office, crew) = make_key(), map(database.address_of, map(login, ("office", "laptop")))
    (home / "settings.toml").write_text("[tolerances]\nfull_percent = 4", "utf-8")
    publish = ("site", "publish", "--supervisor", key.name)
    assert "permission denied" in refusal(*publish, crew, input=PASSPHRASE)
    assert "Published site 1" in torquepass(*publish, office, input=PASSPHRASE).stdout
    monkeypatch.setenv("TORQUEPASS_HOME", str(tmp_path / "crew"))
    assert "does not trust key" in torquepass("sync", crew, status=1).stdout
    trust(key)
    assert "Site 1 is now in force" in torquepass("sync", crew).stdout
    assert load_settings().tolerances.full_percent == 4


def test_no_password_is_stored_or_printed(plan, database, login, db, tmp_path):
    account = login("laptop")
    user, address = account.partition(":")[0], database.address_of(account)
    Play(plan).save(db)
    said = [
        torquepass("sync", address).stdout,
        torquepass("sync", f"{database.address_of(user)}?password={PASSWORD}", "--json").stdout,
        refusal("sync", address.replace(PASSWORD, f"{PASSWORD}-wrong")),
        refusal("sync", address.replace(f":{database.port}/", f":{free_port()}/")),
        refusal("sync", f"{address}_missing"),
        refusal("sync", f"{address}?no_such_setting=1"),
        refusal("sync", address.replace("postgresql://", "postgresql:/")),
        refusal("sync", address.replace("postgresql://", "")),
        refusal("sync", *address.replace(PASSWORD, f"two {PASSWORD}").split()),
        refusal("sync"),
    ]
    assert [text for text in said if PASSWORD in text] == []
    assert "password file" in said[-1]
    stored = (file.read_bytes() for file in tmp_path.rglob("*") if file.is_file())
    assert not any(PASSWORD.encode() in content for content in stored)
    (tmp_path / "pgpass").touch(mode=0o600)
    (tmp_path / "pgpass").write_text(f"*:*:*:{account}\n", "ascii")
    assert "0 jobs sent" in torquepass("sync").stdout


def test_a_database_that_cannot_be_used_is_left_alone(database, db):
    database.sql(f"CREATE USER {database.name} PASSWORD '{PASSWORD}'")
    with pytest.raises(PlaceFault, match="owner must sync with it once"):
        sync(db, database.address_of(f"{database.name}:{PASSWORD}"))
    database.sql("CREATE TABLE jobs (payroll text)")
    with pytest.raises(PlaceFault, match="a database of its own"):
        sync(db, database.address)
    assert database.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'") == [
        ("jobs",)
    ]
    with pytest.raises(PlaceFault, match="ENCODING 'UTF8'"):
        sync(db, Database(database.port, "ENCODING 'LATIN1' TEMPLATE template0").address)


def test_a_newer_database_is_refused(database, db):
    sync(db, database.address)
    database.sql("UPDATE torquepass SET format = 2")
    with pytest.raises(PlaceFault, match="newer torquepass"):
        sync(db)


def test_a_password_in_the_address_is_used_once(database, login, db):
    address = database.address_of(login("laptop"))
    assert "The password is not remembered" in sync(db, address).notices[0].text
    with pytest.raises(PlaceFault, match="put the password in PGPASSWORD"):
        sync(db)


def test_a_connection_that_drops_loses_nothing(plan, database, laptops):
    play = Play(plan).until().save(laptops[0].db)

    def drop(doing, done, total):
        if doing == "Sending":
            database.sql(
                "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity "
                "WHERE application_name = 'torquepass' AND datname = current_database()"
            )

    with pytest.raises(PlaceFault, match="sync again"):
        laptops[0].sync(database, progress=drop)
    assert how(laptops[0].sync(database).sent) == {play.id: "new"}


def test_without_psycopg_the_extra_is_named(db, monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    monkeypatch.delitem(sys.modules, "torquepass.sync.postgres", raising=False)
    with pytest.raises(PlaceFault, match=r"torquepass\[postgres\]"):
        sync(db, f"postgresql://127.0.0.1:{free_port()}/site")
