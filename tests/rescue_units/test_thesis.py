import numpy as np
import pytest
from pytest import approx

from permlib import evolve
from permlib import rescue_units as rescue
from permlib.evolve.algorithms.route_population import try_add_member
from permlib.evolve.algorithms.ssgga import SsggaParameters, run_ssgga
from permlib.rescue_units import kernels, plots, thesis
from tests.reference import rescue_units as reference
from tests.rescue_units.support import EXAMPLE, create_search, to_table


def test_ssgga_finds_the_optimum_in_95_percent_of_runs_at_10_by_10():
    is_optimal = []
    for number in range(50, 70):
        instance = rescue.generate(10, 10, seed=number)
        optimum = rescue.solve(instance, "exact").objective
        is_optimal += [rescue.solve(instance, seed=seed).objective == approx(optimum) for seed in range(2)]
    assert np.mean(is_optimal) >= 0.95


@pytest.mark.parametrize(("greedy_share", "greedy_members"), [(0.1, 2), (0.6, 12), (1.0, 20)])
def test_ssgga_builds_greedy_share_of_the_population_greedily(greedy_share, greedy_members, monkeypatch):
    """The instance is so large that no greedy solution repeats another, and each is far better than a random one."""
    instance = rescue.generate(10, 60)
    populations = []
    monkeypatch.setattr(thesis, "run_ssgga", lambda *args: populations.append(args[4]) or 0)
    rescue.solve(instance, population_size=20, greedy_share=greedy_share)
    (population,) = populations
    greedy_cost = rescue.solve(instance, "greedy").objective
    assert len(population.costs) == 20
    assert (population.costs < 1.5 * greedy_cost).sum() == greedy_members


def test_ssgga_improves_on_schedule7_with_400_incidents():
    instance = rescue.generate(100, 400)
    assert rescue.solve(instance, iterations=3000).objective < rescue.solve(instance, "schedule7").objective


def test_ssgga_uses_and_validates_a_user_removal():
    def remove_with_duplicate(unit_of, rng):
        return [evolve.below(10, rng), 9, 9]

    options = {"population_size": 1, "removal": remove_with_duplicate, "iterations": 200}
    assert rescue.solve(EXAMPLE, **options).objective < rescue.solve(EXAMPLE, "schedule7").objective
    with pytest.raises(ValueError, match="does not exist"):
        rescue.solve(rescue.generate(2, 5), **options)


@pytest.mark.parametrize(
    "instance", [EXAMPLE, rescue.generate(3, 25), rescue.generate(30, 30, fuzzy=True), rescue.generate(9, 4)], ids=str
)
def test_ssgga_matches_the_reference(instance):
    data, operators, population, rng = create_search(instance, 40, 24)
    expected = to_table(population)
    reference.run_ssgga(reference.build_data(instance), expected, 3, 3000, rng.copy())
    parameters = SsggaParameters(better_wins=0.7, one_unit_rate=0.75, mutation_size=3, repair_window=2)
    run_ssgga(data, operators, None, parameters, population, np.empty(3000), rng)
    assert np.array_equal(to_table(population), expected)
    assert len(np.unique(expected, axis=0)) == len(expected)


@pytest.mark.parametrize("repair_window", [0, 1, 2, 5])
def test_ssgga_moves_an_incident_forward_by_at_most_repair_window(repair_window):
    """A single member is its own offspring. Its mutant loses every incident, and the workspace keeps their order."""
    instance = rescue.Instance(np.arange(12, 0, -1), np.ones((1, 12)), np.zeros((1, 13, 13)))
    data, operators, population, rng = create_search(instance, 1, 0)
    parameters = SsggaParameters(better_wins=0.7, one_unit_rate=0.0, mutation_size=12, repair_window=repair_window)
    distances = set()
    for _ in range(50):
        run_ssgga(data, operators, None, parameters, population, np.empty(1), rng)
        ranks = population.workspace.unassigned[:12] - instance.units  # incident i is the (i + 1)th most severe
        distances |= set(ranks - np.arange(12))
    assert max(distances) == repair_window


@pytest.mark.parametrize("one_unit_rate", [0.0, 0.25, 0.75, 1.0])
def test_ssgga_removes_from_a_single_unit_at_one_unit_rate(one_unit_rate):
    """No unit has four incidents, so the other mutation cannot remove its four from a single one."""
    data, operators, population, rng = create_search(EXAMPLE, 1, 0, plots.SOLUTION_A)
    population.costs[0] = 0  # so that the member is never replaced
    parameters = SsggaParameters(better_wins=0.7, one_unit_rate=one_unit_rate, mutation_size=4, repair_window=2)
    removed = population.workspace.unassigned
    unit_counts = []
    for _ in range(1000):
        removed.fill(-1)
        run_ssgga(data, operators, None, parameters, population, np.empty(1), rng)
        unit_counts.append(len(set(population.members[0]["route"][removed[removed >= 0]])))
    assert unit_counts.count(1) / 1000 == approx(one_unit_rate, abs=0.04)


def test_contains_duplicate_distinguishes_solutions_of_equal_cost():
    data, operators, population, _ = create_search(EXAMPLE, 9, 2)
    routes = kernels.build_routes(data, plots.SOLUTION_B)
    population.costs[:] = 317.0
    population.costs[population.indices.worst] = 999.0
    assert not operators.contains_duplicate(population, routes, 317.0, 0.0)
    assert try_add_member(data, operators, population, routes, 317.0)
    assert operators.contains_duplicate(population, routes, 317.0, 0.0)
