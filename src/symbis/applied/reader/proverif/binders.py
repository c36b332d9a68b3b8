"""Finds the binders that queries name, and those inside terms that have no step of their own."""

from symbis.applied.reader.proverif import core
from symbis.syntax.trees import Tree, children
from symbis.terms.expression import Identifier

_HOLD_NO_QUERY = frozenset(("main", "equivalence", "macro", "letfun", "fun", "reduc", "free"))


def asked_about(files: list[Tree]) -> set[str]:
    """Spellings. They are needed before any term is checked, so they come from the syntax."""
    found: set[str] = set()
    nodes = list(files)
    for node in nodes:  # which grows
        if node.data in _HOLD_NO_QUERY:
            continue
        nodes += [child for child in node.children if isinstance(child, Tree)]
        if node.data in ("secret", "restricted"):
            found.add(children(node)[1])
        elif node.data == "public_vars":
            found.update(children(children(node)[1]))
    return found


def bound_in_terms(process: core.Core) -> tuple[set[str], set[str]]:
    """The spellings of all that the terms of `process` bind unseen, and of the names among them."""
    variables: set[Identifier] = set()
    shown: set[Identifier] = set()
    names: set[str] = set()
    seen: set[core.Core] = set()
    todo = [(process, False)]
    while todo:
        node, is_term = todo.pop()
        if node in seen or node.plain:
            continue
        seen.add(node)
        terms: list[core.Core | None] = []
        rest: list[core.Core] = []
        binds: tuple[Identifier, ...] = ()
        match node:
            case core.Apply(_, args):
                terms += args
            case core.Equal(left, right) | core.Diff(left, right):
                terms += (left, right)
            case core.If(condition, then, otherwise):
                terms, rest = [condition], [then, otherwise]
            case core.Let(pattern, value, then, otherwise) | core.Get(
                pattern, value, then, otherwise
            ):
                terms, rest, binds = (
                    [value, *pattern.tests.values()],
                    [then, otherwise],
                    pattern.binds,
                )
            case core.New(name, then, is_shown):
                rest, binds = [then], () if is_shown else (name,)
                names.update([name.name] if is_term and not is_shown else [])
            case core.Show(variable, then):
                rest = [then]
                shown.add(variable)
            case core.Record(_, term, then):
                terms, rest = [term], [then]
            case core.Call(definition, args):
                terms, rest = [*args], [definition.body]
                binds = tuple([parameter.identifier for parameter in definition.parameters])
            case core.Parallel(parts):
                rest += parts
            case core.Replication(then) | core.Phase(_, then):
                rest = [then]
            case core.Input(channel, pattern, _, then):
                terms, rest = [channel, *pattern.tests.values()], [then]
            case core.Output(channel, message, _, then):
                terms, rest = [channel, message], [then]
        variables.update(binds if is_term else ())
        todo += [(term, True) for term in terms if term] + [(part, is_term) for part in rest]
    return {variable.name for variable in variables - shown}, names
