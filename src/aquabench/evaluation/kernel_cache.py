"""Numba's cache on disk, keyed on all of a kernel's source and checked for damage.

By itself Numba watches only the file that holds a kernel, and loads whatever bytes it finds.
"""

import functools
import hashlib
import multiprocessing
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba

from aquabench.terminal import is_terminal

_PACKAGE = Path(__file__).parents[1]
# A study's workers set this.
is_quiet = False


def _digest(files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for file in sorted(files):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:16]


@functools.cache
def source_key(module: str) -> str:
    """Return a digest of the source of the evaluation, and of a prover's own folder."""
    layer, family = module.split(".")[1:3]
    provers = (_PACKAGE / layer / family).rglob("*.py") if layer == "proofs" else ()
    return _digest([*_PACKAGE.glob("evaluation/*.py"), *provers])


@functools.cache
def _processor_key() -> str:
    """Return a digest of the processor that Numba compiles for.

    Numba would number the files of different processors without a lock, and could mix them up.
    """
    features = numba.config.CPU_FEATURES
    if features is None:
        features = llvmlite.binding.get_host_cpu_features().flatten()
    name = numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    return hashlib.sha256(f"{name} {features} {numba.config.ENABLE_AVX}".encode()).hexdigest()[:8]


@functools.cache
def _say_that_we_compile() -> None:
    """Say once on a terminal that the kernels are being compiled. Workers stay silent."""
    is_a_worker = is_quiet or multiprocessing.parent_process() is not None
    if not is_a_worker and is_terminal():
        print(
            "aquabench: compiling its kernels, which can take half a minute; they are then cached",
            file=sys.stderr,
            flush=True,
        )


def compiled(function: Callable[..., Any], key: str, signature: Any, **options: Any) -> Any:
    try:
        # Numba names the cache's files after the function.
        function.__qualname__ = f"{function.__name__}__{key}_{_processor_key()}"
        return _through_the_cache(function, signature, options)
    except Exception:  # no folder is writable, the disk is full, or the cache cannot be read
        _say_that_we_compile()
        return numba.njit(signature, **options)(function)


def _through_the_cache(function: Callable[..., Any], signature: Any, options: Any) -> Any:
    dispatcher = numba.njit(cache=True, **options)(function)
    folder = Path(dispatcher.stats.cache_path)
    module = function.__module__.rpartition(".")[2]
    ours = f"{module}.{function.__qualname__}"
    seal = folder / f"{ours}.checksum"

    def checksum() -> bytes:
        return _digest(folder.glob(f"{ours}-*.nb[ic]")).encode()

    if not seal.exists() or seal.read_bytes() != checksum():
        _say_that_we_compile()
        of_this_source = ours.removesuffix(_processor_key())
        for file in folder.glob(f"{module}.{function.__name__}__*"):
            is_stale = file.name.startswith(ours) or not file.name.startswith(of_this_source)
            if is_stale and file.suffix in (".nbi", ".nbc", ".checksum"):
                file.unlink(missing_ok=True)
    dispatcher.compile(signature)
    dispatcher.disable_compile()
    if dispatcher.stats.cache_misses:
        seal.write_bytes(checksum())
    return dispatcher
