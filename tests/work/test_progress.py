from datetime import date

import pytest

from support.jobs import Play, plan_for
from support.logs import SUPERVISOR, sign
from support.work import BUSH, DISC, RING, UNPRINTED, begin, entries, import_lines, states
from torquepass.machine.events import Aborted
from torquepass.plan.build import Request, build_plan
from torquepass.signoff.trust import trust
from torquepass.text.errors import BadInput
from torquepass.work.choosing import next_work, out_of_turn
from torquepass.work.starting import Labels, job_on_joint

LONG_AGO, LATER = "2020-06-10T12:00:00.000Z", "2020-07-10T12:00:00.000Z"
FIGURES = {"count": "10", "reference": "Leaflet 4"}


def test_an_item_follows_its_job_through_every_state(db, catalog):
    def stands():
        [entry] = entries(db)
        return entry.state, entry.job

    import_lines(db, catalog, "asset,device,work order", f"CV-12,{RING},WO-1")
    assert stands() == ("planned", None)
    first = begin(db, "cv-12", catalog).save(db)
    assert (stands(), first.job.row.work_order) == (("started", first.id), "WO-1")
    first.add(Aborted(reason="Wrong part"))
    first.save(db)
    assert stands() == ("planned", None)
    second = begin(db, "wo-1", catalog).until().save(db)
    assert stands() == ("done", second.id)
    with pytest.raises(BadInput, match="nothing is left to do"):
        next_work(entries(db), "CV-12")
    sign(second, "rejected").save(db)
    assert stands() == ("rejected", second.id)
    third = sign(begin(db, "CV-12", catalog).until()).save(db)
    assert stands() == ("done", third.id)
    trust(SUPERVISOR)
    assert stands() == ("approved", third.id)


def test_only_this_works_jobs_count_whatever_the_clock_says(db, catalog):
    plan = plan_for(catalog)
    old = Play(plan, asset="Old", time=LONG_AGO).until().save(db)
    Play(plan, asset="Open", time=LONG_AGO).save(db)
    assets = ("Old", "Open", "Drill", "Typed", "Slow clock")
    import_lines(db, catalog, "asset,device", *(f"{asset},{RING}" for asset in assets))
    old.time = None
    sign(old).save(db)
    Play(plan, asset="Drill", training=True).until().save(db)
    Play(plan, asset="typed").until().save(db)
    begin(db, "Slow clock", catalog, time=LONG_AGO).until().save(db)
    assert [state for *_, state in states(db)] == ["planned", "started", "planned", "done", "done"]


def test_a_tag_takes_the_work_in_its_order_and_never_guesses(db, catalog):
    rows = (f"A,{RING},recheck", f"A,{RING},install", f"A,{DISC},removal")
    two = (f"AB,{RING},install", "AB,110 x 155 RfN 7012,install")
    import_lines(db, catalog, "asset,device,work", *rows, *two)
    assert "remove 36 RfN 4071" in out_of_turn(entries(db), entries(db)[1])[0]
    done = [begin(db, "a", catalog).until().save(db) for _ in rows]
    assert [play.job.row.work for play in done] == ["removal", "install", "recheck"]
    assert done[2].changes[0].event.follows == done[1].id
    assert len(next_work(entries(db), "AB")) == 2
    with pytest.raises(BadInput, match="give the whole tag, such as AB"):
        next_work(entries(db), "B")


def test_a_procedures_recheck_is_listed_until_it_is_done_or_the_part_is_off(db, catalog):
    installed = Play(plan_for(catalog, BUSH), asset="M-1", time=LONG_AGO).until().save(db)
    Play(plan_for(catalog, BUSH), asset="M-2", time=LONG_AGO).until().save(db)
    Play(plan_for(catalog, BUSH, "removal"), asset="M-2", time=LATER).until().save(db)
    Play(plan_for(catalog), asset="Needs none").until().save(db)
    [entry] = entries(db)
    assert (entry.item.asset, entry.item.work, entry.is_late) == ("M-1", "recheck", True)
    assert entry.item.not_before.startswith("2020-06-10T13:00")
    assert begin(db, "M-1", catalog).until().save(db).changes[0].event.follows == installed.id
    assert states(db) == [("M-1", "recheck", "done")]


@pytest.mark.parametrize(
    ("setting", "cell", "day"),
    [("48", "", 12), ("48", "72 h", 13), ('{ "rfn-9999" = 48 }', "", None)],
)
def test_the_site_or_a_row_can_call_for_a_recheck(db, catalog, home, setting, cell, day):
    (home / "settings.toml").write_text(f"recheck_after_h = {setting}", encoding="utf-8")
    import_lines(db, catalog, "asset,device,Re-check after (h)", f"A,{RING},{cell}")
    begin(db, "A", catalog, time=LONG_AGO).until().save(db)
    assert [e.item.due for e in entries(db)[1:]] == ([date(2020, 6, day)] if day else [])


def test_a_listed_recheck_stands_in_for_the_procedures(db, catalog):
    import_lines(db, catalog, "asset,device,work", f"A,{BUSH},install", f"A,{BUSH},recheck")
    begin(db, "A", catalog).until().save(db)
    assert states(db) == [("A", "install", "done"), ("A", "recheck", "planned")]
    begin(db, "A", catalog).until().save(db)
    assert states(db) == [("A", "install", "done"), ("A", "recheck", "done")]


def recheck(db, catalog, **answers):
    request = Request(catalog.find(UNPRINTED), "recheck", answers)
    return job_on_joint(db, catalog, request, Labels("cv-12"))


def test_a_recheck_takes_the_installations_figures_unless_one_differs(db, catalog):
    installed = Play(plan_for(catalog, UNPRINTED, **FIGURES)).until().save(db)
    order = recheck(db, catalog)
    plan = build_plan(catalog, order.request)
    assert (plan.screws[0].count, plan.reference, order.cautions(plan)) == (10, "Leaflet 4", [])
    assert order.first_event(plan, "Technician A").follows == installed.id
    with pytest.raises(BadInput, match="needs --set reference"):
        build_plan(catalog, recheck(db, catalog, count="12").request)
    order = recheck(db, catalog, count="12", reference="Leaflet 5")
    assert "count was 10, not 12" in order.cautions(build_plan(catalog, order.request))[0]


@pytest.mark.parametrize(
    ("device", "work", "finished", "tied", "caution"),
    [
        (UNPRINTED, "removal", True, False, "was removed"),
        (
            UNPRINTED,
            "removal",
            False,
            False,
            "removal of 28 x 55 RfN 7012 on CV-12 is not finished",
        ),
        (RING, "install", True, True, f"The last device fitted on CV-12 is {RING}"),
    ],
)
def test_later_work_on_the_asset_is_told(db, catalog, device, work, finished, tied, caution):
    Play(plan_for(catalog, UNPRINTED, **FIGURES), time=LONG_AGO).until().save(db)
    later = Play(plan_for(catalog, device, work, **(FIGURES if device == UNPRINTED else {})))
    (later.until() if finished else later).save(db)
    order = recheck(db, catalog)
    assert (bool(order.installation.job), bool(order.request.answers)) == (tied, tied)
    assert caution in order.installation.cautions[0]
