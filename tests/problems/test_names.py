import pickle
import re

import pytest

import aquabench as ab
from aquabench.problems.families import presets
from aquabench.proofs import preset_answers
from aquabench.proofs.combined.limited_minima import LimitedMinima
from aquabench.proofs.network.catalogue import ExactCatalogue
from aquabench.proofs.pumping.minima import Minima


@pytest.mark.parametrize(
    "name",
    [
        *presets(),
        "pumping-cost:n_wells=20,clearance=50,seed=3",
        "pumping-cost-min:transmissivity=(0.004,0.001),constraint=equality",
        "network-length:n_wells=5,seed=1,tank=(0,0.5),new_wells=3",
    ],
)
def test_names_round_trip(name):
    assert pickle.loads(pickle.dumps(ab.get_problem(name))).name == name


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("pumping-cots", "did you mean 'pumping-cost'"),
        ("pumping-cost:nwells=3", "did you mean 'n_wells'"),
        ("network-length:clearance=3", "unknown network-length option 'clearance'"),
        ("network-length:tank=1,2", "name=(1,2)"),
        ("network-length:seed=1,seed=2", "given twice"),
        ("pumping-cost:n_wells=3,wells=((1,2),)", "wells cannot be set"),
    ],
)
def test_bad_names(name, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        ab.get_problem(name)


ONE_OBJECTIVE = [name for name, kind in presets().items() if kind.n_objectives == 1]


@pytest.mark.parametrize("name", ONE_OBJECTIVE)
def test_a_presets_optimum_needs_no_prover(name, monkeypatch):
    for finder in (Minima, LimitedMinima, ExactCatalogue):
        monkeypatch.setattr(finder, "_find", None)
    assert ab.get_problem(name, disguise=1).optimum.proven


@pytest.mark.slow
@pytest.mark.parametrize("name", ONE_OBJECTIVE)
def test_proving_again_gives_a_presets_shipped_optima(name):
    shipped = ab.get_problem(name).local_optima
    with preset_answers.left_out():
        proven = ab.get_problem(name).local_optima
    assert proven[0].proven
    assert proven[0].label == shipped[0].label
    assert proven[0].value == pytest.approx(shipped[0].value, rel=1e-9)
    assert ab.get_problem(name).classify(proven[0].x).is_global
