"""Splits a lineup into parts that share no secret, and so can be searched one at a time.

To each part, the others are processes that the attacker could run by itself. Each instruction and
each symbol must be on a list of what it can imitate; any other keeps the lineup whole.
"""

from collections import Counter
from collections.abc import Iterable

from symbis.applied.search.semantics.code import (
    Await,
    Choose,
    Code,
    Entry,
    Fork,
    Guard,
    Jump,
    Lookup,
    Pass,
    Prefix,
    Receive,
    Restrict,
    Send,
    Signal,
    Slot,
    instruction_of,
)
from symbis.applied.search.semantics.transitions import State
from symbis.applied.search.sessions.lineup import Lineup
from symbis.attacker.frame import Frame
from symbis.support.cache import Cache
from symbis.support.subterms import subterms
from symbis.terms.expression import CATCH, CAUGHT, FAILED, Role
from symbis.terms.term import Function, Term, Variable
from symbis.terms.theory import Theory

_BOOKKEEPING = (CATCH, CAUGHT, FAILED)  # they only record whether a term failed
_COMPUTABLE = (Role.NAME, Role.CONSTRUCTOR, Role.DESTRUCTOR, Role.TUPLE, Role.PROJECTION)


class _Entangled(Exception):
    """A thread can do something with the others' messages that the attacker cannot."""


def independent_parts(
    theory: Theory, lineup: Lineup, about: frozenset[Function] | None
) -> list[Lineup]:
    """For a lineup with no variable. With `about`, only the part that uses those symbols."""
    if any(not _is_open([rule.right]) for rule in theory.rules):
        return [lineup]
    seats = range(len(lineup.seats))
    links = _Links()
    try:
        _link(theory, [lineup.leader, *lineup.twins], links, about or frozenset())
    except _Entangled:
        return [lineup]
    # A thread that only waits for phases is the attacker's clock.
    clocks = {
        i
        for i in seats
        if isinstance(instruction_of(lineup.leader.threads[i]), Await) and not links.touched(i)
    }
    parts: dict[object, set[int]] = {}
    for i in seats:
        if i not in clocks:
            parts.setdefault(links.root(i), set(clocks)).add(i)
    if about is not None:
        roots = {links.root(symbol) for symbol in about}
        return [_restricted(lineup, clocks.union(*[parts.get(root, ()) for root in roots]))]
    return [_restricted(lineup, part) for part in parts.values()] if len(parts) > 1 else [lineup]


class Imitation:
    """Recognises a lineup whose threads the attacker could run by itself, on either side."""

    def __init__(self, theory: Theory) -> None:
        self._theory = theory
        self._is_open = all(_is_open([rule.right]) for rule in theory.rules)
        self._held: Cache[Term, frozenset[Function] | None] = Cache()
        self._sent: Cache[Frame, frozenset[Function]] = Cache(50_000)

    def covers(self, lineup: Lineup) -> bool:
        """Whether a twin has the leader's threads, and neither frame has one of their secrets."""
        leader = lineup.leader
        if not (self._is_open and lineup.twins and self._is_apart(leader.threads, leader.frame)):
            return False
        groups = [seat.group for seat in lineup.seats]
        ours = Counter(zip(groups, leader.threads, strict=True))
        return any(
            Counter(zip(groups, twin.threads, strict=True)) == ours
            and self._is_apart(twin.threads, twin.frame)
            for twin in lineup.twins
        )

    def _is_apart(self, threads: tuple[Term, ...], frame: Frame) -> bool:
        sent = self._in_frame(frame)
        for thread in threads:
            if thread not in self._held:
                try:
                    held = frozenset(_secrets(self._theory, _contents(thread)[0], set()))
                    self._held.put(thread, held)
                except _Entangled:
                    self._held.put(thread, None)
            secrets = self._held[thread]
            if secrets is None or not sent.isdisjoint(secrets):
                return False
        return True

    def _in_frame(self, frame: Frame) -> frozenset[Function]:
        if frame.message is None:
            return frozenset()
        sent = self._sent.get(frame)
        if sent is None:
            atoms = [t.head for t in subterms([frame.message]) if not (t.args or t.public)]
            sent = self._sent.put(frame, self._in_frame(frame.parent).union(atoms))
        return sent


class _Links:
    """A union-find over seats and secrets."""

    def __init__(self) -> None:
        self._parents: dict[object, object] = {}

    def touched(self, item: object) -> bool:
        return item in self._parents

    def root(self, item: object) -> object:
        while self._parents.get(item, item) != item:
            item = self._parents[item]
        return item

    def join(self, first: object, others: Iterable[object]) -> None:
        for other in others:
            self._parents.setdefault(other, other)
            self._parents.setdefault(first, first)
            self._parents[self.root(other)] = self.root(first)


def _link(theory: Theory, states: list[State], links: _Links, about: frozenset[Function]) -> None:
    """A message whose secrets no thread holds in another way, on any side, is as good as public."""
    threads = [[_contents(thread) for thread in state.threads] for state in states]
    sent = _components([state.frame.messages() for state in states])
    bound: set[tuple[Term, ...]] = set()
    while True:
        held: list[tuple[object, set[Function]]] = []
        for side, contents in enumerate(threads):
            free = {row[side] for row in sent if row not in bound}
            held += [
                (i, _secrets(theory, terms, free) | stores)
                for i, (terms, stores) in enumerate(contents)
            ]
            held += [(row, _secrets(theory, [row[side]], free)) for row in bound]
        owned = about.union(*[secrets for _, secrets in held])
        more = {row for row in sent if not owned.isdisjoint(_secrets(theory, row, set()))}
        if more <= bound:
            break
        bound |= more
    for holder, secrets in held:
        links.join(holder, secrets)


def _components(frames: list[tuple[Term, ...]]) -> list[tuple[Term, ...]]:
    """Equivalent frames have their tuples in the same places."""
    rows = list(zip(*frames, strict=True))
    for row in rows:
        if row[0].head.is_tuple:
            rows += [
                part for part in zip(*[term.args for term in row], strict=True) if part not in rows
            ]
    return [row for row in rows if not row[0].head.is_tuple]


def _contents(thread: Term) -> tuple[list[Term], set[Function]]:
    """The terms that a thread holds or may compute, and the tables and watched events it uses."""
    assert isinstance(thread.head, Code)
    terms = list(thread.args)
    stores: set[Function] = set()
    if isinstance(thread.head.instruction, (Entry, Signal)):
        stores.add(terms[0].head)
        terms[:1] = terms[0].args
    codes = {thread.head: None}
    todo = [thread.head]
    while todo:
        jumps: tuple[Jump | None, ...] = ()
        match todo.pop().instruction:
            case Fork(jumps) | Choose(jumps):
                pass
            case Guard(pattern, _, value, then, otherwise):
                terms += (pattern, value)
                jumps = (then, otherwise)
            case Lookup(pattern, _, condition, then, other):
                stores.add(pattern.head)
                terms += [*pattern.args, *filter(None, [condition])]
                jumps = (then, other)
            case Prefix(found, ready):
                after = ready.code.instruction
                if isinstance(after, Signal) or (isinstance(after, Pass) and after.store):
                    stores.add(found[0].head)
                terms += found[0].args if isinstance(after, (Signal, Pass)) else found
                jumps = (ready,)
            case Entry():
                pass
            case Restrict(then) | Receive(then) | Send(then) | Signal(then) | Pass(then):
                jumps = (then,)
            case Await(then=then):
                jumps = (then,)
            case _:
                raise _Entangled
        later = [jump.code for jump in jumps if jump and jump.code not in codes]
        codes.update(dict.fromkeys(later))
        todo += later
    return terms, stores


def _secrets(theory: Theory, terms: Iterable[Term], free: set[Term]) -> set[Function]:
    found: set[Function] = set()
    todo, seen = list(terms), set()
    while todo:
        term = todo.pop()
        if term.public or term in free or term in seen or isinstance(term, Slot):
            continue
        seen.add(term)
        todo += term.args
        if _is_name(theory, term.head):
            found.add(term.head)
        elif not _can_apply(term.head):
            raise _Entangled
    return found


def _is_name(theory: Theory, head: Function) -> bool:
    """Whether it is a secret that a name of the attacker's can stand in for."""
    symbol = head.symbol
    atomic = symbol.role in (Role.NAME, Role.CONSTRUCTOR) and not (symbol.arity or head.rules)
    return atomic and not (symbol.public or symbol in theory.matched or symbol in _BOOKKEEPING)


def _can_apply(head: Function) -> bool:
    """Whether the attacker can compute what `head` does, given that no rule returns a secret."""
    symbol = head.symbol
    if symbol in _BOOKKEEPING or (symbol.public and symbol.role in _COMPUTABLE):
        return True
    return symbol.role is Role.DESTRUCTOR and all(_is_test(rule.left) for rule in head.rules)


def _is_open(terms: list[Term]) -> bool:
    return all(
        isinstance(t, Variable) or t.head.symbol.public or t.head.symbol in _BOOKKEEPING
        for t in subterms(terms)
    )


def _is_test(patterns: tuple[Term, ...]) -> bool:
    """Whether the attacker can match these patterns too, without the private rule."""
    return all(
        t.head.symbol in _BOOKKEEPING or (t.head.is_transparent if t.args else t.public)
        for t in subterms(patterns)
    )


def _restricted(lineup: Lineup, kept: set[int]) -> Lineup:
    order = sorted(kept)
    leader, *twins = [
        state._replace(threads=tuple([state.threads[i] for i in order]))
        for state in (lineup.leader, *lineup.twins)
    ]
    return lineup._replace(
        leader=leader, seats=tuple([lineup.seats[i] for i in order]), twins=tuple(twins)
    )
