"""Adaptive operator selection, for a search that knows nothing about its cost function. It learns three things.

- Which *operators* are effective. An operator is a kind of move with a range of spans, such as "swap two items 4 to 7
  positions apart". Operators with a higher gain per trial are drawn more often.
- Which single moves are bad. A move that raised the cost sharply becomes *tabu*: the next few times that it is drawn,
  it is skipped without an evaluation.
- Which items belong next to each other. Each item has a list of its recent *neighbours*, and the guided moves make it
  adjacent to one of them again.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permlib.evolve.operators.permutations import reverse_segment
from permlib.evolve.runtime.arrays import Record, copy_array
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.rng import Rng, random_float, random_index, shuffle_in_place
from permlib.validation.arguments import Floats, Ints

# The kinds of move. The first four have a span, and the first three can be tabu.
SWAP, INSERT, REVERSE, BLOCK, JOIN, JOIN_TWICE, JOIN_BLOCKS, SHUFFLE = range(8)

TABLE_SIZE = 2048  # of the sampling table
EXPLORATION_RATE = 0.04  # the probability that is divided evenly among the operators, whatever their gains
NEIGHBOUR_COUNT = 8  # for each item
MAX_TABU_TENURE = 50  # draws
MAX_TABU_ENTRIES = 1 << 22  # among more than about a thousand items, several moves share an entry


class SelectorStatus(Record):
    """The last move of `propose_move`, and a step counter for its caller."""

    operator: int
    entry: int  # the index into `tabu_counts`, or -1 if the move cannot be tabu
    step_count: int  # in the current stage


class OperatorSelector(NamedTuple):
    """The operators, with an entry for each in the first six arrays, and what the search has learnt."""

    kinds: Ints
    min_spans: Ints  # span: the distance from the first position that changes to the last
    max_spans: Ints
    move_counts: Ints  # about how many different moves the operator has
    gains: Floats
    trial_counts: Floats
    sampling_table: Ints  # holds each operator in proportion to its probability
    tabu_counts: NDArray[np.uint8]  # by a move's kind and its two items: how many more draws skip it
    neighbours: Ints  # a row for each item
    positions: Ints  # of each item in the order that was last passed to `update_neighbours`
    status: SelectorStatus


def create_selector(order: Ints) -> OperatorSelector:
    """A selector with equal probabilities, for a search that starts from `order`."""
    size = len(order)
    operators = []
    for power in range((size - 1).bit_length()):
        spans = np.arange(2**power, min(2 ** (power + 1), size))
        for kind in (SWAP, INSERT, REVERSE, BLOCK) if power else (SWAP,):  # over a span of 1, all four are the same
            operators.append((kind, spans[0], spans[-1], (size - spans).sum()))
    operators += [(kind, 0, 0, 2 * size**2) for kind in (JOIN, JOIN_TWICE, JOIN_BLOCKS)]
    operators.append((SHUFFLE, 0, 0, 0))
    kinds, min_spans, max_spans, move_counts = np.array(operators, np.int64).T.copy()
    selector = OperatorSelector(
        kinds,
        min_spans,
        max_spans,
        move_counts,
        gains=np.zeros(len(kinds)),
        trial_counts=np.zeros(len(kinds)),
        sampling_table=np.zeros(TABLE_SIZE, np.int64),
        tabu_counts=np.zeros(min(1 << (3 * size**2).bit_length(), MAX_TABU_ENTRIES), np.uint8),
        neighbours=np.column_stack([np.roll(order, shift + 1)[order.argsort()] for shift in range(NEIGHBOUR_COUNT)]),
        positions=order.argsort(),
        status=SelectorStatus(),
    )
    update_probabilities(selector)
    return selector


def set_probabilities(selector: OperatorSelector, weights: np.ndarray) -> None:
    """Make the probability of each operator proportional to its weight."""
    bounds = np.cumsum(weights) / weights.sum()
    selector.sampling_table[:] = np.searchsorted(bounds, (np.arange(TABLE_SIZE) + 0.5) / TABLE_SIZE)


def update_probabilities(selector: OperatorSelector, decay: float = 1.0) -> None:
    """Weight each move by its operator's gain per trial. Then multiply the statistics by `decay`."""
    weights = EXPLORATION_RATE * (selector.kinds != SHUFFLE) / (len(selector.kinds) - 1)
    scores = selector.move_counts * selector.gains / (selector.trial_counts + 1)
    if 0 < scores.sum() < np.inf:
        weights += (1 - EXPLORATION_RATE) * scores / scores.sum()
    set_probabilities(selector, weights)
    selector.gains[:] *= decay
    selector.trial_counts[:] *= decay


@njit_no_refcount
def exchange_blocks(trial: Ints, order: Ints, start: int, middle: int, stop: int) -> None:
    """Write ``order[start:middle]`` and ``order[middle:stop]`` into `trial`, exchanged."""
    new_middle = start + stop - middle
    copy_array(trial[start:new_middle], order[middle:stop])
    copy_array(trial[new_middle:stop], order[start:middle])


@njit_inline
def draw_segment(selector: OperatorSelector, order: Ints, rng: Rng) -> tuple[int, int, bool]:
    """Draw a non-tabu move of the current operator. Returns its first and last position and its direction."""
    operator = selector.status.operator
    kind = selector.kinds[operator]
    min_span = selector.min_spans[operator]
    span_count = selector.max_spans[operator] - min_span + 1
    size = len(order)
    while True:
        span = min_span + random_index(span_count, rng)
        first = random_index(size - span, rng)
        last = first + span
        is_forward = random_float(rng) < 0.5
        if kind == BLOCK:
            return first, last, is_forward
        one, other = order[first], order[last]
        is_ordered = is_forward if kind == INSERT else one < other  # only an insertion treats its two items differently
        pair = one * size + other if is_ordered else other * size + one
        entry = (3 * pair + kind) & (len(selector.tabu_counts) - 1)  # the length is a power of two
        if selector.tabu_counts[entry] == 0:
            selector.status.entry = entry
            return first, last, is_forward
        selector.tabu_counts[entry] -= 1


@njit_inline
def draw_neighbour(selector: OperatorSelector, item: int, rng: Rng) -> int:
    """A random entry of the neighbour list of `item`."""
    return selector.neighbours[item, random_index(NEIGHBOUR_COUNT, rng)]


@njit_no_refcount
def join_by_reversal(selector: OperatorSelector, trial: Ints, cut: int, rng: Rng) -> int:
    """Reverse a segment, so that an item at `cut` becomes adjacent to one of its neighbours.

    A cut is the gap before a position. Returns the cut at the other end of the segment, whose new edge is unguided.
    """
    from_left = random_index(2, rng)
    item = trial[(cut - from_left) % len(trial)]
    neighbour = draw_neighbour(selector, item, rng)
    position = selector.positions[neighbour]
    while trial[position] != neighbour:  # an earlier reversal has moved it
        position = (position or len(trial)) - 1
    start = min(cut, position + from_left)
    stop = max(cut, position + from_left)
    reverse_segment(trial, start, stop)
    return stop if from_left else start


@njit_no_refcount
def join_by_exchange(selector: OperatorSelector, trial: Ints, order: Ints, rng: Rng) -> None:
    """Exchange two blocks, so that at two of the three cuts an item becomes adjacent to a neighbour."""
    first = second = third = 0
    for _ in range(4):
        first = random_index(len(order), rng)
        second = selector.positions[draw_neighbour(selector, order[first - 1], rng)]
        third = selector.positions[draw_neighbour(selector, order[second - 1], rng)]
        if first < second < third or second < third < first or third < first < second:
            break  # with the cuts in any other order, the exchange joins other items
    start = min(first, second, third)
    stop = max(first, second, third)
    exchange_blocks(trial, order, start, first + second + third - start - stop, stop)


@njit_no_refcount
def propose_move(selector: OperatorSelector, trial: Ints, order: Ints, rng: Rng) -> None:
    """Write into `trial` the result of one random move on `order`."""
    operator = selector.sampling_table[random_index(TABLE_SIZE, rng)]
    kind = selector.kinds[operator]
    selector.trial_counts[operator] += 1
    selector.status.operator = operator
    selector.status.entry = -1
    copy_array(trial, order)
    if kind == SHUFFLE:
        shuffle_in_place(trial, rng)
    elif kind == JOIN_BLOCKS:
        join_by_exchange(selector, trial, order, rng)
    elif kind >= JOIN:
        cut = random_index(len(order), rng)
        for _ in range(2 if kind == JOIN_TWICE else 1):
            cut = join_by_reversal(selector, trial, cut, rng)
    else:
        first, last, is_forward = draw_segment(selector, order, rng)
        if kind == SWAP:
            trial[first], trial[last] = order[last], order[first]
        elif kind == REVERSE:
            reverse_segment(trial, first, last + 1)
        else:
            length = 1  # of the block that moves from one end of the segment to the other
            if kind == BLOCK:  # from 2 to the span, and mostly short
                length = int(2 * ((last - first) / 2) ** (random_float(rng) * random_float(rng)))
            middle = first + length if is_forward else last + 1 - length
            exchange_blocks(trial, order, first, middle, last + 1)


@njit_no_refcount
def reward_operator(selector: OperatorSelector, trial: Ints, order: Ints, gain: float) -> None:
    """Add `gain` to the operator of the last move, which turned `order` into `trial`.

    A guided move is weighted by the fraction of positions that it changed, since plain moves suit small changes.
    """
    operator = selector.status.operator
    if selector.kinds[operator] >= JOIN:
        changed_count = 0
        for position in range(len(order)):
            changed_count += trial[position] != order[position]
        gain *= changed_count / len(order)
    selector.gains[operator] += gain


@njit_inline
def make_tabu(selector: OperatorSelector, tenure: float) -> None:
    """Skip the last move in its next `tenure` draws, if its kind can be tabu."""
    if selector.status.entry >= 0:
        selector.tabu_counts[selector.status.entry] = int(min(tenure, MAX_TABU_TENURE))


@njit_no_refcount
def add_neighbour(neighbours: Ints, item: int, rng: Rng) -> None:
    """Replace a random entry of `neighbours` by `item`, unless it is there already."""
    if item not in neighbours:
        neighbours[random_index(NEIGHBOUR_COUNT, rng)] = item


@njit_no_refcount
def update_neighbours(selector: OperatorSelector, order: Ints, rng: Rng) -> None:
    """Record that the search has moved to `order`, and add its new edges to the neighbour lists."""
    positions = selector.positions
    previous = order[-1]
    for item in order:
        if abs(positions[item] - positions[previous]) != 1:
            add_neighbour(selector.neighbours[item], previous, rng)
            add_neighbour(selector.neighbours[previous], item, rng)
        previous = item
    for position, item in enumerate(order):
        positions[item] = position
