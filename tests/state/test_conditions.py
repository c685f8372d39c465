from chamberd.model.records import Kind
from chamberd.state.summary import conditions
from tests.scripted import Script


def test_a_supply_that_has_gone_off_does_not_show_its_last_voltage(tmp_path):
    run = Script(tmp_path).play(until=0)
    run.enter_next()
    run.event(Kind.BIAS, volts=100)
    run.poll()
    assert conditions(run.state)["bias_v"] == 100
    run.event(Kind.BIAS, volts=0)
    assert conditions(run.state)["bias_v"] is None
    run.poll(bias=0.2)
    assert conditions(run.state)["bias_v"] == 0.2
    run.close()
