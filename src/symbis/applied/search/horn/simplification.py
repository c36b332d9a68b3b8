"""Replaces a clause by simpler ones that derive as much, or else derive `bad`.

docs/horn-clauses.md says why each step is sound.
"""

from collections.abc import Callable

from symbis.applied.search.horn.clauses import ATTACKER, Clause, Vocabulary, is_open
from symbis.applied.search.horn.nodes import Bindings, Node, Row, Stamp
from symbis.applied.search.horn.subsumption import constraints_within

_Equation = tuple[Row, Row]
# A further simplification: the clauses that replace one, or None if it does not apply. It must
# give the same answer each time, and at last apply no more.
Rule = Callable[[Clause], list[Clause] | None]


class Simplifier:
    def __init__(self, words: Vocabulary, rules: list[Rule]) -> None:
        self._rules = rules
        self.words = words

    def simplified(self, clause: Clause) -> list[Clause]:
        """`clause` is over variables of its own."""
        done: list[Clause] = []
        todo = [clause]
        while todo:
            clause = todo.pop()
            facts = decomposed(clause.hypotheses)
            clause = Clause(facts, clause.constraints, clause.conclusion, clause.notes)
            equation = (self._same_shape(facts) or _same_recipe(facts)) if _pairs(facts) else None
            equation = equation or self.rivals((clause.conclusion,) + facts)  # noqa: RUF005
            if equation is not None:
                todo += self.words.instances(clause, equation[0], equation[1])
            elif (cases := self._rewritten(clause)) is not None:
                todo += cases
            elif clause.conclusion.head.kind == ATTACKER:
                for fact in decomposed((clause.conclusion,)):
                    self._conclude(Clause(facts, clause.constraints, fact, clause.notes), done)
            elif clause.conclusion not in facts:
                done.append(_trimmed(clause))
        return done

    def _rewritten(self, clause: Clause) -> list[Clause] | None:
        for rule in self._rules:
            cases = rule(clause)
            if cases is not None:
                return cases
        return None

    def _same_shape(self, facts: Row) -> _Equation | None:
        """What is data on one side is such data on the other."""
        for fact in facts:
            if fact.head.kind == ATTACKER and len(fact.args) == 2:
                for side in range(2):
                    data, other = fact.args[side], fact.args[1 - side]
                    if data.head.is_data:
                        return (data.head.of(self.words.spare.row(len(data.args))),), (other,)
        return None

    def rivals(self, facts: Row) -> _Equation | None:
        """Terms with the same key, such as a name of one copy after two lists of inputs."""
        first: Bindings = {}
        later: Bindings = {}
        _find_rivals(facts, Stamp(), first, later)
        return (tuple(later), tuple(later.values())) if later else None

    def _conclude(self, clause: Clause, done: list[Clause]) -> None:
        """The attacker learns nothing from what it has on one side, but may see a difference."""
        words, fact = self.words, clause.conclusion
        left, right = fact.args[0], fact.args[-1]
        for known in clause.hypotheses:
            if known.head.kind == ATTACKER and (known.args[0] is left or known.args[-1] is right):
                self._test(clause, (left, right), (known.args[0], known.args[-1]), done)
                return
        if not (left.head.is_data or right.head.is_data):
            done.append(_trimmed(clause))
            return
        data, other = (left, right) if left.head.is_data else (right, left)
        wildcards = words.disequalities.wildcards.restart().row(len(data.args))
        self._test(clause, (other,), (data.head.of(wildcards),), done)
        shape = data.head.of(words.spare.row(len(data.args)))
        for instance in words.instances(clause, (other,), (shape,)):
            done += self.simplified(instance)

    def _test(self, clause: Clause, left: Row, right: Row, done: list[Clause]) -> None:
        unlike = self.words.disequalities.unlike(left, right)
        if unlike is not None:
            constraints = clause.constraints + unlike
            test = Clause(clause.hypotheses, constraints, self.words.bad, clause.notes)
            done.append(_trimmed(test))


def decomposed(facts: Row) -> Row:
    """The attacker knows data by knowing its parts. Of its phases, the earliest counts."""
    if _is_decomposed(facts):
        return facts
    parts: dict[object, Node] = {}
    for fact in facts:
        if fact.head.kind == ATTACKER:
            _decompose(fact, parts)
        else:
            parts[fact] = fact
    return tuple(parts.values())


def _is_decomposed(facts: Row) -> bool:
    """Errs towards false."""
    stamp = Stamp()
    for fact in facts:
        term = fact.args[0] if fact.head.kind == ATTACKER else fact
        if term.stamp is stamp or term.is_public or term.head.is_data:
            return False
        term.stamp = stamp
    return True


def _decompose(fact: Node, parts: dict[object, Node]) -> None:
    predicate, left, right = fact.head, fact.args[0], fact.args[-1]
    if left is right and left.is_public:
        return
    key: object = left if left is right else fact.args
    known = parts.get(key)
    if known is not None and known.head.phase <= predicate.phase:
        return
    if left.head is not right.head or not left.head.is_data:
        parts[key] = fact
    elif len(fact.args) == 1:
        for arg in left.args:
            _decompose(predicate.of((arg,)), parts)
    else:
        for i in range(len(left.args)):
            _decompose(predicate.of((left.args[i], right.args[i])), parts)


def _pairs(facts: Row) -> bool:
    for fact in facts:  # noqa: SIM110, since a generator would cost more than the test
        if fact.head.kind == ATTACKER and len(fact.args) == 2:
            return True
    return False


def _same_recipe(facts: Row) -> _Equation | None:
    """Two known pairs that agree on one side agree on both, or `bad` has a shorter proof."""
    lefts: dict[Node, Node] = {}
    rights: dict[Node, Node] = {}
    found: dict[Node, Node] = {}
    for fact in facts:
        if fact.head.kind == ATTACKER:
            left, right = fact.args[0], fact.args[-1]
            if lefts.setdefault(left, right) is not right:
                found[right] = lefts[left]
            if rights.setdefault(right, left) is not left:
                found[left] = rights[right]
    return (tuple(found), tuple(found.values())) if found else None


def _find_rivals(terms: Row, stamp: Stamp, first: Bindings, later: Bindings) -> None:
    for term in terms:
        if term.has_key and term.stamp is not stamp:
            term.stamp = stamp
            if 0 <= term.head.keys < len(term.args):
                if term.key is None:
                    term.key = term.head.of(term.args[: term.head.keys])
                other = first.get(term.key)
                if other is None:
                    first[term.key] = term
                else:
                    later[term] = other
            _find_rivals(term.args, stamp, first, later)


def _trimmed(clause: Clause) -> Clause:
    """Without the inputs that nothing else mentions, since a fresh name does for those.

    The largest hypothesis comes first, as it is the likeliest to end a match.
    """
    once, twice = clause.conclusion.variables, 0
    for fact in clause.hypotheses:
        twice |= once & fact.variables
        once |= fact.variables
    facts: list[Node] = []
    for fact in clause.hypotheses:
        if fact.head.kind != ATTACKER or not is_open(fact) or fact.variables & twice:
            at = len(facts)
            while at and facts[at - 1].size < fact.size:
                at -= 1
            facts.insert(at, fact)
    result = Clause(tuple(facts), clause.constraints, clause.conclusion, clause.notes)
    result.constraints = constraints_within(result)
    return result
