"""The life fit of each group, on one probability plot."""

from collections.abc import Iterator

from chamberd import analysis
from chamberd.analysis import sampling
from chamberd.model.outline import PART_OF_A_CYCLE
from chamberd.model.text import Json, bounds, counted, exposure_unit, figure, percent
from chamberd.plots.probability import plot_svg
from chamberd.reports import words
from chamberd.reports.document import Block, Figure, Heading, Paragraph, facts, table
from chamberd.reports.evidence import Evidence, Grouped
from chamberd.state.life import CONFIDENCE, life_data

_STEPPED = (
    "The stress changed from step to step. This fit describes the time to failure under that one "
    "profile: its shape is not the mechanism's, and it says nothing of life at a constant stress."
)
_PARAMETERS = ("shape", "scale", "b10")


def life_fit(run: Evidence) -> Iterator[Block]:
    fitted = [one for one in run.tested if one.life["status"] == "fitted"]
    said = {one.label: _remarks(run, one, beside_a_fit=bool(fitted)) for one in run.tested}
    if not (fitted or any(said.values())):
        return
    yield Heading("Life")
    if fitted:
        yield from _fits(run, fitted)
    if any(said.values()):
        yield facts(said.items()) if run.groups[1:] else Paragraph(said[""])


def _remarks(run: Evidence, one: Grouped, *, beside_a_fit: bool) -> str:
    """Say why a group has no fit, if a reader would miss one, and what is shown without it."""
    is_missed = one.life["status"] != "fitted" and (beside_a_fit or one.summary["failures"])
    said = (
        f"No Weibull fit is given, because {one.life['reason']}" if is_missed else None,
        words.weibayes(one.life, run.plan.basis),
        share_failing(run, one),
    )
    return " ".join(f"{text}." for text in said if text)


def in_words(run: Evidence, one: Grouped) -> str | None:
    life, unit = one.life, exposure_unit(run.plan.basis)
    if life["status"] != "fitted" or run.is_stepped or not life["b10"]["estimate"]:
        return words.weibayes(life, run.plan.basis)
    b10, shape = (life[key] for key in ("b10", "shape"))
    return (
        f"A tenth fail by {figure(b10['estimate'])} {unit} on test ({percent(life['confidence'])} "
        f"bounds: {bounds(b10['profile'])}), with a Weibull shape of {figure(shape['estimate'])} "
        f"({bounds(shape['profile'])})"
    )


def doubts(one: Grouped) -> list[str]:
    return [words.sentence(text).rstrip(".") for text in one.life.get("cautions", ())]


def share_failing(run: Evidence, one: Grouped) -> str | None:
    """What a life test that asks for no rate has shown, once it has run its full length."""
    plan, rule = one.plan, one.plan.decision
    whole = run.finished and run.state.exposure >= plan.duration - 1e-6
    if not whole or plan.purpose != "life" or run.is_stepped or one.summary["ltfr"]["rate"]:
        return None
    end = plan.duration - (PART_OF_A_CYCLE if plan.basis == "cycles" else 0)
    lives = one.lot.part_lives()
    failed = sum(life.upper is not None for life in lives)
    lasted = sum(life.upper is None and (life.lower or 0.0) >= end - 1e-6 for life in lives)
    is_shown = all(item["status"] == "shown" for item in run.summary["evidence"])
    if not (lasted and is_shown) or one.summary["decision"] == "invalid":
        return None
    most = sampling.proven_fraction(failed + lasted, rule.confidence, failed)
    by = f"{run.at(plan.duration)} on test"
    if (factor := rule.acceleration_factor) != 1:
        by += f", or {figure(plan.duration * factor)} {exposure_unit(plan.basis)} in use"
    basis = f"binomial: {failed} of {failed + lasted} failed"
    level = f"{percent(rule.confidence)} confidence"
    return f"At most {figure(100 * most)} % fail by {by}, at {level} ({basis})"


def _of(one: Grouped, text: str) -> str:
    return f"{one.label}: {text}" if one.label else text


def _fits(run: Evidence, fitted: list[Grouped]) -> Iterator[Block]:
    unit, level = exposure_unit(run.plan.basis), percent(CONFIDENCE)
    rows = {one.name: life_data(run.state, one.name) for one in fitted}
    yield Paragraph(
        "A Weibull distribution was fitted by maximum likelihood, to each failure as an interval "
        "and to the survivors. A shape above 1 means wear-out, and 63 % have failed at the scale. "
        "Lives are exposure on test, not life in use. The fit has no part in the verdict."
    )
    if cut := [one.cut_at for one in rows.values() if one.cut_at is not None]:
        yield Paragraph(
            f"A readout is under way, so the fit stops at {run.at(min(cut))}, the exposure to "
            "which every specimen on test has been read.",
            "caution",
        )
    if run.is_stepped:
        yield Paragraph(_STEPPED, "caution")
    lines = []
    for one in fitted:
        data = rows[one.name]
        several = len(set(filter(None, data.mode))) > 1
        lines.append((one.label, "all" * several, *_figures(one.life)))
        if several:
            fits = analysis.fit_modes(data.lower, data.upper, mode=data.mode, confidence=CONFIDENCE)
            lines += [
                (one.label, words.plain(mode), *_figures(fit.to_json()))
                for mode, fit in fits.items()
            ]
    yield from table(
        f"The fit, with two-sided {level} bounds by profile likelihood."
        + " A mode alone takes the modes as independent." * any(line[1] for line in lines),
        {
            "Group": "w",
            "Mode": "w",
            "Failed": "r",
            "Shape, β": "r",
            f"Scale, η ({unit})": "r",
            f"B10 ({unit})": "r",
        },
        lines,
    )
    if said := [_of(one, f"{text}.") for one in fitted for text in doubts(one)]:
        yield Paragraph(" ".join(said), "caution")
    lives = {one.label: rows[one.name].fit() for one in fitted}
    svg = plot_svg(lives, unit, "Weibull probability plot", run.info.simulated)
    yield Figure(svg, "The share failed against exposure, for all failure modes together.", 72)


def _figures(life: Json) -> tuple[str, ...]:
    failed = f"{life['failures']} of {life['specimens']}"
    if life["status"] != "fitted" or life["failures"] < 2:
        return failed, f"no fit of {counted(life['failures'], 'failure')}", "–", "–"
    estimates = (
        figure(e) if (e := life[key]["estimate"]) else "out of range" for key in _PARAMETERS
    )
    ends = (bounds(life[key]["profile"]) for key in _PARAMETERS)
    return failed, *(f"{estimate} ({end})" for estimate, end in zip(estimates, ends, strict=True))
