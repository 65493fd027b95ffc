"""Chapter 1: the parts of an evolutionary search that are independent of the problem.

`minimise` runs an algorithm on a cost function of your own. The operators can be called from Python or from a Numba
function; ``rng`` is a state made by `random_state`.
"""

from permlib.evolve.api import minimise, minimise_groups, solve
from permlib.evolve.fronts import Front, minimise_front
from permlib.evolve.methods import ENGINES, METHODS
from permlib.evolve.operators.checked import below, random_order, uniform
from permlib.evolve.operators.crossover import (
    cycle_crossover,
    edge_recombination_crossover,
    n_point_crossover,
    one_point_crossover,
    order_crossover,
    partially_matched_crossover,
    uniform_crossover,
    uniform_order_crossover,
)
from permlib.evolve.operators.grouping import group_picking_crossover, grouping_crossover, grouping_mutation
from permlib.evolve.operators.mutation import (
    bitwise_mutation,
    insert_mutation,
    inversion_mutation,
    random_reset_mutation,
    scramble_mutation,
    swap_mutation,
)
from permlib.evolve.operators.ruin_recreate import opposite
from permlib.evolve.operators.selection import rank_selection, roulette_selection, tournament_selection
from permlib.evolve.problem import Instance, evaluate
from permlib.evolve.runtime.rng import random_state
from permlib.evolve.runtime.solver import Result
from permlib.evolve.user_moves import Moves

__all__ = [
    "ENGINES",
    "METHODS",
    "Front",
    "Instance",
    "Moves",
    "Result",
    "below",
    "bitwise_mutation",
    "cycle_crossover",
    "edge_recombination_crossover",
    "evaluate",
    "group_picking_crossover",
    "grouping_crossover",
    "grouping_mutation",
    "insert_mutation",
    "inversion_mutation",
    "minimise",
    "minimise_front",
    "minimise_groups",
    "n_point_crossover",
    "one_point_crossover",
    "opposite",
    "order_crossover",
    "partially_matched_crossover",
    "random_order",
    "random_reset_mutation",
    "random_state",
    "rank_selection",
    "roulette_selection",
    "scramble_mutation",
    "solve",
    "swap_mutation",
    "tournament_selection",
    "uniform",
    "uniform_crossover",
    "uniform_order_crossover",
]
