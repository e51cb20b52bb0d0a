"""docs/api.md, the docstrings and the flags' help describe what is really there."""

import ast
import inspect
import re
from pathlib import Path

import pytest

import aquabench as ab
from aquabench import plots, pygmo, pymoo
from aquabench.cli import main
from aquabench.paper import ga, operators, reproduction
from aquabench.study import export, report
from aquabench.study import plots as charts

PAGE = (Path(__file__).parents[1] / "docs" / "api.md").read_text("utf-8")
QUOTED = re.findall(r"`([^`\n]+)`", PAGE)
CALLS = [text for text in QUOTED if re.fullmatch(r"[\w.]+\(.*\)", text)]
NAMES = {text.partition("(")[0] for text in QUOTED} - {"family"}  # which is a column there
MODULES = (ab, plots, pygmo, pymoo, ga, operators, reproduction, report, export, charts)
PROBLEMS = (ab.NetworkLength, ab.PumpingCost, ab.TotalCost, ab.LengthAndCost, ab.SiteSelection)
CLASSES = (ab.Problem, *PROBLEMS, ab.Front, ab.Results)


def called(name):
    """Everything of ours that the page may mean by this name."""
    first, _, member = name.partition(".")
    found = [vars(m).get(first) for m in MODULES[1:]] + [getattr(c, first, None) for c in CLASSES]
    found += [getattr(ab, first)] if first in ab.__all__ else []
    found = [getattr(each, member) if member else each for each in found if each is not None]
    ours = [each for each in found if module_of(each).startswith("aquabench")]
    return list(dict.fromkeys(ours))


def function_of(member):
    return getattr(member, "fget", None) or getattr(member, "func", member)


def module_of(member):
    return getattr(function_of(member), "__module__", None) or ""


def parameters_of(thing):
    return [p for p in inspect.signature(thing).parameters.values() if p.name != "self"]


def spelt(parameter):
    stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}
    return stars.get(parameter.kind, "") + parameter.name


@pytest.mark.parametrize("text", CALLS)
def test_each_signature_is_the_real_one(text):
    name, _, inside = text[:-1].partition("(")
    shown = [part.partition("=") for part in re.split(r", (?![^()]*\))", inside) if part]
    things = [thing for thing in called(name) if callable(thing)]
    names = [name for name, _, _ in shown]
    if name == "gap":  # a problem's takes designs, and a front's takes values
        things = [thing for thing in things if names == [spelt(p) for p in parameters_of(thing)]]
    assert things
    for thing in things:
        real = parameters_of(thing)
        assert [spelt(p) for p in real] == names
        for parameter, (_, sign, default) in zip(real, shown, strict=True):
            assert bool(sign) == (parameter.default is not parameter.empty), parameter.name
            assert not default or ast.literal_eval(default) == parameter.default, parameter.name


def test_results_show_only_what_the_page_lists():
    words = {word for text in QUOTED for word in re.findall(r"\w+", text)}
    assert {name for name in dir(ab.load_baseline("published")) if name[0] != "_"} <= words


def test_the_page_covers_the_public_names():
    # What the adapters, the studies and the maps need of a problem.
    internal = {"family", "plain", "named", "with_options", "findings", "with_findings", "stock"}
    internal |= {"value_and_constraints", "all_gradients", "has_simple_constraints", "neighbours"}
    internal |= {"aquifer", "network", "limits", "sites", "has_answer_at_hand"}
    members = {name for family in PROBLEMS for name in dir(family()) if name[0] != "_"}
    words = {word for text in QUOTED for word in re.findall(r"\w+", text)}
    assert {*members, *ab.__all__} - internal - words == set()


@pytest.mark.parametrize("name", sorted(n for n in NAMES if "aquabench" not in n and called(n)))
def test_each_name_has_a_docstring_with_its_parameters_and_result(name):
    for thing in called(name):
        function = function_of(thing)
        if not (inspect.isroutine(function) or inspect.isclass(function)):
            continue
        text = inspect.getdoc(thing) or ""
        assert re.match(r"[A-Z].*\.$", text.partition("\n")[0]), thing
        if function is not thing or thing in (
            ab.Problem,
            pymoo.FlowRepair,
        ):  # takes nothing of ours
            continue
        headings = " ".join(re.findall(r"^([*\w, ]+?)(?: : .*)?$", text, re.M))
        missing = [
            p.name for p in parameters_of(thing) if not re.search(rf"\b{p.name}\b", headings)
        ]
        assert missing == [] or thing is ab.Run, thing
        is_a_getter = not parameters_of(thing)  # its first line says what it gives
        assert inspect.isclass(thing) or is_a_getter or "Returns\n-------" in text, thing


@pytest.mark.parametrize("command", ["describe", "compare", "report", "export", "reproduce"])
def test_every_flag_has_help(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    entries = re.findall(r"^  \S.*(?:\n   .*)*", capsys.readouterr().out, re.M)
    assert len(entries) > 3
    assert [entry for entry in entries if "  " not in entry.strip()] == []
