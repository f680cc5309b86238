"""The mistakes in a procedure file that show without any device."""

import ast
from collections.abc import Sequence
from contextlib import suppress

from torquepass.errors import BadFile, BadInput
from torquepass.plan import procedure as file
from torquepass.plan.passes import window_nm
from torquepass.plan.procedure import FormatError, Procedure
from torquepass.plan.scope import Scope, UnknownName
from torquepass.settings import Tolerances

_EXPRESSIONS = ("when", "min", "max", "share", "fits", "value", "that")


def lint(procedure: Procedure) -> None:
    """Raises `BadFile` at the first mistake."""
    content = procedure.content
    if not (content.install or content.removal):
        raise BadFile(procedure.path, None, "has no steps; add [[install]] or [[removal]]")
    for section in ("options", "figures", "require", "install", "removal"):
        for index, entry in enumerate(getattr(content, section)):
            for key in _EXPRESSIONS:
                with procedure.at(section, index, key):
                    _parse(getattr(entry, key, None))
    _lint_steps(procedure, "install", content.install)
    _lint_steps(procedure, "removal", content.removal)


def _parse(expression: object) -> None:
    if expression and isinstance(expression, str):
        try:
            ast.parse(expression.strip(), mode="eval")
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            raise FormatError(f"{expression[:60]!r} is not an expression") from error


def _lint_steps(procedure: Procedure, work: str, entries: Sequence[file.Entry]) -> None:
    branches = {""}
    unfinished: dict[str, int] = {}
    for index, entry in enumerate(entries):
        with procedure.at(work, index):
            if entry.after_no not in branches:
                raise FormatError(f"no earlier step has the branch {entry.after_no!r}")
            if isinstance(entry, file.ConfirmEntry):
                branches.add(entry.branch)
            elif isinstance(entry, file.IncludeEntry) and entry.procedure:
                # The included passes may finish a group.
                unfinished.clear()
                try:
                    file.procedure_name(entry.procedure)
                except BadInput as error:
                    raise FormatError(str(error)) from error
            elif isinstance(entry, file.TightenEntry):
                # An unnamed group may be any of the named ones.
                unfinished = {g: n for g, n in unfinished.items() if "" != g != entry.screws != ""}
                if _stops_short(entry):
                    unfinished[entry.screws] = index
    for index in unfinished.values():
        with procedure.at(work, index):
            raise FormatError("the last pass stops short of M_A; end with share = 1")


def _stops_short(entry: file.TightenEntry) -> bool:
    with suppress(UnknownName):
        share = Scope({}, {}).number(entry.share)
        window_nm(1, share, Tolerances())
        return share < 1
    return False
