"""Dispatch, the common commands, the status bytes and the error queue."""

import inspect
from collections import deque
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Any, ClassVar, TypeVar

from chamberd.simulators.wires.addresses import Link
from chamberd.simulators.wires.firmware import MAX_REQUEST, D, LineFirmware, Setup
from chamberd.simulators.wires.scpi import syntax
from chamberd.simulators.wires.scpi.errors import ScpiError
from chamberd.simulators.wires.scpi.settings import Integer, Range, Setting

Handler = Callable[..., str | int | None]
H = TypeVar("H", bound=Handler)

INFINITY, NOT_A_NUMBER = 9.9e37, 9.91e37
_OPERATION_COMPLETE, _POWER_ON = 1, 128
# These change no setting, so an instrument that ignores writes still acts on them.
_ACTIONS = (":*CLS", ":*OPC", ":*TRG", ":*WAI", ":INIT", ":ABOR", ":TRIG:IMM", ":TRIGGER:IMM")


def command(*headers: str) -> Callable[[H], H]:
    """Marks a method as the handler of headers, spelt as in a manual. It takes the parameters."""

    def mark(handler: H) -> H:
        vars(handler)["headers"] = headers
        return handler

    return mark


def _mask(header: str, top: int) -> Integer:
    mask = Integer(header, 0, 0, top)
    mask.survives_reset = True
    return mask


class ScpiInstrument(LineFirmware[D]):
    """Its commands are its `@command` methods, its `Setting` attributes and those in `KEPT`."""

    USUAL_LINK = Link.VISA
    IDENTITY: ClassVar[str]  # With {} for the serial number.
    KEPT: ClassVar[tuple[Setting[Any], ...]] = ()  # Read back, but without effect on the device.
    ACCEPTED: ClassVar[tuple[str, ...]] = ()  # Commands with nothing to simulate, such as a beep.
    NUMBER: ClassVar[str] = "+.6E"
    INTEGER: ClassVar[str] = "d"
    NO_ERROR: ClassVar[str] = '0,"No error"'
    QUEUE_DEPTH: ClassVar[int] = 10

    event_mask = _mask("*ESE", 255)
    service_mask = _mask("*SRE", 255)
    questionable_mask = _mask("STATus:QUEStionable:ENABle", 65535)
    operation_mask = _mask("STATus:OPERation:ENABle", 65535)

    def __init__(self, device: D, setup: Setup) -> None:
        super().__init__(device, setup)
        self.terminator = self.terminator_or("\r\n" if setup.serial else "\n")
        self.changed: dict[Setting[Any], object] = {}
        self.errors: deque[ScpiError] = deque()
        self.events = _POWER_ON
        self.questionable_events = 0
        self._handlers = dict(self.handlers())
        self._find = lru_cache(maxsize=512)(self._search)

    def handlers(self) -> Iterator[tuple[str, Handler]]:
        settings = list(self.KEPT)
        for owner in reversed(type(self).__mro__):
            for name, member in vars(owner).items():
                if isinstance(member, Setting):
                    settings.append(member)
                for header in getattr(member, "headers", ()):
                    yield header, getattr(self, name)
        for setting in settings + [s.auto for s in settings if isinstance(s, Range)]:
            yield setting.header, partial(setting.write, self)
            yield setting.header + "?", partial(setting.query, self)
        for header in self.ACCEPTED:
            yield header, lambda *_: None

    def apply(self) -> None:
        """Passes the settings on to the device after each write, or raises to refuse the write."""

    def questionable(self) -> int:
        return 0

    def operation(self) -> int:
        return 0

    def summaries(self) -> int:
        """The instrument's own bits of the status byte."""
        return 0

    def show_number(self, value: float) -> str:
        return format(value + 0.0, self.NUMBER)

    def boot(self) -> None:
        self.changed.clear()
        self.clear_status()
        self.events = _POWER_ON
        self.reset()

    def answer_line(self, line: str) -> str | None:
        replies = []
        try:
            if len(line) > MAX_REQUEST:
                raise ScpiError(-363)
            for header, parameters in syntax.commands(line):
                if (reply := self.execute(header, parameters)) is not None:
                    replies.append(reply if isinstance(reply, str) else f"{reply:{self.INTEGER}}")
        except ScpiError as error:
            self.report(error)
        return ";".join(replies) if replies else None

    def report(self, error: ScpiError) -> None:
        self.events |= error.event_bit
        if len(self.errors) < self.QUEUE_DEPTH:
            self.errors.append(error.with_traceback(None))
        else:
            self.errors[-1] = ScpiError(-350)

    def execute(self, header: str, parameters: list[str]) -> str | int | None:
        handler, least, most = self._find(header)
        if not least <= len(parameters) <= most:
            raise ScpiError(-109 if len(parameters) < least else -108)
        if header.endswith("?") or header.startswith(_ACTIONS):
            return handler(*parameters)
        if self.obeys():
            before = dict(self.changed)
            try:
                handler(*parameters)
                self.apply()
            except ScpiError:
                self.changed = before
                raise
        return None

    def _search(self, header: str) -> tuple[Handler, int, int]:
        """The handler, with the least and the most parameters that it takes."""
        for written, handler in self._handlers.items():
            if syntax.spelling(written).fullmatch(header):
                taken = inspect.signature(handler).parameters.values()
                named = [p for p in taken if p.kind is p.POSITIONAL_OR_KEYWORD]
                any_number = any(p.kind is p.VAR_POSITIONAL for p in taken)
                least = sum(p.default is p.empty for p in named)
                return handler, least, MAX_REQUEST if any_number else len(named)
        raise ScpiError(-113)

    @command("*IDN?")
    def identity(self) -> str:
        return self.IDENTITY.format(self.serial_number)

    @command("*RST")
    def reset(self) -> None:
        self.changed = {s: value for s, value in self.changed.items() if s.survives_reset}
        self.apply()

    @command("*CLS")
    def clear_status(self) -> None:
        self.errors.clear()
        self.events = self.questionable_events = 0

    @command("*OPC")
    def note_completion(self) -> None:
        self.events |= _OPERATION_COMPLETE

    @command("*OPC?")
    def complete(self) -> str | int | None:
        return "1"

    @command("*WAI")
    def wait(self) -> None:
        """Every command is over by the time the next is read."""

    @command("*OPT?")
    def options(self) -> str:
        return "0"

    @command("*TST?")
    def self_test(self) -> int:
        return 0

    @command("*ESR?")
    def take_events(self) -> int:
        events, self.events = self.events, 0
        return events

    @command("*STB?")
    def status_byte(self) -> int:
        status = (
            self.summaries()
            | 4 * bool(self.errors)
            | 8 * bool(self.questionable_events & int(self.questionable_mask))
            | 32 * bool(self.events & int(self.event_mask))
            | 128 * bool(self.operation() & int(self.operation_mask))
        )
        return status | 64 * bool(status & int(self.service_mask))

    @command("SYSTem:ERRor[:NEXT]?")
    def next_error(self) -> str:
        if not self.errors:
            return self.NO_ERROR
        error = self.errors.popleft()
        return f'{error.code:{self.INTEGER}},"{error.text}"'

    @command("STATus:PRESet")
    def preset_status(self) -> None:
        self.questionable_mask = self.operation_mask = 0

    @command("STATus:QUEStionable:CONDition?")
    def questionable_condition(self) -> int:
        return self.questionable()

    @command("STATus:QUEStionable[:EVENt]?")
    def take_questionable_events(self) -> int:
        events, self.questionable_events = self.questionable_events, 0
        return events | self.questionable()

    @command("STATus:OPERation:CONDition?", "STATus:OPERation[:EVENt]?")
    def operation_condition(self) -> int:
        return self.operation()
