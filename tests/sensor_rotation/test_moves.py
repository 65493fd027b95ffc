import pytest
from hypothesis import given
from hypothesis import strategies as st

from permlib import evolve
from permlib import sensor_rotation as rotation
from tests.sensor_rotation.strategies import instances
from tests.support.moves import check_api_contract, check_orders


@given(instances(), st.data())
def test_moves_match_evaluation_of_partial_schedules(instance, choices):
    def compute_reference_cost(order):
        if not order:
            return 0
        return rotation.evaluate(rotation.Instance(instance.initial, instance.directions[order]), range(len(order)))

    check_orders(rotation.Moves(instance), instance.covers, compute_reference_cost, choices)


def test_moves_do_not_mutate_inputs():
    check_api_contract(rotation.Moves(rotation.load("regenerated-n100s03i03")), [5, 0, 7], 2, 9)


def run_es_trmp(moves, rng, iterations, starts, mutation_size, reshuffle_size, patience):
    """Algorithms 8 to 10 on public names alone."""

    def ruin_and_recreate(order, size):
        kept = list(order)
        removed = [kept.pop(evolve.below(len(kept), rng)) for _ in range(size)]
        return moves.insert(kept, removed)

    def select_better(old, new):
        return new if new[1] < old[1] - 1e-9 else old

    best = None, float("inf")
    for _ in range(starts):
        order = evolve.random_order(moves.instance.covers, rng)
        best = select_better(best, moves.insert([], order))
        best = select_better(best, moves.insert([], evolve.opposite(order)))
    parent = best
    stall_count = 0
    for _ in range(iterations):
        offspring = ruin_and_recreate(parent[0], mutation_size)
        parent = select_better(parent, offspring)
        stall_count = 0 if parent is offspring else stall_count + 1
        if stall_count > patience:
            parent = ruin_and_recreate(parent[0], reshuffle_size)
            stall_count = 0
        best = select_better(best, parent)
    return best


@pytest.mark.parametrize("seed", range(3))
def test_moves_loop_matches_solve(seed):
    instance = rotation.load(f"regenerated-n100s03i0{seed}")
    parameters = {"iterations": 1000, "starts": 3, "mutation_size": 4, "reshuffle_size": 10, "patience": 30}
    result = rotation.solve(instance, seed=seed, **parameters)
    order, cost = run_es_trmp(rotation.Moves(instance), evolve.random_state(seed), **parameters)
    assert order == result.solution
    assert cost == pytest.approx(result.objective)


def test_moves_loop_matches_solve_with_default_parameters():
    instance = rotation.load("regenerated-n100s03i04")
    result = rotation.solve(instance, seed=7)
    parameters = {name: result.parameters[name] for name in ("starts", "mutation_size", "reshuffle_size", "patience")}
    order, _ = run_es_trmp(rotation.Moves(instance), evolve.random_state(7), result.iterations, **parameters)
    assert order == result.solution
