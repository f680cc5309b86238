import pytest

from support.jobs import plan_for


@pytest.fixture(scope="session")
def plan(catalog):
    """14 screws at 62.5 N·m, then at 131.25 N·m (125 to 137.5), then a check lap."""
    return plan_for(catalog)
