"""Replaces a clause by simpler ones, so that it holds if they do.

docs/certificates.md says why each step is sound, and `closure.py` checks what the steps assume.
"""

from symbis.applied.checker.horn.clauses import ATTACKER, BEFORE, KNEW, Clause, Facts, Vocabulary
from symbis.applied.checker.horn.constraints import unlike
from symbis.applied.checker.horn.terms import Node, Row, Term

_Equation = tuple[Row, Row]


def simplified(words: Vocabulary, clause: Clause) -> list[Clause]:
    done: list[Clause] = []
    todo = [clause]
    while todo:
        clause = todo.pop()
        facts, conclusion = decomposed(clause.hypotheses), clause.conclusion
        clause = Clause(facts, clause.constraints, conclusion)
        equation = _same_shape(words, facts) or _same_recipe(facts)
        equation = equation or _same_key((conclusion, *facts))
        if clause.comparisons and not equation:
            if not words.numbers.is_possible(clause.comparisons, clause.constraints):
                continue
            equation = _same_number(words, clause) or words.numbers.forced(clause.comparisons)
        if equation:
            todo += words.instances(clause, *equation)
        elif conclusion.head.kind == ATTACKER:
            for fact in decomposed((conclusion,)):
                _conclude(words, Clause(facts, clause.constraints, fact), todo, done)
        elif conclusion not in facts:
            done.append(clause)
    return done


def data_side(fact: Node) -> tuple[Node, Term] | None:
    """Of what the attacker knows: a side that is data, and the other side."""
    for side, other in ((fact.args[0], fact.args[-1]), (fact.args[-1], fact.args[0])):
        if isinstance(side, Node) and side.head.is_data:
            return side, other
    return None


def components(fact: Node) -> list[Node] | None:
    """What the attacker needs to build the same public term or data on both sides."""
    left, right = fact.args[0], fact.args[-1]
    if isinstance(left, int) or isinstance(right, int):
        return None
    if fact.head.kind == BEFORE and (inner := components(left)) is not None:
        return [fact.head.of(part, right) for part in inner]
    if fact.head.kind not in (ATTACKER, KNEW):
        return None
    if left is right and left.is_public and fact.head.kind == ATTACKER:
        return []
    if left.head is not right.head or not left.head.is_data:
        return None
    pairs = zip(left.args, right.args, strict=True)
    return [fact.head.of(*pair[: fact.head.arity]) for pair in pairs]


def decomposed(facts: Facts) -> Facts:
    found: list[Node] = []
    todo, seen = list(facts[::-1]), set()
    while todo:
        fact = todo.pop()
        if fact not in seen:
            seen.add(fact)
            inner = components(fact) if fact.args else None
            if inner is None:
                found.append(fact)
            else:
                todo += inner[::-1]
    return tuple(found)


def _same_shape(words: Vocabulary, facts: Facts) -> _Equation | None:
    """What is data on one side is such data on the other."""
    for fact in facts:
        if fact.head.kind == ATTACKER and (found := data_side(fact)):
            data, other = found
            return (data.head.of(*words.row(data.head.arity)),), (other,)
    return None


def _same_number(words: Vocabulary, clause: Clause) -> _Equation | None:
    """A number is data all the way down."""
    numbers = words.numbers.variables(clause.comparisons)
    for fact in clause.facts if words.numbers.successor.is_data else ():
        is_pair = fact.head.kind == ATTACKER and fact.args[0] != fact.args[-1]
        if is_pair and any(side in numbers for side in fact.args):
            return fact.args[:1], fact.args[1:]
    return None


def _same_recipe(facts: Facts) -> _Equation | None:
    """Two known pairs that agree on one side agree on both."""
    lefts: dict[Term, Term] = {}
    rights: dict[Term, Term] = {}
    equal: dict[Term, Term] = {}
    for fact in facts:
        if fact.head.kind == ATTACKER:
            left, right = fact.args[0], fact.args[-1]
            if lefts.setdefault(left, right) != right:
                equal[right] = lefts[left]
            if rights.setdefault(right, left) != left:
                equal[left] = rights[right]
    return (tuple(equal), tuple(equal.values())) if equal else None


def keyed_parts(facts: Facts) -> list[Node]:
    found = [fact for fact in facts if fact.has_key]
    seen = set(found)
    for term in found:
        for arg in term.args:
            if isinstance(arg, Node) and arg.has_key and arg not in seen:
                seen.add(arg)
                found.append(arg)
    return [term for term in found if term.head.keys < term.head.arity]


def _same_key(facts: Facts) -> _Equation | None:
    """A run has one term for each key, such as one name for each copy of a `new`."""
    first: dict[object, Node] = {}
    equal: dict[Term, Term] = {}
    for term in keyed_parts(facts):
        other = first.setdefault((term.head, term.args[: term.head.keys]), term)
        if other is not term:
            equal[term] = other
    return (tuple(equal), tuple(equal.values())) if equal else None


def _conclude(words: Vocabulary, clause: Clause, todo: list[Clause], done: list[Clause]) -> None:
    """The conclusion is known already, or is data, unless a case arises that must be impossible."""

    def impossible(one: Row, other: Row) -> None:
        differ = unlike(one, other)
        if differ is not None:
            done.append(Clause(clause.hypotheses, clause.constraints + differ, words.bad))

    fact = clause.conclusion
    left, right = fact.args[0], fact.args[-1]
    for known in clause.hypotheses:
        is_known = known.head.kind == ATTACKER and known.head.phase <= fact.head.phase
        if is_known and (known.args[0] == left or known.args[-1] == right):
            impossible((left, right), (known.args[0], known.args[-1]))
            return
    if (found := data_side(fact)) is None:
        done.append(clause)
        return
    head, other = found[0].head, found[1]
    impossible((other,), (head.of(*range(-1, -1 - head.arity, -1)),))
    todo += words.instances(clause, (other,), (head.of(*words.row(head.arity)),))
