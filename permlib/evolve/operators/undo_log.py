"""Recording which routes a move has modified, so that accepting or undoing it copies only those."""

from typing import NamedTuple

import numpy as np

from permlib.evolve.operators.linked_routes import LinkedRoutes
from permlib.evolve.runtime.arrays import Record, copy_record
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.validation.arguments import Ints


class UndoLogSize(Record):
    route_count: int


class UndoLog(NamedTuple):
    heads: Ints  # the modified routes are ``heads[: size.route_count]``
    size: UndoLogSize


def create_undo_log(routes: LinkedRoutes) -> UndoLog:
    """An empty log with capacity for all of `routes`."""
    return UndoLog(np.zeros(np.count_nonzero(routes["location"] == 0), np.int64), UndoLogSize())


@njit_inline
def mark_modified(undo_log: UndoLog, head: int) -> None:
    """Add a route to the log, unless it is there already."""
    for logged_head in undo_log.heads[: undo_log.size.route_count]:
        if logged_head == head:
            return
    undo_log.heads[undo_log.size.route_count] = head
    undo_log.size.route_count += 1


@njit_no_refcount
def copy_modified_routes(target: LinkedRoutes, source: LinkedRoutes, undo_log: UndoLog) -> None:
    """Copy the logged routes from `source`, a complete solution, to `target`. Then clear the log."""
    for head in undo_log.heads[: undo_log.size.route_count]:
        node = head
        for _ in range(source[head].size + 1):
            copy_record(target[node], source[node])
            node = source[node].next
    undo_log.size.route_count = 0
