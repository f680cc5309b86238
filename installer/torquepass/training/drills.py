"""Drill files, as docs/trainee.md describes them."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from msgspec import Meta, Struct

from torquepass.catalog import Catalog
from torquepass.files.reading import read_toml
from torquepass.plan.build import Request, build_plan
from torquepass.plan.model import Confirm, Plan, Work
from torquepass.plan.procedure import Text
from torquepass.plan.tolerances import Tolerances
from torquepass.site.home import own_files
from torquepass.text.errors import BadInput
from torquepass.training.conditions import Conditions, draw_conditions
from torquepass.training.screw import Flaw


class Jam(Struct, frozen=True, forbid_unknown_fields=True):
    branch: Text
    """The confirm step to which the true answer is "no"."""
    sight: Text


class Drill(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    name: Annotated[str, Meta(pattern=r"^[a-z0-9][a-z0-9-]*$", max_length=24)]
    title: Text
    brief: Text
    device: Text
    work: Work = "install"
    answers: dict[str, str] = {}
    wrong_unit: bool = False
    unplug_after: Annotated[int, Meta(ge=1)] | None = None
    seating_deg: Annotated[float, Meta(ge=0, le=1440)] = 0
    jam: Jam | None = None
    windup_deg: Annotated[float, Meta(ge=0, le=12)] | None = None
    failing: Flaw | None = None

    def conditions(self, seed: int) -> Conditions:
        """A trainee has run the screws in by hand, and gets no soft hub."""
        drawn = replace(draw_conditions(seed, soft_hubs=0), run_down_deg=0)
        if self.windup_deg is not None:
            drawn = replace(drawn, windup_deg=self.windup_deg, trigger=0)
        if self.seating_deg:
            # The job counts the quarter turns, so the wrench must see them.
            drawn = replace(drawn, seating_deg=self.seating_deg, trigger=0)
        return drawn

    def plan(self, catalog: Catalog, tolerances: Tolerances) -> Plan:
        try:
            request = Request(catalog.find(self.device), self.work, self.answers, tolerances)
            plan = build_plan(catalog, request)
        except BadInput as error:
            raise BadInput(f"drill {self.name}: {error}") from error
        branches = [step.branch for step in plan.steps if isinstance(step, Confirm) and step.branch]
        if self.jam and self.jam.branch not in branches:
            raise BadInput(
                f"drill {self.name}: its procedure has no branch {self.jam.branch!r}; "
                f"name one that it has ({', '.join(branches) or 'none'}), or drop the jam"
            )
        return plan


class _DrillFile(Struct, frozen=True, forbid_unknown_fields=True):
    drill: tuple[Drill, ...] = ()


def load_drills() -> list[Drill]:
    """Ours, then this machine's, which replace any of ours that have their names."""
    files = (Path(__file__).with_name("drills.toml"), *own_files("drills.toml"))
    drills = (d for path in files for d in read_toml(path, _DrillFile).drill)
    return list({drill.name: drill for drill in drills}.values())


def find_drill(drills: Iterable[Drill], name: str) -> Drill:
    named = {drill.name: drill for drill in drills}
    if drill := named.get(name.strip().casefold()):
        return drill
    raise BadInput(f"there is no drill {name[:40]!r}; use one of {', '.join(named)}")


def free_practice(plan: Plan) -> Drill:
    brief = f"{plan.title}, with nothing set up to go wrong."
    return Drill(
        name="free", title="Free practice", brief=brief, device=plan.designation, work=plan.work
    )
