"""The tools to bring to the listed work."""

from collections.abc import Sequence
from dataclasses import dataclass

from torquepass.plan.model import Plan, PullStep
from torquepass.wrenches.standing import Standing


@dataclass(frozen=True, slots=True)
class Kit:
    tools: tuple[str, ...]
    """Sockets and keys, with their drives."""
    torques_nm: tuple[float, ...]
    """Of every pass, the least first. A removal has none."""

    def wrenches(self, register: Sequence[Standing]) -> list[str]:
        """The serial numbers of those that are fit for use, and cover every pass."""
        return [
            standing.wrench.serial
            for standing in register
            if self.torques_nm
            and not (standing.overdue or standing.out_of_service)
            and standing.wrench.usable_range_nm[0] <= self.torques_nm[0]
            and standing.wrench.usable_range_nm[1] >= self.torques_nm[-1]
        ]


def kit_for(plan: Plan) -> Kit:
    tools = (
        (group.tool or f"a tool for {group.thread or 'the'} screws")
        + (f' ({group.drive}" drive)' if group.drive else "")
        for group in plan.screws
    )
    torques = {step.target_nm for step in plan.steps if isinstance(step, PullStep)}
    return Kit(tuple(dict.fromkeys(tools)), tuple(sorted(torques)))
