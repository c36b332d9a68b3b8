"""The checks on recursion, on principals and on initial formulas."""

from collections.abc import Sequence

from symbis.sppa.language.problem import Constrained
from symbis.sppa.language.process import (
    Call,
    Definition,
    EveryEnemy,
    Formula,
    Observation,
    Parallel,
    Prefix,
    Principal,
    Process,
    Protocol,
    Restriction,
    Term,
    Variable,
    inside,
    reachable,
    substituted,
)
from symbis.support.records import replace
from symbis.support.walks import components, on_cycles
from symbis.syntax.diagnostics import ModelError
from symbis.syntax.names import cycle
from symbis.syntax.source import Source

_STATIC: dict[type, str] = {
    Parallel: "`|`",
    Protocol: "`||`",
    Restriction: "a restriction",
    Observation: "an observation",
}


class Structure:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._principals: dict[Process, list[str]] = {}

    def error(self, process: Process, message: str) -> ModelError:
        return self._source.error(process.place.line, process.place.column, message)

    def check_recursion(self, definitions: Sequence[Definition]) -> None:
        """Appendix C needs recursion to pass through no static operator."""
        everything = reachable([definition.body for definition in definitions])
        loop = cycle({p: [] if isinstance(p, Prefix) else list(inside(p)) for p in everything})
        for call in loop:
            if isinstance(call, Call):
                message = f"this recursion of `{call.definition.name}` is unguarded"
                raise self.error(call, f"{message}; put an action before the call")
        looping = on_cycles(everything, inside)
        for process in everything:
            if type(process) in _STATIC and process in looping:
                within = reachable(process.parts)
                call = next(c for c in within if isinstance(c, Call) and process in reachable([c]))
                raise self.error(
                    call,
                    f"`{call.definition.name}` recurses through {_STATIC[type(process)]}, "
                    "which SPPA forbids: the process would grow without end",
                )

    def principals(self, process: Process) -> list[str]:
        """Those that it is made of; none if it is an agent."""
        if isinstance(process, Principal):
            return [process.identifier]
        if not isinstance(process, Protocol | Restriction | Observation | Call):
            return []
        if process not in self._principals:
            names = [name for part in inside(process) for name in self.principals(part)]
            self._principals[process] = list(dict.fromkeys(names))
        return self._principals[process]

    def check_principals(self, processes: Sequence[Process]) -> None:
        for process in reachable(processes):
            if isinstance(process, Restriction | Observation | Call):
                continue
            for part in process.parts:
                if isinstance(process, Protocol) and not self.principals(part):
                    raise self.error(
                        part, "`||` joins principals; give this one with `@ identifier`"
                    )
                if not isinstance(process, Protocol) and self.principals(part):
                    raise self.error(
                        part, "this has a principal already, but an agent is needed here"
                    )

    def constrained(
        self, process: Process, formula: Formula, is_enemy: bool = False
    ) -> Constrained:
        """With the initial formulas of the definitions that it starts as (section 6.1)."""
        if is_enemy and (every := _every_enemy(process)) is not None:
            return Constrained(every, self._initial(process, formula))
        for part in reachable([process]):
            if isinstance(part, EveryEnemy):
                message = "`every_enemy(...) @ identifier` can only be the whole enemy of a query"
                raise self.error(part, message)
        return Constrained(process, self._initial(process, formula))

    def _initial(self, process: Process, formula: Formula) -> Formula:
        first = [p.definition for p in reachable([process], False) if isinstance(p, Call)]
        for definition in dict.fromkeys(first):
            formula = formula.conjoin(definition.formula or Formula())
        for call in reachable([process]):
            if isinstance(call, Call) and call.definition.formula and call.definition not in first:
                message = (
                    f"`{call.definition.name}` has an initial formula, so it cannot start later"
                )
                raise self.error(call, message)
        return formula


def _every_enemy(process: Process) -> Process | None:
    """The principal `every_enemy(...) @ identifier`, if that is what its calls unfold to."""
    bindings: dict[Variable, Term] = {}
    principal = None
    while isinstance(process, Call | Principal):
        if isinstance(process, Call):
            values = [substituted(term, bindings) for term in process.terms]
            bindings |= zip(process.definition.parameters, values, strict=True)
        else:
            principal = process
        [process] = inside(process)
    if principal is None or not isinstance(process, EveryEnemy):
        return None
    given = tuple([substituted(term, bindings) for term in process.terms])
    return replace(principal, parts=(replace(process, terms=given),))


def settle_variables(definitions: Sequence[Definition]) -> None:
    """Work out each definition's free variables, as a least fixed point."""
    owners = {definition.body: definition for definition in definitions}
    for group in components(owners, inside):
        recursing = [owners[process] for process in group if process in owners]
        before, total = -1, 0
        while total != before:
            for definition in recursing:
                found = _free(definition.body, {})
                definition.variables = tuple([v for v in found if v not in definition.parameters])
            before, total = total, sum(len(definition.variables) for definition in recursing)


def _free(process: Process, memo: dict[Process, tuple[Variable, ...]]) -> tuple[Variable, ...]:
    if process not in memo:
        memo[process] = process.free([v for part in process.parts for v in _free(part, memo)])
    return memo[process]
