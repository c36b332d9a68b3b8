"""One run of `symbis verify`: loads the files, prints what comes, and knows the exit status."""

import contextlib
import sys
import time
from collections import Counter

from symbis.cli.printer import Printer
from symbis.cli.status import Status, unwanted, worst
from symbis.cli.streams import SECONDS_PER_LOG_LINE, output_failure, report_file
from symbis.options import Options
from symbis.results import Result
from symbis.run.calculi import read_model, replicates, together
from symbis.run.folders import NO_MODELS, models_at
from symbis.run.pool import INTERRUPTED, Activity, Finished, Pool, Task, finished, run_tasks
from symbis.run.query import unknown
from symbis.support.limits import most_of_memory
from symbis.support.records import NamedTuple, replace
from symbis.syntax.diagnostics import Diagnostic, ModelError
from symbis.syntax.model import Model, Query
from symbis.syntax.source import read_source, with_default_library


class Request(NamedTuple):
    """What the command line asks for."""

    paths: tuple[str, ...]
    options: Options
    jobs: int
    as_json: bool = False
    check: bool = False
    parse_only: bool = False
    libraries: tuple[str, ...] = ()
    settings: tuple[tuple[str, str], ...] = ()
    html: str | None = None


class Session:
    def __init__(self, request: Request) -> None:
        self._paths, self._options, self._jobs = request.paths, request.options, request.jobs
        self._as_json, self._html, self._check = request.as_json, request.html, request.check
        self._libraries, self._settings = request.libraries, request.settings
        self._parse_only = request.parse_only
        self._print = Printer()
        self._on_terminal = sys.stderr.isatty()
        self._logged = time.monotonic()
        self._tasks: list[Task] = []
        self._queries: list[tuple[Model, Query]] = []
        self._offsets: list[int] = []  # of each task's model among `_queries`
        self._results: dict[int, Result] = {}
        self._reported = 0
        self._errors: list[Diagnostic] = []
        self._warnings: list[Diagnostic] = []
        self._statuses: set[Status] = set()

    def _show(self, activities: list[Activity]) -> None:
        if self._on_terminal:
            self._print.progress(activities)
        elif activities and time.monotonic() > self._logged + SECONDS_PER_LOG_LINE:
            self._logged = time.monotonic()
            self._print.log(len(self._results), len(self._queries), activities)

    def run(self) -> Status:
        try:
            files = [file for path in self._paths for file in self._files(path)]
            if self._libraries and not any(file.lower().endswith(".pv") for file in files):
                message = "--lib is for .pv models, and there is none; the others use `import`"
                self._error(Diagnostic(self._libraries[0], 1, 1, message))
            if self._settings and files and not any(f.lower().endswith(".pv") for f in files):
                self._error(
                    Diagnostic(files[0], 1, 1, "--set is for .pv models, and there is none")
                )
            for file in files:
                self._load(file)
            self._verify()
        except KeyboardInterrupt:
            self._statuses.add(Status.INTERRUPTED)
        finally:
            self._show([])
        for position, asked in enumerate(self._queries):
            self._results.setdefault(position, unknown(*asked, self._options, INTERRUPTED))
        self._report_ready(skipping=INTERRUPTED)
        results = [self._results[position] for position in range(len(self._queries))]
        if self._html is not None:  # first, since a pipe on standard output may close early
            self._write_page(self._html, results)
        if self._as_json:
            from symbis.report.json_document import json_document  # text does without

            print(json_document(results, self._errors, self._warnings))
        elif results and len(results) + len(self._errors) > 1:
            self._print.summary(Counter([r.verdict for r in results]), len(self._errors))
            if self._check and not self._statuses:
                print("all as expected")  # else "3 fail" reads as bad news
        if Status.INTERRUPTED in self._statuses:
            self._print.remark("interrupted")
        return worst(self._statuses)

    def _write_page(self, file: str, results: list[Result]) -> None:
        from symbis.report.html.page import html_page  # slow to import, and seldom needed
        from symbis.report.rows import row_of

        pairs = zip(self._queries, results, strict=True)
        entries = [row_of(*asked, result, replicates(*asked)) for asked, result in pairs]
        try:
            with report_file(file) as stream:
                stream.write(html_page(entries, self._errors))
        except OSError as error:
            self._statuses.add(Status.BAD_INPUT)
            self._print.remark(f"symbis: cannot write {file!r}: {error.strerror}")

    def _files(self, path: str) -> list[str]:
        files = models_at(path)
        if not files:
            self._error(Diagnostic(path, 1, 1, NO_MODELS))
        elif files == [path] and path.lower().endswith(".toml"):
            self._error(Diagnostic(path, 1, 1, "this is a manifest; run it with `symbis batch`"))
            return []
        return files

    def _load(self, file: str) -> None:
        try:
            libraries = with_default_library(file, self._libraries)
            source = replace(read_source(file), libraries=libraries, settings=self._settings)
            model = read_model(source, needs_query=not self._parse_only)
        except ModelError as error:
            self._error(error.diagnostic)
            return
        doubts = dict.fromkeys(model._doubts if self._check else ())
        for doubt in doubts:
            self._error(doubt)
        expects = any(query.expect for query in model.queries)
        if self._check and model.queries and not (doubts or expects):
            message = "--check needs an `expect: holds` or `expect: fails` comment, and finds none"
            self._error(model._source.diagnostic(model.queries[0].line, 1, message))
        for warning in [warning for warning in model.warnings if warning not in doubts]:
            self._warnings.append(warning)
            self._print.diagnostic(warning, "warning")
        if self._parse_only:
            return
        for group in together(model):
            self._tasks.append(Task(model, tuple(group)))
            self._offsets.append(len(self._queries))
        self._queries += [(model, query) for query in model.queries]

    def _error(self, diagnostic: Diagnostic) -> None:
        self._errors.append(diagnostic)
        self._statuses.add(Status.BAD_INPUT)
        self._print.diagnostic(diagnostic)

    def _verify(self) -> None:
        shared = None if self._options.max_memory else most_of_memory()
        options = replace(self._options, max_memory=self._options.max_memory or shared)
        models = [task.model for task in self._tasks]
        with contextlib.closing(Pool(self._jobs, shared, models)) as pool:
            try:
                for done in run_tasks(self._tasks, options, pool, self._show):
                    self._keep(done)
                    self._report_ready()
                    if output_failure() and self._html is None:  # nobody would see the rest
                        break
            finally:
                for position, lost in pool.interrupt():
                    self._keep(finished(self._tasks, options, position, lost))

    def _keep(self, done: Finished) -> None:
        self._results |= {self._offsets[done.position] + r.query - 1: r for r in done.results}
        self._show([])
        if done.crash is not None:
            self._statuses.add(Status.INTERNAL_ERROR)
            self._print.crash(done.crash.details)

    def _report_ready(self, skipping: str | None = None) -> None:
        """Results print in source order, whichever worker finishes first."""
        while self._reported in self._results:
            asked, result = self._queries[self._reported], self._results[self._reported]
            self._reported += 1
            if skipping is None or result.reason != skipping:
                self._report(*asked, result)

    def _report(self, model: Model, query: Query, result: Result) -> None:
        wanted = query.expect if self._check else "holds"
        if not self._as_json:
            expected = self._check and result.verdict == wanted
            self._print.result(model, query, result, evidence=not expected)
        if wanted not in (None, result.verdict):
            self._statuses.add(unwanted(result.verdict))
        # A file with no comment at all has had its error.
        if self._check and result.verdict != wanted and any(q.expect for q in model.queries):
            note = f"expected {wanted}, got {result.verdict}" if wanted else "no `expect:` to check"
            self._print.remark(f"{model.file}:{query.line}: {note}", "bold red")
