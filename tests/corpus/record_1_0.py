"""Records the corpus: seeded careless jobs, played through release 1.0's own step machine.

log-1.0.db.xz is their log. prompts-1.0.json.xz has what each job asked for after each event.
This calls that release's modules, so run it in a checkout of that release:

    PYTHONPATH=installer:drivers:tests python record_1_0.py FOLDER
"""

import json
import lzma
import random
import sys
import tempfile
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from msgspec.structs import replace
from torquepass.errors import BadInput
from torquepass.settings import Tolerances

from support.answers import answered_plan
from support.jobs import WRENCH, Play, within
from support.logs import fork, sign
from torquepass.catalog import load_catalog
from torquepass.log.derive import begin
from torquepass.log.store import Log
from torquepass.machine import answers as say
from torquepass.machine import events
from torquepass.machine.prompts import prompt
from torquepass.records.copies import back_up
from torquepass.records.merge import merge_logs

JOBS = 320
DEVICES = ["36 RfN 4071"] * 4 + ["19 x 47 RfN 7003", "Jaw 035", "HRC 70", "RL1108d12"]
WRENCHES = [
    *[WRENCH] * 5,
    events.Wrench(protocol="line", port="COM4", min_gap_s=0.5),
    events.Wrench(protocol="manual"),
    replace(WRENCH, serial="W-200", due="2020-01-01", overdue="it was due on 2020-01-01"),
    replace(WRENCH, serial="W-300", min_nm=400, max_nm=1000),
    replace(WRENCH, factor=5, extension="5:1 multiplier", spoils_angle=True),
]
ANSWERS = [say.Yes(), say.No(), say.Back(), say.Value("1 mm"), say.Value("999 mm")]
DEVIATION = say.Deviate("In a hurry", "Supervisor A")
FROM_THE_LINK = [
    events.NoiseHeard(raw="RE,0\\xff", reason="not a result"),
    events.LinkChanged(up=False, detail="Lost COM3."),
    events.LinkChanged(up=True, detail=""),
    events.ResultsMissed(first=7, last=8),
]


def pull(play, dice, share, angle_deg, **fields):
    wrench = play.state.wrench
    full_nm = max(group.torque_nm or 10 for group in play.state.plan.screws)
    torque_nm = round((play.prompt.target_nm or full_nm) * share, 2)
    if wrench.manual:
        return play.pull(torque_nm, source=dice.choice(["typed", "confirmed"]))
    no_angle = wrench.spoils_angle or wrench.protocol == "line"
    source = "simulated" if play.job.row.training else "measured"
    return play.pull(torque_nm, None if no_angle else angle_deg, source=source, **fields)


def slip(play, dice):
    oddity = dice.choice(
        [{}] * 4
        + [{"clockwise": False}, {"gap_s": 0.2}, {"repeat": True}, {"late": True}]
        + [{"tool_serial": "X-9"}, {"tool_verdict": "NOK"}]
    )
    kind = dice.random()
    if kind < 0.6:
        pull(play, dice, dice.choice([0.4, 1, 1, 1.3, 2]), dice.choice([0, 1, 25, 400]), **oddity)
    elif kind < 0.85:
        play.answer(dice.choice([*ANSWERS, DEVIATION]))
    elif kind < 0.98:
        play.add(dice.choice(FROM_THE_LINK))
    elif kind < 0.99:
        play.add(events.WrenchChosen(wrench=dice.choice(WRENCHES)))
    else:
        play.answer(say.Abort("Wrong part"))


def follow(play, dice):
    asked = play.prompt
    if asked.hold == "range":
        play.add(events.WrenchChosen(wrench=WRENCH))
    elif asked.deviable and (asked.hold or dice.random() < 0.5):
        play.answer(DEVIATION)
    elif asked.kind in {"tighten", "check"}:
        pull(play, dice, 1, 40 if asked.kind == "tighten" else dice.choice([0] * 24 + [8]))
    elif asked.kind == "measure" and not (asked.optional and dice.random() < 0.5):
        play.answer(say.Value(f"{within(asked.min, asked.max):.6f} {asked.unit}"))
    else:
        play.answer(say.Yes())


def careless_job(catalog, seed):
    dice = random.Random(seed)
    work = "removal" if dice.random() < 0.12 else "install"
    plan = answered_plan(catalog, catalog.find(dice.choice(DEVICES)), work)
    duty_nm = dice.choice([None] * 12 + [1e6])
    plan = replace(plan, duty_nm=duty_nm, tolerances=Tolerances(laps=dice.choice([1, 10, 10, 10])))
    time = f"{datetime(2026, 1, 1, tzinfo=UTC) + timedelta(hours=seed):%Y-%m-%dT%H:%M:%S}.000Z"
    play = Play(plan, f"CV-{seed % 40}", time=time, training=dice.random() < 0.04)
    play.changes = [begin(f"{dice.getrandbits(128):032x}", play.changes[0].event, time)]
    play.add(events.WrenchChosen(wrench=dice.choice(WRENCHES)))
    carelessness, patience = dice.choice([0.03, 0.1, 0.3]), dice.choice([15, 30, 400, 400, 400])
    while play.prompt and len(play.changes) < patience:
        with suppress(BadInput):
            (slip if dice.random() < carelessness else follow)(play, dice)
    if play.job.row.training and not play.prompt:
        play.add(events.Debriefed(drill="free", exam=False, seed=seed, score=60, mistakes={}))
    elif not play.prompt and dice.random() < 0.4:
        approvable = play.state.status == "completed"
        sign(play, "approved" if approvable and dice.random() < 0.8 else "rejected")
    if dice.random() < 0.04:
        play.add(events.Corrected(field="asset", value="CV-99", by="Supervisor A", reason="Typo"))
    return play


def main(folder):
    catalog = load_catalog()
    with tempfile.TemporaryDirectory() as name:
        ours, theirs, whole = (Path(name, f"{log}.db") for log in ("ours", "theirs", "whole"))
        for seed in range(JOBS):
            play = careless_job(catalog, seed)
            if play.prompt and seed % 25 == 0:
                twin = fork(play)
                twin.answer(say.Abort("Given up on the other laptop"))
                twin.save(theirs)
                play.add(FROM_THE_LINK[0])
            play.save(ours)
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
        (folder / "log-1.0.db.xz").write_bytes(lzma.compress(whole.read_bytes(), preset=9))
        (folder / "prompts-1.0.json.xz").write_bytes(lzma.compress(json.dumps(prompts).encode()))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
