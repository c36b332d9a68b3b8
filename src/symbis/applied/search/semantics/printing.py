"""Writes code, states and constraints in the model's syntax."""

from collections.abc import Iterator, Mapping

from symbis.applied.search.semantics.code import (
    Await,
    Choose,
    Code,
    Entry,
    Fork,
    Guard,
    Jump,
    Lookup,
    Pass,
    Prefix,
    Receive,
    Restrict,
    Send,
    Signal,
    Slot,
)
from symbis.applied.search.semantics.transitions import State
from symbis.support.records import NamedTuple
from symbis.support.subterms import subterms
from symbis.terms.expression import Application, Expression, Identifier, Symbol, show
from symbis.terms.term import WILD, Term, Variable
from symbis.terms.theory import to_expression

LONGEST_TEXT = 600


class Written(NamedTuple):
    """A thread whose environment holds expressions."""

    code: Code
    environment: tuple[Expression, ...]

    def jump(self, jump: Jump, *bound: Expression) -> "Written":
        environment = self.environment + bound
        return Written(jump.code, tuple([environment[slot] for slot in jump.slots]))

    def expression(self, term: Term, *bound: Expression) -> Expression:
        environment = self.environment + bound
        slots = [part for part in subterms([term]) if isinstance(part, Slot)]
        return to_expression(term, {slot: environment[slot.index] for slot in slots})

    def ready(self) -> "Written":
        """A prefix as the `Send` or `Receive` that it waits as."""
        instruction = self.code.instruction
        if not isinstance(instruction, Prefix):
            return self
        code, rest = self.jump(instruction.ready)
        return Written(code, (*[self.expression(term) for term in instruction.terms], *rest))


def process_text(threads: list[Written]) -> str:
    text = ""
    for piece in _pieces(threads):
        text += piece
        if len(text) > LONGEST_TEXT:
            return text[:LONGEST_TEXT] + "..."
    return text


def _pieces(threads: list[Written]) -> Iterator[str]:
    todo = _joined(threads, " | ")[-2:0:-1] or ["0"]
    while todo:
        item = todo.pop()
        if isinstance(item, str):
            yield item
        else:
            todo += reversed(_unfolded(item.ready()))


def _joined(parts: list[Written], operator: str) -> list[Written | str]:
    items: list[Written | str] = [item for part in parts for item in (operator, part)]
    return ["(", *items[1:], ")"] if parts else ["0"]


def _unfolded(thread: Written) -> list[Written | str]:
    values = [text_of(value) for value in thread.environment[:2]]
    match thread.code.instruction:
        case Choose((insertion,)):
            return [thread.jump(insertion)]
        case Fork(parts) | Choose(parts) as group:
            operator = " | " if isinstance(group, Fork) else " + "
            return _joined([thread.jump(part) for part in parts], operator)
        case Restrict(then, spelling):
            return [f"new {spelling}; ", thread.jump(then, Identifier(spelling))]
        case Receive(then, spelling):
            return [f"in({values[0]},{spelling})", *_then(thread.jump(then, Identifier(spelling)))]
        case Send(then):
            return [f"out({values[0]},{values[1]})", *_then(thread.jump(then))]
        case Guard() as guard:
            bound = [Identifier(spelling) for spelling in guard.spellings]
            test = condition_text(thread, guard, bound, "=")
            head = f"let {test} in " if bound else f"if {test} then "
            passed, failed = thread.jump(guard.then, *bound), thread.jump(guard.otherwise)
            return [head, passed] if _is_nil(failed) else [f"{head}(", passed, ") else ", failed]
        case Signal(then) | Pass(then) as step:
            word = "insert" if isinstance(step, Pass) and step.store else "event"
            return [f"{word} {values[0]}", *_then(thread.jump(then))]
        case Entry():
            return [f"entry {values[0]}"]
        case Await(phase, _, then):
            return [f"phase {phase}", *_then(thread.jump(then))]
        case Lookup() as lookup:
            bound = [Identifier(spelling) for spelling in lookup.spellings]
            head = f"get {lookup_text(thread, lookup, bound)} in "
            passed = thread.jump(lookup.then, *bound)
            if lookup.otherwise is None or _is_nil(failed := thread.jump(lookup.otherwise)):
                return [head, passed]
            return [f"{head}(", passed, ") else ", failed]
        case _:
            raise AssertionError("a prefix is unfolded through `ready`")


def condition_text(thread: Written, guard: Guard, bound: list[Identifier], relation: str) -> str:
    pattern = thread.expression(guard.pattern, *bound)
    left = _pattern_text(pattern, bound) if bound else text_of(pattern)
    return f"{left} {relation} {text_of(thread.expression(guard.value))}"


def lookup_text(thread: Written, lookup: Lookup, bound: list[Identifier]) -> str:
    terms = [thread.expression(term, *bound) for term in (lookup.pattern, lookup.condition) if term]
    texts = [text_of(term) for term in terms]
    if isinstance(test := terms[-1], Application) and test.symbol.name == "#same":
        texts[-1] = " = ".join(map(text_of, test.args))
    return " suchthat ".join(texts)


def _pattern_text(pattern: Expression, bound: list[Identifier]) -> str:
    if pattern in bound:
        return text_of(pattern)
    if isinstance(pattern, Application) and not pattern.symbol.name:
        return f"({','.join([_pattern_text(part, bound) for part in pattern.args])})"
    return f"={text_of(pattern)}"


def _then(thread: Written) -> list[Written | str]:
    return [] if _is_nil(thread) else ["; ", thread]


def _is_nil(thread: Written) -> bool:
    return thread.code.instruction == Fork(())


def text_of(expression: Expression) -> str:
    return show(expression, LONGEST_TEXT)


class StateWriter:
    """Inputs are written `x1`, `x2`, ..., and the wildcards of a disequality `_1`, `_2`, ..."""

    def __init__(self, free_names: Mapping[Symbol, Variable]) -> None:
        self._written: dict[Term, Expression] = {v: Application(n) for n, v in free_names.items()}
        self._counts = {"x": 0, "_": 0}

    def expression(self, term: Term) -> Expression:
        for part in subterms([term]):
            if isinstance(part, Variable) and part not in self._written:
                prefix = "_" if part.date == WILD else "x"
                self._counts[prefix] += 1
                self._written[part] = Identifier(f"{prefix}{self._counts[prefix]}")
        return to_expression(term, self._written)

    def term(self, term: Term) -> str:
        return text_of(self.expression(term))

    def state(self, state: State) -> str:
        frame = [f"{{{self.term(m)}/ax_{i}}}" for i, m in enumerate(state.frame.messages(), 1)]
        threads = []
        for thread in state.threads:
            assert isinstance(thread.head, Code)
            threads.append(Written(thread.head, tuple(map(self.expression, thread.args))))
        return " | ".join(frame + ([process_text(threads)] if threads or not frame else []))
