"""`hil life …`: one module a subcommand, each with a `register(group)`."""

import pkgutil
from importlib import import_module

import typer


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Life statistics, acceleration and fatigue models.")
    for module in pkgutil.iter_modules(__path__):
        if not module.name.startswith("_"):
            import_module(f"{__name__}.{module.name}").register(group)
    app.add_typer(group, name="life")
