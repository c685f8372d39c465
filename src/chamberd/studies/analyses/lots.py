"""Compares lots, and says in a sentence whether they differ."""

from collections.abc import Iterator

from chamberd.analysis.life.comparison import Comparison, compare
from chamberd.analysis.life.data import LifeData
from chamberd.analysis.life.estimate import Json
from chamberd.analysis.life.result import Life
from chamberd.model.errors import BadInput, Problem
from chamberd.model.text import bounds, figure, percent
from chamberd.plots.probability import on_paper, side_by_side
from chamberd.studies.analyses.result import Analysis, Groups, fitted, no_estimate, p_value

_METHODS = {
    "overall": "likelihood-ratio test",
    "scales": "likelihood-ratio test of the scales",
    "log_rank": "log-rank test",
}
_ENOUGH_FAILURES = 10  # In each lot, for a likelihood-ratio test to keep close to its size.
_BEYOND_DOUBT = 0.005


def compared(groups: Groups[LifeData], distribution: str, confidence: float) -> Analysis:
    lots = {name: data for name, data in groups.named.items() if data.informative.any()}
    if len(lots) < 2:
        cause = f"only {next(iter(lots))} has life data" if lots else "no lot has life data yet"
        remedy = "Give a file for each lot, a run with groups, or --column group=HEADING"
        raise BadInput(Problem(f"a comparison needs two lots, and {cause}", remedy))
    found = compare(lots, distribution, confidence)
    tests = {name: test.to_json() for name, test in found.tests.items()}
    if "log_rank" in tests:
        tests["log_rank"]["method"] = "log-rank"
    unread = [name for name in groups.named if name not in lots]
    document: Json = {
        "differ": found.tests[found.deciding].rejected if found.deciding else None,
        "finding": " ".join(_finding(found)),
        "cautions": [*_cautions(found)],
        "decided_by": found.deciding,
        "tests": tests,
        "untested": found.untested,
        "distribution": distribution,
        "confidence": confidence,
        "common_shape": found.common_shape and found.common_shape.to_json(),
        "ratios_to": next(iter(found.ratios), None),
        "groups": [_entry(name, life, found, groups) for name, life in found.lives.items()],
        "pooled": found.pooled.to_json(),
        "notes": [f"{name} is left out, having no reading after time 0" for name in unread],
    }
    return groups.result("lots", document, lambda: on_paper(side_by_side(found.lives)))


def _entry(name: str, life: Life, found: Comparison, groups: Groups[LifeData]) -> Json:
    if life.reason:
        entry = no_estimate(name, life.data, life.reason)
    else:
        entry = fitted(name, life.data, f"B10 is {groups.time(life.b10.estimate)}.", life.cautions)
    ratio = found.ratios.get(name)
    return entry | {"life": life.to_json(), "life_ratio": ratio and ratio.to_json()}


def _finding(found: Comparison) -> Iterator[str]:
    if not found.deciding:
        yield f"The lots cannot be compared, because {found.untested['log_rank']}."
        return
    test = found.tests[found.deciding]
    evidence = f"({_METHODS[found.deciding]}, {p_value(test)})"
    if not test.rejected:
        yield f"No difference between the lots is shown {evidence}."
        yield "That does not prove them equal" + _room(found)
        return
    yield f"The lots differ {evidence}."
    if (shapes := found.tests.get("shapes")) and shapes.rejected:
        yield (
            f"Their shapes differ ({p_value(shapes)}), so they may fail in different ways, and "
            "which lasts longer depends on the age."
        )
    elif len(found.ratios) == len(found.lives):
        lasting = {name: ratio.estimate for name, ratio in found.ratios.items()}
        short, *_, long = sorted(lasting, key=lasting.__getitem__)
        yield f"{long} lasts {figure(lasting[long] / lasting[short])} times as long as {short}."
    elif len(found.paces) > 1:
        slow, *_, quick = sorted(found.paces, key=found.paces.__getitem__)
        yield f"{quick} fails sooner than {slow}."


def _room(found: Comparison) -> str:
    """Say how large a difference the data still allow."""
    if len(found.lives) > 2 or not found.ratios:
        return "."
    first, second = found.ratios
    ends, level = found.ratios[second].to_json()["profile"], percent(found.pooled.confidence)
    return f": at {level} confidence, the life of {second} is {bounds(ends)} times that of {first}."


def _cautions(found: Comparison) -> Iterator[str]:
    if found.deciding in (None, "log_rank"):
        return
    test, fewest = found.tests[found.deciding], min(v.data.failures for v in found.lives.values())
    if test.rejected and test.p_value > _BEYOND_DOUBT and fewest < _ENOUGH_FAILURES:
        yield (
            f"a lot has fewer than {_ENOUGH_FAILURES} failures, and the likelihood-ratio test then "
            "finds a difference between equal lots more often than 1 time in 20"
        )
    if (other := found.tests.get("log_rank")) and other.rejected != test.rejected:
        finds = "finds a" if other.rejected else "shows no"
        yield f"the log-rank test, with no distribution, {finds} difference ({p_value(other)})"
