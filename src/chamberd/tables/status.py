"""A column that says whether each row failed or survived."""

import re
from collections.abc import Iterable
from typing import Literal

from chamberd.model.errors import BadInput
from chamberd.model.text import some
from chamberd.tables.headings import name_of
from chamberd.tables.hints import flag
from chamberd.tables.table import Column

# "left" is a failure at some time before the row's own.
Outcome = Literal["failed", "survived", "left"]

SAYS_FAILED = ("failed", "failure", "fail", "event", "is failed", "고장", "고장 여부")
_SAYS_SURVIVED = (
    "censored",
    "suspended",
    "survived",
    "right censored",
    "is censored",
    "runout",
    "run out",
    "suspension",
)
# Under these, 1 is a failure to some programs and a survivor to others.
_SAYS_NEITHER = (
    *("status", "state", "state f or s", "f/s", "f/c", "failed/survived", "result", "outcome"),
    *("censor", "censoring", "cens", "censoring indicator", "type", "상태", "결과"),
)
STATUS = (*_SAYS_NEITHER, *SAYS_FAILED, *_SAYS_SURVIVED)

_FAILED = (
    "f fail failed failure ng nok dead broken exact interval uncensored complete_failure "
    "reject rejected 고장 불량 불합격"
)
_SURVIVED = (
    "s survived survivor surviving survival suspended suspension susp running working c censor "
    "censored right removed withdrawn unfailed p pass passed ok good alive intact runout run_out "
    "not_failed no_fail no_failure did_not_fail end_of_test test_end test_ended eot "
    "정상 생존 중단 양호 합격"
)
_WORDS: dict[str, Outcome] = {"left": "left"}
_WORDS |= dict.fromkeys(_FAILED.split(), "failed")
_WORDS |= dict.fromkeys(_SURVIVED.split(), "survived")
_LETTERS: dict[str, Outcome] = {"l": "left", "i": "failed", "e": "failed", "r": "survived"}
_YES, _NO = {"1", "yes", "y", "true", "t"}, {"0", "no", "n", "false"}
_WHOLE = re.compile(r"(\d+)[.,]0+")
_OF_FAILURE = re.compile(
    r"(?<!no )(?<!not )(?<!pass/)\b(fail\w*|reject\w*|ng|nok|short(ed)?|crack\w*|burn(t|ed)|dead|"
    r"broken|breakdown|out of spec|removed|withdrawn)\b|불량|불합격|고장",
    re.IGNORECASE,
)
_PADDING = re.compile(r"^still_|(?<=.)_(censored|censoring|time)$")


def outcome_of(cell: str) -> Outcome | None:
    """Return what a word says, if it says the same under any heading."""
    return _WORDS.get(_PADDING.sub("", code_of(cell)))


def is_worded(column: Column) -> bool:
    """Whether all its cells are words such as F and S. Lots C and F look the same, but seldom."""
    return 0 < len(column.levels) < 12 and all(map(outcome_of, column.levels))


def is_flags(column: Column) -> bool:
    return all(code_of(cell) in _YES | _NO for cell in column.levels[:12])


def first_called_failed(column: Column, rows: Iterable[int]) -> int | None:
    """Return the first of `rows` that a verdict or a remark calls failed, or taken off the test."""
    is_coded = all(map(outcome_of, column.levels[:20]))

    def says_so(cell: str) -> bool:
        return (is_coded and outcome_of(cell) == "failed") or bool(_OF_FAILURE.search(cell))

    return next((row for row in rows if says_so(column.texts[row])), None)


def holds(column: Column, code: str | None) -> bool:
    return code is not None and bool(codes_in(code) & set(map(code_of, column.levels[:100])))


def outcomes(column: Column, failed_code: str | None) -> list[Outcome]:
    """Return each row's outcome, and note how each code was read.

    `failed_code` is what the user says marks a failure.
    """
    codes = {code_of(text): text for text in set(column.texts)}
    survived_code = column.table.stated.survived_code
    if failed_code is None and survived_code is None:
        meanings = _meanings(column, set(codes))
    else:
        meanings = _meanings_given(
            column, set(codes), codes_in(failed_code), codes_in(survived_code)
        )

    def outcome(cell: str) -> Outcome:
        if (code := code_of(cell)) in meanings:
            return meanings[code]
        found = f"{cell[:40]!r} is" if cell else "an empty cell means"
        raise ValueError(
            f"{found} neither failed nor survived. Write F or S, or give --failed-code or "
            "--survived-code"
        )

    found = column.parse(outcome)
    names = {"left": "failed by then"}
    read = [f"{c or 'empty'} as {names.get(meanings[c], meanings[c])}" for c in sorted(codes)]
    column.table.notes.append(f"column {column.heading} was read with {some(read, 12)}")
    return found


def code_of(cell: str) -> str:
    if whole := _WHOLE.fullmatch(cell):
        return whole[1]
    return cell if cell[:1] == "-" else name_of(cell) or cell


def _meanings(column: Column, codes: set[str]) -> dict[str, Outcome]:
    """Return what each code means. The heading decides what 1 and 0 mean."""
    words = _known(codes)
    if "r" in codes and codes & {"l", "i"}:  # Alone, R may as well be a reject.
        words |= _LETTERS
    if not (flags := codes & (_YES | _NO)):
        return words
    sides: tuple[Outcome, Outcome] = ("failed", "survived")
    for names, (yes, no) in ((SAYS_FAILED, sides), (_SAYS_SURVIVED, sides[::-1])):
        if column.heading.name in map(name_of, names):
            noes = _NO | {"f"} if "t" in codes else _NO
            return words | dict.fromkeys(_YES, yes) | dict.fromkeys(noes, no)
    row = next(n for n, text in enumerate(column.texts) if code_of(text) in flags)
    cause = f"{column.texts[row]} could mean failed or survived, and programs differ on it"
    remedy = "Give the failures' code, as in --failed-code 1, or head the column 'failed'"
    raise BadInput(column.problem(row, cause, remedy))


def _meanings_given(
    column: Column, codes: set[str], failed: set[str], survived: set[str]
) -> dict[str, Outcome]:
    """Return what each code means, given the user's codes for failures, survivors or both."""
    given: dict[str, Outcome] = dict.fromkeys(failed, "failed")
    given |= dict.fromkeys(survived, "survived")
    others = codes - given.keys()
    known = _known(others)
    if not failed:  # The rest are the names of failures, unless they are words for survival too.
        if not codes & survived:
            cause = f"column {column.heading} holds no {some(sorted(survived))}"
            raise column.table.refusal(cause, "Check --survived-code")
        rest: dict[str, Outcome] = dict.fromkeys(others - {""}, "failed")
        return rest | known | given
    if not survived and len(others) == 1 and (codes & failed or "failed" not in known.values()):
        rest = dict.fromkeys(others, "survived")
        return rest | given
    if unknown := sorted(others - known.keys()):
        listed = ", ".join(map(repr, sorted(others)[:10]))
        cause = f"besides {some(sorted(given))}, column {column.heading} holds {listed}"
        remedy = f"List every code in --failed-code A,B or in {flag('survived-code', unknown[0])}"
        raise column.table.refusal(cause, remedy)
    return known | given


def _known(codes: Iterable[str]) -> dict[str, Outcome]:
    return {code: outcome for code in codes if (outcome := outcome_of(code))}


def codes_in(codes: str | None) -> set[str]:
    return set() if codes is None else {code_of(code.strip()) for code in codes.split(",")}
