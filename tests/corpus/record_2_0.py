"""Records the corpus: seeded jobs, most of them careless, played through release 2.0's machine.

log-2.0.db.xz is their log. prompts-2.0.json.xz has what each job asked for after each event.
This calls that release's modules, so run it in a checkout of that release:

    PYTHONPATH=installer:drivers:tests python record_2_0.py FOLDER
"""

import json
import lzma
import os
import random
import sys
import tempfile
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from msgspec.structs import replace
from torquepass.errors import BadInput
from torquepass.settings import Tolerances, WrenchChecks

from support.answers import answered_plan
from support.jobs import WRENCH, Play, within
from support.logs import SUPERVISOR, fork
from torquepass.audit import Level
from torquepass.catalog import load_catalog
from torquepass.log.derive import begin
from torquepass.log.store import Log
from torquepass.machine import answers as say
from torquepass.machine import events
from torquepass.machine.events import Hold
from torquepass.machine.judge import Previous, judge
from torquepass.machine.prompts import Reply, prompt
from torquepass.records.copies import back_up
from torquepass.records.findings import this_machine
from torquepass.records.merge import merge_logs
from torquepass.records.record import Record
from torquepass.runner.pulls import manual_pull, measured_pull
from torquepass.signoff.decisions import Ruling, deviations, draft_signoff
from torquepass.signoff.signatures import message
from torquepass_drivers import Reading, TorqueUnit

JOBS = 200
KEY = Ed25519PrivateKey.from_private_bytes(bytes(32))
DEVICES = [
    *["36 RfN 4071"] * 5,
    *["19 x 47 RfN 7003", "Jaw 035", "HRC 70", "RL1108d12", "Taper Lock 1610", "Fenaflex F40"],
]
MANUAL = events.Wrench(protocol="manual")
WRENCHES = [
    *[WRENCH] * 7,
    events.Wrench(protocol="line", port="COM4", min_gap_s=0.5),
    MANUAL,
    replace(WRENCH, serial="W-200", due="2020-01-01", overdue="it was due on 2020-01-01"),
    replace(WRENCH, serial="W-300", min_nm=400, max_nm=1000),
    replace(WRENCH, factor=5, extension="5:1 multiplier", spoils_angle=True),
    replace(WRENCH, factor=1.125, extension="50 mm adapter on a 400 mm wrench"),
    replace(
        MANUAL,
        serial="H-7",
        model="HW-70",
        registered=True,
        certificate="C-310",
        due="2099-01-01",
        chart=((20, 2), (300, 29), (700, 70)),
        gauge="G-12",
        gauge_due="2099-01-01",
    ),
]
DEVIATION = say.Deviate("In a hurry", "Supervisor A")
ANSWERS = [
    *[say.Yes(), say.No(), say.No(), say.Back(), say.Back(), say.Next(), DEVIATION],
    *[say.Value("1 mm"), say.Value("999 mm"), say.Note("Raining")],
    *[say.Replace("Snapped"), say.Replace("Stripped", 2), say.Stuck("Seized", "Supervisor A")],
]
WHERE = [say.Yes(), say.Yes(), say.No(), *map(say.Value, ("0", "1", "2", "1/3", "2/1"))]
FROM_THE_LINK = [
    events.NoiseHeard(raw="RE,0\\xff", reason="not a result"),
    events.LinkChanged(up=False, detail="Lost COM3."),
    events.LinkChanged(up=True, detail=""),
    events.ResultsMissed(first=7, last=8),
]
ODDITIES = [
    *[{}] * 5,
    *[{"clockwise": False}, {"gap_s": 0.2}, {"gap_s": 0.8}, {"repeat": True}, {"late": True}],
    *[{"tool_serial": "X-9"}, {"tool_verdict": "NOK"}],
    {"tool_verdict": "NOK", "tool_fault": "transducer corrupt"},
]
STORED_HOLDS = [hold for hold in Hold if hold is not Hold.STORAGE]


def pull(play, dice, share, angle_deg, *, gap_s=5, repeat=False, **fields):
    """As the runner makes it, from a reading or from a typed answer."""
    wrench, asked = play.state.wrench, play.prompt
    if not wrench.manual:
        full_nm = max(group.torque_nm or 10 for group in play.state.plan.screws)
        torque = round(((asked and asked.set_nm) or full_nm / wrench.factor) * share, 2)
        reading = Reading(
            torque=torque,
            unit=TorqueUnit.NM,
            raw=f"{torque} Nm".encode(),
            angle_deg=None if wrench.protocol == "line" else angle_deg,
            simulated=play.job.row.training,
            **fields,
        )
        made = measured_pull(reading, wrench)
    elif asked and asked.set_nm:
        setting, unit = (asked.set_bar, "bar") if wrench.chart else (asked.set_nm, "Nm")
        clicked = share == 1 and dice.random() < 0.5
        answer = say.Yes() if clicked else say.Value(f"{setting * share:.2f} {unit}")
        made, repeat = manual_pull(answer, asked, wrench), False
    else:
        return
    pulls = [change.event for change in play.changes if isinstance(change.event, events.Pulled)]
    previous = Previous(pulls[-1], gap_s) if pulls else None
    play.add(judge(play.state, made, repeat=repeat, previous=previous))


def bad_pull(play, dice):
    share, angle_deg = dice.choice([0.4, 1, 1, 1, 1.15, 1.3, 2]), dice.choice([0, 1, 25, 90, 400])
    pull(play, dice, share, angle_deg, **dice.choice(ODDITIES))


def slip(play, dice):
    kind = dice.random()
    if kind < 0.5:
        bad_pull(play, dice)
    elif kind < 0.84:
        play.answer(dice.choice(ANSWERS))
    elif kind < 0.93:
        play.add(dice.choice(FROM_THE_LINK))
    elif kind < 0.97:
        wrench = play.state.wrench
        play.add(events.Resumed(technician=dice.choice(["", "Technician B", "Technician B"])))
        play.add(events.WrenchChosen(wrench=wrench))
    elif kind < 0.99:
        play.add(events.WrenchChosen(wrench=dice.choice(WRENCHES)))
    else:
        play.answer(say.Abort("Wrong part"))


def follow(play, dice, careless):
    asked, state = play.prompt, play.state
    if asked.hold is Hold.RANGE:
        play.add(events.WrenchChosen(wrench=WRENCH))
    elif asked.hold is Hold.WHICH_SCREW:
        play.answer(dice.choice(WHERE))
    elif Reply.DEVIATE in asked.takes and (Reply.OK not in asked.takes or dice.random() < 0.5):
        play.answer(DEVIATION)
    elif careless and asked.target_nm and state.must_move and dice.random() < 0.3:
        pull(play, dice, 1, 0)  # The screw was not backed off after all.
    elif asked.kind == "tighten" and dice.random() < 0.04:
        pull(play, dice, 0.7, dice.choice([30, 85]))
        if Reply.NEXT in play.prompt.takes and dice.random() < 0.5:
            play.answer(say.Next())
    elif asked.target_nm:
        turns = asked.kind == "tighten" or state.must_move or dice.random() < 0.04
        pull(play, dice, 1, 40 if turns else 0)
    elif asked.kind == "loosen" and not state.wrench.manual and dice.random() < 0.7:
        pull(play, dice, 0.8, 90, clockwise=False)
    elif asked.kind == "measure" and not (asked.optional and dice.random() < 0.5):
        play.answer(say.Value(f"{within(asked.min, asked.max):.6f} {asked.unit}"))
    elif careless and getattr(state.step, "redo", None) is not None and dice.random() < 0.3:
        play.answer(say.Yes() if asked.hold else say.No())
    else:
        play.answer(say.Yes())


def work(play, dice, carelessness, patience=200, stop_at=None):
    while play.prompt and len(play.changes) < patience:
        if stop_at and play.prompt.hold is stop_at:
            return
        with suppress(BadInput):
            if dice.random() < carelessness:
                slip(play, dice)
            else:
                follow(play, dice, carelessness > 0)


def start(catalog, dice, number, installations):
    time = f"{datetime(2026, 2, 1, tzinfo=UTC) + timedelta(hours=number):%Y-%m-%dT%H:%M:%S}.000Z"
    asset, device, started = f"CV-{number % 60}", dice.choice(DEVICES), {}
    kind = dice.choice(["install"] * 6 + ["removal", "recheck"])
    if kind == "recheck" and installations:
        fitted = dice.choice(installations)
        asset, device, started = fitted.asset, fitted.designation, {"follows": fitted.job}
    plan = answered_plan(catalog, catalog.find(device), kind)
    plan = replace(
        plan,
        duty_nm=dice.choice([None] * 12 + [1e6]),
        tolerances=Tolerances(laps=dice.choice([1, 10, 10, 10])),
    )
    if dice.random() < 0.2:
        started |= {
            "work_order": f"WO-{1000 + number}",
            "work_item": f"{dice.getrandbits(48):012x}",
            "recheck_after_h": 24 if kind == "install" else None,
            "site": 1,
            "site_id": "1842d9f91249",
            "wrench_checks": WrenchChecks(tolerance_percent=6),
        }
    play = Play(plan, asset, time=time, training=dice.random() < 0.04, **started)
    play.changes = [begin(f"{dice.getrandbits(128):032x}", play.changes[0].event, time)]
    play.add(events.WrenchChosen(wrench=dice.choice(WRENCHES)))
    return play


def job_left_at(hold, catalog, dice, number, installations):
    while True:
        play = start(catalog, dice, number, installations)
        work(play, dice, 0.3, 80, stop_at=hold)
        if play.prompt and play.prompt.hold is hold:
            return play


def sign(play, dice, rivals=()):
    """As `approve` and `reject` do. With `rivals`, it chooses this history over them."""
    others = tuple(tuple(rival.changes) for rival in rivals)
    record = Record(history=tuple(play.changes), context=this_machine(), broken=None, rivals=others)
    approvable = play.state.status.startswith("completed") and not play.job.row.training
    ruling = Ruling(
        decision="approved" if approvable and dice.random() < 0.8 else "rejected",
        key=SUPERVISOR,
        comment="Asked the crew",
        accepted=frozenset(range(1, len(deviations(play.changes)) + 1)),
        accepts_faults=True,
        settles=bool(rivals),
    )
    signed = draft_signoff(record.histories, record.at_level(Level.FAULT), ruling)
    signature = KEY.sign(message(play.id, play.job.row.last_hash, play.time, signed))
    play.add(replace(signed, signature=signature.hex()))


def after_the_end(play, dice, carelessness):
    if carelessness and not play.state.aborted and dice.random() < 0.3:
        bad_pull(play, dice)
        if dice.random() < 0.5:
            with suppress(BadInput):
                play.answer(say.Back())
            work(play, dice, 0)
    if play.prompt:
        return
    if play.job.row.training:
        play.add(events.Debriefed(drill="free", exam=False, seed=1, score=60, mistakes={}))
    elif dice.random() < 0.5:
        sign(play, dice)


def histories(catalog, number, installations):
    """One job. Most have one history, and a few have two."""
    dice = random.Random(number)
    if number % 8 == 7:
        hold = STORED_HOLDS[number // 8 % len(STORED_HOLDS)]
        return [job_left_at(hold, catalog, dice, number, installations)]
    play, twins = start(catalog, dice, number, installations), []
    carelessness = dice.choice([0, 0.03, 0.1, 0.1, 0.3])
    if number % 25 == 0:
        work(play, dice, 0, 5)
        twins.append(twin := fork(play))
        twin.add(events.Resumed(technician="Technician B"))
        twin.answer(say.Abort("Given up on the other laptop"))
    work(play, dice, carelessness, dice.choice([15, 30, *[200] * 8]))
    if not play.prompt:
        after_the_end(play, dice, carelessness)
    if number % 100 == 0:
        sign(twin, dice, [play])
    elif number % 50 == 0:
        sign(play, dice, twins)
    if dice.random() < 0.05:
        field, value = dice.choice([("asset", "CV-99"), ("technician", "Technician C")])
        play.add(events.Corrected(field=field, value=value, by="Supervisor A", reason="Typo"))
    return [play, *twins]


def main(folder):
    with tempfile.TemporaryDirectory() as name:
        os.environ["TORQUEPASS_HOME"] = name
        catalog, installations = load_catalog(), []
        ours, theirs, whole = (Path(name, f"{log}.db") for log in ("ours", "theirs", "whole"))
        for number in range(JOBS):
            play, *twins = histories(catalog, number, installations)
            play.save(ours)
            for twin in twins:
                twin.save(theirs)
            if play.job.row.work == "install" and play.state.status == "completed":
                installations.append(play.job.row)
        merge_logs(ours, [theirs])
        with Log(ours) as log:
            log.sql.execute("VACUUM")
            back_up(log, whole)
            prompts = {
                row.job: [
                    asked and [asked.kind, asked.step, asked.lap, asked.screw, asked.hold]
                    for asked in (prompt(change.job.state) for change in log.history(row.job))
                ]
                for row in list(log.job_rows(""))
            }
        (folder / "log-2.0.db.xz").write_bytes(lzma.compress(whole.read_bytes(), preset=9))
        (folder / "prompts-2.0.json.xz").write_bytes(lzma.compress(json.dumps(prompts).encode()))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
