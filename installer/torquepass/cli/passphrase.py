"""Asks for a passphrase. An argument would leave it in the shell's history."""

import sys

import click

from torquepass.cli.piped import decode_line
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
