import statistics

import pytest
from msgspec.structs import replace

from support.cli import printed_json, torquepass
from support.jobs import SHRINK_DISC, WRENCH, Play, plan_for
from support.logs import fork
from torquepass.log.store import Log
from torquepass.machine.answers import Back, No, Yes
from torquepass.machine.events import WrenchChosen
from torquepass.records.merge import merge_logs
from torquepass.records.recall import recall_wrench
from torquepass.records.stats import final_pass_stats


def recalled(db, serial):
    with Log(db, read_only=True) as log:
        return [(found.job.asset, found.screws) for found in recall_wrench(log, serial)]


def stats(db, by="wrench", **options):
    with Log(db, read_only=True) as log:
        return final_pass_stats(log, by, **options)


def at_final_pass(plan, **job):
    final = next(n for n, step in enumerate(plan.steps) if getattr(step, "final", False))
    return Play(plan, **job).until("tighten", step=final)


def test_recall_lists_the_screws_pulled_since_a_day(db, plan):
    Play(plan, "Earlier", time="2026-02-01T08:00:00.000Z").until().save(db)
    Play(plan, "Drill", training=True).until().save(db)
    play = Play(plan, "Overnight", time="2026-02-28T23:59:00.000Z").until("tighten")
    play.pull()
    play.time = "2026-03-01T00:00:00.000Z"
    credited = play.prompt.screw
    play.pull()
    stroked = play.prompt.screw
    play.pull(10)
    play.add(WrenchChosen(wrench=replace(WRENCH, serial="W-1000")))
    play.until().save(db)
    [found] = printed_json("recall", "w-100", "--since", "2026-03-01")
    assert (found["asset"], found["first"]) == ("Overnight", play.time)
    assert found["screws"] == [{"name": "screws", "numbers": sorted([credited, stroked])}]
    shown = torquepass("recall", "W-100", "--training").stdout.splitlines()
    assert [line.split()[0] for line in shown] == ["Asset", "Drill", "Earlier", "Overnight"]
    assert "(training)" in shown[1]
    assert shown[2].endswith("screws 1-14")


def test_a_mistyped_serial_does_not_pass_for_an_unused_wrench(db, plan):
    Play(plan).until().save(db)
    assert "no wrench W-10. It has W-100" in torquepass("recall", "W-10").stderr


def test_recall_finds_a_tool_that_was_picked_up_by_mistake(db, plan):
    play = Play(plan).until("tighten")
    assert play.pull(tool_serial="W-7") == "wrong_tool"
    play.save(db)
    assert recalled(db, "W-7") == [("CV-12", (("screws", (1,)),))]


def test_recall_looks_into_rival_histories(db, plan, tmp_path):
    play = Play(plan).until("tighten")
    rival = fork(play)
    rival.add(WrenchChosen(wrench=replace(WRENCH, serial="W-7")))
    rival.pull()
    rival.save(tmp_path / "rival.db")
    play.until().save(db)
    merge_logs(db, [tmp_path / "rival.db"])
    assert recalled(db, "W-7") == [("CV-12", (("screws", (1,)),))]


def test_figures_match_a_calculation_by_hand_across_devices(db, plan, catalog):
    shares, places = [], []
    for one in (plan, plan, plan_for(catalog, SHRINK_DISC)):
        play = at_final_pass(one)
        while (asked := play.prompt).kind == "tighten":
            share = (0.99, 1.0, 1.02, 1.01)[len(shares) % 4]
            play.pull(share * asked.target_nm)
            shares.append(100 * share)
            places.append((share * asked.target_nm - asked.min_nm) / (asked.max_nm - asked.min_nm))
        play.until().save(db)
    mean, sd = statistics.mean(places), statistics.stdev(places)
    assert printed_json("stats") == [
        {
            "name": "W-100",
            "training": False,
            "screws": len(shares),
            "first_time_right_percent": 100,
            "n": len(shares),
            "mean_percent": round(statistics.mean(shares), 3),
            "sd_percent": round(statistics.stdev(shares), 3),
            "cpk": round(min(1 - mean, mean) / (3 * sd), 3),
            "not_measured": 0,
        }
    ]
    by_series = torquepass("stats", "--by", "series").stdout.splitlines()
    assert by_series[2].split()[:3] == ["RfN", "7012", "28"]
    assert [row.cpk for row in stats(db, "series")] == [None, None]


def test_what_counts_as_a_failure_and_as_a_measurement(db, plan):
    play = at_final_pass(plan)
    target = play.prompt.target_nm
    assert [play.pull(90), play.pull()] == ["low", "ok"]
    assert play.pull(1.1 * target) == "high"
    play.answer(Yes())
    play.pull()
    play.pull()
    play.answer(Back())
    play.pull()
    assert play.pull(angle_deg=1) == "rehit"
    play.answer(No())
    play.pull()
    play.pull(source="typed")
    play.pull(source="confirmed")
    play.save(db)
    [row] = stats(db)
    assert (row.screws, row.first_time_right_percent, row.not_measured) == (4, 25, 2)
    assert (row.n, row.mean_percent) == (6, pytest.approx((5 * 100 + 110) / 6))


def test_training_never_moves_a_real_figure(db, plan):
    for name in ("Technician A", "TECHNICIAN A", "technician a"):
        Play(plan, technician=name).until().save(db)
    drill = at_final_pass(plan)
    drill.pull(150, source="simulated")
    drill.save(db)
    real, training = stats(db, "technician", training=True)
    assert stats(db, "technician") == [real]
    assert (real.n, real.sd_percent, real.cpk) == (42, 0, None)
    assert (training.training, training.n, training.sd_percent) == (True, 1, None)
