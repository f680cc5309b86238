"""The errors that reach a user, each as one line that names the cause and the way out."""

from pathlib import Path


class BadInput(Exception):
    """What the user gave cannot be used, and nothing was changed."""


class BadFile(BadInput):
    """A file is at fault, at `line` where that is known."""

    def __init__(self, path: Path, line: int | None, problem: str) -> None:
        super().__init__(f"{path}, line {line}: {problem}" if line else f"{path}: {problem}")
        self.problem = problem


class StorageFault(BadInput):
    """The log cannot be written just now: the disk is full or read-only, or the file is locked."""
