"""No sequence of readings and answers completes a job that was not done.

The audit reads only the stored events and the plan, never the machine's state.
"""

from collections import defaultdict
from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from support.jobs import Play, plan_for
from torquepass.errors import BadInput
from torquepass.log.derive import replay
from torquepass.machine.answers import Back, Deviate, No, Value, Yes
from torquepass.machine.events import Answered, Pulled, Withdrawn
from torquepass.plan.model import Check, PullStep

SCREWS = (1, 3, 2)
PULLS = st.fixed_dictionaries(
    {
        "torque_nm": st.sampled_from([10, 49.9, 60, 60, 75.1, 118.7, 120, 130, 130, 137.6, 160]),
        "angle_deg": st.sampled_from([None, 0, 0, 2, 3, 40, -5]),
        "clockwise": st.sampled_from([True, True, True, False]),
        "repeat": st.sampled_from([False] * 5 + [True]),
        "gap_s": st.sampled_from([2] * 5 + [0.1]),
    }
)
ANSWERS = st.sampled_from([Yes(), Yes(), No(), Back(), Value("125 Nm"), Deviate("Because", "Me")])
# Random moves alone would seldom finish a job, so correct ones are mixed in.
MOVES = st.lists(st.one_of(PULLS, ANSWERS, st.none(), st.none()), min_size=15, max_size=70)


def audit(plan, changes):
    credited = {c.entry.seq for c in changes if c.reading and c.reading.credited}
    for change in changes:
        if change.recredit:
            (credited.add if change.recredit[1] else credited.discard)(change.recredit[0])
    for index, step in enumerate(plan.steps):
        if not isinstance(step, PullStep):
            continue
        mine = [c for c in changes if isinstance(c.event, Pulled) and c.event.step == index]
        good = [c.event for c in mine if c.entry.seq in credited]
        last_lap = max(event.lap for event in good)
        assert tuple(event.screw for event in good if event.lap == last_lap) == step.order
        for event in good:
            assert step.min_nm <= event.pull.torque_nm <= step.max_nm
            assert event.pull.clockwise
            assert event.verdict in {"ok", "turned", "rehit"}
        if isinstance(step, Check):
            audit_last_lap(changes, index, last_lap, [e for e in good if e.lap == last_lap])


def audit_last_lap(changes, index, lap, good):
    turn = defaultdict(float)
    for event in (change.event for change in changes):
        if isinstance(event, Withdrawn):
            turn.clear()
        on_a_screw = isinstance(event, Pulled) and event.screw and event.verdict != "duplicate"
        if on_a_screw and (event.step, event.lap) == (index, lap):
            turn[event.screw] += abs(event.pull.angle_deg or 0)
            assert turn[event.screw] < 3
            assert event.pull.clockwise
            assert event.verdict != "high"
    angle_was_on = any(c.reading and c.reading.angle_deg for c in changes)
    if not angle_was_on or any(event.pull.angle_deg is None for event in good):
        assert changes[-1].event == Answered(step=index, yes=True)


def test_a_completed_job_has_every_screw_in_every_window(catalog):
    whole = plan_for(catalog)
    pulls = [replace(s, order=SCREWS) for s in whole.steps if isinstance(s, PullStep)]
    plan = replace(whole, steps=(whole.steps[0], *pulls))
    completed = []

    @settings(max_examples=400)
    @given(MOVES)
    def attempt(moves):
        play = Play(plan)
        for move in moves:
            if play.prompt is None:
                break
            with suppress(BadInput):
                if move is None:
                    play.step()
                elif isinstance(move, dict):
                    play.pull(**move)
                else:
                    play.answer(move)
        assert list(replay(c.entry for c in play.changes))[-1].job.row == play.job.row
        if play.prompt is None:
            completed.append(play)
            audit(plan, play.changes)

    attempt()
    assert len(completed) > 40
