"""What a goal clause says of the order in time, as a statement for Z3."""

from symbis.applied.search.horn.clauses import Clause
from symbis.applied.search.horn.formulas import Formulas
from symbis.applied.search.horn.nodes import Head, Node
from symbis.applied.search.horn.statements import Equal, Formula, Joined, Ordered


class Moments:
    """A fact is named by a term, and the facts about one step by the same one."""

    def __init__(self, formulas: Formulas) -> None:
        self._formulas = formulas
        self._event, self._implied, self._known = Head("event"), Head("implied"), Head("known")

    def order(self, one: Node, sign: str, other: Node) -> Ordered:
        return Ordered(self._name(one), sign, self._name(other))

    def premises(self, clause: Clause, left: Node, right: Node) -> list[Formula]:
        """The records of `clause`, and the laws of time as far as they concern these two facts."""
        pairs = [h.args for h in clause.hypotheses if h.head is self._formulas.no_later]
        found: list[Formula] = [self.order(pair[0], "<=", pair[1]) for pair in pairs]
        apart, knows = self.order(left, "<>", right), self._formulas.is_knowledge
        if knows(left) != knows(right):  # the attacker deduces between two steps
            found.append(apart)
        elif not knows(left):  # a step has one event
            same = [Equal(*pair) for pair in zip(left.args, right.args, strict=False)]
            found.append(Joined("or", (apart, Joined("and", tuple(same)))))
        terms = [*left.args] if knows(left) else []
        for term in terms:  # it builds a term as soon as it has the parts
            for form in term.forms or [term.args] if term.head.is_public else ():
                terms += [arg for arg in form if arg not in terms]
                late = [Ordered(apart.other, "<", self._known.of((arg,))) for arg in form]
                built = Ordered(self._known.of((term,)), "<=", apart.other)
                found.append(Joined("or", (*late, built)))
        return found

    def _name(self, fact: Node) -> Node:
        formulas = self._formulas
        if formulas.is_knowledge(fact):
            return self._known.of(fact.args)
        if fact.head is formulas.implied:
            return self._implied.of(fact.args)
        is_event = fact.head in (formulas.words.event, formulas.words.earlier)
        return self._event.of(fact.args) if is_event else fact
