"""A group's own bias, limits and decision, each laid over the plan's."""

from copy import deepcopy
from dataclasses import replace

from chamberd.config import decision, overrides
from chamberd.config.document import Table, dig
from chamberd.config.findings import Findings
from chamberd.config.overrides import NONE
from chamberd.config.validation import validated
from chamberd.model.decision import Decision
from chamberd.model.plan import Plan
from chamberd.model.text import suggest

# The keys of a check that judge a reading. The others say how it is taken, which is one for all.
JUDGING = (
    *("at_least", "at_most", "below", "max_rise", "max_fall", "mean", "guard_band"),
    *("judge", "judged_from", "mode", "source", "unconfirmed"),
)


def take_decisions(table: Table, findings: Findings) -> dict[str, Table]:
    """Complete each group's bias and checks. Take out its decision, and return those by group."""
    decisions = {}
    for name, group in overrides.tables_in(table, "groups").items():
        if group.get("bias") == NONE:
            del group["bias"]
            group["biased"] = False
        if isinstance(checks := group.get("checks"), dict):
            group["checks"] = _checks(table, checks, f"groups.{name}.checks", findings)
        own = group.pop("decision", {})
        if not isinstance(own, dict):
            findings.add(f"groups.{name}.decision", "this is not a table", "Give it a heading")
            own = {}
        own |= {key: group.pop(key) for key in ("acceptance_number",) if key in group}
        shared = dig(table, ("decision",)) if group.get("role", "test") == "test" else None
        decisions[name] = overrides.merged(
            deepcopy(shared) if isinstance(shared, dict) else {}, own
        )
    return decisions


def with_decisions(plan: Plan, written: dict[str, Table], findings: Findings) -> Plan:
    """Return the plan with the rule of each group whose rule is not the plan's."""
    groups = dict(plan.groups)
    for name, group in groups.items() if not findings.problems else ():
        own, table = Findings(findings.file), {"decision": written[name]}
        list(overrides.take_away(table, ()))
        late, alone = decision.take_late_keys(table), plan.of_group(name)
        if rule := validated(Decision, table["decision"], own):
            rule = decision.completed(alone.with_changes(decision=rule), late, own).decision
            if rule.model_dump() != alone.decision.model_dump():
                groups[name] = group.model_copy(update={"decision": rule})
        places = ((p, p.place.removeprefix("decision.")) for p in own.problems)
        findings.extend(replace(p, place=f"groups.{name}.decision.{key}") for p, key in places)
    return plan.with_changes(groups=groups) if groups else plan


def _checks(table: Table, written: Table, at: str, findings: Findings) -> Table:
    shared, checks = overrides.tables_in(table, "checks"), {}
    for name, own in written.items():
        own = {"judge": False} if own == NONE else own
        if name not in shared or not isinstance(own, dict):
            findings.add(f"{at}.{name}", f"there is no [checks.{name}]", suggest(name, shared))
            continue
        for key in [key for key in own if key not in JUDGING]:
            remedy = f"All groups are measured alike. A group may set {', '.join(JUDGING[:8])}"
            findings.add(f"{at}.{name}.{key}", "this is not a limit", remedy)
            del own[key]
        restated = {"source": "this plan", "unconfirmed": False} if "source" not in own else {}
        checks[name] = overrides.merged(deepcopy(shared[name]) | restated, own)
        list(overrides.take_away(checks[name], ()))
    return checks
