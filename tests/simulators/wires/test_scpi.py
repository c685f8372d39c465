import pytest

SCPI = [
    "keithley-2400",
    "keithley-6517b",
    "keysight-n5700",
    "keysight-b2980",
    "keysight-e4980",
    "keysight-34970",
    "hv-scanner",
]


@pytest.fixture
def supply(connect):
    return connect("keysight-n5700")


@pytest.mark.parametrize(
    "spelling",
    [
        "VOLT 12.5",
        "voltage 12.5",
        ":SOURce:VOLTage:LEVel:IMMediate:AMPLitude 1.25E+1",
        "sour:volt:ampl   +12.5 V",
        "VOLT\t12500mV",
        "  CURR 1;VOLT 12.5;",
        "VOLT:PROT 50;LEV 12.5",
        "VOLT:PROT 50;*CLS;LEV 12.5",
        "CURR:PROT:STAT ON;:VOLT 12.5",
    ],
)
def test_every_legal_spelling_means_the_same(supply, spelling):
    supply.set(spelling)
    assert supply.device.volts == 12.5


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("VOLTA 5", -113),
        ("CURR:PROT:STAT ON;VOLT 5", -113),
        ("VOLT", -109),
        ("VOLT 5,6", -108),
        ("VOLT 5 A", -131),
        ("VOLT 500", -222),
        ("VOLT 1E999", -222),
        ("VOLT nan", -224),
        ("VOLT '5", -102),
        ("VOLT 5" + " " * 5000 + "0", -363),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_refused_command_queues_its_error_and_leaves_the_old_value(supply, command, code):
    supply.set("VOLT 3")
    assert supply.refusal(command) == code
    assert float(supply.ask("VOLT?")) == supply.device.volts == 3


def test_a_bad_command_discards_the_rest_of_its_line_and_a_refused_query_has_no_reply(supply):
    supply.send("VOLT 1;NONSENSE;VOLT 2", "NONSENSE?")
    assert supply.ask("VOLT?;CURR?") == "+1.000000E+00;+0.000000E+00"


def test_the_error_queue_is_first_in_first_out_and_overflows_at_ten(supply):
    supply.send("VOLT", *["NONSENSE"] * 12)
    assert [supply.error() for _ in range(11)] == [-109, *[-113] * 8, -350, 0]


def test_a_request_may_arrive_a_byte_at_a_time(supply):
    for byte in b"VOLT 7\r\nVOLT? MAX;VOLT?\r\n":
        supply.write(bytes([byte]))
    assert supply.line() == "+1.575000E+02;+7.000000E+00"


@pytest.mark.parametrize("driver", SCPI)
def test_the_common_commands(connect, driver):
    instrument = connect(driver)
    instrument.set("*RST", "*CLS", "*ESE 32", "*SRE 32", "*WAI", "*OPC")
    assert [int(instrument.ask(q)) for q in ("*OPC?", "*OPT?", "*TST?", "*ESR?")] == [1, 0, 0, 1]
    instrument.send("NONSENSE")
    assert int(instrument.ask("*STB?")) == 4 | 32 | 64
    assert instrument.ask("*idn?").count(",") >= 3
