"""A trainee's hands on an `Attempt`, with no screen."""

from torquepass.machine.answers import No, Yes
from torquepass.machine.events import Hold
from torquepass.machine.prompts import prompt
from torquepass.plan.tolerances import Tolerances
from torquepass.training.attempt import Attempt, Sitting
from torquepass.training.drills import find_drill, load_drills
from torquepass_drivers import TorqueUnit


def attempt_at(db, catalog, name, trainee="Trainee A", seed=1, exam=False, unit=TorqueUnit.NM):
    drill = find_drill(load_drills(), name)
    sitting = Sitting(trainee=trainee, exam=exam, seed=seed)
    return Attempt(db, drill, drill.plan(catalog, Tolerances()), sitting, unit)


class Trainee:
    """A `careless` one looks at nothing but the prompt."""

    def __init__(self, attempt, careless=False, lubricant=None, unit=TorqueUnit.NM):
        self.attempt, self.bench = attempt, attempt.bench
        self.careless, self.lubricant, self.unit = careless, lubricant, unit

    @property
    def prompt(self):
        return prompt(self.attempt.state)

    def move_to(self, screw):
        state = self.attempt.state
        self.bench.move(state, screw - self.bench.screw(state))

    def pull(self, screw=None, to_nm=None):
        self.move_to(screw or self.prompt.screw)
        to_nm = to_nm or self.prompt.target_nm
        self.attempt.start_or_stop(self.unit)
        while self.attempt.pulling and self.bench.shown_nm < to_nm:
            if self.bench.turn_deg >= 90 and not self.careless:
                break
            self.attempt.tick()
        if self.attempt.pulling:
            self.attempt.start_or_stop(self.unit)

    def step(self):
        attempt, bench, asked = self.attempt, self.bench, self.prompt
        if not self.careless:
            self.look_the_wrench_over()
        if asked.kind in {"tighten", "check"}:
            was_right = bench.plugged_in and bench.unit is self.unit
            self.pull()
            if not was_right:
                self.look_the_wrench_over()
        elif asked.kind == "loosen":
            self.move_to(asked.screw)
            attempt.back_off()
        elif asked.hold in {Hold.HIGH, Hold.UNMOVED}:
            attempt.back_off()
            if self.prompt == asked:
                attempt.answer(Yes())
        elif due := bench.lubricant_due(attempt.state):
            attempt.answer(Yes(), self.lubricant or due)
        else:
            stuck = "has not moved" in bench.sight(attempt.state) and not self.careless
            attempt.answer(No() if stuck else Yes())

    def look_the_wrench_over(self):
        if self.bench.unit is not self.unit:
            self.bench.switch_unit()
        if not self.bench.plugged_in:
            self.attempt.plug_in()

    def until(self, kind):
        while self.prompt.kind != kind:
            self.step()
        return self

    def finish(self):
        while self.prompt:
            self.step()
        return self.attempt.finish()
