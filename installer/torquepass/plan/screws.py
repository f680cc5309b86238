"""Completes a screw group with the figures that only the site can give."""

from collections.abc import Callable
from contextlib import suppress

from torquepass.catalog.device import SCREW_LIMIT, Basis, ScrewGroup
from torquepass.catalog.threads import implausibility, parse_thread
from torquepass.errors import BadInput
from torquepass.numerals import parse_whole
from torquepass.plan.model import Screws
from torquepass.plan.questions import Interview, Question, Unanswered
from torquepass.units import Dimension, parse_quantity


class GroupFigures:
    """Each figure is asked for only when the plan first needs it: a removal needs no M_A."""

    def __init__(self, name: str, group: ScrewGroup, interview: Interview, *, site: bool) -> None:
        self.name = name
        self.group = group
        self.tabled_torque: Callable[[], float] | None = None
        self._interview = interview
        self._supplied = site
        self._label = name.replace("_", " ")
        self._torque_nm = group.torque_nm

    def count(self) -> int:
        if self.group.count is not None:
            return self.group.count
        question = self._question("count", f"Number of screws in the group '{self._label}'", "N")
        return self._interview.answer(question, _parse_count)

    def thread(self) -> str | None:
        if self.group.thread is not None or self.group.thread_unstated:
            return self.group.thread
        question = self._question("thread", f"Thread in the group '{self._label}'", "THREAD")
        return self._interview.answer(question, parse_thread)

    def torque_nm(self) -> float:
        if self.group.torque_nm is None and self.tabled_torque:
            self._torque_nm = self.tabled_torque()
            return self._torque_nm
        if self.group.torque_nm is None:
            ask = f"Tightening torque M_A in the group '{self._label}', with its unit"
            question = self._question("torque", ask, "TORQUE")
            self._torque_nm = self._interview.answer(question, _parse_torque)
        assert self._torque_nm is not None
        if self.group.torque_nm is None or self.group.thread is None:
            self._challenge(self._torque_nm)
        return self._torque_nm

    def complete(self, *, with_torque: bool) -> Screws:
        """Asks for every missing figure before it gives up on the first."""
        for figure in (self.count, self.thread, self.torque_nm)[: 2 + with_torque]:
            with suppress(Unanswered):
                figure()
        count, thread = self.count(), self.thread()
        torque_nm = self.torque_nm() if with_torque else self._torque_nm
        return Screws(
            name=self.name,
            count=count,
            thread=thread,
            torque_nm=torque_nm,
            basis=Basis.SITE if self._supplied else self.group.basis,
            tool=self.group.tool,
            drive=self.group.drive,
        )

    def _challenge(self, torque_nm: float) -> None:
        thread = self.thread()
        if thread and (doubt := implausibility(thread, torque_nm)):
            ask = f"{doubt}. Check figure and unit: does the document really say so?"
            self._interview.choice(
                Question(name=f"{self.name}.unusual", ask=ask, choices=("yes",), supplied=True)
            )

    def _question(self, figure: str, ask: str, form: str) -> Question:
        self._supplied = True
        return Question(name=f"{self.name}.{figure}", ask=ask, form=form, supplied=True)


def _parse_count(text: str) -> int:
    count = parse_whole(text)
    if not 1 <= count <= SCREW_LIMIT:
        raise BadInput(f"a group has 1 to {SCREW_LIMIT} screws, not {count}")
    return count


def _parse_torque(text: str) -> float:
    torque_nm = round(parse_quantity(text, Dimension.TORQUE), 3)
    if torque_nm <= 0:
        raise BadInput("a torque is above zero")
    return torque_nm
