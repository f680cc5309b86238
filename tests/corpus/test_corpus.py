"""Jobs that each release recorded, mostly careless. They must work in every later one."""

import json
import lzma
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pytest

from support.cli import printed_json, torquepass
from support.jobs import WRENCH, Play
from support.logs import SUPERVISOR, sql
from support.released import assert_read_whole
from support.signoff import record_of
from torquepass.audit import Code
from torquepass.log.facts import read_fact, stored_facts
from torquepass.log.store import Log
from torquepass.machine.advance import advance
from torquepass.machine.answers import Refused
from torquepass.machine.events import WrenchSet
from torquepass.machine.laps import Flush
from torquepass.machine.prompts import Reply, prompt
from torquepass.report.pdf.certificate import write_certificate
from torquepass.signoff.settlements import is_unsettled
from torquepass.signoff.trust import trust

HERE = Path(__file__).parent


class Corpus(NamedTuple):
    release: str
    jobs: int
    rivals: int
    least_open: int
    kinds: int
    verdicts: int
    holds: int
    """Without `storage`, which is never stored."""
    prints_one_in: int = 1

    def unpack(self, name):
        return lzma.decompress((HERE / f"{name.format(self.release)}.xz").read_bytes())


CORPORA = {
    "1.0": Corpus("1.0", jobs=320, rivals=2, least_open=81, kinds=14, verdicts=10, holds=9),
    "2.0": Corpus("2.0", jobs=200, rivals=7, least_open=54, kinds=19, verdicts=12, holds=12),
    "3.0": Corpus("3.0", 150, 5, least_open=37, kinds=22, verdicts=14, holds=17, prints_one_in=4),
}


@pytest.fixture(params=CORPORA)
def corpus(request):
    return CORPORA[request.param]


@pytest.fixture
def prompts(corpus):
    return json.loads(corpus.unpack("prompts-{}.json"))


@pytest.fixture
def old(corpus, tmp_path):
    path = tmp_path / "crew" / "old.db"
    path.parent.mkdir()
    path.write_bytes(corpus.unpack("log-{}.db"))
    return path


def test_it_has_every_kind_of_event_verdict_and_hold_of_its_release(corpus, old, prompts):
    holds = {asked[-1] for then in prompts.values() for asked in then if asked}
    assert len(holds - {None}) == corpus.holds
    assert len(sql(old, "SELECT DISTINCT kind FROM events")) == corpus.kinds
    assert len(sql(old, "SELECT DISTINCT verdict FROM readings")) == corpus.verdicts
    assert len(prompts) == corpus.jobs


@pytest.mark.parametrize("corpus", ["2.0"], indirect=True)
def test_it_has_every_kind_of_work_and_a_job_left_at_every_hold(corpus, old, prompts):
    assert len({then[-1][-1] for then in prompts.values() if then[-1]} - {None}) == corpus.holds
    assert len(sql(old, "SELECT DISTINCT work FROM jobs")) == 3
    assert sql(old, "SELECT DISTINCT rules FROM jobs") == [(2,)]
    data = "".join(text for (text,) in sql(old, "SELECT data FROM events"))
    rare = "follows work_item stuck echo pressure_bar spoils_angle accepted faults settles"
    assert [name for name in rare.split() if f'"{name}":' not in data] == []


@pytest.mark.parametrize("corpus", ["2.0"], indirect=True)
def test_two_histories_that_were_settled_stay_settled(old):
    trust(SUPERVISOR)
    parted = [record_of(old, job) for (job,) in sql(old, "SELECT DISTINCT job FROM rivals")]
    settled = [one.row.signoff for one in parted if not is_unsettled(one.histories)]
    assert sorted(settled) == ["approved", "rejected", "rejected", "rejected"]


@pytest.mark.parametrize("corpus", ["3.0"], indirect=True)
def test_it_has_every_sign_and_fact_and_each_field_of_rules_3(corpus, old, prompts):
    assert len({then[-1][-1] for then in prompts.values() if then[-1]} - {None}) == corpus.holds
    assert sql(old, "SELECT DISTINCT rules FROM jobs") == [(3,)]
    assert sql(old, "SELECT count(DISTINCT json_extract(data, '$.sign')) FROM events") == [(7,)]
    assert len(sql(old, "SELECT DISTINCT kind FROM facts")) == 5
    data = "".join(text for (text,) in sql(old, "SELECT data FROM events"))
    new = """position part previous recall recheck_every_h machine after standing standings lock_out
        windup_deg clears in_lap questioned goes_on fetched under_nm wrench_deg before_link
        above_chart scale_step screw_by_screw until_flush typed_device doubts doubts_signature"""
    assert [name for name in new.split() if f'"{name}":' not in data] == []


@pytest.mark.parametrize("corpus", ["3.0"], indirect=True)
def test_no_field_of_an_event_or_a_fact_is_passed_over(old, prompts):
    with Log(old, read_only=True) as log:
        read = [(one.event, one.stored) for job in prompts for one in log.history(job)]
        read += [(read_fact(stored), stored) for stored in stored_facts(log)]
    assert [(len(read),)] == sql(old, "SELECT count(*) + (SELECT count(*) FROM facts) FROM events")
    for decoded, stored in read:
        assert_read_whole(decoded, json.loads(stored.data))


@pytest.mark.parametrize("corpus", ["3.0"], indirect=True)
def test_an_approval_still_covers_the_doubts_that_it_names(old):
    trust(SUPERVISOR)
    covered = Counter()
    for (job,) in sql(old, "SELECT job FROM jobs WHERE signoff = 'approved'"):
        record = record_of(old, job)
        assert record.signature.trusted
        named = {one for one in record.findings if one.key in record.signature.signed.doubts}
        assert not named & {*record.open_findings}
        covered.update(one.code for one in named)
    assert {Code.UNFIT_WRENCH, Code.UNQUALIFIED, Code.OVER_TORQUE} <= covered.keys()


def with_the_wrench_set(state):
    """Releases 1.0 and 2.0 never asked for that, and it moves no job."""
    if state.rules.measures_windup:
        return state
    return advance(state, WrenchSet(step=state.position.step, wrench_nm=1), state.wrench_seq + 1)


def test_every_job_replays_to_the_prompts_that_it_had(old, prompts):
    with Log(old, read_only=True) as log:
        for job, then in prompts.items():
            now = (prompt(with_the_wrench_set(change.job.state)) for change in log.history(job))
            assert [p and [p.kind, p.step, p.lap, p.screw, p.hold] for p in now] == then


def test_it_verifies_exports_and_merges_without_being_written_to(corpus, old, db):
    before = old.read_bytes()
    report = printed_json("verify", "--db", old)
    assert report["ok"]
    assert (report["jobs"], len(report["rivals"])) == (corpus.jobs, corpus.rivals)
    exported = torquepass("export", "--format", "jsonl", "--training", "--db", old).stdout
    assert [(len(exported.splitlines()),)] == sql(old, "SELECT count(*) FROM readings")
    part = old.with_name("part.db")
    torquepass("export", "--format", "log", "--status", "approved", "-o", part, "--db", old)
    torquepass("merge", part, status=int(bool(sql(part, "SELECT 1 FROM rivals"))))
    torquepass("merge", old, status=1)  # It has jobs with two histories.
    assert printed_json("verify")["ok"]
    assert torquepass("export", "--format", "jsonl", "--training").stdout == exported
    with Log(old, read_only=True) as theirs, Log(db, read_only=True) as ours:
        assert stored_facts(ours) == stored_facts(theirs)
    assert old.read_bytes() == before
    assert sorted(old.parent.iterdir()) == [old, part]


@pytest.mark.parametrize("quarter", range(4))
def test_the_jobs_print(corpus, old, prompts, tmp_path, quarter):
    output = tmp_path / "job.pdf"
    for job in list(prompts)[quarter :: 4 * corpus.prints_one_in]:
        assert write_certificate(old, job, output, imperial=False).row.job == job
    assert output.read_bytes().startswith(b"%PDF")


def finished(play):
    """A pass that runs until the faces are flush ends only on the technician's word."""
    for _ in range(1500):
        if not (asked := play.prompt):
            break
        if Reply.FLUSH in asked.takes and asked.lap > 1:
            with suppress(Refused):
                play.answer(Flush())
                continue
        play.step()
    return play


def test_every_open_job_can_be_finished(corpus, old):
    statuses = Counter()
    for (job,) in sql(old, "SELECT job FROM jobs WHERE status = 'open'"):
        with Log(old, read_only=True) as log:
            play = Play.resume(log.history(job), WRENCH)
        statuses[finished(play).save(old).state.status] += 1
    assert statuses.keys() == {"completed", "completed_with_deviations"}
    assert statuses.total() >= corpus.least_open
    assert printed_json("verify", "--db", old)["ok"]
