"""Records the corpus: seeded jobs, most of them careless, played through release 3.0's machine.

log-3.0.db.xz is their log, with facts of every kind. prompts-3.0.json.xz has what each job asked
for after each event. This calls that release's modules, so run it in a checkout of that release:

    PYTHONPATH=tests python tests/corpus/record_3_0.py FOLDER
"""

import json
import lzma
import os
import random
import sys
import tempfile
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from msgspec.structs import replace

from support.answers import answered_plan
from support.jobs import WRENCH, Play, within
from support.laps import MANUAL, MULTIPLIER
from support.logs import SUPERVISOR, fork
from support.worker import CARELESS, TOOLS, Worker
from torquepass.catalog import load_catalog
from torquepass.log import facts
from torquepass.log.derive import begin
from torquepass.log.store import Log
from torquepass.machine import answers as say
from torquepass.machine import events
from torquepass.machine.events import Hold, Standing
from torquepass.machine.judge import Previous, judge
from torquepass.machine.laps import Flush, Lap, events_of
from torquepass.machine.prompts import Reply, prompt
from torquepass.own_devices.typed import Description, keep, kinds
from torquepass.plan.tolerances import Tolerances, WrenchChecks
from torquepass.records.copies import back_up
from torquepass.records.findings import context_at
from torquepass.records.merge import merge_logs
from torquepass.records.record import Record
from torquepass.runner.pulls import manual_pull, measured_pull
from torquepass.signoff.decisions import Ruling, draft_all
from torquepass.signoff.signatures import doubts_message, message
from torquepass.text.errors import BadInput
from torquepass.wrenches.facts import keep_facts
from torquepass_drivers import Reading, TorqueUnit

JOBS = 150
KEY = Ed25519PrivateKey.from_private_bytes(bytes(32))
LAPTOP, OFFICE, SITE_ID = "laptop-a-0a1b2c3d", "office-4e5f6a7b", "1842d9f91249"
DESCRIBED = {"Gear disc 40": "shrink-disc-flush", "Bearing cap 40": "bolted-joint"}
DEVICES = [
    *["36 RfN 4071", "Gear disc 40"] * 3,
    *["Bearing cap 40", "19 x 47 RfN 7003", "HRC 70", "Taper Lock 1610", "Fenaflex F40"],
]
WRENCHES = [
    *[WRENCH] * 6,
    *[MANUAL, MULTIPLIER, replace(MANUAL, serial="W-400", scale_step=0.5, scale_unit="N·m")],
    events.Wrench(protocol="line", port="COM4", min_gap_s=0.5),
    replace(MANUAL, serial="W-500", screw_by_screw=True, after=("2026-03-03T00:00:00.000Z",)),
    replace(WRENCH, serial="W-200", due="2020-01-01", overdue="it was due on 2020-01-01"),
    replace(WRENCH, serial="W-300", min_nm=400, max_nm=1000),
    replace(MANUAL, serial="H-7", chart=((20, 2), (700, 70)), gauge="G-12", gauge_due="2099-01-01"),
]
DEVIATION = say.Deviate("In a hurry", "Supervisor A")
ANSWERS = [
    *[say.Yes(), say.No(), say.No(), say.Back(), say.Back(), say.Next(), DEVIATION],
    *[Lap(), Flush(), say.Value("1 mm"), say.Value("999 mm"), say.Note("Raining")],
    *[say.Replace("Snapped"), say.Replace("Stripped", 2), say.Stuck("Seized", "Supervisor A")],
]
WHERE = [say.Yes(), say.Yes(), say.No(), *map(say.Value, ("0", "1", "2", "1/3", "2/1"))]
FROM_THE_LINK = [
    events.NoiseHeard(raw="RE,0\\xff", reason="not a result"),
    events.LinkChanged(up=False, detail="Lost COM3."),
    events.LinkChanged(up=True, detail=""),
]
ODDITIES = [
    *[{}] * 5,
    *[{"clockwise": False}, {"gap_s": 0.2}, {"gap_s": 0.8}, {"repeat": True}, {"late": True}],
    *[{"tool_serial": "X-9"}, {"tool_verdict": "NOK", "tool_fault": "transducer corrupt"}],
]
CORRECTIONS = {
    "asset": "CV-99",
    "technician": "Technician C",
    "position": "tail end",
    "part": "S-99",
    "work_order": "WO-99",
}
STORED_HOLDS = [hold for hold in Hold if hold is not Hold.STORAGE]


def hour(number):
    return f"{datetime(2026, 3, 1, tzinfo=UTC) + timedelta(hours=number):%Y-%m-%dT%H:%M:%S}.000Z"


def wrench_facts():
    """The jobs' usual wrench fails a check after a third of them, and the lab mends it."""
    here, office = {"machine": LAPTOP}, {"machine": OFFICE, "by_site": True}
    old, new = ({"certificate": f"CAL-229{n}", "due": date(2099, n, 1)} for n in (1, 2))
    check = {"target_nm": 50, "tolerance_percent": 4, "tester": "T-4", "technician": "Technician A"}
    good = {"passed": True, "readings_nm": (50.5, 49.5), "error_percent": 1, "unit": "lbf·ft"}
    bad = {"passed": False, "readings_nm": (44,), "error_percent": -12, "jobs": ("0" * 32,)}
    lab = {"earlier": ("CAL-2291",), "earlier_due": {"CAL-2291": date(2099, 1, 1)}}
    lab |= {"as_found": "failed", "day": date(2026, 3, 3)}
    gauge = {"gauge": "G-12", "gauge_due": date(2099, 1, 1), "as_found": "ok"}
    doubt = facts.DoubtedTime(
        last_good_check=hour(0), earlier_certificates=("C-1",), calibration_noted=hour(-9)
    )
    dropped = {"reason": "Dropped", "failed": True, "doubt": doubt, "copied": True}
    return [
        facts.Checked(subject="W-100", time=hour(30), **here, **old, **check, **good),
        facts.Checked(subject="W-100", time=hour(50), **here, **old, **check, **bad),
        facts.Calibrated(subject="W-100", time=hour(55), **office, **new, **lab),
        facts.PutBack(subject="W-100", time=hour(56), **office, ends=(hour(50),)),
        facts.Calibrated(subject="H-7", time=hour(-5), **office, **old, **gauge),
        facts.TakenOut(subject="W-400", time=hour(100), **here, **old, **dropped),
        facts.TakenOut(subject="W-500", time=hour(48), **here, reason="Lent out"),
        facts.PutBack(subject="W-500", time=hour(49), **here, ends=(hour(48),)),
        facts.ClockSetBack(subject="W-500", time=hour(40), **here, later=(hour(48), hour(49))),
    ]


def standing(time, dice):
    listed = dice.random() < 0.8
    until = dice.choice(["", "2020-01-01", "2099-01-01"]) if listed else ""
    whose = dice.choice([{"own": True}, {"site": 1, "site_id": SITE_ID}])
    return Standing(day=time[:10], listed=listed, until=until, **whose)


def measured(play, share, angle_deg, **fields):
    wrench, asked = play.state.wrench, play.prompt
    full_nm = max(group.torque_nm or 10 for group in play.state.plan.screws)
    torque = round(((asked and asked.set_nm) or full_nm / wrench.factor) * share, 2)
    reading = Reading(
        torque=torque,
        unit=TorqueUnit.NM,
        raw=f"{torque} Nm".encode(),
        angle_deg=None if wrench.protocol == "line" else angle_deg * wrench.factor,
        simulated=play.job.row.training,
        **fields,
    )
    return measured_pull(reading, wrench)


def pull(play, dice, share, angle_deg, *, gap_s=5, repeat=False, **fields):
    """As the runner makes it, from a reading or from a typed answer."""
    wrench, asked = play.state.wrench, play.prompt
    if not wrench.manual:
        made = measured(play, share, angle_deg, **fields)
        made = replace(made, before_link=made.late and dice.random() < 0.5)
    elif asked and asked.set_nm and asked.setting:
        setting, unit = (asked.set_bar, "bar") if wrench.chart else (asked.set_nm, "Nm")
        clicked = share == 1 and dice.random() < 0.5
        typed = 900 if wrench.chart and share > 1 else setting * share
        answer = say.Yes() if clicked else say.Value(f"{typed:.2f} {unit}")
        made, repeat = manual_pull(answer, asked, wrench), False
    else:
        return
    pulls = [change.event for change in play.changes if isinstance(change.event, events.Pulled)]
    previous = Previous(pulls[-1], gap_s) if pulls else None
    play.add(judge(play.state, made, repeat=repeat, previous=previous))


def bad_pull(play, dice):
    share, angle_deg = dice.choice([0.4, 1, 1, 1, 1.15, 1.3, 2]), dice.choice([0, 1, 25, 90, 400])
    pull(play, dice, share, angle_deg, **dice.choice(ODDITIES))


def whole_lap(play, dice, kind):
    """Now and then too soon, and insisted on."""
    hurried = dice.random() < 0.2
    seq, took_s = len(play.changes) + 1, 1 if hurried else 45
    for event in events_of(play.state, kind(insists=hurried), seq, took_s, hurried):
        play.add(event)


def slip(play, dice):
    kind, wrench = dice.random(), play.state.wrench
    if kind < 0.45:
        bad_pull(play, dice)
    elif kind < 0.8:
        play.answer(dice.choice(ANSWERS))
    elif kind < 0.86:
        play.add(dice.choice(FROM_THE_LINK))
    elif kind < 0.9:
        play.add(events.ResultsMissed(first=7, last=8))
        if not wrench.manual:
            kept = measured(play, dice.choice([1, 2]), 30, result_id="7")
            play.add(events.ResultsMissed(first=7, last=7, fetched=kept))
    elif kind < 0.96:
        name = dice.choice(["", "Technician B", "Technician B"])
        again = bool(name) and play.state.position.step > 0
        stood = dice.choice([None, standing(play.time, dice)])
        play.add(events.Resumed(technician=name, lock_out=again, standing=stood))
        play.add(events.WrenchChosen(wrench=wrench))
        if again and dice.random() < 0.4:
            play.answer(say.No())
    elif kind < 0.99:
        play.add(events.WrenchChosen(wrench=dice.choice(WRENCHES)))
    else:
        play.answer(say.Abort("Wrong part"))


def follow(play, dice, careless):
    asked, state = play.prompt, play.state
    if careless and isinstance(play.changes[-1].event, events.Deviated) and dice.random() < 0.4:
        play.answer(say.Back())
    elif asked.hold is Hold.RANGE:
        play.add(events.WrenchChosen(wrench=WRENCH))
    elif asked.hold is Hold.WHICH_SCREW:
        play.answer(dice.choice(WHERE))
    elif Reply.DEVIATE in asked.takes and (Reply.OK not in asked.takes or dice.random() < 0.5):
        play.answer(DEVIATION)
    elif asked.hold is Hold.HIGH and not state.wrench.manual and dice.random() < 0.5:
        pull(play, dice, 0.8, 60, clockwise=False)
    elif Reply.FLUSH in asked.takes and dice.random() < 0.3:
        whole_lap(play, dice, Flush)
    elif Reply.LAP in asked.takes and dice.random() < 0.5:
        whole_lap(play, dice, Lap)
        if careless and dice.random() < 0.15:
            play.answer(say.Back())
    elif careless and asked.target_nm and state.must_move and dice.random() < 0.3:
        pull(play, dice, 1, 0)  # The screw was not backed off after all.
    elif careless and asked.kind == "check" and state.plan.work == "recheck" and asked.screw == 2:
        pull(play, dice, 1, 120 if asked.lap == 1 else 0)
    elif asked.kind == "tighten" and dice.random() < (0.7 if Reply.FLUSH in asked.takes else 0.04):
        pull(play, dice, 0.7, dice.choice([30, 85]))
        if Reply.NEXT in play.prompt.takes and dice.random() < 0.5:
            play.answer(say.Next())
    elif asked.target_nm:
        turns = asked.kind == "tighten" or state.must_move or dice.random() < 0.04
        # Some wrenches spring: they show an angle though the screw stands still.
        springs_deg = 6 if state.plan.tolerances.laps == 9 else 0
        pull(play, dice, 1, 40 * bool(turns) + springs_deg)
    elif asked.kind == "loosen" and not state.wrench.manual and dice.random() < 0.7:
        pull(play, dice, 0.8, dice.choice([90, 90, 720] if careless else [90]), clockwise=False)
    elif asked.kind == "measure" and not (asked.optional and dice.random() < 0.5):
        play.answer(say.Value(f"{within(asked.min, asked.max):.6f} {asked.unit}"))
    elif careless and getattr(state.step, "redo", None) is not None and dice.random() < 0.3:
        play.answer(say.Yes() if asked.hold else say.No())
    else:
        play.answer(say.Yes())


def work(play, dice, carelessness, patience=200):
    while play.prompt and len(play.changes) < patience:
        with suppress(BadInput):
            if dice.random() < carelessness:
                slip(play, dice)
            else:
                follow(play, dice, carelessness > 0)


def begun(plan, dice, number, wrench, asset, **started):
    play = Play(plan, asset, time=hour(number), machine=LAPTOP, **started)
    play.changes = [begin(f"{dice.getrandbits(128):032x}", play.changes[0].event, play.time)]
    play.add(events.WrenchChosen(wrench=wrench))
    return play


def start(catalog, dice, number, installations):
    asset, device = f"CV-{number % 60}", dice.choice(DEVICES)
    started = {"position": dice.choice(["", "drive end"]), "training": dice.random() < 0.04}
    kind = dice.choice(["install"] * 6 + ["removal", "recheck"])
    if kind == "recheck" and installations:
        fitted = dice.choice(installations)
        asset, device = fitted.asset, fitted.designation
        started |= {"follows": fitted.job, "previous": fitted.job, "position": fitted.position}
        started |= {"recall": dice.random() < 0.5}
    plan = replace(
        answered_plan(catalog, catalog.find(device), kind),
        duty_nm=dice.choice([None] * 12 + [1e6]),
        tolerances=Tolerances(laps=dice.choice([1, 9, 9, 10, 10])),
    )
    if dice.random() < 0.3 and not started["training"]:
        started |= {
            "work_order": f"WO-{1000 + number}",
            "work_item": f"{dice.getrandbits(48):012x}",
            "part": f"S-{number}",
            "recheck_after_h": 24 if kind == "install" else None,
            "recheck_every_h": 500,
            "site": 1,
            "site_id": SITE_ID,
            "wrench_checks": WrenchChecks(tolerance_percent=6),
            "standing": standing(hour(number), dice),
            "after": dice.choice(["", "", hour(number + 5)]),
        }
    return begun(plan, dice, number, dice.choice(WRENCHES), asset, **started)


def on_a_failing_joint(catalog, dice, number):
    """Signs need a screw's whole story, which only the joint model gives."""
    plan, tool = answered_plan(catalog, catalog.find("36 RfN 4071"), "install"), "angle"
    worker = Worker(plan, dice.getrandbits(32), tool).spoil()
    worker.play = begun(plan, dice, number, TOOLS[tool], f"CV-{number % 60}")
    return worker.work([(dice.randint(5, 20), dice.choice(CARELESS))]).play


def job_left_at(hold, catalog, dice, number, installations):
    for _ in range(300):
        if hold in {Hold.FAILING, Hold.SOFT}:
            play = on_a_failing_joint(catalog, dice, number)
        else:
            work(play := start(catalog, dice, number, installations), dice, 0.2, 80)
        for seq, change in enumerate(play.changes, 1):
            state, lap = change.job.state, getattr(change.event, "in_lap", None)
            if prompt(state) and state.hold is hold and not (lap and lap.place < lap.count):
                del play.changes[seq:]
                return play
    raise AssertionError(f"no job came to the hold {hold}")


def sign(play, dice, context, rivals=()):
    """As `approve` and `reject` do. With `rivals`, it chooses this history over them."""
    others = tuple(tuple(rival.changes) for rival in rivals)
    record = Record(history=tuple(play.changes), context=context, rivals=others)
    approvable = play.state.status.startswith("completed") and not play.job.row.training
    decision = "approved" if approvable and dice.random() < 0.8 else "rejected"
    ruling = Ruling(decision=decision, key=SUPERVISOR, comment="Asked", settles=bool(rivals))
    [draft] = draft_all([record], ruling.accepting(record))
    signature = KEY.sign(message(play.id, play.job.row.last_hash, play.time, draft.signed))
    signed = replace(draft.signed, signature=signature.hex())
    if decision == "approved":
        signed = replace(signed, doubts_signature=KEY.sign(doubts_message(signed)).hex())
    play.add(signed)


def after_the_end(play, dice, carelessness, context):
    if carelessness and not play.state.aborted and dice.random() < 0.4:
        if dice.random() < 0.5:
            bad_pull(play, dice)
        else:
            pull(play, dice, 1, 0)  # It does no harm, and still brings a question.
        with suppress(BadInput):
            play.answer(dice.choice([say.Back(), say.No(), say.Yes()]))
        work(play, dice, 0)
    if play.prompt:
        return
    if play.job.row.training:
        play.add(events.Debriefed(drill="free", exam=False, seed=1, score=60, mistakes={}))
    elif dice.random() < 0.5:
        sign(play, dice, context)


def histories(catalog, number, installations, context):
    """One job. Most have one history, and a few have two."""
    dice = random.Random(number)
    if number % 8 == 5:
        hold = STORED_HOLDS[number // 8 % len(STORED_HOLDS)]
        return [job_left_at(hold, catalog, dice, number, installations)]
    if number % 16 == 7:
        return [on_a_failing_joint(catalog, dice, number)]
    play, twins = start(catalog, dice, number, installations), []
    carelessness = dice.choice([0, 0.03, 0.1, 0.1, 0.3])
    if number % 30 == 0:
        work(play, dice, 0, 5)
        twins.append(twin := fork(play))
        twin.add(events.Resumed(technician="Technician B"))
        twin.answer(say.Abort("Given up on the other laptop"))
    work(play, dice, carelessness, dice.choice([15, 30, *[160] * 8]))
    if not play.prompt:
        after_the_end(play, dice, carelessness, context)
    if number % 60 == 0:
        sign(play, dice, context, twins)
    if number % 14 == 8:
        field, value = list(CORRECTIONS.items())[number // 14 % len(CORRECTIONS)]
        stood = {1: standing(play.time, dice)} if field == "technician" else {}
        by = {"by": "Supervisor A", "reason": "Typo", "standings": stood}
        play.add(events.Corrected(field=field, value=value, **by))
    return [play, *twins]


def describe_part(catalog, name, procedure, log_path):
    [kind] = (one for one in kinds(catalog) if one.name == procedure)
    fields = {"designation": name, "count": "4", "thread": "M8", "torque": "25 Nm"}
    fields |= {"source": "Its label", "shaft": "40", "outer": "80", "width": "30", "tool": "13 mm"}
    layout = {"layout": kind.layout.choices[0]} if kind.layout else {}
    keep(Description(kind, fields | layout, "mm"), catalog, log_path)


def main(folder):
    with tempfile.TemporaryDirectory() as name:
        os.environ["TORQUEPASS_HOME"] = name
        catalog, installations = load_catalog(), []
        ours, theirs, whole = (Path(name, f"{log}.db") for log in ("ours", "theirs", "whole"))
        for part, procedure in DESCRIBED.items():
            describe_part(catalog, part, procedure, ours)
        with Log(ours, create=True) as log:
            keep_facts(log, wrench_facts())
        context = context_at(ours)
        for number in range(JOBS):
            play, *twins = histories(catalog, number, installations, context)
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
        (folder / "log-3.0.db.xz").write_bytes(lzma.compress(whole.read_bytes(), preset=9))
        (folder / "prompts-3.0.json.xz").write_bytes(lzma.compress(json.dumps(prompts).encode()))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
