"""However a file was saved, it gives the clean result or a refusal that says why."""

import tomllib
import unicodedata

import pytest
import tomlkit
from hypothesis import given, settings
from hypothesis import strategies as st

from chamberd.config import load_bench, load_pair, load_plan, starter
from chamberd.config.plan_preview import outlook
from chamberd.model.bench import Bench
from chamberd.model.errors import BadInput
from chamberd.model.plan import Plan
from tests.config.pairs import Lab
from tests.config.test_outlook import START

PLAN = starter.texts("pcb-humidity")["plan.toml"]
KOREAN = PLAN.replace("LOT-001", "똠-로트 7")


def curled(text):
    parts = text.split('"')
    return "".join(part + "“”"[n % 2] for n, part in enumerate(parts))[:-1]


def loaded(lab, data):
    lab.plan_path.write_bytes(data)
    return load_plan(lab.plan_path)


@pytest.mark.parametrize(
    "data",
    [
        KOREAN.encode("utf-8-sig"),
        KOREAN.encode("utf-16"),
        KOREAN.encode("utf-16-le"),
        KOREAN.encode("utf-16-be"),
        KOREAN.encode("cp949"),
        KOREAN.replace("\n", "\r\n").encode(),
        KOREAN.replace("\n", "\r").encode(),
        KOREAN.replace(" = ", "\u00a0=\u00a0").encode(),
        unicodedata.normalize("NFD", KOREAN).encode(),
        curled(KOREAN).encode(),
    ],
    ids=range(10),
)
def test_the_same_plan(lab, data):
    assert loaded(lab, data) == loaded(lab, KOREAN.encode())


def test_a_western_code_page(lab):
    text = PLAN.replace("Ω", "ohm").replace("LOT-001", "Prüflos für Größe µ")
    assert loaded(lab, text.encode("cp1252")).lot.id == "Prüflos für Größe µ"


def test_curly_quotes_inside_a_proper_string_stay(lab):
    assert loaded(lab, PLAN.replace("LOT-001", "the “A” lot").encode()).lot.id == "the “A” lot"


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"a = 1\npoll_every = 5 min\n", r"line 2.*in quotes"),
        (b'name = "a"\nname = "b"\n', "already set"),
        (b'data_dir = "C:\\Users\\lab"\n', "forward slashes"),
        (b'data_dir = "D:\\runs"\n', "forward slashes"),
        (b"PK\x03\x04\x14\x00\x00\x00\x08\x00", "not a text file"),
        (PLAN.encode() + b"# \xff", r"line \d+.*UTF-8"),
        (b"#" * 1_000_001, "larger than 1,000,000 bytes"),
        (b"a = " + b"[" * 100_000, "nested over 16 deep"),
        (b"a" + b".a" * 100_000 + b" = 1", "nested over 16 deep"),
        (b'name = "' + b"x" * 5000 + b'"', "longer than 4,000"),
        (b"a = " + b"9" * 5000, "not valid TOML"),
        (b"".join(b"k%d = 1\n" % n for n in range(20_000)), "more than 10,000 keys"),
        (b"", "missing"),
    ],
    ids=range(13),
)
def test_a_refusal_says_why(lab, data, words):
    with pytest.raises(BadInput, match=words):
        loaded(lab, data)


def test_a_plan_that_unrolls_without_end_is_refused(lab):
    assert "20,000 stages" in lab.problems({"steps.stress.checkpoint_every": "1 s"})["sequence"]


def test_swapped_files_are_named_as_such(lab):
    plan, bench = lab.write()
    with pytest.raises(BadInput) as refusal:
        load_pair(bench, plan)
    assert [p.cause for p in refusal.value.problems] == ["this is a bench", "this is a plan"]


def test_paths_are_relative_to_the_bench_file(lab):
    assert load_bench(lab.write()[1]).data_dir == lab.folder.resolve() / "runs"


def places(table):
    """Every key of a document, as its table and its name."""
    for key, value in table.items():
        yield table, key
        if isinstance(value, dict):
            yield from places(value)


AMOUNTS = st.builds(
    "{} {}".format,
    st.sampled_from([0, -1, 0.001, 1, 85, 1e6, 1e-300, 1e300]),
    st.sampled_from(["h", "s", "V", "°C", "%", "%RH", "Ω", "K", "K/min", "cycles", "FIT", "eV"]),
)
WORDS = st.sampled_from(["none", "manual", "measure", "stress", "insulation", "chamber", "x.toml"])
SCALARS = AMOUNTS | WORDS | st.text(max_size=5) | st.integers() | st.floats() | st.booleans()
VALUES = SCALARS | st.lists(SCALARS, max_size=2) | st.dictionaries(WORDS, SCALARS, max_size=2)
OVERRIDES = {
    "poll_every": "1 min",
    "safety": {"ramp_rate": "1 K/min", "steady": "15 min"},
    "decision": {"confidence": "60 %", "acceptance_number": 0},
    "checks": {"insulation": {"hold": "5 s", "confirm": "again"}},
    "steps": {"recover": {"duration": "2 h", "within": "48 h"}},
}


@settings(max_examples=60)
@given(st.sampled_from(starter.names()), st.data())
def test_any_edit_gives_a_usable_pair_or_a_refusal(tmp_path_factory, preset, data):
    lab = Lab(tmp_path_factory.getbasetemp())
    files = {name: tomllib.loads(text) for name, text in starter.texts(preset).items()}
    for key, value in tomllib.loads(tomlkit.dumps(OVERRIDES)).items():
        if key != "checks" or "capacitor" in preset:
            files["plan.toml"].setdefault(key, value)
    for _ in range(data.draw(st.integers(1, 2))):
        found = list(places(files[data.draw(st.sampled_from(sorted(files)))]))
        table, key = found[data.draw(st.integers(0, len(found) - 1))]
        table[key] = data.draw(VALUES)
    for name, document in files.items():
        (lab.folder / name).write_text(tomlkit.dumps(document), encoding="utf-8")
    try:
        plan, bench = load_pair(lab.plan_path, lab.bench_path)
    except BadInput as error:
        assert error.problems and all(p.file and p.cause for p in error.problems)
        return
    assert outlook(plan, bench, START)["elapsed_h"] > 0
    # A run file stores both as JSON.
    assert Plan.model_validate_json(plan.model_dump_json()).model_dump() == plan.model_dump()
    assert (
        Bench.model_validate_json(bench.model_dump_json()).stations.keys() == bench.stations.keys()
    )


@given(st.binary(max_size=200) | st.text(max_size=200).map(lambda t: t.encode(errors="replace")))
def test_any_bytes_are_refused_cleanly(tmp_path_factory, data):
    with pytest.raises(BadInput):
        loaded(Lab(tmp_path_factory.getbasetemp()), data)


@pytest.mark.parametrize("line", ["url = mqtt://lab:hunter2@host", 'url = ["mqtt://a:hunter2@b"]'])
def test_a_refusal_repeats_no_password(lab, line):
    with lab.write()[1].open("a", encoding="utf-8") as file:
        file.write(f"[feeds.mqtt]\n{line}\n")
    with pytest.raises(BadInput) as refusal:
        load_bench(lab.bench_path)
    assert "hunter2" not in str(refusal.value)
