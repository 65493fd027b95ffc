"""New instances after section 7.5.1, for work without a download. Times are seconds, and distances kilometres."""

import numpy as np

from permlib.evolve.runtime.rng import create_stable_sampler
from permlib.multiobjective_routing.problem import MAX_CUSTOMERS, Instance
from permlib.validation.arguments import check_integer
from permlib.validation.routing import DEPOT, compute_euclidean_distances

CAPACITIES = (60, 20, 5)  # in percent of the way from the largest demand to the total
MINUTE = 60  # seconds
DAY = 480  # minutes
TOWN_COUNT = 6

# For each profile, the windows that a customer may have, in minutes. The last profile has those of all the others.
_BASE_PROFILES = [
    [(0, DAY)],
    [(0, 160), (160, 320), (320, DAY)],
    [(0, 130), (175, 305), (350, DAY)],
    [(0, 100), (190, 290), (380, DAY)],
]
PROFILES = [*_BASE_PROFILES, [window for profile in _BASE_PROFILES for window in profile]]


def generate(customers: int = 50, capacity_class: int = 1, profile: int = 4, *, seed: int = 0) -> Instance:
    """A regenerated instance, with a working day of eight hours. Times are seconds, and distances kilometres.

    Customers lie around six towns, up to 40 km from the depot. A road is 10 to 40% longer than the straight line,
    and is driven at 55 to 75 km/h, differently in each direction. Demands, and service times in minutes, are 10,
    20 or 30.

    Parameters
    ----------
    customers
        How many there are, up to 5,000.
    capacity_class
        0, 1 or 2, for large to small vehicles.
    profile
        0 for no windows; 1 to 3 for a morning, midday or evening window that gets ever shorter; 4 for a mixture.
    seed
        The same seed gives the same instance.

    Examples
    --------
    >>> from permlib import multiobjective_routing as routing
    >>> instance = routing.generate(20, capacity_class=2, profile=1)
    >>> instance.name, instance.customers
    ('regenerated-20-2-1-i00', 20)
    """
    customers = check_integer("customers", customers, 1, MAX_CUSTOMERS)
    capacity_class = check_integer("capacity_class", capacity_class, 0, len(CAPACITIES) - 1)
    profile = check_integer("profile", profile, 0, len(PROFILES) - 1)
    sample = create_stable_sampler(check_integer("seed", seed), customers)
    location_count = customers + 1

    def draw_uniform(low: float, high: float, *shape: int) -> np.ndarray:
        return low + (high - low) * sample(*shape)

    towns = draw_uniform(-22, 22, TOWN_COUNT, 2)
    town_indices = draw_uniform(0, TOWN_COUNT, location_count).astype(int)
    points = (towns[town_indices] + draw_uniform(-6, 6, location_count, 2)).round(1)
    demand = 10 * np.floor(draw_uniform(1, 4, location_count))
    service = 10 * MINUTE * np.floor(draw_uniform(1, 4, location_count))
    windows = MINUTE * np.array(PROFILES[profile], float)
    ready, due = windows[draw_uniform(0, len(windows), location_count).astype(int)].T
    points[DEPOT] = demand[DEPOT] = service[DEPOT] = ready[DEPOT] = 0
    due[DEPOT] = DAY * MINUTE

    distance = (compute_euclidean_distances(points) * draw_uniform(1.1, 1.4, location_count, location_count)).round(1)
    speed = draw_uniform(55, 75, location_count, location_count)
    travel = MINUTE * (60 * distance / speed).round()  # whole minutes
    capacity = np.floor(demand.max() + CAPACITIES[capacity_class] * (demand.sum() - demand.max()) / 100)
    name = f"regenerated-{customers}-{capacity_class}-{profile}-i{seed:02}"
    return Instance(demand, ready, due, service, capacity, distance, travel, coordinates=points, name=name)
