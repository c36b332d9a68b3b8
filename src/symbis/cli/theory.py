"""`symbis theory`: the library that models import."""

import os
import sys
from pathlib import Path

import click
from rich.console import Console
from rich.table import Table
from rich.text import Text

from symbis.cli.session import Request, Session
from symbis.options import Options
from symbis.report.text import printable
from symbis.run.folders import SUFFIXES
from symbis.syntax.diagnostics import did_you_mean
from symbis.syntax.library import library
from symbis.syntax.source import read_source


@click.group()
def theory() -> None:
    """List, read and check the library of theories."""


@theory.command("list")
def list_theories() -> None:
    """Print each theory's name and summary."""
    table = Table(box=None, show_header=False, pad_edge=False)
    table.add_column(style="bold", no_wrap=True)
    for name, file in library().items():
        table.add_row(Text(name), Text(read_source(str(file)).lines[0].lstrip("/ ")))
    Console().print(table)


@theory.command()
@click.argument("name")
def show(name: str) -> None:
    """Print a theory's source."""
    print(read_source(str(_find(name))).text, end="")


@theory.command()
@click.argument("names", nargs=-1, metavar="[NAME or FILE]...")
def check(names: tuple[str, ...]) -> None:
    """Check theories against their `expect:` comments.

    With no argument, checks the whole library.
    """
    files = [name if _is_file(name) else str(_find(name)) for name in names or library()]
    sys.exit(Session(Request(tuple(files), Options(), jobs=1, check=True)).run())


def _is_file(name: str) -> bool:
    """A name with a suffix is meant as a file, even if there is none."""
    return os.path.isfile(name) or name.lower().endswith(SUFFIXES)


def _find(name: str) -> Path:
    theories = library()
    if name not in theories:
        advice = did_you_mean(name, theories) or "; see `symbis theory list`"
        raise click.UsageError(f"the library has no theory `{printable(name)}`{advice}")
    return theories[name]
