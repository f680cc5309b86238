import pytest

from support.signoff import make_key
from support.wrenches import Clock


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    return Clock(monkeypatch)


@pytest.fixture
def key():
    return make_key()
