"""No module imports itself through others, even inside a function or only for type checking."""

from graphlib import CycleError, TopologicalSorter

import grimp


def cycle_in(package):
    """The modules of one import cycle, or an empty list."""
    graph = grimp.build_graph(package, cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def test_there_is_no_import_cycle():
    assert cycle_in("chamberd") == []


def test_a_cycle_of_late_and_type_only_imports_is_found(tmp_path, monkeypatch):
    files = {
        "__init__": "",
        "late": "def f():\n    from knot import typed\n",
        "typed": "import typing\nif typing.TYPE_CHECKING:\n    from knot.late import f\n",
    }
    (tmp_path / "knot").mkdir()
    for name, text in files.items():
        (tmp_path / "knot" / f"{name}.py").write_text(text, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    assert set(cycle_in("knot")) == {"knot.late", "knot.typed"}
