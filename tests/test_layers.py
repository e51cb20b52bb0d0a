"""Imports point one way. Those inside functions and those for type hints count too."""

import ast
import re
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import aquabench
from aquabench.problems.families import FAMILIES

PACKAGE = Path(aquabench.__file__).parent
FAMILY_FILES = "site_selection", "length_and_cost", "total_cost", "network_length", "pumping_cost"
LAYERS = [
    "__main__",
    "cli",
    "",  # the package's own __init__
    "api",
    "paper",
    "study.export",
    "study.report",
    "study.plots",
    "study.analysis",
    "study.schedule",
    "study.run",
    "study.algorithms",
    "study.kinds",
    "study.store",
    "study",
    "designs",
    "plots",
    "pymoo",
    "pygmo",
    "text",
    "core",
    "lookup",
    "suites",
    "wells",
    "problems.names",
    "problems.families",
    *(f"problems.{name}" for name in FAMILY_FILES),
    "problems.quantities",
    "problems.well_problem",
    "problems.plain",
    "proofs.sites",
    "proofs.combined",
    "proofs.network",
    "proofs.pumping",
    "proofs",
    "problems",  # the parts, and the records of answers
    "evaluation",
    "warning",
    "terminal",
    "options",
    "checks",
]


def module_name(path):
    parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
    return ".".join(parts).removesuffix(".__init__")


MODULES = {module_name(path): path for path in PACKAGE.rglob("*.py")}


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                yield submodule if submodule in MODULES else node.module


IMPORTS = {name: set(imported_modules(path)) & set(MODULES) for name, path in MODULES.items()}


def layer(module):
    inside = module.removeprefix("aquabench").lstrip(".")
    return max((name for name in LAYERS if f"{inside}.".startswith(f"{name}.")), key=len)


def test_imports_point_down():
    for module, imported in IMPORTS.items():
        for other in imported:
            assert LAYERS.index(layer(other)) >= LAYERS.index(layer(module)), (module, other)


def test_running_and_analysis_meet_only_in_the_store():
    for module, imported in IMPORTS.items():
        if layer(module) in ("study.export", "study.report", "study.plots", "study.analysis"):
            assert not {"study.schedule", "study.run", "study.algorithms"} & set(
                map(layer, imported)
            ), module


def test_the_two_published_problems_know_nothing_of_each_other():
    for module, imported in IMPORTS.items():
        if layer(module).endswith(".network"):
            assert not any(layer(other).endswith(".pumping") for other in imported), module


def test_no_import_circles():
    assert set(TopologicalSorter(IMPORTS).static_order()) == set(MODULES)


def package_of(path):
    inside = path.relative_to(PACKAGE).parts
    return inside[:2] if inside[0] == "study" else inside[:1]


def test_no_package_uses_anothers_private_names():
    defined, used = defaultdict(set), set()
    for path in MODULES.values():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Attribute) and ast.unparse(node.value) != "self":
                used.add((node.attr, package_of(path)))
            elif isinstance(node, ast.ImportFrom):
                assert not any(alias.name.startswith("_") for alias in node.names), path
            elif isinstance(node, ast.Attribute | ast.FunctionDef):
                defined[getattr(node, "attr", None) or node.name].add(package_of(path))
    private = [(name, home) for name, home in used if re.match("_[a-z]", name) and defined[name]]
    assert private
    assert [(name, home) for name, home in private if home not in defined[name]] == []


def test_no_docstring_opens_as_a_fragment():
    opening = re.compile(r"(Of|In|For|By|As|With|Without|From|To|At|On|Under|Those|Such|None) ")
    for path in MODULES.values():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
                assert not opening.match(ast.get_docstring(node) or ""), (path, node.lineno)


@pytest.mark.parametrize(
    ("host", "adapter", "method"),
    [("pymoo", "PymooProblem", "evaluate"), ("pygmo", "PygmoProblem", "fitness")],
)
def test_an_adapter_and_a_preset_load_only_the_plugin(python, host, adapter, method):
    code = f"""if True:
        import sys
        from aquabench.{host} import {adapter}
        for name in ("network-length", "total-cost-limited", "length-and-cost", "site-selection"):
            adapter = {adapter}(name)
            adapter.{method}(adapter.problem.bounds[1])
        print(*(name for name in sys.modules if name.startswith("aquabench")))
    """
    loaded = python("-c", code).split()
    assert not {name.split(".")[1] for name in loaded[1:]} & {"wells", "proofs", "study", "suites"}
    assert sum(MODULES[name].read_text("utf-8").count("\n") for name in loaded) < 6500


def test_a_family_has_few_ancestors():
    for family in FAMILIES.values():
        assert sum(cls.__module__.startswith("aquabench") for cls in family.__mro__) <= 5


def test_each_docstring_has_a_summary_of_one_line():
    for path in MODULES.values():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
                summary = (ast.get_docstring(node) or "").partition("\n\n")[0]
                assert "\n" not in summary, (path, summary)
