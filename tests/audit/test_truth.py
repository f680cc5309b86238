"""The machine and the audit, against a joint that neither can see.

`pytest tests/audit/test_truth.py --truth-jobs 100000` is the long run.
"""

from collections import Counter

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from support.plans import RING, SET_SCREWS, TWO_RINGS
from support.worker import CAREFUL, CARELESS, Worker
from torquepass.audit import Context, Level, audit
from torquepass.log.derive import replay

PLANS = {"ring": RING, "two rings": TWO_RINGS, "set screws": SET_SCREWS}


def jobs(names, rules, most):
    move = st.tuples(st.integers(0, 1) | st.integers(0, 17), st.sampled_from(names))
    return given(
        plan=st.sampled_from(["ring", "ring", "two rings", "set screws"]),
        seed=st.integers(0, 10**9),
        angle=st.sampled_from([True, True, False]),
        seating_deg=st.sampled_from([0, 0, 400]),
        rules=st.sampled_from(rules),
        moves=st.lists(move, min_size=1, max_size=most),
    )


@pytest.fixture
def each(request):
    count = request.config.getoption("--truth-jobs") // 2
    return settings(max_examples=count, phases=[Phase.generate, Phase.shrink])


def grave(worker):
    return [f for f in audit(worker.play.changes, Context()) if f.level is not Level.NOTE]


def test_a_joint_that_is_left_wrong_has_a_doubt_or_a_fault(each):
    seen = Counter()

    @each
    @jobs(CARELESS * 2 + CAREFUL, rules=[2, 2, 1], most=6)
    def work(plan, moves, **joint):
        worker = Worker(PLANS[plan], **joint).work(moves)
        wrong, findings = worker.wrong_screws(), grave(worker)
        assert findings or not wrong
        changes = worker.play.changes
        assert list(replay(c.stored for c in changes))[-1].job.row == changes[-1].job.row
        seen["wrong" if wrong else "put right" if findings else "clean"] += 1

    work()
    print(dict(seen))
    assert min(seen[outcome] for outcome in ("wrong", "put right", "clean")) > seen.total() / 20


def test_careful_work_leaves_a_right_joint_and_no_doubt(each):
    @each
    @jobs(CAREFUL, rules=[2], most=10)
    def work(plan, moves, **joint):
        worker = Worker(PLANS[plan], **joint).work(moves)
        assert (grave(worker), worker.wrong_screws()) == ([], {})

    work()
