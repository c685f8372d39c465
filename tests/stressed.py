"""A bench in its own process with a long run on it, for tests of how a daemon leaves the rig."""

from contextlib import contextmanager

from chamberd.config import load_bench
from tests.processes import eventually, lab
from tests.simulators.rigs import Client

_PLAN = {
    "lot": {"specimens": 2},
    "poll_every": "10 min",
    "steps": {"stress": {"duration": "4000 h", "checkpoint_every": "4000 h"}},
    "decision": {"level": "none", "least_duration": "none"},
}


@contextmanager
def long_lab(folder):
    with lab(folder, "--speed", "8000", "--lot", "good", "--seed", "1568", plan=_PLAN) as made:
        yield made


def true_bias(bench):
    """Volts on the specimens, by the simulator and not by the daemon."""
    with Client(load_bench(bench.bench).simulation.endpoint) as person:
        return person.ask("read", role="supply")["values"]["bias_voltage"]


def await_more_stress(bench, *alive):
    """Wait until the run has earned more than it has now, and the bias is truly on."""
    earned = state.exposure if (state := bench.state()) else 0
    bench.when(lambda state: state.exposure > earned and state.situation.bias, *alive)
    eventually(lambda: true_bias(bench) > 99, *alive)
