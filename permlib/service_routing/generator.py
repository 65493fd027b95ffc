"""New instances similar to Solomon's, which need no download."""

import math

import numpy as np

from permlib.evolve.runtime.rng import create_stable_sampler
from permlib.service_routing.problem import Instance
from permlib.validation.arguments import Floats, Ints, check_integer, check_positive
from permlib.validation.routing import DEPOT, MAX_CUSTOMERS, compute_euclidean_distances

SIDE = 70
MAX_DEMAND = 30
SERVICE = 10.0
CUSTOMERS_PER_VEHICLE = 7
CAPACITY_FACTOR = 1.25  # the capacity, relative to the largest demand of a sector


def _compute_visit_times(sectors: list[Ints], times: Floats, service: Floats) -> Floats:
    """The arrival time at each customer on the nearest-neighbour route of its sector."""
    visit_times = np.zeros(len(times))
    for sector in sectors:
        unvisited = list(sector)
        origin = DEPOT
        while unvisited:
            destination = unvisited.pop(times[origin, unvisited].argmin())
            visit_times[destination] = visit_times[origin] + service[origin] + times[origin, destination]
            origin = destination
    return visit_times


def generate(customers: int = 50, vehicles: int | None = None, width: float = 90, *, seed: int = 0) -> Instance:
    """A regenerated instance that is guaranteed to be feasible.

    Customers lie at random in a square of side 70 around the depot, with demands of 1 to 30 and a service time of
    10. Each vehicle gets a sector and visits it nearest first. Every window is positioned at random around the
    time of that visit.

    Parameters
    ----------
    customers
        How many there are, up to 10,000.
    vehicles
        The size of the fleet: by default one for seven customers.
    width
        A window is from half to one and a half times as long. A unit of time is that of driving one unit of distance.
    seed
        The same arguments always give the same instance.

    Examples
    --------
    >>> from permlib import service_routing as routing
    >>> routing.generate(customers=20, seed=1)
    <Instance regenerated-n020m03w90i01: 20 customers, 3 vehicles>
    """
    customers = check_integer("customers", customers, 1, MAX_CUSTOMERS)
    width = check_positive("width", width)
    if vehicles is None:
        vehicles = math.ceil(customers / CUSTOMERS_PER_VEHICLE)
    vehicles = check_integer("vehicles", vehicles, 1, MAX_CUSTOMERS)
    draw_uniform = create_stable_sampler(check_integer("seed", seed), customers)
    location_count = customers + 1

    points = (SIDE * draw_uniform(2, location_count).T).round(1)
    points[DEPOT] = SIDE / 2
    demand = np.ceil(MAX_DEMAND * draw_uniform(location_count))
    demand[DEPOT] = 0
    service = np.full(location_count, SERVICE)
    service[DEPOT] = 0
    times = compute_euclidean_distances(points)

    east, north = (points[1:] - points[DEPOT]).T
    by_bearing = 1 + np.arctan2(east, north).argsort(kind="stable")
    sectors = np.array_split(by_bearing, vehicles)
    capacity = np.ceil(CAPACITY_FACTOR * max(demand[sector].sum() for sector in sectors))

    lengths = width * (0.5 + draw_uniform(location_count))
    ready = np.floor(
        np.maximum(0, _compute_visit_times(sectors, times, service) - lengths * draw_uniform(location_count))
    )
    due = np.ceil(ready + lengths) + 1
    due[DEPOT] = np.ceil((due + service + times[:, DEPOT])[1:].max())

    name = f"regenerated-n{customers:03}m{vehicles:02}w{width:g}i{seed:02}"
    return Instance(demand, ready, due, service, capacity, vehicles, points, name=name)
