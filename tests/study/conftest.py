import importlib
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

import aquabench as ab


@pytest.fixture
def compare(tmp_path):
    """A small study on threads, which start faster than processes. It keeps its warnings."""

    def run(algorithms, problems="network-length", **options):
        options = {"runs": 2, "budget": 300, "out": tmp_path / "study"} | options
        with ThreadPoolExecutor(2) as threads, warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always", UserWarning)
            results = ab.compare(problems, algorithms, **{"executor": threads} | options)
        run.warnings = [str(w.message) for w in said if w.category is UserWarning]
        return results

    return run


@pytest.fixture
def module(tmp_path, monkeypatch):
    """Write a module of the user's, and import it afresh."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    names = set()

    def load(source, name="users_code"):
        (tmp_path / f"{name}.py").write_text(source)
        names.add(name)
        sys.modules.pop(name, None)
        importlib.invalidate_caches()
        return importlib.import_module(name)

    yield load
    for name in names:
        sys.modules.pop(name, None)
