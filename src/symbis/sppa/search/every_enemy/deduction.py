"""Which messages the enemy can send: SPPA's messages, put to the shared attacker."""

from collections.abc import Iterator, Sequence
from functools import partial, reduce
from itertools import combinations

from symbis.attacker.case import Case, Instances
from symbis.attacker.frame import Frame, Misses, log
from symbis.attacker.near_miss import near_miss
from symbis.attacker.region import Region, Splitter
from symbis.attacker.saturation import Saturator
from symbis.attacker.solver import Solver
from symbis.smt.prover import Prover
from symbis.sppa.language import process
from symbis.sppa.language.process import ARITIES, DECRYPT, ENC, PAIR, SPLIT, Build
from symbis.sppa.search.messages import HIDDEN, SYMMETRIC, Algebra, Solution, tag
from symbis.support.records import NamedTuple
from symbis.support.subterms import subterms
from symbis.symbolic.terms import Compound, Name, Term, leaves_of
from symbis.terms import term as shared
from symbis.terms.expression import (
    Application,
    Expression,
    Identifier,
    RewriteRule,
    Role,
    Signature,
    Symbol,
    tuple_symbol,
)
from symbis.terms.substitution import Substitution
from symbis.terms.theory import Pool, Theory
from symbis.terms.unification import unify

# The shared terms have no sorts, so an atom is a tuple of two tags and a name. Then "any number"
# is a pattern, and only a number opens a cipher.
_ATOM = tuple_symbol(3)
_NUMBER, _IDENTIFIER, _OWN_INVERSE, _PAIRED = [Symbol(f"#{t}", 0, Role.NAME) for t in "NISK"]
_TAGS = {"I": (_IDENTIFIER,) * 2, SYMMETRIC: (_NUMBER, _OWN_INVERSE), "K": (_NUMBER, _PAIRED)}
_HEADS = {h: Symbol(h, n, Role.CONSTRUCTOR) for h, n in ARITIES.items()} | {PAIR: tuple_symbol(2)}
_NAMES = {symbol: head for head, symbol in _HEADS.items()}
_DECRYPT = Symbol(DECRYPT, 2, Role.DESTRUCTOR)

ANY_MESSAGE = (
    "a value from `newMessage` or an initial formula may be any message, and those that were tried "
    "give no attack; make it a number or a constant"
)


class Event(NamedTuple):
    """The enemy has `heard` a message, or else must send it."""

    heard: bool
    message: Term


def _name(atom: Name) -> Symbol:
    """Only the atoms that were made up, whose spelling starts with `#`, are the enemy's own."""
    return Symbol(str(atom.label), 0, Role.NAME, public=str(atom.label).startswith("#"))


def _signature(algebra: Algebra) -> Signature:
    def atom(kind: str, name: Expression) -> Application:
        return Application(_ATOM, (*map(Application, _TAGS[kind]), name))

    content, keys = Identifier("m"), [(atom(SYMMETRIC, Identifier("k")),) * 2]
    for key, inverse in algebra.inverses.items():
        assert isinstance(key, Name)
        assert isinstance(inverse, Name)
        keys.append((atom("K", Application(_name(key))), atom("K", Application(_name(inverse)))))
    ciphers = [(Application(_HEADS[ENC], (key, content)), inverse) for key, inverse in keys]
    rules = [RewriteRule(Application(_DECRYPT, args), content, "SPPA") for args in ciphers]
    return Signature((*_HEADS.values(), _ATOM, _DECRYPT), tuple(rules))


class Deduction:
    """Once `incomplete` is set, some solutions may have been missed."""

    def __init__(self, algebra: Algebra, dump: str | None, reduced: bool) -> None:
        self._reduced = reduced
        self._algebra = algebra
        self._theory = theory = Theory(_signature(algebra))
        prover = Prover(theory.constructors, algebra.budget, dump)
        self._instances = Instances(theory)
        solver = Solver(theory, prover, self._instances, algebra.budget)
        self._splitter = Splitter(solver, self._instances, prover)
        self._empty = Frame(Saturator(theory, algebra.budget, True))
        self._inputs: Pool[tuple[int, int], shared.Variable] = Pool(
            lambda key: shared.Variable(key[0], key[1:])
        )
        self._encoded = Pool(self._encode)
        self._atoms: dict[shared.Term, Term] = {}
        self.incomplete = False

    def _encode(self, term: Term) -> shared.Term:
        functions = self._theory.functions
        if isinstance(term, Compound):
            args = tuple([self._encoded[arg] for arg in term.args])
            return functions[_HEADS[term.function.name]].of(args)
        kind, number = self._algebra.kind(term), len(self._encoded)
        name: shared.Term = shared.Variable(shared.PATTERN, (number, 0))
        if kind == "M":
            return name
        tags = [functions[symbol].of() for symbol in _TAGS.get(kind, _TAGS["K"])]
        if isinstance(term, Name):
            name = functions[_name(term)].of()
            self._atoms[name] = term
        elif kind in "NK":
            tags[1] = shared.Variable(shared.PATTERN, (number, 1))
        return functions[_ATOM].of((*tags, name))

    def _decoded(self, term: shared.Term, memo: dict[shared.Term, Term]) -> Term:
        if term not in memo:
            symbol = term.head.symbol
            if symbol in _NAMES:
                args = [self._decoded(arg, memo) for arg in term.args]
                memo[term] = self._algebra.build(_NAMES[symbol], *args)
            elif symbol == _ATOM and term.args[2] in self._atoms:
                memo[term] = self._atoms[term.args[2]]
            else:
                kinds = {_IDENTIFIER: "I", _OWN_INVERSE: SYMMETRIC}
                kind = kinds.get(term.args[1].head.symbol, "N") if term.args else "M"
                memo[term] = self._algebra.variable(HIDDEN, len(memo), kind)
        return memo[term]

    def solutions(self, events: Sequence[Event], within: Solution) -> Iterator[Solution]:
        """Cases of `within` in which the enemy can send what it must, with new atoms for variables.

        They cover all such values, unless the protocol generated any message. There is then at
        least one case if there are such values.
        """
        return self._chosen(events, within, set())

    def _chosen(
        self, events: Sequence[Event], within: Solution, tried: set[tuple[Event, ...]]
    ) -> Iterator[Solution]:
        """The solver knows no values but the enemy's, so the protocol's are chosen first."""
        algebra = self._algebra
        events = tuple([Event(heard, algebra.apply(within, message)) for heard, message in events])
        if events in tried:
            return
        tried.add(events)
        for variable in generated(events)[:1]:
            yield from self._chosen((Event(False, variable), *events), within, tried)
            for equation in self._choices(variable, events):
                for case in algebra.unify(within, [equation]):
                    yield from self._chosen(events, case, tried)
            self.incomplete |= tag(variable).kind == "M" and bool(within.apart)
            return
        variables = leaves_of([event.message for event in events])
        encoded = [self._encoded[t] for t in [*[event.message for event in events], *variables]]
        for solved in self._met([e.heard for e in events], self._empty, {}, tuple(encoded), 0):
            memo: dict[shared.Term, Term] = {}
            values = [self._decoded(value, memo) for value in solved]
            yield from algebra.unify(within, zip(variables, values, strict=True))

    def _choices(self, variable: Term, events: Sequence[Event]) -> list[tuple[Term, Term]]:
        """It is a constant, or a tuple of them all, or it makes two terms equal."""
        algebra, terms = self._algebra, subterms([event.message for event in events])
        atoms = [*dict.fromkeys([*algebra.inverses, *[t for t in terms if isinstance(t, Name)]])]
        constants = [(variable, atom) for atom in atoms]
        if tag(variable).kind != "M":
            return constants
        everything = [reduce(partial(algebra.build, PAIR), atoms)] if atoms else []
        sealed = [t for t in terms if isinstance(t, Compound) and t.function.name != PAIR]
        return [*constants, *[(variable, value) for value in everything], *combinations(sealed, 2)]

    def _met(
        self,
        heard: Sequence[bool],
        frame: Frame,
        region: Region,
        terms: tuple[shared.Term, ...],
        start: int,
    ) -> Iterator[tuple[shared.Term, ...]]:
        """`terms` are the messages of the events, and then what is wanted of each solution."""
        self._algebra.budget.tick()
        for index in range(start, len(heard)):
            term, given = terms[index], self._inputs[frame.size, index]
            if heard[index]:
                frame = frame.extend(term)
            elif isinstance(term, shared.Variable) and term.date == shared.PATTERN:
                terms = Substitution({term: given}).apply_all(terms)
            elif _is_pattern(term) or frame.knowledge.recipe(term) is None:
                break
        else:
            yield terms[len(heard) :]
            return
        # The solver relies on the frame's knowledge, so the inputs that add to it are split off.
        region, richer = self._splitter.split(region, self._openings(frame), [frame])
        cases: list[tuple[Case, Region]] = []
        if frame.knowledge.may_deduce([term]):
            miss = near_miss({given: term})
            assert miss is not None
            _, cases = self._splitter.split(region, {(frame, miss): None}, [frame])
        for number, (case, refined) in enumerate([*cases, *richer]):
            values = self._instances.values(case, frame)
            after, is_sent = values.apply_all(terms), number < len(cases)
            if is_sent:
                bindings = unify([after[index]], [values.apply(given)])
                assert bindings is not None
                after = Substitution(bindings).apply_all(after)
            instance = self._instances.frame(case, frame)
            yield from self._met(heard, instance, refined, after, index + is_sent)

    def _openings(self, frame: Frame) -> Misses:
        """The near misses of the keys. Only under those can another cipher be opened."""
        ciphers = [t for t in subterms(frame.messages()) if t.head.symbol == _HEADS[ENC]]
        keys = {variable for cipher in ciphers for variable in cipher.args[0].variables}
        misses: Misses = {}
        for earlier in map(frame.prefix, range(frame.size + 1)):
            near = earlier.saturation.misses
            log(misses, earlier, [m for m in near if keys >= {*m.variables} or not self._reduced])
        return misses

    def recipe(self, heard: Sequence[Term], message: Term) -> process.Term | None:
        """Over made-up atoms and `Variable("", i)`, the `i`-th message heard, from 0.

        `dec` opens a cipher with a key, and `split0` and `split1` take the halves of a pair.
        """
        frame = reduce(Frame.extend, [self._encoded[term] for term in heard], self._empty)
        recipe = frame.knowledge.recipe(self._encoded[message])
        return None if recipe is None else self._plain(recipe)

    def _plain(self, recipe: shared.Term) -> process.Term:
        symbol = recipe.head.symbol
        if symbol == _ATOM:  # its name is made up, or was taken out of the atom itself
            name = recipe.args[2]
            return self._plain(*name.args) if name.args else self._algebra.plain(self._atoms[name])
        if symbol.role is Role.AXIOM:
            return process.Variable("", symbol.index - 1)
        head = f"{SPLIT}{symbol.index - 1}" if symbol.role is Role.PROJECTION else symbol.name
        return Build(head or PAIR, tuple([self._plain(arg) for arg in recipe.args]))


def _is_pattern(term: shared.Term) -> bool:
    return any(variable.date == shared.PATTERN for variable in term.variables)


def generated(events: Sequence[Event]) -> list[Term]:
    """The variables that the enemy hears before it has sent them: the protocol chose those."""
    first: dict[Term, bool] = {}
    for heard, message in events:
        first = dict.fromkeys(message.leaves, heard) | first
    return [variable for variable in leaves_of([e.message for e in events]) if first[variable]]
