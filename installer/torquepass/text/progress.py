"""How long work tells its caller where it is."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Called with what is being done, how many things are done, and how many there are."""


def quietly(doing: str, done: int, total: int) -> None:
    pass
