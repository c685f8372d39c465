"""Rank regression of each group, with every choice that other programs make differently."""

from collections.abc import Iterator, Mapping, Sequence

from chamberd.analysis.life.cautions import beyond_the_data, from_few_failures
from chamberd.analysis.life.data import LifeData
from chamberd.analysis.life.estimate import Json
from chamberd.analysis.life.fitting import fit_data
from chamberd.analysis.life.newton import NoEstimate
from chamberd.analysis.life.rank_regression import Line, Ranks, ranks_of, regressions
from chamberd.model.errors import BadInput, Problem
from chamberd.plots.probability_paper import Paper, Place, Ruling, Trace, thinned
from chamberd.studies.analyses.result import Analysis, Groups, fitted, no_estimate

_TIMES = {"b10": "B10", "scale": "the scale", "median": "the median"}


def regressed(groups: Groups[LifeData], distribution: str, confidence: float) -> Analysis:
    if distribution == "exponential":
        raise BadInput(Problem("rank regression fits a slope too", "Use weibull or lognormal"))
    found, entries = {}, []
    for name, data in groups.named.items():
        likeliest = fit_data(data, distribution, confidence)
        try:
            ranks = ranks_of(data)
            found[name] = ranks, regressions(ranks, distribution)
        except NoEstimate as why:
            entry = no_estimate(name, data, str(why))
        else:
            entry = _entry(name, data, *found[name], groups)
        entry["cautions"] = [*dict.fromkeys([*entry["cautions"], *likeliest.cautions])]
        entries.append(entry | {"maximum_likelihood": likeliest.to_json()})
    notes = ["these lines have no bounds. They are for checking against other programs"]
    document = {"distribution": distribution, "groups": entries, "notes": notes * bool(found)}
    return groups.result("rank-regression", document, lambda: _paper(distribution, found, entries))


def _entry(
    name: str, data: LifeData, ranks: Ranks, lines: Sequence[Line], groups: Groups[LifeData]
) -> Json:
    longest = {
        label: max(line.parameters[key] for line in lines)
        for key, label in _TIMES.items()
        if key in lines[0].parameters
    }
    low, *_, high = sorted(line.time(0.1) for line in lines)
    finding = f"B10 is {groups.time(low)} to {groups.time(high)}, depending on the method."
    cautions = [*from_few_failures(data), *beyond_the_data(data, longest)]
    return fitted(name, data, finding, cautions) | {
        "points": len(ranks.time),
        "choices": [*_choices(data.where(data.informative), ranks)],
        "lines": [
            {"method": _method(line), "ranks": line.ranks}
            | line.parameters
            | {"r_squared": line.r_squared if len(ranks.time) > 2 else None}
            for line in lines
        ],
    }


def _choices(data: LifeData, ranks: Ranks) -> Iterator[str]:
    if (data.lower[~data.failed] < ranks.time[-1]).any():
        yield "survivors adjust the ranks, after Johnson"
    if (data.failed & (data.lower < data.upper)).any():
        yield "each readout is one point, at its time and the rank of its last failure"
    if (ranks.time[1:] == ranks.time[:-1]).any():
        yield "tied failures each have a point and a rank of their own"


def _method(line: Line) -> str:
    return f"RR{line.on.upper()}"


def _paper(
    distribution: str, found: Mapping[str, tuple[Ranks, Sequence[Line]]], entries: Sequence[Json]
) -> Paper:
    """Of one group, draw both directions. Of several, draw RRX for each."""
    points = {
        name: thinned(ranks.time.tolist(), ranks.fractions("exact").tolist())
        for name, (ranks, _) in found.items()
    }
    ruling, traces = Ruling.around(point for each in points.values() for point in each), []
    for name, (_, (on_y, on_x, *_)) in found.items():
        for line in [on_x] if len(entries) > 1 else [on_x, on_y]:
            label = f"{name}\n" * (len(entries) > 1) + _method(line)
            places = [Place(line.time(fraction), fraction) for fraction in ruling.along()]
            traces.append(Trace(label, points[name] if line is on_x else (), places))
    caption = "Points: exact median ranks. Lines: least squares, of time (RRX) or of rank (RRY)."
    return Paper(distribution, ruling, traces, caption if found else entries[0]["finding"])
