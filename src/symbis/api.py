"""The Python API. docs/api.md describes it."""

import os
from collections.abc import Iterable
from typing import Any, Literal

from symbis.options import SOLVERS, UNBOUNDED, Options
from symbis.results import Result
from symbis.run.calculi import KINDS, SEMANTICS, read_model, together
from symbis.run.query import decide_together
from symbis.support.limits import check_limit
from symbis.support.records import replace
from symbis.syntax.model import Model
from symbis.syntax.source import make_source, read_source


def load(
    path: str | os.PathLike[str],
    *,
    libraries: Iterable[str | os.PathLike[str]] = (),
    require_query: bool = True,
) -> Model:
    """Read a .dps, .sbs or .pv file. Raises `ModelError` if it is unreadable or ill-formed.

    `libraries` are read before a .pv model, as by ProVerif's `-lib`.
    """
    source = replace(
        read_source(os.fspath(path)), libraries=tuple([os.fspath(f) for f in libraries])
    )
    return read_model(source, require_query)


def loads(text: str, *, file: str = "<string>", require_query: bool = True) -> Model:
    """Read a model from `text`. `file` is its name in results and errors."""
    if not isinstance(text, str):
        raise TypeError(f"text must be a str, not {type(text).__name__}")
    return read_model(make_source(file, text), require_query)


def ask(model: Model, query: str, **options: Any) -> Result:
    """Answer one more query, such as `deducible(F, k)`, as if it ended the model's file.

    `options` are those of `verify`.
    """
    if model.file.lower().endswith(".pv"):
        raise ValueError("ask takes no .pv model, since there the process ends the file")
    extended = loads(f"{model._source.text}\nquery {query}\n.", file=model.file)
    if len(extended.queries) != len(model.queries) + 1:
        raise ValueError("ask takes one query")
    return verify(extended, query=len(extended.queries), **options)[0]


def verify(
    model: Model,
    *,
    query: int | None = None,
    timeout: float | None = None,
    max_memory: float | None = None,
    semantics: str = "private",
    sessions: int | Literal["unbounded"] | None = None,
    kind: str | None = None,
    dump_smt: str | os.PathLike[str] | None = None,
    proof: bool = False,
    smt: str = "z3",
    certify: bool = False,
) -> list[Result]:
    """Answer the model's queries, or only number `query`, in this process.

    `timeout` is in seconds for each query, and `max_memory` in megabytes for the whole process.
    `semantics` applies unless the file sets its own. `sessions` bounds each `!P`, and "unbounded"
    insists on a verdict for any number. `kind` asks each query as that kind instead. `dump_smt` is
    a folder for the proof obligations. `proof` asks for the relation behind a bisimilarity that
    holds. `smt` is the solver for psi-calculus instances. `certify` has each proof confirmed by a
    separate checker.
    """
    if not isinstance(model, Model):
        raise TypeError(f"model must come from load() or loads(), not be a {type(model).__name__}")
    if query is not None and not 1 <= query <= len(model.queries):
        raise ValueError(f"query must be between 1 and {len(model.queries)}, not {query}")
    options = make_options(timeout, max_memory, semantics, sessions, kind, dump_smt, proof, smt)
    options = replace(options, certify=bool(certify))
    groups = together(model) if query is None else [[model.queries[query - 1]]]
    results = [result for group in groups for result in decide_together(model, group, options)]
    return sorted(results, key=lambda result: result.query)


def make_options(
    timeout: float | None,
    max_memory: float | None,
    semantics: str,
    sessions: int | Literal["unbounded"] | None,
    kind: str | None = None,
    dump_smt: str | os.PathLike[str] | None = None,
    proof: bool = False,
    smt: str = "z3",
) -> Options:
    """Checks the arguments that `verify` and the command line share. Not public."""
    unbounded = sessions == UNBOUNDED
    bound = None if unbounded else sessions
    if isinstance(bound, str):
        raise TypeError(f"sessions must be an int or {UNBOUNDED!r}, not {bound!r}")
    limits = {"the timeout": timeout, "the memory limit": max_memory, "sessions": bound}
    for name, limit in limits.items():
        check_limit(name, limit)
    if bound is not None and not isinstance(bound, int):
        raise TypeError(f"sessions must be an int, not {type(sessions).__name__}")
    if semantics not in SEMANTICS:
        raise ValueError(f"semantics must be one of {', '.join(SEMANTICS)}, not {semantics!r}")
    if kind is not None and kind not in KINDS:
        raise ValueError(f"the kind of query must be one of {', '.join(KINDS)}, not {kind!r}")
    if smt not in SOLVERS:
        raise ValueError(f"the solver must be one of {', '.join(SOLVERS)}, not {smt!r}")
    folder = None if dump_smt is None else os.fspath(dump_smt) or os.curdir
    if folder is not None:
        try:
            os.makedirs(folder, exist_ok=True)
        except OSError as error:
            raise ValueError(f"cannot make the folder {folder}: {error.strerror}") from None
    return Options(
        timeout, max_memory, semantics, bound, kind, folder, proof, smt, unbounded=unbounded
    )
