"""A TOML file as people save it: in any usual encoding, perhaps by way of a word processor."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from chamberd.model.errors import BadInput, Problem
from chamberd.tables.text import encoding_of

Table = dict[str, Any]
Keys = tuple[str | int, ...]

MAX_BYTES = 1_000_000
MAX_DEPTH = 16
MAX_TEXT = 4_000
MAX_KEYS = 10_000

_TYPESET = str.maketrans("“”„‘’\u00a0\u202f\u3000", '"""\'\'   ', "\u200b\ufeff\x1a")
# The parser takes quadratic time over a key of thousands of parts.
_ENDLESS_KEY = re.compile(r"""(?:\.[\w"' \t-]++){64}""")
_ESCAPED_BY_MISTAKE = re.compile(r"[\b\f\r]|^[A-Za-z]:[\t\n]")
_BACKSLASHES = "Write a Windows path with forward slashes, or between single quotes"
_REMEDIES = (
    (re.compile(r'".*\\'), _BACKSLASHES),
    (re.compile(r"=\s*(?:True|False)\b"), "Write true and false in lower case"),
    (re.compile(r"""=\s*[^\s"'\[{]"""), 'Put text and amounts in quotes, as in "200 h"'),
)


def text_of(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        remedy = "Check the path. `chamberd init` writes a plan and a bench to start from"
        raise BadInput(Problem(error.strerror or "unreadable", remedy, str(path))) from None
    if len(data) > MAX_BYTES:
        remedy = "Check that this is the right file. Specimen ids can go in a table of their own"
        raise BadInput(Problem(f"larger than {MAX_BYTES:,} bytes", remedy, str(path)))
    return _decode(data, str(path))


def read(path: Path) -> Table:
    table = _parse(text_of(path), str(path))
    if _count_keys(table) > MAX_KEYS:
        remedy = "Check that this is the right file"
        raise BadInput(Problem(f"more than {MAX_KEYS:,} keys", remedy, str(path)))
    if problems := [Problem(c, r, str(path), place(keys)) for keys, c, r in _oddities(table, ())]:
        raise BadInput(*problems)
    return table


def place(keys: Keys) -> str:
    """The key as a person would look for it: `steps.stress.watch[2]`, counting from 1."""
    return "".join(f"[{k + 1}]" if isinstance(k, int) else f".{k}" for k in keys).removeprefix(".")


def dig(value: Any, keys: Keys) -> Any:
    """What stands at `keys`, or None."""
    for key in keys:
        if isinstance(value, dict):
            value = value.get(key)
        elif isinstance(value, list | tuple) and isinstance(key, int) and key < len(value):
            value = value[key]
        else:
            return None
    return value


def _decode(data: bytes, file: str) -> str:
    remedy = "Save it as plain text, in UTF-8"
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError as error:
        cause = f"the byte {error.object[error.start]:#04x} does not belong in this text"
        line = error.object.count(b"\n", 0, error.start) + 1
        raise BadInput(Problem(cause, remedy, file, f"line {line}")) from None
    if "\0" in text:
        raise BadInput(Problem("not a text file", remedy, file))
    return unicodedata.normalize("NFC", re.sub(r"\r+\n?", "\n", text.removeprefix("\ufeff")))


def _count_keys(table: Table) -> int:
    count, waiting = 0, list[object]([table])
    while waiting:
        if isinstance(value := waiting.pop(), dict):
            count += len(value)
            waiting += value.values()
        elif isinstance(value, list):
            waiting += value
    return count


def _parse(text: str, file: str) -> Table:
    too_deep = BadInput(Problem(f"nested over {MAX_DEPTH} deep", "Check the brackets", file))
    if _ENDLESS_KEY.search(text):
        raise too_deep
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            # Only now, so that curly quotes inside a proper string stay as they are.
            return tomllib.loads(text.translate(_TYPESET))
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise BadInput(_syntax(str(error), text.translate(_TYPESET), file)) from None


def _syntax(message: str, text: str, file: str) -> Problem:
    found = re.search(r" \(at line (\d+), column \d+\)", message)
    if not found:
        return Problem(f"not valid TOML: {message}", "Check the quotes and brackets", file)
    line = text.split("\n")[int(found[1]) - 1].strip()[:80]
    remedy = next((r for sign, r in _REMEDIES if sign.search(line)), 'Write key = "value"')
    if "twice" in message or "overwrite" in message:
        remedy = "It is already set further up. Keep one of the two"
    cause = f"not valid TOML ({message[: found.start()].lower()}): {line!r}"
    return Problem(cause, remedy, file, f"line {found[1]}")


def _oddities(value: object, keys: Keys) -> Iterator[tuple[Keys, str, str]]:
    if len(keys) > MAX_DEPTH:
        yield keys, f"nested over {MAX_DEPTH} deep", "Check the brackets"
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _oddities(item, (*keys, key))
    elif isinstance(value, str) and len(value) > MAX_TEXT:
        yield keys, f"longer than {MAX_TEXT:,} characters", "Shorten it"
    elif isinstance(value, str) and _ESCAPED_BY_MISTAKE.search(value):
        yield keys, f"a backslash made a control character in {value!r}", _BACKSLASHES
    elif isinstance(value, int) and abs(value) >= 2**63:
        yield keys, "the number is too large", "Check it"
