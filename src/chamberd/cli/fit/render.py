"""The result of `fit`, for a person. It is made from the JSON document, so the two agree."""

from collections.abc import Iterator, Sequence

from chamberd.analysis.life.estimate import Json
from chamberd.analysis.life.stress import describe

_TIMES = {"scale": "scale", "median": "median", "b10": "B10"}
_NAMES = {
    "shape": "shape",
    "sigma": "sigma",
    **_TIMES,
    "rate": "failure rate",
    "activation_energy_ev": "activation energy (eV)",
    "humidity_exponent": "humidity exponent",
    "voltage_exponent": "voltage exponent",
    "swing_exponent": "Coffin-Manson exponent",
}


def render(document: Json) -> str:
    unit = document["time_unit"]
    blocks = [
        ["SIMULATED: these data did not come from real specimens."] * document["simulated"],
        [line for source in document["sources"] for line in source_lines(source)],
        list(_heading(document)),
        estimate_lines(document, unit),
        [*_weibayes(document, unit), *_constant_rate(document)],
        _side_by_side("mode", list(document.get("modes", {}).items()), unit),
        _side_by_side("each group alone", _groups(document), unit),
        _levels(document.get("levels", []), unit),
        list(_common_shape(document)),
        *_field(document.get("field")),
        [f"Note: {note}." for note in document["notes"]],
        [f"Plot: {document['plot']}"] if "plot" in document else [],
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def source_lines(source: Json) -> Iterator[str]:
    yield f"{source['file']}: {source['failures']:,} of {source['specimens']:,} specimens failed"
    if judged := source.get("ltfr"):
        yield f"  decision: {judged['decision']}. {judged['reason']}"
    for one in source["groups"] if len(source.get("groups", ())) > 1 else ():
        yield f"    {one['name']}: {one['ltfr']['decision']}. {one['ltfr']['reason']}"
    for number, line in enumerate(source.get("understood", ())):
        yield f"    {line}" if number else f"  read as {line}"
    yield from (f"  {note}" for note in source["notes"])


def _groups(document: Json) -> list[tuple[str, Json]]:
    return [(one["name"], one["life"]) for one in document.get("groups", ())]


def _heading(life: Json) -> Iterator[str]:
    name = life["distribution"].capitalize()
    name += "".join(f", {key} {life[key]}" for key in ("group", "mode") if key in life)
    if "reason" in life:
        yield f"{name}: no estimate, because {life['reason']}."
        return
    yield f"{name}, by maximum likelihood (log-likelihood {life['log_likelihood']:.3f})"
    if "model" in life:
        stepped = ", by cumulative exposure" * life["step_stress"]
        yield f"Model {life['model']}{stepped}: {life['formula']}"
        yield f"Life at {describe(life['evaluated_at'])}"


def estimate_lines(life: Json, unit: str | None) -> list[str]:
    named = [(label_of(key, unit), value) for key, value in life.items() if key in _NAMES]
    named += [(_in(f"B{one['percent']:g}", unit), one) for one in life.get("b_lives", [])]
    rows = [[name, *estimate_cells(one)] for name, one in named]
    rows += [
        [
            f"reliability at {show_number(one['time'])} {unit or ''}",
            *estimate_cells(one, shares=True),
        ]
        for one in life.get("reliability", [])
    ]
    level = f"{100 * life['confidence']:g} %"
    return in_columns(["", "estimate", f"{level} profile bounds", f"{level} Fisher bounds"], rows)


def _weibayes(life: Json, unit: str | None) -> Iterator[str]:
    if assumed := life.get("weibayes"):
        yield f"With shape {assumed['shape']:g} assumed (Weibayes; {assumed['method']}):"
        for key in ("scale", "b10"):
            estimate, lower = assumed[key]["estimate"], assumed[key]["lower"]
            parts = [show_number(estimate)] if estimate else []
            parts += [f"at least {show_number(lower)} at {100 * life['confidence']:g} %"] * bool(
                lower
            )
            yield f"  {label_of(key, unit)}: {', '.join(parts) or 'no bound'}"


def _constant_rate(life: Json) -> Iterator[str]:
    if test := life.get("constant_rate_test"):
        trend = "rises" if life["shape"]["estimate"] > 1 else "falls"
        finding = f"{trend} with age" if test["rejected"] else "may be constant"
        yield f"The failure rate {finding} (likelihood-ratio test of shape = 1, {_p(test)})."


def _common_shape(holder: Json) -> Iterator[str]:
    if test := holder.get("common_shape_test"):
        differ = "differ, so the failure mechanism may differ too"
        finding = differ if test["rejected"] else "may be equal"
        yield f"The shapes {finding} (likelihood-ratio test, {_p(test)})."


def _levels(levels: Sequence[Json], unit: str | None) -> list[str]:
    lives = [(describe(level["stress"]), level["life"]) for level in levels]
    factors = [
        show_number(one["acceleration_factor"]["estimate"])
        for one in levels
        if "acceleration_factor" in one
    ]
    return _side_by_side("each level alone", lives, unit, factors)


def _side_by_side(
    title: str, lives: Sequence[tuple[str, Json]], unit: str | None, factors: Sequence[str] = ()
) -> list[str]:
    keys = [key for key in _NAMES if any(key in life for _, life in lives)]
    rows = [
        [
            name,
            f"{life['failures']:,} of {life['specimens']:,}",
            *factors[index : index + 1],
            *(show_number(life[key]["estimate"]) if key in life else "–" for key in keys),
        ]
        for index, (name, life) in enumerate(lives)
    ]
    headings = [
        title,
        "failed",
        *["model's AF"] * bool(factors),
        *(label_of(k, unit) for k in keys),
    ]
    reasons = [
        (name, life["reason"]) for name, life in lives if life["failures"] and "reason" in life
    ]
    return [
        *in_columns(headings, rows),
        *(f"  {name}: no estimate, because {why}." for name, why in reasons),
        *(f"  {name}: {one}." for name, life in lives for one in life.get("cautions", ())),
    ]


def _field(field: Json | None) -> Iterator[list[str]]:
    if field:
        yield [f"In the field: {line}" for line in _heading(field["life"])]
        yield estimate_lines(field["life"], field["time_unit"])
        yield [f"In the field, {one}." for one in field["life"].get("cautions", ())]
        yield list(_common_shape(field))
        names = {"acceleration_factor": "AF = B10 in the field / B10 on test"} | _NAMES
        rows = [
            [name, *estimate_cells(field[key])] for key, name in names.items() if field.get(key)
        ]
        yield in_columns(
            ["", "estimate", f"{100 * field['life']['confidence']:g} % Fisher bounds"], rows
        )


def estimate_cells(estimate: Json, *, shares: bool = False) -> list[str]:
    show = _share if shares else show_number
    ends = (estimate[kind] for kind in ("profile", "fisher") if kind in estimate)
    return [show(estimate["estimate"]), *(f"{show(low)} to {show(high)}" for low, high in ends)]


def in_columns(headings: list[str], rows: list[list[str]]) -> list[str]:
    lines = [headings, *rows] if rows else []
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return [
        "  " + "   ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])])
        for line in lines
    ]


def label_of(key: str, unit: str | None) -> str:
    if key == "rate" and unit:
        return _in(_NAMES[key], f"1/{unit}")
    return _in(_NAMES[key], unit if key in _TIMES else None)


def _in(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def show_number(value: float | None) -> str:
    if value is None:
        return "open"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.4g}"


def _share(value: float) -> str:
    """With digits enough that 0.9999996 does not pass for 1."""
    return f"{value:.4g}" if value < 0.9 else f"{1 - float(f'{1 - value:.3g}'):.15g}"


def _p(test: Json) -> str:
    return "p < 0.001" if test["p_value"] < 0.001 else f"p = {test['p_value']:.3f}"
