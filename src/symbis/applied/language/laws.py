"""The laws of replication, as a normal form. docs/method.md says why they hold.

They are about any number of copies. At a bound, `!P` and `P | !P` differ.
"""

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any

from symbis.applied.language import process as ast
from symbis.applied.language.process import Process
from symbis.support.budget import Budget
from symbis.support.records import replace
from symbis.terms.expression import Application, Expression, Identifier, parts, replaced


def children(process: Process) -> tuple[Process, ...]:
    match process:
        case ast.Nil():
            return ()
        case ast.Parallel(branches) | ast.Choice(branches):
            return branches
        case ast.Replication(_, body) | ast.Call(ast.Macro(body=body)):
            return (body,)
        case ast.Let() | ast.Get():
            return process.then, process.otherwise
        case _:
            return (process.then,)


def with_children(process: Process, new: list[Process]) -> Process:
    match process:
        case ast.Nil():
            return process
        case ast.Parallel() | ast.Choice():
            return replace(process, parts=tuple(new))
        case ast.Replication():
            return replace(process, body=new[0])
        case ast.Call(macro):
            return replace(process, macro=replace(macro, body=new[0]))
        case ast.Let() | ast.Get():
            return replace(process, then=new[0], otherwise=new[1])
        case _:
            return replace(process, then=new[0])


def components(process: Process) -> list[Process]:
    if isinstance(process, ast.Parallel):
        return [component for part in process.parts for component in components(part)]
    return [] if isinstance(process, ast.Nil) else [process]


def composed(processes: Iterable[Process]) -> Process:
    found = tuple([component for process in processes for component in components(process)])
    return found[0] if len(found) == 1 else ast.Parallel(found) if found else ast.Nil()


def copied(process: Process) -> Process | None:
    """The `P` of `!P`."""
    return process.body if isinstance(process, ast.Replication) and not process.copies else None


class Laws:
    """Macros are expanded, so it is only for processes whose size has been checked."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._numbers: dict[Hashable, int] = {}
        self._mentions: dict[Process, frozenset[Expression]] = {}

    def congruent(self, left: Process, right: Process) -> bool:
        ours, theirs = [self._key(self.normal(self.expanded(side))) for side in (left, right)]
        return ours == theirs

    def expanded(self, process: Process) -> Process:
        return self._expanded(process, {})

    def _expanded(self, process: Process, arguments: dict[Expression, Expression]) -> Process:
        """A macro never runs inside itself, so no binder captures an argument."""
        self._budget.tick()
        if isinstance(process, ast.Call):
            args = [replaced(arg, arguments) for arg in process.args]
            inside = zip(process.macro.parameters, args, strict=True)
            return self._expanded(process.macro.body, dict(inside))
        below = [self._expanded(child, arguments) for child in children(process)]
        if isinstance(process, ast.Parallel):
            return composed(below)
        terms: dict[str, Any] = {f: replaced(t, arguments) for f, t in _terms(process).items()}
        return with_children(replace(process, **terms), below)

    def normal(self, process: Process) -> Process:
        """Of an expanded process. No `!` is over `0`, `|` or `!`, or beside a copy of its own."""
        self._budget.tick()
        below = [self.normal(child) for child in children(process)]
        found = [component for child in below for component in components(child)]
        match process:
            case ast.Parallel():
                return self._absorbed(found)
            case ast.Replication(copies) if copies:
                return self._absorbed(found * copies)
            case ast.Replication():
                return self._absorbed([ast.Replication(None, copied(p) or p) for p in found])
            case ast.New(name):
                users = [part for part in found if name in self._mentioned(part)]
                others = [part for part in found if name not in self._mentioned(part)]
                return self._absorbed([ast.New(name, composed(users))] * bool(users) + others)
        return with_children(process, below)

    def _absorbed(self, found: list[Process]) -> Process:
        if len(found) < 2 or not any(map(copied, found)):
            return composed(found)
        keys = [self._key(copied(part) or part) for part in found]
        kept = {key: i for i, key in reversed(list(enumerate(keys))) if copied(found[i])}
        return composed([part for i, part in enumerate(found) if kept.get(keys[i], i) == i])

    def _mentioned(self, process: Process) -> frozenset[Expression]:
        if process not in self._mentions:
            terms = parts(_terms(process).values())
            own = frozenset[Expression]([t for t in terms if isinstance(t, Identifier)])
            self._mentions[process] = own.union(*[self._mentioned(c) for c in children(process)])
        return self._mentions[process]

    def _key(self, process: Process, bound: tuple[Identifier, ...] = ()) -> int:
        """The same only for processes that differ in bound names and in the order under `|`."""
        self._budget.tick()
        binds: tuple[Identifier, ...] = ()
        match process:
            case ast.Parallel(branches):
                keys = Counter([self._key(branch, bound) for branch in branches])
                return self._number(frozenset(keys.items()))
            case ast.New(name) | ast.Input(_, name):
                binds = (name,)
            case ast.Let() | ast.Get():
                binds = process.binds
        detail = tuple([value for value in vars(process).values() if isinstance(value, (int, str))])
        inside = bound + binds
        terms = [self._term_key(term, inside) for term in _terms(process).values()]
        below = [self._key(c, bound if i else inside) for i, c in enumerate(children(process))]
        kind = type(process).__name__
        return self._number((kind, detail, len(binds), tuple(terms), tuple(below)))

    def _term_key(self, term: Expression, bound: tuple[Identifier, ...]) -> int:
        if isinstance(term, Identifier):
            return self._number(bound[::-1].index(term) if term in bound else term)
        return self._number((term.symbol, tuple([self._term_key(a, bound) for a in term.args])))

    def _number(self, key: Hashable) -> int:
        return self._numbers.setdefault(key, len(self._numbers))


def _terms(process: Process) -> dict[str, Expression]:
    """By field, in the order of the fields. A binder is not a term."""
    return {
        field: value
        for field, value in vars(process).items()
        if isinstance(value, (Application, Identifier)) and field not in ("name", "variable")
    }
