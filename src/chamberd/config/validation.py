"""A table → a model, with pydantic's errors put in plain words.

A table with mistakes is patched up and validated again. The result is never run: it only lets the
rules find the remaining problems in the same pass.
"""

import re
from collections.abc import Iterator
from copy import deepcopy
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from chamberd.config.document import MAX_DEPTH, Keys, Table, dig, place
from chamberd.config.findings import MAX_PROBLEMS, Findings
from chamberd.model.errors import Problem
from chamberd.model.fields import WRITTEN
from chamberd.model.text import nearest, suggest

M = TypeVar("M", bound=BaseModel)

_DO = "condition, stress, cycle, profile, recover, measure or inspect"
# By the first word of pydantic's error type.
_REMEDIES = {
    "string": 'Write a short text in quotes, as in "A1"',
    "tuple": 'Write a list, as in ["a", "b"]',
    "dict": "Write it as a table, under a [heading] of its own",
    "model": "Write it as a table, under a [heading] of its own",
    "date": "Write a date as 2027-03-31",
    "bool": "Write true or false",
}


def validated(
    model: type[M], table: Table, findings: Findings, fallback: Table | None = None
) -> M | None:
    """None if too little is left. A bad value is replaced by `fallback`'s, or left out."""
    table, fallback = deepcopy(table), deepcopy(fallback or {})
    for attempt in range(MAX_DEPTH):
        try:
            return model.model_validate(table, context=None if attempt else WRITTEN)
        except ValidationError as failure:
            errors = failure.errors()[: 2 * MAX_PROBLEMS]
        # A key that is misspelt or refused also leaves one missing, which is not news.
        for missing in (False, True):
            found = {_keys(e, table): e for e in errors if (e["type"] == "missing") == missing}
            if missing and len(found) < len(errors) and attempt < MAX_DEPTH // 2:
                continue
            findings.extend([_explain(model, keys, error) for keys, error in found.items()])
            for keys, error in reversed(found.items()):
                _patch(model, table, fallback, keys, error, findings)
    return None


def _keys(error: ErrorDetails, table: Table) -> Keys:
    """The error's location, less the names that pydantic gives to the arms of a union."""
    keys: Keys = ()
    for key in error["loc"]:
        parent = dig(table, keys)
        if dig(parent, (key,)) is not None or (isinstance(parent, dict) and key in parent):
            keys = (*keys, key)
    return (*keys, error["loc"][-1]) if error["type"] == "missing" else keys


def _explain(model: type[BaseModel], keys: Keys, error: ErrorDetails) -> Problem:
    kind, given = error["type"], error["input"]
    if kind == "missing":
        cause, remedy = "this key is missing", "Add it"
    elif kind == "extra_forbidden":
        cause, remedy = "there is no such key", suggest(keys[-1], _fields(model, error))
    elif kind.startswith("union_tag"):
        cause, remedy = "the kind of step is missing or unknown", f"Set `do` to {_DO}"
    elif kind == "value_error":
        cause, _, remedy = str(error["ctx"]["error"]).partition(". ")
    elif keys[-1:] == ("confirm",):
        cause, remedy = f"{given!r} will not do", 'Write "again", "at-once" or a count of scans'
    elif kind == "less_than" and error["ctx"]["lt"] == 1:
        cause, remedy = f"{given!r} is not under 100 %", 'Write a percentage, as in "60 %"'
    else:
        shown = "none" if given is None else f"{given!r:.60}"
        wanted = re.sub(r"^(?:Input|String|Tuple|Dictionary)| after validation.*", "", error["msg"])
        if "valid" in wanted and (hint := _REMEDIES.get(kind.partition("_")[0])):
            cause, remedy = f"{shown} is the wrong kind of value", hint
        else:
            cause, remedy = f"{shown} will not do", f"It {wanted.strip()}"
    return Problem(cause, remedy or "Correct it", place=place(keys))


def _patch(
    model: type[BaseModel],
    table: Table,
    fallback: Table,
    keys: Keys,
    error: ErrorDetails,
    findings: Findings,
) -> None:
    if error["type"] == "missing" and dig(fallback, keys) is None:
        keys = keys[:-1]
        findings.doubt(place(keys))
    parent = dig(table, keys[:-1])
    if not keys or not isinstance(parent, dict | list):
        return
    key: Any = keys[-1]
    value = dig(parent, (key,))
    if isinstance(value, int | float) and "has no unit" in error["msg"]:
        return  # The next attempt takes it to be in the usual unit.
    if isinstance(parent, list):
        del parent[key : key + 1]
        return
    parent.pop(key, None)
    if error["type"] == "extra_forbidden":
        if meant := nearest(key, _fields(model, error)):
            parent[meant] = value
    elif isinstance(spares := dig(fallback, keys[:-1]), dict) and key in spares:
        parent[key] = spares.pop(key)


def _fields(model: type[BaseModel], error: ErrorDetails) -> list[str]:
    """The keys allowed beside the one in error."""
    models = [model]
    for key in error["loc"][:-1]:
        fields = [m.model_fields[key] for m in models if key in m.model_fields]
        inner = [m for field in fields for m in _models_in(field.annotation)]
        models = inner or [m for m in models if m.__name__.lower() == key] or models
    return list(dict.fromkeys(name for m in models for name in m.model_fields))


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
