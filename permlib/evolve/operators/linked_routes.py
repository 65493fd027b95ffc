"""Solutions that partition items into ordered routes.

*Linked routes* are one flat array of nodes: first the heads of the routes, then the items. Each route is a circular
doubly linked list through its head. An item is therefore inserted or removed in constant time, a problem stores its
data about an item in the item's node, and a solution is copied as one block of memory.

A route is identified by the index of its head, and an item by the index of its node. The item's number in the instance,
counted from 1, is its *location*. With the routes [3, 1] and [2], and location 4 unassigned, the array is::

    node      0  1  2  3  4  5
    location  0  0  1  2  3  4
    next      4  3  0  1  2  -
    previous  2  3  4  1  0  -
    route     0  1  0  1  0  UNASSIGNED
"""

from collections.abc import Sequence

import numpy as np

from permlib.evolve.protocols import LinkedRoutes as LinkedRoutes
from permlib.evolve.runtime.arrays import copy_array, copy_record
from permlib.evolve.runtime.jit import njit_inline
from permlib.validation.arguments import Ints

NO_NODE = -1  # a node index that means that no such position exists
UNASSIGNED = 2**16 - 1  # the route of an item that is in none; links have 16 bits, which limits the node count


def create_node_dtype(*extra_fields: str) -> np.dtype:
    """The type of a node, with one more float for each of a problem's `extra_fields`."""
    fields = [
        ("previous", "u2"),  # the previous node of the route
        ("next", "u2"),  # the next node
        ("route", "u2"),  # the head of the route
        ("location", "u2"),  # 0 for a head
        ("size", "u2"),  # of a head: the number of items in its route
        ("stale", "u2"),  # of a head: whether the route has changed since the problem's `update_route`
        ("is_max", "u2"),  # of a head: whether the solution costs the maximum of its routes, and not their sum
        ("cost", "f8"),  # of a head: the cost of its route
    ]
    return np.dtype(fields + [(name, "f8") for name in extra_fields], align=True)


def to_linked_routes(node_dtype: np.dtype, route_lists: Sequence[Sequence[int]], item_count: int) -> LinkedRoutes:
    """Linked routes for these lists of locations, all stale. The other items are unassigned."""
    route_count = len(route_lists)
    routes = np.zeros(route_count + item_count, node_dtype)
    routes["stale"][:route_count] = True
    routes["location"][route_count:] = np.arange(1, item_count + 1)
    routes["route"][route_count:] = UNASSIGNED
    for head, route in enumerate(route_lists):
        nodes = np.array([head, *(route_count + location - 1 for location in route)])
        routes["next"][nodes] = np.roll(nodes, -1)
        routes["previous"][nodes] = np.roll(nodes, 1)
        routes["route"][nodes] = head
        routes["size"][head] = len(route)
    return routes


def to_route_lists(routes: LinkedRoutes, first: int = 1) -> list[list[int]]:
    """The routes as lists, with the items numbered from `first`."""
    successors = routes["next"].tolist()
    locations = routes["location"].tolist()
    route_lists = []
    for head in range(locations.count(0)):
        route = []
        node = successors[head]
        while node != head:
            route.append(locations[node] - 1 + first)
            node = successors[node]
        route_lists.append(route)
    return route_lists


@njit_inline
def copy_routes(target: LinkedRoutes, source: LinkedRoutes) -> None:
    """Overwrite `target` with `source`, a solution of the same instance."""
    copy_array(target, source)


@njit_inline
def count_routes(routes: LinkedRoutes) -> int:
    """The number of routes, empty ones included."""
    item_count = int(routes[len(routes) - 1].location)  # the last node has the highest location
    return len(routes) - item_count


@njit_inline
def sum_route_costs(routes: LinkedRoutes) -> float:
    """The sum or the maximum of the routes' costs. None may be stale."""
    cost = routes[0].cost
    for head in range(1, count_routes(routes)):
        cost = max(cost, routes[head].cost) if routes[0].is_max else cost + routes[head].cost
    return cost


@njit_inline
def clear_routes(routes: LinkedRoutes) -> None:
    """Make every route of `routes` empty and stale, and every item unassigned."""
    route_count = count_routes(routes)
    for head in range(route_count):
        routes[head].previous = head
        routes[head].next = head
        routes[head].route = head
        routes[head].size = 0
        routes[head].stale = True
    for item in range(route_count, len(routes)):
        routes[item].route = UNASSIGNED


@njit_inline
def link_item(routes: LinkedRoutes, item: int, previous: int) -> int:
    """Put an unassigned item after the node `previous`. Returns its route, which is now stale."""
    successor = routes[previous].next
    head = routes[previous].route
    routes[item].previous = previous
    routes[item].next = successor
    routes[item].route = head
    routes[previous].next = item
    routes[successor].previous = item
    routes[head].size += 1
    routes[head].stale = True
    return head


@njit_inline
def fill_routes(routes: LinkedRoutes, locations: Ints, sizes: Ints) -> int:
    """Overwrite `routes` with stale routes of these `sizes`, from the front of `locations`. Returns the item count."""
    clear_routes(routes)
    assigned_count = 0
    for head in range(len(sizes)):
        for location in locations[assigned_count : assigned_count + sizes[head]]:
            link_item(routes, count_routes(routes) + location - 1, routes[head].previous)
        assigned_count += sizes[head]
    return assigned_count


@njit_inline
def unlink_item(routes: LinkedRoutes, item: int) -> int:
    """Make an item unassigned; its own links stay as they were. Returns its old route, which is now stale."""
    previous = routes[item].previous
    successor = routes[item].next
    head = routes[item].route
    routes[previous].next = successor
    routes[successor].previous = previous
    routes[item].route = UNASSIGNED
    routes[head].size -= 1
    routes[head].stale = True
    return head


@njit_inline
def copy_route(target: LinkedRoutes, target_head: int, source: LinkedRoutes, head: int) -> None:
    """Copy the route `head` of `source`, with all its fields, into the empty route `target_head` of `target`."""
    copy_record(target[target_head], source[head])
    target[target_head].route = target_head
    last = target_head
    item = source[head].next
    while item != head:
        copy_record(target[item], source[item])
        target[item].route = target_head
        target[item].previous = last
        target[last].next = item
        last = item
        item = source[item].next
    target[last].next = target_head
    target[target_head].previous = last


@njit_inline
def get_item_at(routes: LinkedRoutes, head: int, position: int) -> int:
    """The item at a position of a route, counted from 0. The head follows the last item."""
    node = routes[head].next
    for _ in range(position):
        node = routes[node].next
    return node


@njit_inline
def list_unassigned(routes: LinkedRoutes, unassigned: Ints) -> int:
    """Write the items that are in no route into `unassigned`. Returns how many there are."""
    count = 0
    for item in range(count_routes(routes), len(routes)):
        if routes[item].route == UNASSIGNED:
            unassigned[count] = item
            count += 1
    return count
