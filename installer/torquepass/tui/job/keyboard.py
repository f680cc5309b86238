"""Keeps a barcode scanner, Caps Lock or another keyboard layout from answering a prompt.

A scanner types its text and Enter as keys, within a few hundredths of a second each. So a command's
letter waits a moment to see what follows, and after a key that means nothing, Enter means nothing.
"""

import math
from collections.abc import Callable

WAIT_S = 0.1
"""How long a command's letter waits."""

_PAUSE_S = 1.0
"""Keys that are further apart than this are a person's, and not one text."""


class Keyboard:
    """Each method that returns a bool says whether the key may go on to its usual work."""

    def __init__(self, is_command: Callable[[str], bool], complain: Callable[[str], None]) -> None:
        self._is_command, self._complain = is_command, complain
        self._waiting: list[str] = []
        self._unknown = ""
        self._letter_at = -math.inf

    @property
    def waiting(self) -> bool:
        return bool(self._waiting)

    def character(self, character: str, time: float, starts_value: bool) -> bool:
        """For a character that is typed while the value's line is empty, or not shown."""
        soon = time - self._letter_at < _PAUSE_S
        if not soon:
            self._unknown = ""
        if starts_value and not soon:
            return True
        self._letter_at = time
        if self._is_command(character.lower()) and not self._unknown:
            self._waiting.append(character)
        else:
            self.unknown(character, time)
        return False

    def unknown(self, text: str, time: float) -> None:
        self._unknown = (self._unknown + "".join(self._waiting) + text)[:40]
        self._letter_at = time
        self._waiting.clear()
        way_out = "" if self._unknown.isascii() else " Is the keyboard set to another language?"
        self._complain(f"“{self._unknown}” means nothing here, so it is ignored.{way_out}")

    def enter(self, time: float) -> bool:
        if len(self._waiting) > 1:
            self.unknown("", time)
        usual = not (self._unknown or self._waiting)
        self.forget()
        return usual

    def forget(self) -> None:
        self._unknown, self._letter_at = "", -math.inf

    def take_commands(self) -> list[str]:
        """Call it `WAIT_S` after the first letter began to wait."""
        commands, self._waiting = self._waiting, []
        return [letter.lower() for letter in commands]
