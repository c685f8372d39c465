"""Whatever comes down a wire, a parser gives the right value or raises BadReply."""

import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from chamberd.drivers import replies
from chamberd.drivers.errors import BadReply
from chamberd.drivers.instruments import cts
from chamberd.drivers.instruments.keithley_6517b import parse_reading
from chamberd.drivers.instruments.keysight_e4980 import parse_impedance
from chamberd.drivers.links.text import take_line

values = st.floats(-1e30, 1e30)
nearly_replies = st.text(alphabet="0123456789+-.,eE NOUZADC_\x1c٣", max_size=30) | st.text()
words = st.text(alphabet=st.characters(min_codepoint=33, max_codepoint=126), min_size=1)


def in_pieces(take, data, sizes):
    """Everything that `take` finds, as the data arrives in pieces of these sizes."""
    buffer, found = bytearray(), []
    for size in [*sizes, len(data)]:
        buffer += data[:size]
        data = data[size:]
        while (reply := take(buffer)) is not None:
            found.append(reply)
    return found


@given(values, st.sampled_from(["{:+.8E}", "{!r}", " {:.17g} ", "{:+012.4f}"]))
def test_a_number_is_read_in_any_layout(value, layout):
    assert replies.number(layout.format(value)) == pytest.approx(value, rel=1e-8, abs=1e-4)


@pytest.mark.parametrize("text", ["", "nan", "inf", "1_0", "٣", "1,5", "1.5V", "--1", "1 2", "1e"])
def test_what_only_python_would_call_a_number_is_refused(text):
    with pytest.raises(BadReply):
        replies.coded(text)


@pytest.mark.parametrize(
    "code", ["+9.9E37", "9.90000000E+37", "-9.9E+37", "+9.910000E+37", "1e999"]
)
def test_a_code_is_never_a_value(code):
    assert replies.observed(replies.coded(code)).value is None
    assert replies.observed(replies.coded(code), -300, 300).exact is None
    with pytest.raises(BadReply):
        replies.number(code)


@given(nearly_replies)
def test_any_text_gives_a_finite_value_or_a_bad_reply(text):
    for parse in (replies.number, replies.integer, replies.flag):
        with suppress(BadReply):
            assert math.isfinite(parse(text))
    with suppress(BadReply):
        assert not 9e37 <= abs(parse_reading(text)) < math.inf
    with suppress(BadReply):
        assert abs(parse_impedance(text).capacitance.value or 0) < 9e37


@given(values, st.sampled_from("NZOURL"))
def test_only_a_normal_6517b_reading_keeps_its_number(amps, status):
    expected = {"N": amps, "O": math.inf, "U": 0}.get(status, math.nan)
    found = parse_reading(f"{amps:+.9E}{status}ADC")
    assert found == pytest.approx(expected, rel=1e-8, nan_ok=True)


@given(values, values, st.sampled_from([-1, 0, 1, 3, 4]))
def test_only_status_zero_keeps_an_impedance(farads, loss, status):
    found = parse_impedance(f"{farads!r},{loss!r},{status:+d}")
    expected = (None, None) if status else (farads, loss)
    assert (found.capacitance.exact, found.dissipation_factor.exact) == expected


@given(
    st.lists(st.tuples(words, st.sampled_from(["\r", "\n", "\r\n"]))), st.lists(st.integers(1, 9))
)
def test_lines_are_the_same_however_they_end_and_arrive(sent, sizes):
    data = "".join(line + ending for line, ending in sent).encode() + b"unfinished"
    assert in_pieces(take_line, data, sizes) == [line for line, _ in sent]


@given(st.lists(st.tuples(st.integers(1, 32), words)), st.lists(st.integers(1, 9)))
def test_cts_frames_are_the_same_however_they_arrive(sent, sizes):
    data = b"".join(b"noise" + cts.frame(*message) for message in sent)
    assert in_pieces(cts.take_frame, data, sizes) == sent


@given(words, st.data())
def test_a_cts_frame_with_a_flipped_bit_is_not_taken(text, data):
    framed = bytearray(cts.frame(1, text))
    framed[data.draw(st.integers(0, len(framed) - 1))] ^= 1 << data.draw(st.integers(0, 7))
    with suppress(BadReply):
        assert cts.take_frame(framed) != (1, text)
