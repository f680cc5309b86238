"""The start page's rows for the wrench, its port, and any adapter or multiplier."""

from collections.abc import Callable
from dataclasses import replace

from torquepass.log.store import log_if_any
from torquepass.plan.model import Plan
from torquepass.runner import Runner
from torquepass.text import capital
from torquepass.text.errors import BadInput
from torquepass.text.names import same_serial
from torquepass.tui.app import TorquepassApp
from torquepass.tui.dialogs import ChoiceDialog, Field
from torquepass.tui.start.page import Row
from torquepass.tui.wrench_choice import (
    EXTENSION,
    NOT_MEASURED,
    link_fields,
    need_words,
    pick_wrench,
    with_typed,
    wrench_words,
)
from torquepass.tui.wrench_detect import choose_port
from torquepass.work.starting import range_caution
from torquepass.wrenches.flags import WrenchFlags, last_used, remember
from torquepass.wrenches.offer import Need, name_of, offer, offer_from_here
from torquepass.wrenches.setup import Setup, parse_extension
from torquepass.wrenches.standing import Standing, standings
from torquepass_drivers import LinkError

_WRENCH = "wrench"
_FITTED = tuple(field.name for field in EXTENSION)
_LINK = ("port", "wrench_unit", "baud", "framing")


class WrenchRows:
    """Until the technician chooses a wrench, the one on offer follows the plan."""

    def __init__(self, app: TorquepassApp, given: WrenchFlags | None, fitted: str = "") -> None:
        """`fitted` is the adapter or multiplier that an unfinished job was using."""
        self._imperial, self._fitted = app.imperial, fitted
        self._register, self._last = standings(app.log_path), last_used()
        self._chosen = self._shown = given
        self._typed = {name: getattr(given, name, None) or "" for name in _FITTED}
        self._unknown = ""
        self._refused: set[str] = set()
        self._need = Need()

    @staticmethod
    def owns(name: str) -> bool:
        return name in {_WRENCH, *_FITTED, *_LINK}

    def rows(self, plan: Plan | None, step: int | None = None) -> tuple[list[Row], list[Row]]:
        """Those that a job needs, and those that few jobs do. `step` is that of a resume."""
        factor, problem = 1.0, ""
        try:
            factor = parse_extension(*(self._typed[name] or None for name in _FITTED)).factor
        except BadInput as error:
            problem = str(error)
        self._need = Need.of(plan, step or 0, factor) if plan else Need()
        self._shown = self._chosen or (self._offer(step is not None) if plan else None)
        link = [self._row(field) for field in link_fields(self._shown)] if self._shown else []
        fitted = [self._row(field) for field in EXTENSION]
        adapter, length, multiplier = fitted
        if self._fitted:
            ask = f"This job was using a {self._fitted}. Type what is fitted now, or else none."
            fitted[0] = replace(adapter, ask=ask, needed=not multiplier.value)
            fitted[2] = replace(multiplier, ask=ask)
        has_adapter = adapter.value.casefold() not in {"", "none"}
        fitted[1:2] = [replace(length, needed=has_adapter)] if has_adapter or length.value else []
        if not any(row.is_wrong for row in fitted):
            fitted = [replace(row, problem=problem if row.value else "") for row in fitted]
        first = [self._wrench_row(plan is not None), *(row for row in link if row.needed)]
        return first, [*fitted, *(row for row in link if not row.needed)]

    def change(self, name: str, text: str) -> None:
        if name != _WRENCH:
            self._typed[name] = text
            # A port belongs to the wrench that it was typed for.
            self._chosen = self._shown if name in _LINK else self._chosen
        elif standing := self._standing(text):
            self._choose(WrenchFlags(wrench=standing.wrench.serial))
        else:
            self._unknown = text

    def is_stray(self, name: str, text: str) -> bool:
        """Whether this was typed on the wrench's row, and names no wrench."""
        return name == _WRENCH and not self._standing(text)

    async def pick(self, app: TorquepassApp, row: Row) -> None:
        if row.name != _WRENCH:
            if port := await choose_port(app):
                self.change(row.name, port)
            return
        shown = self._shown
        is_good = shown and name_of(shown) not in self._refused and not self._objection()
        offered = shown if is_good else self._offer(False)
        if choice := await pick_wrench(app, self._register, self._need, offered):
            self._choose(choice)

    async def begin(
        self, app: TorquepassApp, run: Callable[[Setup], Runner], plan: Plan | None = None
    ) -> Runner | None:
        """None if the wrench cannot do the whole plan, and the technician wants another."""
        assert self._shown is not None
        # Should this fail, the wrench stays on the page to be put right, but is not offered again.
        self._chosen = self._shown
        self._refused.add(name_of(self._shown))
        flags = with_typed(self._shown, self._typed)
        try:
            setup = flags.setup()
            with log_if_any(app.log_path) as log:
                setup.require_usable(log)
            if plan and not await _accepts_range(app, setup, plan):
                return None
            runner = run(setup)
        except BadInput as error:
            is_port = isinstance(error.__cause__, LinkError)
            error.field = error.field or ("port" if is_port else _WRENCH)
            raise
        remember(flags)
        return runner

    def _offer(self, under_way: bool) -> WrenchFlags | None:
        choose: Callable[..., WrenchFlags | None] = offer_from_here if under_way else offer
        return choose(self._register, self._need, self._last, self._refused)

    def _choose(self, flags: WrenchFlags) -> None:
        self._chosen, self._unknown = flags, ""
        self._typed = {name: self._typed[name] for name in _FITTED}

    def _standing(self, serial: str) -> Standing | None:
        return next((one for one in self._register if same_serial(one.wrench.serial, serial)), None)

    def _objection(self) -> str:
        standing = self._standing(self._shown.wrench or "") if self._shown else None
        return self._need.objection(standing) if standing else ""

    def _wrench_row(self, has_plan: bool) -> Row:
        """Without a plan, nobody knows yet which wrench will do."""
        ask = need_words(self._register, self._need, self._imperial)
        row = Row(_WRENCH, "Wrench", ask=ask, needed=True, only_choices=True, has_list=True)
        if self._unknown:
            return replace(row, value=self._unknown, problem="no registered wrench has that serial")
        if (flags := self._shown) is None:
            waits = "A wrench is offered once the other rows are complete."
            return (
                row
                if has_plan
                else replace(row, ask=waits, needed=False, note="offered when the rest is there")
            )
        standing = self._standing(flags.wrench or "")
        if not (standing or self._need.only_loosens):
            ask += " Check that yours can."
        ask += "" if link_fields(flags) else f" {NOT_MEASURED}"
        words = wrench_words(flags, standing, self._imperial)
        return replace(row, value=words, ask=ask.strip(), note=self._objection())

    def _row(self, field: Field) -> Row:
        value, ask = self._typed.get(field.name, field.value), f"{field.label}: {field.hint}."
        is_port = field.name == "port"
        return Row(field.name, field.label, value, capital(ask), field.required, has_list=is_port)


async def _accepts_range(app: TorquepassApp, setup: Setup, plan: Plan) -> bool:
    text = range_caution(setup, plan)
    choices = [("Choose another wrench", False), ("Start, and change the wrench later", True)]
    dialog = ChoiceDialog("This wrench cannot do the whole job", text, choices, None)
    return not text or bool(await app.push_screen_wait(dialog))
