"""Checking an annealer's invariants after each step."""

from permlib.evolve.algorithms.annealing import StageRunner


def check_each_step(monkeypatch, package, instance, check, **options):
    """Run "improved" and call ``check(problem, solutions, state)`` after each step. Returns the costs visited."""
    initialise = StageRunner.__init__
    costs = []

    def initialise_with_check(runner, make_steps, stages):
        problem, solutions, state = make_steps.args

        def make_checked_steps(best_costs, rng):
            for step in range(len(best_costs)):
                assert make_steps(best_costs[step : step + 1], rng) == 1
                check(problem, solutions, state)
                costs.append(state.cost)
            return len(best_costs)

        initialise(runner, make_checked_steps, stages)

    monkeypatch.setattr(StageRunner, "__init__", initialise_with_check)
    package.solve(instance, "improved", **options)
    return costs
