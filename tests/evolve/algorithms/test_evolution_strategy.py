from types import SimpleNamespace

import numpy as np
import pytest

from permlib import evolve
from permlib.evolve.algorithms.evolution_strategy import (
    StrategyParameters,
    create_strategy_state,
    run_evolution_strategy,
)


@pytest.mark.parametrize(("gain", "expected_size"), [(1.0, 30), (-1.0, 1)])
def test_mutation_size_grows_with_success_and_shrinks_with_failure(gain, expected_size):
    parameters = StrategyParameters(mutation_size=5, patience=1000, self_adapting=True)
    state = create_strategy_state(np.arange(30), 100.0, parameters)
    operators = SimpleNamespace(mutate=lambda *_: state.status.parent_cost - gain)
    run_evolution_strategy.py_func(None, operators, None, parameters, state, np.empty(40), evolve.random_state(0))
    assert state.status.mutation_size == expected_size
