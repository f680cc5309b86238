import pytest

from support.jobs import plan_for
from support.places import FolderPlace, Laptop


@pytest.fixture(scope="session")
def plan(catalog):
    return plan_for(catalog)


@pytest.fixture
def folder(tmp_path):
    return FolderPlace(tmp_path / "the stick ç #1")


@pytest.fixture(params=["folder", "database"])
def place(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def laptops(tmp_path):
    return [Laptop(tmp_path / f"laptop {name}" / "log.db") for name in "abcde"]
