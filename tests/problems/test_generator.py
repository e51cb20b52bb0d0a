import aquabench as ab


def test_generated_instances_never_change():
    assert ab.NetworkLength.generate(n_wells=2, seed=1).wells.tolist() == [
        [134.36424411240122, 847.4337369372327],
        [763.7746189766141, 255.0690257394217],
    ]
    assert ab.PumpingCost.generate(n_wells=2, clearance=50, seed=1).wells.tolist() == [
        [50.0, 847.4337369372327],
        [775.5858880277833, 255.0690257394217],
    ]
