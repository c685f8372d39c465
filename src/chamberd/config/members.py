"""Who is in a load, as it is written: groups, parts with their nets, pulls and replacements."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from chamberd.config import lot
from chamberd.config.document import Table
from chamberd.config.findings import Findings
from chamberd.config.overrides import NONE
from chamberd.model.errors import BadInput, Problem
from chamberd.model.lot import MAX_SPECIMENS
from chamberd.model.text import suggest

_MOST_GROUPS = 100
_LISTING = ("specimens", "parts")


@dataclass
class _Load:
    group_of: dict[str, str] = field(default_factory=dict)  # By specimen, in channel order.
    parts: dict[str, str] = field(default_factory=dict)
    channels: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def members(self, group: str | None) -> list[str]:
        return [name for name, own in self.group_of.items() if group in (None, own)]

    def nets_of(self, name: str) -> list[str]:
        """Return the specimens that an id stands for: itself, or a part's nets."""
        if found := [one for one in self.group_of if name in (one, self.parts.get(one))]:
            return found
        remedy = suggest(name, [*self.parts.values(), *self.group_of])
        raise BadInput(Problem(f"there is no specimen or part {name!r}", remedy))


def resolve(table: Table, findings: Findings) -> None:
    """Put the plan's `lot` and `groups` into the form in which they are stored."""
    written, load = table["lot"], _Load()
    groups = _group_tables(table, findings)
    holders = {"": written} | groups
    nets, problems = written.pop("nets", None), len(findings.problems)
    for name, holder in holders.items():
        with _reporting(
            findings, f"{_place(name)}.{'parts' if 'parts' in holder else 'specimens'}"
        ):
            _enter(load, name, holder, holder.pop("nets", nets), findings)
    for name, holder in holders.items():
        with _reporting(findings, f"{_place(name)}.pull"):
            if pulls := dict(_pulls(load, name or None, holder.pop("pull", {}), findings)):
                written["pulls"] = written.get("pulls", {}) | pulls
    with _reporting(findings, "lot.replace"):
        replaces = _replacements(load, written.pop("replace", {}))
        written |= {"replaces": replaces} if replaces else {}
    if len(findings.problems) == problems:
        _fill_groups(load, groups, findings)
    if len(findings.problems) > problems:
        findings.doubt("lot.specimens")
        findings.doubt("groups")
        load, groups = _Load({"specimen": ""}), {}
        written.pop("pulls", None), written.pop("replaces", None)
    written |= {"specimens": load.members(None)} if load.group_of else {}
    written |= {
        key: found for key in ("parts", "channels", "notes") if (found := getattr(load, key))
    }
    table["groups"] = {name: groups[name] for name in load.group_of.values() if name in groups}


def _group_tables(table: Table, findings: Findings) -> dict[str, Table]:
    groups = table.get("groups", {})
    if not isinstance(groups, dict) or len(groups) > _MOST_GROUPS:
        remedy = f"Give each group a heading such as [groups.lot_a], {_MOST_GROUPS} at most"
        findings.add("groups", "this is not a table of groups", remedy)
        return {}
    for name in [name for name, one in groups.items() if not isinstance(one, dict) and one != NONE]:
        findings.add(f"groups.{name}", "this is not a table", f"Put it under [groups.{name}]")
    return {name: one for name, one in groups.items() if isinstance(one, dict)}


def _enter(load: _Load, group: str, holder: Table, nets: object, findings: Findings) -> None:
    given = {key: holder.pop(key) for key in _LISTING if key in holder}
    if len(given) > 1:
        raise BadInput(Problem("both `specimens` and `parts` are given", "Keep one of the two"))
    for key, written in given.items():
        sheet = lot.listed(written, findings.file.parent, f"{group}-" if group else "S")
        names = _net_names(nets) if key == "parts" else []
        if names and (sheet.parts or sheet.channels):
            raise BadInput(Problem("this sheet lists nets", "Give it as `specimens`"))
        if len(sheet.ids) * len(names) > MAX_SPECIMENS:
            raise BadInput(Problem(f"more than {MAX_SPECIMENS:,} nets", "Split the test"))
        load.notes += sheet.notes
        for row, one in enumerate(sheet.ids):
            own = sheet.groups[row] if sheet.groups and not group else group
            for net in [f"{one}-{name}" for name in names] or [one]:
                if net in load.group_of:
                    raise BadInput(Problem(f"{net} is listed twice", "Give each an id of its own"))
                load.group_of[net] = own
                load.parts |= {net: one} if names else {}
            load.parts |= {one: sheet.parts[row]} if sheet.parts and sheet.parts[row] else {}
            load.channels |= {one: sheet.channels[row]} if sheet.channels else {}
        lot.require_sound(load.members(None))


def _net_names(written: object) -> list[str]:
    if type(written) is int and 0 < written <= MAX_SPECIMENS:
        return [str(number) for number in range(1, written + 1)]
    if isinstance(written, list) and written and all(type(one) in (str, int) for one in written):
        return [str(one).strip() for one in written]
    remedy = 'Beside `parts`, give a count or names: nets = 4, or nets = ["A", "B"]'
    raise BadInput(Problem("nothing says which nets each part has", remedy))


def _replacements(load: _Load, written: object) -> dict[str, str]:
    """Add each new part to the group of the one that it replaces. Return new net → old net."""
    if not (isinstance(written, dict) and all(isinstance(new, str) for new in written.values())):
        raise BadInput(Problem("this is no table of ids", 'Write replace = { OLD = "NEW" }'))
    replaces = {}
    for old, new in written.items():
        for net in load.nets_of(old):
            name = new if net == old else f"{new}-{net.removeprefix(f'{old}-')}"
            lot.require_sound([*load.group_of, name])
            replaces[name], load.group_of[name] = net, load.group_of[net]
            load.parts |= (
                {name: load.parts[net] if net == old else new} if net in load.parts else {}
            )
    return replaces


def _pulls(
    load: _Load, group: str | None, written: object, findings: Findings
) -> Iterator[tuple[str, str]]:
    """Yield each specimen with the exposure of its pull, as written. A count takes the last."""
    if not isinstance(written, Mapping):
        raise BadInput(Problem("this is no table", 'Write pull = { "500 h" = 5 }, or with ids'))
    left = list(dict.fromkeys(load.parts.get(one, one) for one in load.members(group)))
    for at, which in written.items():
        if type(which) is int and not 0 < which <= len(left):
            raise BadInput(Problem(f"{which} of {len(left)} parts cannot be pulled", "Check it"))
        names = left[-which:] if type(which) is int else lot.listed(which, findings.file.parent).ids
        for name in names:
            if name not in left:
                cause = f"{name!r} is not a part that is still there to be pulled"
                raise BadInput(Problem(cause, suggest(name, left)))
            left.remove(name)
            yield from ((net, at) for net in load.nets_of(name))


def _fill_groups(load: _Load, groups: dict[str, Table], findings: Findings) -> None:
    for name in filter(None, dict.fromkeys(load.group_of.values())):
        groups.setdefault(name, {})
    if groups and (loose := load.members("")):
        remedy = "List every specimen under its group, or give the sheet a column `group`"
        findings.add("lot.specimens", f"{loose[0]} is in no group", remedy)
    for name, group in groups.items():
        if not (members := load.members(name)):
            remedy = f'Give it `specimens`, or `parts` and `nets`. Under [groups], {name} = "none"'
            findings.add(f"groups.{name}", "this group has no specimens", f"{remedy} takes it away")
        group["specimens"] = members
    homes: dict[str, str] = {}
    for net, part in load.parts.items():
        if homes.setdefault(part, load.group_of[net]) != load.group_of[net] or (
            part in load.group_of and part not in load.parts
        ):
            remedy = "Give each part a name of its own, and keep its nets in one group"
            findings.add("lot.specimens", f"the part {part!r} is in two places", remedy)


def _place(group: str) -> str:
    return f"groups.{group}" if group else "lot"


@contextmanager
def _reporting(findings: Findings, place: str) -> Iterator[None]:
    try:
        yield
    except BadInput as error:
        findings.extend(replace(p, place=p.place or place) for p in error.problems)
