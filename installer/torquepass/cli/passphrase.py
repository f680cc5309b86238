"""Asks for a passphrase. An argument would leave it in the shell's history."""

import sys

import click

from torquepass.errors import BadInput


def at_terminal() -> bool:
    return bool(sys.stdin and sys.stdin.isatty())


def ask_passphrase(prompt: str) -> str:
    if at_terminal():
        return str(click.prompt(prompt, hide_input=True, err=True))
    passphrase = sys.stdin.readline().rstrip("\r\n") if sys.stdin else ""
    if not passphrase:
        raise BadInput("there is no terminal to ask for the passphrase; give it on standard input")
    return passphrase
