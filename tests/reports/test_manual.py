import re
from pathlib import Path

from chamberd.export.query import VIEWS
from chamberd.model.quantities import Quality
from chamberd.model.records import Kind

MANUAL = (Path(__file__).parents[2] / "docs" / "data.md").read_text(encoding="utf-8")


def test_every_view_is_listed_with_its_columns(accepted):
    for view in VIEWS:
        columns = ", ".join(row.name for row in accepted.rows(f"PRAGMA table_info({view})"))
        assert f"| `{view}` | `{columns}` |" in MANUAL


def test_every_kind_of_event_and_every_quality_is_explained():
    first_cells = " ".join(re.findall(r"^\| (.*?) \|", MANUAL, re.MULTILINE))
    assert [name for name in (*Kind, *Quality) if f"`{name}`" not in first_cells] == []


def test_the_notebook_example_ends_in_a_frame(rejected):
    (example,) = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
    exec(example.replace('"RUN"', repr(str(rejected.path))), names := {})
    assert names["ohms"].loc["A3"].tolist() == [1e9, 9e8, 3e7]
