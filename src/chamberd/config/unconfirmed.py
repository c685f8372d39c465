"""A preset's figures that nobody has checked against the standard, until the plan confirms them."""

from fnmatch import fnmatchcase

from chamberd.config.document import Table, dig
from chamberd.config.findings import Findings
from chamberd.config.overrides import tables_in
from chamberd.model.text import suggest


def settle(table: Table, own: Table, findings: Findings) -> None:
    """Keep the mark of each figure that is in force, and that the plan neither sets nor confirms.

    `table` is the whole plan, and `own` what the plan's own file says.
    """
    marked = table.get("unconfirmed", {})
    confirmed = table.pop("confirmed", [])
    confirmed = ["*"] if confirmed == "all" else confirmed
    if not (isinstance(confirmed, list) and isinstance(marked, dict)):
        remedy = 'List the keys that `chamberd check` shows as unconfirmed, or write "all"'
        findings.add("confirmed", "this is not a list", remedy)
        return
    checks = {f"checks.{n}": c for n, c in tables_in(table, "checks").items() if "unconfirmed" in c}

    def covers(entry: object, key: str) -> bool:
        return fnmatchcase(key, str(entry)) or key.startswith(f"{entry}.")

    for entry in confirmed:
        if entry != "*" and not any(covers(entry, key) for key in (*marked, *checks)):
            remedy = suggest(entry, [*marked, *checks]) if marked or checks else "Remove it"
            findings.add("confirmed", f"{entry!r} is not marked as unconfirmed", remedy)
    for key, check in checks.items():
        check["unconfirmed"] = check["unconfirmed"] and not any(covers(e, key) for e in confirmed)

    def stands(key: str) -> bool:
        keys = tuple(key.split("."))
        is_set = not isinstance(dig(own, keys), dict | None)
        is_confirmed = any(covers(entry, key) for entry in confirmed)
        return dig(table, keys) is not None and not (is_set or is_confirmed)

    table["unconfirmed"] = {key: words for key, words in marked.items() if stands(key)}
