import os
import sys

import pytest
from hypothesis import HealthCheck, settings

from support.drivers import any_cable
from support.postgres import Database, running_server
from torquepass.catalog import load_catalog

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# The tests start the program hundreds of times. Without this, each start could compile it again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def pytest_addoption(parser):
    parser.addoption("--kills", type=int, default=20, help="moments at which to send SIGKILL")
    parser.addoption("--truth-jobs", type=int, default=1200, help="jobs on the training joint")
    parser.addoption("--orders", type=int, default=12, help="orders of work on three machines")


def pytest_runtest_setup(item):
    if item.get_closest_marker("posix") and sys.platform == "win32":
        pytest.skip("tests POSIX itself")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """No test sees the settings, keys or log of the person who runs it."""
    folder = tmp_path / "home"
    folder.mkdir()
    monkeypatch.setenv("TORQUEPASS_HOME", str(folder))
    monkeypatch.delenv("TORQUEPASS_DB", raising=False)
    monkeypatch.delenv("NO_COLOR", raising=False)
    monkeypatch.setenv("TORQUEPASS_SYMBOLS", "all")
    return folder


@pytest.fixture
def db(home):
    """The log that commands use when they are given no --db."""
    return home / "log.db"


@pytest.fixture(scope="session")
def catalog(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TORQUEPASS_HOME", str(tmp_path_factory.mktemp("empty")))
        return load_catalog()


@pytest.fixture
def cable(tmp_path):
    """The tool's end of a port."""
    cable = any_cable(tmp_path)
    yield cable
    cable.close()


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
    database = Database(postgres_port)
    yield database
    database.drop()
