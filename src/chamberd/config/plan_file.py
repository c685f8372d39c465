"""A plan file → a Plan: the preset, the overrides, the lot and the decision, in that order."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace

from chamberd.config import (
    decision,
    document,
    exposures,
    groups,
    members,
    overrides,
    preset,
    unconfirmed,
)
from chamberd.config.document import Keys, Table, dig
from chamberd.config.findings import Findings
from chamberd.config.preset import Method
from chamberd.config.qualification import qualification
from chamberd.config.validation import validated
from chamberd.model.errors import BadInput, Problem
from chamberd.model.plan import Deviation, Plan
from chamberd.model.text import suggest

_FILLED_IN = (
    ("is_amended",),
    *(("lot", key) for key in ("places", "pulls", "replaces", "channels", "notes")),
)


def read(findings: Findings, revision: int | None = None) -> Plan | None:
    """Return the plan. With problems on record, it is only fit for finding more of them."""
    try:
        own = document.read(findings.file)
        if "stations" in own and "lot" not in own:
            raise BadInput(
                Problem("this is a bench", "Give the plan first, and the bench after --bench")
            )
        reasons = overrides.take_reasons(own)
        as_written = deepcopy(own)
        method = _method(own, findings, revision)
    except BadInput as error:
        findings.extend(error.problems)
        return None
    table = overrides.overlay(method.table, own, method.copies)
    for key in [key for key in _FILLED_IN if dig(own, key) is not None]:
        findings.add(".".join(key), "chamberd fills this key in", "Remove it")
    table.setdefault("name", findings.file.stem)
    if not isinstance(table.setdefault("lot", {}), dict):
        findings.add("lot", "this is not a table", "Under [lot], give `id` and `specimens`")
        table["lot"] = {}
    if "groups" in own or dig(own, ("lot", "parts")):  # The method's count then holds for each.
        table["lot"] = {
            k: v for k, v in table["lot"].items() if k != "specimens" or dig(own, ("lot", k))
        }
    for name, group in overrides.tables_in(table, "groups").items():
        if dig(own, ("groups", name, "specimens")) is None and type(group.get("specimens")) is int:
            del group["specimens"]  # The method's count is only the least that the plan must list.
    unconfirmed.settle(table, as_written, findings)
    members.resolve(table, findings)
    qualified_by = _resolve_lot(table["lot"], findings)
    as_preset = overrides.overlay(method.table, {}, method.copies)
    as_preset |= {"name": "plan", "lot": {"id": "lot", "specimens": ["specimen"]}, "groups": {}}
    if (plan := _built(table, findings, as_preset)) is None or not method.table:
        return plan
    plans = (_built(as_preset, Findings(findings.file), {}), plan)
    found = list(overrides.deviations(method.table, own, plans, reasons))
    found += _lot_deviations(method, plan, overrides.reason_for(("lot",), reasons))
    found += _uncovered(method, plan, qualified_by, overrides.reason_for(("lot",), reasons))
    departures = (*found, *plan.deviations)
    return plan.model_copy(update={"deviations": departures, "preset_revision": method.revision})


def _lot_deviations(method: Method, plan: Plan, reason: str) -> Iterator[Deviation]:
    """Other ids, or more specimens than the method asks for, depart from nothing."""
    for name, group in plan.all_groups.items():
        asked = dig(method.table, ("groups", name, "specimens"))
        asked = asked or (dig(method.table, ("lot", "specimens")) if group.role == "test" else None)
        if isinstance(asked, int) and (count := len(plan.parts_among(group.specimens))) < asked:
            key = f"groups.{name}.specimens" if plan.groups else "lot.specimens"
            yield Deviation(key=key, method=str(asked), plan=str(count), reason=reason)
    if method.needs_qualification and not plan.lot.qualification:
        passed = "a run in which the lot passed its qualification"
        yield Deviation(key="lot.qualification", method=passed, plan="none", reason=reason)


def _uncovered(
    method: Method, plan: Plan, qualified_by: Plan | None, reason: str
) -> Iterator[Deviation]:
    """Yield each way in which the lot's qualification does not cover this test."""
    for name, rule in method.inputs.items() if qualified_by else ():
        wanted, had = plan.inputs.get(name), qualified_by and qualified_by.inputs.get(name)
        if rule.qualified and (had is None or not rule.is_covered(wanted, had)):
            needed = wanted or " or ".join(map(str, rule.choices))
            yield Deviation(
                key=f"lot.qualification.{name}",
                method=f"qualified with {rule.meaning} {needed}",
                plan=f"qualified with {rule.meaning} {'not stated' if had is None else had}",
                reason=reason,
            )


def _method(own: Table, findings: Findings, revision: int | None) -> Method:
    if "preset" not in own:
        return Method({}, {})
    chosen = preset.load(str(own["preset"]), findings.file.parent)
    if not isinstance(given := own.pop("inputs", {}), dict):
        findings.add("inputs", "this is not a table", "Put the inputs under an [inputs] heading")
        given = {}
    return preset.apply(chosen, given, findings, revision)


def _resolve_lot(written: Table, findings: Findings) -> Plan | None:
    """Fill in the qualification. Return the qualifying run's plan, if any."""
    qualified_by = None
    if type(written.get("id")) is int:
        written["id"] = str(written["id"])
    if (run := written.pop("qualification", overrides.NONE)) != overrides.NONE:
        try:
            written["qualification"], qualified_by = qualification(
                run, written.get("id"), findings.file.parent
            )
        except BadInput as error:
            findings.extend(replace(p, place="lot.qualification") for p in error.problems)
    return qualified_by


def _built(table: Table, findings: Findings, fallback: Table) -> Plan | None:
    table, fallback = deepcopy(table), deepcopy(fallback)
    exposures.read(table, findings)
    exposures.read(fallback, Findings(findings.file))
    own_rules = groups.take_decisions(table, findings)
    late = decision.take_late_keys(table)
    decision.take_late_keys(fallback)
    _report_undefined(table, findings)
    if (plan := validated(Plan, table, findings, fallback)) is None:
        return None
    if findings.problems and (plan := _without_loose_ends(plan, findings)) is None:
        return None
    try:
        _ = plan.stages
    except ValueError as error:
        findings.add("sequence", str(error), "Check `checkpoint` and `checkpoint_every`")
        return None
    return groups.with_decisions(decision.completed(plan, late, findings), own_rules, findings)


def _report_undefined(table: Table, findings: Findings) -> None:
    for section in ("checks", "steps"):
        defined = overrides.tables_in(table, section)
        originals = [name for name, each in defined.items() if "like" not in each]
        for name in [name for name in defined if name not in originals]:
            cause = f"there is no [{section}.{defined[name]['like']}] further up"
            findings.add(f"{section}.{name}", cause, suggest(defined[name]["like"], originals))
    owners = {id(step): f"steps.{n}." for n, step in overrides.tables_in(table, "steps").items()}
    for section, holder, key in overrides.references(table):
        defined = overrides.tables_in(table, section)
        for name in holder[key]:
            if name not in defined and not findings.doubts(f"{section}.{name}"):
                at = owners.get(id(holder), "") + key
                findings.add(at, f"there is no [{section}.{name}]", suggest(name, defined))


def _without_loose_ends(plan: Plan, findings: Findings) -> Plan | None:
    """Forgets the steps and checks that were lost to mistakes."""
    table = plan.model_dump(mode="json", exclude_unset=True)
    lost: dict[Keys, list[str]] = {
        (section, name): []
        for section, holder, key in overrides.references(table)
        for name in holder[key]
        if dig(table, (section, name)) is None
    }
    overrides.follow(table, lost)
    if lost:
        for consequence in ("sequence", "lot.specimens", "decision"):
            findings.doubt(consequence)
    return Plan.model_validate(table) if table["sequence"] else None
