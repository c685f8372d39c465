"""Six published data sets, against fits made with R's survreg."""

import json

import numpy as np
import pytest

from chamberd.analysis import fit, fit_accelerated

MODELS = {"arrhenius": "arrhenius", "arrhenius + inverse power": "arrhenius-power"}
SETS = "turbine-part-cracks heat-exchanger bearing-cage ic-device device-a glass-capacitor"


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
@pytest.mark.parametrize("name", SETS.split())
def test_estimates_and_bounds_match(life_data, name, distribution):
    case = json.loads((life_data / "expected.json").read_text())["cases"][name]
    table = np.genfromtxt(
        life_data / case["file"], delimiter=",", names=True, filling_values=np.inf
    )
    rows = table["lower"], table["upper"], table["count"]
    if at := case.get("evaluated_at"):
        options = {"model": MODELS[case["model"]], "stress": {key: table[key] for key in at}}
        life = fit_accelerated(*rows, **options, at=at, distribution=distribution)
    else:
        life = fit(*rows, distribution=distribution)
    found, expected = life.to_json(), case[distribution]

    assert (found["specimens"], found["failures"]) == (case["specimens"], case["failures"])
    assert found["log_likelihood"] == pytest.approx(expected.pop("log_likelihood"), abs=1e-3)
    for parameter, values in expected.items():
        for kind, value in values.items():
            assert found[parameter][kind] == pytest.approx(value, rel=1e-4), (parameter, kind)
