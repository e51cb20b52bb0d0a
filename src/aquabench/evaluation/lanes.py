"""`LANES` floats that are computed side by side, in vector registers.

Numba's own vectoriser keeps running sums in memory, which is half as fast. Each lane does plain
multiplications and additions, so it rounds exactly as scalar code does.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import models, register_model

from aquabench.checks import Floats
from aquabench.evaluation.compiler import compiled_as

# Four AVX registers: enough independent additions to hide their latency.
LANES = 16
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="aquabench.Lanes")


_LANES = _LanesType()
register_model(_LanesType)(
    lambda manager, numba_type: models.PrimitiveModel(manager, numba_type, _VECTOR)
)


def _address(context: Any, builder: Any, numba_type: Any, array: Any, start: Any) -> Any:
    floats = context.make_array(numba_type)(context, builder, array).data
    return builder.bitcast(builder.gep(floats, [start]), _VECTOR.as_pointer())


def _zero_lanes(typing_context: Any) -> Any:
    return _LANES(), lambda *_: _VECTOR(None)


@compiled_as(_zero_lanes)
def zero_lanes() -> Floats:
    return np.zeros(LANES)


def _load(typing_context: Any, array: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, array, *arguments), align=8)

    return _LANES(array, types.intp), generate


@compiled_as(_load)
def load(array: Floats, start: int) -> Floats:
    return array[start : start + LANES].copy()


def _store(typing_context: Any, array: Any, start: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, array, *arguments[:2]), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, _LANES), generate


@compiled_as(_store)
def store(array: Floats, start: int, lanes: Floats) -> None:
    array[start : start + LANES] = lanes


def _add_scaled(typing_context: Any, total: Any, weight: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        total, weight, lanes = arguments
        first = builder.insert_element(_VECTOR(None), weight, ir.IntType(32)(0))
        weights = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))
        return builder.fadd(total, builder.fmul(weights, lanes))

    return _LANES(_LANES, types.float64, _LANES), generate


@compiled_as(_add_scaled)
def add_scaled(total: Floats, weight: float, lanes: Floats) -> Floats:
    return total + weight * lanes
