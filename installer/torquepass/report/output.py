"""The file that a certificate or a dossier goes into, and the size of its paper."""

import os
import re
import sys
from pathlib import Path

from torquepass.site.settings import Paper, load_settings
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


_LETTER_LOCALES = re.compile("_(US|CA|MX|BZ|CL|CO|CR|GT|NI|PA|PH|PR|SV|VE)")


def usual_paper() -> Paper:
    """That of the settings, or else that of this computer's region."""
    return load_settings().paper or ("letter" if _region_uses_letter() else "a4")


def _region_uses_letter() -> bool:
    if sys.platform == "win32":
        import ctypes

        paper_size, letter, answer = 0x100A, "1", ctypes.create_unicode_buffer(8)
        ctypes.windll.kernel32.GetLocaleInfoEx(None, paper_size, answer, len(answer))
        return answer.value == letter
    locale = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_PAPER", "LANG"))), "")
    return bool(_LETTER_LOCALES.search(locale))
