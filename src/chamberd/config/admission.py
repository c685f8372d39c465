"""A plan that came over the wire, checked against the bench that the daemon really has."""

from chamberd.config.rules import Caution, plan_rules, station_rules
from chamberd.model.bench import Bench
from chamberd.model.errors import BadInput, Problem
from chamberd.model.plan import Plan


def admit(plan: Plan, bench: Bench) -> None:
    """The client's bench file may have been edited since the daemon read it."""
    if plan.station not in bench.stations:
        remedy = f"It has {', '.join(bench.stations)}. Restart it if its bench file has changed"
        raise BadInput(Problem(f"the daemon has no station {plan.station!r}", remedy))
    if len(set(plan.lot.specimens)) < len(plan.lot.specimens):
        raise BadInput(Problem("an id is listed twice", place="lot.specimens"))
    grouped = sorted(one for group in plan.all_groups.values() for one in group.specimens)
    lot = plan.lot
    named = {*lot.parts, *lot.pulls, *lot.places, *lot.replaces, *lot.replaces.values()}
    if grouped != sorted(lot.specimens) or not named <= set(grouped):
        raise BadInput(Problem("its groups are not made of its specimens", place="groups"))
    try:
        named = {check for stage in plan.stages for check in stage.checks}
    except KeyError as error:
        raise BadInput(Problem(f"there is no step {error}", place="sequence")) from None
    except ValueError as error:
        raise BadInput(Problem(str(error), place="sequence")) from None
    named |= {check for group in plan.groups.values() for check in group.checks}
    if unknown := sorted(named - plan.checks.keys()):
        raise BadInput(Problem(f"there is no check {unknown[0]!r}", place="steps"))
    found = [*plan_rules(plan), *station_rules(plan, bench)]
    if problems := [problem for problem in found if not isinstance(problem, Caution)]:
        raise BadInput(*problems)
