"""Ranks the distributions for each group, and says when even the best fits badly."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from chamberd.analysis.life.data import LifeData
from chamberd.analysis.life.estimate import Json
from chamberd.analysis.life.ranking import DECISIVE_GAP, Candidate, ranked
from chamberd.plots.probability import Series, on_paper
from chamberd.plots.probability_paper import Paper
from chamberd.studies.analyses.result import Analysis, Groups, fitted, no_estimate, p_value

_NAMES = {"weibull": "Weibull", "lognormal": "lognormal", "exponential": "exponential"}


def ranking(groups: Groups[LifeData], confidence: float) -> Analysis:
    found = {name: ranked(data, confidence) for name, data in groups.named.items()}
    document = {"confidence": confidence, "groups": [*map(_entry, found, found.values())]}
    return groups.result("distributions", document, lambda: _paper(found))


def _entry(name: str, candidates: Sequence[Candidate]) -> Json:
    best, *others = candidates
    rows = {"distributions": [_row(one, best) for one in candidates]}
    if math.isinf(others[0].aicc):  # One distribution alone is no ranking.
        unranked = next(one for one in candidates if math.isinf(one.aicc))
        reason = unranked.life.reason or "there are too few specimens to rank distributions"
        return no_estimate(name, best.life.data, reason) | rows
    rivals = [one.life.distribution for one in others if one.aicc - best.aicc < DECISIVE_GAP]
    found = {
        "best": best.life.distribution,
        "as_good": rivals,
        "fits_badly": best.test.rejected if best.test else None,
    }
    finding = " ".join(_finding(best, rivals))
    return fitted(name, best.life.data, finding, _cautions(candidates)) | found | rows


def _cautions(candidates: Sequence[Candidate]) -> list[str]:
    """Return each caution once, naming its distributions unless it holds for them all."""
    lives = [one.life for one in candidates if not one.life.reason]
    applies: dict[str, list[str]] = {}
    for life in lives:
        for caution in life.cautions:
            applies.setdefault(caution, []).append(_NAMES[life.distribution])
    return [
        caution if len(names) == len(lives) else f"for the {' and '.join(names)}, {caution}"
        for caution, names in applies.items()
    ]


def _finding(best: Candidate, rivals: Sequence[str]) -> Iterator[str]:
    first = f"The {_NAMES[best.life.distribution]}"
    if rivals:
        others = " or the ".join(_NAMES[name] for name in rivals)
        yield f"{first} ranks first, but the data cannot tell it from the {others}."
    else:
        yield f"{first} fits best."
    if not best.test:
        yield f"Whether it fits well cannot be tested: {best.reason}."
    elif best.test.rejected:
        yield (
            f"Even so it fits badly ({p_value(best.test)}), so trust no life from it until you "
            "know why. Look for mixed failure modes or lots."
        )
    else:
        yield f"The data do not contradict it ({p_value(best.test)})."


def _row(one: Candidate, best: Candidate) -> Json:
    test = one.test and one.test.to_json() | {"method": f"G² over {one.cells}"}
    aicc, gap = (one.aicc, one.aicc - best.aicc) if one.aicc < math.inf else (None, None)
    row = {"distribution": one.life.distribution, "aicc": aicc, "gap": gap, "goodness_of_fit": test}
    return row | ({"reason": one.reason} if one.reason else {}) | {"life": one.life.to_json()}


def _paper(found: Mapping[str, Sequence[Candidate]]) -> Paper:
    """Of one group, draw every distribution. Of several, draw the best for each."""
    if len(found) > 1:
        best = {name: candidates[0].life for name, candidates in found.items()}
        series = [
            Series(
                f"{name}\n{'no estimate' if life.reason else _NAMES[life.distribution]}",
                life,
                life.data,
                False,
            )
            for name, life in best.items()
        ]
        return on_paper(series)
    (candidates,) = found.values()
    series = [
        Series(f"{_NAMES[one.life.distribution]}\nAICc {one.aicc:,.1f}", one.life, None, False)
        for one in candidates
        if one.aicc < math.inf
    ] or [Series("", candidates[0].life, None)]
    return on_paper([replace(series[0], data=series[0].life.data), *series[1:]])
