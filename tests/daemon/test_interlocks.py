"""The interlocks guard whatever a stage has, even in a kind of step that they never heard of."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from chamberd.daemon.control import interlocks
from chamberd.drivers.roles import Climate, Output
from chamberd.model.causes import HoldCause
from chamberd.model.fields import Band, Model
from chamberd.model.outline import Outline, Segment
from chamberd.model.records import Kind
from chamberd.state.fold import RunState
from chamberd.state.rules.judge import Judge
from tests.scripted import Script, small_plan


class PoweredSoak(Model):
    do: str = "soak"

    @property
    def outline(self):
        segment = Segment(
            temperature=Band(low=83, high=87),
            humidity=Band(low=80, high=90),
            bias=Band(low=90, high=110),
            seconds=36000,
        )
        return Outline(activity="soaking", segments=(segment,), amount=10)


@pytest.mark.parametrize(
    ("air", "supply", "cause"),
    [
        ({}, {}, None),
        ({"humidity": 98.0}, {}, HoldCause.CONDENSATION_RISK),
        ({"temperature": 80.0, "humidity": 60.0}, {}, HoldCause.CONDENSATION_RISK),
        ({"temperature": 95.0, "humidity": 40.0}, {}, HoldCause.OVER_TEMPERATURE),
        ({}, {"limiting": True}, HoldCause.SUPPLY_LIMIT),
        ({}, {"on": False}, HoldCause.BIAS_LOST),
    ],
)
def test_a_new_kind_of_step_gets_every_interlock(tmp_path, air, supply, cause):
    run = Script(tmp_path)
    plan = small_plan().with_changes(steps={"soak": PoweredSoak()}, sequence=("soak",))
    info = replace(run.state.info, plan=plan)
    run.judge_by(Judge(RunState(info)))
    run.event(Kind.STAGE, stage=0, step="soak", do="soak")
    run.settle()
    run.poll(**air)
    rig = SimpleNamespace(
        state=run.state,
        timekeeper=run.judge.timekeeper,
        station=info.station,
        plan=plan,
        recorder=SimpleNamespace(blocked=None),
    )
    output = Output(**{"readings": {}, "on": True} | supply)
    found = interlocks.trouble(
        rig, SimpleNamespace(chamber=Climate({}), supplies={"supply": output}, trip=None)
    )
    assert (found and found.cause) == cause
    run.discard()
