import numpy as np
import pytest

GRID = np.array([412130 + 312240j, 412880 + 312610j, 413420 + 313705j, 412515 + 313320j])


def beside(other, headings="a,b"):
    rows = (
        f"{z.real},{z.imag},{w.real:.2f},{w.imag:.2f}" for z, w in zip(GRID, other, strict=True)
    )
    return "\n".join([f"x,y,{headings}", *rows])


@pytest.mark.parametrize("factor", [1.65, 0.3048, 1.05 * np.exp(0.04j)])
def test_the_same_shape_at_another_scale_is_warned_of(read, factor):
    read(beside(GRID * factor - 7e5))
    assert f"'a' and 'b' give the same shape at another scale, with lengths {abs(factor):.3g}" in (
        read.warnings
    )


@pytest.mark.parametrize(
    "text",
    [beside(GRID + 5e5), beside(GRID / 0.3048, "a (ft),b (ft)"), beside(2 * GRID[[1, 0, 2, 3]])],
)
def test_another_origin_a_stated_unit_and_another_shape_are_not(read, text):
    read(text)
    assert read.warnings == ""
