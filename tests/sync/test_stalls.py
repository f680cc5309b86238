"""A server that stops answering, holds a lock, or is behind a pooler."""

import shutil
import signal
import subprocess

import psycopg
import pytest

from support.cli import COMMAND
from support.jobs import Play
from support.places import check, how
from support.postgres import StallingProxy, running_pooler
from torquepass.sync import postgres
from torquepass.sync.address import open_place
from torquepass.sync.exchange import sync
from torquepass.sync.place import PlaceFault

STALLS = {"connect": b"owner", "query": b"FROM parcels", "transaction": b"INSERT INTO histories"}


@pytest.fixture(params=STALLS)
def proxy(request, database):
    return StallingProxy(database, STALLS[request.param])


@pytest.fixture
def play(plan, db):
    return Play(plan).save(db)


def test_a_silent_server_is_given_up_and_nothing_is_lost(database, proxy, play, db, monkeypatch):
    def shorten(*progress):
        if proxy.stalled.is_set():
            monkeypatch.setattr(postgres, "SILENCE_S", 0.2)

    with pytest.raises(PlaceFault, match=r"the server gave no answer .* sync again"):
        sync(db, f"{proxy.address}&connect_timeout=2", progress=shorten)
    assert how(sync(db, database.address).sent) == {play.id: "new"}


def test_a_server_that_was_given_up_is_not_waited_for_again(database, monkeypatch):
    with open_place(StallingProxy(database, STALLS["query"]).address) as place:
        monkeypatch.setattr(postgres, "SILENCE_S", 0.2)
        for words in ("gave no answer", "connection is closed"):
            with pytest.raises(PlaceFault, match=words):
                place.parcels()


def test_the_wait_can_be_cancelled(proxy, play, db):
    class Stop(Exception):
        pass

    def stop(*progress):
        if proxy.stalled.is_set():
            raise Stop

    with pytest.raises(Stop):
        sync(db, proxy.address, progress=stop)


@pytest.mark.posix
def test_ctrl_c_ends_the_wait_in_its_own_process(proxy, play):
    command = [*COMMAND, "sync", f"{proxy.address}&connect_timeout=600"]
    with subprocess.Popen(
        command,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert proxy.stalled.wait(60)
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read().strip(), process.wait()) == (b"", 1)


def test_a_lock_that_is_held_is_named(database, play, db, monkeypatch):
    with open_place(database.address), psycopg.connect(database.address) as other:
        other.execute("LOCK events")
        monkeypatch.setattr(postgres, "LOCK_WAIT_S", 0.2)
        with pytest.raises(PlaceFault, match="held a lock"):
            sync(db, database.address)
    assert how(sync(db, database.address).sent) == {play.id: "new"}


@pytest.mark.posix
@pytest.mark.skipif(not shutil.which("pgbouncer"), reason="needs Debian's pgbouncer on the PATH")
def test_it_works_behind_pgbouncer_and_leaves_nothing_in_the_session(plan, database, laptops):
    crew, office = laptops[:2]
    with running_pooler(database.port) as port:
        address = database.address.replace(f":{database.port}/", f":{port}/")
        for number in range(7):
            Play(plan).save(crew.db)
            crew.add(check(number))
            assert sync(crew.db, address).ok
        for laptop in (office, laptops[2]):
            assert sync(laptop.db, address, take_all=True).ok
        with open_place(address) as place:
            place.put_document(1, b"\0site")
            assert [one.content for one in place.documents_after(0)] == [b"\0site"]
        with psycopg.connect(address) as session:
            left = """
                SELECT name FROM pg_settings WHERE name IN ('jit', 'lock_timeout')
                AND source = 'session' UNION SELECT name FROM pg_prepared_statements"""
            assert session.execute(left).fetchall() == []
    assert (office.contents(), office.facts()) == (crew.contents(), crew.facts())
