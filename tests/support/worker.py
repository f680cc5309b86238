"""A technician's hands on the training joint. The job hears only the wrench."""

import random
from contextlib import suppress

from msgspec.structs import replace

from support.jobs import WRENCH, Play
from torquepass.errors import BadInput
from torquepass.machine.answers import Back, Next, No, Note, Replace, Stuck, Value, Yes
from torquepass.machine.events import Hold, LinkChanged, NoiseHeard, Pulled
from torquepass.machine.judge import judge
from torquepass.plan.model import Check, PullStep
from torquepass.training.joint import rings_of

CAREFUL = ("stroke", "lose_link", "killed", "noise", "repeat", "back", "note", "lost_pull")
CARELESS = ("pull", "pull", "loosen", "loosen", "answer", "answer", "tool_fails", "mishap")
SHARES = (0.2, 0.45, 0.55, 0.8, 0.96, 1.0, 1.04, 1.12, 1.3, 2.0)
# A check lap ends with each screw in its window, less what its neighbours then take from it.
LEAST, MOST, YIELDS = 0.88, 1.17, 1.2


class Worker:
    def __init__(self, plan, seed, angle=True, seating_deg=0, rules=2):
        self.play = Play(plan, wrench=replace(WRENCH, min_gap_s=0.5), rules=rules)
        self.rings = rings_of(plan, seed, seating_deg)
        self.chance, self.angle = random.Random(seed), angle
        self.yielded, self.seen_to_turn = set(), set()
        self.last_screw = None
        self.results = 0

    def work(self, moves):
        """Each move is (careful steps before it, its name). Then works carefully to the end."""
        for steps, name in moves:
            for _ in range(steps):
                if self.play.prompt:
                    self.step()
            with suppress(BadInput):
                getattr(self, name)()
        for _ in range(2000):
            if not self.play.prompt:
                return self
            self.step()
        raise AssertionError(f"careful work does not finish the job: {self.play.prompt}")

    def wrong_screws(self):
        held = {
            (name, screw): ring.held(screw)
            for name, ring in self.rings.items()
            for screw in range(1, ring.count + 1)
        }
        return {s: h for s, h in held.items() if not LEAST <= h <= MOST or s in self.yielded}

    def step(self):
        """Does what is asked, truly."""
        play, asked, state = self.play, self.play.prompt, self.play.state
        if asked.target_nm:
            self._draw_up(self.chance.uniform(asked.min_nm, asked.max_nm))
        elif asked.hold is Hold.WHICH_SCREW:
            name, screw = self.last_screw
            number = [group.name for group in state.plan.screws].index(name) + 1
            play.answer(Value(f"{number}/{screw}"))
        elif asked.hold in {Hold.HIGH, Hold.REPLACE, Hold.UNMOVED, Hold.REJECTED}:
            for name, screw in state.screws_at(state.cause.place):
                self.rings[name].ease(screw, 0 if asked.hold is Hold.REPLACE else 0.2)
                if asked.hold is Hold.REPLACE:
                    self.yielded.discard((name, screw))
            play.answer(Yes())
        elif state.redo is not None:
            for ring in self.rings.values():
                for screw in range(1, ring.count + 1):
                    ring.ease(screw, 0)
            play.answer(Yes())
        else:
            self._say(Yes())

    def stroke(self):
        if (asked := self.play.prompt) and asked.target_nm:
            self._draw_up(self.chance.uniform(0.3, 0.99) * asked.min_nm)

    def lose_link(self):
        if self.play.prompt:
            self.play.add(LinkChanged(up=False, detail=""))
            self.play.add(LinkChanged(up=True, detail=""))

    def lost_pull(self):
        """A right pull, whose result is lost with the cable."""
        if (asked := self.play.prompt) and asked.target_nm and self.play.state.screw:
            self._turn(self.play.state.step.screws, asked.screw, asked.target_nm / 100)
            self.lose_link()

    def killed(self):
        if self.play.prompt:
            name = self.chance.choice(["", "Technician A", "Technician B"])
            self.play = Play.resume(self.play.changes, technician=name)

    def noise(self):
        if self.play.prompt:
            self.play.add(NoiseHeard(raw="?", reason="garbled"))

    def repeat(self):
        pulls = [c.event.pull for c in self.play.changes if isinstance(c.event, Pulled)]
        if pulls:
            self.play.add(judge(self.play.state, pulls[-1], repeat=True))

    def back(self):
        self.play.answer(Back())

    def note(self):
        self.play.answer(Note("Raining"))

    def pull(self, **fields):
        share = self.chance.choice(SHARES)
        step = self.play.state.step
        credits = isinstance(step, PullStep) and step.min_nm <= 100 * share <= step.max_nm
        name, screw = self._any_screw(credits)
        self._report(share, self._turn(name, screw, share), self._gap_s(), **fields)

    def tool_fails(self):
        self.pull(tool_fault="transducer corrupt")

    def loosen(self):
        name, screw = self._any_screw(credits=False)
        held = self.rings[name].held(screw)
        angle_deg = self.rings[name].ease(screw, held * self.chance.choice([0, 0.5, 0.85]))
        self._moved(name, screw, 90)
        self._report(max(held, 0.05), angle_deg, self._gap_s(), clockwise=False)

    def answer(self):
        """Without looking, and without doing what it says."""
        self._say(
            self.chance.choice([Yes(), Yes(), No(), Next(), Value("2"), Value("0"), Value("2/1")])
        )

    def mishap(self):
        self.play.answer(self.chance.choice([Replace("Snapped"), Stuck("Seized", "Foreman")]))

    def _say(self, answer):
        """The word on whether a screw turned is true: nothing could show it to be false."""
        state = self.play.state
        if isinstance(state.step, Check) and not (state.screw or state.hold):
            turned = (state.position.step, state.position.lap) in self.seen_to_turn
            answer = No() if turned else answer
        self.play.answer(answer)

    def _any_screw(self, credits):
        """A wrong screw, except where no reading could ever show that: see docs/limits.md."""
        state = self.play.state
        if not state.screw:
            return self.chance.choice(list(self.rings)), self.chance.randint(1, 4)
        name = state.step.screws
        checked = any(isinstance(s, Check) and s.screws == name for s in state.plan.steps)
        unseen = not checked or (credits and isinstance(state.step, Check))
        return name, state.screw if unseen else self.chance.choice([state.screw, 1, 2, 3, 4])

    def _gap_s(self):
        return self.chance.choice([0.2, 0.8, 5, 5])

    def _draw_up(self, torque_nm):
        """The screw in hand, by a quarter turn at most."""
        state = self.play.state
        name, screw, share = state.step.screws, state.screw, torque_nm / 100
        ring = self.rings[name]
        while share > ring.held(screw) and ring.turn_to(screw, share) > 90:
            share -= 0.02
        self._report(share, self._turn(name, screw, share), gap_s=5)
        short = self.play.state.strokes.begun and share < torque_nm / 100
        if short and not self.angle and not isinstance(state.step, Check):
            self.play.answer(Next())

    def _turn(self, name, screw, share):
        angle_deg = self.rings[name].tighten(screw, share)
        if share > YIELDS and angle_deg:
            self.yielded.add((name, screw))
        self._moved(name, screw, angle_deg)
        return angle_deg

    def _moved(self, name, screw, angle_deg):
        self.last_screw, at = (name, screw), self.play.state.position
        if angle_deg >= 3:
            self.seen_to_turn.add((at.step, at.lap))

    def _report(self, share, angle_deg, gap_s, **fields):
        self.results += 1
        angle = round(angle_deg, 1) if self.angle else None
        self.play.pull(
            round(100 * share, 2), angle, gap_s=gap_s, result_id=str(self.results), **fields
        )
