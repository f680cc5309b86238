"""The last resort for a fault in torquepass itself."""

import traceback

from torquepass.files import paths


def report(error: BaseException) -> str:
    """Keeps the traceback in a file, and returns the line for the user.

    Local variables are left out, because one of them may be a passphrase.
    """
    line = f"internal error ({type(error).__name__}); all that was shown as stored is in the log"
    path = paths.home() / "crash.txt"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        text = "".join(traceback.format_exception(error))
        path.write_text(text, encoding="utf-8", errors="backslashreplace")
    except OSError:
        return line
    return f"{line}. Please report it with {path}"
