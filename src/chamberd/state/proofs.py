"""What the record shows of the bias and the sensors. Each specimen keeps its own channels'."""

from dataclasses import dataclass, field

from chamberd.model import events
from chamberd.model.records import Event
from chamberd.state.logs import Logs
from chamberd.state.progress import Progress
from chamberd.state.tolerance import channel


@dataclass(slots=True)
class Proofs:
    bias_unshown: list[int] = field(default_factory=list)  # Biased stages with no closing proof.
    bias_shown_by: list[str] = field(default_factory=list)
    bias_refuted: bool = False  # A person found it faulty, with such a stage on record.
    frozen: dict[str, str] = field(default_factory=dict)  # Channel → message.
    sensors_refuted: bool = False
    checked_by: str | None = None  # Who last checked the wiring.
    owes_hours: bool = False  # Whether this stage has had hours that must be served again.
    logs: Logs = field(default_factory=Logs)

    def hear(self, event: Event, progress: Progress) -> None:  # noqa: C901 - a case for each kind
        self.logs.hear(event)
        stage = progress.stage
        match event:
            case events.StageEntered() | events.WindingDown():
                self.owes_hours = False
                if isinstance(event, events.StageEntered) and stage.has_bias:
                    self.bias_unshown.append(stage.index)
            case events.Amended() if stage.has_bias and stage.index not in self.bias_unshown:
                self.bias_unshown.append(stage.index)  # The stage may have been lengthened.
            case events.RulesChanged():  # What earlier rules credited stands.
                self.bias_unshown = [n for n in self.bias_unshown if n == stage.index]
            case events.BiasShown():
                self._shown_by(event.how)
                if event.to_the_end and stage.index in self.bias_unshown:
                    self.bias_unshown.remove(stage.index)
            case events.Doubted():
                self.owes_hours = stage.earns
            case events.SensorFroze():
                self.frozen[channel(event.instrument, event.quantity)] = event.message
                self.owes_hours |= event.alone and stage.earns
            case events.SensorMoved():
                self.frozen.pop(channel(event.instrument, event.quantity), None)
            case events.WiringChecked():
                self._checked(event, progress)

    def _checked(self, check: events.WiringChecked, progress: Progress) -> None:
        """A check vouches for the stages that are over, and for none that is still to be served."""
        self.checked_by, stage = check.author, progress.stage
        self.bias_refuted |= bool(self.bias_unshown) and not check.bias
        self.sensors_refuted |= not check.sensors
        served = stage.earns and progress.earned >= stage.amount
        waiting = [n for n in self.bias_unshown if n == stage.index and not served]
        if check.bias and waiting != self.bias_unshown:
            self.bias_unshown = waiting
            self._shown_by(f"a check by {check.author}")
        if check.sensors:
            self.frozen = {}

    def _shown_by(self, how: str) -> None:
        if how not in self.bias_shown_by:
            self.bias_shown_by.append(how)
