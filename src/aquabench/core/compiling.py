"""Compile Numba kernels on first use, and cache them on disk where that is possible."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

# Read-only and of any layout, so one compiled version takes every caller's array without a copy.
POINT = types.Array(types.float64, 1, "A", readonly=True)
POINTS = types.Array(types.float64, 2, "A", readonly=True)
VECTOR = types.float64[::1]
MATRIX = types.float64[:, ::1]
INDICES = types.int64[::1]

STACK_FLOATS = 1024


@intrinsic  # type: ignore[untyped-decorator]
def stack_floats(typing_context: Any) -> Any:
    """A pointer to `STACK_FLOATS` floats that live until the calling kernel returns."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_data_type(types.float64), STACK_FLOATS)

    return types.CPointer(types.float64)(), generate


def helper(function: Function) -> Function:
    """Make a function callable from kernels; it is compiled and cached as part of them."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    # Helpers allocate nothing, so they can do without reference counting.
    return cast(Function, numba.njit(error_model="numpy", _nrt=False, **options)(function))


def kernel(*arguments: Any, bare: bool = False) -> Callable[[Function], Callable[[], Function]]:
    """Turn a function into a loader that returns its compiled version.

    Each kernel has exactly one signature. Processes that fill a cold cache at the same time then
    write the same entry, whereas several signatures could end up under each other's file names.

    A `bare` kernel is called in half the time, but cannot allocate, and nothing checks the types
    of its arguments: the caller must.
    """

    def decorate(function: Function) -> Callable[[], Function]:
        @functools.cache
        def load() -> Function:
            jit = functools.partial(numba.njit, arguments, error_model="numpy", _nrt=not bare)
            try:
                compiled = jit(cache=True)(function)
            except (RuntimeError, OSError):  # no cache folder is writable, or the disk is full
                compiled = jit()(function)
            load.__dict__["owner"] = compiled  # the machine code goes when its dispatcher does
            return cast(Function, compiled.get_overload(arguments) if bare else compiled)

        return load

    return decorate
