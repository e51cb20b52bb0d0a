import pytest

from aquabench.proofs import preset_answers


@pytest.fixture(autouse=True)
def without_shipped_answers():
    """These tests are about the provers."""
    with preset_answers.left_out():
        yield
