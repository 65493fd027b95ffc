"""Ruin operators for linked routes.

Each removes items from `routes`, writes their nodes into `unassigned` in the order of removal, and returns their count.
"""

from permlib.evolve.operators.linked_routes import UNASSIGNED, LinkedRoutes, count_routes, get_item_at, unlink_item
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.rng import Rng, random_float, random_index
from permlib.validation.arguments import Ints


@njit_inline
def unlink_random_item(routes: LinkedRoutes, head: int, rng: Rng) -> int:
    """Remove a random item from the route `head`, and return it."""
    item = get_item_at(routes, head, random_index(routes[head].size, rng))
    unlink_item(routes, item)
    return item


@njit_inline
def draw_nonempty_route(routes: LinkedRoutes, rng: Rng) -> int:
    """A random route among those that have an item. There must be one."""
    head = random_index(count_routes(routes), rng)
    while routes[head].size == 0:
        head = random_index(count_routes(routes), rng)
    return head


@njit_no_refcount
def remove_from_one_route(routes: LinkedRoutes, unassigned: Ints, min_route_size: int, rng: Rng) -> int:
    """Remove from one to all but one of the items of a random route, and leave at least `min_route_size`."""
    head = draw_nonempty_route(routes, rng)
    size = routes[head].size
    count = min(1 + random_index(size - 1, rng), size - min_route_size)
    for index in range(count):
        unassigned[index] = unlink_random_item(routes, head, rng)
    return count


@njit_no_refcount
def remove_random_items(
    routes: LinkedRoutes, unassigned: Ints, attempt_count: int, min_route_size: int, rng: Rng
) -> int:
    """`attempt_count` times, remove a random item of a random route, if that leaves `min_route_size` items."""
    item_count = len(routes) - count_routes(routes)
    count = 0
    for _ in range(min(attempt_count, item_count)):
        head = draw_nonempty_route(routes, rng)
        if routes[head].size > min_route_size:
            unassigned[count] = unlink_random_item(routes, head, rng)
            count += 1
    return count


@njit_no_refcount
def remove_segment(routes: LinkedRoutes, unassigned: Ints, rng: Rng) -> int:
    """Remove the items from one random position of a random route to another. If that is all, the first stays."""
    head = draw_nonempty_route(routes, rng)
    size = routes[head].size
    one = random_index(size, rng)
    other = random_index(size, rng)
    start = min(one, other)
    stop = max(one, other) + 1
    if stop - start == size:
        start += 1
    item = get_item_at(routes, head, start)
    for index in range(stop - start):
        unlink_item(routes, item)
        unassigned[index] = item
        item = routes[item].next
    return stop - start


@njit_no_refcount
def remove_strings(
    routes: LinkedRoutes, unassigned: Ints, nearest_locations: Ints, mean_count: float, max_length: int, rng: Rng
) -> int:
    """Remove about `mean_count` items, as *strings* of at most `max_length` consecutive items from different routes.

    Each string contains the first of `nearest_locations` in its route, so the gaps are close together. No route may be
    stale beforehand, because that flag marks the routes that have lost a string.
    """
    route_count = count_routes(routes)
    mean_route_size = (len(routes) - route_count) / route_count
    length_limit = max(1.0, min(max_length, mean_route_size))
    # On average (1 + string_limit) / 2 strings have (1 + length_limit) / 2 items each, which makes `mean_count`.
    string_limit = max(0.0, 4 * mean_count / (1 + length_limit) - 1)
    remaining_strings = 1 + int(random_float(rng) * string_limit)
    count = 0
    for location in nearest_locations:
        item = route_count + location - 1
        head = routes[item].route
        if head == UNASSIGNED or routes[head].stale:
            continue
        remaining_items = 1 + int(random_float(rng) * min(length_limit, routes[head].size))
        for _ in range(random_index(remaining_items, rng)):  # go back to where the string starts
            if routes[item].previous != head:
                item = routes[item].previous
        while remaining_items > 0 and item != head:
            unlink_item(routes, item)
            unassigned[count] = item
            count += 1
            remaining_items -= 1
            item = routes[item].next
        remaining_strings -= 1
        if remaining_strings == 0:
            break
    return count
