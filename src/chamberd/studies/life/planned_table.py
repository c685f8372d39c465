"""A table of life data with a plan: the plan's stresses, and its decision if this is its test."""

from dataclasses import replace

import numpy as np

from chamberd.model.plan import Plan
from chamberd.model.records import LifeRecord
from chamberd.model.text import counted, some
from chamberd.state import manual_test
from chamberd.studies.life.readouts import only_counts
from chamberd.studies.life.runs import facts_of, is_planned, planned, unit_of
from chamberd.studies.life.source import Source, joined
from chamberd.tables.id_list import KnownIds
from chamberd.tables.life_table import LifeTable


class _OtherTest(Exception):
    """The table is not the plan's test. The message says why."""


def with_plan(source: Source, life: LifeTable, plan: Plan) -> Source:
    try:
        names = _specimens(life, plan)
    except _OtherTest as why:
        return planned(replace(source, notes=[*source.notes, f"there is no decision: {why}"]), plan)
    data = source.in_unit(unit_of(plan)).data
    lives = [
        LifeRecord(
            name, float(data.lower[row]), float(data.upper[row]) if data.failed[row] else None
        )
        for row, own in enumerate(names)
        for name in own
    ]
    notes = list(source.notes)
    if len(lives) < len(plan.lot.specimens):
        notes.append(
            f"it has {counted(len(lives), 'specimen')}, and the plan has {len(plan.lot.specimens)}"
        )
    facts = source.facts | facts_of(manual_test.judge_lives(plan, lives).summary(), plan)
    if not plan.groups:
        return planned(replace(source, facts=facts, notes=notes), plan)
    group = np.array([plan.group_of[own[0]] if own else "" for own in names])
    source = replace(source, group=group)
    tested = joined([planned(source.of_group(n), plan.of_group(n)) for n in plan.tested_groups])
    kept = {"file": source.file, "layout": source.layout, "understood": source.understood}
    return replace(tested, facts=facts, notes=notes, **kept)  # type: ignore[arg-type]


def _specimens(life: LifeTable, plan: Plan) -> list[list[str]]:
    """Return the plan's specimens that each row stands for."""
    for stress, values in life.stress.items():
        if others := [one for one in np.unique(values) if not is_planned(plan, stress, one)]:
            raise _OtherTest(f"{stress}={others[0]:g} is not a condition of the plan's test")
    if life.data.specimens > len(plan.lot.specimens):
        counts = f"{life.data.specimens:,} specimens, and the plan has {len(plan.lot.specimens)}"
        raise _OtherTest(f"it has {counts}")
    if life.specimen is not None and (life.data.count == 1).all():
        known = KnownIds(plan.lot.specimens)
        found = {name: known.find(name) for name in life.specimen}
        if len(set(filter(None, found.values()))) == len(life.specimen):
            return [[name] for name in filter(None, found.values())]
        if not only_counts(plan):
            strangers = [name or "''" for name, own in found.items() if not own]
            raise _OtherTest(f"{some(strangers) or 'an id'} is not once among the plan's specimens")
    if plan.lot.parts:
        raise _OtherTest("the plan's parts have several nets, so each row must name its net")
    return _by_group(life, plan)


def _by_group(life: LifeTable, plan: Plan) -> list[list[str]]:
    free = {name.casefold(): list(group.specimens) for name, group in plan.all_groups.items()}
    labels = [""] * len(life.data.count) if life.group is None else life.group.tolist()
    if len(set(labels)) == len(free) == 1:
        labels = list(free) * len(labels)
    found = []
    for label, count in zip(labels, life.data.count.astype(int).tolist(), strict=True):
        if len(own := free.get(label.casefold(), [])) < count:
            groups = some(list(plan.all_groups))
            raise _OtherTest(f"its rows do not fall into the plan's lot or groups, {groups}")
        found.append(own[:count])
        del own[:count]
    return found
