from concurrent.futures import ThreadPoolExecutor

import pytest

import aquabench as ab


@pytest.fixture
def compare(tmp_path):
    """A small study on threads, which start faster than processes."""

    def run(algorithms, problems="network-length", **options):
        options = {"runs": 2, "budget": 300, "out": tmp_path / "study"} | options
        with ThreadPoolExecutor(2) as threads:
            return ab.compare(problems, algorithms, **{"executor": threads} | options)

    return run
