"""Evaluates terms on every instance at once, as a list of paths with their conditions."""

from symbis.applied.search.horn.arithmetic import Arithmetic
from symbis.applied.search.horn.clauses import BLOCKING, Clause, Vocabulary
from symbis.applied.search.horn.functions import LOCAL, Functions, wild
from symbis.applied.search.horn.nodes import Bindings, Node, Row, variables_of
from symbis.applied.search.horn.unification import Substitution, replacing, unifiers
from symbis.applied.search.semantics.code import Slot
from symbis.terms.expression import AT_LEAST, CAUGHT, FAILED, FALSE, OPEN, SETTLED, TRUE, Role
from symbis.terms.term import Function, Term


class Path:
    """The runs that get to one point. A term beside a path means what `read` makes of it."""

    def __init__(
        self,
        words: Vocabulary,
        hypotheses: Row = (),
        notes: Row = (),
        constraints: Row = (),
        substitution: Substitution | None = None,
    ) -> None:
        self.hypotheses = hypotheses
        self.notes = notes
        self.constraints = constraints
        self.substitution = substitution or Substitution({})
        self._words = words

    def assuming(self, facts: Row, notes: Row = ()) -> "Path":
        hypotheses, notes = self.hypotheses + facts, self.notes + notes
        return Path(self._words, hypotheses, notes, self.constraints, self.substitution)

    def read(self, terms: Row) -> Row:
        return self.substitution.apply_all(terms)

    def narrowed(self, bindings: Bindings) -> list["Path"]:
        if not bindings:
            return [self]
        substitution = Substitution({**self.substitution.bindings, **bindings})
        constraints = self._words.disequalities.under(self.constraints, substitution)
        if constraints is None:
            return []
        return [Path(self._words, self.hypotheses, self.notes, constraints, substitution)]

    def equal(self, left: Row, right: Row) -> list["Path"]:
        found = unifiers(self.read(left), self.read(right), {}, self._words.fresh)
        return [path for unifier in found for path in self.narrowed(unifier)]

    def unlike(self, patterns: tuple[Row, ...], terms: Row) -> list["Path"]:
        """The path, if any, on which `terms` match none of `patterns`, whose variables are wild."""
        constraints = self.constraints
        for pattern in patterns:
            more = self._words.disequalities.unlike(self.read(terms), self.read(pattern))
            if more is None:
                return []
            constraints += more
        if len(constraints) == len(self.constraints):
            return [self]
        return [Path(self._words, self.hypotheses, self.notes, constraints, self.substitution)]

    def besides(self, parts: list["Path"], terms: Row) -> list["Path"] | None:
        """What is left of this path without `parts`, which narrow the variables of `terms`.

        None if one of them has a condition of its own, whose opposite is no disequality.
        """
        old = tuple(variables_of(self.read(terms)))
        patterns: list[Row] = []
        for part in parts:
            inherited = self._words.disequalities.under(self.constraints, part.substitution) or ()
            if len(part.notes) > len(self.notes) or not set(part.constraints) <= set(inherited):
                return None
            values = part.read(old)
            new = tuple([variable for variable in variables_of(values) if variable not in old])
            patterns.append(replacing(wild(new, self._words)).apply_all(values))
        return self.unlike(tuple(patterns), old)

    def concluding(self, fact: Node) -> Clause:
        compares = any(note.head.kind == BLOCKING for note in self.notes)
        notes = self.notes + self.constraints if compares else self.notes  # to pick numbers by
        clause = Clause(self.hypotheses, self.constraints, fact, notes)
        instance = self._words.instance(clause, self.substitution.bindings)
        assert instance is not None
        return instance


def is_open_value(value: Node | None) -> bool:
    """Of all rules, only those of a predicate test give one outright."""
    return value is not None and value.head.name.startswith(OPEN)


class Evaluator:
    """Each instance of a path lies on one of the paths that a method gives for it.

    A value of None is a failure. Those are left out unless the caller asks for `failures`.
    """

    def __init__(self, functions: Functions, words: Vocabulary) -> None:
        compares = any(symbol != SETTLED for symbol in functions.theory.primitives)
        self.arithmetic = Arithmetic(*functions.numerals(), words) if compares else None
        self.gives = words.head("gives", BLOCKING)  # see postponed.py
        self.tested = words.head("tested")  # the same, as a note
        self._functions = functions
        self._words = words

    def values(
        self, path: Path, terms: tuple[Term, ...], environment: Row, failures: bool
    ) -> list[tuple[Path, Row | None]]:
        failed: list[tuple[Path, Row | None]] = []
        done: list[tuple[Path, Row]] = [(path, ())]
        for term in terms:
            before, done = done, []
            for start, values in before:
                for end, value in self._value(start, term, environment, failures):
                    if value is None:
                        failed.append((end, None))
                    else:
                        done.append((end, (*values, value)))
        results: list[tuple[Path, Row | None]] = [(end, values) for end, values in done]
        return results + failed

    def _value(
        self, path: Path, term: Term, environment: Row, failures: bool
    ) -> list[tuple[Path, Node | None]]:
        if isinstance(term, Slot):
            return [(path, environment[term.index])]
        self._words.budget.tick()
        catches = term.head.symbol.role is Role.CATCH
        results: list[tuple[Path, Node | None]] = []
        for after, args in self.values(path, term.args, environment, failures or catches):
            if catches:
                caught = self._functions.theory.functions[CAUGHT if args else FAILED]
                results.append((after, self._functions.head(caught).of(args or ())))
            elif args is None:
                results.append((after, None))
            else:
                results += self.apply(after, term.head, args, failures)
        return results

    def apply(
        self, path: Path, function: Function, args: Row, failures: bool
    ) -> list[tuple[Path, Node | None]]:
        if function.is_primitive:
            return self._primitive(path, function, path.read(args), failures)
        results = self.rewritten(path, function, args, failures)
        if len(results) > 2 and any(is_open_value(value) for _, value in results):
            call, truths = self._functions.head(function).of(args), self._truths()
            return [
                (path.assuming((self.gives.of((call, b)),), (self.tested.of((call, b)),)), b)
                for b in truths
            ]
        return results

    def _truths(self) -> list[Node]:
        functions = self._functions
        return [functions.head(functions.theory.functions[s]).of() for s in (TRUE, FALSE)]

    def rewritten(
        self, path: Path, function: Function, args: Row, failures: bool
    ) -> list[tuple[Path, Node | None]]:
        head = self._functions.head(function)
        if not function.rules:
            return [(path, head.of(args))]
        results: list[tuple[Path, Node | None]] = []
        rewrites = self._functions.rewrites(function)
        for left, right, variables, _, unless in rewrites:
            for start in path.unlike(unless, args):
                for end, result in self.matches(start, left, args, variables, (right,)):
                    if end is path:
                        return [(path, result[0])]
                    results.append((end, result[0]))
        if function.defined or failures:
            stuck = head.of(args) if function.defined else None
            shapes = tuple([rewrite.shape for rewrite in rewrites])
            results += [(end, stuck) for end in path.unlike(shapes, args)]
        return results

    def _primitive(
        self, path: Path, function: Function, args: Row, failures: bool
    ) -> list[tuple[Path, Node | None]]:
        if function.symbol == SETTLED:
            if not is_open_value(args[0]):
                return [(path, args[0])]
            return [(path.assuming((), args), self._words.fresh.next())]
        numbers = self.arithmetic
        assert numbers is not None
        true, false = self._truths()
        cases: list[tuple[Node, Node | None]]
        if function.symbol == AT_LEAST:
            below = numbers.at_least.of((args[1], numbers.successor.of(args[:1])))
            cases = [(numbers.at_least.of(args), true), (below, false)]
            cases += [(numbers.no_number.of((arg,)), None) for arg in args if failures]
        else:
            is_number = numbers.at_least.of((args[0], numbers.zero))
            cases = [(is_number, true), (numbers.no_number.of(args), false)]
        results: list[tuple[Path, Node | None]] = []
        for fact, value in cases:
            truth = numbers.truth(fact)
            if truth:
                return [(path, value)]
            if truth is None:
                results.append((path.assuming((fact,), (fact,)), value))
        return results

    def matches(
        self, path: Path, patterns: Row, terms: Row, local: Row, wanted: Row
    ) -> list[tuple[Path, Row]]:
        """The paths on which `terms` match, for some values of `local`, each with `wanted`."""
        results: list[tuple[Path, Row]] = []
        fresh = self._words.fresh
        for unifier in unifiers(path.read(patterns), path.read(terms), {}, fresh):
            for variable in local:
                if variable not in unifier:
                    unifier[variable] = fresh.next()
            substitution = Substitution(unifier)
            narrowing = {v: substitution.apply(v) for v in unifier if v.rank < LOCAL}
            results += [(end, substitution.apply_all(wanted)) for end in path.narrowed(narrowing)]
        return results
