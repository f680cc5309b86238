"""Standard input: the lines of a pipe, and a passphrase."""

import sys
from contextlib import suppress

import click

from torquepass.text.errors import BadInput


def at_terminal() -> bool:
    return bool(sys.stdin and sys.stdin.isatty())


def ask_passphrase(prompt: str, *, new: bool = False) -> str:
    if at_terminal():
        return str(click.prompt(prompt, hide_input=True, err=True))
    line = sys.stdin.buffer.readline() if sys.stdin else b""
    # A new passphrase is refused unless it can be typed later. Release 1.0 made keys from any
    # bytes, and those keys open only if the bytes are read in the same way.
    if new:
        decode_line(line)
    passphrase = line.decode("utf-8", "backslashreplace").rstrip("\r\n")
    if not passphrase:
        raise BadInput("there is no terminal to ask for the passphrase; give it on standard input")
    return passphrase


def decode_line(line: bytes) -> str:
    """UTF-8, or else the encoding of the console on which the line was typed.

    The bytes in a pipe do not say which code page they are in. cmd.exe sends cp850 where a script
    sends cp1252, and a wrong guess would put wrong letters into the record for good.
    """
    if b"\0" not in line:  # UTF-16 has this byte, and can pass for UTF-8.
        for encoding in ("utf-8-sig", *_console_encodings()):
            with suppress(UnicodeDecodeError, LookupError):
                return line.decode(encoding)
    raise BadInput(
        "that line is not UTF-8 text, so it was not used; send UTF-8 (in cmd.exe, "
        "`chcp 65001` first)"
    )


def _console_encodings() -> list[str]:
    if sys.platform == "win32" and sys.stdin and sys.stdin.isatty():
        import ctypes

        return [f"cp{ctypes.windll.kernel32.GetConsoleCP()}"]
    return []
