"""No fact, however odd, crashes a reader. Each is sealed rightly, so it gets past its hash."""

import json
from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st

from torquepass.audit.known_facts import KnownFacts
from torquepass.audit.wrench_story import Use
from torquepass.log.facts import BadFact, as_stored, fact_row
from torquepass.wrenches.old_files import as_stored_outage

TIMES = st.sampled_from(
    [f"{day}T08:00:00.000Z" for day in ("0000-00-00", "2026-03-01", "2026-03-02", "9999-12-31")]
    + ["2026-03-01T::::::::Z"]
)
NEAR = st.sampled_from(
    [f"2026-03-0{day}T{hour:02}:00:00.000Z" for day in (1, 2, 3) for hour in (7, 8, 9)]
)
DAYS = st.sampled_from([None, "0001-01-01", "2026-03-01", "9999-12-31"])
NAMES = st.sampled_from(["", "C-1", "c- 1", "C-2", "\x1b[2J"])
FIGURES = st.sampled_from([1e-300, 100, 999_999_999])
FIELDS = {
    "by_site": st.booleans(),
    "certificate": NAMES,
    "due": DAYS,
    "copied": st.booleans(),
    "jobs": st.lists(NAMES, max_size=2),
    "target_nm": FIGURES,
    "readings_nm": st.lists(FIGURES, max_size=2),
    "unit": st.sampled_from(["N·m", "ozf·in"]),
    "error_percent": st.floats(allow_nan=False, allow_infinity=False),
    "earlier": st.lists(NAMES, max_size=2),
    "earlier_due": st.dictionaries(NAMES, DAYS.filter(bool), max_size=2),
    "as_found": st.sampled_from(["ok", "failed"]),
    "day": DAYS,
    "gauge_due": DAYS,
    "failed": st.booleans(),
    "doubt": st.fixed_dictionaries(
        {
            "last_good_check": TIMES | NAMES,
            "earlier_certificates": st.lists(NAMES, max_size=1),
            "calibration_noted": TIMES | NAMES,
        }
    ),
}
SOUND = st.fixed_dictionaries(
    {
        "kind": st.sampled_from(["check", "calibration", "outage", "return", "clock"]),
        "subject": st.just("W-1"),
        "time": TIMES,
        "machine": NAMES,
        "passed": st.booleans(),
        "reason": NAMES.filter(bool),
        "ends": st.lists(TIMES, max_size=2),
        "later": st.lists(TIMES, max_size=2),
    },
    optional=FIELDS,
)
ANYTHING = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers()
    | st.text(max_size=5)
    | st.just("\ud800"),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(NAMES, inner, max_size=2),
    max_leaves=3,
)


def sealed(fact):
    return as_stored(str(fact["time"]), str(fact["kind"]), json.dumps(fact))


def read_whole(rows, use):
    story = KnownFacts(rows, "2026-03-02T09:00:00.000Z").story("W-1")
    assert not story.damaged
    found = list(story.troubles(use))
    assert all(words.isprintable() for _, words in found)
    for outage in story.outages:
        assert as_stored_outage(outage, story).reason.isprintable()
    if found and use.dated and not any(use.job in one.fact.jobs for one in story.outages):
        spans = list(story.spans())
        by_outage = any(cause != "overdue" for cause, _ in found)
        assert not by_outage or any(start <= use.time <= end for start, end in spans)
    # A certificate carries only some of the facts, and must give the same doubts.
    near = KnownFacts(map(fact_row, story.near(use.time, use.time)), "2026-03-02T09:00:00.000Z")
    assert list(near.story("W-1").troubles(use)) == found


@settings(max_examples=400)
@given(st.lists(SOUND, max_size=7), st.builds(Use, NAMES, TIMES, NAMES, st.booleans()))
def test_any_story_can_be_read(facts, use):
    read_whole([fact_row(sealed(fact)) for fact in facts], use)


@settings(max_examples=400)
@given(st.lists(SOUND, max_size=7), st.builds(Use, NAMES, TIMES, NAMES), st.lists(NEAR, min_size=1))
def test_one_pull_of_each_period_shows_all_troubles(facts, use, times):
    story = KnownFacts(fact_row(sealed(fact)) for fact in facts).story("W-1")

    def first_place_of_each(places):
        found = [(n, story.troubles(use._replace(time=times[n]))) for n in places]
        return {trouble: n for n, troubles in reversed(found) for trouble in troubles}

    some = first_place_of_each(story.first_of_each_period(times))
    assert some == first_place_of_each(range(len(times)))


@settings(max_examples=400)
@given(SOUND, st.sampled_from([*FIELDS, "subject", "machine", "reason", "ends", "later"]), ANYTHING)
def test_any_value_is_refused_or_can_be_read(fact, name, value):
    with suppress(BadFact):
        row = fact_row(sealed(fact | {name: value}))
        read_whole([row], Use("job", "2026-03-01T08:00:00.000Z", "C-1"))
