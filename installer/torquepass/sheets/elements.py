"""Reads XML a few elements at a time, within limits that the XML libraries do not set."""

from collections.abc import Collection, Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from torquepass.sheets.refusals import damaged, too_large

MOST_TAGS = 1_000_000

_DEEPEST = 40
_MOST_IN_ONE_ELEMENT = 200_000
_PIECE = 250_000


def elements(
    path: Path, xml: bytes | str, whole: Collection[str], starts: Collection[str] = ()
) -> Iterator[Element]:
    """The elements named in `whole`, and those in `starts` without their content, in order.

    Tags lose their prefix. Namespaces are ignored, as they differ between kinds of workbook.
    """
    collector, parser = _Collector(path, whole, starts), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = collector.start, collector.end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = collector.text, collector.doctype
    for start in range(0, len(xml), _PIECE):
        before, is_last = collector.count, start + _PIECE >= len(xml)
        try:
            parser.Parse(xml[start : start + _PIECE], is_last)
        except (expat.ExpatError, ValueError, LookupError) as error:
            raise damaged(path, f"its XML has a fault: {str(error)[:80]}") from error
        if collector.count == before and not is_last:
            raise too_large(path, "has a value that is far too long")
        yield from collector.found
        collector.found.clear()


def attributes(element: Element) -> dict[str, str]:
    """By their names without a prefix."""
    return {name.rpartition(":")[2]: value for name, value in element.items()}


def is_on(value: str | None) -> bool:
    return value in {"1", "true", "True", "on"}


class _Collector:
    def __init__(self, path: Path, whole: Collection[str], starts: Collection[str]) -> None:
        self.found: list[Element] = []
        self.count = 0
        self._path, self._whole, self._starts = path, whole, starts
        self._builder: TreeBuilder | None = None
        self._depth = self._builder_depth = self._count_allowed = 0

    def start(self, name: str, values: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        self.count += 1
        self._depth += 1
        if self._depth > _DEEPEST:
            raise damaged(self._path, f"its XML is nested more than {_DEEPEST} deep")
        if self._builder is None and name in self._whole:
            self._builder, self._builder_depth = TreeBuilder(), self._depth
            self._count_allowed = self.count + _MOST_IN_ONE_ELEMENT
        if self._builder is not None:
            if self.count > self._count_allowed:
                raise too_large(self._path, "has too many cells or styles")
            self._builder.start(name, values)
        elif name in self._starts:
            self.found.append(Element(name, values))

    def end(self, name: str) -> None:
        if self._builder is not None:
            element = self._builder.end(name.rpartition(":")[2])
            if self._depth == self._builder_depth:
                self.found.append(element)
                self._builder = None
        self._depth -= 1

    def text(self, text: str) -> None:
        if self._builder is not None:
            self._builder.data(text)

    def doctype(self, *declaration: object) -> None:
        """Its entities could grow to any size, and no spreadsheet writes one."""
        raise damaged(self._path, "its XML has a DOCTYPE")
