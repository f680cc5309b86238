import pytest

from torquepass.catalog import Catalog
from torquepass.catalog.load import read_families
from torquepass.catalog.search import identity
from torquepass.files.paths import shipped


@pytest.fixture(scope="session")
def makers() -> Catalog:
    return Catalog({identity(d.designation): d for d in read_families(shipped("catalogs"))})
