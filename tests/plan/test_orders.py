from itertools import pairwise

import pytest

from torquepass.catalog.device import SCREW_LIMIT
from torquepass.plan.orders import screw_order


@pytest.mark.parametrize(
    ("count", "order"),
    [(7, "1 4 7 3 6 2 5"), (8, "1 5 3 7 2 6 4 8"), (12, "1 7 4 10 2 8 5 11 3 9 6 12")],
)
def test_cross_orders(count, order):
    assert screw_order("cross", count) == tuple(map(int, order.split()))


@pytest.mark.parametrize("pattern", ["circle", "cross", "slit"])
def test_every_screw_comes_once(pattern):
    for count in range(1, SCREW_LIMIT + 1):
        assert sorted(screw_order(pattern, count)) == list(range(1, count + 1))


@pytest.mark.parametrize("pattern", ["cross", "slit"])
def test_only_the_screws_beside_a_slit_follow_a_neighbour(pattern):
    for count in range(5, SCREW_LIMIT + 1):
        pairs = pairwise(screw_order(pattern, count))
        neighbours = [{a, b} for a, b in pairs if abs(a - b) in {1, count - 1}]
        assert neighbours == ([{1, count}] if pattern == "slit" else []), count
