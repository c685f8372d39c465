"""The life fit, with its plot."""

from collections.abc import Iterator

from chamberd import analysis
from chamberd.analysis import sampling
from chamberd.model.text import Json, bounds, counted, exposure_unit, figure, percent
from chamberd.plots.probability import plot_svg
from chamberd.reports import words
from chamberd.reports.document import Block, Figure, Heading, Paragraph, table
from chamberd.reports.evidence import Evidence
from chamberd.state.life import CONFIDENCE, life_data

_STEPPED = (
    "The stress changed from step to step. This fit describes the time to failure under that one "
    "profile: its shape is not the mechanism's, and it says nothing of life at a constant stress. "
    "For that, fit a cumulative-exposure model with chamberd fit --model."
)


def life_fit(run: Evidence) -> Iterator[Block]:
    life, basis = run.summary["life"], run.plan.basis
    yield Heading("Life distribution")
    if life["status"] == "fitted":
        yield from _fitted(run, life, exposure_unit(basis))
    else:
        yield Paragraph(f"There is no Weibull estimate, because {life['reason']}.")
    if assumed := words.weibayes(life, basis):
        yield Paragraph(f"{assumed}.")
    if share := share_failing(run):
        yield Paragraph(f"{share}. This bound assumes no distribution.")


def share_failing(run: Evidence) -> str | None:
    """What a life test that asks for no rate has shown, once it has run its full length."""
    plan, rule = run.plan, run.plan.decision
    whole = run.finished and run.state.exposure >= plan.duration - 1e-6
    if not whole or plan.purpose != "life" or run.is_stepped or run.summary["ltfr"]["rate"]:
        return None
    end = plan.duration - (0.5 if plan.basis == "cycles" else 0)  # The last cold dwell's scan.
    lives = run.lot.lives()
    failed = sum(one.upper is not None for one in lives)
    lasted = sum(one.upper is None and (one.lower or 0.0) >= end - 1e-6 for one in lives)
    if not lasted:
        return None
    most = sampling.proven_fraction(failed + lasted, rule.confidence, failed)
    by = f"{run.at(plan.duration)} on test"
    if (factor := rule.acceleration_factor) != 1:
        by += f", or {figure(plan.duration * factor)} {exposure_unit(plan.basis)} in use"
    basis = f"binomial: {failed} of {failed + lasted} failed"
    level = f"{percent(rule.confidence)} confidence"
    return f"At most {figure(100 * most)} % fail by {by}, at {level} ({basis})"


def _fitted(run: Evidence, life: Json, unit: str) -> Iterator[Block]:
    rows, level = life_data(run.state), percent(life["confidence"])
    survivors = counted(life["specimens"] - life["failures"], "survivor")
    yield Paragraph(
        f"A Weibull distribution was fitted by maximum likelihood to "
        f"{counted(life['failures'], 'failure')}, each as an interval, and {survivors}. Its "
        f"log-likelihood is {life['log_likelihood']:.3f}. Times are exposure on test, not life in "
        "use. The fit has no part in the decision."
    )
    if rows.cut_at is not None:
        yield Paragraph(
            f"A checkpoint is under way, so the fit stops at {run.at(rows.cut_at)}, the exposure "
            "to which every specimen on test has been read.",
            "caution",
        )
    if run.is_stepped:
        yield Paragraph(_STEPPED, "caution")
    names = {"shape": "Shape, β", "scale": f"Scale, η ({unit})", "b10": f"B10 life ({unit})"}
    yield from table(
        "Two-sided bounds. With few failures, Fisher's are too narrow: use the profile bounds.",
        {
            "Parameter": "l",
            "Estimate": "r",
            f"{level} profile likelihood": "r",
            f"{level} Fisher": "r",
        },
        [
            (name, _estimate(life, key), bounds(life[key]["profile"]), bounds(life[key]["fisher"]))
            for key, name in names.items()
        ],
    )
    for caution in life.get("cautions", ()):
        yield Paragraph(f"{caution[0].upper()}{caution[1:]}.", "caution")
    if (test := life.get("constant_rate_test")) and not run.is_stepped:
        finding = "contradict" if test["rejected"] else "do not contradict"
        yield Paragraph(
            f"At {level} the data {finding} a constant failure rate (likelihood-ratio test of "
            f"β = 1, p = {figure(test['p_value'], 2)})."
        )
    svg = plot_svg(rows.fit(), unit, "Weibull probability plot", run.info.simulated)
    yield Figure(svg, "The fit and its bounds, for all failure modes together.")
    if len(set(filter(None, rows.mode))) > 1:
        fits = analysis.fit_modes(rows.lower, rows.upper, mode=rows.mode, confidence=CONFIDENCE)
        yield from table(
            f"Each mode alone, taking the modes as independent, with {level} profile bounds.",
            {"Mode": "l", "Failures": "r", **dict.fromkeys(names.values(), "w")},
            [_mode(mode, one.to_json()) for mode, one in fits.items()],
        )


def _mode(mode: str, life: Json) -> tuple[str, ...]:
    if life["status"] != "fitted":
        return mode, str(life["failures"]), f"no estimate: {life['reason']}", "–", "–"
    keys = ("shape", "scale", "b10")
    shown = (f"{_estimate(life, key)} ({bounds(life[key]['profile'])})" for key in keys)
    return mode, str(life["failures"]), *shown


def _estimate(life: Json, key: str) -> str:
    return figure(life[key]["estimate"]) if life[key]["estimate"] else "out of range"
