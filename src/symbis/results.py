"""Verdicts and their evidence, as plain data. The fields are those of the JSON output."""

from typing import Any, Literal, TypeAlias

from symbis.support.records import dataclass, field

Verdict: TypeAlias = Literal["holds", "fails", "unknown"]
StepAction: TypeAlias = Literal[
    "out", "in", "eav", "phase", "internal", "event", "insert", "get", "choice"
]
FRAME_CHANNEL = "#frame"  # the `channel` of a step that reads a frame


@dataclass(frozen=True)
class Site:
    """An `in` or `out` of the model, the macro that holds it, and its `file` if imported."""

    line: int
    column: int
    macro: str | None
    file: str | None = None


@dataclass(frozen=True)
class Step:
    """One step of the attacked process. `message` is what was passed, recorded or looked up.

    In `in`, `out` and `eav`, `channel` and `recipe` are recipes: what the attacker sends, or the
    axiom that it gets. In `phase`, `channel` is the number. The other steps are not the attacker's,
    and have no recipe. Of two `sites` or `threads`, the first sends or gets. `threads` is given
    where the query tells threads apart.
    """

    action: StepAction
    channel: str
    recipe: str | None
    message: str
    sites: tuple[Site, ...]
    threads: tuple[str, ...] = ()


@dataclass(frozen=True)
class Comparison:
    """`holds` says whether the recipes `left` and `right` both evaluate, and to one message."""

    left: str
    right: str
    holds: bool


def comparison_text(test: Comparison) -> str:
    if test.left == test.right:
        return f"{test.left} {'evaluates' if test.holds else 'fails to evaluate'}"
    equation = f"{test.left} = {test.right}"
    return equation if test.holds else f"not ({equation})"


@dataclass(frozen=True)
class Attack:
    """`side` can take `steps` and then pass all `tests`; no run of the other side can.

    Of the other types, a `session` attack is one that no matching of threads can follow. A `run`
    breaks a claim about one process, as `facts` say. In a `guess`, the last output is a guess of
    the secret, and `tests` pass only if it is right. `watched` names the events that are steps of
    a `run`, on which the numbers of its threads depend.
    """

    side: Literal["left", "right"]
    steps: tuple[Step, ...]
    tests: tuple[Comparison, ...]
    type: Literal["trace", "session", "run", "guess"] = "trace"
    facts: tuple["Fact", ...] = ()
    watched: tuple[str, ...] = ()


@dataclass(frozen=True)
class Fact:
    """A named piece of an answer, such as a recipe, a value of a variable, or a condition."""

    name: str
    value: str


@dataclass(frozen=True)
class Play:
    """The attacker makes `side` do `action`, and then wins by one of the plays in `then`.

    Read as a modal formula that `side` satisfies and the other does not: `side` can do the action,
    and reach a state that each of `then` (indexes into `Strategy.plays`) separates in turn from
    some of the other side's answers. With no `then`, the other side has no answer. `arguments` are
    the terms of the action in the model's syntax, and `text` says it in words.
    """

    side: Literal["left", "right"]
    action: str
    arguments: tuple[str, ...]
    text: str
    sites: tuple[Site, ...] = ()
    then: tuple[int, ...] = ()


@dataclass(frozen=True)
class Strategy:
    """How the attacker wins the bisimulation game, starting with `plays[0]`."""

    type: Literal["strategy"] = field(default="strategy", init=False)
    plays: tuple[Play, ...]
    facts: tuple[Fact, ...] = ()


@dataclass(frozen=True)
class Turn:
    """The steps of the side that makes `Strategy.plays[play]`, and the other side's answer."""

    play: int
    left: tuple[Step, ...]
    right: tuple[Step, ...]


@dataclass(frozen=True)
class Branch:
    """One way through a strategy, on concrete messages: for `sym_equiv`, those of `solution`."""

    turns: tuple[Turn, ...]
    solution: int | None = None


@dataclass(frozen=True)
class PlayedStrategy(Strategy):
    """A strategy of the applied calculus. Saved evidence may be a bare `Strategy` instead."""

    branches: tuple[Branch, ...] = ()


@dataclass(frozen=True)
class Witness:
    """A recipe, a test or a solution that settles a query about frames or constraints."""

    type: Literal["witness"] = field(default="witness", init=False)
    facts: tuple[Fact, ...]


Evidence: TypeAlias = Attack | Strategy | Witness


@dataclass(frozen=True)
class Split:
    """The cases that the attacker's `move` was split into, before the other side answered."""

    move: str
    cases: tuple[str, ...]


@dataclass(frozen=True)
class Related:
    """One entry of a bisimulation: `left` and `right` are related under `constraint`."""

    left: str
    right: str
    constraint: str
    splits: tuple[Split, ...] = ()


@dataclass(frozen=True)
class Certificate:
    """A proof that a checker confirmed. `type` and `version` say how its JSON `data` is read."""

    type: str
    version: int
    data: dict[str, Any] = field(hash=False, repr=False)


@dataclass(frozen=True)
class Stats:
    states: int = 0
    smt_queries: int = 0


@dataclass(frozen=True)
class LemmaVerdict:
    """What became of the lemma `text` on `line`. `result.query` counts the lemmas of its file."""

    line: int
    text: str
    result: "Result"


@dataclass(frozen=True)
class Result:
    """The answer to one query. `unknown` comes with a `reason`, and `fails` with `evidence`.

    `note` qualifies the verdict. `relation` is the bisimulation, where a proof was asked for.
    `method` names what decided the query. Under `certify`, a `holds` has either a `certificate`, or
    in `uncertified` the reason that it has none.
    """

    file: str
    query: int
    kind: str
    semantics: str | None
    verdict: Verdict
    sessions: int | None = None
    reason: str | None = None
    seconds: float = 0.0
    evidence: Evidence | None = None
    stats: Stats = Stats()
    note: str | None = None
    relation: tuple[Related, ...] | None = None
    method: str | None = None
    certificate: Certificate | None = None
    uncertified: str | None = None
    lemmas: tuple[LemmaVerdict, ...] = ()  # of its file, beside one of its results
