"""Reads `nounif` and `noselect`. One that says what we cannot use is skipped, with the warning."""

from symbis.applied.language.problem import Unselected
from symbis.applied.reader.proverif import core
from symbis.applied.reader.proverif.environment import Environment, Typed
from symbis.applied.reader.proverif.messages import MessageChecker, variables_of
from symbis.syntax.diagnostics import ModelError
from symbis.syntax.trees import Node, Tree, children, labelled, listed


def unselected(env: Environment, node: Tree) -> list[Unselected]:
    word, declared, fact, _, options, _ = children(node)

    def refuse(part: Node) -> Typed:
        raise env.error(part, "`new` in a hint")

    match labelled(fact) if isinstance(fact, Tree) else []:
        case ("fact", "attacker", term) | ("application", "attacker", Tree(children=[term])) if (
            word != "select" and options is None
        ):
            starred = {str(children(star)[1]) for star in fact.find("starred")}
            try:
                variables = variables_of(env, listed(declared))
                with env.binding(variables):
                    checker = MessageChecker(env, refuse)
                    pattern = checker.message(term, checker.term(_unstarred(term)).term)
            except ModelError:
                pass
            else:
                plain = [v.term for name, v in variables.items() if name not in starred]
                rigid = [term.identifier for term in plain if isinstance(term, core.Variable)]
                return [Unselected(pattern, frozenset(rigid))]
    env.skip(word, f"`{word}`")
    return []


def _unstarred(node: Node) -> Node:
    if not isinstance(node, Tree):
        return node
    if node.data == "starred":
        return _unstarred(children(node)[1])
    return Tree(node.data, [_unstarred(child) for child in children(node)])
