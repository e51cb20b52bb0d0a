import pickle
import re

import pytest

import aquabench as ab
from aquabench.core.families import presets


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
        ("pumping-cost-easy:n_wells=3", "wells cannot be set"),
        ("pumping-cost-min:sense=max", "fixes sense"),
    ],
)
def test_bad_names(name, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        ab.get_problem(name)
