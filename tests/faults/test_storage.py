"""The log cannot be written in mid-pass."""

import sqlite3
from contextlib import closing, contextmanager

import pytest

from support.bench import Bench, Tool, run_flags
from support.cli import refusal, torquepass
from support.jobs import plan_for
from torquepass.log.store import Log
from torquepass.machine.answers import Yes
from torquepass.machine.events import Started
from torquepass.runner import Runner
from torquepass.text.errors import BadInput
from torquepass.wrenches.setup import Setup


@contextmanager
def full_disk(bench, db):
    """The kernel refuses every write to a file, as it does when there is no room."""
    import resource

    limits = resource.prlimit(bench.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(bench.process.pid, resource.RLIMIT_FSIZE, (0, limits[1]))
    yield "disk may be full"
    resource.prlimit(bench.process.pid, resource.RLIMIT_FSIZE, limits)


@contextmanager
def locked_log(bench, db):
    with closing(sqlite3.connect(db, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        yield "locked by another program"


FAULTS = [pytest.param(full_disk, marks=pytest.mark.posix), locked_log]


def stored(db):
    with Log(db, read_only=True) as log:
        return list(log.rows("SELECT screw, verdict FROM readings ORDER BY seq"))


@pytest.mark.parametrize("fault", FAULTS)
def test_the_job_holds_says_why_and_goes_on_once_it_can(cable, db, fault):
    tool = Tool(cable)
    with Bench(*run_flags(), *tool.flags) as bench:
        bench.until(tool, screw=8)
        with fault(bench, db) as why:
            tool.pull(60, 30)
            hold = bench.next("prompt", "verdict")
            assert (hold["kind"], hold["hold"]) == ("hold", "storage")
            assert why in hold["text"]
            tool.pull(61, 30)
            # This line brings a notice, which shows that the pull before it has been heard.
            cable.send(b"RE,002,61.0,26/03/01,08:00:03\r\n")
            while "--wrench-unit" not in bench.next("notice")["text"]:
                pass
            assert bench.say("ok")["kind"] == "hold"
            assert stored(db) == [(1, "ok")]
        assert [bench.verdict()["verdict"] for _ in range(2)] == ["ok", "stray"]
        assert bench.prompt["screw"] == 5
        assert bench.until(tool)["status"] == "completed"
    assert stored(db)[:4] == [(1, "ok"), (8, "ok"), (None, "stray"), (5, "ok")]
    torquepass("verify")


def test_leaving_during_the_hold_says_what_was_not_stored(cable, db):
    tool = Tool(cable)
    with Bench(*run_flags(), *tool.flags) as bench:
        bench.until(tool, kind="tighten")
        with locked_log(bench, db):
            tool.pull(200, 30)
            assert bench.next_prompt()["hold"] == "storage"
            bench.process.stdin.close()
            assert bench.exit_status() == 1
        assert "could not be stored" in bench.process.stderr.read()


@pytest.mark.parametrize("fault", FAULTS)
def test_a_controller_is_not_acknowledged_until_its_result_is_stored(cable, db, fault):
    tool = Tool(cable, "open-protocol")
    with Bench(*run_flags(), *tool.flags) as bench:
        tool.greet()
        bench.until(tool, kind="tighten")
        result = tool.result(60, 30)
        with fault(bench, db):
            cable.send(result)
            assert bench.next_prompt()["kind"] == "hold"
        assert bench.verdict()["verdict"] == "ok"
        cable.send(result)
        assert bench.verdict()["verdict"] == "duplicate"
        # The first keep-alive marks the end of what the link had to say.
        heard = cable.read_through(b"00209999")
    assert heard.count(b"00200062") == 1


def test_a_log_that_turns_read_only_holds_an_answer(catalog, db):
    started = Started(plan=plan_for(catalog), asset="CV-12", technician="Technician A")
    with Runner.start(db, started, Setup(connection=None)) as runner:
        # File permissions do not bind root, so SQLite is told directly.
        connection = runner._journal.log.sql
        connection.execute("PRAGMA query_only = ON")
        runner.answer(Yes())
        assert "read-only" in runner.view().prompt.text
        with pytest.raises(BadInput, match="read-only"):
            runner.answer(Yes())
        connection.execute("PRAGMA query_only = OFF")
        with pytest.raises(BadInput, match="moved on"):
            runner.answer(Yes(), to=runner.view().prompt)
        assert runner.view().prompt.step == 1


def test_no_job_starts_where_no_log_can_be_made(tmp_path):
    (tmp_path / "file").touch()
    path = tmp_path / "file" / "log.db"
    assert "cannot be made" in refusal(*run_flags(), "--protocol", "manual", "--json", "--db", path)
