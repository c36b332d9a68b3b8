"""Unfolds a goal by Horn clauses into rewrite rules, as far as that ends."""

from collections import deque
from collections.abc import Container, Iterator

from symbis.support.records import NamedTuple
from symbis.terms.convergence import distinct_names
from symbis.terms.expression import (
    Application,
    Expression,
    Identifier,
    Signature,
    Symbol,
    parts,
    symbols,
)
from symbis.terms.substitution import Substitution
from symbis.terms.term import NO_VARIABLES, Form, Term, Variable, variables_in_order
from symbis.terms.theory import Theory, to_expression
from symbis.terms.unification import match, unify

_MOST_STEPS = 300  # of resolution
_MOST_BRANCHINGS = 8  # for a goal whose unfolding does not end
_MOST_RULES = 400


class HornClause(NamedTuple):
    conclusion: Application
    hypotheses: tuple[Application, ...] = ()
    unlike: tuple[tuple[Expression, Expression], ...] = ()


class Case(NamedTuple):
    """For inputs that match `left`. Without `outputs` it is not known whether the goal holds."""

    left: tuple[Expression, ...]
    holds: bool
    outputs: tuple[Expression, ...] | None = ()


class _Branch(NamedTuple):
    inputs: Form
    outputs: Form
    goals: Form
    unlike: Form  # the two sides of each disequality in turn

    def under(self, substitution: Substitution) -> "_Branch":
        return _Branch(*[substitution.apply_all(terms) for terms in self])


class Unfolding:
    """Of `goal`, whose variables are `inputs` and `outputs`.

    Unification is syntactic, so a fact is not unfolded where an `opaque` symbol could meet it.
    """

    def __init__(
        self,
        clauses: list[HornClause],
        opaque: Container[Symbol],
        goal: Application,
        inputs: list[Identifier],
        outputs: list[Identifier],
    ) -> None:
        self._theory = Theory(Signature((), ()))
        self._names: dict[Identifier, Term] = {}
        self._clauses = clauses
        self._opaque = opaque
        self._unread = {
            clause.conclusion.symbol
            for clause in clauses
            for symbol in symbols([clause.conclusion, *[s for p in clause.unlike for s in p]])
            if symbol in opaque
        }
        *ends, fact = self._fresh([*inputs, *outputs, goal])
        self._start = _Branch(tuple(ends[: len(inputs)]), tuple(ends[len(inputs) :]), (fact,), ())
        self._branches, has_ended = self._resolved(
            _MOST_BRANCHINGS + len(parts([goal])) + len(clauses)
        )
        if not has_ended:
            self._branches, _ = self._resolved(_MOST_BRANCHINGS)
        self._branches = [self._apart(b) for b in sorted(self._branches, key=_is_open)]

    def test(self) -> list[Case]:
        """Whether the goal holds. The first case that matches counts."""
        return self._cases(self._branches)

    def solutions(self) -> list[list[Case]]:
        """Each way for it to hold, as the cases of that way alone."""
        return [self._cases([branch]) for branch in self._branches]

    def _fresh(self, expressions: list[Expression]) -> list[Term]:
        own = {p: self._variable(p.name) for p in parts(expressions) if isinstance(p, Identifier)}
        return [self._theory.term(expression, own.__getitem__) for expression in expressions]

    def _variable(self, name: str) -> Term:
        variable = self._theory.pattern_variables[len(self._names)]
        self._names[Identifier(name)] = variable
        return variable

    def _apart(self, branch: _Branch) -> _Branch:
        old = variables_in_order([term for terms in branch for term in terms])
        return branch.under(Substitution({variable: self._variable("x") for variable in old}))

    def _resolved(self, branchings: int) -> tuple[list[_Branch], bool]:
        """Breadth first. Every proof of an instance goes through one of the branches."""
        done, todo = [], deque([self._start])
        for _ in range(_MOST_STEPS):
            if not todo or branchings <= 0:
                break
            branch = todo.popleft()
            ways = [[*self._steps(branch, i)] for i, g in enumerate(branch.goals) if self._reads(g)]
            if ways:
                fewest = min(ways, key=len)
                todo += fewest
                branchings -= len(fewest) > 1
            else:
                done.append(branch)
        return [*done, *todo], not todo

    def _reads(self, goal: Term) -> bool:
        todo, seen = [goal], {goal}
        while todo:
            term = todo.pop()
            if not isinstance(term, Variable) and term.head.symbol in self._opaque:
                return False
            todo += [arg for arg in term.args if arg not in seen]
            seen.update(term.args)
        return goal.head.symbol not in self._unread

    def _steps(self, branch: _Branch, at: int) -> Iterator[_Branch]:
        goal, others = branch.goals[at], branch.goals[:at] + branch.goals[at + 1 :]
        for clause in [c for c in self._clauses if c.conclusion.symbol == goal.head.symbol]:
            conclusion, *rest = self._fresh(_terms(clause))
            if (unifier := unify((conclusion,), (goal,))) is not None:
                goals, unlike = rest[: len(clause.hypotheses)], rest[len(clause.hypotheses) :]
                after = branch._replace(goals=(*others, *goals), unlike=(*branch.unlike, *unlike))
                after = after.under(Substitution(unifier))
                if all(left is not right for left, right in _pairs(after.unlike)):
                    yield after

    def _cases(self, branches: list[_Branch]) -> list[Case]:
        found: list[Case] = []
        if not self._decide(self._start.inputs, branches, found):
            found.append(self._case(self._start.inputs, True, None))
        return found

    def _decide(self, inputs: Form, branches: list[_Branch], found: list[Case]) -> bool:
        """Adds cases that cover the instances of `inputs`, unless those are too many."""
        for i, branch in enumerate(branches):
            if len(found) > _MOST_RULES:
                return False
            if (unifier := unify(branch.inputs, inputs)) is None:
                continue
            is_open, met = _is_open(branch), branch.under(Substitution(unifier))
            for left, right in [] if is_open else _pairs(met.unlike):
                if (equal := unify((left,), (right,))) is not None:
                    narrower = Substitution(equal).apply_all(met.inputs)
                    if not self._decide(narrower, branches[i + 1 :], found):
                        return False
            found.append(self._case(met.inputs, True, None if is_open else met.outputs))
            if match(met.inputs, inputs) is not None:
                return True
        found.append(self._case(inputs, False, ()))
        return True

    def _case(self, inputs: Form, holds: bool, outputs: Form | None) -> Case:
        written = distinct_names(self._names, *inputs)
        left = tuple([to_expression(term, written) for term in inputs])
        if outputs is None:
            return Case(left, holds, None)
        return Case(left, holds, tuple([to_expression(term, written) for term in outputs]))


def _terms(clause: HornClause) -> list[Expression]:
    return [clause.conclusion, *clause.hypotheses, *[s for pair in clause.unlike for s in pair]]


def _pairs(terms: Form) -> list[tuple[Term, Term]]:
    return list(zip(terms[::2], terms[1::2], strict=True))


def _is_open(branch: _Branch) -> bool:
    """Whether it has goals left, or depends on a value that the inputs do not fix."""
    fixed = NO_VARIABLES.union(*[term.variables for term in branch.inputs])
    return bool(branch.goals) or any(t.variables - fixed for t in branch.outputs + branch.unlike)
