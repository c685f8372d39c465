"""docs/reference.md is a promise: all that it names exists, and nothing public is left out."""

import inspect
import pkgutil
import re
from pathlib import Path

import pytest
import typer

import chamberd
from chamberd import analysis
from chamberd.cli.main import SECTIONS, build
from chamberd.config import starter
from chamberd.daemon.operator.actions import Action
from chamberd.drivers import registry
from chamberd.export.notebook import Run
from chamberd.model.records import Kind
from chamberd.studies import analyses, calculators, life
from chamberd.web.api import router
from tests.commands import chamberd_json
from tests.scripted import Script

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "reference.md").read_text("utf-8")


def listed(heading):
    """A section's table: the name in each row's first cell → the names in its second."""
    section = PAGE.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    rows = re.findall(r"^\| `([^`]+)` \|(.*)\|$", section, re.MULTILINE)
    return {name: " ".join(re.findall(r"`([^`]+)`", rest)).split() for name, rest in rows}


def commands(group=None, words=()):
    group = group or typer.main.get_command(build())
    context, found = typer.Context(group), {}
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if hasattr(command, "list_commands"):
            found |= commands(command, (*words, name))
        else:
            flags = (flag for one in command.params for flag in (*one.opts, *one.secondary_opts))
            found[" ".join((*words, name))] = [flag for flag in flags if flag.startswith("--")]
    return found


def resolve(name):
    return Run if name == "chamberd.open_run(…)" else pkgutil.resolve_name(name)


def members(thing):
    if inspect.isfunction(thing):
        return list(inspect.signature(thing).parameters)
    names = {*dir(thing), *getattr(thing, "__annotations__", ())}
    return sorted(name for name in names if not name.startswith("_"))


def routes():
    return [f"{method} {route.path}" for route in router.routes for method in route.methods]


def test_commands_and_their_flags():
    found = commands()
    assert all("--json" in flags for flags in found.values())
    expected = {name: sorted(set(flags) - {"--json"}) for name, flags in found.items()}
    assert {
        name: sorted(flags) for name, flags in (listed("Commands") | listed("Calculators")).items()
    } == expected
    assert {name.split()[0] for name in found} == set(" ".join(SECTIONS.values()).split())


def test_python_names():
    promised = listed("Python")
    modules = chamberd, analysis, analyses, calculators, life
    exported = {f"{m.__name__}.{name}" for m in modules for name in m.__all__}
    assert exported <= promised.keys()
    gone = {name: set(names) - set(members(resolve(name))) for name, names in promised.items()}
    assert not any(gone.values()), gone


def test_routes_and_actions():
    assert sorted(listed("Routes")) == sorted(routes())
    models = Action.__origin__.__args__
    fields = {
        one.model_fields["do"].default: [f for f in one.model_fields if f != "do"] for one in models
    }
    assert listed("Actions") == fields


def test_topics_and_their_keys():
    schemas = chamberd_json("schema")
    assert listed("Topics") == {
        kind: list(schema["properties"]) for kind, schema in schemas.items()
    }


def test_views_and_the_summary(tmp_path):
    file = Script(tmp_path).play().close()
    views = [name for (name,) in file.rows("SELECT name FROM sqlite_master WHERE type = 'view'")]
    assert listed("Views") == {
        v: [row.name for row in file.rows(f"PRAGMA table_info({v})")] for v in views
    }
    summary = chamberd.open_run(file.path).summary()
    assert listed("The summary") == {"summary": list(summary), "ltfr": list(summary["ltfr"])}


def test_names_in_files():
    found = {"driver": registry.names(), "preset": starter.names(), "kind": list(Kind)}
    assert {k: sorted(v) for k, v in listed("Names").items()} == {
        k: sorted(v) for k, v in found.items()
    }


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_each_page_links_to_what_exists_and_shows_real_commands(page):
    text, known = page.read_text("utf-8"), commands()
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        headings = (
            re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE) if anchor else ()
        )
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings
        ], anchor
    for line in re.findall(
        r"^chamberd ([a-z][^#\n]*)", "\n".join(text.split("```")[1::2]), re.MULTILINE
    ):
        name = max((name for name in known if f"{line} ".startswith(f"{name} ")), key=len)
        assert set(re.findall(r"(?<= )--[a-z-]+", line)) <= {*known[name], "--help"}, line
