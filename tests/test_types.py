"""mypy accepts a user's correct scripts, and reports each type error."""

import re

import pytest

from tests.support import ROOT, run_python

pytestmark = pytest.mark.slow

INCORRECT = """
from permlib import cover_scheduling, evolve, multiobjective_routing, sensor_rotation

instance = sensor_rotation.load("example")
result = sensor_rotation.solve(instance)
rng = evolve.random_state(0)

cover_scheduling.solve(instance)  # arg-type
sensor_rotation.solve("covers.dat")  # arg-type
sensor_rotation.solve(instance, seed="1")  # arg-type
result.objectve  # attr-defined
len(result.solution[0])  # arg-type
multiobjective_routing.solve(multiobjective_routing.load("example")).solution  # attr-defined
evolve.swap_mutation()  # call-arg
evolve.tournament_selection([1.0, 2.0], rng, sise=3)  # call-arg
evolve.order_crossover([0, 1], [1, 0], 7)  # arg-type
evolve.below(0.5, rng)  # arg-type
evolve.minimise(sum, 5).objectve  # attr-defined
evolve.minimise(5, 5)  # arg-type
"""

TOOLBOX = """
import numpy as np

import permlib
from permlib import evolve

version: str = permlib.__version__
rng = evolve.random_state(1)
order = [0, 1, 2, 3]
evolve.swap_mutation(order, rng)
evolve.bitwise_mutation(bits=np.zeros(4, int), rng=rng, rate=0.5)
child = evolve.order_crossover(order, evolve.opposite(order), rng)
evolve.inversion_mutation(child, rng)
winner: int = evolve.tournament_selection([3.0, 1.0], rng, size=3)
draw: float = evolve.uniform(rng) + evolve.below(3, rng)
result: evolve.Result = evolve.minimise(lambda order: np.abs(np.diff(order)).sum(), 4, "dde", iterations=10)
groups: list[int] = evolve.minimise_groups(lambda groups: groups.max(), 4, groups=2).solution
"""

RESULTS = """
from permlib import conclusions, cover_scheduling, multiobjective_routing, rescue_units, sensor_rotation
from permlib import service_routing, stepwise_tardiness, study

covers = cover_scheduling.load("example")
breach: float = cover_scheduling.evaluate(covers, cover_scheduling.solve(covers, "gh").solution)

sensors = sensor_rotation.load("example")
result = sensor_rotation.solve(sensors, seed=1, time_limit=2, patience=10)
gap: float = result.objective - sensor_rotation.lower_bound(sensors)
sensor_rotation.plot_solution(sensors, result.solution)
order: list[int] = conclusions.solve(sensors, "dde").solution

jobs = stepwise_tardiness.load("example")
cost: float = stepwise_tardiness.evaluate(jobs, stepwise_tardiness.solve(jobs).solution)

incidents = rescue_units.load("example")
harm: float = rescue_units.evaluate(incidents, rescue_units.solve(incidents).solution)

customers = service_routing.load("example")
routes: list[list[int]] = service_routing.solve(customers, objective="fr").solution
quality: float = service_routing.evaluate(customers, routes).fr

deliveries = multiobjective_routing.load("example")
front = multiobjective_routing.solve(deliveries)
multiobjective_routing.evaluate(deliveries, front.solutions[front.compromise(delay=3)])
shortest: float = front.objectives[:, 1].min()

runs = study.run(sensor_rotation, [sensors, "small"], ["es-trmp", "improved"], range(3), file="runs.jsonl")
study.run(sensor_rotation, ["example"], {"short": {"method": "es-trmp", "iterations": 100}})
study.summary(runs)
"""

INSTANCES = """
from permlib import cover_scheduling, rescue_units, sensor_rotation, stepwise_tardiness

cover_scheduling.Instance(durations=[1.0, 2.0], coverage=[[True, False], [False, True]])
rescue_units.Instance(severity=[1], processing=[[2.0]], travel=[[[0, 1], [1, 0]]])
stepwise_tardiness.Instance(processing=[1, 2], release=[0, 0], due=[[1], [2]], costs=[[3], [4]])
instance = sensor_rotation.Instance(initial=[0.0], directions=[[1.0], [2.0]])
total: float = instance.directions.sum()
"""

CORRECT = {"toolbox": TOOLBOX, "results": RESULTS, "instances": INSTANCES}


@pytest.fixture(scope="module")
def errors(tmp_path_factory):
    """Script -> the line and code of each error, from one run of mypy."""
    directory = tmp_path_factory.mktemp("scripts")
    scripts = {"incorrect": INCORRECT, **CORRECT}
    for name, text in scripts.items():
        (directory / f"{name}.py").write_text(text)
    process = run_python("-m", "mypy", "--follow-imports=silent", *directory.glob("*.py"), cwd=ROOT)
    assert process.returncode == 1, process.stdout + process.stderr
    pattern = r"{}\.py:(\d+): error: .*\[([\w-]+)\]$"
    return {name: re.findall(pattern.format(name), process.stdout, re.MULTILINE) for name in scripts}


def test_mypy_reports_each_type_error(errors):
    lines = enumerate(INCORRECT.splitlines(), 1)
    assert errors["incorrect"] == [(str(number), line.partition("# ")[2]) for number, line in lines if "# " in line]


@pytest.mark.parametrize("script", CORRECT)
def test_mypy_accepts_a_correct_script(errors, script):
    assert errors[script] == []
