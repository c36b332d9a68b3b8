"""Walks over lowered processes, in which branches may share a part."""

from collections.abc import Callable

from symbis.applied.language import process as ast
from symbis.support.records import replace
from symbis.terms.expression import Application, Expression, Identifier, RewriteRule, Role, Symbol

# The condition of a `get`: it fails unless its arguments are equal.
SAME = Symbol("#same", 2, Role.DESTRUCTOR, public=False)
_X = Identifier("x")
SAME_RULE = RewriteRule(Application(SAME, (_X, _X)), _X, "built in")


class Temporary(Identifier):
    """A binder that lowering made. No query can mean it."""


def successors(process: ast.Process) -> tuple[ast.Process, ...]:
    match process:
        case ast.Nil():
            return ()
        case ast.Parallel(parts) | ast.Choice(parts):
            return parts
        case ast.Replication(_, body) | ast.Call(ast.Macro(_, _, body)):
            return (body,)
        case ast.Let() | ast.Get():
            return process.then, process.otherwise
        case _:
            return (process.then,)


def with_successors(process: ast.Process, new: list[ast.Process]) -> ast.Process:
    """Not for a call, whose macro others share."""
    match process:
        case ast.Nil() | ast.Call():
            return process
        case ast.Parallel() | ast.Choice():
            return replace(process, parts=tuple(new))
        case ast.Replication():
            return replace(process, body=new[0])
        case ast.Let() | ast.Get():
            return replace(process, then=new[0], otherwise=new[1])
        case _:
            return replace(process, then=new[0])


def terms_of(process: ast.Process) -> tuple[Expression, ...]:
    """Those of the first step alone."""
    match process:
        case ast.Input(channel):
            return (channel,)
        case ast.Output(channel, message):
            return channel, message
        case ast.Let(pattern, _, value) | ast.Get(pattern, _, value):
            return (pattern,) if value is None else (pattern, value)
        case ast.Event(term) | ast.Insert(term):
            return (term,)
        case ast.Call(_, args):
            return args
        case _:
            return ()


def with_terms(process: ast.Process, change: Callable[[Expression], Expression]) -> ast.Process:
    def inside(term: Application) -> Application:
        return Application(term.symbol, tuple([change(arg) for arg in term.args]))

    match process:
        case ast.Input(channel):
            return replace(process, channel=change(channel))
        case ast.Output(channel, message):
            return replace(process, channel=change(channel), message=change(message))
        case ast.Let(pattern, _, value):
            return replace(process, pattern=change(pattern), value=change(value))
        case ast.Get(entry, _, condition):
            return replace(
                process, pattern=inside(entry), condition=condition and change(condition)
            )
        case ast.Event(term):
            return replace(process, term=inside(term))
        case ast.Insert(entry):
            return replace(process, entry=inside(entry))
        case ast.Call(_, args):
            return replace(process, args=tuple([change(arg) for arg in args]))
        case _:
            return process


def misplaced_phase(process: ast.Process) -> tuple[ast.Phase, str] | None:
    """A `phase` that would wait for ever, or not at all, and what to say of it."""
    latest: dict[ast.Process, int] = {}
    todo = [(process, 0)]
    while todo:
        node, phase = todo.pop()
        if latest.get(node, -1) < phase:
            latest[node] = phase
            if isinstance(node, ast.Phase):
                if node.number <= phase:
                    return node, f"phases must increase, but this is reached in phase {phase}"
                phase = node.number
            todo += [(successor, phase) for successor in successors(node)]
    return None
