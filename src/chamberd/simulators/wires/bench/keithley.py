"""What Keithley's meters share: the trigger model, the reading buffer and the output switch."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, TypeVar

from chamberd.simulators.devices import Source
from chamberd.simulators.wires.firmware import leftover
from chamberd.simulators.wires.scpi import (
    Choice,
    Flag,
    Integer,
    Number,
    ScpiError,
    ScpiInstrument,
    command,
    syntax,
)
from chamberd.simulators.wires.scpi.settings import Setting

S = TypeVar("S", bound=Source)

LINE_CYCLE = 0.02  # Seconds.
_SOURCES = "IMMediate|BUS|TIMer|MANual|TLINk|EXTernal|HOLD"
_BUFFER_FULL = 512

COMMON: tuple[Setting[Any], ...] = (
    Flag("DISPlay:ENABle", True),
    Flag("SYSTem:BEEPer:STATe", True),
    Choice("FORMat[:DATA]", "ASCii"),
    Choice("SYSTem:POSetup", "RST|PRESet|" + "|".join(f"SAV{n}" for n in range(10))),
    Choice("TRACe:FEED", "SENSe1|CALCulate1|NONE"),
    Number("ARM[:SEQuence1][:LAYer1]:TIMer", 0.1, 0.001, 99_999.99),
    Number("TRIGger[:SEQuence1]:TIMer", 0.1, 0.001, 99_999.99),
)


class KeithleyMeter(ScpiInstrument[S]):
    ACCEPTED: ClassVar[tuple[str, ...]] = (
        "SYSTem:REMote",
        "SYSTem:LOCal",
        "SYSTem:LLOCkout",
        "SYSTem:RWLock",
        "SYSTem:BEEPer[:IMMediate]",
        "TRIGger:CLEar",
    )

    arm_source = Choice("ARM[:SEQuence1][:LAYer1]:SOURce", _SOURCES)
    arm_count = Integer("ARM[:SEQuence1][:LAYer1]:COUNt", 1, 1, 2500)
    trigger_source = Choice("TRIGger[:SEQuence1]:SOURce", _SOURCES)
    trigger_count = Integer("TRIGger[:SEQuence1]:COUNt", 1, 1, 2500)
    trigger_delay = Number("TRIGger[:SEQuence1]:DELay", 0, 0, 999.9999)
    buffer_size = Integer("TRACe:POINts", 100, 1, 50_000)
    buffer_feed = Choice("TRACe:FEED:CONTrol", "NEVer|NEXT")
    measurement_mask = Integer("STATus:MEASurement:ENABle", 0, 0, 65535)

    @abstractmethod
    def sample(self) -> Sequence[str]:
        """Takes one reading, and gives the fields of its reply."""

    def boot(self) -> None:
        self.buffer: list[Sequence[str]] = []
        self.started = self.device.world.now
        super().boot()

    def reset(self) -> None:
        self.latest: list[Sequence[str]] = []
        self.waiting = False
        self.device.set(on=False)
        super().reset()

    def answer(self, request: bytes) -> bytes:
        return b"DCL\r\n" if request in (b"\x03", b"\x18") else super().answer(request)

    def take(self, received: bytearray) -> bytes | None:
        """Ctrl-C or Ctrl-X clears the device at once, and with it any unfinished line."""
        clears = [at for at in (received.find(3), received.find(24)) if at >= 0]
        if not clears or self.END.search(received, 0, min(clears)):
            return super().take(received)
        request = bytes([received[min(clears)]])
        del received[: min(clears) + 1]
        self.clear_device()
        return request

    @leftover
    def bursts_on_a_trigger(self) -> None:
        """It waits for a trigger from the bus, and then takes ten readings."""
        self.trigger_source, self.trigger_count = "BUS", 10

    def clear_device(self) -> None:
        self.waiting = False

    def summaries(self) -> int:
        return int(bool(self.measurement_events() & int(self.measurement_mask)))

    def acquire(self) -> None:
        count = int(self.arm_count * self.trigger_count)
        if count > 2500:
            raise ScpiError(-221)
        self.device.took(count * self.trigger_delay)
        self.latest, self.waiting = [self.sample() for _ in range(count)], False
        if self.buffer_feed == "NEXT":
            self.buffer += self.latest[: max(int(self.buffer_size) - len(self.buffer), 0)]

    @command("SYSTem:PRESet")
    def preset(self) -> None:
        self.reset()

    @command("OUTPut1[:STATe]")
    def switch_output(self, state: str) -> None:
        self.device.set(on=syntax.boolean(state))

    @command("OUTPut1[:STATe]?")
    def output_state(self) -> int:
        return int(self.device.on)

    @command("INITiate[:IMMediate]")
    def initiate(self) -> None:
        self.waiting = not {self.arm_source, self.trigger_source} <= {"IMM", "TIM"}
        if not self.waiting:
            self.acquire()

    @command("*TRG")
    def trigger(self) -> None:
        if not self.waiting:
            raise ScpiError(-211)
        self.acquire()

    @command("ABORt")
    def abort(self) -> None:
        self.waiting = False

    @command("FETCh?")
    def fetch(self) -> str:
        if not self.latest:
            raise ScpiError(-230)
        return _joined(self.latest)

    @command("READ?")
    def read(self) -> str:
        self.initiate()
        if self.waiting:
            raise ScpiError(-214)
        return self.fetch()

    @command("TRACe:CLEar")
    def clear_buffer(self) -> None:
        self.buffer = []

    @command("TRACe:POINts:ACTual?")
    def buffered(self) -> int:
        return len(self.buffer)

    @command("TRACe:DATA?")
    def buffer_data(self) -> str:
        if not self.buffer:
            raise ScpiError(-230)
        return _joined(self.buffer)

    @command("STATus:MEASurement[:EVENt]?", "STATus:MEASurement:CONDition?")
    def measurement_events(self) -> int:
        return _BUFFER_FULL * (len(self.buffer) >= self.buffer_size)

    @command("STATus:QUEue[:NEXT]?")
    def next_message(self) -> str:
        return self.next_error()

    @command("STATus:QUEue:CLEar", "SYSTem:CLEar", "SYSTem:ERRor:CLEar")
    def clear_errors(self) -> None:
        self.errors.clear()

    @command("SYSTem:ERRor:COUNt?")
    def error_count(self) -> int:
        return len(self.errors)


def _joined(readings: list[Sequence[str]]) -> str:
    return ",".join(field for reading in readings for field in reading)
