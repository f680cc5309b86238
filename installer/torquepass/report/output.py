"""Keeps a certificate or a dossier from being written over any other kind of file."""

from pathlib import Path

from torquepass.text.errors import BadFile


def refuse_other_files(output: Path, start: bytes, kind: str) -> None:
    """Only an empty file may be replaced, or one that begins with `start`."""
    try:
        if output.is_file():
            with output.open("rb") as file:
                replaceable = file.read(len(start)) in {start, b""}
        else:
            replaceable = not output.exists()
    except OSError as error:
        raise BadFile(output, None, f"cannot be written ({error.strerror})") from error
    if not replaceable:
        raise BadFile(output, None, f"exists and is not {kind}; name another file")
