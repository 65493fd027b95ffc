"""Seeded results of every method, which no change to the code may alter.

Each package has its records in ``tests/<package>/seeded.json``, and ``tests/<package>/test_seeded.py`` checks the code
against them. A method is run with two seeds, and then once for each parameter with only that one changed.

    python -m tests.seeded rescue_units                   records the cases that have no record yet
    python -m tests.seeded rescue_units --again improved  and those whose names start so, anew

Only ``"improved"`` may be recorded anew: it alone may get better from release to release.
"""

import argparse
import dataclasses
import functools
import hashlib
import importlib
import json
from functools import partial
from pathlib import Path

import numba
import numpy as np

from permlib import evolve

VARIED = "changing"  # in the name of a case that differs from its method's first case in one parameter


# What is recorded


def hash_values(*values):
    text = json.dumps(values, default=lambda array: array.tolist())
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def hash_instance(instance):
    values = [getattr(instance, field.name) for field in dataclasses.fields(instance)]
    if hasattr(instance, "times"):
        values.append(instance.times)
    content_hash = hashlib.sha256()
    for value in values:
        if isinstance(value, np.ndarray):
            content_hash.update(repr(value.shape).encode() + value.tobytes())
        else:
            content_hash.update(repr(value).encode())
    return content_hash.hexdigest()


def record_run(solve, *arguments, **parameters):
    """The record of one run."""
    result = solve(*arguments, **parameters)
    if hasattr(result, "solutions"):
        objective = result.objectives.min(axis=0).tolist()
        solution = hash_values(result.solutions, result.objectives)
    else:
        objective = result.objective
        solution = hash_values(result.solution)
    return {
        "objective": objective,
        "solution": solution,
        "iterations": result.iterations,
        "history": hash_values(result.history["iteration"].tolist(), result.history["objective"].tolist()),
        "parameters": result.parameters,
        "notes": result.notes,
    }


def list_runs(name, solve, changes=None, **parameters):
    """Cases for two seeds, and for each of the `changes` alone."""
    for seed in (0, 1):
        yield f"{name}, seed {seed}", partial(record_run, solve, seed=seed, **parameters)
    for parameter, value in (changes or {}).items():
        yield f"{name}, {VARIED} {parameter}", partial(record_run, solve, **parameters | {parameter: value})


def bind_solver(package, instance):
    """`list_runs` of the package's methods on an instance. A name is the method, and after a space any remark."""

    def list_method_runs(name, changes=None, **parameters):
        return list_runs(name, partial(package.solve, instance, name.split()[0]), changes, **parameters)

    return list_method_runs


def list_instance_cases(package, instances):
    """The instances' contents, in the order of their fields, and their bounds. Some of those come from an LP."""
    for instance in instances:
        yield f"fingerprint of {instance.name}", partial(hash_instance, instance)
        yield f"lower_bound of {instance.name}", partial(call_rounded, package.lower_bound, instance)


def call_rounded(function, *arguments, **keywords):
    return [float(f"{value:.8g}") for value in np.atleast_1d(function(*arguments, **keywords))]


# User functions. The records hold their names.


def own_mutation(order, rng):
    position = evolve.below(len(order) - 1, rng)
    order[position], order[position + 1] = order[position + 1], order[position]
    evolve.insert_mutation(order, rng)


def own_removal(route_of, rng):
    """Three items in a row. Item 0 is left alone, since in chapter 6 it is the depot."""
    first = 1 + evolve.below(len(route_of) - 3, rng)
    return np.arange(first, first + 3)


def tour_length(order):
    length = 0.0
    for position in range(len(order)):
        length += (7 * order[position - 1] + 3) * (11 * order[position] + 5) % 101 / 7
    return length


def compute_grouping_cost(groups):
    cost = 0.0
    for item in range(len(groups)):
        for other in range(item):
            if groups[item] == groups[other] >= 0:
                cost += (7 * item + 3) * (11 * other + 5) % 101 / 7 - 6
    return cost


# The cases of each package


def list_cover_scheduling_cases(package):
    large = package.load("regenerated-s100w005v20i06")
    medium = package.load("regenerated-s100w005v20i03")
    smallest = package.Instance(medium.durations[:10], medium.coverage[:10], name="ten covers")
    yield from list_instance_cases(package, [package.load("example"), large, medium])

    run = bind_solver(package, large)
    yield from run("es-csp defaults")
    changes = {"mutation_size": 7, "reshuffle_size": 2, "patience": 3, "late_patience": 100, "mutation": own_mutation}
    yield from run("es-csp", changes, iterations=1200, patience=8, late_patience=12)
    yield from run("csabc", {"population_size": 7}, iterations=600)
    yield from run("csiwo", {"population_size": 7}, iterations=60)
    yield from run("csga", {"population_size": 20}, iterations=3000)
    yield from run("gh")
    changes = {"removed": 7, "hot": 0.2, "cold": 0.005, "first_cycle": 2, "longest_cycle": 1}
    yield from run("improved", changes, iterations=1300, first_cycle=1)

    yield from bind_solver(package, medium)("es-csp smaller")
    yield from bind_solver(package, smallest)("exact")
    for method in ("es-csp", "csabc", "csiwo", "csga", "improved"):
        yield from bind_solver(package, smallest)(f"{method} at the bound", {"stop_at_bound": False}, iterations=200)


def list_sensor_rotation_cases(package):
    large = package.load("regenerated-n200s03i00")
    medium = package.load("regenerated-n100s03i00")
    small = package.load("small")
    yield from list_instance_cases(package, [package.load("example"), medium, large])

    run = bind_solver(package, large)
    changes = {"mutation_size": 7, "reshuffle_size": 3, "patience": 4, "starts": 2}
    changes |= {"mutation": own_mutation}
    yield from run("es-trmp", changes, iterations=500, patience=15)
    yield from run("es-trmp-no-pp", changes, iterations=500, patience=15)
    for method in ("es-trmp", "es-trmp-no-pp"):
        yield from run(f"{method} restless", {"keep_best": False}, iterations=200, patience=1, reshuffle_size=30)
    changes = {"population_size": 20, "crossover_rate": 0.4, "mutation_rate": 0.5, "local_search": False}
    yield from run("ga-trmp", changes, iterations=2000)
    yield from run("nearest-neighbour")
    changes = {"removed": 5, "hot": 3.0, "cold": 0.3, "first_cycle": 2, "longest_cycle": 1}
    yield from run("improved", changes, iterations=900, first_cycle=1)

    for method in ("es-trmp", "es-trmp-no-pp", "ga-trmp"):
        yield from bind_solver(package, medium)(f"{method} defaults")
    yield from bind_solver(package, small)("improved defaults")
    yield from bind_solver(package, small)("exact")


def list_stepwise_tardiness_cases(package):
    large = package.generate(60, 4, 0.4, 0.2, seed=1)
    small = package.generate(12, seed=2)
    yield from list_instance_cases(
        package, [package.load("example"), package.load("regenerated-set1-n050m3i07"), large, small]
    )

    run = bind_solver(package, large)
    changes = {"population_size": 5, "crossover_rate": 0.3, "inherited": 0.3, "search_margin": 0.3}
    changes |= {"perturbation_size": 9, "perturb_after": 2, "mutation": own_mutation}
    changes |= {"crossover": evolve.order_crossover}
    yield from run("hdde", changes, iterations=150, population_size=8, perturb_after=6)
    yield from run("hdde to its end", {"patience": 20}, population_size=8, patience=60)
    for method in ("habc", "hga"):
        yield from run(method, {"population_size": 5, "search_margin": 0.3}, iterations=200, population_size=8)
        yield from run(f"{method} to its end", {"patience": 10}, patience=30)
    changes = {"hot": 2.0, "cold": 0.2, "first_cycle": 7, "longest_cycle": 20}
    yield from run("improved", changes, iterations=400, first_cycle=20)
    yield from run("improved with its beam", {"widest_beam": 0}, iterations=1201)

    for method in package.METHODS:
        yield from bind_solver(package, small)(f"{method} defaults")


def list_rescue_units_cases(package):
    crisp = package.generate(6, 40, seed=1)
    fuzzy = package.generate(5, 24, fuzzy=True, seed=2)
    yield from list_instance_cases(
        package, [package.load("example"), package.load("regenerated-fuzzy-m10n20i03"), fuzzy]
    )

    run = bind_solver(package, crisp)
    changes = {"population_size": 12, "greedy_share": 0.2, "greedy_window": 9, "better_wins": 0.95}
    changes |= {"one_unit_rate": 0.2, "mutation_size": 8, "repair_window": 6, "removal": own_removal}
    yield from run("ssgga", changes, iterations=1500, population_size=30)
    yield from run("brkga", {"population_size": 20}, iterations=40)
    yield from run("grasp", {"choices": 12}, iterations=30)
    changes = {"removed": 4, "hot": 3.0, "cold": 0.2, "first_cycle": 2, "longest_cycle": 1}
    yield from run("improved", changes, iterations=700, first_cycle=1)
    for method in ("schedule7-ls", "schedule7", "greedy"):
        yield from run(method)

    for method in ("ssgga", "brkga", "grasp", "improved"):
        yield from bind_solver(package, fuzzy)(f"{method} fuzzy", iterations=300)
    for method in ("schedule7-ls", "schedule7", "greedy"):
        yield from bind_solver(package, fuzzy)(f"{method} fuzzy")
    yield from bind_solver(package, package.generate(3, 9, fuzzy=True))("exact fuzzy")
    for method in ("ssgga", "brkga", "grasp", "exact", "improved"):
        yield from bind_solver(package, package.generate(3, 10, seed=3))(f"{method} defaults")


def list_service_routing_cases(package):
    wide = package.generate(40, 6, 200, seed=1)
    narrow = package.generate(50, 7, 30)
    small = package.generate(10, 3, 120, seed=2)
    yield from list_instance_cases(package, [package.load("example"), wide, narrow])
    yield "lower_bound of fr", partial(call_rounded, package.lower_bound, narrow, "fr")
    yield "lower_bound, tight", partial(call_rounded, package.lower_bound, small, tight=True)
    yield "thesis_bounds", partial(call_rounded, package.thesis_bounds, narrow)
    yield "thesis_bounds, printed", partial(call_rounded, package.thesis_bounds, narrow, printed=True)

    run = bind_solver(package, wide)
    changes = {"population_size": 8, "start": "random", "tries": 5, "better_wins": 0.95, "one_route_rate": 0.2}
    changes |= {"mutation_size": 8, "crossover_failures": 3, "crossover_generations": 50, "patience": 30}
    changes |= {"objective": "fr", "removal": own_removal}
    yield from run("gga-qos", changes, iterations=2000, population_size=20)
    yield from run("gga-qos feasible-sol", {"rounds": 0}, iterations=300, population_size=8, start="random", tries=0)
    yield from run("grasp-vns", {"objective": "fr"}, iterations=20_000)
    changes = {"objective": "fr", "removed": 4, "hot": 5.0, "cold": 0.4, "first_cycle": 2, "longest_cycle": 1}
    yield from run("improved", changes, iterations=700, first_cycle=1)

    run = bind_solver(package, package.generate(30, 6, 90, seed=1))
    yield from run("gga-qos where heuristics fail", {"start": "greedy"}, iterations=300, population_size=20)

    run = bind_solver(package, narrow)
    yield from run("gga-qos tight", iterations=500, population_size=10, tries=100)
    yield from run("gga-qos tight rounds", iterations=200, population_size=5, start="random", tries=0, rounds=40)
    yield from run("gga-qos tight fallback", iterations=200, population_size=5, start="random", tries=0, rounds=1)
    yield from run("grasp-vns tight", iterations=10_000)
    yield from run("improved tight", iterations=500)

    run = bind_solver(package, small)
    for method in package.METHODS:
        yield from run(f"{method} defaults")
    for method in ("gga-qos", "grasp-vns", "improved"):
        yield from run(f"{method} fs", objective="fs", iterations=100)
    yield from run("exact fs", {"objective": "fr"}, objective="fs")
    yield from bind_solver(package, package.generate(32, 6, 40))("exact branching")


def list_multiobjective_routing_cases(package):
    mixed = package.generate(30, 1, 4, seed=1)
    narrow = package.generate(25, 2, 3, seed=2)
    unwindowed = package.generate(20, 0, 0, seed=3)
    yield from list_instance_cases(package, [package.load("example"), mixed, narrow, unwindowed])

    run = bind_solver(package, mixed)
    short = {"iterations": 20, "population_size": 16, "matings": 8}
    changes = {"population_size": 9, "matings": 3, "better_wins": 0.95, "mutation_size": 8, "crossover_generations": 4}
    changes |= {"operators": ["delay", "vehicles", "nothing", "distance", "makespan"]}
    yield from run("insga-ii", changes, **short)
    for operators in ("vehicles", "distance", "makespan", "waiting", "delay", "nothing"):
        yield from run(f"insga-ii for {operators}", operators=operators, **short)
    yield from run("lsmovrptw", {"epsilon": 0.3}, iterations=150)
    yield from run("improved", {"population_size": 9}, iterations=12, population_size=20)

    for instance, remark in ((narrow, "narrow"), (unwindowed, "unwindowed")):
        for method, iterations in (("insga-ii", 6), ("lsmovrptw", 80), ("improved", 4)):
            yield from bind_solver(package, instance)(f"{method} {remark}", iterations=iterations)
    yield from bind_solver(package, package.load("example"))("exact")


def list_conclusions_cases(package):
    names = {
        "cover_scheduling": "regenerated-s050w010v20i00",
        "sensor_rotation": "regenerated-n200s04i01",
        "stepwise_tardiness": "regenerated-set1-n050m3i07",
    }
    for problem, name in names.items():
        run = bind_solver(package, importlib.import_module(f"permlib.{problem}").load(name))
        yield from run(f"1+1-es on {problem}", {"starts": 1}, iterations=400)
        yield from run(f"1+1-es on {problem} from one pair", {"opposites": False}, iterations=20, starts=1)
        yield from run(f"mu+lambda-es on {problem}", {"population_size": 3}, iterations=200)
        yield from run(f"dde on {problem}", {"population_size": 3}, iterations=200)


def record_operator(name, chromosomes, options):
    """An operator's outputs in 30 calls, and the random number that follows."""
    rng = evolve.random_state(5)
    outputs = []
    for _ in range(30):
        copies = [np.array(one) if isinstance(one, list) else one for one in chromosomes]
        returned = getattr(evolve, name)(*copies, rng, **options)
        outputs.append(copies[0] if returned is None else returned)
    return {"made": hash_values(outputs), "next": evolve.uniform(rng)}


def list_operator_cases():
    orders = [3, 7, 0, 9, 5, 1, 8, 2, 6, 4, 10], [8, 1, 4, 10, 5, 2, 9, 6, 0, 3, 7]
    groups = [0, 1, 0, 2, 3, 1, 2, 4, 0, 3], [0, 0, 1, 1, 2, 0, 3, 2, 3, 1]
    costs = [4.0, 2.5, 9.0, 2.5, 7.0, 1.0]
    calls = [
        ("below", [17], {}),
        ("uniform", [], {}),
        ("one_point_crossover", orders, {}),
        ("n_point_crossover", orders, {"points": 4}),
        ("uniform_crossover", orders, {"rate": 0.2}),
        ("partially_matched_crossover", orders, {}),
        ("order_crossover", orders, {}),
        ("uniform_order_crossover", orders, {"rate": 0.2}),
        ("cycle_crossover", orders, {}),
        ("edge_recombination_crossover", orders, {}),
        ("grouping_crossover", groups, {}),
        ("group_picking_crossover", groups, {}),
        ("grouping_mutation", groups[:1], {}),
        ("bitwise_mutation", [[0, 1, 1, 0, 1, 0, 0, 1]], {"rate": 0.4}),
        ("swap_mutation", orders[:1], {}),
        ("insert_mutation", orders[:1], {}),
        ("scramble_mutation", orders[:1], {}),
        ("inversion_mutation", orders[:1], {}),
        ("roulette_selection", [costs], {}),
        ("rank_selection", [costs], {}),
        ("tournament_selection", [costs], {"size": 4, "better_wins": 0.6}),
    ]
    for name, chromosomes, changes in calls:
        yield f"{name}, seed 0", partial(record_operator, name, chromosomes, {})
        for option, value in changes.items():
            yield f"{name}, {VARIED} {option}", partial(record_operator, name, chromosomes, {option: value})
    reset = partial(record_operator, "random_reset_mutation", groups[:1])
    yield "random_reset_mutation, seed 0", partial(reset, {"alleles": 5})
    yield f"random_reset_mutation, {VARIED} rate", partial(reset, {"alleles": 5, "rate": 0.4})
    yield "roulette_selection of negative costs", partial(record_operator, "roulette_selection", [[-3.0, 0.0, 2.0]], {})
    yield "opposite", lambda: [evolve.opposite(order).tolist() for order in (range(10), range(11))]


def list_toolbox_cases(package):
    yield from list_operator_cases()

    operator_changes = {"population_size": 7, "selection": package.rank_selection, "crossover": package.cycle_crossover}
    operator_changes |= {"mutation": own_mutation, "crossover_rate": 0.3, "mutation_rate": 0.8}
    adapting = {"step_size": 3, "self_adapting": True}
    changes_by_method = {
        "generational-ga": operator_changes | adapting | {"offspring": 30, "elite": 4},
        "steady-state-ga": operator_changes,
        "mu+lambda-es": operator_changes | adapting | {"offspring": 30},
        "mu,lambda-es": operator_changes | adapting | {"offspring": 30},
        "dde": operator_changes | {"step_size": 3},
    }
    compiled = numba.njit(tour_length)
    for method, changes in changes_by_method.items():
        small = {"population_size": 12, "crossover_rate": 0.7}
        yield from list_runs(
            method, partial(package.minimise, tour_length, 20, method), changes, iterations=600, **small
        )
    changes = adapting | {"mutation": own_mutation, "patience": 5, "reshuffle_size": 1}
    yield from list_runs(
        "1+1-es", partial(package.minimise, tour_length, 20, "1+1-es"), changes, iterations=900, patience=25
    )
    for method in [*changes_by_method, "1+1-es"]:
        yield from list_runs(f"{method} compiled", partial(package.minimise, compiled, 20, method), iterations=5000)
    yield from list_runs("neh", partial(package.minimise, tour_length, 20, "neh"), {"starts": 8})
    yield from list_runs("neh compiled", partial(package.minimise, compiled, 20, "neh"))

    changes = operator_changes | {
        "crossover": package.grouping_crossover,
        "mutation": package.swap_mutation,
        "groups": 3,
    }
    divide = partial(package.minimise_groups, compute_grouping_cost, 14)
    yield from list_runs("minimise_groups", divide, changes, iterations=60, population_size=4)
    yield from list_runs(
        "minimise_groups compiled", partial(package.minimise_groups, numba.njit(compute_grouping_cost), 20)
    )


CASES = {
    "evolve": list_toolbox_cases,
    "cover_scheduling": list_cover_scheduling_cases,
    "sensor_rotation": list_sensor_rotation_cases,
    "stepwise_tardiness": list_stepwise_tardiness_cases,
    "rescue_units": list_rescue_units_cases,
    "service_routing": list_service_routing_cases,
    "multiobjective_routing": list_multiobjective_routing_cases,
    "conclusions": list_conclusions_cases,
}


# Checking and recording


@functools.cache
def cases(package):
    """For each case's name, the function that gives its record."""
    return dict(CASES[package](importlib.import_module(f"permlib.{package}")))


def get_record_path(package):
    return Path(__file__).parent / package / "seeded.json"


@functools.cache
def records(package):
    return json.loads(get_record_path(package).read_text(encoding="utf-8"))


def replay_case(package, name):
    """A case's record as the code gives it now. An operator among the parameters goes by its name."""
    return json.loads(json.dumps(cases(package)[name](), default=lambda function: function.__name__))


def check(package, name):
    """Compare a case with its record. A run may report more parameters than it did then."""
    actual = replay_case(package, name)
    recorded = records(package)[name]
    if isinstance(recorded, dict) and "parameters" in recorded:
        actual["parameters"] = {
            key: value for key, value in actual["parameters"].items() if key in recorded["parameters"]
        }
    assert actual == recorded


def find_ineffective_changes(package):
    """The cases whose changed parameter leaves the search as it was. They would not notice if it were ignored."""

    def search(name):
        return {key: value for key, value in records(package)[name].items() if key != "parameters"}

    varied = [name for name in records(package) if VARIED in name]
    return [name for name in varied if search(name) == search(f"{name.rpartition(', ')[0]}, seed 0")]


def write_records(package, again=None):
    known = records(package) if get_record_path(package).exists() else {}
    lines = []
    for name in cases(package):
        keep = name in known and not (again and name.startswith(again))
        entry = known[name] if keep else replay_case(package, name)
        lines.append(f"{json.dumps(name)}: {json.dumps(entry, separators=(',', ':'))}")
    get_record_path(package).write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    records.cache_clear()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("packages", nargs="+", choices=CASES)
    parser.add_argument("--again", metavar="START")
    arguments = parser.parse_args()
    for package in arguments.packages:
        write_records(package, arguments.again)
        print(
            f"{package}: {len(records(package))} records; changes without effect: {find_ineffective_changes(package)}"
        )
