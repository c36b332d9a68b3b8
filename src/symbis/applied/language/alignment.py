"""Rewrites two processes by the laws of replication, until their replications can be paired.

Each rewriting is a law, so a poor choice among them can only cost a proof.
"""

from collections import Counter
from collections.abc import Hashable
from typing import TypeAlias

from symbis.applied.language import process as ast
from symbis.applied.language.laws import Laws, children, components, composed, copied, with_children
from symbis.applied.language.problem import Problem
from symbis.applied.language.process import Process
from symbis.support.budget import Budget
from symbis.support.records import replace

# How many threads and replications start together, each with the shapes of those that follow it.
_Shape: TypeAlias = frozenset[tuple[tuple[bool, Hashable], int]]


def aligned(problem: Problem, budget: Budget) -> Problem | None:
    """None if the sides replicate alike as they are written, or cannot be made to."""
    if _shape(problem.left, {}) == _shape(problem.right, {}):
        return None
    laws = Laws(budget)
    written = [laws.expanded(problem.left), laws.expanded(problem.right)]
    normal = [laws.normal(side) for side in written]
    for left, right in (normal, _padded(*written), _padded(*normal)):
        if _shape(left, {}) == _shape(right, {}):
            return replace(problem, left=left, right=right)
    return None


def _shape(process: Process, memo: dict[Process, _Shape]) -> _Shape:
    if process not in memo:
        below = [_shape(child, memo) for child in children(process)]
        counts: Counter[tuple[bool, Hashable]] = Counter()
        if copied(process):
            counts.update([(True, shape) for shape in below if shape])
        elif isinstance(process, (ast.Nil, ast.Parallel, ast.Replication, ast.New, ast.Call)):
            times = process.copies or 1 if isinstance(process, ast.Replication) else 1
            for shape in below:
                counts.update({part: count * times for part, count in shape})
        else:
            counts[False, frozenset([later for shape in below for later in _forks(shape)])] = 1
        memo[process] = frozenset(counts.items())
    return memo[process]


def _forks(shape: _Shape) -> list[Hashable]:
    """Steps that start no replication are passed over."""
    if any(is_replicated for (is_replicated, _), _ in shape):
        return [shape]
    return [fork for (_, forks), _ in shape if isinstance(forks, frozenset) for fork in forks]


def _padded(left: Process, right: Process) -> tuple[Process, Process]:
    """Walks both, and writes `!P` as `!!P`, `!P | !P` or `P | !P` where the other side has more."""
    if isinstance(left, ast.New):
        then, right = _padded(left.then, right)
        return replace(left, then=then), right
    if isinstance(right, ast.New):
        return _padded(right, left)[::-1]
    if isinstance(left, ast.Parallel) or isinstance(right, ast.Parallel):
        ours, theirs = components(left), components(right)
        ours, theirs = _extended(ours, theirs), _extended(theirs, ours)
        if len(ours) != len(theirs):
            return left, right
        pairs = [_padded(*pair) for pair in zip(ours, theirs, strict=True)]
        return composed([pair[0] for pair in pairs]), composed([pair[1] for pair in pairs])
    if copied(left) and copied(right):
        while _depth(left) < _depth(right):
            left = ast.Replication(None, left)
        while _depth(right) < _depth(left):
            right = ast.Replication(None, right)
    if type(left) is not type(right) or len(children(left)) != len(children(right)):
        return left, right
    pairs = [_padded(*pair) for pair in zip(children(left), children(right), strict=True)]
    return with_children(left, [p[0] for p in pairs]), with_children(right, [p[1] for p in pairs])


def _extended(ours: list[Process], theirs: list[Process]) -> list[Process]:
    """The replications come last. The last of them supplies what `theirs` has more of."""
    single, many = [[p for p in ours if bool(copied(p)) is kind] for kind in (False, True)]
    wanted = len([p for p in theirs if copied(p)])
    if many and (body := copied(many[-1])):
        single += [body] * (len(theirs) - wanted - len(single))
        many += many[-1:] * (wanted - len(many))
    return single + many


def _depth(process: Process) -> int:
    """The most replications above a thread that starts at once."""
    if isinstance(process, (ast.Parallel, ast.Replication, ast.New)):
        return bool(copied(process)) + max([_depth(child) for child in children(process)])
    return 0
