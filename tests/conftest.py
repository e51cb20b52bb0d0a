import os

# Two test processes share the cores; BLAS threads would only get in each other's way.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec

import pytest
from hypothesis import settings

import aquabench as ab

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")


@pytest.fixture
def python(tmp_path):
    """Run Python in an empty folder, and return what it printed."""

    def run(*arguments, **environment):
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | environment,
            capture_output=True,
            text=True,
            timeout=900,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """Where pygmo cannot be had, a test is skipped at the point where it asks for it."""
    try:
        return (yield)
    except ImportError as error:
        if "pygmo" in str(error) and find_spec("pygmo") is None:
            pytest.skip("pygmo is not installed")
        raise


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
