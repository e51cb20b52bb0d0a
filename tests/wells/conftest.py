import warnings

import pytest

import aquabench as ab


@pytest.fixture
def read(tmp_path):
    """Write a file and read its wells. It keeps the warnings, as one text."""

    def write_and_read(text, saved_as="utf-8", **options):
        (tmp_path / "wells.csv").write_bytes(text.encode(saved_as))
        with warnings.catch_warnings(record=True, action="always") as said:
            wells = ab.read_wells(tmp_path / "wells.csv", **options)
        write_and_read.warnings = "\n".join(str(warning.message) for warning in said)
        return wells.tolist()

    return write_and_read
