"""The errors that the readers of several kinds of file share."""

from collections.abc import Sequence
from pathlib import Path

from torquepass.text.errors import BadFile


def too_large(path: Path, problem: str) -> BadFile:
    return BadFile(path, None, f"{problem}; save the table by itself, as xlsx or CSV")


def damaged(path: Path, cause: str) -> BadFile:
    return BadFile(path, None, f"is damaged ({cause}); save it again as xlsx or CSV")


def choosing(field: str, offers: Sequence[str], error: BadFile) -> BadFile:
    """The way out of `error` is to choose one of `offers`."""
    error.field, error.offers = field, tuple(offers)
    return error
