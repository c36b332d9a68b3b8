"""The terms of claims as nodes, and the facts that clauses keep for the sake of claims.

docs/horn-claims.md says why each of them is true of a run.
"""

from collections.abc import Iterable

from symbis.applied.language.problem import (
    AtLeast,
    Correspondence,
    Happened,
    Known,
    Nested,
    Problem,
    Timed,
    conclusion_parts,
    terms_in,
)
from symbis.applied.search.horn.arithmetic import Arithmetic
from symbis.applied.search.horn.clauses import ATTACKER, BLOCKING, GOAL, Clause
from symbis.applied.search.horn.knew import Knew, opened, with_hypotheses
from symbis.applied.search.horn.nodes import (
    Bindings,
    Head,
    Node,
    Row,
    instance,
    matches,
)
from symbis.applied.search.horn.paths import Path
from symbis.applied.search.horn.translation import Events, Translation
from symbis.applied.search.horn.unification import unifiers
from symbis.support.records import NamedTuple
from symbis.support.subterms import subterms
from symbis.terms.expression import Expression, Identifier, parts, symbols


def events_of(claims: list[Correspondence], problem: Problem) -> Events:
    """What the clauses must tell of each event, for `claims` and for what is given."""
    concluded: list[Happened] = []
    assumed: list[Happened] = []
    counted: list[Happened] = []
    for claim in claims:
        past = [p for p in conclusion_parts(claim.conclusion) if isinstance(p, Happened)]
        facts = [p for p in claim.parts if isinstance(p, Happened)]
        tests = [p for p in claim.parts if isinstance(p, Timed)]
        exact = {t.right for t in tests} | {t.left for t in tests if t.sign in ("=", "<>")}
        later = [p.event for p in claim.parts if isinstance(p, Nested)]
        later += [f for f in facts if f.at in exact or (f.at and f not in past)]
        concluded += [f for f in facts if f not in past] + later
        assumed += past + [f for f in facts if f.at in {t.left for t in tests if t.sign != "="}]
        counted += [f for f in facts if f.injective] + later
    for lemma in (*problem.restrictions, *problem.lemmas, *problem.inductive):
        facts = [p for p in lemma.parts if isinstance(p, Happened)]
        concluded += [f for f in facts if claims and f not in lemma.premises]
        assumed += facts
        counted += [f for f in facts if f.at]
    groups = (concluded, assumed, counted)
    return Events(*[frozenset([fact.term.symbol for fact in facts]) for facts in groups])


class Variant(NamedTuple):
    """If `variables` have these `values`, some terms are `terms`, modulo the equations."""

    variables: Row
    values: Row
    terms: Row


class Formulas:
    def __init__(self, translation: Translation, claims: list[Correspondence]) -> None:
        self.translation = translation
        self.words = words = translation.words
        self.implied = words.head("implied", BLOCKING)  # an event that a lemma says has happened
        self.no_later = words.head("no_later", BLOCKING, keys=2)  # a hypothesis, and a premise
        self.knew: dict[int, Head] = {}  # by phase
        self._variables: dict[Identifier, Node] = {}
        self._variants: dict[tuple[Expression, ...], list[Variant]] = {}
        problem = translation.outline.problem
        for phase in problem.phases:
            self.knew[phase] = words.head("knew", BLOCKING, keys=1)
            self.knew[phase].phase = phase
        given = [*problem.restrictions, *problem.lemmas, *problem.inductive]
        asked = [part for claim in claims for part in conclusion_parts(claim.conclusion)]
        told = [*asked, *[part for lemma in given for part in lemma.parts]]
        evaluator = translation.runner.evaluator
        if evaluator.arithmetic is None and any(isinstance(part, AtLeast) for part in told):
            evaluator.arithmetic = Arithmetic(*translation.functions.numerals(), words)
            translation.rules.append(evaluator.arithmetic.simplified)
        terms = [part.term for part in asked if isinstance(part, Known)]
        wanted = [node for term in terms for v in self.variants((term,)) for node in v.terms]
        is_given = any(isinstance(part, Known) for lemma in given for part in lemma.parts)
        if len(translation.outline.codes) == 1 and (terms or is_given):
            translation.rules.append(Knew(words, self.knew, wanted).assumed)
        written = symbols([term for claim in claims for p in claim.parts for term in terms_in(p)])
        if any(translation.functions.theory.functions[symbol].rules for symbol in written):
            translation.rules.append(self._normal)
        if any(isinstance(part, Timed) for part in asked):
            translation.rules.append(self._ordering)

    @property
    def numbers(self) -> Arithmetic:
        arithmetic = self.translation.runner.evaluator.arithmetic
        assert arithmetic is not None
        return arithmetic

    def variable(self, name: Identifier) -> Node:
        if name not in self._variables:
            self._variables[name] = self.words.fresh.next()
        return self._variables[name]

    def variables(self, terms: Iterable[Expression]) -> Row:
        return tuple([self.variable(p) for p in parts(list(terms)) if isinstance(p, Identifier)])

    def evaluated(self, path: Path, terms: tuple[Expression, ...]) -> list[tuple[Path, Row]]:
        """The normal forms of `terms`. Each instance lies on one of the paths."""
        found: list[tuple[Path, Row]] = [(path, ())]
        for term in terms:
            found = [
                (end, (*row, value))
                for start, row in found
                for end, value in self._evaluated(start, term)
            ]
        return found

    def _evaluated(self, path: Path, term: Expression) -> list[tuple[Path, Node]]:
        if isinstance(term, Identifier):
            return [(path, self.variable(term))]
        function = self.translation.functions.theory.functions[term.symbol]
        apply = self.translation.runner.evaluator.apply
        return [
            (end, value)
            for start, args in self.evaluated(path, term.args)
            for end, value in apply(start, function, args, False)
            if value is not None
        ]

    def variants(self, terms: tuple[Expression, ...]) -> list[Variant]:
        """Each is an equality, even where it is no normal form."""
        if terms not in self._variants:
            own = self.variables(terms)
            found = self._variants[terms] = []
            for path, row in self.evaluated(Path(self.words), terms):
                narrowed = tuple([v for v in own if path.read((v,))[0] is not v])
                found.append(Variant(narrowed, path.read(narrowed), path.read(row)))
        return self._variants[terms]

    def term(self, expression: Expression) -> Node:
        """For one in which no symbol heads an equation."""
        return self.variants((expression,))[0].terms[0]

    def is_normal(self, pattern: Node, bindings: Bindings) -> bool:
        """Whether it stays a normal form, given that the terms of a clause are such."""
        spare = self.words.spare
        sites = [
            (left, tuple([instance(a, bindings) for a in args]))
            for left, args in self._sites(pattern)
        ]
        return not any(unifiers(left, args, {}, spare.restart()) for left, args in sites)

    def _sites(self, term: Node) -> list[tuple[Row, Row]]:
        """The left side of each equation, with the arguments in `term` that it might rewrite."""
        functions = self.translation.functions
        return [
            (rewrite.left, part.args)
            for part in subterms([term])
            if (function := functions.meanings.get(part.head)) and function.defined
            for rewrite in functions.rewrites(function)
        ]

    def _normal(self, clause: Clause) -> list[Clause] | None:
        """A run has only normal forms, so a goal with a reducible term has no instance."""
        facts = (clause.conclusion, *clause.hypotheses) * (clause.conclusion.head.kind == GOAL)
        sites = [site for fact in facts for site in self._sites(fact)]
        return [] if any(matches(left, args, {}) for left, args in sites) else None

    def fitting(self, variant: Variant, bindings: Bindings, whole: bool = True) -> list[Bindings]:
        """With values for the variant's own variables, and if `whole` for those that it narrows."""
        found = [bindings]
        for variable, value in zip(variant.variables, variant.values, strict=True):
            if variable in bindings:
                found = [more for b in found for more in matches((value,), (b[variable],), b)]
        for variable, value in zip(variant.variables, variant.values, strict=True):
            if whole and variable not in bindings:
                found = [{**b, variable: instance(value, b)} for b in found]
                found = [b for b in found if not b[variable].variables & 1]
                found = [b for b in found if self.is_normal(value, b)]
        return found

    def matching(self, term: Expression, value: Node, bindings: Bindings) -> list[Bindings]:
        """Extensions of `bindings` under which `term` is `value`, modulo the equations."""
        found: list[Bindings] = []
        for variant in self.variants((term,)):
            for some in matches(variant.terms, (value,), bindings):
                found += self.fitting(variant, some) if variant.variables else [some]
        return found

    def is_knowledge(self, fact: Node) -> bool:
        if fact.head.kind == ATTACKER:
            return len(fact.args) == 1
        return fact.head is self.knew.get(fact.head.phase)

    def known(self, facts: Iterable[Node], phase: int | None) -> list[Node]:
        """The terms that `facts` say the attacker knows, by the end of `phase`."""
        timely = [fact for fact in facts if phase is None or fact.head.phase <= phase]
        return [fact.args[0] for fact in timely if self.is_knowledge(fact)]

    def _ordering(self, clause: Clause) -> list[Clause] | None:
        """What is said of the order of a hypothesis follows that hypothesis, and goes with it."""
        if clause.conclusion.head.kind != GOAL:
            return None
        facts = [fact for fact in clause.hypotheses if fact.head is not self.no_later]
        orders = [
            self.no_later.of((part, order.args[1]))
            for order in clause.hypotheses
            if order.head is self.no_later
            for part in opened(order.args[0])
            if part in facts and part.head is not self.words.taken
        ]
        return with_hypotheses(clause, facts + orders)


def can_build(term: Node, known: list[Node]) -> bool:
    if term in known:
        return True
    forms = term.forms or [term.args] if term.head.is_public else []
    return any(all(can_build(arg, known) for arg in form) for form in forms)
