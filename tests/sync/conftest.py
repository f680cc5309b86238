import os
import sys

import pytest

from support.jobs import plan_for
from support.places import FolderPlace, Laptop
from support.postgres import Database, running_server


@pytest.fixture(scope="session")
def plan(catalog):
    return plan_for(catalog)


@pytest.fixture
def folder(tmp_path):
    return FolderPlace(tmp_path / "the stick ç #1")


@pytest.fixture(scope="session")
def postgres_port():
    if given := os.environ.get("TORQUEPASS_TEST_POSTGRES"):
        yield int(given)
    elif sys.platform == "win32":
        pytest.skip("the tests start their own server only on POSIX")
    else:
        with running_server() as port:
            yield port


@pytest.fixture
def database(postgres_port, monkeypatch, tmp_path):
    monkeypatch.delenv("PGPASSWORD", raising=False)
    monkeypatch.setenv("PGPASSFILE", str(tmp_path / "pgpass"))
    return Database(postgres_port)


@pytest.fixture(params=["folder", "database"])
def place(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def laptops(tmp_path):
    return [Laptop(tmp_path / f"laptop {name}" / "log.db") for name in "abcde"]
