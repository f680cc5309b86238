"""The facts that a machine knows, from any logs. Each is read only when it is asked for."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from torquepass.audit.wrench_story import F, WrenchStory
from torquepass.log.facts import BadFact, ClockSetBack, FactRow, read_fact
from torquepass.text.names import serial_key

_FAILED = re.compile(r'"passed"\s*:\s*false')


class KnownFacts:
    def __init__(self, rows: Iterable[FactRow] = (), now: str = "") -> None:
        """With no `now`, no time is taken to lie in the future."""
        self.now, self.by_subject = now, dict[str, dict[str, FactRow]]()
        self._times: dict[tuple[str, str], set[str]] = {}
        self._stories: dict[str, WrenchStory] = {}
        self.add(rows)

    def add(self, rows: Iterable[FactRow]) -> None:
        for row in rows:
            if self.by_subject.setdefault(row.subject, {}).setdefault(row.hash, row) is row:
                self._times.setdefault((row.subject, row.kind), set()).add(row.time)
                self._stories.pop(row.subject, None)

    def rows(self) -> Iterator[FactRow]:
        return (row for rows in self.by_subject.values() for row in rows.values())

    def times(self, subject: str, kind: str) -> set[str]:
        return self._times.get((serial_key(subject), kind), set())

    def of_kind(self, subject: str, kind: type[F], time: str = "") -> Iterator[F]:
        """Quicker than a whole story, which may have thousands of checks."""
        for row in self.by_subject.get(serial_key(subject), {}).values():
            if row.kind == kind.__struct_config__.tag and time in {"", row.time}:
                with suppress(BadFact):
                    if isinstance(fact := read_fact(row.stored), kind):
                        yield fact

    def story(self, subject: str, *, good_checks: bool = True) -> WrenchStory:
        """Nearly all facts are good checks. Without them, it is quick but doubts too much."""
        key = serial_key(subject)
        rows = self.by_subject.get(key, {}).values()
        if not good_checks:
            others = (row for row in rows if row.kind != "check" or _FAILED.search(str(row.data)))
            return WrenchStory((row.stored for row in others), self.now)
        if key not in self._stories:
            self._stories[key] = WrenchStory((row.stored for row in rows), self.now)
        return self._stories[key]

    def with_outages(self) -> list[str]:
        return [
            key for key in sorted(self.by_subject) if self.story(key, good_checks=False).outages
        ]

    def stored_next(self, job_id: str) -> str:
        """What the clock of this job's machine showed after it, if that was too early."""
        return min((one.time for one in self.of_kind(job_id, ClockSetBack)), default="")
