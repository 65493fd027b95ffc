"""Our GA against pymoo's on a 100-city tour.

Both have 100 members, binary tournaments, order crossover, inversion, the same rates, and keep the best 100 of
parents and children. Both call the same compiled cost; pymoo calls it once per generation, for all children. Its
search for duplicates is switched off, since ours has none.
"""

import numba
import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize

from permlib import evolve
from tests.benchmarks.measure import report_metric, time_call

CITIES, EVALUATIONS = 100, 50_000
POINTS = np.random.default_rng(0).random((CITIES, 2))
DISTANCE = np.linalg.norm(POINTS[:, None] - POINTS, axis=2)


@numba.njit
def tour_length(order):
    total = 0.0
    for index in range(len(order)):
        total += DISTANCE[order[index - 1], order[index]]
    return total


@numba.njit
def tour_lengths(orders):
    return np.array([tour_length(order) for order in orders])


class Tour(Problem):
    def _evaluate(self, orders, out, *args, **kwargs):
        out["F"] = tour_lengths(orders)


def run_pymoo(evaluations):
    algorithm = GA(
        pop_size=100,
        sampling=PermutationRandomSampling(),
        crossover=OrderCrossover(prob=0.9),
        mutation=InversionMutation(prob=0.5),
        eliminate_duplicates=False,
    )
    return minimize(Tour(n_var=CITIES, xl=0, xu=CITIES - 1, vtype=int), algorithm, ("n_eval", evaluations), seed=0)


def run_permlib(evaluations):
    return evolve.minimise(
        tour_length,
        CITIES,
        "generational-ga",
        iterations=evaluations - 100,
        elite=100,
        offspring=100,
        crossover_rate=0.9,
        mutation_rate=0.5,
    )


def run():
    run_pymoo(300), run_permlib(300)
    (peer, slow), (result, fast) = (
        time_call(lambda: run_pymoo(EVALUATIONS)),
        time_call(lambda: run_permlib(EVALUATIONS)),
    )
    assert peer.algorithm.evaluator.n_eval == EVALUATIONS
    print(f"  pymoo: {EVALUATIONS / slow:,.0f} evaluations a second, tour {peer.F[0]:.2f}")
    print(f"  ours: {EVALUATIONS / fast:,.0f} evaluations a second, tour {result.objective:.2f}")
    yield report_metric("speed-up", slow / fast, "times", minimum=30)
