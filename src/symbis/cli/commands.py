"""The group of subcommands."""

import importlib
import sys

import click

from symbis import __version__
from symbis.cli.status import Status
from symbis.support.recursion import IS_COMPILED

_COMMANDS = ("verify", "batch", "replay", "explore", "theory", "lsp")


class _Commands(click.Group):
    """Imports only the command that is run, since start-up is most of a small run."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        module = importlib.import_module(f"symbis.cli.{cmd_name}")
        command: click.Command = getattr(module, cmd_name)
        return command

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:  # click would exit with 1, which means that a query fails
            sys.exit(Status.INTERRUPTED)


@click.group(cls=_Commands, context_settings={"max_content_width": 100})
@click.version_option(
    __version__,
    message=f"symbis %(version)s ({'compiled' if IS_COMPILED else 'not compiled'})",
    help="Print the version, and whether the build is compiled.",
)
def app() -> None:
    """Decide whether an attacker can tell two processes apart."""
