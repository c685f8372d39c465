"""An instrument that knows one conversation. A wrong byte fails the test, and so does a line
that is left unused."""

import asyncio
import struct
from contextlib import asynccontextmanager

from chamberd.drivers.rack import Rack
from chamberd.model.bench import Instrument
from tests.drivers.rigs import HandClock, bench_of

NO_ERROR = 'SYST:ERR? → +0,"No error"'
SINGLE_READINGS = (
    *(":ABOR", ":ARM:COUN 1", ":ARM:SOUR IMM"),
    *(":TRIG:COUN 1", ":TRIG:SOUR IMM", ":FORM:DATA ASC"),
)


def accepted(*commands):
    return "\n".join([NO_ERROR, *commands, NO_ERROR])


def put(header, was, value, now=None):
    return f"{header}? → {was}\n{accepted(f'{header} {value}')}\n{header}? → {now or value}"


def read(address, *words):
    reply = struct.pack(f">BBB{len(words)}H", 1, 3, 2 * len(words), *words)
    return struct.pack(">BBHH", 1, 3, address, len(words)), reply


def over_rtu(*exchanges):
    def sealed(data):
        crc = 0xFFFF
        for byte in data:
            crc ^= byte
            for _ in range(8):
                crc = crc >> 1 ^ 0xA001 * (crc & 1)
        return data + crc.to_bytes(2, "little")

    return [tuple(map(sealed, exchange)) for exchange in exchanges]


def lines(script, ending="\n", reply_ending="\n"):
    """Each line is a request, then " → " and its reply if it gets one."""
    pairs = (line.strip().partition(" → ") for line in script.strip().splitlines())
    return [
        ((request + ending).encode("latin-1"), (reply and reply + reply_ending).encode("latin-1"))
        for request, _, reply in pairs
        if request
    ]


def frames(script):
    """As `lines`, in hex."""
    return [tuple(bytes.fromhex(side.decode()) for side in pair) for pair in lines(script, "", "")]


@asynccontextmanager
async def transcript(driver, exchanges, serial=False, simulated=True, timeout=2, **keys):
    left, wrong = list(exchanges), []

    async def serve(reader, writer):
        heard = b""
        while data := await reader.read(4096):
            heard += data
            while left and heard.startswith(left[0][0]):
                request, reply = left.pop(0)
                heard = heard[len(request) :]
                writer.write(reply)
            if heard and not (left and left[0][0].startswith(heard)):
                wrong.append(f"expected {left[0][0] if left else 'nothing'}, but got {heard}")
                break
        writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        address = f"{'socket://' * serial}127.0.0.1:{server.sockets[0].getsockname()[1]}"
        instrument = Instrument(driver=driver, address=address, timeout=timeout, **keys)
        rack = Rack(bench_of(simulated, it=instrument), HandClock())
        try:
            yield rack["it"]
        finally:
            await rack.close()
            assert not wrong, wrong[0]
    assert not left, f"never asked: {left[0][0]}"
