"""Turns the checked queries about a process into the questions that the search takes."""

from functools import cached_property

from symbis.applied.language import process as ast
from symbis.applied.language.problem import Correspondence
from symbis.applied.language.questions import Equivalence, Guessing, Reachability
from symbis.applied.reader.given import Subject, apart
from symbis.applied.reader.noninterference import Noninterference
from symbis.applied.reader.proverif import core
from symbis.applied.reader.proverif.binders import bound_in_terms
from symbis.applied.reader.proverif.environment import Environment
from symbis.applied.reader.proverif.queries import Asked, QueryChecker, RealOrRandom
from symbis.applied.reader.watching import UNNAMED, Watch, Watched, revealing, watched
from symbis.support.records import replace
from symbis.terms.expression import Symbol


class Questions:
    """`process` is `checked`, lowered."""

    def __init__(
        self,
        env: Environment,
        checker: QueryChecker,
        checked: core.Core,
        process: ast.Process,
        passive: bool,
        asked: list[Asked],
    ) -> None:
        self._env = env
        self._checker = checker
        self._process = process
        self._passive = passive
        self._checked = checked
        self._noninterference = Noninterference()
        self._subject = Subject(process, checker.watches, self._watched, passive)
        self._claims = {
            one.question: self._answerable(one.question)
            for one in asked
            if isinstance(one.question, Correspondence)
        }
        self._restrictions = [self._answerable(claim) for claim in checker.restrictions]
        lemmas = [one._replace(claim=self._answerable(one.claim)) for one in checker.lemmas]
        claims = list(self._claims.values())
        observed, self._given = self._subject.given(claims, self._restrictions, lemmas)
        self._observed: dict[frozenset[str], ast.Process] = {frozenset(): observed}
        # The lemmas are proved once, with the queries that can use them if there are any.
        plain = [a for a in asked if isinstance(a.question, Correspondence) and not a.public_vars]
        self._with_lemmas = plain or asked[:1]

    def _answerable(self, claim: Correspondence) -> Correspondence:
        obstacles = [self._obstacle(watch) for watch in self._subject.needed([claim])]
        obstacle = next(filter(None, obstacles), None)
        return Correspondence((), obstacle=obstacle) if obstacle else self._subject.checked(claim)

    def question(self, asked: Asked) -> Reachability | Guessing | Equivalence:
        what, given = asked.question, self._given
        if not isinstance(what, Correspondence) or asked.public_vars:
            hidden, shows = isinstance(what, Correspondence), asked in self._with_lemmas
            given = apart(given, self._restrictions, hidden, shows)
        return replace(self._question(asked), given=given)

    def _question(self, asked: Asked) -> Reachability | Guessing | Equivalence:
        scope, what = asked.scope, asked.question
        revealed = [revealing(name, scope) for name in asked.public_vars]
        if isinstance(what, Correspondence):
            key = frozenset(asked.public_vars)
            if key not in self._observed:
                watches = self._subject.needed([*self._claims.values(), *self._given.restrictions])
                self._observed[key] = self._watched([*watches, *revealed])
            return Reachability(self._observed[key], self._claims[what])
        if isinstance(what, Symbol):
            return Guessing(self._process, what)
        if isinstance(what, RealOrRandom):
            tests = [revealing(what.name, scope, real) for real in (True, False)]
            left, right = [self._watched([*revealed, test]) for test in tests]
            return Equivalence(left, right)
        if self._passive:  # it could not send the values of the secrets
            obstacle = "`noninterf` with `attacker = passive` is not supported"
            return Reachability(ast.Nil(), Correspondence((), obstacle=obstacle))
        env, lowering = self._env, self._noninterference
        question = lowering.question(scope, self._process, what, env.rules)
        env.symbols.update(lowering.symbols)
        env.implied_rules.update(dict.fromkeys(lowering.rules))
        for variable, secret in lowering.values.items():
            env.typing.identifiers[variable] = env.typing.functions[secret][1]
        return question

    @cached_property
    def _bound_in_terms(self) -> tuple[set[str], set[str]]:
        return bound_in_terms(self._checked)

    def _obstacle(self, watch: Watch) -> str | None:
        """A term is lowered without a step for each of its binders, so none can be watched."""
        if watch.what in UNNAMED:
            return None
        variables, names = self._bound_in_terms
        if watch.name not in (names if watch.what is Watched.RESTRICTION else variables):
            return None
        return f"a query about `{watch.name}`, which a term or a `letfun` binds, is not supported"

    def _watched(self, watches: list[Watch]) -> ast.Process:
        for watch in watches:
            if obstacle := self._obstacle(watch):
                raise watch.scope.error(watch.name, obstacle)
            self._env.symbols[watch.event] = None
        return watched(self._process, watches)
