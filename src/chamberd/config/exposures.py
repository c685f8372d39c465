"""Keys that give an exposure. Their unit is hours or cycles, as the plan's last stress has it."""

from collections.abc import Iterator

from chamberd.config.document import Table, dig
from chamberd.config.findings import Findings
from chamberd.config.overrides import tables_in
from chamberd.model import units

_UNITS = {"stress": "h", "cycle": "cycles", "profile": "cycles"}


def read(table: Table, findings: Findings) -> None:
    """Turn each of them into a plain number."""
    unit = _unit(table)
    for place, holder, key in list(_keys(table)):
        written = str(holder[key])
        try:
            is_count = unit == "cycles" and written.isdecimal()
            holder[key] = float(written) if is_count else round(units.parse(written, unit), 6)
        except ValueError as error:
            cause, _, remedy = str(error).partition(". ")
            if key == "baseline":
                cause, remedy = f"there is no [steps.{written}]", "Name a step, or give an exposure"
            findings.add(place, cause, remedy or f"Give it in {unit}")
            del holder[key]


def _unit(table: Table) -> str:
    sequence = table["sequence"] if isinstance(table.get("sequence"), list) else []
    kinds = (str(dig(table, ("steps", str(name), "do"))) for name in reversed(sequence))
    return next((_UNITS[kind] for kind in kinds if kind in _UNITS), "h")


def _keys(table: Table) -> Iterator[tuple[str, Table, str]]:
    holders = {"": table} | {f"groups.{n}.": g for n, g in tables_in(table, "groups").items()}
    for prefix, holder in holders.items():
        for name, check in tables_in(holder, "checks").items():
            if "judged_from" in check:
                yield f"{prefix}checks.{name}.judged_from", check, "judged_from"
            if "baseline" in check and str(check["baseline"]) not in tables_in(table, "steps"):
                yield f"{prefix}checks.{name}.baseline", check, "baseline"
    if isinstance(pulls := dig(table, ("lot", "pulls")), dict):
        yield from (("lot.pull", pulls, name) for name in pulls)
