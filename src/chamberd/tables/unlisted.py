"""The survivors that a life table has no row for. Leaving them out makes a life far too short."""

import re

import numpy as np

from chamberd.model.errors import BadInput, Problem
from chamberd.tables.asides import SUMMARY, odd_ids
from chamberd.tables.hints import flag
from chamberd.tables.life_layouts import Rows, Times
from chamberd.tables.life_roles import Roles
from chamberd.tables.written_dates import DATE

_FLAGS = "--on-test N --ended-at TIME"
_NUMBER = re.compile(r"(?<![\w.,/#-])\d+(?:[, ]\d{3})*(?![.,/:-]?\d)")
# These numbers name something, or are a stress.
_NO_COUNT = re.compile(
    r"\b(?:lot|batch|test|table|run|leg|rev|version|page|no|report|chamber|iec|iso|en)\b\W{0,3}\d+"
    r"|\d+ ?(?:°|℃|%|(?-i:[CFK]|[mk]?[VAW])\b)",
    re.IGNORECASE,
)
_A_TIME = re.compile(r"\d[\d,.]* ?(?:h|hrs?|hours|days|cycles)\b", re.IGNORECASE)
_OF_THE_OTHERS = re.compile(r"surviv|remain|others|\brest\b|suspend|censor|나머지", re.IGNORECASE)
_OF_SPECIMENS = re.compile(r"\b(n|size|units|pcs|parts|samples|specimens|devices|qty)\b", re.I)


def with_unlisted(roles: Roles, rows: Rows, times: Times) -> Rows:
    """Add the survivors that --on-test implies. Raises BadInput if the table hints at others."""
    table, listed = roles.table, rows.count.sum()
    on_test, is_one_test = table.stated.on_test, all(len(one.levels) < 2 for one in roles.keys)
    _require_one_to_a_row(roles)
    if not on_test:
        _require_none_aside(roles, rows)
    if not on_test or on_test == listed or (roles.counts_failures and not is_one_test):
        return rows
    cause = f"it has {listed:g} specimens, and --on-test says {on_test}"
    if on_test < listed or roles.counts_failures:
        raise table.refusal(cause, "Correct one")
    if not is_one_test:
        raise table.refusal(cause, "Give the survivors of each group or stress a row, with a count")
    if (end := times.ended(table)) is None:
        raise table.refusal(cause, "Give --ended-at TIME, to which the others survived")
    table.notes.append(f"the {on_test - listed:g} with no row were read as survivors to {end:g}")
    return Rows(
        rows.layout,
        np.append(rows.lower, end),
        np.append(rows.upper, np.inf),
        np.append(rows.count, on_test - listed),
        np.append(rows.source, rows.source[-1]),
    )


def _require_none_aside(roles: Roles, rows: Rows) -> None:
    """Refuse a title or a footnote that may count specimens which have no row.

    In a table of failures alone, any number that is not accounted for may, in any language.
    """
    table, listed = roles.table, rows.count.sum()
    if table.stated.all_failed or roles.counts_failures:
        return
    lacks_survivors = bool(np.isfinite(rows.upper).all())
    for aside in table.asides:
        text = _NO_COUNT.sub(" ", DATE.sub(" ", aside.text[:500]))
        found = _NUMBER.findall(_A_TIME.sub(" ", text))
        counts = {int(re.sub(r"\D", "", one)) for one in found} - {listed}
        if aside.reason == SUMMARY:
            continue
        if lacks_survivors:
            is_under = aside.number > table.row_numbers[-1]
            is_doubt = bool(counts or _OF_THE_OTHERS.search(text))
            is_doubt |= is_under and bool(_A_TIME.search(text))
        else:
            is_doubt = max(counts, default=0) > listed and bool(_OF_SPECIMENS.search(text))
        if is_doubt:
            cause = f"{aside.text[:80]!r} may tell of specimens besides the {listed:g} listed"
            edit = "Give the survivors a row, or remove this one"
            remedy = table.remedy(edit, f"{_FLAGS} to add survivors", aside.flag)
            raise BadInput(Problem(cause, remedy, table.file, f"{aside.line} {aside.number}"))


def _require_one_to_a_row(roles: Roles) -> None:
    """Refuse an id such as "U8-U19" or "the rest", since its row may stand for several."""
    table, first = roles.table, roles.table.columns[0]
    ids = roles["specimen"] or (first if first in roles.rest.columns else None)
    if not ids or ids.heading.role or roles["count"] or roles.counts_failures:
        return
    for row in odd_ids(ids.texts)[:1]:
        cause = f"{ids.texts[row][:40]!r} is unlike the other ids, and may be several specimens"
        remedy = table.remedy(
            "Add a column 'count'",
            f"--skip-row {table.row_numbers[row]} {_FLAGS} if they survived",
            f"{flag('column', 'specimen', ids.heading.text)} if it is one",
        )
        raise BadInput(ids.problem(row, cause, remedy))
