"""The table of calculi. Nothing else outside their own packages names one."""

from collections.abc import Hashable
from importlib import import_module

from symbis.applied.language.process import Semantics
from symbis.applied.language.questions import EQUIVALENCES
from symbis.applied.language.reductions import Reduction
from symbis.calculus import Calculus
from symbis.support.collector import collecting_rarely
from symbis.support.records import replace
from symbis.support.recursion import deeply
from symbis.syntax import imports
from symbis.syntax.diagnostics import ModelError, did_you_mean
from symbis.syntax.model import Model, Query
from symbis.syntax.source import Source

# The module that defines each `CALCULUS`, by the word that follows `calculus` in a file's header.
# It is imported on need, to keep start-up fast.
_NO_HEADER = "applied"
_MODULES = {
    _NO_HEADER: "symbis.applied.decide.calculus",
    "psi": "symbis.psi.decide",
    "sppa": "symbis.sppa.decide",
}
# What `--as`, `--semantics` and `--without` take.
KINDS = (*EQUIVALENCES, "strong_bisim", "weak_bisim")
SEMANTICS = tuple(map(str, Semantics))
REDUCTIONS = tuple(map(str, Reduction))


def calculus_of(model: Model) -> Calculus:
    return _load(model._calculus)


def _load(name: str) -> Calculus:
    calculus: Calculus = import_module(_MODULES[name]).CALCULUS
    return calculus


def read_model(source: Source, needs_query: bool = True) -> Model:
    name = _named_in(source)
    with collecting_rarely():
        model = deeply(lambda: _load(name).read(source))
    if needs_query and not model.queries:
        raise source.error_at_end("the file has no query; add one with `query`")
    return replace(model, warnings=(*model.warnings, *model._doubts), _calculus=name)


def _named_in(source: Source) -> str:
    if "calculus" not in source.text:  # the pattern is slow to compile
        return _NO_HEADER
    header = imports.header(rf"calculus\b{imports.BLANK}(\w*)", source.text)
    if header is None:
        return _NO_HEADER
    names = [name for name in _MODULES if name != _NO_HEADER]
    if header[1] in names:
        return header[1]
    advice = did_you_mean(header[1], names) or f"; expected {' or '.join(names)}"
    message = f"unknown calculus `{header[1]}`{advice}"
    raise ModelError(source.diagnostic_at(header.start(1), message))


def together(model: Model) -> list[list[Query]]:
    """The model's queries, with those that one search answers in one group."""
    groups: dict[Hashable, list[Query]] = {}
    for query in model.queries:
        groups.setdefault(calculus_of(model).group(query), []).append(query)
    return list(groups.values())


def replicates(model: Model, query: Query) -> bool:
    return calculus_of(model).replicates(query._question)
