"""The errors that the readers of several kinds of file share."""

from pathlib import Path

from torquepass.text.errors import BadFile


def too_large(path: Path, problem: str) -> BadFile:
    return BadFile(path, None, f"{problem}; save the table by itself, as xlsx or CSV")


def damaged(path: Path, cause: str) -> BadFile:
    return BadFile(path, None, f"is damaged ({cause}); save it again as xlsx or CSV")
