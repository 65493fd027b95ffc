"""Running instances x methods x seeds on all cores, resumably."""

import contextlib
import functools
import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from numbers import Integral
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd
from tqdm import tqdm

import permlib
from permlib import files
from permlib.evolve.runtime.progress import is_interactive
from permlib.files.paths import PathLike, normalize_path
from permlib.study import executors, storage
from permlib.study.cache_keys import Dependencies, compute_hash
from permlib.study.methods import Methods, get_solver, is_method_factory, normalise_methods
from permlib.study.serialization import refresh_value, serialize_value
from permlib.study.storage import Record
from permlib.study.tasks import Task, execute_run, find_stale_labels, is_inside_run
from permlib.study.user_methods import get_method_name
from permlib.validation.arguments import check_integer

# A function may fill a log or a cache while it runs, which is not an edit. Maps a hash after a study to the one before.
_initial_hashes: dict[str, str] = {}


def _get_initial_hash(dependencies: Dependencies) -> str:
    return _initial_hashes.get(dependencies.digest, dependencies.digest)


def _load_instances(problem: ModuleType, instances: Iterable[Any]) -> list[Any]:
    """Return the instances, with paths read and names loaded. Their names must be distinct."""
    if isinstance(instances, str) or not isinstance(instances, Iterable):
        instances = [instances]
    loaded = [files.read_or_load(problem, one) if isinstance(one, str | os.PathLike) else one for one in instances]
    for name, count in Counter(instance.name for instance in loaded).items():
        if count > 1:
            raise ValueError(f"{count} instances are named {name!r}; give each a distinct name")
    return loaded


def _create_task(
    problem: ModuleType, instance: Dependencies, options: Dependencies, history: bool, header: Record
) -> Task:
    """Add to `header` a hash of what the label means (``arguments``) and of all that determines the run (``key``)."""
    method = options.value["method"]
    revision = 1 if callable(method) else get_solver(problem, method).revision
    arguments = compute_hash(problem.__name__, revision, _get_initial_hash(options))
    instance_hash = _get_initial_hash(instance)
    key = compute_hash(arguments, instance_hash, header["label"], header["seed"], history)
    header = {"key": key, **header, "method": get_method_name(method), "arguments": arguments}
    header["instance_hash"] = instance_hash
    if revision > 1:
        header["revision"] = revision
    return Task(instance, options, header)


def _execute_tasks(
    problem: ModuleType, history: bool, job_count: int, address: str | None, tasks: dict[str, Task]
) -> executors.Outcomes:
    """Execute `tasks` locally, or on the cluster at `address`."""
    if is_inside_run.get():  # the outer study already occupies the workers
        job_count = 1
        address = None
    prepare = functools.cache(serialize_value if address or job_count != 1 else refresh_value)
    calls: dict[str, Callable] = {
        key: functools.partial(
            execute_run, problem, prepare(instance), prepare(options), header["seed"], history, permlib.__version__
        )
        for key, (instance, options, header) in tasks.items()
    }
    if address and calls:
        return executors.execute_on_cluster(calls, address)
    return executors.execute_locally(calls, job_count)


def _build_error(failures: list[tuple[Task, Record]], run_count: int) -> Exception:
    """Return an error that names the first few failures, with a traceback if the first involves user code."""
    template = "{label} on {instance} with seed {seed}: {error}"
    causes = "; ".join(template.format_map(task.header | outcome) for task, outcome in failures[:3])
    task, outcome = failures[0]
    error = outcome.get("type", RuntimeError)(f"{len(failures)} of {run_count} runs failed, such as {causes}")
    if "traceback" in outcome and task.instance.user_modules | task.options.user_modules:
        error.add_note(outcome["traceback"])
    return error


def _complete_tasks(
    problem: ModuleType, tasks: dict[str, Task], path: Path | None, execute: Callable
) -> Iterator[tuple[str, Record]]:
    """Yield the key and record of each task: first those that are valid in `path`, then the new ones."""
    records = storage.read_appendable(path) if path else {}
    stale_labels = find_stale_labels(problem, [(tasks[key], records[key]) for key in tasks if key in records], execute)
    # The same settings are stale for the seeds and instances that this study does not request, too.
    settings = {
        (header["label"], header["arguments"]) for *_, header in tasks.values() if header["label"] in stale_labels
    }
    stale_keys = defaultdict(list)  # by label: its stored runs are replaced only when a new one succeeds
    for key, record in records.items():
        if (record["label"], record.get("arguments")) in settings:
            stale_keys[record["label"]].append(key)
        else:
            yield key, record
    pending = {key: tasks[key] for key in tasks if key not in records or records[key]["label"] in stale_labels}
    failures = []
    is_visible = is_interactive() or "PERMLIB_PROGRESS" in os.environ
    initial = len(tasks) - len(pending)
    with contextlib.closing(execute(pending)) as outcomes:
        bar = tqdm(
            outcomes, total=len(tasks), initial=initial, unit="run", leave=False, delay=1, disable=not is_visible
        )
        for key, outcome in bar:
            if "error" in outcome:
                failures.append((tasks[key], outcome))
                continue
            record = tasks[key].header | outcome
            yield key, record
            if path:
                replaced_keys = stale_keys.pop(record["label"], None)
                storage.append_record(path, record | ({"replaces": replaced_keys} if replaced_keys else {}))
    if failures:
        raise _build_error(failures, len(tasks))


def _build_table(tasks: dict[str, Task], records: dict[str, Record]) -> pd.DataFrame:
    """Return the completed runs in the order of `tasks`."""
    return storage.build_run_table(records[key] | task.header for key, task in tasks.items() if key in records)


def run(
    problem: ModuleType,
    instances: Iterable[Any],
    methods: Methods,
    seeds: Iterable[int] | int = (0,),
    *,
    file: PathLike | None = None,
    workers: int | None = None,
    describe: Callable[[Any], Mapping[str, Any]] | None = None,
    history: bool = False,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Solve every instance with every method and seed.

    Parameters
    ----------
    problem
        A problem package, such as `permlib.sensor_rotation`, or `permlib.evolve` for problems of your own.
    instances
        Its instances, paths for its ``read``, or names for its ``load``. Their names must differ.
    methods
        Names from its ``METHODS``, or functions ``(instance, seed, **parameters)`` that return a solution, which
        ``evaluate`` then scores. Or labels for those, with parameters if need be:
        ``{"mine": function, "short": {"method": "es-trmp", "iterations": 100}}``. Or a function that gives all that
        for an instance, as for a time limit that depends on its size.
    seeds
        One run is made with each. A number n stands for the seeds 0 to n - 1.
    file
        Where to append each run as it ends. A stored run is reused if its instance, parameters, seed and method
        are unchanged, including the code and data of your functions. As a check, the stored solutions are evaluated
        again and the shortest run of each label is repeated. If either differs, that label is run again.
    workers
        How many processes; by default one per core. The results do not depend on it.
    describe
        A function from an instance to further columns, such as its size or a bound.
    history
        Whether to keep each run's convergence history, with the times that `plot_anytime` needs.
    scheduler
        The address of a Dask scheduler, whose workers then execute the runs; by default ``PERMLIB_SCHEDULER``, if set.

    Returns
    -------
    One row per run, in the order asked for: ``instance``, ``label``, ``method``, ``seed``, ``objective``,
    ``iterations``, ``seconds``, ``parameters`` and ``solution``. If runs fail, the others are finished and
    stored first, and then an error names the failures. Its attribute ``runs`` has the completed runs, as has that of
    a ``KeyboardInterrupt``.

    Examples
    --------
    >>> from permlib import sensor_rotation as rotation, study
    >>> runs = study.run(rotation, ["example", "small"], ["es-trmp"], seeds=range(3), workers=1)
    >>> runs.groupby("instance").size().to_dict()
    {'example': 3, 'small': 3}
    >>> def keep_order(instance, seed):
    ...     return range(instance.covers)
    >>> study.run(rotation, ["example"], [keep_order], workers=1)[["label", "solution"]].values.tolist()
    [['keep_order', [0, 1, 2]]]
    """
    factory: Any = is_method_factory(methods) and methods
    labels = {} if factory else normalise_methods(problem, methods)
    if isinstance(seeds, Integral | int):
        seeds = range(check_integer("the number of seeds", seeds, 1))
    seeds = [check_integer("a seed", seed) for seed in seeds]
    job_count = -1 if workers is None else check_integer("workers", workers, 1)

    tasks = {}
    options: dict[Any, Dependencies] = {}
    for instance in map(Dependencies, _load_instances(problem, instances)):
        description = describe(instance.value) if describe else {}
        for name in description.keys() & storage.RESERVED_FIELDS:
            raise ValueError(f"describe gives {name!r}, which is a field of every run; call it 'instance_{name}'")
        if factory or not options:
            labels = normalise_methods(problem, factory(instance.value)) if factory else labels
            options = {label: Dependencies(value) for label, value in labels.items()}
        for label in options:
            for seed in seeds:
                header = {"instance": instance.value.name, "label": label, "seed": seed, **description}
                task = _create_task(problem, instance, options[label], history, header)
                tasks[task.header["key"]] = task

    address = scheduler or os.environ.get("PERMLIB_SCHEDULER")
    execute = functools.partial(_execute_tasks, problem, history, job_count, address)
    records: dict[str, Record] = {}
    try:
        records.update(_complete_tasks(problem, tasks, normalize_path(file) if file else None, execute))
    except BaseException as error:
        error.runs = _build_table(tasks, records)  # type: ignore[attr-defined]
        raise
    finally:
        for inputs in {
            inputs for task in tasks.values() for inputs in (task.instance, task.options) if inputs.user_modules
        }:
            _initial_hashes[Dependencies(inputs.value).digest] = _get_initial_hash(inputs)
    return _build_table(tasks, records)
