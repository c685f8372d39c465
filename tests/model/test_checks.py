"""Whether a check's voltage is AC or DC."""

import pytest
from pydantic import ValidationError

from chamberd.model.checks import Check

BREAKDOWN = {"quantity": "breakdown", "at_most": 0}


@pytest.mark.parametrize(
    ("keys", "words", "peak"),
    [
        ({"voltage": "1500 Vrms"}, "1.5 kV AC (rms, 60 Hz)", 2121.3),
        ({"voltage": "1.5 kV AC", "frequency": "50 Hz"}, "1.5 kV AC (rms, 50 Hz)", 2121.3),
        ({"voltage": "500 V", "ac": True}, "500 V AC (rms, 60 Hz)", 707.1),
        ({"voltage": "500 V"}, "500 V DC", 500),
        ({"voltage": "500 V DC"}, "500 V DC", 500),
    ],
)
def test_a_withstand_check_keeps_its_kind(keys, words, peak):
    check = Check.model_validate(BREAKDOWN | keys)
    assert (check.voltage_in_words(), round(check.peak_voltage, 1)) == (words, peak)
    assert Check.model_validate_json(check.model_dump_json()) == check


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (BREAKDOWN | {"voltage": "500 V DC", "ac": True}, "contradicts"),
        ({"quantity": "insulation_resistance", "at_least": 1e6, "voltage": "100 Vrms"}, "is AC"),
    ],
)
def test_ac_is_never_taken_for_dc(keys, cause):
    with pytest.raises(ValidationError, match=cause):
        Check.model_validate(keys)
