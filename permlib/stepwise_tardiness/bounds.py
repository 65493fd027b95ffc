"""A lower bound on the total cost, and an exact method.

Both maximise *savings*. The saving of a job is its highest cost minus its actual cost.
"""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np
lazy from scipy import optimize, sparse

from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.solver import Solver
from permlib.stepwise_tardiness.kernels import compute_cost_tolerance
from permlib.stepwise_tardiness.problem import Instance, compute_standalone_costs, evaluate, remove_offsets
from permlib.stepwise_tardiness.thesis import solve_hdde
from permlib.validation.arguments import Floats, Ints
from permlib.validation.time_offsets import is_large_offset

MAX_PERIODS = 200
MAX_EXACT_JOBS = 30
MAX_STATES = 2_000_000
STATES_PER_BATCH = 50_000  # sorted between two checks of the time limit


def compute_savings(instance: Instance, ends: Floats) -> Floats:
    """The saving of each job at each of the completion times in its row of `ends`."""
    rows = zip(instance.due + instance.grace, instance.costs, ends, strict=True)
    return np.array([costs[-1] - np.append(0.0, costs)[due.searchsorted(times)] for due, costs, times in rows])


def compute_standalone_bound(instance: Instance) -> float:
    """The total cost if each job had its own machine."""
    return float(compute_standalone_costs(instance).sum())


def _compute_preemptive_savings(instance: Instance) -> float:
    """An upper bound on the total saving of the jobs of positive length, if they may be preempted."""
    dates = np.unique(np.append(instance.due + instance.grace, instance.release))
    edges = dates[np.linspace(0, len(dates) - 1, min(len(dates), MAX_PERIODS + 1)).round().astype(int)]
    release = instance.release[:, None]
    processing = instance.processing[:, None]
    savings = compute_savings(instance, np.maximum(np.nextafter(edges[:-1], np.inf), release + processing))
    savings *= (edges[1:] > release) & (processing > 0)
    if not savings.any():
        return 0.0

    # A variable is the fraction of a job that is processed in a period. Each job and each period has a constraint.
    jobs, periods = savings.nonzero()
    loads = processing / processing.max()
    lengths = np.diff(edges) / processing.max()
    rows = np.append(jobs, instance.jobs + periods)
    columns = np.tile(np.arange(len(jobs)), 2)
    limits = np.append(np.ones(instance.jobs), lengths)
    usage = sparse.csr_array((np.append(np.ones(len(jobs)), loads[jobs]), (rows, columns)), (len(limits), len(jobs)))
    result = optimize.linprog(-savings[jobs, periods] / savings.max(), usage, limits)

    # Any non-negative duals of the periods give a valid bound, so the LP solver's tolerances cannot invalidate it.
    duals = np.maximum(0.0, -result.ineqlin.marginals[instance.jobs :]) * savings.max()
    return (savings - duals * loads).max(axis=1, initial=0).sum() + duals @ lengths


def lower_bound(instance: Instance) -> float:
    """The minimum cost if jobs could be split, and each part paid its share of the cost for its own completion time.

    Time is divided into periods at the release and due dates, or at 200 of them. A part that is processed in a period
    belongs to a job that ends after the period's start. Assigning parts to periods is a transportation problem.

    Parameters
    ----------
    instance
        The jobs.

    Returns
    -------
    float
        A total that no schedule can beat, in the unit of the costs.

    Examples
    --------
    >>> from permlib import stepwise_tardiness as tardiness
    >>> instance = tardiness.Instance([2, 2], [0, 0], due=[[2], [2]], costs=[[3], [5]])
    >>> tardiness.lower_bound(instance)  # only one job can be on time
    3.0
    """
    instance, offsets = remove_offsets(instance)
    # A job of length zero uses no period, and has its standalone cost.
    costs = np.where(instance.processing > 0, instance.costs[:, -1], compute_standalone_costs(instance))
    bound = costs.sum() - _compute_preemptive_savings(instance)
    if (instance.costs % 1 == 0).all():  # then the optimum is an integer too
        bound = math.ceil(bound - 1e-6 - 1e-12 * instance.costs.sum())
    else:
        bound -= compute_cost_tolerance(instance)
    return float(max(compute_standalone_bound(instance), bound) + offsets.sum())


class States(NamedTuple):
    """Partial schedules of equal length, one in each row. The exact method and the beam search extend them."""

    sequences: np.ndarray
    job_sets: np.ndarray  # exact method: a bit mask of the scheduled jobs; beam search: a row that flags the candidates
    ends: Floats
    savings: Floats


def create_root_state(job_set: Any) -> States:
    """The empty schedule."""
    return States(np.zeros((1, 0), np.uint8), np.array([job_set]), np.zeros(1), np.zeros(1))


def find_undominated(groups: Ints, ends: Floats, savings: Floats) -> Ints:
    """The indices of the states that save more than every other state of their group that ends no later."""
    order = np.lexsort((-savings, ends, groups))
    _, ranks = np.unique(savings, return_inverse=True)
    keys = (groups << 32 | ranks)[order]  # with the group in the high bits, one running maximum serves all groups
    return order[np.diff(np.maximum.accumulate(keys), prepend=-1) > 0]


def complete_order(sequence: np.ndarray, job_count: int) -> Ints:
    """`sequence`, followed by the jobs that it omits."""
    return np.append(sequence, np.setdiff1d(np.arange(job_count), sequence))


def _extend_states(instance: Instance, states: States, best_saving: float, run: Run) -> States:
    """The undominated states with one more job that might still save more than `best_saving`."""
    ends = np.maximum(states.ends, instance.release[:, None]) + instance.processing[:, None]  # job x state
    gains = compute_savings(instance, ends)
    gains *= states.job_sets >> np.arange(instance.jobs)[:, None] & 1 == 0
    jobs, parents = np.nonzero((gains > 0) & (states.savings + gains.sum(axis=0) > best_saving))
    if len(jobs) > MAX_STATES:
        raise ValueError(f"no optimum was proved within {MAX_STATES:,} states; the default method gives a good order")
    job_sets = states.job_sets[parents] | 1 << jobs
    ends = ends[jobs, parents]
    savings = states.savings[parents] + gains[jobs, parents]

    batch_count = len(jobs) // STATES_PER_BATCH | 1  # odd, so that the remainder depends on all bits of a set
    batch_indices = job_sets % batch_count
    batches = []
    for batch in range(batch_count):
        if run.should_stop:
            raise ValueError("no optimum was proved within the time limit; the default method gives a good order")
        rows = np.flatnonzero(batch_indices == batch)
        batches.append(rows[find_undominated(job_sets[rows], ends[rows], savings[rows])])
    kept = np.concatenate(batches)
    kept = kept[job_sets[kept].argsort(kind="stable")]
    sequences = np.column_stack([states.sequences[parents[kept]], jobs[kept].astype(np.uint8)])
    return States(sequences, job_sets[kept], ends[kept], savings[kept])


def solve_exact(instance: Instance, run: Run) -> tuple[Ints, float]:
    """Dynamic programming over sets of jobs. It proves its answer optimal, or raises a ValueError.

    A state is a sequence of jobs that each have a positive saving; the other jobs can follow in any order. A state is
    pruned if another with the same jobs ends no later and saves no less, or if it could not beat a short run of HDDE
    even with each remaining job as the next.
    """
    if instance.jobs > MAX_EXACT_JOBS:
        raise ValueError(f"the exact method takes up to {MAX_EXACT_JOBS} jobs, not {instance.jobs}")
    incumbent = Solver(solve_hdde, Instance, evaluate)(instance, iterations=20)
    if is_large_offset(instance.costs.max(), incumbent.objective):  # such costs would cause rounding errors in savings
        instance = dataclasses.replace(instance, costs=instance.costs.clip(max=2 * incumbent.objective))
    max_cost = instance.costs[:, -1].sum()
    best_sequence = incumbent.solution
    best_saving = max_cost - incumbent.objective
    states = create_root_state(0)
    while len(states.ends):
        if states.savings.max() > best_saving:
            best_saving = states.savings.max()
            best_sequence = states.sequences[states.savings.argmax()]
        run.iterations += len(states.ends)
        states = _extend_states(instance, states, best_saving, run)
    return complete_order(best_sequence, instance.jobs), max_cost - best_saving
