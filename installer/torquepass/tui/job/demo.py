"""A job on the simulated wrench, which the keyboard pulls."""

import random
from pathlib import Path
from typing import ClassVar

from textual.binding import Binding, BindingType

from torquepass.catalog import Catalog
from torquepass.machine.events import Started
from torquepass.plan.build import Request, build_plan
from torquepass.runner import Runner
from torquepass.tui.job.screen import JobScreen
from torquepass.wrenches.setup import Setup
from torquepass_drivers.simulator import SimulatedWrench

DEVICE = "100 x 145 RfN 7012"


class DemoScreen(JobScreen):
    HELP: ClassVar[str] = f"""
This job uses a simulated wrench, and is stored as training. Space pulls it well, l stops short \
and h pulls too hard.
{JobScreen.HELP}"""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("space", "pull(0)", "Pull", key_display="spc", priority=True),
        Binding("l", "pull(-3)", "Low"),
        Binding("h", "pull(1.5)", "High"),
        Binding("r", "form('replaced')", show=False),
        Binding("s", "form('stuck')", show=False),
    ]

    def __init__(self, runner: Runner, wrench: SimulatedWrench) -> None:
        super().__init__(runner)
        self._wrench = wrench
        self._scatter = random.Random(0)

    @staticmethod
    def prepare(log_path: Path, catalog: Catalog) -> tuple[Runner, SimulatedWrench]:
        wrench = SimulatedWrench()
        plan = build_plan(catalog, Request(catalog.find(DEVICE)))
        started = Started(plan=plan, asset="Demo", technician="Demo", training=True)
        return Runner.start(log_path, started, Setup.simulated(wrench.open)), wrench

    def action_pull(self, offset: float) -> None:
        """`offset` is from the window's middle, in halves of its width."""
        asked = self.runner.view().prompt
        if asked is None or asked.min_nm is None or asked.max_nm is None:
            self.refuse("No screw is asked for yet." if asked else "The job has ended.")
            return
        half = (asked.max_nm - asked.min_nm) / 2
        torque_nm = asked.min_nm + half * (1 + offset + self._scatter.uniform(-0.4, 0.4))
        self._wrench.pull(
            torque_nm, self._scatter.randint(20, 70) if asked.kind == "tighten" else 0
        )
