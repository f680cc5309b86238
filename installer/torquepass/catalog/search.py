"""Finds devices by their designations as people type them."""

import re
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from torquepass.catalog.device import Device
from torquepass.quantities.numerals import plain_characters
from torquepass.text import NAME_LIMIT, printable
from torquepass.text.errors import BadInput

_WORD = re.compile(r"(?<![\d.])\d{1,2}[ -]\d+/\d*|\d+/(?![^\W\d])\d*|\d+(?:[.,]\d+)?|[^\W\d_]+|\+")
_TIMES = re.compile(r"(?<=[\d\"]) ?[x×*] ?(?=\d|$)")
_CANDIDATES = 6


def _words(text: str) -> list[str]:
    """`3 15/16" RfN7012` as 3-15/16 and 7012. "RfN" and the × of a size tell nothing apart."""
    plain = _TIMES.sub(" ; ", plain_characters(text).casefold())
    words = (word.replace(" ", "-").replace(",", ".") for word in _WORD.findall(plain))
    return [word for word in words if word != "rfn"]


def _with_fractions(words: list[str]) -> list[str]:
    """0.75 as 3/4 and 1.438 as 1-7/16: makers write inch sizes both ways."""
    return [_as_fraction(word) if re.fullmatch(r"\d{1,2}\.\d+", word) else word for word in words]


def _as_fraction(decimal: str) -> str:
    nearest = Fraction(round(Fraction(decimal) * 32), 32)
    if abs(nearest - Fraction(decimal)) > Fraction(1, 2000):
        return decimal
    return "-".join(str(part) for part in divmod(nearest, 1) if part) or decimal


def identity(designation: str) -> str:
    """Equal for every spelling of one designation."""
    return " ".join(_words(designation))


class _Indexed(NamedTuple):
    own_words: str
    all_words: str
    device: Device


class Catalog:
    def __init__(self, devices: Mapping[str, Device]) -> None:
        """`devices` is keyed by `identity`."""
        self._by_identity = devices
        self.devices = tuple(devices.values())

    def find(self, text: str) -> Device:
        """The one device that `text` spells, with its size before or after its series."""
        words = _words(text[:NAME_LIMIT])
        found = self._spelled(words) or self._spelled(_with_fractions(words))
        if len(found) == 1:
            return found[0]
        near = found or self.search(text) or self._nearest(words)
        names = "; ".join(device.designation for device in near[:_CANDIDATES])
        more = f" and {len(near) - _CANDIDATES} more" if len(near) > _CANDIDATES else ""
        hint = f"candidates: {names}{more}" if near else "`torquepass devices` lists them all"
        raise BadInput(f"no device is called '{printable(text[:NAME_LIMIT])}'; {hint}")

    def search(self, text: str) -> list[Device]:
        """The devices in which every typed word starts a word, whole words first."""
        words = _words(text[:NAME_LIMIT])
        if not words:
            return list(self.devices) if text.strip().casefold() in {"", "rfn"} else []
        return self._starting(words) or self._starting(_with_fractions(words))

    def _spelled(self, words: list[str]) -> list[Device]:
        if exact := self._by_identity.get(" ".join(words)):
            return [exact]
        turns = dict.fromkeys(" ".join(words[cut:] + words[:cut]) for cut in range(len(words)))
        return [self._by_identity[key] for key in turns if key in self._by_identity]

    def _starting(self, words: list[str]) -> list[Device]:
        rows = self._index
        for word in words:
            rows = [row for row in rows if f" {word}" in row.all_words]
        rows.sort(key=lambda row: -_closeness(words, row.own_words))
        return [row.device for row in rows]

    def _nearest(self, words: list[str]) -> list[Device]:
        scores = [(_closeness(words, own), device) for own, _, device in self._index]
        best = max((score for score, _ in scores), default=0)
        return [device for score, device in scores if score == best > 0]

    @cached_property
    def _index(self) -> list[_Indexed]:
        index = []
        for key, device in self._by_identity.items():
            family = re.findall(r"[^\W\d_]{3,}", f"{device.series} {device.procedure}".casefold())
            all_words = f" {key} {key.replace('-', ' ')} {' '.join(family)}"
            index.append(_Indexed(f" {key} ", all_words, device))
        return index


def _closeness(words: list[str], own: str) -> int:
    return sum(2 * (f" {word} " in own) + own.startswith(f" {word} ") for word in words)
