"""Low-level data structures for kernels: mutable records, block copies and bit sets."""

import inspect
import operator
from typing import TYPE_CHECKING, Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.extending import intrinsic

from permlib.evolve.runtime.jit import njit_kernel

if TYPE_CHECKING:  # NumPy's type hints forbid the subclass that NumPy itself allows
    Void = object
else:
    Void = np.void


class Record(Void):
    """The base of a NumPy record that is declared like a dataclass, with fields of type float, int or bool.

    A kernel gets a record by reference, on its own or inside a NamedTuple, so the caller sees what it writes.
    Make records in Python, and never return one from a kernel: that would be a copy.

    >>> class Counters(Record):
    ...     failure_count: int
    >>> counters = Counters(failure_count=2)
    >>> counters.failure_count += 1
    >>> int(counters.failure_count)
    3
    """

    _dtype: np.dtype

    def __init_subclass__(cls) -> None:
        fields = inspect.get_annotations(cls)
        cls._dtype = np.dtype((cls, np.dtype(list(fields.items()), align=True)))
        for name in fields:
            setattr(cls, name, _create_field_property(name))

    def __new__(cls, **values: float) -> Any:
        record = np.zeros(1, cls._dtype)[0]  # a field that is not given starts at zero
        for name, value in values.items():
            record[name] = value
        return record

    def __init__(self, **values: float) -> None:
        """`__new__` has stored the values."""


def _create_field_property(name: str) -> property:
    """A field as an attribute. Those of `numpy.record` take longer than a step of a search."""

    def set_field(record: Any, value: float) -> None:
        record[name] = value

    return property(operator.itemgetter(name), set_field)


def _emit_memmove(builder: Any, target: Any, source: Any, byte_count: Any) -> None:
    """Emit LLVM's ``memmove``. Numba's own copy of records goes byte by byte."""
    pointer_type = ir.IntType(8).as_pointer()
    pointers = [builder.bitcast(pointer, pointer_type) for pointer in (target, source)]
    memmove = builder.module.declare_intrinsic("llvm.memmove", [pointer_type, pointer_type, byte_count.type])
    builder.call(memmove, [*pointers, byte_count, ir.IntType(1)(0)])


@intrinsic
def copy_array(_: Any, target: Any, source: Any) -> Any:
    """``copy_array(target, source)`` in a kernel. The arrays must be contiguous, and of one type and length."""
    if not target.layout == source.layout == "C":
        return None

    def generate_code(context: Any, builder: Any, signature: Any, values: Any) -> None:
        target_array = context.make_array(target)(context, builder, values[0])
        source_array = context.make_array(source)(context, builder, values[1])
        item_size = context.get_abi_sizeof(context.get_data_type(source.dtype))
        byte_count = builder.mul(source_array.nitems, context.get_constant(types.intp, item_size))
        _emit_memmove(builder, target_array.data, source_array.data, byte_count)

    return types.void(target, source), generate_code


@intrinsic
def copy_record(_: Any, target: Any, source: Any) -> Any:
    """``copy_record(target, source)`` in a kernel, for two entries of record arrays of one type."""
    if target != source:
        return None

    def generate_code(context: Any, builder: Any, signature: Any, values: Any) -> None:
        target_pointer, source_pointer = values
        _emit_memmove(builder, target_pointer, source_pointer, context.get_constant(types.intp, source.size))

    return types.void(target, source), generate_code


if config.DISABLE_JIT:
    copy_array = np.copyto


def pack_bits(flags: np.ndarray) -> np.ndarray:
    """Each row of a table of booleans as a row of words. Column 0 is the lowest bit of the first word."""
    padded = np.pad(flags, ((0, 0), (0, -flags.shape[1] % 64)))
    return np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view("<u8")


@intrinsic
def count_bits(context: Any, word: Any) -> Any:
    """How many bits of `word` are set, in one instruction. For kernels only."""
    return types.int64(types.uint64), lambda context, builder, signature, words: builder.ctpop(words[0])


@njit_kernel
def find_lowest_bit(word: np.uint64) -> int:
    """The index of the lowest bit that is set."""
    return count_bits(~word & (word - np.uint64(1)))
