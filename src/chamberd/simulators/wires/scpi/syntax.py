"""SCPI's grammar: a line into commands, a header against a manual's spelling, and parameters."""

import math
import re
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache

from chamberd.simulators.wires.scpi.errors import ScpiError

_GROUPED = r"""'[^']*'|"[^"]*"|\([^()]*\)"""
_COMMAND = re.compile(rf"""((?:{_GROUPED}|[^;'"()])*+)(?:;|\Z)""")
_PARAMETER = re.compile(rf"""((?:{_GROUPED}|[^,'"()])*+)(?:,|\Z)""")
_HEADER = re.compile(r"(:?)(\*?[A-Z]\w*+(?::[A-Z]\w*+)*+\??)(?:\s+|(?=\()|\Z)", re.I | re.A)
_NODE = re.compile(r"(\[?):?(\*?[A-Z]+)([a-z]*)(\d*):?\]?")
_NUMBER = re.compile(r"([-+]?(?:\d++\.?\d*+|\.\d++)(?:E[-+]?\d++)?)\s*([A-Z]*)", re.I | re.A)
_SPAN = re.compile(r"\s*(\d{1,5})\s*(?::\s*(\d{1,5})\s*)?", re.A)
_PREFIXES = {"": 1, "P": 1e-12, "N": 1e-9, "U": 1e-6, "M": 1e-3, "K": 1e3, "MA": 1e6, "G": 1e9}
_BASES = {"#H": 16, "#Q": 8, "#B": 2}


def commands(line: str) -> Iterator[tuple[str, list[str]]]:
    """Each command's full header, in capitals with a leading colon, and its parameters."""
    path = ""
    for text in filter(None, _split(line, _COMMAND)):
        if not (found := _HEADER.match(text)):
            raise ScpiError(-102)
        header = ":" + found[2].upper()
        if not header.startswith(":*"):  # Common commands neither use the path nor move it.
            header = header if found[1] else path + header
            path = header.rpartition(":")[0]
        parameters = list(_split(text[found.end() :], _PARAMETER))
        if "" in parameters:
            raise ScpiError(-102)
        yield header, parameters


def _split(text: str, piece: re.Pattern[str]) -> Iterator[str]:
    at = 0
    while at < len(text):
        if not (found := piece.match(text, at)):
            raise ScpiError(-102)
        yield found[1].strip()
        at = found.end()


@cache
def spelling(written: str) -> re.Pattern[str]:
    """Every header that `[:SENSe1]:CURRent[:DC]:RANGe?` allows. A suffix of 1 may be left out."""
    nodes = (
        f"(?::{re.escape(short)}(?:{rest.upper()})?{'1?' if suffix == '1' else suffix})"
        + ("?" if optional else "")
        for optional, short, rest, suffix in _NODE.findall(written)
    )
    return re.compile("".join(nodes) + (r"\?" if written.endswith("?") else ""))


def short_form(written: str) -> str:
    return ":".join(short + suffix for _, short, _, suffix in _NODE.findall(written))


def is_word(text: str, written: str) -> bool:
    return bool(spelling(written).fullmatch(":" + text.upper()))


def word(text: str, choices: str) -> str:
    """The short form of the one that is meant among `IMMediate|BUS`."""
    for written in choices.split("|"):
        if is_word(text, written):
            return short_form(written)
    raise ScpiError(-224)


def unquoted(text: str) -> str:
    if len(text) < 2 or text[0] not in "'\"" or text[-1] != text[0]:
        raise ScpiError(-104)
    return text[1:-1]


def number(text: str, unit: str = "") -> float:
    """Reads `1E2`, `#H10` and, given its unit, `100 mV`."""
    if base := _BASES.get(text[:2].upper()):
        try:
            return float(int(text[2:], base))
        except (ValueError, OverflowError):
            raise ScpiError(-104) from None
    if not (found := _NUMBER.fullmatch(text)):
        raise ScpiError(-104)
    suffix = found[2].upper()
    # M is milli, but for the standard's two exceptions.
    prefix = "MA" if suffix in ("MHZ", "MOHM") else suffix.removesuffix(unit)
    if suffix and not (unit and suffix.endswith(unit) and prefix in _PREFIXES):
        raise ScpiError(-131)
    if not math.isfinite(value := float(found[1]) * _PREFIXES[prefix]):
        raise ScpiError(-222)
    return value


def boolean(text: str) -> bool:
    if text[0].isalpha():
        return word(text, "ON|OFF") == "ON"
    return round(number(text)) != 0


@lru_cache(maxsize=1024)
def channel_spans(text: str) -> tuple[tuple[int, int], ...]:
    """The first and last channel of each part of `(@101:110,115)`."""
    if not (text.startswith("(@") and text.endswith(")")):
        raise ScpiError(-104)
    parts = text[2:-1].split(",") if text[2:-1].strip() else []
    spans = [span for part in parts if (span := _SPAN.fullmatch(part))]
    if len(spans) < len(parts):
        raise ScpiError(-171)
    return tuple((int(span[1]), int(span[2] or span[1])) for span in spans)


def channels_in(span: tuple[int, int], existing: Iterable[int]) -> list[int]:
    """A range skips the channels that do not exist, and may run backwards."""
    first, last = span
    if first == last:
        return [first]
    return sorted((c for c in existing if min(span) <= c <= max(span)), reverse=first > last)
