"""Compiles processes to code, expanding macros and replications."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeAlias

from symbis.applied.language import process as ast
from symbis.applied.language.problem import UNBOUNDED, Problem, phase_symbol
from symbis.applied.search.semantics.code import (
    Await,
    Choose,
    Code,
    Entry,
    Fork,
    Guard,
    Instruction,
    Jump,
    Lookup,
    Pass,
    Prefix,
    Ready,
    Receive,
    Restrict,
    Send,
    Signal,
    Slot,
)
from symbis.support.budget import Budget
from symbis.support.records import NamedTuple
from symbis.terms.expression import Expression, Identifier, Symbol
from symbis.terms.substitution import Substitution, replace
from symbis.terms.term import PATTERN, Term, Variable, variables_in_order
from symbis.terms.theory import Pool, Theory

_Arguments: TypeAlias = dict[Identifier, Term]


class _Compiled(NamedTuple):
    code: Code
    free: tuple[Variable, ...]


class _Layout:
    """The environment of one instruction: what it reads from outside, then what it binds."""

    def __init__(self, free: Iterable[Variable], bound: tuple[Variable, ...]) -> None:
        self.free = tuple(dict.fromkeys([v for v in free if v not in bound]))
        self.positions = {variable: i for i, variable in enumerate(self.free + bound)}

    def jump(self, target: _Compiled) -> Jump:
        return Jump(target.code, tuple([self.positions[variable] for variable in target.free]))


class Compiler:
    def __init__(
        self, problem: Problem, theory: Theory, names: dict[Symbol, Variable], budget: Budget
    ) -> None:
        """The free `names` become variables of the environment, where a case can reach them."""
        self._names: dict[Term, Term] = {theory.functions[n].of(): v for n, v in names.items()}
        self.places: dict[Code, list[ast.Place]] = {}  # equal steps have one code
        self._problem = problem
        self._theory = theory
        self._phase = 0  # a thread runs in the phase that it last waited for
        self._budget = budget
        self._codes: Pool[Instruction, Code] = Pool(Code)
        self._slots: Pool[int, Slot] = Pool(Slot)
        # A macro never runs inside itself, so one variable for each binder avoids all capture.
        self._variables: Pool[Identifier, Variable] = Pool(lambda _: Variable(PATTERN, ()))
        self._calls: dict[tuple[ast.Macro, tuple[Term, ...], int], _Compiled] = {}
        self._nil = _Compiled(self._codes[Fork(())], ())

    def thread(self, process: ast.Process) -> Term:
        code, free = self._compile(process, {})
        return code.of(free)

    def _compile(self, process: ast.Process, arguments: _Arguments) -> _Compiled:
        self._budget.tick()
        compiled = self._translate(process, arguments)
        if isinstance(process, (ast.Input, ast.Output, ast.Let, ast.Event, ast.Insert, ast.Get)):
            self.places.setdefault(compiled.code, []).append(process.place)
        return compiled

    def _translate(self, process: ast.Process, arguments: _Arguments) -> _Compiled:
        match process:
            case ast.Nil():
                return self._nil
            case ast.Parallel(parts):
                return self._group(Fork, [self._compile(part, arguments) for part in parts])
            case ast.Choice(parts):
                return self._group(Choose, [self._compile(part, arguments) for part in parts])
            case ast.Replication(copies, body):
                copy = self._compile(body, arguments)
                many = copies or self._problem.sessions
                return self._group(partial(Fork, unbounded=many == UNBOUNDED), [copy] * (many or 1))
            case ast.New(name, then):
                rest = self._compile(then, arguments)
                if self._variables[name] not in rest.free:
                    return rest
                layout = _Layout(rest.free, (self._variables[name],))
                return _Compiled(self._codes[Restrict(layout.jump(rest), name.name)], layout.free)
            case ast.Input(channel, variable, then):
                rest, bound = self._compile(then, arguments), (self._variables[variable],)
                return self._prefix(
                    partial(Receive, spelling=variable.name),
                    self._terms(arguments, channel),
                    bound,
                    rest,
                )
            case ast.Output(channel, message, then):
                rest = self._compile(then, arguments)
                return self._prefix(Send, self._terms(arguments, channel, message), (), rest)
            case ast.Let():
                return self._guard(process, arguments)
            case ast.Event(announces=True):
                return self._insertion(*ast.announced(process), arguments)
            case ast.Event(term, then):
                watched = term.symbol in self._problem.watched
                kind: Callable[[Jump], Ready] = Signal if watched else partial(Pass, store=None)
                return self._prefix(
                    kind, self._terms(arguments, term), (), self._compile(then, arguments)
                )
            case ast.Insert():
                return self._insertion([], process, arguments)
            case ast.Get():
                return self._lookup(process, arguments)
            case ast.Phase():
                return self._await(process, arguments)
            case ast.Call(macro, args):
                key = (macro, self._terms(arguments, *args), self._phase)
                if key not in self._calls:
                    inside = dict(zip(macro.parameters, key[1], strict=True))
                    self._calls[key] = self._compile(macro.body, inside)
                return self._calls[key]

    def _terms(self, arguments: _Arguments, *expressions: Expression) -> tuple[Term, ...]:
        def variable(identifier: Identifier) -> Term:
            return arguments.get(identifier) or self._variables[identifier]

        terms = [self._theory.term(expression, variable) for expression in expressions]
        return tuple([replace(term, self._names) for term in terms] if self._names else terms)

    def _in_slots(self, terms: tuple[Term, ...], layout: _Layout) -> tuple[Term, ...]:
        slots = {v: self._slots[layout.positions[v]] for v in variables_in_order(terms)}
        return Substitution(slots).apply_all(terms)

    def _group(
        self, kind: Callable[[tuple[Jump, ...]], Fork | Choose], parts: list[_Compiled]
    ) -> _Compiled:
        layout = _Layout([variable for part in parts for variable in part.free], ())
        jumps = tuple([layout.jump(part) for part in parts])
        return _Compiled(self._codes[kind(jumps)], layout.free)

    def _prefix(
        self,
        kind: Callable[[Jump], Ready],
        terms: tuple[Term, ...],
        bound: tuple[Variable, ...],
        rest: _Compiled,
    ) -> _Compiled:
        after = _Layout(rest.free, bound)
        then = Jump(rest.code, tuple([len(terms) + slot for slot in after.jump(rest).slots]))
        layout = _Layout([*variables_in_order(terms), *after.free], ())
        ready = layout.jump(_Compiled(self._codes[kind(then)], after.free))
        return _Compiled(self._codes[Prefix(self._in_slots(terms, layout), ready)], layout.free)

    def _insertion(
        self, events: list[ast.Event], insert: ast.Insert, arguments: _Arguments
    ) -> _Compiled:
        terms = [event.term for event in events if event.term.symbol in self._problem.watched]
        store = partial(Pass, store=self._codes[Entry()])
        rest = self._compile(insert.then, arguments)
        rest = self._prefix(store, self._terms(arguments, insert.entry), (), rest)
        if insert.entry.symbol in self._problem.contested:
            rest = self._group(partial(Choose, overdue=bool(terms)), [rest])
        others = tuple([self._theory.functions[term.symbol] for term in terms[1:]])
        for term in reversed(terms):
            first = term is terms[0]
            signal = partial(Signal, others=others if first else (), overdue=not first)
            rest = self._prefix(signal, self._terms(arguments, term), (), rest)
        return rest

    def _guard(self, let: ast.Let, arguments: _Arguments) -> _Compiled:
        then = self._compile(let.then, arguments)
        otherwise = self._compile(let.otherwise, arguments)
        terms = self._terms(arguments, let.pattern, let.value)
        bound = tuple([self._variables[identifier] for identifier in let.binds])
        layout = _Layout([*variables_in_order(terms), *then.free, *otherwise.free], bound)
        pattern, value = self._in_slots(terms, layout)
        spellings = tuple([identifier.name for identifier in let.binds])
        guard = Guard(
            pattern, len(bound), value, layout.jump(then), layout.jump(otherwise), spellings
        )
        return _Compiled(self._codes[guard], layout.free)

    def _lookup(self, get: ast.Get, arguments: _Arguments) -> _Compiled:
        then = self._compile(get.then, arguments)
        otherwise = self._compile(get.otherwise, arguments)
        terms = self._terms(arguments, get.pattern, *filter(None, [get.condition]))
        bound = tuple([self._variables[identifier] for identifier in get.binds])
        layout = _Layout([*variables_in_order(terms), *then.free, *otherwise.free], bound)
        pattern, *condition = self._in_slots(terms, layout)
        lookup = Lookup(
            pattern,
            len(bound),
            condition[0] if condition else None,
            layout.jump(then),
            layout.jump(otherwise) if get.pattern.symbol in self._problem.contested else None,
            tuple([identifier.name for identifier in get.binds]),
        )
        return _Compiled(self._codes[lookup], layout.free)

    def _await(self, phase: ast.Phase, arguments: _Arguments) -> _Compiled:
        current = self._phase
        if phase.number < current:
            return self._nil
        self._phase = phase.number
        rest = self._compile(phase.then, arguments)
        self._phase = current
        if phase.number == current:
            return rest
        layout, label = _Layout(rest.free, ()), self._theory.functions[phase_symbol(phase.number)]
        return _Compiled(
            self._codes[Await(phase.number, label.of(), layout.jump(rest))], layout.free
        )
