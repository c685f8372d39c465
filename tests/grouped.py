"""A scripted load of two tested groups and a control, and amendments to it."""

from contextlib import closing

from chamberd.daemon.core.journal import Journal, Records
from chamberd.model import events
from chamberd.model.plan import Plan
from chamberd.store.reader import RunFile
from chamberd.store.writer import Writer
from tests.scripted import INSULATION, Script, small_plan

FLUX_A, FLUX_B, CONTROL = "flux A", '플럭스 "B" $.x/#\'', "bare"
MEMBERS = {FLUX_A: ["A1a", "A1b", "A2"], FLUX_B: ["B1", "B2"], CONTROL: ["C1"]}
BAD = [1e6, 1e6]  # A reading under the limit, and its repeat.


def grouped_plan():
    """Six hours, read every two. A1a and A1b are nets of the part A1."""
    groups = {name: {"specimens": own} for name, own in MEMBERS.items()}
    groups[CONTROL]["role"], groups[FLUX_A]["description"] = "control", "No-clean"
    specimens = [name for own in MEMBERS.values() for name in own]
    return small_plan(
        stress={"duration": "6 h", "checkpoint_every": "2 h"},
        lot={"specimens": specimens, "parts": {"A1a": "A1", "A1b": "A1"}},
        groups=groups,
    )


def amendment(plan, specimen, group=None, check=None, loosens=()):
    """Add a specimen, and perhaps a check that is only recorded."""
    plan = plan.model_dump(mode="json")
    plan["lot"]["specimens"].append(specimen)
    if group:
        plan["groups"].setdefault(group, {"specimens": []})["specimens"].append(specimen)
    if check:
        plan["checks"][check] = INSULATION | {"judge": False, "required": False}
    plan = Plan.model_validate(plan).model_dump(mode="json")
    said = {"author": "QA", "reason": "Asked for", "changes": [f"{specimen} is added"]}
    return events.Amended("Amended by QA", plan=plan, loosens=list(loosens), **said)


def amend(script, *what, **more):
    script.record(amendment(script.state.plan, *what, **more))
    script.plan = script.state.plan


def amend_file(path, specimen):
    journal = Journal(file := RunFile(path))
    head = journal.state.head
    journal.add(Records([amendment(file.plan, specimen)]), head.time, head.elapsed)
    with closing(Writer(path)) as writer:
        writer.append(journal.unwritten.commits, journal.unwritten.lives.values())


def join(script, specimen, value=1e9):
    script.record(events.Joined(f"{specimen} is loaded", specimen))
    script.read(**{specimen: value})


def amended_run(folder):
    """A3 joins flux A at 2 h. At 4 h B2 has failed, and at 6 h so have A3 and both nets of A1."""
    script = Script(folder, grouped_plan()).play(until=1)
    script.flush()
    amend(script, "A3", FLUX_A, "leakage")
    join(script, "A3")
    script.read("leakage", A3=5e8)
    bad = (2, "B2"), (3, "A3"), (3, "A1a"), (3, "A1b")
    return script.play(values=dict.fromkeys(bad, BAD))
