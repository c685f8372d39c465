"""Lots that fail exactly at the LTFR, judged at every checkpoint by the live analyser."""

import math
import random
from functools import partial

import pytest
from pytest import approx

from chamberd.analysis import ltfr
from chamberd.model.checks import Check
from chamberd.model.decision import Decision
from chamberd.model.plan import Plan
from chamberd.model.quantities import Quality
from chamberd.model.records import Measurement
from chamberd.model.steps import Measure, Stress
from chamberd.state.lot import Lot
from chamberd.state.rules import evidence, failures
from chamberd.state.rules.acceptance import decide

RATE, HOURS, LOTS = ltfr.LEVELS["M"], 1000, 1000


def least_plan(confidence, c, af):
    specimens = ltfr.specimens_needed(ltfr.required_exposure(RATE, confidence, c, af), HOURS, c)
    stress = {"duration": HOURS, "checkpoint_every": 200, "checkpoint": ("measure",)}
    return Plan(
        name="at-the-ltfr",
        lot={"id": "lot", "specimens": [f"S{n}" for n in range(specimens)]},
        checks={"ohms": Check(quantity="resistance", below=50, confirm="at-once")},
        steps={
            "measure": Measure(checks=("ohms",)),
            "stress": Stress(temperature={"low": 83, "high": 87}, **stress),
        },
        sequence=("measure", "stress"),
        decision=Decision(
            level="M", confidence=confidence, acceptance_number=c, acceleration_factor=af
        ),
    )


def first_decision(plan, lives):
    lot, exposure = Lot(plan), 0
    for stage in plan.stages:
        lot.ask_for(stage.checkpoint, stage.readings, exposure)
        exposure += stage.amount
        for name in lot.on_test("ohms") if stage.checks else ():
            ohms = 1 if lives[name] > exposure else 1000
            taken = Measurement(name, "ohms", ohms, Quality.GOOD, 0, exposure, stage.checkpoint)
            failures.judge_reading(lot, taken, lot.add, partial(lot.hear, exposure=exposure))
            lot.recorded_lives[name] = failures.life_of(lot, name)
        if (decision := decide(lot, exposure, None).decision) != "continue":
            return decision
    return decide(lot, exposure, [evidence.readings(lot, [], ended=True)]).decision


@pytest.mark.parametrize(("confidence", "c", "af"), [(0.6, 0, 10), (0.9, 0, 20), (0.6, 2, 30)])
def test_they_are_accepted_as_often_as_the_exact_chance_says(confidence, c, af):
    plan, life = least_plan(confidence, c, af), random.Random(1).expovariate
    specimens = plan.lot.specimens
    decisions = [
        first_decision(plan, {name: life(af * RATE) for name in specimens}) for _ in range(LOTS)
    ]
    exact = ltfr.lot_acceptance_probability(RATE, len(specimens), HOURS, c, af)
    standard_error = math.sqrt(exact * (1 - exact) / LOTS)
    assert exact <= 1 - confidence
    assert set(decisions) == {"accept", "reject"}
    assert decisions.count("accept") / LOTS == approx(exact, abs=3 * standard_error)
