"""The errors that reach a user, each as one line that names the cause and the way out."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Self


class BadInput(Exception):
    """What the user gave cannot be used, and nothing was changed."""

    def __init__(
        self, message: str = "", *, field: str = "", in_form: str = "", offers: Sequence[str] = ()
    ) -> None:
        super().__init__(message)
        self.field = field
        """The name of the field or column at fault, if one is."""
        self.in_form = in_form
        """What a form says in place of a message that speaks of flags or columns."""
        self.offers = tuple(offers)
        """Values for that field, which a person may choose from."""
        self.column = ""
        """Where it was met, if its `field` is a setting of the whole file."""


class BadFile(BadInput):
    """A file is at fault, at `line` where that is known."""

    def __init__(self, path: Path, line: int | None, problem: str, *, in_form: str = "") -> None:
        where = f"{path}, line {line}" if line else path
        super().__init__(f"{where}: {problem}", in_form=in_form)
        self.problem = problem

    def asking(self, field: str, offers: Sequence[str]) -> Self:
        """The file can be read once a person has chosen one of these for the field."""
        self.field, self.offers = field, tuple(offers)
        return self


class BadRows(BadFile):
    """Several rows of a table are bad. The first line counts them, and each has a line below."""

    def __init__(self, path: Path, lines: Sequence[str]) -> None:
        summary = f"nothing was imported, as {len(lines):,} rows are bad"
        super().__init__(path, None, "\n".join([summary, *lines]))
        self.lines = [f"{path}: {summary}", *lines]


class StorageFault(BadInput):
    """The log cannot be written just now: the disk is full or read-only, or the file is locked."""


@contextmanager
def blaming(field: str) -> Iterator[None]:
    """Any error in the block is about this field, unless a file or the log is at fault."""
    try:
        yield
    except BadInput as error:
        if not isinstance(error, BadFile | StorageFault):
            error.field = field
        raise


def bad_field(
    field: str, problem: str, *, name: str = "", in_form: str = "", offers: Sequence[str] = ()
) -> BadInput:
    """The message begins with `name`, or else with `field`. A form puts its label there."""
    message = f"{name or field}: {problem}"
    return BadInput(message, field=field, in_form=in_form or problem, offers=offers)
