"""The symbolic transition graph of one process, with the constraint that each step adds.

Inputs stay variables and terms stay unevaluated, as in Delaune, Kremer and Ryan. The cells of the
symbolic semantics run alongside, and leave out the steps whose constraints have no solution.
"""

from collections import Counter
from dataclasses import fields
from functools import cached_property, partial

from symbis.applied.language import process as ast
from symbis.applied.language.problem import Action, Patience, Problem, Side, ThreadId
from symbis.applied.search.bisimilarity.symbolic import Cell, Decision, Solutions, SymbolicSemantics
from symbis.applied.search.semantics.code import (
    Await,
    Choose,
    Code,
    Entry,
    Fork,
    Guard,
    Lookup,
    Pass,
    Prefix,
    Receive,
    Restrict,
    Send,
    Signal,
    Slot,
    instruction_of,
)
from symbis.applied.search.semantics.engine import Engine
from symbis.applied.search.semantics.printing import (
    Written,
    condition_text,
    lookup_text,
    process_text,
    text_of,
)
from symbis.attacker.frame import Misses
from symbis.support.budget import Budget
from symbis.support.graph import Edge, Vertex
from symbis.support.records import dataclass
from symbis.terms.expression import Expression, Identifier, Role, Symbol, symbols


class _Stepwise(Problem):
    """Without the short cuts of a search: each use of a table is a step, and no clock is added."""

    @cached_property
    def contested(self) -> frozenset[Symbol]:
        nodes = ast.walk([self.left])
        read = [node.pattern.symbol for node in nodes if isinstance(node, ast.Get)]
        return frozenset(read + [n.entry.symbol for n in nodes if isinstance(n, ast.Insert)])

    def process(self, side: Side) -> ast.Process:
        return self.left if side is Side.LEFT else self.right


@dataclass
class _Picture:
    threads: dict[ThreadId, Written]
    names: list[str]
    frame: list[str]
    constraints: list[str]
    spellings: Counter[str]
    axioms: tuple[str, ...]
    phase: int = 0

    def copy(self) -> "_Picture":
        lists = (list(self.names), list(self.frame), list(self.constraints))
        return _Picture(dict(self.threads), *lists, self.spellings.copy(), self.axioms, self.phase)

    def fresh(self, spelling: str) -> Identifier:
        self.spellings[spelling] += 1
        number = self.spellings[spelling]
        return Identifier(spelling if number == 1 else f"{spelling}~{number}")

    def axiom(self, index: int) -> str:
        return self.axioms[index] if index < len(self.axioms) else f"ax_{index + 1}"

    def spawn(self, parent: ThreadId, thread: Written) -> None:
        """Numbers the new threads as `SymbolicSemantics` does."""
        self.threads.pop(parent, None)
        todo, count = [thread], 0
        while todo:
            thread = todo.pop()
            match thread.code.instruction:
                case Fork(forks):
                    todo += [thread.jump(fork) for fork in reversed(forks)]
                case Restrict(then, spelling):
                    name = self.fresh(spelling)
                    self.names.append(name.name)
                    todo.append(thread.jump(then, name))
                case Prefix() if isinstance(store := thread.ready().code.instruction, Pass):
                    assert store.store is not None  # every event is watched
                    ready = thread.ready()
                    todo += [ready.jump(store.then), Written(store.store, ready.environment[:1])]
                case _:
                    self.threads[(*parent, count)] = thread.ready()
                    count += 1

    def take(self, decision: Decision) -> tuple[str, list[str]]:
        """Returns the step's label and constraints."""
        thread = self.threads[decision.thread]
        instruction = thread.code.instruction
        if isinstance(instruction, Choose):
            self.spawn(decision.thread, thread.jump(instruction.parts[decision.branch]))
            if len(instruction.parts) > 1:
                return f"tau: choose branch {decision.branch + 1}", []
            entry = self.threads[(*decision.thread, 0)].environment
            return f"tau: insert {text_of(entry[0])}", _valid(entry)
        if isinstance(instruction, Signal):
            self.spawn(decision.thread, thread.jump(instruction.then))
            return f"tau: event {text_of(thread.environment[0])}", _valid(thread.environment[:1])
        if isinstance(instruction, Lookup):
            return self._get(decision, thread, instruction)
        if isinstance(instruction, Await):
            self._start_phase(instruction.phase)
            return f"phase {self.phase}", []
        if isinstance(instruction, Guard):
            return self._test(decision, thread, instruction)
        channel = text_of(thread.environment[0])
        if isinstance(instruction, Receive):
            variable = self.fresh(instruction.spelling)
            known = ",".join(self.axiom(i) for i in range(len(self.frame)))
            self.spawn(decision.thread, thread.jump(instruction.then, variable))
            constraints = [*_valid(thread.environment[:1]), f"{{{known}}} |- {variable.name}"]
            return f"in({channel},{variable.name})", constraints
        assert isinstance(instruction, Send)
        message, constraints = thread.environment[1], _valid(thread.environment[:2])
        self.spawn(decision.thread, thread.jump(instruction.then))
        if decision.partner is not None:
            receiver = self.threads[decision.partner]
            assert isinstance(receiver.code.instruction, Receive)
            self.spawn(decision.partner, receiver.jump(receiver.code.instruction.then, message))
            if (other := text_of(receiver.environment[0])) != channel:
                constraints.append(f"{channel} = {other}")
        if decision.action is None:
            return f"tau: pass {text_of(message)} on {channel}", constraints
        axiom = self.axiom(len(self.frame))
        self.frame.append(f"{{{text_of(message)}/{axiom}}}")
        return f"{decision.action}({channel},{axiom})", constraints

    def _start_phase(self, number: int) -> None:
        self.phase = number
        for identity, thread in list(self.threads.items()):
            instruction = thread.code.instruction
            if not isinstance(instruction, (Await, Entry)):
                del self.threads[identity]
            elif isinstance(instruction, Await) and instruction.phase == number:
                self.spawn(identity, thread.jump(instruction.then))

    def _get(self, decision: Decision, thread: Written, get: Lookup) -> tuple[str, list[str]]:
        if decision.partner is None:
            assert get.otherwise is not None  # every table is contested
            self.spawn(decision.thread, thread.jump(get.otherwise))
            wanted = lookup_text(thread, get, [Identifier(name) for name in get.spellings])
            return "tau: else", [f"no entry fits {wanted}"]
        bound = [self.fresh(spelling) for spelling in get.spellings]
        entry = self.threads[decision.partner]
        self.spawn(decision.partner, entry)
        self.spawn(decision.thread, thread.jump(get.then, *bound))
        found = text_of(entry.environment[0])
        return f"tau: get {found}", [f"{found} = {lookup_text(thread, get, bound)}"]

    def _test(self, decision: Decision, thread: Written, guard: Guard) -> tuple[str, list[str]]:
        if decision.branch:
            self.spawn(decision.thread, thread.jump(guard.otherwise))
            anything = [Identifier("_") for _ in guard.spellings]
            return "tau: else", [condition_text(thread, guard, anything, "<>")]
        if guard.binds and isinstance(guard.pattern, Slot):
            value = thread.expression(guard.value)
            self.spawn(decision.thread, thread.jump(guard.then, value))
            return f"tau: let {guard.spellings[0]}", _valid((value,))
        bound = [self.fresh(spelling) for spelling in guard.spellings]
        self.spawn(decision.thread, thread.jump(guard.then, *bound))
        return "tau: then", [condition_text(thread, guard, bound, "=")]


def _valid(terms: tuple[Expression, ...]) -> list[str]:
    risky = [t for t in terms if any(s.role is Role.DESTRUCTOR for s in symbols([t]))]
    return [f"{text_of(term)} evaluates" for term in risky]


def first_vertex(problem: Problem, budget: Budget) -> Vertex:
    """Of the left process, past the outputs that put its active substitutions in the frame."""
    events = [node.term.symbol for node in ast.walk([problem.left]) if isinstance(node, ast.Event)]
    given = {field.name: getattr(problem, field.name) for field in fields(problem)}
    given |= {"patience": Patience.SYMBOLIC, "watched": frozenset(events)}
    engine = Engine(_Stepwise(**given), budget)
    semantics = SymbolicSemantics(engine)
    state, axioms = engine.initial[Side.LEFT], engine.problem.axioms
    taken = Counter([symbol.name for symbol in engine.problem.signature.symbols])
    picture = _Picture({}, [], [], [], taken, axioms)
    assert isinstance(state.threads[0].head, Code)
    picture.spawn((), Written(state.threads[0].head, ()))
    vertex = _vertex(semantics, picture, semantics.start([state]))
    sent = 0
    while sent < len(axioms):
        [edge] = vertex.edges()
        vertex, sent = edge.target, sent + edge.label.startswith(Action.OUT)
    return vertex


def _vertex(semantics: SymbolicSemantics, picture: _Picture, solutions: Solutions) -> Vertex:
    threads = [picture.threads[identity] for identity in sorted(picture.threads)]
    entries = [thread for thread in threads if isinstance(thread.code.instruction, Entry)]
    process = process_text([thread for thread in threads if thread not in entries])
    facts = {
        "phase": str(picture.phase or ""),
        "tables": ", ".join([text_of(entry.environment[0]) for entry in entries]),
        "restricted": ", ".join(picture.names),
        "frame": " | ".join(picture.frame),
        "constraints": ", ".join(picture.constraints),
    }
    state = (process, facts["phase"], facts["tables"], facts["frame"])
    key = (frozenset(picture.threads), state, frozenset(picture.constraints))
    shown = tuple([(name, text) for name, text in facts.items() if text])
    return Vertex(key, process, shown, partial(_edges, semantics, picture, solutions))


def _edges(semantics: SymbolicSemantics, picture: _Picture, solutions: Solutions) -> list[Edge]:
    edges = []
    solutions, decisions = semantics.decisions(solutions, 0)
    for decision in decisions:
        split = semantics.split(solutions, partial(_step, semantics, decision), decision.action)
        cells = [(cell, region) for _, region, cell in split if cell]
        if not cells:
            continue
        after = picture.copy()
        label, constraints = after.take(decision)
        after.constraints += constraints
        target = _vertex(semantics, after, cells)
        edges.append(Edge(label, ", ".join(constraints), target))
    return edges


def _step(
    semantics: SymbolicSemantics, decision: Decision, cell: Cell, misses: Misses
) -> Cell | None:
    move = semantics.take(cell, 0, decision, misses)
    if move is None:
        return None
    # An insertion is offered before its entry is evaluated, and is no step where that fails.
    state, ids = move.after
    first = dict(zip(ids, state.threads, strict=True)).get((*decision.thread, 0))
    waiting = first and instruction_of(first)
    if isinstance(waiting, Prefix) and isinstance(waiting.ready.code.instruction, Pass):
        return None
    return Cell((move.after,), cell.inputs)
