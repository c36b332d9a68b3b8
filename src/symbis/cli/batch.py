"""`symbis batch`: many models under many settings, with a store and reports."""

import contextlib
import gc
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, TextIO

import click

from symbis.batch.coordinator import Coordinator
from symbis.batch.dispatch import ClusterError, Dispatcher
from symbis.batch.ledger import Ledger
from symbis.batch.manifest import read_manifest
from symbis.batch.plan import Run
from symbis.batch.store import Store, StoreError
from symbis.cli import options as shared
from symbis.cli.batch_progress import BatchProgress, tally
from symbis.cli.outputs import check_outputs, files_read
from symbis.cli.printer import Printer
from symbis.cli.status import Status, unwanted, worst
from symbis.cli.streams import report_file
from symbis.options import SOLVERS, bound
from symbis.report.csv_table import write_csv
from symbis.report.json_document import write_json
from symbis.report.junit import write_junit
from symbis.report.rows import Row
from symbis.report.table import table_lines
from symbis.run.calculi import KINDS, SEMANTICS
from symbis.run.folders import NO_MODELS, models_at
from symbis.run.pool import SECONDS_PER_POLL, Pool
from symbis.support.limits import SHARE_OF_MEMORY, most_of_memory
from symbis.support.records import replace
from symbis.syntax.diagnostics import Diagnostic, ModelError, count
from symbis.syntax.imports import theory_path

_OBJECTS_PER_COLLECTION = 5000

_axis = partial(click.option, multiple=True, help="May be repeated.")
Writer = Callable[[TextIO, Iterable[Row], Sequence[Diagnostic]], None]


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option("--store", metavar="FILE", help="Keep results in this SQLite file, and reuse them.")
@click.option("--retry", is_flag=True, help="Run stored unknowns again, even at the same limits.")
@shared.limit("--timeout", "S", "Seconds for each job.")
@shared.limit(
    "--max-memory",
    "MB",
    "Megabytes for each job; by default, a worker's share of 80% of the memory.",
)
@shared.jobs
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, which you trust.")
@_axis("--sessions", type=bound, metavar="N|unbounded")
@_axis("--semantics", type=click.Choice(SEMANTICS))
@_axis("--as", "kinds", type=click.Choice(KINDS), metavar="KIND")
@shared.libraries
@shared.certify
@click.option("--smt", type=click.Choice(SOLVERS), help="The solver for psi instances.")
@click.option("--check", is_flag=True, help="Compare the verdicts with `expect:` comments.")
@shared.as_json
@click.option("--csv", metavar="FILE", help="Write the results as CSV.")
@click.option("--junit", metavar="FILE", help="Write them as JUnit XML.")
@click.option("--html", metavar="FILE", help="Write them as one HTML page.")
def batch(
    paths: tuple[str, ...],
    store: str | None,
    retry: bool,
    jobs: int,
    scheduler: str | None,
    as_json: bool,
    csv: str | None,
    junit: str | None,
    html: str | None,
    **asked: Any,
) -> None:
    """Run many models under many theories and bounds, and remember the results.

    A PATH is a model, a folder of them, or a .toml manifest. Options win over a manifest's keys.
    """
    if "" in (store, scheduler, csv, junit, html):
        raise click.UsageError("an option was given an empty value")
    writers = [(csv, write_csv), (junit, write_junit), (html, _write_html)]
    reports = [(file, writer) for file, writer in writers if file is not None]
    gc.set_threshold(_OBJECTS_PER_COLLECTION)  # rare collections suit a search, and this is none
    with contextlib.ExitStack() as stack:
        command = _Command(stack, paths, asked)
        files = {"--csv": csv, "--junit": junit, "--html": html}
        check_outputs(files, command.inputs(), {"--store": store})
        command.run(store, retry, jobs, scheduler, keep_sources=html is not None)
        command.report(as_json, reports)
    sys.exit(worst(command.statuses))


class _Command:
    def __init__(
        self, stack: contextlib.ExitStack, paths: Sequence[str], asked: dict[str, Any]
    ) -> None:
        self.statuses: set[Status] = set()
        self._print = Printer()
        self._ledger = stack.enter_context(contextlib.closing(Ledger()))
        self._errors: list[Diagnostic] = []
        self._warnings: list[Diagnostic] = []
        self._summary = ""
        given: dict[str, Any] = {
            key: tuple(dict.fromkeys(value)) if isinstance(value, tuple) else value
            for key, value in asked.items()
            if value
        }
        self._runs = [replace(run, **given) for path in paths for run in self._read(path)]
        self._paths = paths

    def _read(self, path: str) -> list[Run]:
        try:
            if path.lower().endswith(".toml") and not os.path.isdir(path):
                return read_manifest(path)
            if models := models_at(path):
                return [Run(tuple(models))]
            raise ModelError(Diagnostic(path, 1, 1, NO_MODELS))
        except ModelError as error:
            self._errors.append(error.diagnostic)
            self._print.diagnostic(error.diagnostic)  # now, not in the morning
            return []

    def inputs(self) -> Iterator[str]:
        yield from self._paths
        for run in self._runs:
            theories = [theory_path(swap.by) for family in run.theories for swap in family]
            yield from files_read([*run.models, *filter(None, theories)], run.libraries)

    def run(
        self, path: str | None, retry: bool, jobs: int, scheduler: str | None, keep_sources: bool
    ) -> None:
        coordinator, stop = None, None
        try:
            with contextlib.ExitStack() as stack:
                store = stack.enter_context(contextlib.closing(Store(path)))
                dispatcher, megabytes = self._workers(stack, jobs, scheduler)
                runs = [replace(run, max_memory=run.max_memory or megabytes) for run in self._runs]
                coordinator = Coordinator(runs, store, self._ledger, retry, keep_sources)
                progress = BatchProgress(self._print.err, coordinator, dispatcher, path is not None)
                coordinator.run(dispatcher, stack.enter_context(contextlib.closing(progress)).show)
        except KeyboardInterrupt:
            self.statuses.add(Status.INTERRUPTED)
            stop = "interrupted"
        except (StoreError, ClusterError) as error:
            stop = str(error)
        if coordinator is not None:
            self._gather(coordinator)
        if stop is not None:
            # In every report, so that none can be taken for that of a whole run.
            total = sum(run.size for run in self._runs)
            done = f"{coordinator.finished if coordinator else 0} of {count(total, 'case')}"
            self._errors.append(Diagnostic(self._paths[0], 1, 1, f"stopped after {done}: {stop}"))
            self._print.remark(f"symbis: {stop}")

    def _workers(
        self, stack: contextlib.ExitStack, jobs: int, scheduler: str | None
    ) -> tuple[Dispatcher, float]:
        """Also gives the memory for a job that has no limit of its own."""
        here = max(1, most_of_memory() // jobs)
        if scheduler is None:
            pool = stack.enter_context(contextlib.closing(Pool(jobs)))
            return Dispatcher(pool, shared_memory=True), here
        try:
            from symbis.batch.cluster import Cluster
        except ImportError:
            raise ClusterError(
                "--scheduler needs Dask; `pip install distributed` adds it"
            ) from None
        cluster = stack.enter_context(contextlib.closing(Cluster(scheduler)))
        if not cluster.size:
            self._print.remark("waiting for a worker to join the cluster")
        while not cluster.size:
            cluster.wait(SECONDS_PER_POLL)
        there = cluster.megabytes_per_thread()
        megabytes = here if there is None else int(there * SHARE_OF_MEMORY)
        return Dispatcher(cluster, shared_memory=False), megabytes

    def _gather(self, coordinator: Coordinator) -> None:
        for severity, found, kept in (
            ("warning", coordinator.warnings, self._warnings),
            ("error", coordinator.errors, self._errors),
        ):
            for diagnostic in sorted(found, key=lambda d: (d.file, d.line, d.column, d.message)):
                kept.append(diagnostic)
                self._print.diagnostic(diagnostic, severity)
        for crash in coordinator.crashes.values():
            self.statuses.add(Status.INTERNAL_ERROR)
            self._print.crash(crash.details)
        if coordinator.verdicts:
            self._summary = tally(coordinator, len(self._errors))

    def report(self, as_json: bool, reports: Sequence[tuple[str, Writer]]) -> None:
        rows, surprises = self._ledger, 0
        for file, write in reports:  # first, since a pipe on standard output may close early
            try:
                with report_file(file) as stream:
                    write(stream, rows, self._errors)
            except OSError as error:
                self.statuses.add(Status.BAD_INPUT)
                self._print.remark(f"symbis: cannot write {file}: {error.strerror}")
        if self._errors:
            self.statuses.add(Status.BAD_INPUT)
        for row in rows:
            if not row.is_success:
                surprises += row.check
                self.statuses.add(unwanted(row.result.verdict))
        if as_json:
            write_json(sys.stdout, rows, self._errors, self._warnings)
        elif self._summary:
            for line in table_lines(rows):
                click.echo(line)
            checked = f"; {surprises} not as expected" if any(r.check for r in self._runs) else ""
            click.secho(f"\n{self._summary}{checked}", bold=True)


def _write_html(stream: TextIO, rows: Iterable[Row], errors: Sequence[Diagnostic]) -> None:
    from symbis.report.html.page import html_page  # slow to import, and seldom needed

    stream.write(html_page(rows, errors))
