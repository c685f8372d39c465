"""The keys of a bench's instrument table that belong to its wire. Drivers add their own."""

from typing import Annotated, Literal

from pydantic import Field

from chamberd.model.fields import Model, Seconds

Parity = Literal["none", "even", "odd"]
FlowControl = Literal["none", "xon-xoff", "rts-cts"]
Terminator = Literal["LF", "CR", "CRLF"]
Baud = Annotated[int, Field(ge=50, le=4_000_000)]
Pause = Annotated[Seconds, Field(le=60)]

# What the instruments on a shared serial line must agree on.
LINE_KEYS = ("baud", "data_bits", "parity", "stop_bits", "flow_control")


class LinkSettings(Model):
    baud: Baud = 9600
    data_bits: Literal[7, 8] = 8
    parity: Parity = "none"
    stop_bits: Literal[1, 2] = 1
    flow_control: FlowControl = "none"
    pause: Pause = 0  # The least time between one exchange and the next.
    visa_backend: str = "@py"  # "@ivi" is the installed vendor library; a path names another.
    gpib_address: Annotated[int, Field(ge=0, le=30)] | None = None  # Behind a Prologix adapter.
    device_clear: Literal["after-fault", "always", "never"] = "after-fault"  # On GPIB, USB or LAN.


class TextSettings(LinkSettings):
    terminator: Terminator = "LF"  # Ends what is sent. A reply may end in any of the three.


class ModbusSettings(LinkSettings):
    bus_address: Annotated[int, Field(ge=0, le=255)] = 1
    framing: Literal["tcp", "rtu", "ascii"] | None = None  # If left out, the address decides.
    word_order: Literal["high-first", "low-first"] = "high-first"
