"""ES-TRMP, the evolution strategy of section 3.3.

This module lists the parameters. The algorithms work on any permutation problem, here on `kernels.KernelData`:

- `permlib.evolve.algorithms.evolution_strategy.solve_by_ruin_and_recreate` sets the defaults and the initial solution.
- The main loop (Algorithm 10) is `run_evolution_strategy` in the same module.
- Pre-processing (Algorithm 8) builds the initial solution. It is
  `build_best_of_opposites` in `permlib.evolve.operators.ruin_recreate`.
- The mutation (Algorithm 9) is `ruin_and_recreate` in the same module. The perturbation, which the thesis calls a
  reshuffle, is the same operator with more covers removed.

Where we depart from the text, or decide what it leaves open:

- The best schedule is stored separately from the parent, which Algorithm 10 does not do (``keep_best``).
- Improvement is measured against the parent, as in Algorithm 10; section 3.3.4 says against the best schedule.
- By default an offspring must be better than its parent, as printed. The published averages fit ``accept_ties=True``.
- Among equally good positions for a cover the first is chosen.
"""

import functools
from collections.abc import Callable

from permlib.evolve.algorithms.evolution_strategy import solve_by_ruin_and_recreate
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.user_functions.adapters import wrap_mutation
from permlib.sensor_rotation.kernels import build_kernel_data
from permlib.sensor_rotation.problem import Instance
from permlib.validation.arguments import Ints
from permlib.validation.parameters import Count, Flag, InitialOrder, Size


def solve_es_trmp(
    instance: Instance,
    run: Run,
    *,
    initial_solution: InitialOrder | None = None,
    iterations: int | None = None,
    mutation_size: Size | None = None,
    reshuffle_size: Size | None = None,
    patience: Count = 100,
    starts: Count | None = None,
    keep_best: Flag = True,
    accept_ties: Flag = False,
    mutation: Callable | None = None,
) -> tuple[Ints, float]:
    """Algorithms 8 to 10. Omitted parameters follow section 3.4.

    Parameters
    ----------
    iterations
        The number of mutations: 4,000, unless there is a time limit.
    mutation_size, reshuffle_size
        The number of covers that a mutation (kappa) and a perturbation (reshuffle, delta) remove, at most all of them.
        By default 4, or half of fewer than 8 covers; and from 4 to 40, depending on the number of covers.
    patience
        The stall limit (eta). The perturbation triggers when the number of consecutive iterations without improvement
        exceeds it. That is one iteration later than in chapter 2, where it triggers at that count.
    starts
        The number of random orders (chi) that pre-processing tries, each with its opposite. With 0 the search starts
        from a random order. An `initial_solution` replaces pre-processing.
    keep_best
        With False, return the last parent rather than the best one, as Algorithm 10 is printed. An
        `initial_solution` is still returned if it is better, and the history still shows the best cost.
    accept_ties
        Whether an offspring with the same cost as its parent replaces it. Algorithm 10 asks for a better one, but
        the averages of Tables 3.3 to 3.5 fit a search that accepts ties, as chapter 2's does.
    mutation
        A function ``(order, rng)`` that rearranges `order` in place, to be used instead of Algorithm 9.
    """
    user_mutation = None if mutation is None else wrap_mutation(mutation, instance.covers)
    # The solver has stored the other arguments in `run.parameters`.
    return solve_by_ruin_and_recreate(
        build_kernel_data(instance), instance.covers, run, initial_solution, iterations, user_mutation
    )


solve_es_trmp_no_pp = functools.partial(solve_es_trmp, starts=0)
solve_es_trmp_no_pp.__doc__ = "ES-TRMP from a random order, without pre-processing. It takes the same parameters."
