"""Small cases, typical of a test in progress, that established tools get wrong."""

import json

import pytest

from chamberd.analysis import fit
from tests.analysis.life.rows import rows

FIVE_READOUTS = "(0,200] (200,400] (400,600]×2 (600,800]×2 (800,1000]×3 1000+×21"


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
@pytest.mark.parametrize(
    ("data", "reason"),
    [
        ("", "no specimen has failed"),
        ("1000+×30", "no specimen has failed"),
        ("(800,1000] 1000+×29", "runs to infinity"),
        ("(0,200]×3 200+×27", "only one readout"),
        ("(0,200]×3 1000+×27", "runs to 0"),
        ("(0,200]×30", "failed by its first readout"),
        ("(400,600]×30", "runs to infinity"),
        ("(0,200]×30 (400,600]×0", "failed by its first readout"),
        ("900 500+×2 800+×2", "runs to infinity"),
        ("(0,100] (0,400] 200+×2", "runs to 0"),
    ],
)
def test_data_without_a_maximum_get_a_reason_and_no_number(data, reason, distribution):
    life = fit(*rows(data), distribution=distribution)
    assert life.status == "no_estimate"
    assert reason in life.reason
    assert not {"shape", "scale", "sigma", "b10", "log_likelihood"} & life.to_json().keys()
    with pytest.raises(AttributeError, match=reason):
        _ = life.b10


@pytest.mark.parametrize(
    ("data", "shape", "scale"),
    [
        ("(400,600] 1000+×29", 1.45887, 10143.2),
        ("500 1000+×29", 1.46077, 10111.5),
        ("(400,600]×3 1000+×27", 1.49689, 4454.92),
        (FIVE_READOUTS, 1.67403, 1860.54),
        ("(912,936] (936,960]×3 (960,984]×7 (984,1008]×12 1008+×7", 49.4506, 1000.18),
        ("(0,200] (400,600] (800,1000] 1000+×99997", 0.826509, 2.96663e8),
        ("100 300 500+×254", 0.945612, 84194.7),
    ],
)
@pytest.mark.parametrize("unit", [1, 1e6, 1e-9])
def test_sparse_data_with_a_maximum_are_fitted_in_any_unit(data, shape, scale, unit):
    lower, upper, count = rows(data)
    life = fit(lower * unit, upper * unit, count)
    assert life.shape.estimate == pytest.approx(shape, rel=1e-5)
    assert life.scale.estimate == pytest.approx(scale * unit, rel=1e-5)
    assert life.shape.profile[0] < shape < life.shape.profile[1]
    json.dumps(life.to_json(), allow_nan=False)


@pytest.mark.parametrize("time", [1e-3, 100, 500, 1e5, 1e9])
def test_bounds_on_reliability_stay_within_0_and_1(time):
    reliability = fit(*rows("100 300 500+×254")).reliability(time)
    for low, high in (reliability.fisher, reliability.profile):
        assert 0 <= low <= reliability.estimate <= high <= 1


def test_an_assumed_shape_bounds_the_scale_with_no_failure():
    life = fit(*rows("1000+×30"), assumed_shape=2)
    assert life.status == "no_estimate"
    assert life.to_json()["weibayes"]["scale"] == {
        "estimate": None,
        "lower": pytest.approx(3609.5, abs=0.05),
    }


def test_an_assumed_shape_with_failures_uses_2r_plus_2_degrees_of_freedom():
    assumed = fit(*rows("500×2 1000+×28"), assumed_shape=2).weibayes
    assert assumed.scale == pytest.approx(3774.9, abs=0.05)
    assert assumed.scale_lower == pytest.approx(2314.0, abs=0.05)
