import numpy as np
import pytest

from permlib.evolve.operators import tournament_tree


@pytest.mark.parametrize("route_count", [1, 2, 3, 8, 9, 40])
def test_set_rank_keeps_the_minimum_at_the_root(route_count):
    rng = np.random.default_rng(route_count)
    tree = tournament_tree.create_tree(route_count)
    ranks = np.full(route_count, tournament_tree.USED)
    for head in rng.integers(route_count, size=200):
        ranks[head] = rng.choice(
            [tournament_tree.USED, tournament_tree.STALE_RANK | head, rng.integers(100) << 16 | head]
        )
        tournament_tree.set_rank(tree, head, ranks[head])
        assert tree[tournament_tree.ROOT] == ranks.min()
