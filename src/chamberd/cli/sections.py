"""Help that lists commands under headings, in the order in which they are used."""

from collections.abc import Iterable, Mapping
from typing import Any

from typer.core import TyperGroup


class InSections(TyperGroup):
    def sections(self) -> Mapping[str, Iterable[str]]:
        """Each heading, with the names of its commands."""
        return {"Commands": self.commands}

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for heading, names in self.sections().items():
            helps = {name: getattr(self.get_command(ctx, name), "help", "") for name in names}
            with formatter.section(heading):
                formatter.write_dl([(name, text.split("\n\n")[0]) for name, text in helps.items()])
