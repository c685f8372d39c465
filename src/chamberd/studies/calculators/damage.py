"""Cumulative damage over a mission profile: from each phase's life, or from a model's AF."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from chamberd.analysis import acceleration
from chamberd.analysis import damage as miner
from chamberd.analysis.checks import require
from chamberd.analysis.inputs import complete
from chamberd.studies.calculators import parameters
from chamberd.studies.calculators.input_table import InputTable, numbers, unit_of
from chamberd.studies.calculators.parameters import FRACTION, Encoding, Worksheet
from chamberd.studies.calculators.result import Line, Result, Table
from chamberd.tables import Column

_PHASE = ("phase", "name", "condition")
_DURATION = ("duration", "time", "hours", "cycles", "share")
_LIFE = ("life", "cycles_to_failure", "time_to_failure")
_OTHER_NAMES = {"swing": ("delta_t", "Δt"), "temperature": ("temp",), "humidity": ("rh",)}


def damage(
    file: Annotated[Path, parameters.file("the profile: a duration and a life in each row")],
    sheet: Worksheet = None,
    encoding: Encoding = None,
) -> Result:
    """The damage that a mission profile does, after Miner and Robinson.

    If you know each phase's conditions but not its life, use `calc af MODEL --profile FILE`.
    """
    source = InputTable.read(file, sheet, encoding, _PHASE, _DURATION, _LIFE)
    spent, lasts = _timed(source.require(_DURATION)), _timed(source.require(_LIFE))
    unit = unit_of(spent) or unit_of(lasts)
    durations, lives = numbers(spent, unit), numbers(lasts, unit)
    phases = []
    for index, (duration, life) in enumerate(zip(durations, lives, strict=True)):
        with source.blamed(index):
            phases.append(miner.Phase(duration, life))
    with source.blamed():
        total = miner.damage(phases)
    rows = [
        {"phase": label, "duration": phase.duration, "life": phase.life, "damage": phase.damage}
        for label, phase in zip(source.labels(_PHASE), phases, strict=True)
    ]
    results = [
        Line("damage", total, "", "D, from one pass through the profile"),
        Line("passes", 1 / total, "", "1/D, the passes until failure"),
        Line("life", miner.life_under(phases), unit, "Σ tᵢ / D"),
    ]
    table = Table("phases", rows, {"duration": unit, "life": unit})
    notes = ["The order of the phases is taken not to matter.", *source.notes]
    return Result(["D = Σ tᵢ/Lᵢ, and failure comes at D = 1"], results, [table], notes)


def over_profile(
    name: str, fixed: Mapping[str, float], file: Path, sheet: str | None, encoding: str | None
) -> tuple[Result, float]:
    """Return the working and the AF of a model, over the mission profile in `file`."""
    inputs = acceleration.MODELS[name].inputs
    in_use = {each: _headings(each.name) for each in inputs if each.name.startswith("use_")}
    source = InputTable.read(file, sheet, encoding, _PHASE, _DURATION, *in_use.values())
    columns = {each: found for each, names in in_use.items() if (found := source.column(names))}
    if not columns:
        source.require(next(iter(in_use.values())))
    for each in columns:
        require(each.name not in fixed, each.name, "the profile gives this too", "Leave it out")
    complete([each for each in inputs if each not in columns], fixed)
    varying = {each.name: numbers(column, each.unit) for each, column in columns.items()}
    spent = _timed(source.require(_DURATION))
    durations = numbers(spent, unit := unit_of(spent))
    phases, rows = [], []
    for index, label in enumerate(source.labels(_PHASE)):
        conditions = {key: values[index] for key, values in varying.items()}
        with source.blamed(index):
            factor = acceleration.factor(name, **fixed, **conditions)
            phases.append(miner.Phase(durations[index], factor))
        rows.append({"phase": label, "duration": durations[index], **conditions, "af": factor})
    with source.blamed():
        total = miner.damage(phases)
    for row, phase in zip(rows, phases, strict=True):
        row["share_of_damage"] = phase.damage / total
    units = {each.name: each.unit for each in columns}
    table = Table("phases", rows, units | {"duration": unit, "share_of_damage": FRACTION})
    meaning = "Σ tᵢ/AFᵢ, the test that equals one pass"
    results = [Line("equivalent_duration", total, unit, meaning)] if unit not in ("", "%") else []
    answer = Result(["Over the profile, AF = Σ tᵢ / Σ (tᵢ/AFᵢ)"], results, [table], source.notes)
    return answer, miner.life_under(phases)


def _headings(name: str) -> tuple[str, ...]:
    short = name.removeprefix("use_")
    return (short, name, *_OTHER_NAMES.get(short, ()))


def _timed(column: Column) -> Column:
    """Give a column the unit that a heading such as "Hours" or "Cycles to failure" implies."""
    named = {"hours": "h", "cycles": "cycles"}.get(column.heading.name.partition("_")[0], "")
    unit = column.heading.unit.lower() or named
    return replace(column, heading=replace(column.heading, unit=unit))
