"""Options and bounds, as a user of either host writes them."""

import numpy as np
import pytest
from helpers import pg
from hypothesis import given
from hypothesis import strategies as st
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.population import Population
from pymoo.core.variable import Binary
from pymoo.optimize import minimize

import aquabench as ab
from aquabench.pygmo import PygmoProblem
from aquabench.pymoo import FlowRepair, PymooProblem


@pytest.mark.parametrize("adapter", [PymooProblem, PygmoProblem])
def test_options_stand_beside_a_name(adapter):
    harder = adapter("pumping-cost", n_wells=20, clearance=50).problem
    assert harder == ab.PumpingCost.generate(n_wells=20, clearance=50)
    assert adapter("total-cost:pipe_price=3", disguise=2).problem.name.endswith("=3,disguise=2")
    for given_, options, cause in (
        ("pumping-cost", {"n_well": 20}, "did you mean 'n_wells'"),
        ("network-length", {"capacity": 20}, "unknown .*option 'capacity'"),
        (ab.TotalCost(), {"pipe_price": 3}, "already built"),
        ("interior/total-cost/8/1", {"pipe_price": 3}, "takes no options"),
    ):
        with pytest.raises(ValueError, match=cause):
            adapter(given_, **options)


def test_pymoos_own_keywords_go_to_pymoo_and_a_subclass_keeps_any():
    class Mine(PymooProblem):
        pass

    assert not PymooProblem("network-length", new_wells=3, elementwise=False).elementwise
    with pytest.raises(ValueError, match="did you mean 'elementwise'"):
        PymooProblem("network-length", element_wise=False)
    mine = Mine("network-length", new_wells=3, note="kept")
    assert (mine.n_var, mine.data) == (6, {"note": "kept"})


def test_options_override_a_presets_own():
    eased = ab.get_problem("total-cost-limited:capacity=20")
    assert (eased.capacity, len(eased.drawdown_limits)) == (20, 3)
    assert ab.get_problem(eased.name) == eased
    assert ab.get_problem("total-cost-limited", capacity=None).n_inequalities == 3
    assert ab.get_problem("pumping-cost-min:sense=max") == ab.PumpingCost()
    assert ab.get_problem("pumping-cost-easy:n_wells=4") == ab.PumpingCost.generate(n_wells=4)


def test_bounds_never_widen_an_integer():
    problem = PymooProblem("site-selection", xl=-1, xu=30)
    assert (problem.xl[20:].tolist(), problem.xu[20:].tolist()) == ([0] * 20, [1] * 20)
    assert all(isinstance(problem.vars[f"built{site}"], Binary) for site in range(1, 21))
    assert (
        minimize(PymooProblem("site-selection", xu=30), MixedVariableGA(), ("n_gen", 5), seed=1).F
        < 4000
    )
    with pytest.raises(ValueError, match="an integer that has no whole value"):
        PymooProblem("site-selection", xl=2)


@given(
    st.sampled_from(["pumping-cost-equality", "total-cost", "site-selection"]),
    st.sampled_from(["", ":disguise=1", ":disguise=2,warp=true"]),
    st.sampled_from([0, 0, 0.02, 0.2]),
    st.floats(0.01, 1),
    st.integers(0, 99),
)
def test_flow_repair_gives_the_total_or_refuses(name, disguise, least, most, seed):
    problem = ab.get_problem(name + (disguise if "equality" not in name else disguise[:11]))
    rng, n = np.random.default_rng(seed), problem.n_flows
    low, high = (np.array(bound) for bound in problem.plain.bounds)
    low[:n], high[:n] = 100 * least * most, 100 * most
    ends = problem._map.hide(np.array([low, high])) if disguise else np.array([low, high])
    host = PymooProblem(problem, xl=ends.min(axis=0), xu=ends.max(axis=0))
    points = np.where(rng.random((6, host.n_var)) < 0.5, host.xl, rng.uniform(host.xl, host.xu))

    def repair():
        return FlowRepair().do(host, Population.new(X=points)).get("X")

    if not low[:n].sum() <= 100 <= high[:n].sum() or (least and problem.n_integers):
        with pytest.raises(ValueError, match="FlowRepair cannot"):
            repair()
        return
    designs = repair()
    assert ((host.xl <= designs) & (designs <= host.xu)).all()
    assert problem.reveal(designs)[:, :n].sum(axis=1) == pytest.approx([100] * 6, abs=1e-9)
    assert problem.repair(designs) == pytest.approx(designs, abs=1e-9)


def test_a_wrapper_gets_the_population_of_the_algorithm_inside():
    entry = pg.mbh(pg.de(gen=3), stop=2)
    alone, paired = (ab.run_once("total-cost", e, budget=300) for e in (entry, (entry, 50)))
    assert alone.signature == paired.signature
    with pytest.raises(ValueError, match="at least 5"):
        ab.run_once("total-cost", (entry, 1))
