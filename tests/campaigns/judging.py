"""What every run must satisfy, whatever was done to it."""

from chamberd.store.audit import audit
from chamberd.store.reader import RunFile
from tests.referee import disagreements, preventable_hazards

_DOUBLED = {
    "checkpoint": "SELECT number FROM checkpoints GROUP BY 1 HAVING count(*) > 1",
    "stage": "SELECT detail FROM events WHERE kind = 'stage' GROUP BY 1 HAVING count(*) > 1",
    "failure": "SELECT specimen FROM events WHERE kind = 'failure' GROUP BY 1 HAVING count(*) > 1",
    "reading": """SELECT specimen, check_name, checkpoint FROM measurements
        WHERE verdict = 'pass' AND checkpoint IS NOT NULL GROUP BY 1, 2, 3 HAVING count(*) > 1""",
}


def complaints(path, truth_path):
    file = RunFile(path)
    found = [*disagreements(path, truth_path), *audit(file).findings]
    found += [hazard["message"] for hazard in preventable_hazards(truth_path)]
    found += [f"doubled {what}: {row}" for what, sql in _DOUBLED.items() for row in file.rows(sql)]
    planned = [stage.checkpoint for stage in file.info.plan.stages if stage.closes_checkpoint]
    if (made := [row.number for row in file.rows("SELECT number FROM checkpoints")]) != planned:
        found.append(f"checkpoints {made}, not {planned}")
    return found + _wrong_decision(file)


def _wrong_decision(file):
    """These plans have c = 0. The referee has checked that the failures are the true ones."""
    decision = file.rows("SELECT decision FROM checkpoints ORDER BY number")[-1][0]
    flagged = file.rows(
        "SELECT json_extract(detail, '$.suspect') FROM events WHERE kind = 'failure'"
    )
    suspect = [row[0] for row in flagged]
    right = "accept" if not suspect else "continue" if all(suspect) else "reject"
    late = file.rows("SELECT 1 FROM events WHERE kind = 'late'")
    right = "continue" if late and right == "accept" else right
    return [] if decision == right else [f"the decision is {decision}, not {right}"]
