"""The options that several commands share."""

from collections.abc import Callable
from typing import Any

import click

from symbis.options import Options, bound
from symbis.run.calculi import SEMANTICS
from symbis.support.limits import check_limit, cores


def _checked(_: click.Context, __: click.Parameter, limit: float | None) -> float | None:
    try:
        check_limit("it", limit)
    except ValueError as error:
        raise click.BadParameter(str(error)) from None
    return limit


def limit(name: str, unit: str, meaning: str) -> Callable[[Any], Any]:
    return click.option(name, type=float, callback=_checked, metavar=unit, help=meaning)


as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
timeout = limit("--timeout", "S", "Seconds for each query.")
max_memory = limit(
    "--max-memory", "MB", "Megabytes for each query; by default, all share 80% of the memory."
)
jobs = click.option(
    "--jobs",
    type=click.IntRange(min=1),
    default=cores,
    show_default="all cores",
    metavar="N",
    help="Worker processes.",
)
semantics = click.option(
    "--semantics",
    type=click.Choice(SEMANTICS),
    default=Options.semantics,
    show_default=True,
    help="Communication on public channels, unless the file sets it.",
)
sessions = click.option(
    "--sessions",
    type=bound,
    metavar="N|unbounded",
    help="Copies made of each `!P`, or insist on a verdict for any number.",
)
kind = click.option("--as", "kind", metavar="KIND", help="Ask each query as this kind instead.")
certify = click.option(
    "--certify", is_flag=True, help="Have a separate checker confirm each proof, and keep it."
)
libraries = click.option(
    "--lib", "-lib", "libraries", multiple=True, metavar="FILE", help="A library for .pv models."
)
settings = click.option(
    "--set",
    "-set",
    "settings",
    nargs=2,
    multiple=True,
    metavar="NAME VALUE",
    help="A setting for .pv models, unless they set it.",
)
