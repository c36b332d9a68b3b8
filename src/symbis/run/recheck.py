"""Rechecks one saved result: a checker runs on what it says, and must tell it the same again."""

import json
import re
from collections.abc import Iterator
from dataclasses import asdict
from typing import Literal, TypeAlias

from symbis.evidence.rejection import Rejected
from symbis.results import Result
from symbis.run.calculi import calculus_of
from symbis.support.budget import Budget, Undecided
from symbis.support.records import NamedTuple, replace
from symbis.support.recursion import deep_recursion
from symbis.syntax.diagnostics import count
from symbis.syntax.model import Model

Finding: TypeAlias = Literal["confirmed", "rejected", "undecided", "nothing to replay"]

_TICKS_TO_FIND_THE_EDIT = 200_000


class Outcome(NamedTuple):
    finding: Finding
    reason: str | None = None


def recheck(model: Model, saved: Result, budget: Budget, edited: bool = False) -> Outcome:
    """`edited` says that the result does not match its checksum."""
    if not edited:
        return _recheck(model, saved, budget)
    found = budget.attempt(lambda: _recheck(model, saved, budget), _TICKS_TO_FIND_THE_EDIT)
    detail = f": {found.reason}" if found and found.finding == "rejected" else ""
    return Outcome("rejected", f"it was changed after it was saved{detail}")


def _recheck(model: Model, saved: Result, budget: Budget) -> Outcome:
    if saved.verdict != "fails" and not (saved.verdict == "holds" and saved.certificate):
        return Outcome("nothing to replay")
    try:
        if not 1 <= saved.query <= len(model.queries):
            raise Rejected(f"the model has no query {saved.query}")
        if saved.sessions is not None and saved.sessions < 1:
            raise Rejected(f"there is no such bound as {count(saved.sessions, 'session')}")
        with deep_recursion():
            retold = calculus_of(model).recheck(
                model, model.queries[saved.query - 1], saved, budget
            )
    except Rejected as error:
        return Outcome("rejected", str(error))
    except Undecided as error:
        return Outcome("undecided", str(error))
    except MemoryError:
        return Outcome("undecided", "memory: the system has no more to give")
    saved, retold = replace(saved, certificate=None), replace(retold, certificate=None)
    difference = next(_differences(asdict(saved), asdict(retold), ""), None)
    return Outcome("rejected", difference) if difference else Outcome("confirmed")


def _differences(saved: object, retold: object, where: str) -> Iterator[str]:
    if isinstance(saved, dict) and isinstance(retold, dict):
        for key in saved:
            yield from _differences(saved[key], retold[key], f"{where}.{key}" if where else key)
    elif isinstance(saved, tuple) and isinstance(retold, tuple):
        if len(saved) != len(retold):
            yield f"`{where}` has {count(len(saved), 'item')}, but the replay gives {len(retold)}"
        for index, pair in enumerate(zip(saved, retold, strict=False)):
            yield from _differences(*pair, f"{where}[{index}]")
    elif saved != retold and not (where.endswith(".file") and _base(saved) == _base(retold)):
        yield f"`{where}` is {_shown(saved)}, but the replay gives {_shown(retold)}"


def _base(file: object) -> object:
    """The path of an imported file depends on the folder that the command ran in."""
    return re.split(r"[/\\]", file)[-1] if isinstance(file, str) else file


def _shown(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 80 else text[:77] + "..."
