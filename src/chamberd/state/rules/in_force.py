"""What polls are held against at present. That changes with the stage, and with new channels."""

from chamberd.model.course import Course
from chamberd.model.fields import Band
from chamberd.model.outline import Segment
from chamberd.state import tolerance
from chamberd.state.fold import RunState
from chamberd.state.tolerance import Bands

_WARMEST_LAB = 35.0  # °C


class InForce:
    """`position` is that of a profile's clock. Other stages ignore it."""

    def __init__(self, state: RunState, position: float) -> None:
        self._state, progress = state, state.progress
        stage, governing = progress.stage, progress.governing
        self.channels_known = len(progress.position.latest)
        # Frost on dry, unpowered specimens is part of any thermal shock.
        self.dew_does_harm = bool(
            governing and (governing.constant or governing.has_bias or governing.has_humidity)
        )
        self.climate: Bands = {}
        if governing and governing.constant:
            self.climate = self._climate(governing.constant, stress=governing.stress is not None)
        self.of_segments: list[Bands] = [
            self._climate(segment, stress=stage.stress is not None) | self._bias(segment)
            for segment in stage.segments
        ]
        self.bands: Bands = (
            self.of_segments[0] if stage.constant else self.climate
        )  # With the bias.
        if stage.course:
            self.follow(stage.course, position)
        stages = progress.plan.stages
        first_stress = [one for one in stages if one.stress][:1]
        reached = (*stages[: stage.index + 1], *first_stress)
        tops = (segment.temperature.high for one in reached for segment in one.segments)
        self.ceiling = max(tops, default=_WARMEST_LAB) + progress.plan.safety.over_temperature

    def follow(self, course: Course, position: float, ahead: float = 0.0) -> None:
        """Move the bands to this point of a profile."""
        asked = course.conditions(position, ahead, self._state.progress.plan.poll_every)
        self.climate = self._climate(asked, stress=True)
        self.bands = {**self.climate, **self._bias(asked)}

    def _climate(self, segment: Segment, *, stress: bool) -> dict[str, Band]:
        sensed = self._state.progress.position.latest
        return tolerance.climate_bands(self._state.info, segment, sensed, stress=stress)

    def _bias(self, segment: Segment) -> dict[str, Band]:
        return tolerance.bias_bands(self._state.progress.plan, self._state.info.station, segment)
