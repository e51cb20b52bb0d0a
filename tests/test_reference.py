"""docs/api.md, the reference, the docstrings and the flags' help describe what is really there."""

import importlib
import inspect
import re
from pathlib import Path

import pytest

import aquabench as ab
from aquabench import pymoo
from aquabench.cli import main

DOCS = Path(__file__).parents[1] / "docs"
PAGE = (DOCS / "api.md").read_text("utf-8")
PUBLIC = {
    (module, name)
    for module, names in re.findall(r"^\| `(aquabench[\w.]*)` \|(.*?)\|", PAGE, re.M)
    for name in re.findall(r"`(\w+)`", names)
}
PROBLEMS = (ab.NetworkLength, ab.PumpingCost, ab.TotalCost, ab.LengthAndCost, ab.SiteSelection)


def in_the_reference():
    """Each (module, name) of the reference pages, with the members that they list for it."""
    found = {}
    for page in DOCS.glob("reference/*.md"):
        for part in page.read_text("utf-8").split(".. currentmodule:: ")[1:]:
            for name, rest in re.findall(r"^\.\. auto\w+:: (\w+)(.*(?:\n +.*)*)", part, re.M):
                members = re.findall(r"\w+", rest.partition(":members:")[2])
                found[part.split()[0], name] = members
    found["aquabench", "Results"] = [name for name in vars(ab.Results) if name[0] != "_"]
    return found


REFERENCE = in_the_reference()


def thing_of(module, name):
    return getattr(importlib.import_module(module), name)


def attributes_of(cls):
    """The names that the docstrings of a class and its ancestors have a heading for."""
    text = "\n".join(inspect.cleandoc(parent.__doc__ or "") for parent in cls.__mro__)
    return set(re.findall(r"\w+", " ".join(re.findall(r"^([\w, ]+) : ", text, re.M))))


def test_the_reference_has_exactly_the_public_names():
    assert len(PUBLIC) > 40
    assert REFERENCE.keys() == PUBLIC


@pytest.mark.parametrize(
    "module", sorted({module for module, _ in PUBLIC if "paper" not in module})
)
def test_the_page_lists_all_that_a_module_offers(module):
    listed = {name for owner, name in PUBLIC if owner == module}
    assert set(importlib.import_module(module).__all__) == listed


def test_results_show_only_what_the_reference_does():
    shown = {*REFERENCE["aquabench", "Results"], *attributes_of(ab.Results)}
    assert {name for name in dir(ab.load_baseline("published")) if name[0] != "_"} <= shown


@pytest.mark.parametrize("family", PROBLEMS)
def test_the_reference_covers_a_problems_members(family):
    # What the adapters, the studies and the maps need of a problem.
    internal = {"family", "plain", "named", "with_options", "findings", "with_findings", "stock"}
    internal |= {"value_and_constraints", "all_gradients", "has_simple_constraints", "neighbours"}
    internal |= {"aquifer", "network", "limits", "sites", "has_answer_at_hand"}
    internal |= {"new_wells"} if family is ab.SiteSelection else set()
    shown = {*REFERENCE["aquabench", "Problem"], *REFERENCE["aquabench", family.__name__]}
    members = {name for name in dir(family()) if name[0] != "_"}
    assert members - internal - shown - attributes_of(family) == set()


@pytest.mark.parametrize(("module", "name"), sorted(REFERENCE))
def test_each_name_has_a_docstring_with_its_parameters_and_result(module, name):
    owner = thing_of(module, name)
    for thing in (owner, *(getattr(owner, member) for member in REFERENCE[module, name])):
        text = inspect.getdoc(thing) or ""
        assert re.match(r"[A-Z].*\.$", text.partition("\n")[0]), thing
        is_the_hosts = thing is not owner and module in ("aquabench.pymoo", "aquabench.pygmo")
        if is_the_hosts or not callable(thing) or thing in (ab.Problem, ab.Run, pymoo.FlowRepair):
            continue
        parameters = [p for p in inspect.signature(thing).parameters if p != "self"]
        headings = " ".join(re.findall(r"^([*\w, ]+?)(?: : .*)?$", text, re.M))
        assert [p for p in parameters if not re.search(rf"\b{p}\b", headings)] == [], thing
        # Without parameters, the first line says what it gives.
        assert inspect.isclass(thing) or not parameters or "Returns\n-------" in text, thing


@pytest.mark.slow
def test_the_site_has_every_name_and_loads_nothing_from_the_network(python, tmp_path):
    python("-m", "sphinx", "-W", "-q", "-c", DOCS, DOCS.parent, tmp_path)
    site = "".join(path.read_text("utf-8") for path in tmp_path.rglob("*.html"))
    assert (tmp_path / "index.html").exists()
    for (module, name), members in REFERENCE.items():
        for anchor in (name, *(f"{name}.{member}" for member in members)):
            assert f'id="{module}.{anchor}"' in site
    assert re.search(r'<div class="formula"[^>]*><svg', site)
    assert re.findall(r'(?:src=|<link [^>]*href=)"(?:https?:)?//[^"]*', site) == []


@pytest.mark.parametrize("command", ["describe", "compare", "report", "export", "reproduce"])
def test_every_flag_has_help(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    entries = re.findall(r"^  \S.*(?:\n   .*)*", capsys.readouterr().out, re.M)
    assert len(entries) > 3
    assert [entry for entry in entries if "  " not in entry.strip()] == []
