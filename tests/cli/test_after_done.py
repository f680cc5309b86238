"""What a script may do as soon as it gets `done`, while the job still listens to its wrench."""

import threading

import pytest

from support.bench import Bench, Tool, run_flags
from support.cli import printed_json, refusal, torquepass
from support.drivers import PATIENCE_S
from support.jobs import Play
from support.plans import SET_SCREWS
from support.signoff import PASSPHRASE, SUPERVISOR, decide, make_key, record_of
from torquepass.machine.answers import Back, Yes
from torquepass.machine.events import Pulled
from torquepass.runner import Runner
from torquepass.text.errors import BadInput
from torquepass.wrenches.setup import Setup
from torquepass_drivers import Connection

DISC = "36 RfN 4071"


def test_a_script_approves_at_once(cable):
    make_key()
    tool = Tool(cable)
    with Bench(*run_flags(DISC), *tool.flags) as bench:
        job = bench.until(tool)["job"]
        torquepass("approve", job, "--supervisor", SUPERVISOR, input=PASSPHRASE)
    assert printed_json("jobs")[0]["signoff"] == "approved"


@pytest.mark.posix
def test_a_script_starts_its_next_job_on_the_same_port_at_once(cable):
    tool = Tool(cable)
    with Bench(*run_flags(DISC), *tool.flags) as first:
        first.until(tool)
        with Bench(*run_flags(DISC), *tool.flags) as second:
            assert second.next_prompt()["step"] == 1


@pytest.fixture
def finished(db, cable):
    """A runner whose job has ended, and a function that pulls its wrench."""
    job, stored = Play(SET_SCREWS).until("confirm", step=2).save(db).id, threading.Semaphore(0)
    tool = Tool(cable, serial="W-100")

    def pull(torque_nm, angle_deg):
        tool.pull(torque_nm, angle_deg)
        assert stored.acquire(timeout=PATIENCE_S)

    def hear(view, news):
        if isinstance(news, Pulled):
            stored.release()

    setup = Setup(connection=Connection(protocol="tohnichi", port=cable.port), min_gap_s=0)
    with Runner.resume(db, job, setup, hear) as runner:
        runner.answer(Yes())
        yield runner, pull


def test_a_late_pull_undoes_the_signature_that_came_before_it(db, finished):
    runner, pull = finished
    job = runner.view().job.row.job
    assert decide(db, job, make_key()).signoff == "approved"
    pull(250, 40)
    record = record_of(db, job)
    assert (record.row.signoff, record.signature) == ("unsigned", None)
    assert {"OVER_TORQUE_LEFT", "SIGNED_BEFORE"} <= {f.code.name for f in record.findings}
    assert printed_json("verify")["ok"]


def test_a_job_that_is_opened_again_is_in_use_again(db, finished):
    runner, pull = finished
    pull(250, 40)
    runner.answer(Back())
    with pytest.raises(BadInput, match="in use"):
        decide(db, runner.view().job.row.job, make_key(), "rejected")


def test_the_log_is_not_restored_under_a_job_that_still_listens(finished, tmp_path):
    torquepass("backup", tmp_path / "copy.db")
    assert "in use" in refusal("restore", tmp_path / "copy.db")
