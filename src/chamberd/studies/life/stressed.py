"""The studies that relate a test to conditions of use: by a life-stress model, or by field data."""

from collections.abc import Sequence

import numpy as np

from chamberd.analysis.life.accelerated import AcceleratedLife
from chamberd.analysis.life.field import compare_with_field
from chamberd.analysis.life.stress import describe, terms_of
from chamberd.analysis.life.stress_fitting import fit_accelerated
from chamberd.model.errors import BadInput, Problem
from chamberd.plots.probability import Series
from chamberd.studies.life.modes import failure_modes, one_mode
from chamberd.studies.life.question import LifeStudy, Question
from chamberd.studies.life.source import Source


def accelerated(
    question: Question, model: str, sources: Sequence[Source], tests: Source
) -> LifeStudy:
    if question.assumed_shape is not None:
        raise BadInput(Problem("--assumed-shape does not go with --model", "Leave one of them out"))
    _require_stresses(model, sources)
    names, data = [term.stress for term in terms_of(model)], tests.data
    life = fit_accelerated(
        *(data.lower, data.upper, data.count),
        model=model,
        stress={name: tests.stress[name] for name in names},
        step_starts=tests.starts,
        at=question.at,
        distribution=question.distribution,
        confidence=question.confidence,
    )
    notes = [
        f"{name} varies too, but the {model} model leaves it out"
        for name, values in tests.stress.items()
        if name not in names and np.ptp(values)
    ]
    notes += [
        f"the data do not show that {term.stress} shortens life, so do not extrapolate from them"
        for term in terms_of(model)
        if not life.reason and life.parameters[term.coefficient].profile[0] <= 0
    ]
    notes += [
        f"{name}={value:g} is outside the stresses tested, so this life is an extrapolation that "
        "holds only if the model does"
        for name, value in question.at.items()
        if not life.reason and not tests.stress[name].min() <= value <= tests.stress[name].max()
    ]
    if not question.at:
        notes.append("life is given at the mildest stress tested. Give --at for conditions of use")
    if not question.mode and len(failure_modes(tests)) > 1:
        notes.append("each failure mode has its own acceleration. Give --mode to fit one alone")
    return LifeStudy(life, {"notes": notes}, _accelerated_series(life))


def _accelerated_series(life: AcceleratedLife) -> list[Series]:
    if life.reason:
        return [Series("", life, None)]
    use = describe(life.evaluated_at)
    if not life.levels:
        return [Series(f"as if at {use}", life, life.equivalent_data())]
    tested = [level for level in life.levels if level.life.data.failures]
    return [Series(f"{use} (model)", life, None)] + [
        Series(describe(stress), life.at(**stress), own.data, False) for stress, own in tested
    ]


def against_field(question: Question, tests: Source, field: Source) -> LifeStudy:
    for source in (tests, field):
        if source.starts.shape[-1] > 1 or any(np.ptp(values) for values in source.stress.values()):
            raise source.refusal("a comparison with the field needs one stress on each side")
    notes = []
    try:
        field = field.in_unit(tests.unit) if tests.unit and field.unit else field
    except BadInput:
        notes.append(
            f"the factor is in {field.unit} in the field for each of the test's {tests.unit}"
        )
    if bool(tests.unit) != bool(field.unit):
        notes.append("only one side states a unit of time, so the other was taken to share it")
    if question.mode and field.mode is not None:
        (field,) = one_mode(question.mode, [field])
    life, in_field = question.fit(tests), question.fit(field)
    comparison = compare_with_field(life, in_field)
    found = {"life": in_field.to_json(), "time_unit": field.unit or None, **comparison.to_json()}
    if model := question.model:
        _require_stresses(model, [tests])
        names = [term.stress for term in terms_of(model)]
        stated = {name: float(v.flat[0]) for name, v in field.stress.items() if name in names}
        if not (use := stated | dict(question.at)):
            raise field.refusal(f"{names[0]} is not given", f"Give --at {names[0]}=VALUE")
        on_test = {name: float(tests.stress[name][0, 0]) for name in names}
        found |= {
            name: vars(one) for name, one in comparison.coefficient(model, on_test, use).items()
        }
    series = [Series("test", life, life.data), Series("field", in_field, in_field.data)]
    return LifeStudy(life, {"field": found, "notes": notes}, series)


def _require_stresses(model: str, sources: Sequence[Source]) -> None:
    for source in sources:
        for term in terms_of(model):
            if term.stress not in source.stress:
                remedy = f"Add that column, or give --stress {term.stress}=VALUE or --steps FILE"
                raise source.refusal(f"the {model} model needs {term.stress}", remedy)
            values = source.stress[term.stress]
            if len(wrong := values[~term.allows(values)]):
                raise source.refusal(term.objection(wrong[0]))
