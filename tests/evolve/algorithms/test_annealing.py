import functools
from types import SimpleNamespace

import numpy as np
from pytest import approx

from permlib import evolve
from permlib.evolve.algorithms.annealing import (
    AnnealingState,
    CoolingSchedule,
    StageRunner,
    iterate_cycles,
    run_annealing,
)
from permlib.evolve.runtime.tolerance import NO_TARGET

TEMPERATURE_UNIT = 2.0


def create_annealer(draw_cost_delta, schedule, target=NO_TARGET):
    """The `advance` function and the state of an annealer whose solution is only its cost."""
    state = AnnealingState(target=target)

    def accept(*_):
        state.best_cost = min(state.best_cost, state.cost)

    solutions = SimpleNamespace(
        propose=lambda problem, state, max_cost_delta, rng: state.cost + draw_cost_delta(rng),
        accept=accept,
        reject=lambda *_: None,
    )
    make_steps = functools.partial(run_annealing.py_func, None, solutions, state)
    return StageRunner(make_steps, iterate_cycles(state, schedule, lambda _: TEMPERATURE_UNIT)), state


def test_run_annealing_accepts_an_increase_with_the_boltzmann_probability():
    advance, state = create_annealer(lambda rng: 1.0, CoolingSchedule(1.0, 1.0, 100, 100))
    best_costs = np.empty(4000)
    advance(best_costs, evolve.random_state(0))
    assert state.cost / 4000 == approx(np.exp(-1 / TEMPERATURE_UNIT), abs=0.03)
    assert not best_costs.any()


def test_iterate_cycles_doubles_the_length_up_to_the_longest_and_ends_each_cycle_cold():
    advance, state = create_annealer(lambda rng: 1.0, CoolingSchedule(1.0, 0.01, 3, 12))
    rng = evolve.random_state(0)
    end_steps = []
    for step in range(1, 35):
        advance(np.empty(1), rng)
        if state.temperature == approx(0.01 * TEMPERATURE_UNIT):
            end_steps.append(step)
    assert end_steps == [3, 9, 21, 33]


def test_stage_runner_is_independent_of_slices_and_stops_at_the_target():
    def anneal(slice_count, target=NO_TARGET):
        advance, _ = create_annealer(lambda rng: evolve.uniform(rng) - 0.5, CoolingSchedule(0.1, 0.01, 7, 50), target)
        best_costs = np.empty(200)
        rng = evolve.random_state(1)
        step_count = sum(advance(part, rng) for part in np.array_split(best_costs, slice_count))
        return best_costs[:step_count]

    expected = anneal(1)
    assert anneal(17).tolist() == expected.tolist()
    assert len(anneal(1, target=-3)) == 1 + np.argmax(expected <= -3) > 1
