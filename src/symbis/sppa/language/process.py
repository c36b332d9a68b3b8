"""Messages (section 2.1), formulas (2.2), functions (2.4) and processes (3.1), as plain data."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TypeAlias

from symbis.support.records import NamedTuple, dataclass, field
from symbis.support.walks import breadth_first, preorder

NUMBER, IDENTIFIER = "number", "identifier"
PAIR, ENC, SIGN, HASH, INVERSE = "pair", "enc", "sign", "h", "inv"
ARITIES = {PAIR: 2, ENC: 2, SIGN: 2, HASH: 1}  # of a cipher or a signature, the key comes first


@dataclass(frozen=True)
class Variable:
    """A process's variables go by their spelling. A `serial` sets a formula's own apart."""

    spelling: str
    serial: int = 0


@dataclass(frozen=True)
class Atom:
    spelling: str
    family: str


@dataclass(frozen=True)
class Build:
    """`inv` is the inverse of a key, and of nothing else."""

    head: str
    args: tuple["Term", ...]


Term: TypeAlias = Variable | Atom | Build


class Predicate(NamedTuple):
    """`==`, `M`, `N`, `I`, `K` or `false`."""

    name: str
    args: tuple[Term, ...] = ()


class Formula(NamedTuple):
    """In the normal form of appendix A: for some values of `hidden`, all the `predicates`."""

    predicates: tuple[Predicate, ...] = ()
    hidden: tuple[Variable, ...] = ()

    @property
    def variables(self) -> list[Variable]:
        found = variables_in([arg for predicate in self.predicates for arg in predicate.args])
        return [variable for variable in found if variable not in self.hidden]

    def conjoin(self, other: "Formula") -> "Formula":
        return Formula(self.predicates + other.predicates, self.hidden + other.hidden)


class Function(NamedTuple):
    """`formula` is its domain. With no parameters it generates any `result` that satisfies it."""

    name: str
    parameters: tuple[Variable, ...]
    result: Term
    formula: Formula


OUT, IN, SENT, RECEIVED, TAU = "out", "in", "sent", "received", "tau"
SPLIT, DECRYPT, VERIFY = "split", "dec", "signv"
MESSAGE = Variable("message", -1)


class Actions(NamedTuple):
    """The actions that fit every part given. `out` and `in` include their markers.

    `formula` speaks of `MESSAGE`.
    """

    principal: str | None = None
    name: str | None = None
    channel: str | None = None
    formula: Formula | None = None

    def admits(self, principal: str, name: str, channel: str | None) -> bool:
        """Whether an action fits, but for its message."""
        given = (principal, {SENT: OUT, RECEIVED: IN}.get(name, name), channel)
        return name != TAU and all(w in (None, g) for w, g in zip(self, given, strict=False))


class Containing(NamedTuple):
    """The actions whose message shows one of `secrets` to whoever splits its pairs."""

    secrets: tuple[Term, ...]


@dataclass(frozen=True, eq=False)
class Union:
    parts: tuple["ActionSet", ...]


@dataclass(frozen=True, eq=False)
class Difference:
    whole: "ActionSet"
    without: "ActionSet"


ActionSet: TypeAlias = Actions | Containing | Union | Difference


class Place(NamedTuple):
    line: int
    column: int
    definition: str | None = None


@dataclass(frozen=True, eq=False)
class Process:
    """An agent is a process with no principal in it. It uses `terms`, and `binds` in its parts."""

    place: Place
    parts: tuple["Process", ...]
    terms: tuple[Term, ...] = field(default=(), kw_only=True)
    binds: tuple[Variable, ...] = field(default=(), kw_only=True)

    def free(self, inside: Iterable[Variable]) -> tuple[Variable, ...]:
        """Its free variables, given those of its parts."""
        found = [*variables_in(self.terms), *[v for v in inside if v not in self.binds]]
        return tuple(dict.fromkeys(found))

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """Only to be read once every definition knows its own."""
        return self.free([variable for part in self.parts for variable in part.variables])


class Prefix(Process):
    """One action, and then its only part."""


@dataclass(frozen=True, eq=False)
class Output(Prefix):
    channel: str


@dataclass(frozen=True, eq=False)
class Input(Prefix):
    channel: str


@dataclass(frozen=True, eq=False)
class Apply(Prefix):
    function: Function


class Split(Prefix):
    """Uses a pair, and binds its halves."""


class Decrypt(Prefix):
    """Uses a cipher and the key that opens it, and binds its content."""


class Verify(Prefix):
    """Uses a signature, the key that checks it, and what it must sign."""


class Match(Process):
    """Goes on as its only part if its two terms are the same."""


class Sum(Process):
    """`0` has no parts."""


@dataclass(frozen=True, eq=False)
class Ready(Sum):
    """The first choice of the ready enemy, which takes up to `size` actions."""

    size: int


@dataclass(frozen=True, eq=False)
class EveryEnemy(Process):
    """Stands for each agent on `channels` that knows only `terms`. No variable may be `taken`."""

    channels: tuple[str, ...]
    taken: frozenset[str]

    def may_call(self, function: Function) -> bool:
        """Not if it could give a constant that the enemy lacks, or the inverse of a key."""
        range_ = () if function.parameters else function.formula.predicates
        return all(
            part in self.terms if isinstance(part, Atom) else not is_inverse(part)
            for part in subterms([function.result, *[arg for _, args in range_ for arg in args]])
        )


class Parallel(Process):
    pass


class Protocol(Process):
    pass


@dataclass(frozen=True, eq=False)
class Principal(Process):
    identifier: str


@dataclass(frozen=True, eq=False)
class Restriction(Process):
    actions: ActionSet


@dataclass(frozen=True, eq=False)
class Observation(Process):
    actions: ActionSet


@dataclass(eq=False)
class Definition:
    """Besides its parameters, it sees the `variables` of whoever calls it."""

    name: str
    parameters: tuple[Variable, ...]
    body: Process
    formula: Formula | None = None
    variables: tuple[Variable, ...] = ()


@dataclass(frozen=True, eq=False)
class Call(Process):
    definition: Definition

    def free(self, inside: Iterable[Variable]) -> tuple[Variable, ...]:
        return tuple(dict.fromkeys([*variables_in(self.terms), *self.definition.variables]))


def subterms(terms: Iterable[Term]) -> list[Term]:
    return preorder(terms, lambda term: term.args if isinstance(term, Build) else ())


def variables_in(terms: Iterable[Term]) -> list[Variable]:
    return list({term: None for term in subterms(terms) if isinstance(term, Variable)})


def is_inverse(term: Term) -> bool:
    return isinstance(term, Build) and term.head == INVERSE


def substituted(term: Term, bindings: Mapping[Variable, Term]) -> Term:
    if isinstance(term, Build):
        return Build(term.head, tuple([substituted(arg, bindings) for arg in term.args]))
    return bindings.get(term, term) if isinstance(term, Variable) else term


def inside(process: Process) -> tuple[Process, ...]:
    return (process.definition.body,) if isinstance(process, Call) else process.parts


def reachable(processes: Iterable[Process], past_prefixes: bool = True) -> list[Process]:
    if past_prefixes:
        return breadth_first(processes, inside)
    return breadth_first(processes, lambda part: () if isinstance(part, Prefix) else inside(part))


def applied(head: str, args: Sequence[str]) -> str:
    """A message in the model's syntax."""
    if head in (ENC, SIGN):
        return f"{{{args[1]}}}{args[0]}" if head == ENC else f"[{args[1]}]{args[0]}"
    return f"{'' if head == PAIR else head}({', '.join(args)})"


def written(term: Term, spellings: Mapping[Variable, str] = {}) -> str:
    if isinstance(term, Build):
        return applied(term.head, [written(arg, spellings) for arg in term.args])
    return spellings.get(term, term.spelling) if isinstance(term, Variable) else term.spelling
