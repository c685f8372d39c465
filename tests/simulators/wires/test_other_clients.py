"""Clients that others wrote, unchanged but for their pauses."""

import sys
from contextlib import suppress

import pytest
import pyvisa
import serial
from espec_pr3j import EspecPr3j, OperationMode
from pymeasure.instruments.agilent import AgilentB2985, AgilentE4980
from pymeasure.instruments.keithley import Keithley2400, Keithley6517B
from pymeasure.instruments.tdk import TDK_Gen40_38, TDK_Gen80_65
from pymeasure.instruments.thermotron import Thermotron3800, thermotron3800
from pytest import approx
from watlow_f4 import WatlowF4

needs_pty = pytest.mark.skipif(sys.platform == "win32", reason="there are no pseudo-terminals")
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")
LINES = {"read_termination": "\n", "write_termination": "\n"}


@pytest.fixture
def pymeasure(bench):
    opened = []

    def pymeasure(client, driver, **settings):
        wire = bench.add(driver, **settings)
        lines = {} if wire.address.startswith("ASRL") else LINES
        opened.append(client(wire.address, visa_library="@py", **lines))
        return opened[-1], wire.device

    yield pymeasure
    for instrument in opened:
        instrument.adapter.close()


def every_property(instrument, but=()):
    """Reads each one that can be read."""
    values = {}
    for name in dir(type(instrument)):
        if isinstance(getattr(type(instrument), name), property) and name not in but:
            with suppress(LookupError):  # It can only be set.
                values[name] = getattr(instrument, name)
    return values


def test_espec_pr3j(bench):
    wire = bench.add("espec-p300", address="TCPIP::chamber::57732::SOCKET")
    chamber = EspecPr3j(resource_path=wire.address, resource_manager=pyvisa.ResourceManager("@py"))
    chamber.MONITOR_COMMAND_DELAY = chamber.SETTING_COMMAND_DELAY = 0
    chamber.set_temperature_limits(100.0, 10.0)  # It cannot read a minus sign.
    chamber.set_humidity_limits(98, 10)
    chamber.set_target_temperature(85.0)
    chamber.set_target_humidity(85.0)
    chamber.set_mode(OperationMode.CONSTANT)
    bench.advance(3600)
    state = chamber.get_test_area_state()
    assert [state.current_temperature, state.current_humidity] == approx([85, 85], abs=1)
    assert chamber.get_mode() == state.operation_state == OperationMode.CONSTANT
    assert chamber.get_temperature_status().upper_limit == 100
    assert chamber.get_heater_percentage().temperature_heater > 0
    chamber.set_target_humidity(None)
    assert chamber.get_humidity_status().target_humidity is None
    chamber.close()


@needs_pty
def test_watlow_f4(bench):
    wire = bench.add("watlow-f4")
    chamber = WatlowF4(wire.address)
    chamber.temperature_setpoint = -40
    bench.advance(3600)
    assert chamber.temperature == approx(-40, abs=0.3)
    chamber.instrument.serial.close()


def test_watlow_f4_through_a_serial_server(bench):
    with serial.serial_for_url(
        bench.add("watlow-f4", address="socket://gateway:1").address
    ) as port:
        assert WatlowF4(port).temperature == approx(23, abs=0.3)


def test_pymeasure_thermotron(pymeasure, bench, monkeypatch):
    monkeypatch.setattr(thermotron3800, "sleep", lambda _: None)
    oven, _ = pymeasure(
        Thermotron3800, "thermotron", address="GPIB0::10::INSTR", acknowledges="none"
    )
    oven.initalize_oven()
    oven.setpoint = 60
    oven.run()
    assert (oven.setpoint, oven.mode) == (60, oven.Thermotron3800Mode.MANUAL_MODE)
    bench.advance(3600)
    assert oven.temperature == approx(60, abs=0.2)
    oven.stop()
    assert (oven.mode, bool(oven.id)) == (0, True)


@needs_pty
@pytest.mark.parametrize("client", [TDK_Gen40_38, TDK_Gen80_65])
def test_pymeasure_tdk(pymeasure, client):
    supply, device = pymeasure(client, "tdk-genesys", address="ASRL1::INSTR")
    supply.remote, supply.pass_filter, supply.foldback_delay = "REM", 23, 5
    supply.current_setpoint, supply.voltage_setpoint, supply.over_voltage = 1, 20, 30
    supply.output_enabled = True
    values = every_property(supply, but=("complete", "options", "next_error"))
    assert [values["voltage"], values["current"]] == approx([20, 0.002], rel=0.01)
    assert [values[name] for name in ("mode", "pass_filter", "over_voltage")] == ["CV", 23, 30]
    assert "C01" not in values.values()
    supply.output_enabled = False
    assert not device.on


def test_pymeasure_6517b(pymeasure):
    meter, _ = pymeasure(Keithley6517B, "keithley-6517b")
    meter.reset()
    meter.apply_voltage()
    meter.source_voltage = 500
    meter.enable_source()
    meter.measure_resistance()
    assert meter.resistance == approx(1e9, rel=0.01)
    meter.measure_current(current=2e-6, auto_range=False)
    assert meter.current == approx(500e-9, rel=0.01)
    meter.config_buffer(5)
    meter.start_buffer()
    assert every_property(meter, but=("buffer_data",))["source_enabled"]
    assert meter.check_errors() == []
    meter.shutdown()
    assert not meter.source_enabled


def test_pymeasure_2400(pymeasure):
    meter, _ = pymeasure(Keithley2400, "keithley-2400")
    meter.reset()
    meter.apply_voltage(compliance_current=0.01)
    meter.source_voltage = 10
    meter.enable_source()
    assert meter.current == approx(1e-3, rel=0.01)
    assert meter.measure_all()["resistance"] == approx(10e3, rel=0.01)
    meter.config_buffer(10)
    meter.start_buffer()
    meter.wait_for_buffer(timeout=5)
    assert (len(meter.buffer_data), meter.mean_current) == (50, approx(1e-3, rel=0.01))
    meter.apply_current(compliance_voltage=20)
    meter.source_current = 5e-4
    meter.auto_zero_once()
    meter.beep(440, 0.1)
    assert every_property(meter)["voltage"] == approx(5, rel=0.01)
    assert meter.check_errors() == []


def test_pymeasure_b2985(pymeasure):
    meter, _ = pymeasure(AgilentB2985, "keysight-b2980")
    meter.reset()
    meter.input_enabled, meter.function, meter.current_range = True, "CURR", "MAX"
    meter.source_voltage_range, meter.source_voltage, meter.source_enabled = 1000, 500, True
    meter.trigger_all_count, meter.arm_acquisition_source = 3, "BUS"
    meter.init()
    meter.abort()
    values = every_property(meter)
    assert [values["current"], values["resistance"]] == approx([500e-9, 1e9], rel=0.01)
    assert (values["trigger_transient_count"], values["interlock_enabled"]) == (3, True)
    assert meter.check_errors() == []


def test_pymeasure_e4980(pymeasure):
    meter, _ = pymeasure(AgilentE4980, "keysight-e4980")
    meter.mode, meter.frequency, meter.ac_voltage = "CPD", 1e4, 0.5
    meter.aperture("LONG", 4)
    assert every_property(meter)["impedance"] == approx([500.5e-12, 0.004], rel=0.01, abs=1e-15)
    farads, _, hertz = meter.freq_sweep([1e3, 1e5], return_freq=True)
    assert (farads, hertz) == (approx([500.5e-12] * 2, rel=0.01, abs=1e-15), [1e3, 1e5])
    assert (meter.aperture(), meter.check_errors()) == (("LONG", 4), [])
