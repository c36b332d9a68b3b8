"""Regions: the instances that a node of the search stands for, and how near misses split them."""

from collections.abc import Collection
from typing import TypeAlias

from symbis.attacker.case import Case, Instances, Unfaithful
from symbis.attacker.frame import Frame, Misses
from symbis.attacker.near_miss import NearMiss, near_miss, stuck_misses
from symbis.attacker.solver import Solution, Solver
from symbis.smt.obligation import Conjunction, Obligation
from symbis.smt.prover import Prover
from symbis.support.cache import Cache
from symbis.support.records import NamedTuple
from symbis.terms.substitution import Substitution
from symbis.terms.term import WILD, Variable
from symbis.terms.unification import unifiers


class Exclusion(NamedTuple):
    """The inputs, read in `frame`, do not meet `miss`: a universally quantified disequality."""

    frame: Frame
    miss: NearMiss


# Each exclusion, with the inputs that a case must touch to change it.
Region: TypeAlias = dict[Exclusion, frozenset[Variable]]


class Splitter:
    def __init__(self, solver: Solver, instances: Instances, prover: Prover) -> None:
        self._solver = solver
        self._instances = instances
        self._prover = prover
        self._refined: Cache[tuple[Exclusion, Case], Region | None] = Cache()

    def split(
        self, region: Region, misses: Misses, frames: Collection[Frame]
    ) -> tuple[Region, list[tuple[Case, Region]]]:
        """The part of `region` that meets no near miss, and non-empty cases for the rest.

        `frames` are those that the cases will be applied to.
        """
        cases: list[tuple[Case, Region]] = []
        exclusions = {Exclusion(frame.prefix(miss.date), miss): None for frame, miss in misses}
        for exclusion in exclusions:
            if exclusion in region:
                continue
            before = len(cases)
            for solution in self._solver.solve(*exclusion):
                refined = self._admit(region, solution, exclusion.frame, frames)
                if refined is not None:
                    cases.append((solution.case, refined))
            if len(cases) > before:  # otherwise the region already implies the exclusion
                region = region | _region(exclusion)
        return region, cases

    def _admit(
        self, region: Region, solution: Solution, source: Frame, frames: Collection[Frame]
    ) -> Region | None:
        return self.refine(region, solution.case)

    def refine(self, region: Region, case: Case) -> Region | None:
        """The part of `region` that lies in `case`, or None if that is empty."""
        refined: Region = {}
        domain = case.on_recipes.domain
        for exclusion, inputs in reversed(region.items()):  # the newest are the likeliest to break
            if domain.isdisjoint(inputs):
                refined[exclusion] = inputs
                continue
            key = (exclusion, case)
            if key in self._refined:
                rest = self._refined[key]
            else:
                rest = self._refined.put(key, self._refine(exclusion, case))
            if rest is None:
                return None
            refined.update(rest)
        return dict(reversed(refined.items()))

    def _refine(self, exclusion: Exclusion, case: Case) -> Region | None:
        frame, (variables, terms) = exclusion
        values = self._instances.values(case, frame)
        inputs = tuple([v for v in case.recipes if v.date <= frame.size])
        bindings = dict(zip(inputs, values.apply_all(inputs), strict=True))
        plainly = Substitution(bindings)  # an exclusion speaks of syntax, as Z3 does
        wildcards = {v for term in terms for v in term.variables if v.date == WILD}
        rest: Region = {}
        for unifier in unifiers(plainly.apply_all(variables), plainly.apply_all(terms)):
            miss = near_miss(unifier, wildcards)
            if miss is None:
                break
            rest |= _region(Exclusion(self._instances.frame(case, frame.prefix(miss.date)), miss))
        else:
            return rest
        premise = Conjunction(tuple(bindings.items()))
        witness = Substitution(unifier).apply_all(terms)
        excluded = Conjunction(tuple(zip(variables, witness, strict=True)))
        self._prover.prove(Obligation("a case lies in an exclusion", premise, cases=(excluded,)))
        return None


class UnstableSplitter(Splitter):
    """For equations and ordered rules, under which an instance can change a recipe's evaluation.

    A case is used only where the region rules that out. Otherwise the query is `unknown`.
    """

    def _admit(
        self, region: Region, solution: Solution, source: Frame, frames: Collection[Frame]
    ) -> Region | None:
        case = solution.case
        refined: Region = {}
        broken: list[Frame] = []
        evaluated = True
        for exclusion in region:
            try:
                rest = self.refine({exclusion: region[exclusion]}, case)
                if rest is None and not self._probe(case, exclusion.frame):
                    return None
            except Unfaithful:  # expected of a case that another exclusion rules out
                evaluated = False
                continue
            if rest is None:
                broken.append(exclusion.frame)
            refined.update(rest or {})
        # The case stands only for the inputs whose stuck terms stay stuck in `source`.
        frame = self._instances.frame(case, source)
        for miss in stuck_misses(solution.values):
            refined.update(_region(Exclusion(frame.prefix(miss.date), miss)))
        if any(self._is_steady(case, frame, refined) for frame in broken):
            return None
        concerned = dict.fromkeys([*frames, *[exclusion.frame for exclusion in region]])
        faithful = evaluated and not broken and self._solver.is_faithful(solution, source)
        if not (faithful and all(self._is_steady(case, frame, refined) for frame in concerned)):
            raise Unfaithful
        return refined

    def _probe(self, case: Case, frame: Frame) -> list[Exclusion]:
        frame = self._instances.frame(case, frame.prefix(case.date))
        recipes = [recipe for v, recipe in case.recipes.items() if v.date <= frame.size]
        return [Exclusion(frame.prefix(miss.date), miss) for miss in frame.probe(recipes)]

    def _is_steady(self, case: Case, frame: Frame, region: Region) -> bool:
        """Whether all of `region` evaluates the case's recipes in `frame` in one way."""
        return all(
            self.refine(region, solution.case) is None
            for exclusion in self._probe(case, frame)
            if exclusion not in region
            for solution in self._solver.solve(*exclusion)
        )


def _region(exclusion: Exclusion) -> Region:
    frame, (variables, terms) = exclusion
    return {exclusion: frame.variables.union(variables, *[term.variables for term in terms])}
