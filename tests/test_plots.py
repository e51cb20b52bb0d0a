import numpy as np
import pytest
from matplotlib.figure import Figure
from oracles import network_length, pumping_design

import aquabench as ab
from aquabench import plots


def drawn(plot, problem, x=None, **options):
    ax = Figure().subplots()
    assert plot(problem, x, ax, **options) is ax
    ax.figure.draw_without_rendering()
    return ax, {collection.get_label(): collection for collection in ax.collections}


def test_the_drawn_pipes_have_the_designs_length():
    network, x = ab.NetworkLength(), [500, 100, 900, 900]
    _, parts = drawn(plots.plot_design, network, x)
    lengths = [np.hypot(*(a - b)) for a, b in parts["pipe"].get_segments()]
    assert sum(lengths) == pytest.approx(network.evaluate(x))
    assert parts["new well"].get_offsets().ravel().tolist() == x


def test_wells_are_sized_by_flow():
    _, parts = drawn(plots.plot_design, ab.PumpingCost(), pumping_design({2: 1, 5: 3}))
    sizes = parts["existing well"].get_sizes()
    assert sizes[4] - sizes[0] == pytest.approx(3 * (sizes[1] - sizes[0]))
    assert sizes[1] > sizes[0]


def test_the_points_with_limits_are_drawn():
    problem = ab.get_problem("total-cost-limited")
    ax, parts = drawn(plots.plot_design, problem.disguised(1, warp=True))
    assert parts["active limit"].get_offsets().tolist() == [[500, 500], [900, 250]]
    assert parts["slack limit"].get_offsets().tolist() == [[600, 900]]
    assert "17.5 of 17.5 m" in [text.get_text() for text in ax.texts]


def test_no_flow_can_be_drawn():
    ax, _ = drawn(plots.plot_aquifer, ab.PumpingCost(constraint="equality"), pumping_design({}))
    assert ax.get_title() == "K = 0.00"


def test_the_landscape_holds_the_other_well_fixed():
    ax, parts = drawn(plots.plot_landscape, ab.NetworkLength(), [742.169, 500, 0, 0], well=2)
    assert parts["new well, held fixed"].get_offsets().tolist() == [[742.169, 500]]
    longest = network_length(ab.NetworkLength(), [742.169, 500, 1000, 0])
    assert ax.collections[0].levels[[0, -1]] == pytest.approx([2451.49, longest], abs=0.05)


@pytest.mark.parametrize("size", [(300, 1500), (1500, 100), (900, 900)])
def test_labels_do_not_overlap_on_a_utm_field(size):
    corner = np.array([412_100, 4_512_000])
    area = (*corner, *corner + size)
    options = {"area": area, "interface_x": area[0] + 50, "influence_radius": 4000}
    problem = ab.PumpingCost(wells=[corner + np.multiply(size, 0.6)], **options)
    ax, _ = drawn(plots.plot_design, problem, names=["$x_{$"])
    low, high = ax.get_xlim()
    ticks = [tick for tick in ax.get_xticklabels() if low <= tick.get_position()[0] <= high]
    boxes = [text.get_window_extent() for text in (*ax.texts, *ticks, ax.title)]
    assert len(ticks) >= 2
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * len(boxes)
    assert ax.texts[-1].get_text() == "$x_{$"


def test_the_wrong_kind_of_problem_is_refused():
    with pytest.raises(TypeError, match="needs a NetworkLength"):
        plots.plot_landscape(ab.PumpingCost())


PAIR = ab.LengthAndCost()


def test_pictures():
    found = PAIR.front.values[::500] + 5
    ax = plots.plot_front(PAIR.disguised(1), found, Figure().subplots())
    assert np.array_equal(ax.collections[1].get_offsets(), found)
    assert ax.get_legend().get_texts()[0].get_text() == "proven front"
    total, x = ab.TotalCost(), PAIR.front.designs[0]
    titles = [
        plot(total, x, Figure().subplots()).get_title()
        for plot in (plots.plot_network, plots.plot_aquifer, plots.plot_design)
    ]
    assert titles[2] == f"{titles[0]}, {titles[1]}, total {total.evaluate(x):,.2f}"
    assert titles[0] == "D = 2,046.41 m"


def test_beside_another_design_only_what_differs_has_a_colour():
    problem = ab.NetworkLength()
    best = [742.17, 500, 197.17, 52.83]
    ax = plots.plot_design(problem, [197.17, 947.17, 742.17, 500], Figure().subplots(), beside=best)
    shared, ours, theirs = (np.array(lines.get_segments()) for lines in ax.collections[:3])
    assert len(shared) + len(ours) == 12
    for only in (ours, theirs):  # the three pipes at each junction, and the two that they replace
        assert len(only) == 5
        assert only[..., 0].max() <= 250
    (arrow,) = ax.texts
    assert arrow.xyann == (197.17, 947.17)
    assert arrow.xy == (197.17, 52.83)


@pytest.mark.parametrize("name", ["pumping-cost", "total-cost-limited", "length-and-cost"])
def test_both_designs_are_in_the_disguises_variables(name):
    problem = ab.get_problem(name, disguise=1)
    x = problem.repair(np.mean(problem.bounds, axis=0))
    ax = plots.plot_design(problem, x, Figure().subplots(), beside=x)
    ours, theirs = ax.get_title().split(" against ")
    assert ours == theirs
    assert f"{np.ravel(problem.evaluate(x))[0]:,.2f}" in ours
