from itertools import permutations

import pytest

from support.cli import printed_json, refusal, torquepass
from support.jobs import Play
from support.logs import contents, fork, sign, sql
from torquepass.log.chain import digest
from torquepass.log.claims import JobInUse, claim
from torquepass.log.store import Log
from torquepass.machine.answers import Abort
from torquepass.machine.events import NoiseHeard
from torquepass.records import merge
from torquepass.records.integrity import rival_histories
from torquepass.records.merge import merge_logs
from torquepass.text.errors import BadInput


@pytest.fixture
def laptops(tmp_path):
    (tmp_path / "laptops").mkdir()
    return [tmp_path / "laptops" / name for name in ("a.db", "b #1%20.db", "ç.db")]


def abandoned(play):
    """A twin that goes no further, but has more events than a finished job."""
    twin = fork(play)
    for _ in range(60):
        twin.add(NoiseHeard(raw="?", reason="noise"))
    twin.answer(Abort("Shift ended"))
    return twin


def test_logs_merge_once_and_stay_untouched(db, plan, laptops):
    ids = {Play(plan).until().save(path).id for path in laptops}
    before = {path: path.read_bytes() for path in laptops}
    assert "3 jobs added" in torquepass("merge", *laptops).stdout
    merged = contents(db)
    assert "0 jobs added, 0 updated, 3 here" in torquepass("merge", *laptops, db).stdout
    assert contents(db) == merged
    assert {job["job"] for job in printed_json("jobs")} == ids
    assert {path: path.read_bytes() for path in laptops[0].parent.iterdir()} == before
    torquepass("verify")


def test_a_job_grows_and_its_sign_off_travels_back(db, plan, laptops):
    laptop, parcel, _ = laptops
    play = Play(plan).until("tighten", screw=8).save(laptop)
    merge_logs(db, [laptop])
    play.until().save(laptop)
    assert merge_logs(db, [laptop]).updated == 1
    sign(play).save(db)
    Play(plan, "Another crew's").save(db)
    assert merge_logs(db, [laptop]).unchanged == 1
    torquepass("export", "--format", "log", "--status", "approved", "-o", parcel)
    merge_logs(laptop, [parcel])
    assert sql(laptop, "SELECT job, signoff FROM jobs") == [(play.id, "approved")]
    torquepass("verify", "--db", laptop)


def test_any_order_or_grouping_gives_the_same_log(plan, laptops, tmp_path):
    early = Play(plan).until("tighten", screw=8)
    finished, other = fork(early).until(), Play(plan).until()
    finished.save(laptops[0])
    abandoned(early).save(laptops[1])
    early.save(laptops[2])
    sign(fork(other), "approved").save(laptops[0])
    other.save(laptops[1])
    rejected = sign(fork(other), "rejected").save(laptops[2])
    results = []
    for number, (first, *others) in enumerate(permutations(laptops)):
        at_once, by_steps, relay = (tmp_path / f"{number}{name}.db" for name in "abc")
        merge_logs(at_once, [first, *others])
        merge_logs(relay, others)
        for source in (first, relay, first):
            merge_logs(by_steps, [source])
        results += [contents(at_once), contents(by_steps)]
    assert all(result == results[0] for result in results)
    heads = dict(sql(at_once, "SELECT job, last_hash FROM jobs"))
    assert heads == {play.id: play.job.row.last_hash for play in (finished, rejected)}
    assert sql(at_once, "SELECT count(DISTINCT head) FROM rivals") == [(2,)]


def test_two_histories_are_reported_kept_and_verified(db, plan, laptops):
    play = Play(plan).until("tighten", screw=8)
    loser = abandoned(play).save(db)
    play.until().save(laptops[0])
    assert play.id in torquepass("merge", laptops[0], status=1).stdout
    torquepass("export", "--format", "log", "-o", laptops[1])
    with Log(laptops[1]) as log:
        assert log.job(play.id).row == play.job.row
        [rival] = rival_histories(log, play.id)
    assert [change.stored for change in rival] == [change.stored for change in loser.changes]
    assert printed_json("verify")["rivals"] == [play.id]
    last = len(rival)
    sql(db, "DELETE FROM rivals WHERE seq = ?", last)
    assert f"event {last}: of a rival history is missing" in torquepass("verify", status=1).stdout


def test_a_rival_that_overtakes_becomes_the_job(db, plan, laptops):
    slow = Play(plan).until("tighten")
    fast = fork(slow).until("check").save(db)
    slow.pull(10)
    slow.save(laptops[0])
    merge_logs(db, [laptops[0]])
    slow.until().save(laptops[0])
    merge_logs(db, [laptops[0]])
    assert sql(db, "SELECT last_hash FROM jobs") == [(slow.job.row.last_hash,)]
    assert sql(db, "SELECT DISTINCT head FROM rivals") == [(fast.job.row.last_hash,)]


def test_one_fault_in_any_source_merges_nothing(db, plan, laptops):
    plays = [Play(plan).until().save(path) for path in laptops]
    sql(laptops[2], "UPDATE readings SET verdict = 'low' WHERE seq = 20")
    assert f"{laptops[2]}: job {plays[2].id}, event 20" in refusal("merge", *laptops)
    assert not db.exists()


def test_a_merge_does_not_cover_up_a_fault_in_the_log(db, plan, laptops):
    play = Play(plan).until("check").save(db)
    sql(db, "DELETE FROM events WHERE seq = 20")
    play.until().save(laptops[0])
    with pytest.raises(BadInput, match=r"log\.db: job \w+, event 20"):
        merge_logs(db, [laptops[0]])


@pytest.mark.parametrize("held", [0, merge.CLAIMS_HELD])
def test_a_job_that_is_running_here_is_refused_by_name(db, plan, laptops, monkeypatch, held):
    monkeypatch.setattr(merge, "CLAIMS_HELD", held)
    play = Play(plan).until("tighten").save(db).save(laptops[0])
    Play(plan).save(laptops[0])
    with claim(db, play.id):
        assert merge_logs(db, [laptops[0]]).added == 1
        before = contents(db)
        play.until().save(laptops[0])
        with pytest.raises(JobInUse, match=play.id[:8]):
            merge_logs(db, [laptops[0]])
    assert contents(db) == before


def test_an_event_stored_while_the_sources_are_read_is_not_lost(db, plan, laptops):
    play = Play(plan).until("tighten").save(db)
    fork(play).until().save(laptops[0])

    def pull_meanwhile(doing, done, total):
        if doing.startswith("Verifying") and done == total:
            play.pull(10)
            play.save(db)

    with pytest.raises(BadInput, match="try again"):
        merge_logs(db, [laptops[0]], pull_meanwhile)
    assert sql(db, "SELECT last_hash FROM jobs") == [(play.job.row.last_hash,)]


def test_an_interrupted_copy_leaves_the_log_as_it_was(db, plan, laptops, monkeypatch):
    monkeypatch.setattr(merge, "_JOBS_A_COPY", 1)
    Play(plan).save(db).until().save(laptops[0])
    Play(plan).save(laptops[0])
    before = contents(db)

    def interrupt(doing, done, total):
        if doing == "Merging" and done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        merge_logs(db, [laptops[0]], interrupt)
    assert contents(db) == before


@pytest.mark.posix
def test_more_jobs_grow_than_files_can_be_open(db, plan, laptops):
    import resource

    plays = [Play(plan) for _ in range(300)]
    for path, events in ((db, 1), (laptops[0], 2)):
        with Log(path, create=True) as log, log.writing():
            for play in plays:
                for change in play.changes[:events]:
                    log.put(change)
                    log.put_job(change.job.row)
    done = torquepass(
        "merge",
        laptops[0],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256)),
    )
    assert "300 updated" in done.stdout


def test_a_backup_is_one_whole_file_and_overwrites_nothing(db, plan, laptops):
    backup = laptops[0]
    with Log(db, create=True):
        # While the log is open, this job is only in its -wal file.
        Play(plan).until().save(db)
        torquepass("backup", backup)
    assert list(backup.parent.iterdir()) == [backup]
    assert sql(backup, "PRAGMA journal_mode") == [("delete",)]
    kept = contents(db)
    Play(plan).save(db)
    assert "exists already" in refusal("backup", backup)
    assert contents(backup) == kept


def test_a_file_that_was_merged_before_is_not_replayed(db, plan, laptops, monkeypatch):
    Play(plan).until().save(laptops[0])
    merge_logs(db, [laptops[0]])
    monkeypatch.setattr(merge, "stored_job", lambda *_: pytest.fail("a job was replayed"))
    assert merge_logs(db, [laptops[0]]).unchanged == 1


def test_of_a_file_with_one_new_job_only_that_is_replayed(db, plan, laptops, monkeypatch):
    old = [Play(plan).until().save(laptops[0]) for _ in range(2)]
    merge_logs(db, [laptops[0]])
    with Log(db) as log:
        row = old[0].job.row
        log.commit(sign(old[0]).changes[-1:], row)
    replayed, real = [], merge.stored_job
    monkeypatch.setattr(merge, "stored_job", lambda *to: replayed.append(to[1]) or real(*to))
    # The office's signed copy is verified once.
    for also in ({old[0].id}, set()):
        new = Play(plan).until().save(laptops[0])
        replayed.clear()
        assert merge_logs(db, [laptops[0]]).added == 1
        assert set(replayed) == {new.id} | also
    assert sql(db, "SELECT signoff FROM jobs WHERE job = ?", old[0].id) == [("approved",)]


@pytest.mark.parametrize("where", ["source", "log", "both"])
@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE events SET time = '2020' WHERE seq = 20",
        "UPDATE events SET data = upper(data) WHERE seq = 20",
        "UPDATE events SET seq = 999 WHERE seq = 20",
        "DELETE FROM events WHERE seq = 20",
        "INSERT INTO events SELECT job, 999, time, kind, data, hash FROM events WHERE seq = 20",
        "UPDATE readings SET wrench = lower(wrench) WHERE seq = 20",
        "DELETE FROM readings WHERE seq = 20",
        "UPDATE jobs SET signoff = 'approved'",
    ],
)
def test_a_second_merge_still_sees_damage(db, plan, laptops, where, damage):
    Play(plan).until().save(laptops[0])
    merge_logs(db, [laptops[0]])
    for path in {"source": laptops[:1], "log": [db], "both": [laptops[0], db]}[where]:
        sql(path, damage)
    with pytest.raises(BadInput, match="nothing was merged"):
        merge_logs(db, [laptops[0]])


@pytest.mark.parametrize(
    ("data", "said"),
    [("[" * 5000 + "]" * 5000, "is nested more than"), (f'"{"x" * 5_000_000}"', "is larger than")],
    ids=["deep", "huge"],
)
def test_an_outsize_event_is_refused(db, plan, laptops, data, said):
    first, last = (change.stored for change in Play(plan).save(laptops[0]).changes)
    data = f'{last.data[:-1]}, "extra": {data}}}'
    own_hash = digest(first.hash, last.job, last.seq, last.time, last.kind, data)
    sql(laptops[0], "UPDATE events SET data = ?, hash = ? WHERE seq = 2", data, own_hash)
    sql(laptops[0], "UPDATE jobs SET last_hash = ?", own_hash)
    assert f"event 2: {said}" in refusal("merge", laptops[0])
