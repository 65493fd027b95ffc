"""A ruin-and-recreate loop in plain Python on `Moves`, against `solve` making the same moves at 400 covers."""

import time

from permlib import evolve
from permlib import sensor_rotation as rotation
from tests.benchmarks.measure import report_metric

NAMES = ["regenerated-n400s03i00", "regenerated-n400s04i01", "regenerated-n400s06i00"]
ITERATIONS = 4000
REPEATS = 5


def run_plain_loop(instance, seed):
    moves = rotation.Moves(instance)
    rng = evolve.random_state(seed)
    order = evolve.random_order(instance.covers, rng).tolist()
    cost = moves.cost(order)
    for _ in range(ITERATIONS):
        kept = order.copy()
        removed = [kept.pop(evolve.below(len(kept), rng)) for _ in range(4)]
        mutant, mutant_cost = moves.insert(kept, removed)
        if mutant_cost < cost - 1e-9:
            order, cost = mutant, mutant_cost
    return order


def run_library_loop(instance, seed):
    """ES-TRMP from a random order and with no perturbation, which is the loop above."""
    return rotation.solve(instance, seed=seed, iterations=ITERATIONS, starts=0, patience=ITERATIONS).solution


def measure_cpu_seconds(loop, instance):
    start = time.process_time()
    loop(instance, 0)
    return time.process_time() - start


def run():
    for name in NAMES:
        instance = rotation.load(name)
        assert instance.covers == 400
        assert run_plain_loop(instance, 0) == run_library_loop(instance, 0), "the two loops made different moves"
        pairs = [
            (measure_cpu_seconds(run_plain_loop, instance), measure_cpu_seconds(run_library_loop, instance))
            for _ in range(REPEATS)
        ]
        plain, library = map(min, zip(*pairs, strict=True))
        print(f"  {name}: plain Python {plain:.3f} s, solve {library:.3f} s, the same schedule")
        yield report_metric("the plain loop's time over solve's", plain / library, "times", maximum=3)
