"""A column that says whether each row failed or survived."""

import re

from chamberd.model.errors import BadInput
from chamberd.tables.headings import name_of
from chamberd.tables.table import Column, Table

_SAYS_FAILED = ("failed", "failure", "fail", "event", "is failed", "고장", "고장 여부")
_SAYS_SURVIVED = ("censored", "suspended", "survived", "right censored", "is censored")
# Under these, 1 is a failure to some programs and a survivor to others.
_SAYS_NEITHER = (
    *("status", "state", "state f or s", "f/s", "f/c", "failed/survived", "result", "outcome"),
    *("censor", "censoring", "cens", "censoring indicator", "type", "상태", "결과"),
)
STATUS = (*_SAYS_NEITHER, *_SAYS_FAILED, *_SAYS_SURVIVED)

_FAILED = {"f", "fail", "failed", "failure", "ng", "dead", "broken", "고장", "불량"}
_SURVIVED = {
    *("s", "survived", "survivor", "surviving", "suspended", "suspension", "running", "working"),
    *("c", "censor", "censored", "right_censored", "removed", "withdrawn", "unfailed"),
    *("p", "pass", "passed", "ok", "good", "alive", "not_failed", "정상", "생존", "중단", "양호"),
}
_YES, _NO = {"1", "yes", "y", "true", "t"}, {"0", "no", "n", "false"}
_WHOLE = re.compile(r"(\d+)[.,]0+")


def status_column(table: Table) -> Column | None:
    """Find the status column by its heading, or as the only column of words such as F and S."""
    if column := table.column(*STATUS):
        return column
    worded = [
        c for c in table.columns if all(_code(t) in _FAILED | _SURVIVED for t in set(c.texts))
    ]
    return worded[0] if len(worded) == 1 else None


def failed_rows(column: Column, failed_code: str | None) -> list[bool]:
    """Return whether each row failed, and add a note to the table of how each code was read.

    `failed_code` is the code that the user says marks a failure.
    """
    codes = {_code(text) for text in set(column.texts)}
    meanings = (
        _meanings(column, codes)
        if failed_code is None
        else _meanings_given(column, codes, failed_code)
    )

    def has_failed(cell: str) -> bool:
        if (code := _code(cell)) in meanings:
            return meanings[code]
        found = f"{cell[:40]!r} is" if cell else "an empty cell means"
        raise ValueError(
            f"{found} neither failed nor survived. Write F or S, or give --failed-code"
        )

    failed = column.parse(has_failed)
    read = ", ".join(
        f"{code or 'empty'} as {'failed' if meanings[code] else 'survived'}"
        for code in sorted(codes)
    )
    column.table.notes.append(f"column {column.heading.text!r} was read with {read}")
    return failed


def _meanings(column: Column, codes: set[str]) -> dict[str, bool]:
    """Return whether each code means a failure. The heading decides what 1 and 0 mean."""
    words = dict.fromkeys(_FAILED, True) | dict.fromkeys(_SURVIVED, False)
    if not (flags := codes & (_YES | _NO)):
        return words
    for names, yes in ((_SAYS_FAILED, True), (_SAYS_SURVIVED, False)):
        if any(column.heading.name == name_of(name) for name in names):
            no = _NO | {"f"} if "t" in codes else _NO
            return words | dict.fromkeys(_YES, yes) | dict.fromkeys(no, not yes)
    row = next(n for n, text in enumerate(column.texts) if _code(text) in flags)
    cause = f"{column.texts[row]} could mean failed or survived, and programs differ on it"
    remedy = "Give the failures' code, as in --failed-code 1, or head the column 'failed'"
    raise BadInput(column.problem(row, cause, remedy))


def _meanings_given(column: Column, codes: set[str], failed_code: str) -> dict[str, bool]:
    """Return whether each code means a failure, given the user's code for one."""
    if len(others := codes - {_code(failed_code)}) > 1:
        listed = ", ".join(map(repr, sorted(others)[:10]))
        cause = f"besides {failed_code!r}, column {column.heading.text!r} holds {listed}"
        raise column.table.refusal(cause, "Use one code for failures and one for survivors")
    return dict.fromkeys(others, False) | {_code(failed_code): True}


def _code(cell: str) -> str:
    if whole := _WHOLE.fullmatch(cell):
        return whole[1]
    return cell if cell[:1] == "-" else name_of(cell) or cell
