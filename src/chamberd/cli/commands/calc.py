"""`chamberd calc`: the calculators of the five methods."""

from typing import Any

import typer

from chamberd.cli.sections import InSections


class _Calculators(InSections):
    """Builds its few hundred options when they are asked for, so no other command waits."""

    def sections(self) -> dict[str, list[str]]:
        from chamberd.cli.calc.menu import sections

        return sections()

    def list_commands(self, ctx: Any) -> list[str]:
        self._load()
        return super().list_commands(ctx)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        self._load()
        return super().get_command(ctx, cmd_name)

    def _load(self) -> None:
        from chamberd.cli.calc.menu import menu

        self.commands = self.commands or typer.main.get_group(menu()).commands


def register(app: typer.Typer) -> None:
    calc = typer.Typer(
        cls=_Calculators,
        no_args_is_help=True,
        help="Plan a test, or work out acceleration, samples, margins and solder joints.",
        epilog='Write each amount with a unit of your choice: 85C, 1000h, "10 years", 60%.',
    )
    app.add_typer(calc, name="calc")
