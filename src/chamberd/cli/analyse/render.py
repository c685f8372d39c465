"""The result of an analysis, for a person. It is made from the JSON document, so the two agree."""

import textwrap
from collections.abc import Callable, Iterator

from chamberd.analysis.life.estimate import Json
from chamberd.cli.fit.render import estimate_cells as cells
from chamberd.cli.fit.render import estimate_lines as estimates
from chamberd.cli.fit.render import in_columns as table
from chamberd.cli.fit.render import label_of as label
from chamberd.cli.fit.render import show_number as number
from chamberd.cli.fit.render import source_lines

Blocks = Iterator[list[str]]

_WIDTH = 100
_MOST_PATHS = 12
_PARAMETERS = ("shape", "sigma", "scale", "median", "b10")
_TESTS = {
    "overall": "any difference",
    "shapes": "shapes differ",
    "scales": "scales differ, at one shape",
    "log_rank": "log-rank, with no distribution",
}
_OUTCOMES = {
    "crossed": "crossed on test",
    "projected": "projected",
    "jumped": "seen to fail, off its line",
    "survivor": "not heading there",
}


def render(document: Json) -> str:
    blocks = [
        ["SIMULATED: these data did not come from real specimens."] * document["simulated"],
        [line for source in document["sources"] for line in source_lines(source)],
        *_BODIES[document["analysis"]](document),
        [line for note in document["notes"] for line in _wrapped(f"Note: {note}.")],
        [f"Plot: {document['plot']}"] if "plot" in document else [],
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _lots(document: Json) -> Blocks:
    yield _wrapped(document["finding"])
    groups, unit = document["groups"], document["time_unit"]
    keys = [key for key in _PARAMETERS if any(key in group["life"] for group in groups)]
    headings = [document["distribution"].capitalize(), "failed", *(label(k, unit) for k in keys)]
    lives = [*((group["name"], group["life"]) for group in groups), ("pooled", document["pooled"])]
    rows = [
        [name, f"{life['failures']:,} of {life['specimens']:,}", *_values(life, keys)]
        for name, life in lives
    ]
    unfitted = [group for group in groups if "reason" in group and group["failures"]]
    yield table(headings, rows) + [f"  {one['name']}: {one['finding']}" for one in unfitted]
    shape, base = document["common_shape"], document["ratios_to"]
    rows = [
        [f"life of {group['name']} / {base}", *cells(group["life_ratio"])[:2]]
        for group in groups
        if group["life_ratio"] and group["name"] != base
    ]
    spread = "sigma" if document["distribution"] == "lognormal" else "shape"
    rows += [[spread, *cells(shape)[:2]]] if shape and rows else []
    yield table([f"with one {spread}", "estimate", _profile(document)], rows)
    rows = [[_TESTS[name], *_test(test)] for name, test in document["tests"].items()]
    untested = [f"  Not tested ({_TESTS[n]}): {why}." for n, why in document["untested"].items()]
    yield table(["test", "χ²", "freedom", "p"], rows) + untested if rows else []
    named = [f"{group['name']}: {caution}" for group in groups for caution in group["cautions"]]
    yield _cautions([*document["cautions"], *named])


def _distributions(group: Json, document: Json) -> Blocks:
    rows = [
        [
            one["distribution"],
            *(f"{value:.3f}" for value in (one["life"]["log_likelihood"], one["aicc"])),
            f"{one['gap']:.1f}",
            *_test(one["goodness_of_fit"]),
            *_values(one["life"], ["b10"]),
        ]
        for one in group["distributions"]
        if one["aicc"] is not None and "best" in group
    ]
    b10 = label("b10", document["time_unit"])
    yield table(["", "log-likelihood", "AICc", "gap", "G²", "freedom", "p", b10], rows)


def _limited_population(group: Json, document: Json) -> Blocks:
    unit = document["time_unit"]
    if "share" in group:
        named = {"share that can fail": group["share"], "their shape": group["shape"]}
        named[f"their {label('scale', unit)}"] = group["scale"]
        lives = {
            label("b10", unit).replace("10", f"{b['percent']:g}", 1): b for b in group["b_lives"]
        }
        named |= {f"{name}, of all": one for name, one in lives.items() if one["estimate"]}
        rows = [[name, *cells(one)] for name, one in named.items()]
        never = [one for one in group["b_lives"] if not one["estimate"]]
        yield table(["", "estimate", _profile(document)], rows) + [
            f"  There is no B{one['percent']:g}: {one['reason']}." for one in never
        ]
        heights = group["log_likelihood"], group["weibull"]["log_likelihood"]
        yield ["Log-likelihood {:.3f}, and for the plain Weibull {:.3f}.".format(*heights)]
    is_limited = "share" in group and group["whole_population_test"]["rejected"]
    if "reason" not in group["weibull"] and not is_limited:
        yield ["The plain Weibull:", *estimates(group["weibull"], unit)]


def _rank_regression(group: Json, document: Json) -> Blocks:
    if "lines" not in group:
        return
    keys = [key for key in _PARAMETERS if key in group["lines"][0]]
    rows = [
        [
            f"{line['method']}, {'exact' if line['ranks'] == 'exact' else 'Benard’s'} ranks",
            *(_five_digits(line[key]) for key in keys),
            "–" if line["r_squared"] is None else f"{line['r_squared']:.4f}",
        ]
        for line in group["lines"]
    ]
    if "reason" not in (likeliest := group["maximum_likelihood"]):
        rows += [
            ["maximum likelihood", *(_five_digits(likeliest[k]["estimate"]) for k in keys), "–"]
        ]
    headings = [label(key, document["time_unit"]) for key in keys]
    choices = [f"  {choice[0].upper()}{choice[1:]}." for choice in group["choices"]]
    yield table([document["distribution"].capitalize(), *headings, "r²"], rows) + choices


def _degradation(document: Json) -> Blocks:
    yield [
        f"Threshold ({document['quantity']}): {document['threshold']}",
        f"Form: {document['form']}, {document['formula']}, since {document['form_chosen_because']}",
    ]
    yield from _for_each_group(_paths)(document)
    yield _cautions(document["cautions"])


def _paths(group: Json, document: Json) -> Blocks:
    if "reason" in group:
        return
    unit, paths = document["time_unit"], sorted(group["paths"], key=_soonest)
    yield [
        f"{document['distribution'].capitalize()}, fitted to the paths' times:",
        *estimates(group["life"], unit),
    ]
    rows = [
        [
            one["specimen"],
            *(number(one[k]) if k in one else "–" for k in "ab"),
            _when(one),
            _outcome(one),
        ]
        for one in paths[:_MOST_PATHS]
    ]
    rest = [f"  and {len(paths) - len(rows):,} later ones, which --json lists"]
    headings = ["specimen", "a", "b", f"time ({unit})" if unit else "time", ""]
    yield [line.rstrip() for line in table(headings, rows)] + rest * (len(paths) > len(rows))
    rows = [
        [form, _or_dash(document["forms"][form]["scatter"]), number(b10)]
        for form, b10 in group["b10_by_form"].items()
    ]
    yield table(["each form", "scatter", label("b10", unit)], rows)


def _soonest(path: Json) -> tuple[bool, float]:
    return path["upper"] is None, path["upper"] or 0


def _when(path: Json) -> str:
    lower, upper = (number(path[end]) for end in ("lower", "upper"))
    if path["upper"] is None:
        return f"over {lower}"
    return upper if path["lower"] == path["upper"] else f"{lower} to {upper}"


def _outcome(path: Json) -> str:
    no_line = path["outcome"] == "survivor" and "a" not in path
    return "too few exact readings" if no_line else _OUTCOMES[path["outcome"]]


def _for_each_group(details: Callable[[Json, Json], Blocks]) -> Callable[[Json], Blocks]:
    def body(document: Json) -> Blocks:
        for group in document["groups"]:
            failed = f"{group['name']}: {group['failures']:,} of {group['specimens']:,} failed"
            yield [failed] * (len(document["groups"]) > 1) + _wrapped(group["finding"])
            yield from details(group, document)
            yield _cautions(group["cautions"])

    return body


def _values(life: Json, keys: list[str]) -> list[str]:
    return [_or_dash(life[key]["estimate"] if key in life else None) for key in keys]


def _five_digits(value: float | None) -> str:
    """One more than elsewhere, to compare with another program's."""
    return "–" if value is None else f"{value:,.5g}"


def _or_dash(value: float | None) -> str:
    return "–" if value is None else number(value)


def _test(test: Json | None) -> list[str]:
    if not test:
        return ["–"] * 3
    return [f"{test['statistic']:.3f}", str(test["degrees_of_freedom"]), f"{test['p_value']:.4g}"]


def _profile(document: Json) -> str:
    return f"{100 * document['confidence']:g} % profile bounds"


def _cautions(cautions: list[str]) -> list[str]:
    return [line for caution in cautions for line in _wrapped(f"Caution: {caution}.")]


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, break_on_hyphens=False, break_long_words=False)


_BODIES: dict[str, Callable[[Json], Blocks]] = {
    "lots": _lots,
    "distributions": _for_each_group(_distributions),
    "limited-population": _for_each_group(_limited_population),
    "rank-regression": _for_each_group(_rank_regression),
    "degradation": _degradation,
}
