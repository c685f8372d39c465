"""Whatever arrives, a simulator neither raises nor hoards it."""

import random
import re
import struct

import pytest

from chamberd.model.bench import Instrument
from chamberd.simulators.wires import DRIVERS, device_for
from chamberd.simulators.wires.catalogue import simulator_of
from chamberd.simulators.wires.firmware import MAX_REQUEST, Setup
from chamberd.simulators.wires.modbus import ModbusFirmware
from chamberd.simulators.wires.scpi import ScpiInstrument
from chamberd.simulators.world import World

VALUES = [
    *("", "0", "1", "2", "-1", "0.5", "20", "100", "1E9", "1E400", "nan", "ON", "OFF", "MAX", "UP"),
    *("DCW", "BUS", "'RES'", '"CURR"', "(@101)", "(@)", "(@1:99999)", "#H", "é", "1,(@101)", "."),
]
STEMS = {
    "tdk-genesys": ["ADR 6", "ADR ", "PV ", "PC ", "OVP ", "UVL ", "OUT ", "SAV", "RCL", "STT?"],
    "espec-p300": [
        *("TEMP,S", "TEMP,H", "HUMI,S", "HUMI,L", "MODE,", "RELAY,ON,", "PRGM,PAUSE", "MON?"),
        *("RUN PRGM,TIME0:00 TEMP", "RUN PRGM,TIME1:00 GOTEMP", "RUN PRGM MON?", "PRGM,CONTINUE"),
    ],
    "weiss-simserv": [
        f"{n}¶1¶{m}" for n in (11001, 11068, 14001, 14010, 17007) for m in ("", "1¶")
    ],
    "weiss-shock": ["$01E ", "$01U 1 2 3 ", "$01E 1 2 3 4 5 6 7 8 9 ", "$01I"],
    "thermotron": ["SETP1,", "SETP9,", "MRMP1,", "OPTN", "OPTN,", "RUNM", "HOLD", "CCNF7?"],
    "samwontech": ["\x0201RRD,01,0001C4", "\x0201WRD,01,0102,", "\x0201WSD,02,0102,", "\x0201"],
    "espec-ehs": ["1,MON?", "1,SEQN?", "1,SET,", "2,ROM?"],
    "cts": ["a0 000", "a1 0000", "u1 0000", "s1 ", "A", "U", "p00", "\x02"],
}


def installed(driver, serial=False):
    simulator = simulator_of(driver)
    device = device_for(Instrument(driver=driver), World(), "instrument")
    firmware = simulator.firmware(device, Setup(simulator.defaults, serial, simulator.profile))
    firmware.boot()
    return firmware


def feed(firmware, received, data):
    received += data
    replies = []
    while received and (request := firmware.take(received)) is not None:
        replies.append(firmware.answer(request))
    return replies


@pytest.mark.parametrize("serial", [False, True])
@pytest.mark.parametrize("driver", DRIVERS)
def test_noise_and_endless_lines_are_not_hoarded(driver, serial):
    firmware, received, chance = installed(driver, serial), bytearray(), random.Random(1)
    for chunk in [*(chance.randbytes(4096) for _ in range(3)), *[b"1" * 4096] * 3, b"\x02" * 4096]:
        feed(firmware, received, chunk)
        assert len(received) <= MAX_REQUEST + 1


def near_misses(driver, firmware, chance):
    """Real commands, with values that are mostly wrong."""
    if isinstance(firmware, ModbusFirmware):
        firmware.framing = "tcp"
        words = [0, 1, 62, 63, 85, 0x7F80, 0xFFC0, 0xFFFF, 0x4100]
        for _ in range(1500):
            address = chance.choice([*firmware.registers, *firmware.coils])
            body = chance.choice(
                [
                    struct.pack(">BHH", 3, address, chance.choice([0, 1, 2, 125])),
                    struct.pack(">BHH", 6, address, chance.choice(words)),
                    struct.pack(">BHHBHH", 16, address, 2, 4, *chance.choices(words, k=2)),
                ]
            )
            yield struct.pack(">IHB", 0, len(body) + 1, 1) + body
        return
    stems = STEMS.get(driver)
    if isinstance(firmware, ScpiInstrument) and not stems:
        stems = [re.sub(r"\[.*?\]", "", header) + " " for header, _ in firmware.handlers()]
        stems = [stem for stem in stems if "*OPC?" not in stem] + ["ROUT:CLOS "]
    for _ in range(2000):
        value = chance.choice(VALUES) * (chance.random() < 0.7)
        yield f"{chance.choice(stems)}{value}\r".encode("latin-1")


@pytest.mark.parametrize("driver", DRIVERS)
def test_real_commands_with_wrong_values_are_survived(driver):
    firmware, received = installed(driver), bytearray()
    world, answered = firmware.device.world, 0
    for request in near_misses(driver, firmware, random.Random(2)):
        answered += any(feed(firmware, received, request))
        world.advance(world.now + 1)
    assert answered > 50
