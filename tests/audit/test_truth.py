"""The machine and the audit, against a joint and a wrench that neither can see.

`pytest tests/audit/test_truth.py -rP --truth-jobs 100000` is the long run. Each job comes
from its seed alone.
"""

import random
from collections import Counter

import pytest

from support.jobs import plan_for
from support.plans import RING, SET_SCREWS, TWO_RINGS
from support.worker import CAREFUL, CARELESS, Worker
from torquepass.audit import Code, Context, Level, audit, turns
from torquepass.log.derive import replay
from torquepass.machine import signs
from torquepass.plan.model import PullStep


@pytest.fixture(scope="module")
def plans(catalog):
    real = [plan_for(catalog, name) for name in ("100 x 145 RfN 7012", "110 RfN 4071")]
    return [*[RING] * 5, *[TWO_RINGS] * 2, *[SET_SCREWS] * 2, *real]


@pytest.fixture
def seeds(request):
    return range(request.config.getoption("--truth-jobs") // 2)


def moves(chance, names, most):
    """Some come straight after another."""
    gaps = (
        chance.choice([0, 1, chance.randint(0, 17), chance.randint(0, 40)]) for _ in range(most)
    )
    return [(gap, chance.choice(names)) for gap in gaps][: chance.randint(0, most)]


def careless_job(plans, seed):
    chance = random.Random(f"careless {seed}")
    # Nobody hears a careless pull with a click wrench, so that one only meets failing screws.
    tool = chance.choice(["angle"] * 6 + ["torque only", "torque only", "multiplier", "click"])
    worker = Worker(chance.choice(plans), seed, tool, rules=chance.choice([3] * 8 + [2, 1]))
    if worker.play.job.row.rules < 3:
        worker = Worker(worker.hands.plan, seed, "torque only", worker.play.job.row.rules)
    elif tool == "click" or chance.random() < 0.15:
        worker.spoil()
    return worker.work(moves(chance, CAREFUL + CARELESS * 2 * (tool != "click"), 6))


def careful_job(plans, seed):
    chance = random.Random(f"careful {seed}")
    tool = chance.choice(["angle"] * 5 + ["torque only", "multiplier", "click"])
    return Worker(chance.choice(plans), seed, tool).work(moves(chance, CAREFUL, 4))


def grave(worker):
    return [f for f in audit(worker.play.changes, Context()) if f.level is not Level.NOTE]


def test_a_joint_that_is_left_wrong_has_a_doubt_or_a_fault(plans, seeds):
    seen, missed = Counter(), {}
    for seed in seeds:
        worker = careless_job(plans, seed)
        wrong, findings, changes = worker.wrong_screws(), grave(worker), worker.play.changes
        if wrong and not findings:
            missed[seed] = wrong
        if seed < 600:
            assert list(replay(c.stored for c in changes))[-1].job.row == changes[-1].job.row
        seen["wrong" if wrong else "put right" if findings else "clean"] += 1
    print(dict(seen))
    assert missed == {}
    assert min(seen[outcome] for outcome in ("wrong", "put right", "clean")) > seen.total() / 20


def test_the_audits_short_cuts_lose_no_finding(plans, monkeypatch):
    jobs = [careless_job(plans, seed).play.changes for seed in range(300)]
    quick = [audit(changes, Context()) for changes in jobs]
    monkeypatch.setattr(signs.Lookout, "may_show", lambda *_: True)
    monkeypatch.setattr(turns, "_may_be_far", lambda _: True)
    assert [audit(changes, Context()) for changes in jobs] == quick
    assert {Code.FAILING_SCREW, Code.SOFT_JOINT, Code.FAR_TURN} <= {
        finding.code for findings in quick for finding in findings
    }


def test_careful_work_ends_with_a_right_joint_and_no_doubt(plans, seeds):
    blamed, held, weakest = {}, 0, 2
    jobs, visits, readings, least = Counter(), Counter(), Counter(), {}
    for seed in seeds:
        worker = careful_job(plans, seed)
        if found := grave(worker) or worker.wrong_screws():
            blamed[seed] = found
        held += bool(worker.holds)
        screws = (screw for ring in worker.rings.values() for screw in ring.screws.values())
        weakest = min(weakest, *(screw.held for screw in screws))
        plan = worker.hands.plan
        name = f"{plan.designation}, {len(plan.steps)} steps"
        jobs[name] += 1
        visits[name] += _pulls_to_torque(worker)
        readings[name] += sum(change.reading is not None for change in worker.play.changes)
        least[name] = sum(len(step.order) for step in plan.steps if isinstance(step, PullStep))
    print(f"{held} of {len(seeds)} jobs met a hold. The weakest screw held {weakest:.1%} of M_A.")
    for name, count in jobs.items():
        means = (
            f"{visits[name] / count:.0f} pulls to torque in {readings[name] / count:.0f} readings"
        )
        print(f"{name}: {means}; the least possible is {least[name]}.")
    assert blamed == {}
    assert held <= len(seeds) / 10


def _pulls_to_torque(worker):
    """Ratchet strokes and quarter turns that end below the window are left out."""
    readings = (change.reading for change in worker.play.changes if change.reading)
    return sum(reading.verdict not in {"low", "duplicate"} for reading in readings)


@pytest.mark.parametrize("seed", [27508, 28719, 31475, 32215])
def test_a_slow_fall_or_a_yield_after_backing_off_is_a_doubt(plans, seed):
    assert "failing_screw" in {one.code.name.lower() for one in grave(careless_job(plans, seed))}


@pytest.mark.parametrize("spoiled", [False, True])
def test_by_laps_a_job_is_clean_exactly_when_its_joint_is_right(plans, seeds, spoiled):
    seen, mistaken = Counter(), {}
    for seed in seeds[: len(seeds) // 4]:
        chance = random.Random(f"laps {seed}")
        worker = Worker(chance.choice(plans), seed, "click")
        worker.by_laps = True
        (worker.spoil() if spoiled else worker).work(moves(chance, ("killed", "back", "note"), 3))
        wrong, findings = worker.wrong_screws(), grave(worker)
        if (wrong and not findings) or (not spoiled and (wrong or findings)):
            mistaken[seed] = wrong, findings
        seen[bool(wrong)] += 1
    print(dict(seen))
    assert mistaken == {}
    assert seen[spoiled] > seen.total() / 2
