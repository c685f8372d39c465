"""The studies and calculators as a notebook calls them: with plain values, and no command line."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from chamberd.model.errors import BadInput
from chamberd.studies.calculators import calculate
from chamberd.studies.calculators.catalogue import BY_MODEL, BY_TOPIC
from chamberd.studies.life import fit_life
from tests.scripted import Script, small_plan
from tests.studies.calculators.conftest import calc, calculators  # noqa: F401
from tests.studies.calculators.examples import LINES

DOCS = Path(__file__).parents[2] / "docs"
OVENS = "time (h),temperature_c,status\n" + "".join(
    f"{life * share},{celsius},F\n"
    for celsius, life in ((85, 4000), (125, 400))
    for share in (0.4, 0.8, 1.0, 1.3)
)


@pytest.fixture
def ovens(tmp_path):
    """Life at 125 °C is a tenth of life at 85 °C."""
    path = tmp_path / "ovens.csv"
    path.write_text(OVENS, encoding="utf-8")
    return path


def as_a_call(line):
    """The name and keywords that stand for a command line."""
    words = line.replace("--af", "--acceleration-factor").split()
    head = next((at for at, word in enumerate(words) if word.startswith("--")), len(words))
    name = " ".join(word for word in words[:head] if not word.endswith(".csv"))
    inputs = {"file": Path(words[1])} if words[1].endswith(".csv") else {}
    pairs = zip(words[head::2], words[head + 1 :: 2], strict=True)
    return name, inputs | {flag[2:].replace("-", "_"): value for flag, value in pairs}


def test_every_calculator_gives_what_its_command_prints(calc):  # noqa: F811
    for line in LINES:
        name, inputs = as_a_call(line)
        assert json.loads(json.dumps(calculate(name, **inputs).to_json())) == calc(line), line
    assert len({as_a_call(line)[0] for line in LINES}) == len(BY_MODEL) + sum(
        map(len, BY_TOPIC.values())
    )


def test_a_calculator_takes_numbers_lists_and_none():
    plan = calculate("ltfr", level="M", confidence=np.float64(0.6), specimens=100, rate=None)
    assert plan["required_exposure"] == pytest.approx(-np.log(0.4) / 1e-5)
    assert plan["duration"] == pytest.approx(916.29, abs=0.01)
    curve = calculate("oc", level="M", true_rate=["0 /h", "1e-5 /h"])["curve"]
    assert [point["acceptance"] for point in curve] == pytest.approx([1, 0.4])


@pytest.mark.parametrize(
    ("name", "inputs", "message"),
    [
        ("ltrf", {}, "there is no calculator 'ltrf'"),
        ("ltfr", {"levle": "M"}, "levle: ltfr has no such input"),
        ("ltfr", {"level": "M", "duration": 1000}, "duration: 1000 has no unit"),
        ("ltfr", {"level": ["M", "P"]}, "level: it takes one value"),
        ("ltfr", {"level": "M", "specimens": float("nan")}, "specimens: 'nan' is not a number"),
        ("oc", {"level": "M", "true_rate": []}, "true_rate: it takes one value or more"),
    ],
)
def test_a_mistaken_call_names_its_keyword(name, inputs, message):
    with pytest.raises(BadInput, match=f"^{re.escape(message)}"):
        calculate(name, **inputs)


def test_an_accelerated_study_takes_a_path_and_numbers(ovens, tmp_path):
    study = fit_life(
        ovens, model="arrhenius", at={"temperature_c": 85}, b_life=1, reliability_at=[500, "1 year"]
    )
    energy = 8.617333262e-5 * np.log(10) / (1 / 358.15 - 1 / 398.15)
    assert study.life.parameters["activation_energy_ev"].estimate == pytest.approx(energy)
    assert [one["time"] for one in study.to_json()["reliability"]] == [500, 8760]
    assert [one["percent"] for one in study.to_json()["b_lives"]] == [1]
    study.save_plot(str(tmp_path / "plot.svg"))
    assert "<svg" in (tmp_path / "plot.svg").read_text("utf-8")


def test_a_study_reads_a_run_file(tmp_path):
    values = {(1, "S1"): [1e6] * 2, (2, "S2"): [1e6] * 2}
    file = Script(tmp_path, small_plan(10)).play(values=values).close()
    # Two readouts fix a Weibull exactly.
    assert fit_life(file.path.parent).life.shape.estimate == pytest.approx(
        np.log2(np.log(0.8) / np.log(0.9))
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at": {"temperature": 40}}, "with one of temperature_c"),
        ({"at": {"temperature_c": "warm"}}, "temperature_c=warm"),
        ({"confidence": 90}, "confidence"),
        ({"field": "postgresql://reader:secret@localhost/plant#run"}, "^this is a URL, not a file"),
    ],
)
def test_a_mistaken_study_is_refused(ovens, options, message):
    with pytest.raises(BadInput, match=message):
        fit_life(ovens, model="arrhenius", **options)


def test_the_manuals_examples_run_without_the_command_lines_libraries(ovens):
    pages = "".join((DOCS / page).read_text("utf-8") for page in ("life-data.md", "methods.md"))
    examples = [one for one in re.findall(r"```python\n(.*?)```", pages, re.S) if "studies" in one]
    assert len(examples) == 2
    loaded = "import sys; assert not {'typer', 'rich', 'chamberd.cli'} & set(sys.modules)"
    script = "\n".join([*examples, loaded])
    subprocess.run([sys.executable, "-c", script], cwd=ovens.parent, check=True)
