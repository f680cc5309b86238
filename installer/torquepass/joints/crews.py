"""The outlines of other crews' finished jobs, which a laptop does not take into its log.

Sync keeps them in its own file beside the log. If that is lost, the next sync brings them again.
"""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from pathlib import Path

import msgspec

from torquepass.files.paths import memory_path
from torquepass.joints.outline import Outline
from torquepass.text.names import fold

TABLE = """
    CREATE TABLE outlines (job TEXT PRIMARY KEY, asset TEXT, rank INTEGER, outline BLOB)"""
_PUT = """
    INSERT INTO outlines VALUES (?1, ?2, ?3, ?4)
    ON CONFLICT (job) DO UPDATE SET asset = ?2, rank = ?3, outline = ?4 WHERE rank < ?3"""


def put_outlines(sql: sqlite3.Connection, outlines: Iterable[Outline]) -> set[str]:
    """Returns the ids of those that were news. Of two histories, the longer one is kept."""
    news = set()
    with sql:
        for outline in outlines:
            row, stored = outline.row, msgspec.json.encode(outline)
            rank = 2 * row.events + outline.is_rejected
            if sql.execute(_PUT, (row.job, fold(row.asset), rank, stored)).rowcount:
                news.add(row.job)
    return news


class Crews:
    """It makes no file. One that cannot be read is taken to be empty."""

    def __init__(self, log_path: Path) -> None:
        self.by_asset: dict[str, list[bytes]] = {}
        if (path := memory_path(log_path)).is_file():
            with suppress(sqlite3.Error), closing(sqlite3.connect(path, timeout=2)) as sql:
                query = "SELECT CAST(asset AS TEXT), CAST(outline AS BLOB) FROM outlines"
                for asset, stored in sql.execute(query):
                    self.by_asset.setdefault(asset, []).append(stored)

    def on(self, asset: str) -> Iterator[Outline]:
        for stored in self.by_asset.get(asset, ()):
            with suppress(msgspec.DecodeError, TypeError):
                yield msgspec.json.decode(stored, type=Outline)
