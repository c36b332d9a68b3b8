"""Takes each case from its files to its rows, by way of the store or of a worker.

Cases are taken up only as workers come free, so memory does not grow with their number.
"""

import hashlib
import json
import math
import os
import re
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from symbis.batch.dispatch import Dispatcher, Running
from symbis.batch.jobs import Decide, Outline, Question, Read
from symbis.batch.ledger import Ledger
from symbis.batch.plan import Case, Run
from symbis.batch.product import fingerprint
from symbis.batch.snapshot import Snapshot, take_snapshot
from symbis.batch.store import Standing, Store, Stored
from symbis.options import UNBOUNDED, Options
from symbis.report.rows import Row
from symbis.results import Result
from symbis.run.calculi import REDUCTIONS
from symbis.run.pool import INTERRUPTED, SECONDS_PER_POLL, Lost, Outcome
from symbis.run.worker import Crash
from symbis.support.limits import Limits
from symbis.support.records import NamedTuple, dataclass, replace
from symbis.syntax.diagnostics import Diagnostic, ModelError
from symbis.syntax.imports import theory_path
from symbis.syntax.source import read_source

# What a search says when a machine failed it, and not a limit.
_AT_A_LIMIT = re.compile("timeout|memory|the work was stopped")
_MISHAP = re.compile("process died|the system has no more|shared out different searches")


@dataclass
class _Open:
    """A case that has been taken up."""

    case: Case
    run: int
    number: int
    snapshot: Snapshot
    key: str
    unanswered: int = 0
    unsaved: Outline | None = None

    @property
    def limits(self) -> Limits:
        limits = self.case.options.timeout, self.case.options.max_memory
        return Limits(*[None if n == math.inf else n for n in limits])  # JSON has no infinity

    def label(self, what: str) -> str:
        setting = "".join(f", {axis} {item}" for axis, item in self.case.setting)
        return f"{what} {self.case.file}{setting}"


class _Job(NamedTuple):
    of: _Open
    questions: list[Question]


class Coordinator:
    """`retry` runs each query again that ended at a limit, whatever the limit was."""

    def __init__(
        self, runs: Sequence[Run], store: Store, ledger: Ledger, retry: bool, keep_sources: bool
    ) -> None:
        self.cases = sum(run.size for run in runs)
        self.finished = 0
        self.verdicts: Counter[str] = Counter()
        self.stored = 0
        self.errors: dict[Diagnostic, None] = {}  # a set that keeps its order
        self.warnings: dict[Diagnostic, None] = {}
        self.crashes: dict[str, Crash] = {}  # one for each summary
        self._store, self._ledger = store, ledger
        self._retry, self._keep_sources = retry, keep_sources
        self._waiting = _numbered(runs)
        self._taken = self._reading = 0
        self._ready: deque[_Job] = deque()

    def run(self, dispatcher: Dispatcher, on_poll: Callable[[], None]) -> None:
        try:
            while self.finished < self.cases:
                has_more = self._fill(dispatcher)
                dispatcher.wait(0 if has_more or self.finished == self.cases else SECONDS_PER_POLL)
                on_poll()
        except KeyboardInterrupt:
            dispatcher.interrupt()
            raise

    def _fill(self, dispatcher: Dispatcher) -> bool:
        """True if it broke off, so that a long stretch of stored results holds up no limit."""
        deadline = time.monotonic() + SECONDS_PER_POLL
        while dispatcher.free > 0:
            if time.monotonic() > deadline:
                return True
            # The last jobs wait until all are known, since they may get several workers each.
            all_known = self._taken == self.cases and not self._reading
            if self._ready and (all_known or len(self._ready) >= dispatcher.free):
                jobs = len(self._ready) + len(dispatcher.running)
                cores = max(1, dispatcher.size // jobs) if all_known else 1
                self._start(self._ready.popleft(), dispatcher, cores)
            elif self._taken < self.cases:
                self._take(*next(self._waiting), dispatcher)
            else:
                if all_known:
                    dispatcher.recall()
                break
        return False

    def _take(self, run: int, case: Case, dispatcher: Dispatcher) -> None:
        self._taken += 1
        try:
            snapshot = take_snapshot(read_source(case.file), case.libraries, case.theories)
        except ModelError as error:
            self._refuse(case, error.diagnostic)
            return
        taken = _Open(case, run, self._taken, snapshot, key_of(snapshot, case.options))
        outline = self._store.outline(taken.key, snapshot.names)
        if outline is not None:
            self._plan(taken, outline)
            return
        self._reading += 1
        job = Running(taken.label("reading"), partial(self._was_read, taken))
        dispatcher.start(job, Read(snapshot, case.options), taken.limits)

    def _was_read(self, taken: _Open, outcome: Outcome) -> None:
        self._reading -= 1
        if isinstance(outcome, Lost):
            self._note_crash(outcome)
            message = f"the model could not be read: {outcome.reason}"
            self._refuse(taken.case, Diagnostic(taken.case.file, 1, 1, message))
        elif isinstance(outcome.value, Diagnostic):
            self._refuse(taken.case, outcome.value)
        else:
            taken.unsaved = outcome.value
            self._plan(taken, outcome.value)

    def _refuse(self, case: Case, error: Diagnostic) -> None:
        if theory := dict(case.setting).get("theory"):
            error = replace(error, message=f"{error.message} (theory {theory})")
        self.errors[error] = None
        self.finished += 1

    def _plan(self, taken: _Open, outline: Outline) -> None:
        case, source, names = taken.case, taken.snapshot.source, taken.snapshot.names
        imported = {_real_path(names[number]) for number in outline.imported if case.swaps}
        for swap in case.swaps:
            if _real_path(theory_path(swap.by) or "") not in imported:
                # Its verdicts would be filed under a theory that played no part in them.
                message = f"the model does not import {' or '.join(swap.replaced)}"
                self.errors[source.diagnostic(1, 1, f"{message}, so no theory can stand in")] = None
                self.finished += 1
                return
        doubts = dict.fromkeys(outline.doubts if case.check else ())
        self.errors |= doubts
        if case.check and not doubts and not any(question.expect for question in outline.questions):
            message = "a check needs an `expect: holds` or `expect: fails` comment, and finds none"
            self.errors[source.diagnostic(outline.questions[0].line, 1, message)] = None
        self.warnings |= dict.fromkeys(w for w in outline.warnings if w not in doubts)
        taken.unanswered = len(outline.questions)
        groups: dict[int, list[Question]] = {}
        for question in self._not_stored(taken, outline.questions):
            groups.setdefault(question.group, []).append(question)
        self._ready += [_Job(taken, questions) for questions in groups.values()]

    def _not_stored(self, taken: _Open, questions: Sequence[Question]) -> list[Question]:
        """Enters the others."""
        left, names = [], taken.snapshot.names
        for question in questions:
            found = self._store.result(taken.key, question.posed.query, names)
            is_due = self._retry and found and found.standing < Standing.HOLDS
            if found is None or is_due or not found.answers(taken.limits):
                left.append(question)
            else:
                self._enter(taken, question, found.result, stored=True)
        return left

    def _start(self, job: _Job, dispatcher: Dispatcher, cores: int) -> None:
        taken = job.of
        questions = self._not_stored(taken, job.questions)  # another run may have done them since
        if questions:
            numbers = tuple(question.posed.query for question in questions)
            label = taken.label(f"query {numbers[0]} of")
            running = Running(label, partial(self._was_decided, _Job(taken, questions)))
            work = Decide(taken.snapshot, numbers, taken.case.options)
            dispatcher.share(running, work, taken.limits, cores)

    def _was_decided(self, job: _Job, outcome: Outcome) -> None:
        taken, questions = job
        if isinstance(outcome, Lost):
            self._note_crash(outcome)
            results = [outcome.result(question.posed) for question in questions]
            results = [result for result in results if result.reason != INTERRUPTED]
        else:
            results = list(outcome.value)
        by_number = {question.posed.query: question for question in questions}
        records = [Stored(r, _standing(r, outcome, taken.case), taken.limits) for r in results]
        try:
            setting = dict(taken.case.setting)
            self._store.add(taken.key, taken.snapshot.names, setting, records, taken.unsaved)
            taken.unsaved = None
        finally:  # a full disk ends the run, but this result can still be reported
            for result in results:
                self._enter(taken, by_number[result.query], result, stored=False)

    def _note_crash(self, lost: Lost) -> None:
        if lost.crash is not None:
            self.crashes.setdefault(lost.crash.summary, lost.crash)

    def _enter(self, taken: _Open, question: Question, result: Result, stored: bool) -> None:
        case, options = taken.case, taken.case.options
        sources = taken.snapshot.sources if self._keep_sources else []
        row = Row(
            result,
            question.title,
            question.line,
            {source.file if n else None: source.text for n, source in enumerate(sources)},
            question.replicates,
            case.setting,
            {
                "semantics": options.semantics,
                "sessions": UNBOUNDED if options.unbounded else options.sessions,
                "kind": options.kind,
                "smt": options.smt,
                "libraries": [library.file for library in taken.snapshot.libraries],
                "theories": dict(case.theories),
            },
            case.check,
            question.expect,
            stored,
        )
        self._ledger.add(taken.run, case.rank, taken.number, row)
        self.verdicts[result.verdict] += 1
        self.stored += stored
        taken.unanswered -= 1
        self.finished += not taken.unanswered


def key_of(snapshot: Snapshot, options: Options) -> str:
    """Every option counts, save those that only say how much may be spent."""
    reductions = frozenset(REDUCTIONS) if options.reductions is None else options.reductions
    asked = vars(replace(options, timeout=None, max_memory=None, jobs=1, reductions=reductions))
    for later in (
        "unbounded",
        "certify",
        "recall",
    ):  # a key does not depend on options that came later
        if not asked[later]:
            del asked[later]
    parts = json.dumps([fingerprint(), snapshot.digest(), asked], sort_keys=True, default=sorted)
    return hashlib.sha256(parts.encode()).hexdigest()


def _numbered(runs: Sequence[Run]) -> Iterator[tuple[int, Case]]:
    return ((number, case) for number, run in enumerate(runs) for case in run.cases())


def _real_path(name: str) -> str:
    in_library = name.startswith("<") and name.endswith(">") and theory_path(name[1:-1])
    return os.path.realpath(in_library or name)


def _standing(result: Result, outcome: Outcome, case: Case) -> Standing:
    died = isinstance(outcome, Lost) and not outcome.at_limit
    if result.verdict == "unknown":
        return Standing.LOST if died or _MISHAP.search(result.reason or "") else Standing.OPEN
    if result.verdict == "fails":
        return Standing.FAILS
    if _AT_A_LIMIT.match(result.uncertified or ""):
        return Standing.CUT_SHORT
    if died and result.sessions is not None:  # it might have got further
        return Standing.LOST
    # With no bound given, a search that runs out of time answers for the last bound that it met.
    gave_up = case.options.sessions is None and result.sessions is not None and result.note
    return Standing.CUT_SHORT if gave_up else Standing.HOLDS
