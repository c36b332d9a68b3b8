"""Reads a solved clause's history as a plan: the steps that each copy of a thread must take."""

from collections import Counter
from collections.abc import Iterator, Sequence

from symbis.applied.search.horn.attacker import Applied
from symbis.applied.search.horn.clauses import MESSAGE, Clause, Use
from symbis.applied.search.horn.nodes import Bindings, Node, Row, variables_of
from symbis.applied.search.horn.outline import Point
from symbis.applied.search.horn.saturation import Saturation, resolvents
from symbis.applied.search.horn.threads import Step
from symbis.applied.search.horn.unification import Substitution, replacing, unifiers
from symbis.applied.search.semantics.code import Receive, Send, Signal

# A clause lists a message once, but each thread that receives it needs a sender of its own.
_ROUNDS_OF_RESENDING = 3


class Derivation:
    """`notes` are those of the given clauses that it uses, the earliest first.

    Their variables are session identifiers, or stand for anything that the attacker likes.
    """

    def __init__(self, saturation: Saturation, clause: Clause) -> None:
        self._words = words = saturation.words
        self._simplifier = saturation.simplifier
        self._histories: dict[Clause, Row] = {}
        self._used: set[tuple[Clause, Row]] = set()
        self._found: dict[Node, None] = {}
        self._senders: dict[Row, Node] = {}  # the use that gives a message on a private channel
        naming = Substitution({}, words.fresh)
        self._unfold(naming.apply_all(words.noted(clause).notes))
        for _ in range(_ROUNDS_OF_RESENDING):
            missing = _unsent(tuple(self._found))
            self._unfold(
                tuple([self._senders[m] for m in missing.elements() if m in self._senders])
            )
        self.notes: Row = tuple(self._found)
        self._constraints = words.disequalities.under(clause.constraints, naming) or ()
        self._distinct = tuple(variables_of((naming.apply(clause.conclusion),)))

    def _unfold(self, notes: Row) -> None:
        for note in notes:
            self._words.budget.tick()
            use = note.head
            if not isinstance(use, Use):
                self._found[note] = None
            elif (use.clause, note.args) not in self._used:
                values = dict(zip(use.variables, note.args, strict=True))
                if use.clause.conclusion.head.kind != MESSAGE:
                    self._used.add((use.clause, note.args))
                elif use.clause.selected < 0:
                    passed = replacing(values).apply_all(use.clause.conclusion.args)
                    self._senders[passed[: len(passed) // 2 * 2]] = note
                history = self._history(use.clause)
                self._unfold(replacing(values, self._words.fresh).apply_all(history))

    def _history(self, clause: Clause) -> Row:
        """A resolvent is made again, and this time with notes."""
        if clause.parents is not None and clause not in self._histories:
            for resolvent in resolvents(self._words, *clause.parents, True):
                for simple in self._simplifier.simplified(resolvent):
                    if simple.key == clause.key:
                        self._histories[clause] = simple.notes
        return clause.notes if clause.parents is None else self._histories[clause]

    def imprecise(self) -> set[Point]:
        """The steps at which one copy takes two values. No run does that."""
        first: dict[Node, Node] = {}
        return {
            note.head.point
            for note in self.notes
            if isinstance(note.head, Step) and first.setdefault(key_of(note), note) is not note
            if not isinstance(note.head.instruction, (Send, Signal))
        }

    def plans(self) -> Iterator[Row]:
        """The notes, with one value for each step. First with as few copies as may do."""
        agreed = self._agreed(self.notes, {})
        if agreed is None:
            return
        agreed = self._paired(agreed)
        whole = _applied(agreed, self.notes)
        fewest = self._fewest(whole, agreed, False)
        yield fewest
        fewer = self._fewest(whole, agreed, True) if _unsent(fewest) else fewest
        yield from [fewer] if fewer != fewest else []
        # A copy that the claim speaks of may satisfy it once it does another's part too.
        spared = variables_of(Substitution(agreed).apply_all(self._distinct))
        apart = self._fewest(whole, agreed, True, spared) if spared else whole
        yield from [plan for plan in dict.fromkeys([apart, whole]) if plan not in (fewest, fewer)]

    def _paired(self, bindings: Bindings) -> Bindings:
        """What the attacker is free to choose, it chooses alike on both sides."""
        todo = [pair for note in self.notes for pair in _chosen(note)]
        seen: set[tuple[Node, Node]] = set()
        while todo:
            left, right = Substitution(bindings).apply_all(todo.pop())
            if left.rank >= 0 and right.rank >= 0 and left is not right:
                bindings = {**bindings, left: right}
            elif left.head is right.head and left is not right and (left, right) not in seen:
                seen.add((left, right))
                todo += zip(left.args, right.args, strict=True)
        return bindings

    def _fewest(
        self, notes: Row, bindings: Bindings, keeps_senders: bool, spared: Sequence[Node] = ()
    ) -> Row:
        for session, rivals in _siblings(notes):
            for rival in [r for r in rivals if r not in spared and session not in spared]:
                merged = self._merged(notes, bindings, session, rival)
                if merged is None:
                    continue
                fewer = _applied(merged, notes)
                if not (keeps_senders and _unsent(fewer).total() > _unsent(notes).total()):
                    bindings, notes = merged, fewer
                    break
        return notes

    def _agreed(self, notes: Row, bindings: Bindings) -> Bindings | None:
        while True:
            self._words.budget.spend(len(notes))
            self._words.budget.tick()
            rivals = self._simplifier.rivals(Substitution(bindings).apply_all(notes))
            if rivals is None:
                return bindings
            found = unifiers(*rivals, bindings, self._words.fresh)
            if not found:
                return None
            bindings = found[0]

    def _merged(self, notes: Row, bindings: Bindings, one: Node, other: Node) -> Bindings | None:
        """With two copies made one, if they do alike and nothing seems to need them both."""
        merged = self._agreed(notes, unifiers((one,), (other,), bindings, self._words.fresh)[0])
        if merged is None or any(merged[v].rank < 0 for v in merged if v not in bindings):
            return None
        old, new = Substitution(bindings), Substitution(merged)
        if len(set(new.apply_all(self._distinct))) < len(set(old.apply_all(self._distinct))):
            return None
        return None if self._words.disequalities.under(self._constraints, new) is None else merged


def key_of(step: Node) -> Node:
    return step.head.of(step.args[: step.head.keys])


def _chosen(note: Node) -> list[tuple[Node, Node]]:
    """For two sides, the messages that an input or a function of the attacker's takes."""
    head, args = note.head, note.args
    if isinstance(head, Applied):
        width = head.function.symbol.arity + 1
        return list(zip(args[: width - 1], args[-width:], strict=False))
    if isinstance(head, Step) and isinstance(head.instruction, Receive):
        values = args[head.keys :]
        return [(values[0], values[1]), (values[2], values[3])] if len(values) == 4 else []
    return []


def _applied(bindings: Bindings, notes: Row) -> Row:
    return tuple(dict.fromkeys(Substitution(bindings).apply_all(notes)))


def _unsent(notes: Row) -> Counter[Row]:
    """The messages that are received on a private channel more often than they are sent."""
    balance: Counter[Row] = Counter()
    for note in notes:
        step = note.head
        if isinstance(step, Step) and isinstance(step.instruction, (Send, Receive)):
            values = note.args[step.keys :]
            if not values[0].is_public:
                balance[values] += 1 if isinstance(step.instruction, Receive) else -1
    return +balance


def _siblings(notes: Row) -> list[tuple[Node, list[Node]]]:
    """Each session identifier, with the earlier ones of its replication. The outer come first."""
    groups: dict[tuple[int, Point], dict[Node, None]] = {}
    for note in notes:
        if isinstance(note.head, Step):
            for depth, copy in enumerate(note.head.copies):
                groups.setdefault((depth, copy.point), {})[note.args[depth]] = None
    lists = [list(groups[key]) for key in sorted(groups)]
    return [(session, group[:i]) for group in lists for i, session in enumerate(group) if i]
