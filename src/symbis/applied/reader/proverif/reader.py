"""Reads a ProVerif model and its libraries."""

from symbis.applied.language import process as ast
from symbis.applied.language.posing import too_large
from symbis.applied.language.problem import Correspondence, Hints, Side, Unselected
from symbis.applied.language.questions import Context, Equivalence, Framed, Question
from symbis.applied.language.size import Sizes
from symbis.applied.reader.given import beside_two
from symbis.applied.reader.proverif import core
from symbis.applied.reader.proverif.binders import asked_about
from symbis.applied.reader.proverif.compromise import compromised
from symbis.applied.reader.proverif.declarations import Declarations
from symbis.applied.reader.proverif.environment import Environment, Site
from symbis.applied.reader.proverif.hints import unselected
from symbis.applied.reader.proverif.lexer import GRAMMAR
from symbis.applied.reader.proverif.lowering import Envelopes, Lowering, TooLarge
from symbis.applied.reader.proverif.queries import Asked, QueryChecker, RealOrRandom
from symbis.applied.reader.proverif.questions import Questions
from symbis.applied.reader.proverif.settings import Settings
from symbis.applied.reader.rewriting import misplaced_phase, terms_of
from symbis.applied.reader.scope import Scope
from symbis.support.records import replace
from symbis.syntax.diagnostics import Diagnostic, ModelError, count
from symbis.syntax.expectations import with_expectations
from symbis.syntax.model import Model, Query
from symbis.syntax.source import Source, library_file, read_source
from symbis.syntax.trees import Node, Token, Tree, children, position
from symbis.terms.expression import Signature


def read_proverif(source: Source) -> Model[Context, Question]:
    return _Reader(source).model()


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        files = map(library_file, source.libraries)
        self._libraries: dict[str | None, Source] = {file: read_source(file) for file in files}
        self._settings = Settings()
        for name, value in source.settings:
            self._settings.preset(name, value)
        self._scope = Scope(source)
        scopes = [Scope(library, imported=True) for library in self._libraries.values()]
        self._files = [(scope, GRAMMAR.parse(scope.source)) for scope in (*scopes, self._scope)]
        for scope, (tree, _) in self._files:
            *declarations, main = children(tree)
            if main is not None and scope is not self._scope:
                raise scope.error(main, "a library holds only declarations")
            for node in declarations:
                if node.data == "setting":
                    self._settings.set(scope, *children(node)[1:])
        self._env = Environment(self._scope, self._settings.respects_types)
        self._env.asked_about = asked_about([tree for _, (tree, _) in self._files])
        self._unselected: list[Unselected] = []
        self._processes: dict[str, ast.Process] = {}

    def model(self) -> Model[Context, Question]:
        env, declarations = self._env, Declarations(self._env)
        for scope, (tree, _) in self._files:
            with env.within(Site(scope, {})):
                for node in children(tree)[:-1]:
                    declarations.declare(node)
        declarations.finish()
        tree = self._files[-1][1].tree
        word, *nodes = children(children(tree)[-1] or Tree("main", [None]))
        bodies = [(node, declarations.processes.process(node)) for node in nodes]
        checker = QueryChecker(env)
        asked: list[Asked] = []
        for site, node in declarations.queries:
            with env.within(site):
                asked += checker.asked(node)
        for site, node in (*declarations.lemmas, *declarations.assumptions):
            with env.within(site):
                checker.state(node)
        for site, node in declarations.selections:
            with env.within(site):
                self._unselected += unselected(env, node)
        if word is not None:
            queries = self._queries(word, bodies, asked, checker)
        elif self._source.file.lower().endswith(".pvl"):
            queries = []
        else:
            raise self._source.error_at_end("a model must end with `process` or `equivalence`")
        return Model(
            self._source.file,
            self._with_expectations(queries, asked),
            self._warnings(),
            self._source,
            self._context(),
            self._libraries,
        )

    def _with_expectations(
        self, queries: list[Query[Question]], asked: list[Asked]
    ) -> tuple[Query[Question], ...]:
        """A library speaks for its own queries. If it is silent, the model's comments may."""
        done: dict[int, Query] = {}
        for scope, (_, comments) in self._files[:-1]:
            own = [
                replace(query, line=position(one.node)[0])
                for query, one in zip(queries, asked, strict=False)
                if one.scope is scope
            ]
            found = with_expectations(own, comments)
            if any(query.expect or query._doubts for query in found):
                done |= {q.number: replace(q, line=queries[q.number - 1].line) for q in found}
        rest = [query for query in queries if query.number not in done]
        if rest:
            done |= {q.number: q for q in with_expectations(rest, self._files[-1][1].comments)}
        elif queries:  # any comment of the model's is one too many, unless it says the same
            again = with_expectations(queries, self._files[-1][1].comments)
            if again[0]._doubts or any(
                q.expect not in (None, done[q.number].expect) for q in again
            ):
                message = (
                    "the model has no query of its own, and differs from what its library expects"
                )
                doubts = again[0]._doubts or (self._source.diagnostic(queries[0].line, 1, message),)
                done[1] = replace(done[1], _doubts=(*done[1]._doubts, *doubts))
        return tuple(done[query.number] for query in queries)

    def _queries(
        self,
        word: Token,
        bodies: list[tuple[Node, core.Core]],
        asked: list[Asked],
        checker: QueryChecker,
    ) -> list[Query[Question]]:
        line = position(word)[0]
        compares = not asked or any(not isinstance(a.question, Correspondence) for a in asked)
        left, choice = self._lower("left", *bodies[0], Side.LEFT, compares)
        if word == "process" and choice is None:
            self._processes["process"] = self._processes.pop("left")
            questions = Questions(
                self._env, checker, bodies[0][1], left, self._settings.passive, asked
            )
            return [self._query(n, a, questions, line) for n, a in enumerate(asked, 1)]
        if asked:
            other = "`equivalence`" if word != "process" else "`choice` or `diff`"
            raise asked[0].scope.error(asked[0].node, f"a model with {other} takes no other query")
        right, also = self._lower("right", *bodies[-1], Side.RIGHT, compares)
        if word != "process" and (place := choice or also):
            raise self._error(place, "`choice` and `diff` may not stand under `equivalence`")
        texts = ("left side", "right side") if choice else ("first process", "second process")
        question = Equivalence(left, right, given=beside_two(checker.restrictions, checker.lemmas))
        return [Query(1, "trace_equiv", line, None, texts, question)]

    def _lower(
        self, name: str, node: Node, body: core.Core, side: Side, compares: bool
    ) -> tuple[ast.Process, ast.Place | None]:
        envelopes = Envelopes.NONE
        if self._settings.respects_types:
            if self._env.has_other_channels or self._settings.passive:
                envelopes = Envelopes.ALL
            elif compares:
                envelopes = Envelopes.OUTPUTS
        lowering = Lowering(self._env, side, envelopes)
        try:
            process = lowering.process(body)
        except TooLarge as error:
            raise self._error(error.place, too_large("this step")) from None
        if self._settings.compromise:
            process = compromised(
                self._env, process, self._settings.compromise, self._settings.passive
            )
        # The first measure is quick, but does not count what the arguments of macros add.
        self._scope.check_size(node, lowering.measures.size(process))
        self._scope.check_size(node, Sizes().of(process))
        if (misplaced := misplaced_phase(process)) is not None:
            raise self._error(misplaced[0].place, misplaced[1])
        self._processes[name] = process
        for macro in lowering.macros.values():
            if not macro.parameters:
                self._processes.setdefault(macro.name, ast.Call(macro, ()))
        return process, lowering.choice

    def _query(
        self, number: int, asked: Asked, questions: Questions, main_line: int
    ) -> Query[Question]:
        line = position(asked.node)[0] if asked.scope is self._scope else main_line
        texts: tuple[str, ...] = (asked.text,)
        if isinstance(asked.question, RealOrRandom):
            texts = f"real {asked.question.name}", f"random {asked.question.name}"
        return Query(number, asked.kind, line, None, texts, questions.question(asked))

    def _context(self) -> Context:
        env = self._env
        terms = [term for step in ast.walk(self._processes.values()) for term in terms_of(step)]
        helpers, helper_rules = env.helpers.needed(terms)
        rules = (*env.rules, *env.implied_rules, *helper_rules)
        signature = Signature((*env.symbols, *helpers), rules)
        definitions = {name: Framed(process) for name, process in self._processes.items()}
        veto = env.typing.veto if self._settings.respects_types else None
        hints = Hints(frozenset(env.precise), self._settings.all_precise, tuple(self._unselected))
        return Context(
            signature, self._settings.semantics, definitions, self._settings.passive, veto, hints
        )

    def _warnings(self) -> tuple[Diagnostic, ...]:
        hints = list(dict.fromkeys(self._env.hints))
        if not hints:
            return ()
        kinds = ", ".join(dict.fromkeys(kind for kind, _ in hints))
        own = [place for _, place in hints if place.file == self._source.file]
        message = f"skipped {count(len(hints), 'hint')} that only ProVerif needs: {kinds}"
        return (replace((own or [hints[0][1]])[0], message=message),)

    def _error(self, place: ast.Place, message: str) -> ModelError:
        return self._libraries.get(place.file, self._source).error(
            place.line, place.column, message
        )
