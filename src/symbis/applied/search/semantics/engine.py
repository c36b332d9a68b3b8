"""The parts that a search over one problem is made of, wired together."""

from collections.abc import Callable, Collection, Iterator
from typing import Protocol, Self, TypeVar

from symbis.applied.language.problem import Problem, Side
from symbis.applied.language.reductions import ALL_REDUCTIONS, Reduction
from symbis.applied.search.semantics.compiler import Compiler
from symbis.applied.search.semantics.threads import Runner
from symbis.applied.search.semantics.transitions import State, Transitions
from symbis.attacker.case import Case, Instances
from symbis.attacker.frame import Frame, Misses
from symbis.attacker.region import Region, Splitter, UnstableSplitter
from symbis.attacker.saturation import Saturator
from symbis.attacker.solver import Solver
from symbis.smt.prover import Prover
from symbis.support.budget import Budget, Undecided
from symbis.support.recall import Recall
from symbis.support.team import Portion
from symbis.terms.term import Variable
from symbis.terms.theory import Pool, Theory


class Refinable(Protocol):
    """Whatever a search keeps that mentions the attacker's inputs."""

    def refined(self, engine: "Engine", case: Case) -> Self: ...

    def frames(self) -> Collection[Frame]: ...


N = TypeVar("N", bound=Refinable)
T = TypeVar("T")


class Engine:
    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        reductions: frozenset[Reduction] = ALL_REDUCTIONS,
        dump_smt: str | None = None,
        jobs: int = 1,
        portion: Portion | None = None,
    ) -> None:
        fuse = Reduction.FUSION in reductions
        self.problem = problem
        self.budget = budget
        self.dump_smt = dump_smt
        self.jobs = jobs  # the cores that a search may use
        self.portion = portion  # this machine's share of a search, until one takes it
        self.recall: Recall | None = None  # for the same search
        self.reductions = reductions
        self.theory = Theory(problem.signature)
        self.prover = Prover(self.theory.constructors, budget, dump_smt)
        self.instances = Instances(self.theory)
        self.solver = Solver(self.theory, self.prover, self.instances, budget)
        splitter = Splitter if self.theory.stable else UnstableSplitter
        self.splitter = splitter(self.solver, self.instances, self.prover)
        self.runner = Runner(self.theory, budget, fuse, problem.patience)
        self.transitions = Transitions(
            self.runner,
            problem,
            budget,
            renaming=Reduction.RENAMING in reductions,
        )
        # Input variables, by date and then a path that starts with the number of the input.
        self.inputs: Pool[tuple[int, ...], Variable] = Pool(lambda key: Variable(key[0], key[1:]))
        self.free_names = {n: self.inputs[0, -1, i] for i, n in enumerate(problem.substitutable)}
        self.empty_frame = Frame(Saturator(self.theory, budget, fuse))
        compiler = Compiler(problem, self.theory, self.free_names, budget)
        self.initial = {
            side: State(self.empty_frame, 0, (compiler.thread(problem.process(side)),))
            for side in Side
        }

    def refine(self, state: State, case: Case) -> State:
        """`state`, had the attacker's inputs been those of `case`."""
        frame, published, threads = state
        values = self.instances.values(case, frame)
        return State(self.instances.frame(case, frame), published, values.apply_all(threads))

    def split(
        self, start: N, region: Region, step: Callable[[N, Misses], T]
    ) -> Iterator[tuple[N, Region, T]]:
        """Take `step` on the generic instance, and again on each case of its near misses."""
        todo: list[tuple[N, Region, Case | None]] = [(start, region, None)]
        while todo:
            node, region, case = todo.pop()
            if case is not None:
                node = node.refined(self, case)
            misses: Misses = {}
            result = step(node, misses)
            if misses:
                frames = () if self.theory.stable else node.frames()
                region, cases = self.splitter.split(region, misses, frames)
                todo += [(node, part, case) for case, part in reversed(cases)]
            yield node, region, result

    @property
    def incomplete(self) -> str | None:
        """Why the attacker may know or do more than the searches so far allowed for, if it may."""
        return self.empty_frame.saturator.incomplete or self.runner.primitives.incomplete

    def check_complete(self) -> None:
        """Call before answering `holds`."""
        if self.incomplete is not None:
            raise Undecided(self.incomplete)
