"""The proven answers of the presets, which ship with the package. They spare compiling a prover."""

import functools
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from aquabench.problems.optimum import Findings

FILE = Path(__file__).with_name("preset_answers.json")


@functools.cache
def _shipped() -> dict[str, Any]:
    return dict(json.loads(FILE.read_bytes()))


def findings_for(name: str) -> Findings | None:
    """Return the shipped answers of a preset, or None for any other name."""
    if (fields := _shipped().get(name)) is None:
        return None
    return Findings(**fields | {"designs": np.array(fields["designs"])})


@contextmanager
def left_out() -> Iterator[None]:
    """Leave the shipped answers out meanwhile, so that a preset is proven like any other field."""
    _shipped().clear()
    try:
        yield
    finally:
        _shipped.cache_clear()


def save(problems: Iterable[Any]) -> None:
    lines = []
    with left_out():
        for problem in problems:
            if isinstance(findings := problem.findings(), Findings):
                fields = asdict(findings) | {"designs": findings.designs.tolist()}
                lines.append(f'"{problem.name}":{json.dumps(fields, separators=(",", ":"))}')
    FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
