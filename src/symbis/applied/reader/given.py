"""The restrictions and lemmas of a model, and the hidden events that they need."""

from collections.abc import Callable, Iterable

from symbis.applied.language import process as ast
from symbis.applied.language.posing import events_of
from symbis.applied.language.problem import FALSE, Correspondence, Happened, Known, conclusion_parts
from symbis.applied.language.questions import Given, Lemma
from symbis.applied.reader.claims import is_message
from symbis.applied.reader.watching import Watch, Watched, last_phase
from symbis.support.records import NamedTuple, replace
from symbis.syntax.diagnostics import ModelError


class Stated(NamedTuple):
    """A `lemma`, an `axiom` or a `not`."""

    word: str
    text: str
    line: int
    claim: Correspondence
    is_inductive: bool = False


class Subject:
    """A process, with claims about it. `watched` gives it the hidden events of some watches."""

    def __init__(
        self,
        process: ast.Process,
        watches: list[Watch],
        watched: Callable[[list[Watch]], ast.Process],
        passive: bool = False,
    ) -> None:
        self._can_send = not (passive or last_phase(process))  # all that it knows, at any time
        self._watches = watches
        self._watched = watched

    def needed(self, claims: Iterable[Correspondence]) -> list[Watch]:
        events = events_of(claims)
        return [
            watch
            for watch in self._watches
            if (watch.table if watch.what is Watched.FORGED else watch.event) in events
        ]

    def checked(self, claim: Correspondence) -> Correspondence:
        if not self._can_send and any(map(is_message, conclusion_parts(claim.conclusion))):
            obstacle = "`mess` after `==>` is not supported with phases or a passive attacker"
            return Correspondence((), obstacle=obstacle)
        return claim

    def given(
        self,
        claims: list[Correspondence],
        restrictions: list[Correspondence],
        stated: list[Stated],
    ) -> tuple[ast.Process, Given]:
        """The process for `claims`. A lemma that no proof will use adds no event to it."""
        given = restricted([self.checked(claim) for claim in restrictions])
        stated = [one._replace(claim=self._bound(self.checked(one.claim))) for one in stated]
        usable = [one.claim for one in stated if _is_usable(one)]
        shared = self.needed([*claims, *given.restrictions, *usable])
        process = self._watched(shared)
        every = self.needed([*claims, *given.restrictions, *[one.claim for one in stated]])
        fuller = process if every == shared else self._watched(every)
        lemmas = [
            Lemma(*one, process if _is_usable(one) else fuller, _is_usable(one)) for one in stated
        ]
        return process, given._replace(lemmas=tuple(lemmas))

    def _bound(self, claim: Correspondence) -> Correspondence:
        try:
            self._watched(self.needed([claim]))
        except ModelError as error:
            return Correspondence((), obstacle=error.diagnostic.message)
        return claim


def restricted(
    restrictions: list[Correspondence], hidden: bool = True, paired: bool = False
) -> Given:
    """One that is left out still lets a proof stand, but no attack.

    Without `hidden`, the process has no hidden events. Only a `paired` one has two sides.
    """
    kept, doubt = [], None
    for claim in restrictions:
        events = [part.term.symbol.name for part in claim.parts if isinstance(part, Happened)]
        if not hidden and any(name.startswith("#") for name in events):
            doubt = "`new`, `table` and `mess` in one are not supported beside this query"
        elif claim.obstacle or any(isinstance(p, Happened) and p.injective for p in claim.parts):
            doubt = claim.obstacle or "an `inj-event` in one is not supported"
        elif claim.right is None or paired:
            kept.append(claim)
            if claim.right is not None:
                doubt = "a run is not checked against the `choice` in one"
            if any(is_message(part) for part in claim.parts):
                doubt = "a run is not checked against the `mess` in one"
        else:
            doubt = "`choice` in one needs a process with `choice`"
    return Given(tuple(kept), doubt=doubt)


def apart(given: Given, restrictions: list[Correspondence], hidden: bool, shows: bool) -> Given:
    """For a question about another process than the lemmas are. One such question `shows` them."""
    lemmas = [replace(lemma, is_usable=False) for lemma in given.lemmas] if shows else []
    return restricted(restrictions, hidden)._replace(lemmas=tuple(lemmas))


def beside_two(restrictions: list[Correspondence], stated: list[Stated]) -> Given:
    """For a model that compares two processes."""
    unused = Correspondence((), obstacle="it is not used beside an equivalence")
    lemmas = [Lemma(*one._replace(claim=unused), ast.Nil()) for one in stated]
    return restricted(restrictions, hidden=False, paired=True)._replace(lemmas=tuple(lemmas))


def _is_usable(one: Stated) -> bool:
    """Resolution tries a secret first, and so gains nothing from a proof that it is one."""
    is_secrecy = any(isinstance(premise, Known) for premise in one.claim.premises)
    return one.word in ("axiom", "query") or not (is_secrecy and one.claim.conclusion is FALSE)
