"""320 careless jobs that release 1.0 recorded. They must work in every later release."""

import json
import lzma
from collections import Counter
from pathlib import Path

import pytest

from support.cli import printed_json, torquepass
from support.jobs import WRENCH, Play
from support.logs import sql
from torquepass.log.store import Log
from torquepass.machine.prompts import prompt
from torquepass.report.pdf.certificate import write_certificate

HERE = Path(__file__).parent
PROMPTS = json.loads(lzma.decompress((HERE / "prompts-1.0.json.xz").read_bytes()))


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "crew" / "old.db"
    path.parent.mkdir()
    path.write_bytes(lzma.decompress((HERE / "log-1.0.db.xz").read_bytes()))
    return path


def test_it_has_every_kind_of_event_verdict_and_hold_of_its_release(old):
    holds = {asked[-1] for prompts in PROMPTS.values() for asked in prompts if asked}
    # The tenth hold, `storage`, is never stored.
    assert len(holds - {None}) == 9
    assert len(sql(old, "SELECT DISTINCT kind FROM events")) == 14
    assert len(sql(old, "SELECT DISTINCT verdict FROM readings")) == 10
    assert len(PROMPTS) == 320


def test_every_job_replays_to_the_prompts_that_it_had(old):
    with Log(old, read_only=True) as log:
        for job, then in PROMPTS.items():
            prompts = (prompt(change.job.state) for change in log.history(job))
            assert [p and [p.kind, p.step, p.lap, p.screw, p.hold] for p in prompts] == then


def test_it_verifies_exports_and_merges_without_being_written_to(old, db):
    before = old.read_bytes()
    report = printed_json("verify", "--db", old)
    assert (report["ok"], report["jobs"], len(report["rivals"])) == (True, 320, 2)
    exported = torquepass("export", "--format", "jsonl", "--training", "--db", old).stdout
    assert [(len(exported.splitlines()),)] == sql(old, "SELECT count(*) FROM readings")
    part = old.with_name("part.db")
    torquepass("export", "--format", "log", "--status", "approved", "-o", part, "--db", old)
    torquepass("merge", part)
    torquepass("merge", old, status=1)  # It has jobs with two histories.
    assert printed_json("verify")["ok"]
    assert torquepass("export", "--format", "jsonl", "--training").stdout == exported
    assert old.read_bytes() == before
    assert sorted(old.parent.iterdir()) == [old, part]


@pytest.mark.parametrize("quarter", range(4))
def test_every_job_prints(old, tmp_path, quarter):
    output = tmp_path / "job.pdf"
    for job in list(PROMPTS)[quarter::4]:
        assert write_certificate(old, job, output, imperial=False).row.job == job
    assert output.read_bytes().startswith(b"%PDF")


def test_every_open_job_can_be_finished(old):
    statuses = Counter()
    for (job,) in sql(old, "SELECT job FROM jobs WHERE status = 'open'"):
        with Log(old, read_only=True) as log:
            play = Play.resume(log.history(job), WRENCH)
        statuses[play.until().save(old).state.status] += 1
    assert statuses.keys() == {"completed", "completed_with_deviations"}
    assert statuses.total() > 80
    assert printed_json("verify", "--db", old)["ok"]
