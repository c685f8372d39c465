"""The uncertainty of measurement at each limit, its budget, and how the decision allows for it."""

from collections.abc import Iterator

from chamberd.model import units
from chamberd.model.quantities import ENVIRONMENT_UNITS
from chamberd.model.text import figure
from chamberd.model.uncertainty import COVERAGE, Budget, show_uncertainty, stated
from chamberd.reports import words
from chamberd.reports.document import Block, Cell, Heading, Paragraph, annexed_if_long, table
from chamberd.reports.evidence import Evidence
from chamberd.reports.margins import Limit, margins
from chamberd.state.tolerance import thermometers

_MOST_IDS = 6


def uncertainty(run: Evidence) -> Iterator[Block]:
    limits = margins(run).limits
    known = [one for one in limits if one.budget.expanded]
    climate = list(_of_the_climate(run))
    yield Heading("Measurement uncertainty")
    if not known and not climate:
        yield Paragraph(
            "The laboratory has not stated the accuracy of its instruments, so no uncertainty is "
            "given. A result close to its limit may lie on the other side of it.",
            "caution",
        )
        return
    yield Paragraph(
        f"U is the expanded uncertainty of one reading, with k = {COVERAGE}, for about 95 % "
        "confidence. It combines the stated accuracy of the instruments and the fixture, taken as "
        "independent. It leaves out the variation of the specimens themselves."
    )
    yield from table(
        "The uncertainty at each limit, and of the test's conditions.",
        {
            "Quantity": "w",
            "At": "w",
            "U": "r",
            "Share": "r",
            "Guard band": "r",
            "Not stated, and not included": "w",
        },
        [*(_row(run, one) for one in limits), *climate],
    )
    yield from (Paragraph(words.sentence(text), "caution") for text in _near(run, 300))
    budgets = table(
        "The budget. u is each source's standard uncertainty, in the unit of the reading.",
        {"Quantity": "w", "Source": "w", "As stated": "w", "Distribution": "l", "u": "r"},
        (row for one in known for row in _budget(run, one)),
    )
    yield from annexed_if_long("Uncertainty budget", "{} has the budget.", budgets)


def decision_rule(run: Evidence) -> str:
    limits = margins(run).limits
    guarded = [one for one in limits if one.guard_band]
    said = []
    if guarded:
        names = words.listed(list(dict.fromkeys(words.plain(one.check) for one in guarded)))
        risk = (
            "Each band is at least as wide as the expanded uncertainty, so the risk of passing a "
            "reading that is truly outside its limit is under 2.5 %."
            if all(map(_is_covered, guarded))
            else "Not every band is shown to be as wide as the expanded uncertainty."
        )
        said.append(
            f"Decision rule for {names}: guarded acceptance (ILAC-G8). A reading passes only if it "
            f"is inside its limit by the guard band, and fails otherwise. {risk}"
        )
    if len(guarded) < len(limits):
        said.append(
            f"Decision rule{' for the other checks' * bool(guarded)}: simple acceptance (ILAC-G8), "
            "with no guard band. A reading right at its limit has up to a 50 % chance of being "
            "misjudged."
        )
    said.append(
        "An instrument's fault neither passes nor fails a specimen, and a reading beyond a "
        "meter's range counts only where that settles the limit."
    )
    return " ".join(said)


def doubts(run: Evidence) -> Iterator[str]:
    limits = margins(run).limits
    yield from _near(run, _MOST_IDS)
    for chosen, what in (
        (
            [one for one in limits if not one.budget.expanded],
            "No measurement uncertainty is given for {} at a limit that no stated accuracy covers",
        ),
        (
            [one for one in limits if one.budget.expanded and one.budget.missing],
            "The measurement uncertainty of {} is incomplete",
        ),
        (
            [one for one in limits if one.guard_band and not _is_covered(one)],
            "The guard band of {} is not shown to cover the uncertainty",
        ),
    ):
        names = dict.fromkeys(words.plain(run.plan.checks[one.check].quantity) for one in chosen)
        if names:
            yield what.format(words.listed(list(names)))


def _near(run: Evidence, most: int) -> Iterator[str]:
    for names, way in zip(margins(run).near, ("Passed", "Failed"), strict=True):
        if names:
            yield f"{way} by less than the measurement uncertainty: {words.id_ranges(names, most)}"


def _is_covered(limit: Limit) -> bool:
    reach = limit.budget.expanded
    return reach is not None and not limit.budget.missing and limit.guard_band >= reach


def _name(run: Evidence, limit: Limit) -> str:
    shared = all(
        one.groups == limit.groups for one in margins(run).limits if one.check == limit.check
    )
    groups = "" if shared else f" ({', '.join(one.name for one in limit.groups)})"
    return words.plain(limit.check) + groups


def _row(run: Evidence, limit: Limit) -> tuple[str | Cell, ...]:
    unit, budget = run.plan.checks[limit.check].unit, limit.budget
    at = units.show(limit.value, unit)
    if limit.baseline is not None:
        at += f", for the median first reading of {units.show(limit.baseline, unit)}"
    guard = show_uncertainty(limit.guard_band, unit) if limit.guard_band else ""
    if not (reach := budget.expanded):
        return (
            _name(run, limit),
            at,
            Cell("not known", "caution"),
            "",
            guard,
            ", ".join(budget.missing),
        )
    sign = "≥ " * bool(budget.missing)
    share = (
        f"{sign}{figure(100 * reach / abs(limit.value), 2)} %"
        if limit.value and unit != "%"
        else ""
    )
    return (
        _name(run, limit),
        at,
        sign + show_uncertainty(reach, unit),
        share,
        guard,
        ", ".join(budget.missing),
    )


def _budget(run: Evidence, limit: Limit) -> Iterator[tuple[str, ...]]:
    unit = run.plan.checks[limit.check].unit
    name = f"{_name(run, limit)}, at {units.show(limit.value, unit)}"
    for place, term in enumerate(term for term in limit.budget.terms if term.size is not None):
        spread = f"normal, k = {term.k:g}" if term.k else "rectangular"
        yield (
            name * (not place),
            term.source,
            term.stated,
            spread,
            show_uncertainty(term.standard, unit),
        )


def _of_the_climate(run: Evidence) -> Iterator[tuple[str, ...]]:
    """Yield a row for each sensor that states its accuracy, at the test's highest stress."""
    info = run.info
    sensors = [(name, q, q) for name in thermometers(info) for q in ("temperature", "humidity")]
    sensors += [(name, "bias_voltage", "voltage") for name in info.station.instruments("supply")]
    for name, polled, quantity in sensors:
        plans = [
            one.plan
            for one in run.groups
            if polled != "bias_voltage" or (one.group.supply or info.station.supply) == name
        ]
        named = [
            b.named for plan in plans for s in plan.stages if s.stress for b in s.bands(polled)
        ]
        reach = (
            Budget((stated(info.bench, name, quantity, max(named)),)).expanded if named else None
        )
        if reach:
            unit = ENVIRONMENT_UNITS[polled]
            size = show_uncertainty(reach, "K" if unit == "°C" else unit)
            yield f"{words.plain(polled)}, by {name}", f"{max(named):g} {unit}", size, "", "", ""
