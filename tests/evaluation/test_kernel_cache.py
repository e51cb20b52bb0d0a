"""The cache on disk never serves code other than the source's."""

import shutil
from pathlib import Path

import pytest

import aquabench
import aquabench as ab
from aquabench.evaluation import kernel_cache

SCRIPT = """
import aquabench as ab
from aquabench.evaluation.network import network_value
print(ab.NetworkLength().evaluate([-5e3, 2.0, 3.0, 4.0]), len(network_value.owner.stats.cache_hits))
"""


@pytest.mark.slow
def test_an_edited_helper_and_a_damaged_cache_mean_compiling_again(python, tmp_path):
    package, cache = tmp_path / "aquabench", tmp_path / "cache"
    skipped = shutil.ignore_patterns("__pycache__", "*.xz")
    shutil.copytree(Path(aquabench.__file__).parent, package, ignore=skipped)

    def value_and_hits():
        return python("-c", SCRIPT, NUMBA_CACHE_DIR=str(cache)).split()

    value, hits = value_and_hits()
    assert hits == "0"
    assert value_and_hits() == [value, "1"]
    for pattern, harm in (
        ("*.nbi", lambda old: old[:20]),
        ("*.nbc", lambda old: old[:900] + bytes(400) + old[1300:]),
    ):
        for file in cache.rglob(pattern):
            file.write_bytes(harm(file.read_bytes()))
        assert value_and_hits() == [value, "0"]
        assert value_and_hits() == [value, "1"]

    files = len(list(cache.rglob("*.nbc")))
    box = package / "evaluation" / "box.py"
    box.write_text(box.read_text().replace("+= excess * excess", "+= 2 * excess * excess"))
    assert float(value_and_hits()[0]) == pytest.approx(float(value) * 51 / 26)
    assert len(list(cache.rglob("*.nbc"))) == files


KERNEL, PUMPING, STEINER = (
    f"aquabench.{name}"
    for name in ("evaluation.network", "proofs.pumping.multipliers", "proofs.network.steiner.pairs")
)


@pytest.mark.parametrize(
    ("edited", "changed"),
    [
        ("evaluation/box.py", {KERNEL, PUMPING, STEINER}),
        ("evaluation/compiler.py", {KERNEL, PUMPING, STEINER}),
        ("proofs/pumping/minorants.py", {PUMPING}),
        ("proofs/network/steiner/closure.py", {STEINER}),
        ("problems/pumping_cost.py", set()),
    ],
)
def test_an_edit_changes_the_keys_of_the_kernels_that_it_can_reach(
    edited, changed, tmp_path, monkeypatch
):
    core = tmp_path / "core"
    shutil.copytree(
        kernel_cache._PACKAGE, core, ignore=shutil.ignore_patterns("__pycache__", "*.xz")
    )
    monkeypatch.setattr(kernel_cache, "_PACKAGE", core)
    key = kernel_cache.source_key.__wrapped__
    before = {module: key(module) for module in (KERNEL, PUMPING, STEINER)}
    (core / edited).write_bytes((core / edited).read_bytes() + b"# edited")
    assert {module for module in before if key(module) != before[module]} == changed


@pytest.mark.slow
def test_works_where_no_cache_folder_is_writable(python, tmp_path):
    # A file in each folder's place stops even the superuser.
    package = tmp_path / "aquabench"
    shutil.copytree(Path(ab.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    blocker = package / "evaluation" / "__pycache__"
    blocker.touch()
    folders = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocker / "below"))
    code = "import aquabench as ab; print(ab.__file__, round(ab.NetworkLength().evaluate([0] * 4)))"
    assert python("-c", code, **folders) == f"{package / '__init__.py'} 2525\n"
    assert not list(tmp_path.rglob("*.nbi"))


def test_two_kinds_of_processor_share_no_file(python, tmp_path):
    code = "from aquabench.evaluation.compiler import load_numba as load; load()"
    code += "; print(len(load.owner.stats.cache_hits))"
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    kinds = [{}, {"NUMBA_CPU_NAME": "generic"}] * 2
    assert [int(python("-c", code, **cache, **kind)) for kind in kinds] == [0, 0, 1, 1]
    assert len(list(tmp_path.rglob("*.nbi"))) == 2
