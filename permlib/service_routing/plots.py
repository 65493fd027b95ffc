"""The figures of chapter 6."""

import itertools
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from permlib.service_routing import tables
from permlib.service_routing.bounds import compute_ideal_starts
from permlib.service_routing.instances import load
from permlib.service_routing.moves import Moves
from permlib.service_routing.problem import Instance, Solution, evaluate, service_starts
from permlib.study import storage
from permlib.study.plotting.diagrams import draw_boxes, plot_bound_gaps, plot_lists, plot_routes
from permlib.study.plotting.layout import (
    add_figure_legend,
    create_panels,
    get_axes,
    get_grid_shape,
    iterate_panels,
    label_rows,
)
from permlib.study.plotting.style import BLUE, GREEN, GREY, INK, LIGHT, ORANGE, PALE, PINK, RED, SKY, WIDTH

ROUTE_COLOURS = [BLUE, ORANGE, GREEN, PINK, SKY, GREY]
PARENT_COLOURS = {"from the mother": BLUE, "from the father": ORANGE}
GAP_LABEL = "best $f_c$ above the bound (%)"


def _format_objectives(instance: Instance, solution: Solution) -> str:
    objectives = evaluate(instance, solution)
    return f"$f_c$ = {objectives.fc:.2f}, $f_r$ = {objectives.fr:.3f}"


def plot_solution(instance: Instance, solution: Solution, ax: Axes | None = None) -> Axes:
    """A map of the routes. The return arcs, which have no cost, are dotted.

    Parameters
    ----------
    instance
        The customers and the fleet. It must have coordinates.
    solution
        For each vehicle, its customers in order, with the depot left out. It must be feasible.
    ax
        Where to draw; by default in a new figure. It is returned.

    Examples
    --------
    >>> from permlib import service_routing as routing
    >>> instance = routing.Instance(
    ...     demand=[0, 1, 1], ready=[0, 0, 10], due=[99, 20, 30], service=[0, 5, 5],
    ...     capacity=9, vehicles=1, coordinates=[[0, 0], [3, 4], [6, 8]],
    ... )
    >>> ax = routing.plot_solution(instance, [[1, 2]])
    >>> ax.get_title()
    '$f_c$ = 20.00, $f_r$ = 0.250'
    """
    title = _format_objectives(instance, solution)
    ax = plot_routes(instance.coordinates, solution, ax)
    ax.set_title(title)
    return ax


def plot_waits(instance: Instance, solution: Solution, ax: Axes | None = None) -> Axes:
    """A row for each customer, route by route: its window, its wait, and the start of its service.

    Parameters
    ----------
    instance
        The customers and the fleet. The horizontal axis is in its unit of time.
    solution
        For each vehicle, its customers in order, with the depot left out. It must be feasible.
    ax
        Where to draw; by default in a new figure. It is returned.

    Examples
    --------
    >>> from permlib import service_routing as routing
    >>> instance = routing.load("example-objectives")
    >>> ax = routing.plot_waits(instance, [[1, 2, 3]])
    >>> ax.get_title("left")
    '$f_c$ = 85.00, $f_r$ = 0.533'
    """
    title = _format_objectives(instance, solution)
    routes = list(filter(len, solution))
    order = np.concatenate(routes)
    starts = service_starts(instance, solution)[order]
    rows = np.arange(len(order))
    has_labels = instance.customers <= 30
    ax = get_axes(ax, min(6.5, 1.5 + 0.17 * len(order)))
    ready = instance.ready[order]
    due = instance.due[order]
    due = np.minimum(due, due[np.isfinite(due)].max(initial=starts.max()))  # an infinite window ends at the right edge
    ax.barh(rows, due - ready, 0.7, ready, color=PALE, label="window")
    ax.barh(rows, starts - ready, 0.7, ready, color=RED, label="wait")
    for index, route_rows in enumerate(np.split(rows, np.cumsum(list(map(len, routes)))[:-1])):
        label = "" if index else "start of service"
        ax.plot(starts[route_rows], route_rows, "o-", color=BLUE, lw=0.8, ms=4 if has_labels else 2, label=label)
        ax.axhline(route_rows[0] - 0.5, color=GREY, lw=0.5, visible=index > 0)
    label_rows(ax, order, 0.6, fontsize=8)
    if not has_labels:
        ax.set_yticks([])
    ax.set(xlabel="time", ylabel="customer, by route", xlim=(instance.ready[0], None))
    ax.set_title(title, loc="left")
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0, columnspacing=1)
    return ax


def _draw_locations(points: Any, served: Collection[int], marked: Collection[int], ax: Axes) -> None:
    """Draw the depot as a star and the customers as circles: yellow if `marked`, and otherwise grey unless `served`."""
    ax.plot(*points[0], "*", color=INK, ms=12, zorder=4)
    for customer, (x, y) in enumerate(points[1:], start=1):
        colour = INK if customer in served or customer in marked else "#AAAAAA"
        ax.plot(x, y, "o", ms=11, mec=colour, mfc="#F0E442" if customer in marked else "white", mew=0.7)
        ax.text(x, y, str(customer), color=colour, ha="center", va="center_baseline", fontsize=7)
    ax.set(xticks=[], yticks=[], aspect="equal", xmargin=0.08, ymargin=0.08)
    ax.spines[:].set(visible=True, color=PALE)


def _draw_arc(points: Any, origin: int, destination: int, ax: Axes, **properties: Any) -> None:
    arrow = {"arrowstyle": "-|>", "shrinkA": 5, "shrinkB": 5, "mutation_scale": 9, "lw": 1.2} | properties
    ax.annotate("", points[destination], points[origin], arrowprops=arrow, zorder=1)


def _get_parent_colour(route: Sequence[int], marked: Collection[int], parents: Sequence[Solution]) -> str:
    """Return the colour of the parent with the most similar route.

    That is `route` itself, or else the shortest route that shares the most unmarked customers with it.
    """
    inherited = set(route) - set(marked)
    mother, father = (
        max((list(other) == list(route), len(inherited & set(other)), -len(other)) for other in parent)
        for parent in parents
    )
    return PARENT_COLOURS["from the mother" if mother >= father else "from the father"]


def plot_map(
    instance: Instance,
    routes: Solution,
    marked: Collection[int] = (),
    parents: Sequence[Solution] = (),
    ax: Axes | None = None,
) -> Axes:
    """Draw a small map of a partial solution without its return arcs, titled with the f_c of its customers.

    The `marked` customers are yellow. With two `parents`, a route has the colour of the one that it comes from.
    """
    ax = get_axes(ax, 3, width=3)
    for route, colour in zip(routes, itertools.cycle(ROUTE_COLOURS)):
        if parents:
            colour = _get_parent_colour(route, marked, parents)
        for arc in pairwise([0, *route]):
            _draw_arc(instance.coordinates, *arc, ax, color=colour)
    served = set(itertools.chain(*routes))
    _draw_locations(instance.coordinates, served, marked, ax)
    cost = Moves(instance).cost(routes)
    title = f"$f_c$ = {cost:.0f}" if cost < np.inf else "infeasible"
    unserved = set(marked) - served
    ax.set_title(f"{title}, {len(unserved)} left out" if unserved else title)
    return ax


def plot_steps(
    instance: Instance,
    solutions: Mapping[str, Solution],
    marked: Collection[int] = (),
    parents: Sequence[Solution] = (),
) -> Axes:
    """Call `plot_map` for each of `solutions`, whose keys are titles."""
    width, height = np.ptp(np.asarray(instance.coordinates), axis=0)
    row_count, column_count = shape = get_grid_shape(len(solutions))
    side = min(3, WIDTH / column_count)
    for ax, routes in iterate_panels(solutions, row_count * (side * height / width + 0.3), column_count * side, shape):
        plot_map(instance, routes, marked, parents, ax).title.set_fontsize(9)
    if parents:
        add_figure_legend(ax, [Line2D([], [], color=colour, label=name) for name, colour in PARENT_COLOURS.items()])
    return ax


def plot_waiting(instance: Instance, solution: Solution, ax: Axes | None = None) -> Axes:
    """Call `plot_map`, and add a red disc around each customer whose area is proportional to its waiting time."""
    ax = plot_map(instance, solution, ax=ax)
    waits = (service_starts(instance, solution) - instance.ready)[1:]
    max_window = (instance.due - instance.ready)[1:].max()
    areas = np.where(waits > 0, 121 + 900 * waits / max_window, 0)  # in square points; the customer's circle hides 121
    x, y = np.asarray(instance.coordinates)[1:].T
    ax.scatter(x, y, areas, color=RED, alpha=0.45, lw=0, zorder=0)
    return ax


def plot_shares(instance: Instance, mixtures: Mapping[str, Mapping[tuple, float]], marked: Collection[int]) -> Axes:
    """Draw a map of each LP solution in `mixtures`, which maps routes to their values. Fractional arcs are dashed."""
    integral: dict = {"color": BLUE, "label": "used"}
    fractional: dict = {"color": RED, "ls": "--", "label": "in part"}
    for ax, values in iterate_panels(mixtures, 2.3):
        flows: Counter = Counter()
        for route, value in values.items():
            flows.update(dict.fromkeys(pairwise([0, *route]), value))
        for (origin, destination), flow in flows.items():
            _draw_arc(instance.coordinates, origin, destination, ax, **integral if flow > 1 - 1e-6 else fractional)
        _draw_locations(instance.coordinates, range(instance.customers + 1), marked, ax)
    add_figure_legend(ax, [Line2D([], [], **integral), Line2D([], [], **fractional)])
    return ax


def plot_push(instance: Instance, before: Sequence[int], after: Sequence[int], latest: Mapping[int, float]) -> Axes:
    """Draw a route's timeline `before` an insertion, with the slack to each `latest` start, and `after` it."""
    upper, lower = create_panels(2, 1, 4.8, sharex=True)
    old_starts: dict[int, float] = {}
    for ax, route in ((upper, before), (lower, after)):
        departure, previous_row = instance.ready[0], -0.7
        for previous, customer in pairwise([0, *route]):
            row = list(after).index(customer)
            ready = instance.ready[customer]
            arrival = departure + instance.times[previous, customer]
            start = max(arrival, ready)
            ax.barh(row, instance.due[customer] - ready, 0.8, ready, color=PALE, label="window")
            ax.plot([departure, arrival], [previous_row, row], color=BLUE, lw=1, label="travel")
            ax.plot([arrival, start], [row, row], ":", color=BLUE, label="idle")
            ax.barh(row, instance.service[customer], 0.2, start, color=BLUE, label="service")
            departure, previous_row = start + instance.service[customer], row
            if customer not in before:
                continue
            ax.plot(latest[customer], row, "|", color=INK, ms=18, mew=2, label="latest start")
            old_start = old_starts.setdefault(customer, start)
            name, end, colour = ("slack", latest[customer], GREEN) if ax is upper else ("push", start, RED)
            if end > old_start:
                bar = ax.barh(row - 0.27, end - old_start, 0.2, old_start, color=colour)
                ax.bar_label(bar, [f"{name} {end - old_start:g}"], padding=4, fontsize=8)
        label_rows(ax, after)
        ax.set(ylabel="customer", ylim=(len(after) - 0.4, -0.7), xlim=(instance.ready[0], 1.12 * max(latest.values())))
        ax.set_title(f"the route {list(route)}", loc="left")
    lower.set_xlabel("time")
    handles = {handle.get_label(): handle for handle in upper.get_legend_handles_labels()[0]}
    add_figure_legend(upper, handles.values())
    return ax


def plot_bounds(instance: Instance, solution: Solution, ax: Axes | None = None) -> Axes:
    """Draw the k-th service start for each k: its lower bounds by LB1 and LB2, and its value in `solution`."""
    ax = get_axes(ax, 1.2 + 0.3 * instance.customers)
    rows = range(instance.customers)
    previous = np.zeros(instance.customers)
    for name, starts, colour in (
        ("LB1: nobody waits", np.sort(instance.ready[1:]), PALE),
        ("LB2: a queue for the vehicles", compute_ideal_starts(instance), SKY),
        ("the solution", np.sort(service_starts(instance, solution)[1:]), RED),
    ):
        lengths = starts - previous
        labels = [f"{length:g}" if length else "" for length in lengths]
        draw_boxes(
            ax, rows, previous, lengths, labels, 0.7, fontsize=8, color=colour, label=f"{name} ({starts.sum():g})"
        )
        previous = starts
    label_rows(ax, range(1, instance.customers + 1), 0.6)
    ax.set(xlabel="start of service", ylabel="service, in order of time")
    ax.legend(loc="upper right")
    return ax


def plot_ideal_fleet() -> Axes:
    """Figure 6.1: the schedule behind LB2 for Table 6.1, and one in which customer 3 does not wait."""
    example = load("example-bound")
    service = 20  # the example's minimum service time
    travel_time = 1  # its minimum travel time
    upper, lower = create_panels(2, 1, 3.6, sharex=True)
    for ax, letter, routes in ((upper, "a", [[1, 3, 5], [2, 4]]), (lower, "b", [[3, 1, 5], [2, 4]])):
        total = 0.0
        for vehicle, route in enumerate(routes):
            start = -np.inf
            for customer in route:
                start = max(example.ready[customer], start + service + travel_time)
                total += start
                label = f"customer {customer} at {start:g}"
                draw_boxes(ax, vehicle, start, service, [label], 0.7, fontsize=9, color=LIGHT, ec=INK, lw=0.8)
        ax.set(yticks=[0, 1], ylabel="vehicle", ylim=(1.5, -0.5), xlim=(0, 80))
        ax.set_title(f"({letter}) the starts add up to {total:g}", loc="left")
    ax.set_xlabel("time")
    return ax


def plot_objectives() -> Axes:
    """Figure 6.2: two routes for Table 6.2, of which each is better in one objective."""
    example = load("example-objectives")
    upper, lower = create_panels(2, 1, 3.6, sharex=True)
    for ax, name, route in ((upper, "X", [1, 2, 3]), (lower, "Y", [2, 3, 1])):
        plot_waits(example, [route], ax).set_ylabel("customer")
        ax.set_title(f"solution {name}: {ax.get_title('left')}", loc="left")
    upper.set_xlabel("")
    lower.get_legend().remove()
    return ax


def plot_starts(runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Figure 6.4: the runs on C109 from a greedy and from a random first population."""
    ax = get_axes(ax)
    for start, colour, published_generations, published_costs in (
        ("greedy", BLUE, [0, 200_000], [40028.25, 37448.92]),
        ("random", ORANGE, [0, 500_000], [47137.75, 37620.08]),
    ):
        for index, history in enumerate(runs.loc[runs["label"] == f"{start} start", "history"]):
            label = "" if index else f"{start} start"
            ax.step(history["iteration"], history["objective"], where="post", c=colour, lw=0.7, alpha=0.6, label=label)
        label = f"published, {start}"
        ax.plot(published_generations, published_costs, "D", color=colour, mec=INK, clip_on=False, label=label)
    ax.set(xscale="symlog", xlabel="generation", ylabel="best $f_c$ on C109 (stretched scale)", xlim=(0, None))
    ax.set_yscale("function", functions=(lambda fc: np.log(np.maximum(1, fc - 37_000)), lambda y: 37_000 + np.exp(y)))
    ax.set(yticks=[37_400, 37_600, 38_000, 39_000, 41_000, 45_000, 50_000], ylim=(37_330, 52_000))
    ax.legend()
    return ax


def plot_excess(runs: pd.DataFrame) -> Axes:
    """Draw our average minus the published one on the 37 instances with 100 customers."""
    upper, lower = create_panels(2, 1, 4.4, sharex=True)
    for ax, objective, label in ((upper, "fc", "$f_c$ (%)"), (lower, "fr", "$f_r$")):
        excess = tables.compute_excess(runs, objective)
        ax.bar(excess.index, excess, color=np.where(excess > 0, ORANGE, BLUE))
        ax.axhline(0, color=INK, lw=0.8)
        ax.set_ylabel(label)
    upper.set_title("our average less the published one; below zero is better")
    ax.tick_params(axis="x", labelrotation=90, labelsize=8)
    ax.margins(x=0.01)
    return ax


def plot_gaps(runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw the gap of the best run for f_c on each instance with 100 customers to the bounds."""
    best = tables.large_results(runs, "fc")[tables.OURS, "best"]
    printed = tables.bounds_of(runs, "printed")
    defined = tables.bounds_of(runs, "defined")
    bounds = {"LB1": defined["LB1"], "LB2 as printed": printed["LB2"], "LB2 as defined": defined["LB2"]}
    ratios = pd.DataFrame(bounds, best.index).rdiv(best, axis=0)
    return plot_bound_gaps(ratios, "x_o", [GREY, RED, BLUE], ax, size=6, ylabel=GAP_LABEL, threshold=0.1)


def plot_certificates(runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw the gap of the best f_c in `runs` on each instance to LB2 and to the set-partitioning bound."""
    partitioning = tables.partition_bounds(runs)["LB2"]
    bounds = {"LB2": tables.bounds_of(runs, "defined")["LB2"], "with set partitioning": partitioning}
    best = tables.summarise_runs(runs)["best"].xs("fc", level="objective").groupby("instance").min()
    ratios = pd.DataFrame(bounds).rdiv(best, axis=0).loc[partitioning.index]
    return plot_bound_gaps(ratios, "xo", [GREY, INK], ax, size=5, ylabel=GAP_LABEL, threshold=0.1)


FIGURES = {
    "fig_6_1": plot_ideal_fleet,
    "fig_6_2": plot_objectives,
    "fig_6_3": lambda: plot_lists([[9, 2, 12, 5], [4, 11, 7], [1, 8, 3], [10, 6]], "r"),
    "fig_6_4": lambda: plot_starts(storage.stored("service_routing")),
    "fig_6_excess": lambda: plot_excess(storage.stored("service_routing")),
}
