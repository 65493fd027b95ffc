"""Hypothesis strategies for the tests of operators."""

from hypothesis import strategies as st

from permlib import evolve

sizes = st.integers(1, 12)
rngs = st.integers(0, 10**6).map(evolve.random_state)
orders = sizes.flatmap(lambda size: st.permutations(range(size)))
order_pairs = sizes.flatmap(lambda size: st.tuples(*[st.permutations(range(size))] * 2))
grouping_pairs = sizes.flatmap(
    lambda size: st.tuples(*[st.lists(st.integers(0, min(3, size - 1)), min_size=size, max_size=size)] * 2)
)


def list_segments(size):
    """The start and stop of every segment that an operator can draw."""
    return [(start, stop) for start in range(size) for stop in range(start + min(2, size), size + 1)]
