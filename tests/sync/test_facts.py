"""Facts travel as jobs do, to every machine."""

import json

import pytest

from support.cli import torquepass
from support.jobs import Play
from support.logs import sql
from support.places import check, how, notices
from torquepass.log.facts import as_stored
from torquepass.sync import exchange, facts
from torquepass.sync.address import open_place
from torquepass.sync.memory import PlaceMemory


def moved(synced):
    return synced.facts_sent, synced.facts_taken


def hashes(*stored):
    return {one.hash for one in stored}


def test_every_machine_takes_and_sends_all_facts(place, laptops):
    one, other = laptops[:2]
    one.add(check(1), check(2))
    other.add(check(2), check(3))
    assert moved(one.sync(place)) == (2, 0)
    synced = other.sync(place, take_all=False)
    assert (moved(synced), synced.sent, synced.taken, synced.notices) == ((1, 1), (), (), ())
    assert synced.counts == "0 jobs sent, 0 taken; 1 wrench fact sent, 1 taken"
    assert one.sync(place).counts == "0 jobs sent, 0 taken; 0 wrench facts sent, 1 taken"
    assert one.facts() == other.facts() == hashes(check(1), check(2), check(3))
    assert one.sync(place).counts == "0 jobs sent, 0 taken"


def test_the_counts_are_in_the_json(folder, laptops):
    laptops[0].add(check())
    printed = json.loads(torquepass("sync", folder.address, "--json", "--db", laptops[0].db).stdout)
    assert (printed["facts_sent"], printed["facts_taken"], printed["sent"]) == (1, 0, [])


def test_with_nothing_new_no_fact_is_looked_at(place, laptops, monkeypatch):
    laptops[0].add(check(1), check(2))
    for laptop in laptops[:2] * 2:
        laptop.sync(place)
    before = place.state()
    for name in ("troubles", "news"):
        monkeypatch.delattr(exchange, name)
    for name in ("facts_not_in_log", "facts_not_there", "put_parcel"):
        monkeypatch.delattr(PlaceMemory, name)
    for laptop in laptops[:2]:
        synced = laptop.sync(place)
        assert (moved(synced), synced.notices) == ((0, 0), ())
    assert place.state() == before


def test_many_facts_go_in_several_parcels(place, laptops, monkeypatch):
    monkeypatch.setattr(facts, "BYTES_A_PARCEL", 2 * (len(check().data) + 128))
    laptops[0].add(*map(check, range(5)))
    assert moved(laptops[0].sync(place)) == (5, 0)
    with open_place(place.address) as opened:
        assert sorted(len(opened.heads(name)) for name in opened.parcels()) == [1, 2, 2]
    assert moved(laptops[1].sync(place)) == (0, 5)


@pytest.mark.parametrize("kind", ["check", "of a later release"])
def test_a_bad_fact_is_skipped_until_it_is_deleted_and_stops_no_other(plan, place, laptops, kind):
    bad, play = as_stored(check().time, kind, "{}"), Play(plan)
    with open_place(place.address) as opened:
        opened.send_facts("crew", [check(1), bad, check(2)])
        opened.send("crew", [play.changes])
    synced = laptops[0].sync(place)
    assert (notices(synced), how(synced.taken)) == ([("skipped", None)], {play.id: "new"})
    assert laptops[0].facts() == hashes(check(1), check(2))
    assert notices(laptops[0].sync(place)) == [("skipped", None)]
    place.lose_fact(bad)
    laptops[0].sync(place)
    assert laptops[0].sync(place).notices == ()


def test_an_edited_fact_does_not_pass_for_the_real_one(folder, laptops):
    with open_place(folder.address) as opened:
        opened.send_facts("crew", [check(1)._replace(data=check(9).data), check(2)])
    laptops[0].add(check(1))
    assert moved(laptops[0].sync(folder)) == (1, 1)
    assert "was edited" in laptops[1].sync(folder).lines(attention=True)[0]
    assert laptops[1].facts() == hashes(check(1), check(2))


def test_a_fact_that_is_damaged_here_stays_and_is_said_each_time(place, laptops):
    laptops[0].add(check(1), check(2))
    sql(laptops[0].db, "UPDATE facts SET data = '{}' WHERE hash = ?", check(1).hash)
    for sent in (1, 0):
        synced = laptops[0].sync(place)
        assert (notices(synced), synced.facts_sent) == ([("damaged here", None)], sent)


@pytest.mark.parametrize("holder", [0, 1])
def test_a_fact_lost_there_is_sent_again_by_any_machine(place, laptops, holder):
    for number in (1, 2):
        laptops[0].add(check(number))
        laptops[0].sync(place)
    laptops[1].sync(place)
    place.lose_fact(check(1))
    synced = laptops[holder].sync(place)
    assert (notices(synced), moved(synced)) == ([("lost there", None)], (1, 0))
    assert [laptop.sync(place).notices for laptop in laptops[:3]] == [()] * 3
    assert laptops[2].facts() == hashes(check(1), check(2))


@pytest.mark.parametrize("holder", [0, 1])
@pytest.mark.parametrize("lost", [1, 2])
def test_a_fact_lost_here_is_taken_back(place, laptops, holder, lost):
    laptops[0].add(check(1), check(2))
    for laptop in laptops[:2]:
        laptop.sync(place)
    laptop = laptops[holder]
    sql(laptop.db, "DELETE FROM facts WHERE hash = ?", check(lost).hash)
    laptop.add(check(3))
    synced = laptop.sync(place)
    assert (notices(synced), moved(synced)) == ([("lost here", None)], (1, 1))
    assert "1 wrench fact, which the place gave back" in synced.notices[0].text
    assert laptop.sync(place).notices == ()


def test_a_fact_lost_on_both_sides_is_said_until_it_is_mended(place, laptops):
    one, other = laptops[:2]
    for number in (1, 2):
        one.add(check(number))
        one.sync(place)
    other.sync(place)
    place.lose_fact(check(1))
    sql(one.db, "DELETE FROM facts WHERE hash = ?", check(1).hash)
    for _ in range(2):
        [line] = one.sync(place).lines(attention=True)
        assert "have lost 1 wrench fact" in line
        assert "merge a backup" in line
    other.sync(place)
    assert moved(one.sync(place)) == (0, 1)
    assert one.sync(place).notices == ()


def test_facts_from_a_sync_that_was_cut_short_outlast_a_restored_log(folder, laptops):
    one, other = laptops[:2]
    one.add(check(1))
    one.sync(folder)
    other.add(check(2))
    other.sync(folder)
    backup = one.db.read_bytes()
    one.add(check(3))

    def stop(doing, done, total):
        if doing == "Sending":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        one.sync(folder, progress=stop)
    one.db.write_bytes(backup)
    assert moved(one.sync(folder)) == (0, 1)


def test_release_2_0_and_the_dashboards_see_no_fact(folder, database, laptops):
    laptops[0].add(check())
    for place in (folder, database):
        assert moved(laptops[0].sync(place)) == (1, 0)
    assert folder.files() == []
    assert database.sql("SELECT job FROM histories UNION SELECT job FROM pulls") == []
