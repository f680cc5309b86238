import pytest

from support.jobs import SHRINK_DISC, plan_for
from support.machines import Machine
from support.places import FolderPlace
from support.wrenches import Clock


@pytest.fixture
def clock(monkeypatch):
    return Clock(monkeypatch)


@pytest.fixture
def place(tmp_path):
    return FolderPlace(tmp_path / "stick")


@pytest.fixture
def machines(tmp_path, monkeypatch, catalog, clock):
    """An office and two laptops. Each has W-100 in its register, but no site and no key."""
    plan = plan_for(catalog, SHRINK_DISC)
    return [Machine(tmp_path / name, plan, monkeypatch) for name in ("office", "a", "b")]


@pytest.fixture
def office(machines):
    return machines[0]


@pytest.fixture
def laptop(machines):
    return machines[1]


@pytest.fixture
def other(machines):
    return machines[2]
