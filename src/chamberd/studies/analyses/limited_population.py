"""Fits a limited failure population to each group."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from chamberd.analysis.life.cautions import beyond_the_data, from_few_failures
from chamberd.analysis.life.data import LifeData
from chamberd.analysis.life.estimate import Json
from chamberd.analysis.life.fitting import fit_data
from chamberd.analysis.life.limited import LimitedLife, fit_limited
from chamberd.analysis.life.newton import NoEstimate
from chamberd.analysis.life.result import Life
from chamberd.model.text import figure, percent
from chamberd.plots.probability import Series, on_paper
from chamberd.plots.probability_paper import Paper, Place, Ruling, Trace
from chamberd.studies.analyses.result import Analysis, Groups, fitted, no_estimate, p_value

_MOSTLY_FAILED = 0.8  # Of the share, by the end of the test. Before that it is poorly known.


def limited(groups: Groups[LifeData], confidence: float, percents: Sequence[float]) -> Analysis:
    lives = {name: fit_data(data, "weibull", confidence) for name, data in groups.named.items()}
    found, entries = {}, []
    for name, plain in lives.items():
        try:
            found[name] = fit_limited(plain)
        except NoEstimate as why:
            entry = no_estimate(name, plain.data, str(why)) | {"cautions": plain.cautions}
        else:
            entry = _entry(name, found[name], percents)
        entries.append(entry | {"weibull": plain.to_json()})
    document = {"confidence": confidence, "groups": entries}
    return groups.result("limited-population", document, lambda: _paper(lives, found))


def _entry(name: str, life: LimitedLife, percents: Sequence[float]) -> Json:
    data, asked = life.plain.data, {one: life.b_life(one) for one in percents}
    times = {f"B{one:g}": time.estimate for one, time in asked.items() if time}
    far = beyond_the_data(data, {"the scale": life.scale.estimate} | times)
    cautions = [*from_few_failures(data), *far]
    if life.failed_by(data.lower[data.lower > 0]).max() < _MOSTLY_FAILED * life.share.estimate:
        cautions.append("the failures had not yet levelled off, so the share is poorly known")
    never = f"only {_in_percent(life.share.estimate)} can fail"
    return fitted(name, data, " ".join(_finding(life)), cautions) | {
        "log_likelihood": life.log_likelihood,
        "share": life.share.to_json(),
        "shape": life.shape.to_json(),
        "scale": life.scale.to_json(),
        "b_lives": [
            {"percent": one} | (time.to_json() if time else {"estimate": None, "reason": never})
            for one, time in asked.items()
        ],
        "whole_population_test": life.test.to_json(),
    }


def _finding(life: LimitedLife) -> Iterator[str]:
    share, (low, high) = life.share
    ends = f"{_in_percent(low or 0)} to {_in_percent(high or 1)}"
    estimate = f"{_in_percent(share)} ({ends}, at {percent(life.plain.confidence)} confidence)"
    if life.test.rejected:
        yield f"The failures level off ({p_value(life.test)}): only {estimate} fail in this way."
        yield "The rest may still wear out later, which this model cannot show."
    else:
        yield f"A limited population is not shown ({p_value(life.test)}), so use the plain Weibull."
        yield f"The share that can fail would be {estimate}."


def _in_percent(share: float) -> str:
    return f"{figure(100 * share)} %"


def _paper(lives: Mapping[str, Life], found: Mapping[str, LimitedLife]) -> Paper:
    """Draw each curve through its points. For one group, draw the plain Weibull as well."""
    paper = on_paper([Series(name, life, life.data, False) for name, life in lives.items()])
    traces = []
    for plain, life in zip(paper.traces, lives.values(), strict=True):
        label = f"{plain.label}\n" if len(lives) > 1 else ""
        if not (one := found.get(plain.label)):
            traces.append(
                plain._replace(label=label + ("plain Weibull" if plain.line else "no estimate"))
            )
            continue
        longest = max(life.data.lower.max(), life.data.upper[life.data.failed].max())
        times = np.geomspace(life.data.upper.min() / 2, 2 * longest, 80)
        curve = [Place(*pair) for pair in zip(times, one.failed_by(times), strict=True) if pair[1]]
        label += f"{_in_percent(one.share.estimate)} can fail" + ", unproven" * (
            not one.test.rejected
        )
        traces.append(Trace(label, plain.points, curve))
        if len(lives) == 1:
            straight = [Place(t, 1 - life.reliability(t).estimate) for t in times]
            traces.append(Trace("plain Weibull", (), [p for p in straight if 0 < p.fraction < 1]))
    if len(found) < len(lives):
        return replace(paper, traces=traces)
    # The curves level off, so the paper ends soon after the highest.
    highest = max(one.share.estimate for one in found.values())
    ruling = Ruling(paper.ruling.bottom, min(paper.ruling.top, max(4 * highest, 0.012)))
    return replace(paper, traces=traces, ruling=ruling)
