"""`--trace` records an instrument, and each file in traces/ is replayed against today's drivers.

To add a lab's instrument, put the file that it sent into that folder.
"""

import json
from collections import defaultdict
from pathlib import Path
from typing import get_type_hints

import pytest
import tomlkit
from pydantic import TypeAdapter

from chamberd.drivers import trace
from chamberd.drivers.errors import InstrumentError
from chamberd.model.errors import BadInput
from tests.drivers.rigs import EVERYTHING, TCP, case, each
from tests.drivers.test_lab_contracts import JOBS
from tests.drivers.transcripts import transcript

TRACES = sorted((Path(__file__).parent / "traces").glob("*.jsonl"))


def by_instrument(path):
    records = defaultdict(list)
    for line in path.read_text("utf-8").splitlines()[1:]:
        record = json.loads(line)
        records[record["instrument"]].append(record)
    return records


def exchanges_of(records):
    exchanges = []
    for record in records:
        if "sent" in record:
            exchanges.append([record["sent"].encode("latin-1"), b""])
        elif "heard" in record:
            exchanges[-1][1] += record["heard"].encode("latin-1")
    return exchanges


async def replay(path, folder):
    """Make each call again. Return how many there were."""
    made = 0
    for name, (heading, *records) in by_instrument(path).items():
        keys = dict(heading["keys"])
        if isinstance(driver := keys.pop("driver"), dict):
            (profile := folder / f"{name}.toml").write_text(tomlkit.dumps(driver), "utf-8")
            driver = str(profile)
        calls = [record for record in records if "call" in record]
        ends = [record for record in records if "result" in record or "error" in record]
        async with transcript(driver, exchanges_of(records), heading["serial"], **keys) as it:
            for call, end in zip(calls, ends, strict=True):
                method = getattr(it, call["call"])
                hints = [kind for key, kind in get_type_hints(method).items() if key != "return"]
                args = map(TypeAdapter.validate_python, map(TypeAdapter, hints), call["args"])
                try:
                    result = await method(*args, **call.get("keywords", {}))
                except InstrumentError as error:
                    assert str(error).partition(": ")[2] == end["error"].partition(": ")[2]
                else:
                    assert trace.as_json(result) == end["result"]
                made += 1
    return made


@pytest.mark.parametrize("path", TRACES, ids=lambda path: path.stem)
async def test_a_kept_trace_replays(path, tmp_path):
    assert await replay(path, tmp_path)


@each(list({case["driver"]: case for case in EVERYTHING}.values()))
async def test_any_drivers_trace_replays_and_holds_no_address(rig, case, tmp_path):
    with trace.tracing(path := tmp_path / "trace.jsonl"):
        driver, wire = rig.add(case)
        await driver.identify()
        for role in sorted(driver.roles & JOBS.keys() - {"switch"}):
            await driver.compare_with(JOBS[role][1])
        await (driver.climate() if "sensor" in driver.roles else driver.glance())
    assert wire.address not in path.read_text("utf-8")
    assert await replay(path, tmp_path) >= 2


async def test_a_password_and_the_address_of_a_silent_instrument_stay_out(rig, tmp_path):
    supply = (Path(__file__).parent / "profiles" / "scpi-supply.toml").read_text("utf-8")
    secret = supply.replace("setup = [", "setup = ['SYST:PASS:CEN \"hunter2\"', ")
    (profile := tmp_path / "supply.toml").write_text(secret, "utf-8")
    with trace.tracing(path := tmp_path / "trace.jsonl"):
        driver, wire = rig.add(case(str(profile), TCP))
        await driver.on(10, 0.1)
        wire.begin("unplugged")
        with pytest.raises(InstrumentError, match=r"127\.0\.0\.1"):
            await driver.output()
    text = path.read_text("utf-8")
    assert "SYST:PASS:CEN <hidden>" in text
    assert "hunter2" not in text
    assert "127.0.0.1" not in text


async def test_a_long_trace_is_begun_again(rig, tmp_path, monkeypatch):
    monkeypatch.setattr(trace, "MAX_BYTES", 2000)
    with trace.tracing(path := tmp_path / "trace.jsonl"):
        driver, _ = rig.add(case("espec-p300", TCP))
        for _ in range(30):
            await driver.climate()
    assert sorted(one.name for one in tmp_path.iterdir()) == ["trace.jsonl", "trace.jsonl.1"]
    assert by_instrument(path)["it"][0]["keys"]["driver"] == "espec-p300"


def test_a_file_that_is_no_trace_is_not_overwritten(tmp_path):
    (plan := tmp_path / "plan.toml").write_text('name = "mine"')
    with pytest.raises(BadInput, match="is no trace"), trace.tracing(plan):
        pass
    assert plan.read_text() == 'name = "mine"'
