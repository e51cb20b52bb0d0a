"""Compile Numba kernels on first use, and cache them on disk where that is possible."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from aquabench.checks import Floats
from aquabench.evaluation import kernel_cache

Function = TypeVar("Function", bound=Callable[..., Any])

# Read-only and of any layout, so one compiled version takes every caller's array without a copy.
POINT = types.Array(types.float64, 1, "A", readonly=True)
POINTS = types.Array(types.float64, 2, "A", readonly=True)
VECTOR = types.float64[::1]
MATRIX = types.float64[:, ::1]
INDICES = types.int64[::1]

STACK_FLOATS = 4096


def record(cls: type, *fields: Any) -> Any:
    """Return the type of a named tuple. Its arrays must have exactly these types."""
    return types.BaseTuple.from_types(fields, cls)


def compiled_as(typer: Callable[..., Any]) -> Callable[[Function], Function]:
    """Put an intrinsic in the place of a function that says what it does.

    The function itself runs only under NUMBA_DISABLE_JIT.
    """
    return lambda plain: plain if numba.config.DISABLE_JIT else intrinsic(typer)


def _stack_floats(typing_context: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        floats = cgutils.alloca_once(builder, context.get_data_type(types.float64), STACK_FLOATS)
        size, item = (context.get_constant(types.intp, number) for number in (STACK_FLOATS, 8))
        array = context.make_array(VECTOR)(context, builder)
        context.populate_array(
            array, data=floats, shape=[size], strides=[item], itemsize=item, meminfo=None
        )
        return array._getvalue()

    return VECTOR(), generate


@compiled_as(_stack_floats)
def stack_floats() -> Floats:
    """Return floats that live until the calling kernel returns."""
    return np.empty(STACK_FLOATS)


def _pointer(typing_context: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.make_array(array)(context, builder, arguments[0]).data

    return types.CPointer(array.dtype)(array), generate


@compiled_as(_pointer)
def pointer(array: Floats) -> Floats:
    """Return a contiguous array as a pointer, which saves a test for negative indices each time.

    For helpers only: their caller keeps the array alive.
    """
    return array


def _callable_from_kernels(function: Function, **options: bool) -> Function:
    """Make a function callable from kernels, which compile and cache it as part of themselves."""
    inner = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **inner, **options)(function))


def helper(function: Function) -> Function:
    """Compile a function that is merged into its callers.

    It counts no references, so it must not make or return arrays.
    """
    return _callable_from_kernels(function, _nrt=False, forceinline=True)


def routine(function: Function) -> Function:
    """Compile a helper that is too large to be merged into each of its callers."""
    return _callable_from_kernels(function, _nrt=False)


def allocating(function: Function) -> Function:
    """Compile a routine that may make arrays."""
    return _callable_from_kernels(function, _nrt=True)


def kernel(
    *arguments: Any, direct: bool = False, allocates: bool = True
) -> Callable[[Function], Callable[[], Function]]:
    """Turn a function into a loader that returns its compiled version.

    Each kernel has exactly one signature. Processes that fill a cold cache at the same time then
    write the same entry, whereas several signatures could end up under each other's file names.

    A `direct` kernel is called in half the time, but nothing checks the types of its arguments:
    the caller must. One that allocates nothing is spared the counting of references too.
    """

    def decorate(function: Function) -> Callable[[], Function]:
        key = kernel_cache.source_key(function.__module__)

        @functools.cache
        def load() -> Function:
            if numba.config.DISABLE_JIT:
                return function
            compiled = kernel_cache.compiled(
                function, key, arguments, error_model="numpy", _nrt=allocates
            )
            load.__dict__["owner"] = compiled  # the machine code goes when its dispatcher does
            return cast(Function, compiled.get_overload(arguments) if direct else compiled)

        return load

    return decorate


@kernel()
def load_numba() -> None:
    """Do nothing, so that calling this kernel's loader loads Numba and no more."""
