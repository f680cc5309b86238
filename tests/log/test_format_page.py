"""docs/log-format.md is all that an auditor has, so it must match the file."""

import re
from dataclasses import fields
from pathlib import Path
from typing import get_args

import pytest

from support.jobs import Play, plan_for
from support.logs import sql
from torquepass.log.schema import TABLES
from torquepass.log.store import Log
from torquepass.machine.events import Event
from torquepass.records.export import COLUMNS
from torquepass.records.stats import Stats

PAGE = (Path(__file__).parents[2] / "docs" / "log-format.md").read_text(encoding="utf-8")


def section(title):
    return PAGE.split(f"# {title}\n")[1].split("\n#")[0]


def defined_in(title):
    """The names in the first column of a section's table."""
    cells = re.findall(r"^\| (`.*?) \|", section(title), re.MULTILINE)
    return re.findall(r"`(\w+)`", " ".join(cells))


@pytest.mark.parametrize("table", [*TABLES, "facts"])
def test_every_column_is_described(db, table):
    Log(db, create=True).close()
    columns = [name for _, name, *_ in sql(db, f"PRAGMA table_info({table})")]
    assert sorted(defined_in(f"`{table}`")) == sorted(columns)


def test_every_kind_of_event_is_described():
    kinds = {event.__struct_config__.tag for event in get_args(Event)}
    assert set(defined_in("Kinds of event")) == kinds


def test_every_exported_column_and_statistic_is_described():
    assert ", ".join(COLUMNS) in " ".join(section("Export").split())
    assert set(defined_in("Statistics")) == {field.name for field in fields(Stats)}


def test_the_recipe_gives_the_stored_hashes(db, catalog, monkeypatch):
    play = Play(plan_for(catalog), "Οδός").until().save(db)
    monkeypatch.chdir(db.parent)
    names = {}
    exec(re.search(r"```python\n(.*?)```", section("The hash"), re.DOTALL)[1], names)
    names["log"].close()
    assert names["last"] == {play.id: play.job.row.last_hash}
