"""All that the checker knows of the language. A proof that involves more is not certified."""

from collections.abc import Container
from dataclasses import MISSING, fields, is_dataclass

from symbis.applied.checker.horn.clauses import Unsupported
from symbis.applied.language import problem, questions
from symbis.applied.language import process as ast
from symbis.terms import expression

# Any other field must have its default. Those after a `|` are left unread, which only adds runs.
_FIELDS: dict[type, str] = {
    expression.Symbol: "name arity role public index width",
    expression.Identifier: "name",
    expression.Application: "symbol args",
    expression.RewriteRule: "left right where priority",
    expression.Signature: "symbols rules",
    ast.Nil: "",
    ast.Parallel: "parts",
    ast.Choice: "parts place",
    ast.Replication: "copies body",
    ast.New: "name then",
    ast.Input: "channel variable then place",
    ast.Output: "channel message then place",
    ast.Let: "pattern binds value then otherwise place",
    ast.Event: "term then place announces",
    ast.Insert: "entry then place",
    ast.Get: "pattern binds condition then otherwise place",
    ast.Phase: "number then place",
    ast.Macro: "name parameters body",
    ast.Call: "macro args",
    problem.Happened: "term injective at",
    problem.Known: "term phase at",
    problem.Compared: "left right equal",
    problem.AtLeast: "left right holds",
    problem.Timed: "left sign right",
    problem.AllOf: "parts",
    problem.AnyOf: "parts",
    problem.Nested: "event conclusion",
    problem.Correspondence: "premises conclusion right",
    questions.Context: "signature semantics passive | definitions veto hints",
    questions.Equivalence: "left right axioms substitutable | given",
    questions.Reachability: "process claim | given",
    questions.Guessing: "process secret | given",
}


def check_known(*roots: object, passed: Container[int] = ()) -> dict[int, object]:
    """Gives the nodes that it has met, by their ids. It skips those that have `passed` before."""
    todo, seen = list(roots), dict[int, object]()
    while todo:
        item = todo.pop()
        if isinstance(item, tuple):
            todo += item
        elif id(item) not in seen and id(item) not in passed and is_dataclass(item):
            seen[id(item)] = item
            # A reader marks its own identifiers with a subclass.
            kind = expression.Identifier if isinstance(item, expression.Identifier) else type(item)
            if kind not in _FIELDS:
                raise Unsupported(f"the checker does not know `{kind.__name__}`")
            read, _, unread = [part.split() for part in _FIELDS[kind].partition("|")]
            for field in fields(item):
                value = getattr(item, field.name)
                if field.name in read:
                    todo.append(value)
                elif field.name not in unread and (
                    field.default is MISSING or value != field.default
                ):
                    raise Unsupported(f"the checker does not know `{kind.__name__}.{field.name}`")
    return seen


def is_applicable(claim: problem.Correspondence, sides: int) -> bool:
    """As a lemma. Two sides have only their events in common."""
    try:
        check_known(claim)
    except Unsupported:
        return False
    if sides == 1:
        return bool(claim.premises) and claim.right is None
    return all(isinstance(part, problem.Happened) and not part.at for part in claim.premises)
