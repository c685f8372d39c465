"""What every simulated instrument is to its wire: requests in, replies out, and no I/O."""

import inspect
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar, Generic, TypeVar

from chamberd.model.profile import Profile
from chamberd.simulators.devices import Device
from chamberd.simulators.wires.addresses import Link
from chamberd.simulators.wires.faults import Faults, LinkFault

MAX_REQUEST = 4096  # Bytes. A longer line is cut just past this, so that it can be refused.

D = TypeVar("D", bound=Device)
M = TypeVar("M", bound=Callable[[Any], Iterator[None] | None])

_TERMINATORS = {"CR": "\r", "LF": "\n", "CRLF": "\r\n"}
_DECIMAL = re.compile(r"\s*[-+]?(?:\d{1,9}(?:\.\d*)?|\.\d+)(?:E-?0?\d)?\s*", re.A | re.I)


class Refusal(Exception):
    """A request that is not carried out, with the protocol's own code for the reason."""

    def __init__(self, code: Any) -> None:
        self.code = code


def decimal(text: str, otherwise: object) -> float:
    """A plain, finite number. Anything else is refused with the code `otherwise`."""
    if not _DECIMAL.fullmatch(text):
        raise Refusal(otherwise)
    return float(text.strip())


def within(value: float, low: float, high: float, otherwise: object) -> float:
    if not low <= value <= high:
        raise Refusal(otherwise)
    return value


def leftover(method: M) -> M:
    """Mark a method as a state that an earlier user may have left the instrument in.

    `rear_terminals` is then known as "rear-terminals", and its docstring describes it. If a run
    should be refused in that state, the method yields, and then mends it as a person would.
    """
    vars(method)["is_leftover"] = True
    return method


@dataclass(frozen=True)
class Setup:
    """How one instrument is installed."""

    settings: Mapping[str, Any] = field(default_factory=dict)  # Its driver's, from the bench.
    serial: bool = False  # Whether it is reached through its serial port.
    profile: Profile | None = None


class Firmware(ABC, Generic[D]):
    """Translates one protocol into the doings of a physical device."""

    USUAL_LINK: ClassVar[Link] = Link.TCP
    PARITY: ClassVar[str] = "none"

    def __init__(self, device: D, setup: Setup) -> None:
        self.device, self.settings, self.profile = device, setup.settings, setup.profile
        self.unmet: set[str] = set()  # Those of a profile's conditions that do not hold.
        self.faults = Faults()
        self.announce: Callable[[bytes], None] = lambda _: None  # Speaks without being asked.

    @abstractmethod
    def take(self, received: bytearray) -> bytes | None:
        """Removes the first whole request from `received`, and keeps what is left bounded."""

    @abstractmethod
    def answer(self, request: bytes) -> bytes:
        """The reply, which is empty for silence."""

    @classmethod
    def has_basket(cls, settings: Mapping[str, Any]) -> bool:
        return bool(settings.get("basket_event"))

    @classmethod
    def has_humidity(cls, settings: Mapping[str, Any]) -> bool:
        return bool(settings.get("humidity", True))

    @classmethod
    def leftovers(cls, profile: Profile | None = None) -> dict[str, str]:
        conditions = profile.conditions if profile else {}
        return {name: condition.problem for name, condition in conditions.items()} | {
            name.replace("_", "-"): (inspect.getdoc(method) or "").partition("\n")[0]
            for name, method in inspect.getmembers(cls, inspect.isfunction)
            if hasattr(method, "is_leftover")
        }

    def leave(self, name: str) -> Callable[[], object]:
        """Take on a leftover state. Return what mends it, which does nothing if none is needed."""
        if self.profile and name in self.profile.conditions:
            self.unmet.add(name)
            return partial(self.unmet.discard, name)
        steps = getattr(self, name.replace("-", "_"))() or iter(())

        def step() -> None:
            next(steps, None)
            self.device.changed()

        step()
        return step

    def adopt(self, other: "Firmware[Any]") -> bool:
        """Answer for another firmware on this line, if both describe one instrument."""
        return False

    def is_one_with(self, other: "Firmware[Any]") -> bool:
        keys = ("bus_address", "gpib_address")
        return all(self.settings.get(key, 1) == other.settings.get(key, 1) for key in keys)

    def lose_power(self) -> None:
        self.device.power_on()  # Every output is off in that state.
        self.device.changed()

    def boot(self) -> None:
        """Takes power-on settings: when it is installed, and after each loss of power."""

    def garble(self, reply: bytes) -> bytes:
        """Line noise in the middle of a reply, of a kind that a careful client can detect."""
        at = max(len(reply.rstrip(b"\r\n")) - 1, 0) // 2
        return reply[:at] + bytes([reply[at] ^ 0xC0]) + reply[at + 1 :]

    def obeys(self) -> bool:
        """Whether the write in hand is to be applied."""
        return not (self.device.ignores_writes or self.faults.strikes(LinkFault.IGNORES_WRITES))

    def flags(self) -> bool:
        """Whether the reading in hand is to be marked bad."""
        return self.device.bad_readings or self.faults.strikes(LinkFault.FLAGGED)

    @property
    def serial_number(self) -> int:
        return int(self.device.serial_number) + (LinkFault.SWAPPED in self.faults.lasting)


class LineFirmware(Firmware[D]):
    """A protocol of text lines."""

    END: ClassVar[re.Pattern[bytes]] = re.compile(rb"\r\n?|\n")
    terminator = "\r\n"  # Of replies.

    def terminator_or(self, default: str) -> str:
        """The one that was chosen at the panel, on a model that offers the choice."""
        return _TERMINATORS.get(str(self.settings.get("terminator")).upper(), default)

    @abstractmethod
    def answer_line(self, line: str) -> str | None: ...

    def take(self, received: bytearray) -> bytes | None:
        if not (end := self.END.search(received)):
            del received[MAX_REQUEST + 1 :]
            return None
        request = bytes(received[: end.end()])
        del received[: end.end()]
        return request

    def answer(self, request: bytes) -> bytes:
        reply = self.answer_line(request.decode("latin-1").strip(" \t\r\n"))
        return b"" if reply is None else (reply + self.terminator).encode("latin-1", "replace")
