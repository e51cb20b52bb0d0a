"""The examples and the snippets in the README and docs run, and say what is true."""

import doctest
import re
from pathlib import Path

import pytest

import aquabench as ab

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "examples" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def pages_with(language):
    """The Python snippets of these run whole studies."""
    slow = ("README.md", "studies.md", "publishing.md")
    return [
        pytest.param(page, id=page.name, marks=[pytest.mark.slow] if page.name in slow else [])
        for page in PAGES
        if blocks(page, language)
    ]


def skip_without_pygmo(source):
    if "pygmo" in source:
        pytest.importorskip("pygmo")


@pytest.mark.parametrize("page", pages_with("python"))
def test_snippets(page, python):
    """A snippet prints what the text block right below it says, or else nothing."""
    pattern = r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```)?"
    sources, shown = zip(*re.findall(pattern, page.read_text("utf-8"), re.S | re.M), strict=True)
    skip_without_pygmo("".join(sources))
    printed = python("-c", "print(end='\\f')\n".join(sources)).split("\f")
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    for expected, actual in zip(shown, printed, strict=True):
        assert doctest.OutputChecker().check_output(expected, actual, flags), actual


@pytest.mark.parametrize("page", pages_with("pycon"))
def test_sessions(page):
    session = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    failed, attempted = doctest.DocTestRunner().run(session)
    assert failed == 0
    assert attempted > 0


@pytest.mark.slow
def test_the_baselines_tables_come_from_the_shipped_runs(python):
    tables = python(ROOT / "examples" / "upkeep/ship_baselines.py", "--tables-only")
    assert "| corners [c] |" in tables
    assert tables in (ROOT / "docs" / "baseline.md").read_text("utf-8")


def test_the_citation_gives_this_version():
    assert f"version {ab.__version__}}}" in blocks(PAGES[0], "bibtex")[0]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(
            r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text("utf-8")
        ):
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name}: {target}"
            assert not anchor or anchor in anchors(path), f"{page.name}: {target}#{anchor}"


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        pytest.param("pymoo_run.py", "(optimum 2451.49)", marks=pytest.mark.slow),
        ("scipy_slsqp.py", "(optimum 13935.84), at well"),
        pytest.param("own_algorithm.py", "hill climber", marks=pytest.mark.slow),
        pytest.param("mixed_variables.py", "least cost is 3377.14", marks=pytest.mark.slow),
        pytest.param("rank_on_sites.py", "annealing", marks=pytest.mark.slow),
        pytest.param("upkeep/check_sites.py 30", "No answer was beaten", marks=pytest.mark.slow),
        pytest.param("upkeep/pictures.py", "Six pictures", marks=pytest.mark.slow),
        pytest.param(
            "tune_with_optuna.py --trials 2 --short", "On fresh seeds", marks=pytest.mark.slow
        ),
        pytest.param("ablation.py --instances 2", "no shrinking", marks=pytest.mark.slow),
        pytest.param("upkeep/advice.py 100d 1", "finish: ", marks=pytest.mark.slow),
        pytest.param("topologies.py 2 1000", "fully_connected", marks=pytest.mark.slow),
        pytest.param("upkeep/baseline.py 1 60", "| paper.sqp | ", marks=pytest.mark.slow),
        pytest.param("upkeep/cheap_strategies.py 1", "one_descent", marks=pytest.mark.slow),
        pytest.param("upkeep/ending_stability.py 1", "% change", marks=pytest.mark.slow),
        pytest.param(
            "upkeep/against_bbob.py --quick", "| total-cost | 8 |", marks=pytest.mark.slow
        ),
        pytest.param("rivals/well_mover.py", "final ", marks=pytest.mark.slow),
        pytest.param("upkeep/difficulty.py 1 20", "scipy.slsqp", marks=pytest.mark.slow),
        pytest.param(
            "upkeep/benchmark.py --quick --studies", "coordinator grew", marks=pytest.mark.slow
        ),
    ],
)
def test_examples(command, expected, python, tmp_path):
    name, *arguments = command.split()
    source = (ROOT / "examples" / name).read_text("utf-8")
    skip_without_pygmo("pygmo" if name in ("upkeep/baseline.py", "upkeep/benchmark.py") else source)
    assert expected in python(ROOT / "examples" / name, *arguments)
    assert [path for path in tmp_path.iterdir() if path.is_dir()] == []


def test_the_index_names_every_example():
    index = (ROOT / "examples" / "README.md").read_text("utf-8")
    for script in [*ROOT.glob("examples/*.py"), *ROOT.glob("examples/upkeep/*.py")]:
        assert script.name in index or script.name.startswith("prove_")


@pytest.mark.slow
def test_pycmas_rival_leaves_no_folder(python, tmp_path):
    source = "import aquabench as ab, library_rivals as rivals; "
    source += "ab.run_once('total-cost-limited', rivals.augmented_lagrangian, budget=300)"
    python("-c", source, PYTHONPATH=str(ROOT / "examples" / "rivals"))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_the_archipelago_with_a_cold_kernel_cache(python, tmp_path):
    pytest.importorskip("pygmo")
    cache = tmp_path / "cache"
    printed = python(ROOT / "examples" / "pygmo_archipelago.py", NUMBA_CACHE_DIR=str(cache))
    values = [float(value) for value in re.findall(r"island: ([\d.]+)", printed)]
    assert len(values) == 2
    assert all(7000 < value <= 13935.85 for value in values)
    assert list(cache.rglob("*.nbi"))


def test_the_table_of_fermat_points_gives_what_each_saves():
    page = (ROOT / "docs" / "optima.md").read_text("utf-8")
    rows = [re.search(rf"^\| {name} \|(.*)\|", page, re.M)[1] for name in ("x", "y", "saves, in m")]
    x, y, saves = (list(map(float, row.split("|"))) for row in rows)
    network = ab.NetworkLength(new_wells=1)
    lengths = network.evaluate(list(zip(x, y, strict=True)))
    assert network.evaluate([0, 0]) - lengths == pytest.approx(saves, abs=0.005)


@pytest.mark.parametrize("name", ["interior-short", "interior", "interior-2"])
def test_the_winners_at_each_budget_are_the_shipped_ones(name):
    baseline, page = ab.load_baseline(name), (ROOT / "docs" / "baseline.md").read_text("utf-8")
    cells = re.search(rf"^\| {baseline.settings['budget']} \|(.*)\|", page, re.M)[1].split("|")
    for cell, row in zip(cells, baseline.leaderboard().head(2).itertuples(), strict=True):
        assert f"`{row.algorithm}`" in cell
        assert f"{row.final:.3f} ({row.final_low:.3f}–{row.final_high:.3f})" in cell


def test_climber_is_a_real_rival_at_a_short_budget():
    verdicts = ab.load_baseline("interior-short").against("climber").set_index("algorithm")
    assert {*verdicts["verdict"][["spotpy.sce_ua", "optuna.tpe", "pycma.lq_cmaes"]]} == {"worse"}
