import pytest
from hypothesis import HealthCheck, settings

from support.drivers import PtyCable
from torquepass.catalog import load_catalog

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--kills", type=int, default=12, help="moments at which to send SIGKILL")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """No test sees the settings, keys or log of the person who runs it."""
    folder = tmp_path / "home"
    folder.mkdir()
    monkeypatch.setenv("TORQUEPASS_HOME", str(folder))
    monkeypatch.delenv("TORQUEPASS_DB", raising=False)
    monkeypatch.delenv("NO_COLOR", raising=False)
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
    """The tool's end of a pty."""
    cable = PtyCable(tmp_path)
    yield cable
    cable.cut()
