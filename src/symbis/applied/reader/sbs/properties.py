"""Lowers the queries of a .sbs file that are about one process: `query ... in P.`"""

from functools import partial

from symbis.applied.language import process as ast
from symbis.applied.language.problem import Correspondence
from symbis.applied.language.questions import Constraints, Guessing, Question, Reachability
from symbis.applied.language.size import Sizes
from symbis.applied.reader.claims import Claims
from symbis.applied.reader.given import Stated, Subject, apart
from symbis.applied.reader.noninterference import Noninterference, Secret, check_secret
from symbis.applied.reader.processes import ProcessLowering
from symbis.applied.reader.scope import Scope
from symbis.applied.reader.terms import TermLowering
from symbis.applied.reader.watching import watched
from symbis.support.records import replace
from symbis.syntax.model import Query
from symbis.syntax.rules import Rules
from symbis.syntax.trees import Node, Token, Tree, children, first_token, labelled, position
from symbis.terms.expression import Application, Expression, Identifier, Role, Symbol, symbols


class _Claims(Claims):
    def __init__(self, scope: Scope, terms: TermLowering) -> None:
        super().__init__()
        self.restrictions: list[Correspondence] = []
        self.lemmas: list[Stated] = []
        self.words: list[Token] = []  # that start those
        self.numbers: list[int] = []  # of the queries
        self._scope = scope
        self._terms = terms

    @property
    def scope(self) -> Scope:
        return self._scope

    def term(self, node: Node) -> Expression:
        return self._checked(node, self._terms.term(node, restricted=self._new))

    def record(self, node: Node, is_event: bool) -> Application:
        term = self._terms.record(node, is_event, self._new)
        self._checked(node, term)
        return term

    def number(self, node: Node) -> Expression:
        self._terms.use_numbers()
        return self.term(node)

    def _new(self, node: Node) -> Identifier:
        _, name, *bindings = children(node)
        pairs = [children(binding) for binding in bindings]
        return self.restricted(name, [(variable, self.term(value)) for variable, value in pairs])

    def _checked(self, node: Node, term: Expression) -> Expression:
        for symbol in symbols([term]):
            if symbol.role is Role.DESTRUCTOR:
                message = f"`{symbol.name}` is a destructor, which may not stand inside a query"
                raise self._scope.error(node, message)
        return term


class PropertyLowering:
    def __init__(self, scope: Scope, terms: TermLowering, processes: ProcessLowering) -> None:
        self.noninterference = Noninterference()
        self._scope = scope
        self._terms = terms
        self._processes = processes
        # By their text, since the queries that share a process share a search.
        self._subjects: dict[str, tuple[ast.Process, _Claims]] = {}

    @property
    def symbols(self) -> list[Symbol]:
        events = [watch.event for _, claims in self._subjects.values() for watch in claims.watches]
        return [*dict.fromkeys(events), *self.noninterference.symbols]

    def query(self, node: Tree, number: int, rules: Rules) -> Query[Question]:
        """It is not final until `finished`, which leaves out a restriction or a lemma."""
        word, variables, body, separator, subject, end = children(node)
        scope, name = self._scope, self._text(subject, end)
        if variables is not None and body.data in ("secret", "weaksecret", "noninterf"):
            raise scope.error(variables, f"a `{body.data}` query has no variables")
        if name not in self._subjects:
            self._subjects[name] = self._processes.process(subject), _Claims(scope, self._terms)
            scope.check_size(subject, Sizes().of(self._subjects[name][0]))
        process, claims = self._subjects[name]
        question: Question
        match labelled(body):
            case ("weaksecret", _, start):
                kind = "weaksecret"
                question = Guessing(process, check_secret(scope, start, scope.lookup(start)))
            case ("noninterf", _, *items):
                kind, start = "noninterf", items[0]
                secrets = [self._secret(item) for item in items]
                question = self.noninterference.question(scope, process, secrets, rules)
            case _:
                start, (kind, claim) = body, self._claim(claims, variables, body)
                question = Reachability(process, claim)
        text = f"{self._text(start, separator)} in {name}"
        if word == "query":
            claims.numbers.append(number)
        elif isinstance(question, Reachability):
            claims.words.append(word)
            if word == "restriction":
                claims.restrictions.append(question.claim)
            else:
                claims.lemmas.append(Stated(str(word), text, position(word)[0], question.claim))
            number = 0
        return Query(number, kind, position(word)[0], None, (text,), question)

    def _claim(
        self, claims: _Claims, variables: Node | None, body: Tree
    ) -> tuple[str, Correspondence]:
        if body.data == "secret":
            return claims.secret(children(body)[1])
        names = children(variables) if variables else []
        with self._scope.binding([Identifier(name) for name in dict.fromkeys(map(str, names))]):
            return claims.claim(body)

    def _secret(self, node: Node) -> Secret:
        name, _, among = children(node)
        symbol = check_secret(self._scope, name, self._scope.lookup(name))
        if among is None:
            return Secret(name, symbol, None)
        claims = _Claims(self._scope, self._terms)
        options = tuple([claims.term(term) for term in children(among)])
        if claims.watches:
            raise self._scope.error(among, "`new` after `among` is not supported")
        return Secret(name, symbol, options)

    def finished(self, queries: list[Query[Question]]) -> list[Query[Question]]:
        """With the hidden events that all the queries about each process need."""
        final = {query.number: query for query in queries if query.number}
        for process, claims in self._subjects.values():
            if not claims.numbers:
                message = f"no query is about the process of this `{claims.words[0]}`"
                raise self._scope.error(claims.words[0], message)
            asked = {number: final[number]._question for number in claims.numbers}
            own = [q.claim for q in asked.values() if isinstance(q, Reachability)]
            subject = Subject(process, claims.watches, partial(watched, process))
            observed, given = subject.given(own, claims.restrictions, claims.lemmas)
            for number, question in asked.items():
                if isinstance(question, Reachability):
                    question = Reachability(observed, subject.checked(question.claim), given)
                elif not isinstance(question, Constraints):
                    shows = not own and number == claims.numbers[0]
                    question = replace(
                        question, given=apart(given, claims.restrictions, False, shows)
                    )
                final[number] = replace(final[number], _question=question)
        return [replace(query, number=i) for i, query in enumerate(final.values(), 1)]

    def _text(self, start: Node, end: Token) -> str:
        text = self._scope.source.text[first_token(start).start : end.start]
        return " ".join(text.split())
