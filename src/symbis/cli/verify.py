"""The options of `symbis verify`."""

import sys
from typing import Any

import click

from symbis.api import make_options
from symbis.cli import options as shared
from symbis.cli.outputs import check_outputs, files_read
from symbis.cli.session import Request, Session
from symbis.run.calculi import REDUCTIONS
from symbis.support.records import replace


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@shared.as_json
@click.option("--html", metavar="FILE", help="Also write the results as one HTML page.")
@shared.timeout
@shared.max_memory
@shared.jobs
@shared.semantics
@shared.sessions
@shared.kind
@shared.libraries
@shared.settings
@click.option("--parse-only", "-parse-only", is_flag=True, help="Only parse and type check.")
@shared.certify
@click.option("--check", is_flag=True, help="Compare the verdicts with `expect:` comments.")
@click.option("--dump-smt", metavar="DIR", help="Write the proof obligations there, as SMT-LIB.")
@click.option("--proof", is_flag=True, help="Print the relation behind a bisimilarity that holds.")
@click.option("--smt", default="z3", metavar="z3|cvc5", help="The solver for psi instances.")
@click.option(
    "--without",
    type=click.Choice(REDUCTIONS),
    multiple=True,
    metavar="REDUCTION",
    help=f"Turn off one of: {', '.join(REDUCTIONS)}.",
)
def verify(
    paths: tuple[str, ...],
    as_json: bool,
    html: str | None,
    jobs: int,
    libraries: tuple[str, ...],
    settings: tuple[tuple[str, str], ...],
    parse_only: bool,
    check: bool,
    certify: bool,
    without: tuple[str, ...],
    **asked: Any,
) -> None:
    """Answer each query with a proof or an attack.

    A PATH is a model, or a folder of them.
    """
    check_outputs({"--html": html}, files_read(paths, libraries), {"--dump-smt": asked["dump_smt"]})
    try:
        options = make_options(**asked)
    except ValueError as error:
        raise click.UsageError(str(error)) from None
    options = replace(
        options, reductions=frozenset(REDUCTIONS).difference(without), certify=certify
    )
    request = Request(paths, options, jobs, as_json, check, parse_only, libraries, settings, html)
    sys.exit(Session(request).run())
