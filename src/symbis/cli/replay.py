"""`symbis replay`."""

import json
import sys
from collections import Counter
from functools import cache
from typing import BinaryIO

import click

from symbis.cli import options as shared
from symbis.cli.printer import Printer
from symbis.cli.status import Status
from symbis.report.json_document import FORMAT, located
from symbis.report.saved import Reading, Saved, read_saved
from symbis.report.styled import Text
from symbis.report.text import printable, sessions_text
from symbis.run.calculi import read_model
from symbis.run.recheck import Outcome, recheck
from symbis.support.budget import Budget
from symbis.support.limits import most_of_memory
from symbis.support.records import replace
from symbis.syntax.diagnostics import Diagnostic, ModelError, count
from symbis.syntax.imports import linked, missing_theory, theory_path
from symbis.syntax.model import Model
from symbis.syntax.source import read_source, with_default_library

_COLOURS = {"confirmed": "bold green", "rejected": "bold red", "undecided": "bold yellow"}


@click.command()
@click.argument("model")
@click.argument("results", type=click.File("rb"), metavar="RESULT.json")
@shared.as_json
@shared.timeout
@shared.max_memory
@shared.libraries
@shared.settings
def replay(
    model: str,
    results: BinaryIO,
    as_json: bool,
    timeout: float | None,
    max_memory: float | None,
    libraries: tuple[str, ...],
    settings: tuple[tuple[str, str], ...],
) -> None:
    """Recheck saved attacks and certificates on a model, without searching.

    RESULT.json is from `verify --json` or `batch`; `-` is standard input. A `fails` has
    evidence, and a `holds` may have a certificate from `--certify`. Others have nothing to replay.

    \b
    Exit status:
      0  every attack and certificate is confirmed
      1  some evidence is rejected
      2  bad input or usage
      3  there is nothing to replay, or a limit was reached
    """
    max_memory = max_memory or most_of_memory()
    load = cache(lambda reading: _load(model, reading, libraries, settings))
    printer = Printer()
    printer.out.quiet = as_json
    found: list[tuple[Saved, Outcome]] = []
    errors: list[Diagnostic] = []
    is_interrupted = False
    try:
        for saved in read_saved(getattr(results, "name", "-"), results.read(), model):
            loaded = load(saved.reading)
            outcome = recheck(loaded, saved.result, Budget(timeout, max_memory), saved.edited)
            found.append((saved, outcome))
            printer.out.print(_outcome_text(model, saved, outcome))
    except KeyboardInterrupt:
        is_interrupted = True
        errors.append(Diagnostic(model, 1, 1, f"interrupted after {count(len(found), 'result')}"))
    except ModelError as error:
        errors.append(error.diagnostic)
        printer.diagnostic(error.diagnostic)
    findings = Counter([outcome.finding for _, outcome in found])
    if len(found) > 1:
        printer.out.print(
            Text(", ".join(f"{n} {finding}" for finding, n in findings.items()), "bold")
        )
    if as_json:
        print(_document(model, found, errors))
    if errors:
        sys.exit(Status.INTERRUPTED if is_interrupted else Status.BAD_INPUT)
    if findings["rejected"]:
        sys.exit(Status.FAILS)
    if findings["undecided"] or not findings["confirmed"]:
        sys.exit(Status.UNKNOWN)


def _load(
    file: str, reading: Reading, libraries: tuple[str, ...], settings: tuple[tuple[str, str], ...]
) -> Model:
    libraries = with_default_library(file, libraries or reading.libraries)
    source = replace(read_source(file), libraries=libraries, settings=settings)
    for _, theory in reading.theories:
        if theory_path(theory) is None:
            raise source.error(1, 1, f"the batch swapped a theory in, but {missing_theory(theory)}")
    return read_model(linked(source, reading.theories) if reading.theories else source)


def _outcome_text(model: str, saved: Saved, outcome: Outcome) -> Text:
    result = saved.result
    setting = [f"with {theory}" for theory in dict.fromkeys(dict(saved.reading.theories).values())]
    if sessions := sessions_text(result, replicates=False):
        setting.append(sessions)
    if result.semantics is not None:
        setting.append(f"{result.semantics} semantics")
    return Text.assemble(
        printable(f"{model}: query {result.query}, {result.kind} {result.verdict}"),
        (printable(f" ({', '.join(setting)})") if setting else "", "dim"),
        ": ",
        (outcome.finding, _COLOURS.get(outcome.finding, "")),
        f"\n  {printable(outcome.reason)}" if outcome.reason else "",
    )


def _document(model: str, found: list[tuple[Saved, Outcome]], errors: list[Diagnostic]) -> str:
    replays = [
        {
            "file": model,
            "query": saved.result.query,
            "kind": saved.result.kind,
            "semantics": saved.result.semantics,
            "sessions": saved.result.sessions,
            "theories": dict(saved.reading.theories),
            "verdict": saved.result.verdict,
            **outcome._asdict(),
        }
        for saved, outcome in found
    ]
    document = {"format": FORMAT, "replays": replays, "errors": [*map(located, errors)]}
    return json.dumps(document, indent=1)
