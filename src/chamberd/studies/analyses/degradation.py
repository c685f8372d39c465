"""A life for each group, from the times at which its specimens' paths reach a threshold."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain

import numpy as np

from chamberd.analysis import degradation
from chamberd.analysis.degradation import FORMS, Outcome, Path
from chamberd.analysis.life.cautions import beyond_the_data, from_few_failures
from chamberd.analysis.life.data import LifeData
from chamberd.analysis.life.estimate import Json, exp
from chamberd.analysis.life.fitting import fit_data
from chamberd.analysis.life.goodness import goodness_of_fit
from chamberd.analysis.life.newton import NoEstimate
from chamberd.analysis.life.result import Life
from chamberd.analysis.life.turnbull import turnbull
from chamberd.model.errors import BadInput, Problem
from chamberd.model.text import bounds, percent, some
from chamberd.plots.degradation import PathsPlot
from chamberd.studies.analyses.result import Analysis, Groups, fitted, no_estimate

_FAR_APART = 2  # The ratio between two values of B10 that calls for a caution.
_PLAUSIBLE = 1.5  # A form that scatters more than this many times the chosen one's is no rival.
_ENOUGH_TO_COUNT = 20  # Specimens, for the time at which a tenth have failed to mean something.
_OWN_ERROR = "the bounds leave out each path's own error and the choice of form, so are too narrow"


@dataclass(frozen=True)
class Threshold:
    """What was read, and when it counts as failed."""

    quantity: str
    unit: str
    words: str
    cautions: Sequence[str] = ()


def degraded(
    groups: Groups[Sequence[Path]],
    threshold: Threshold,
    form: str | None,
    distribution: str,
    confidence: float,
) -> Analysis:
    """Fit every form to every group, and report the one asked for, or else the closest."""
    by_form, unfit = _every_form(groups, form)
    scatters = degradation.scatters(
        {name: [*chain.from_iterable(found.values())] for name, found in by_form.items()}
    )
    # Rounded, so that forms which fit equally well keep their order, with the plainest first.
    closest = min(by_form, key=lambda name: _rounded(scatters[name]))
    chosen = form or closest
    lives = {
        name: {
            each: _life(found[name], distribution, confidence) for each, found in by_form.items()
        }
        for name in groups.named
    }
    allowed = _PLAUSIBLE * _rounded(scatters[chosen])
    rivals = [name for name in by_form if _rounded(scatters[name]) <= allowed]
    why = "it was asked for" if form else "it fits the readings most closely"
    if not form and scatters[chosen] is None:
        why = "two readings cannot tell the forms apart"
    document: Json = {
        "quantity": threshold.quantity,
        "unit": threshold.unit or None,
        "threshold": threshold.words,
        "cautions": list(threshold.cautions),
        "form": chosen,
        "formula": FORMS[chosen].formula,
        "form_chosen_because": why,
        "forms": {name: {"scatter": value} for name, value in scatters.items()}
        | {name: {"reason": reason} for name, reason in unfit.items()},
        "distribution": distribution,
        "confidence": confidence,
        "groups": [
            _entry(name, found, lives[name], chosen, rivals, groups)
            for name, found in by_form[chosen].items()
        ],
    }
    plot = PathsPlot(by_form[chosen], chosen, threshold.quantity, threshold.unit)
    return groups.result("degradation", document, lambda: plot)


def _every_form(
    groups: Groups[Sequence[Path]], asked: str | None
) -> tuple[dict[str, dict[str, list[Outcome]]], dict[str, str]]:
    """Return each form's outcomes by group, and why any other form cannot be fitted."""
    if asked not in (None, *FORMS):
        raise BadInput(Problem(f"there is no form {asked!r}", f"Use {', '.join(FORMS)}"))
    found, unfit = {}, {}
    for form in FORMS:
        try:
            found[form] = {
                n: degradation.outcomes(paths, form) for n, paths in groups.named.items()
            }
        except NoEstimate as why:
            unfit[form] = str(why)
    if asked in unfit:
        raise BadInput(Problem(f"the {asked} form cannot be fitted: {unfit[asked]}", "Use linear"))
    return found, unfit


def _rounded(scatter: float | None) -> float:
    return math.inf if scatter is None else float(f"{scatter:.6g}")


def _life(found: Sequence[Outcome], distribution: str, confidence: float) -> Life:
    data = degradation.life_data(found)
    try:
        degradation.require_trend(found)
    except NoEstimate as why:
        return Life(distribution, confidence, data, None, str(why))
    return fit_data(data, distribution, confidence)


def _entry(
    name: str,
    found: Sequence[Outcome],
    lives: dict[str, Life],
    form: str,
    rivals: Sequence[str],
    groups: Groups[Sequence[Path]],
) -> Json:
    life, seen = lives[form], degradation.as_seen(found)
    b10s = {each: one.b10.estimate for each, one in lives.items() if not one.reason}
    if life.reason:
        entry = no_estimate(name, seen, life.reason)
    else:
        ends = f"{bounds(life.b10.to_json()['profile'])}, at {percent(life.confidence)} confidence"
        finding = f"10 % reach the threshold by {groups.time(b10s[form])} ({ends})."
        plausible = [b10 for each, b10 in b10s.items() if each in rivals]
        misfit = [*_misfit(life, groups)]
        finding += " But the distribution fits badly: see the first caution." * bool(misfit)
        cautions = [*misfit, *_cautions(found, life, seen, plausible)]
        entry = fitted(name, seen, finding, cautions)
    # The fit's own cautions would take the projected times for time on test.
    fit = life.to_json() | {"cautions": entry["cautions"]}
    paths = [_path(one, with_time=not life.reason) for one in found]
    return entry | {"life": fit, "b10_by_form": b10s, "paths": paths}


def _cautions(
    found: Sequence[Outcome], life: Life, seen: LifeData, b10s: Sequence[float]
) -> Iterator[str]:
    yield _OWN_ERROR
    yield from from_few_failures(life.data)
    yield from beyond_the_data(seen, {"B10": life.b10.estimate, "the median": life.median.estimate})
    if max(b10s) > _FAR_APART * min(b10s):
        yield "B10 depends heavily on the form. Choose that from what is known of the mechanism"
    projected = [one for one in found if one.kind == "projected"]
    if unclear := [one.path.specimen for one in projected if one.line and not one.line.is_clear]:
        yield f"the readings of {some(unclear)} show no clear trend, so those times are guesses"
    if jumped := [one.path.specimen for one in found if one.kind == "jumped"]:
        yield (
            f"{some(jumped)} did not fail where the line says, and counted as failed between two "
            "readings. No path can foresee a sudden failure"
        )


def _misfit(life: Life, groups: Groups[Sequence[Path]]) -> Iterator[str]:
    """A few steep paths among many flat ones follow no one distribution, which then misleads."""
    lower, upper, fraction = turnbull(life.data)
    tenth = int(np.searchsorted(fraction, 0.1 - 1e-9))
    is_bad, counted = False, ""
    with suppress(NoEstimate):
        is_bad = goodness_of_fit(life)[0].rejected
    if tenth < len(fraction) and life.data.specimens >= _ENOUGH_TO_COUNT:
        is_bad |= not lower[tenth] / _FAR_APART < life.b10.estimate < upper[tenth] * _FAR_APART
        counted = f". By plain count, 10 % reach the threshold by {groups.time(upper[tenth])}"
    if is_bad:
        yield f"the distribution fits the paths' times badly, so do not trust its B10{counted}"


def _path(one: Outcome, *, with_time: bool) -> Json:
    row: Json = {"specimen": one.path.specimen, "readings": len(one.path.time), "outcome": one.kind}
    row["bounds"] = int((~one.path.exact).sum())
    if (line := one.line) and one.kind != "jumped":
        row |= {
            "a": line.slope,
            "b": exp(line.intercept) if line.form.log_value else line.intercept,
        }
    if one.kind == "projected" and not with_time:
        return row | {"lower": None, "upper": None}
    return row | {"lower": one.lower, "upper": None if math.isinf(one.upper) else one.upper}
