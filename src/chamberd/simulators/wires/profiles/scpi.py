"""The instrument that a SCPI profile describes.

A line is first compared with the profile's commands as they are written. Failing that it is parsed,
and its commands are compared in the short forms that SCPI's own rule gives.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache, partial
from string import Formatter
from typing import Any

from chamberd.simulators.devices import Device, LcrMeter, Sensor
from chamberd.simulators.wires.firmware import MAX_REQUEST, Firmware, Setup
from chamberd.simulators.wires.profiles.points import Terminal
from chamberd.simulators.wires.scpi import INFINITY, NOT_A_NUMBER, ScpiError, ScpiInstrument, syntax

Action = Callable[[dict[str, str]], str | None]

_MARKS = {"value": "\x01", "channels": "\x02", "kind": "\x03"}
_GROUPS = {"value": r"[-+]?[\d.]++(?:E[-+]?\d++)?", "channels": r"\d[\d,: ]*", "kind": r"\w+"}
_MAX_LISTED = 10_000
_MNEMONIC = re.compile(r"[A-Z]{5,}")
_BOOLEANS = {"ON": "1", "OFF": "0"}


class ScpiProfile(ScpiInstrument[Device]):
    def __init__(self, device: Device, setup: Setup) -> None:
        super().__init__(device, setup)
        assert setup.profile
        self._profile = setup.profile
        self._prefix = self._profile.prefix_for(self.settings.get("bus_address", 1))
        self._channels = frozenset(self._profile.channels)
        self._as_written: list[tuple[re.Pattern[str], Action]] = []
        self._shortened: list[tuple[re.Pattern[str], Action]] = []
        for template, action in self._actions():
            marked = "".join(
                text + _MARKS.get(name or "", "")
                for text, name, _, _ in Formatter().parse(template)
            )
            self._as_written.append((_pattern(marked.strip()), action))
            with suppress(ScpiError, ValueError):
                ((header, parameters),) = syntax.commands(marked)
                self._shortened.append((_pattern(_shortened(header, parameters)), action))

    def identity(self) -> str:
        profile = self._profile
        model = profile.model
        if profile.identity.lower() not in f"{profile.maker},{model}".lower():
            model = profile.identity
        return f"{profile.maker},{model},{self.serial_number},1.0"

    def adopt(self, other: Firmware[Any]) -> bool:
        if not (isinstance(other, ScpiProfile) and self.is_one_with(other)):
            return False
        self._as_written += other._as_written
        self._shortened += other._shortened
        return True

    def boot(self) -> None:
        self.clear_status()

    def reset(self) -> None:
        if not isinstance(self.device, Sensor):
            self.device.reset()

    def answer_line(self, line: str) -> str | None:
        if not line.startswith(self._prefix):
            return None
        line = line.removeprefix(self._prefix)
        if len(line) > MAX_REQUEST or not (act := _find(self._as_written, line)):
            return super().answer_line(line)
        try:
            return act()
        except ScpiError as error:
            self.report(error)
            return None

    def execute(self, header: str, parameters: list[str]) -> str | int | None:
        act = _find(self._shortened, _shortened(header, parameters))
        return act() if act else super().execute(header, parameters)

    def _actions(self) -> Iterator[tuple[str, Action]]:
        profile = self._profile
        replies: defaultdict[str, list[Terminal]] = defaultdict(list)
        for name in (*profile.points, *profile.conditions):
            point = (terminal := Terminal(self, profile, name)).point
            replies[point.read or ""].append(terminal)
            if terminal.is_written and terminal.is_flag:
                yield point.on or "", partial(self._switch, terminal, True)
                yield point.off or "", partial(self._switch, terminal, False)
            elif terminal.is_written:
                yield point.write or "", partial(self._write, terminal)
        for template, terminals in replies.items():
            yield template, partial(self._read, terminals)
        corrections = *profile.open_correction, *profile.short_correction
        unexplained = *profile.setup, *profile.trigger, *corrections
        literal: dict[str | None, Action | None] = {
            **{text: _accept for text in unexplained if text.upper() not in ("*RST", "*CLS")},
            **dict.fromkeys(profile.open_correction[-1:], self._correct),
            profile.identify: lambda _: self.identity(),
            profile.errors: None if profile.errors == "*ESR?" else lambda _: self.next_error(),
            profile.wait: lambda _: "1",
            profile.clear_trip: self._clear_trip,
        }
        for text, action in literal.items():
            if text and action:
                escaped = text.replace("{", "{{").replace("}", "}}")
                yield escaped.replace("{{kind}}", "{kind}"), action

    def _listed(self, given: dict[str, str]) -> list[int]:
        return _channels(given["channels"], self._channels) if "channels" in given else [0]

    def _read(self, terminals: list[Terminal], given: dict[str, str]) -> str:
        """One group of fields for each channel. Flags that share a field are its bits."""
        width = 1 + max(terminal.point.field for terminal in terminals)
        if width > MAX_REQUEST:
            raise ScpiError(-223)
        reply = []
        for channel in self._listed(given):
            fields = ["0"] * width
            for terminal in terminals:
                at, number = terminal.point.field, terminal.read(channel)
                is_bits = terminal.is_flag and terminal.point.on_above is None
                if is_bits and fields[at].isdigit() and not terminal.point.words:
                    fields[at] = str(int(fields[at]) | int(number))
                else:
                    fields[at] = self._spelt(terminal, number)
            reply += fields
        return terminals[0].point.separator.join(reply)

    def _spelt(self, terminal: Terminal, number: float) -> str:
        point = terminal.point
        if word := next((word for word, value in point.words.items() if value == number), None):
            return word
        if terminal.need.use == "code":
            return f"{number:g}"
        unit, factor = next(iter(point.units.items()), ("", 1.0))
        return self.show_number(_coded(number / factor)) + unit

    def _correct(self, given: dict[str, str]) -> None:
        if isinstance(self.device, LcrMeter):
            self.device.measure_open()
            self.device.set(open_correction=True)

    def _write(self, terminal: Terminal, given: dict[str, str]) -> None:
        if not terminal.allows(number := syntax.number(given["value"])):
            raise ScpiError(-222)
        if self.obeys():
            if (kinds := self._profile.kinds) and "kind" in given:
                self.device.set(ac=given["kind"].upper() == (kinds.ac or "").upper())
            terminal.write(number)

    def _switch(self, terminal: Terminal, on: bool, given: dict[str, str]) -> None:
        channels = self._listed(given)
        if self.obeys():
            terminal.switch(on, channels)

    def _clear_trip(self, given: dict[str, str]) -> None:
        if "supply" in self._profile.roles and self.obeys():
            self.device.set(trip=None)


@lru_cache(maxsize=1024)
def _channels(listed: str, existing: frozenset[int]) -> list[int]:
    spans = syntax.channel_spans(f"(@{listed})")
    if not existing.issuperset(end for span in spans for end in span):
        raise ScpiError(-222)
    channels: list[int] = []
    for span in spans:
        channels += syntax.channels_in(span, existing)
        if len(channels) > _MAX_LISTED:
            raise ScpiError(-223)
    return channels


def _accept(given: dict[str, str]) -> None:
    """A set-up command, whose meaning a profile does not give."""


def _coded(number: float) -> float:
    return NOT_A_NUMBER if math.isnan(number) else min(max(number, -INFINITY), INFINITY)


def _shortened(header: str, parameters: list[str]) -> str:
    """Four letters, or three if the fourth is a vowel."""
    short = _MNEMONIC.sub(lambda word: word[0][: 3 if word[0][3] in "AEIOU" else 4], header)
    return f"{short} {','.join(_BOOLEANS.get(text.upper(), text) for text in parameters)}"


def _pattern(marked: str) -> re.Pattern[str]:
    pattern = re.escape(marked)
    for name, mark in _MARKS.items():
        pattern = pattern.replace(mark, f"(?P<{name}>{_GROUPS[name]})", 1)
        pattern = pattern.replace(mark, f"(?P={name})")
    return re.compile(pattern, re.I | re.A)


def _find(
    known: list[tuple[re.Pattern[str], Action]], text: str
) -> Callable[[], str | None] | None:
    for pattern, action in known:
        if found := pattern.fullmatch(text):
            return partial(action, found.groupdict())
    return None
