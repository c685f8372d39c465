"""Published data, against values that were computed with SciPy and checked with other programs."""

from pytest import approx


def test_glass_capacitors_at_two_temperatures_differ(analyse, life_data):
    lots = '--group 170C,250V --group "180 °C, 250 V"'
    found = analyse(f"lots {lots}", life_data / "glass-capacitor.csv", plot=True)
    cool, hot = found["groups"]
    apart = cool["life"]["log_likelihood"] + hot["life"]["log_likelihood"]
    assert (apart, found["pooled"]["log_likelihood"]) == approx((-60.1264, -63.8509), abs=1e-4)
    tests = {name: (one["statistic"], one["p_value"]) for name, one in found["tests"].items()}
    assert tests["overall"] == approx((7.4490, 0.02413), rel=1e-3)
    assert tests["log_rank"] == approx((5.0272, 0.02495), rel=1e-3)
    assert found["common_shape"]["estimate"] == approx(3.5827, rel=1e-4)
    assert 1 / hot["life_ratio"]["estimate"] == approx(2.2662, rel=1e-4)
    assert "170 °C, 250 V lasts 2.27 times as long as 180 °C, 250 V." in found["text"]
    assert "Caution: a lot has fewer than 10 failures" in found["text"]


def test_even_the_best_distribution_fits_the_turbine_parts_badly(analyse, life_data):
    found = analyse("distributions", life_data / "turbine-part-cracks.csv", plot=True)
    (group,) = found["groups"]
    rows = [
        (
            *(one["life"]["log_likelihood"], one["aicc"]),
            *(one["goodness_of_fit"][key] for key in ("statistic", "p_value")),
        )
        for one in group["distributions"]
    ]
    assert [one["distribution"] for one in group["distributions"]] == [
        "weibull",
        "lognormal",
        "exponential",
    ]
    assert rows == [
        approx((-309.631, 623.336, 29.424, 5.056e-5), rel=2e-4),
        approx((-311.882, 627.838, 33.926, 6.951e-6), rel=2e-4),
        approx((-316.620, 635.264, 43.401, 2.790e-7), rel=2e-4),
    ]
    assert (group["best"], group["as_good"], group["fits_badly"]) == ("weibull", [], True)
    assert "The Weibull fits best. Even so it fits badly" in found["text"]


def test_rank_regression_of_the_bearing_cages(analyse, life_data):
    found = analyse("rank-regression", life_data / "bearing-cage.csv", plot=True)
    lines = found["groups"][0]["lines"]
    assert {x["method"]: (x["shape"], x["scale"]) for x in lines if x["ranks"] == "benard"} == {
        "RRY": approx((1.9822, 9603.1), rel=1e-4),
        "RRX": approx((2.2203, 7139.2), rel=1e-4),
    }
    assert "after Johnson" in found["text"]
    assert "far beyond the data" in found["text"]
