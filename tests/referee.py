"""The simulated bench's judgement of a run."""

import json
from pathlib import Path

from chamberd.simulators.referee.agreement import disagreements

__all__ = ["disagreements", "preventable_hazards"]


def preventable_hazards(truth_path):
    hazards = json.loads(Path(truth_path).read_text(encoding="utf-8"))["hazards"]
    return [hazard for hazard in hazards if hazard["preventable"]]
