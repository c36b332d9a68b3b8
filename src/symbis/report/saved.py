"""Results read back from JSON: the strict inverse of `json_document`.

The dataclasses of `results` are the schema. A field with a default may be absent, so that a field
added by a later release does not lock out what an earlier one saved.
"""

import json
import math
import operator
import os
import re
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from itertools import takewhile
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from symbis.report.json_document import FORMAT, checksum
from symbis.report.text import shorten
from symbis.results import PlayedStrategy, Result, Strategy
from symbis.support.records import NamedTuple, replace
from symbis.syntax.diagnostics import Diagnostic, ModelError, lookalike

_NAMES = {str: "a string", int: "a whole number", float: "a number", bool: "true or false"}
_WANTED = "replay takes what `symbis verify --json` or `symbis batch` wrote"
_MOST_NAMED = 5
_PLAYED = ("obs_equiv", "open_equiv", "sym_equiv")


class Reading(NamedTuple):
    """How a batch read a model: the theories that it swapped in, and the libraries before it."""

    theories: tuple[tuple[str, str], ...] = ()
    libraries: tuple[str, ...] = ()


class Saved(NamedTuple):
    result: Result
    edited: bool  # it has a checksum, and does not match it
    reading: Reading


def read_saved(file: str, data: bytes, model: str) -> list[Saved]:
    """The results for the file `model`. Raises a `ModelError` that points at `file`."""
    try:
        return _of_model(_results(_json(data)), model)
    except json.JSONDecodeError as error:
        cause = lookalike(error.doc[error.pos : error.pos + 1] or " ")
        cause = cause or error.msg.removesuffix(" at")
        message = f"this is not JSON, or it is damaged ({cause}); {_WANTED}"
        raise ModelError(Diagnostic(file, error.lineno, error.colno, message)) from None
    except ValueError as error:
        raise ModelError(Diagnostic(file, 1, 1, str(error))) from None


def _json(data: bytes) -> object:
    if not data.strip():
        raise ValueError(f"the file is empty; {_WANTED}")
    try:
        return json.loads(data)  # tells UTF-8, UTF-16 and UTF-32 apart, with a mark or without
    except UnicodeDecodeError:
        raise ValueError(f"this is not whole text in UTF-8 or UTF-16; {_WANTED}") from None
    except RecursionError:
        raise ValueError(f"this is nested too deep to be results; {_WANTED}") from None


def _results(document: object) -> list[Saved]:
    version = document.get("format") if isinstance(document, dict) else None
    if not isinstance(document, dict) or type(version) is not int or version < 1:
        raise ValueError(f"this has no `format` of symbis; {_WANTED}")
    if version > FORMAT:
        raise ValueError(f"this has format {version}, and this release reads {FORMAT}; upgrade it")
    if not isinstance(document.get("results"), list):
        raise ValueError(f"this has no list of `results`; {_WANTED}")
    found = []
    for number, data in enumerate(document["results"], 1):
        try:
            result = result_from_json(data)
            edited = "checksum" in data and data["checksum"] != checksum(data)
            found.append(Saved(result, edited, _reading(data.get("options", {}))))
        except ValueError as error:
            raise ValueError(f"result {number} is damaged: {error}") from None
    return found


def _reading(options: object) -> Reading:
    if not isinstance(options, dict):
        raise ValueError("`options` must be an object")
    theories, libraries = options.get("theories") or {}, options.get("libraries") or []
    if not (isinstance(theories, dict) and all(isinstance(t, str) for t in theories.values())):
        raise ValueError("`options.theories` must give a theory for each that it replaces")
    if not (isinstance(libraries, list) and all(isinstance(file, str) for file in libraries)):
        raise ValueError("`options.libraries` must be a list of files")
    return Reading(tuple(theories.items()), tuple(libraries))


def _of_model(results: list[Saved], model: str) -> list[Saved]:
    """Files move, so the path that ends most like the model's counts, or else the only one."""
    if not results:
        raise ValueError("this holds no results")
    files = list(dict.fromkeys([saved.result.file for saved in results]))
    likeness = {file: _likeness(file, model) for file in files}
    most = max(likeness.values())
    best = [file for file in files if likeness[file] == most]
    if len(best) > 1 and most != float("inf"):
        named = ", ".join(best[:_MOST_NAMED]) + (", ..." if len(best) > _MOST_NAMED else "")
        problem = f"several files could be {model}" if most else f"no result is for {model}"
        raise ValueError(f"{problem}; there are results for {named}")
    return [saved for saved in results if saved.result.file in best]


def _likeness(file: str, model: str) -> float:
    if os.path.abspath(file) == os.path.abspath(model):
        return float("inf")
    one, other = [re.split(r"[/\\]+", path)[::-1] for path in (file, os.path.abspath(model))]
    return len([*takewhile(bool, map(operator.eq, one, other))])


def result_from_json(data: object) -> Result:
    """Raises a ValueError that names the field at fault. Unknown fields are ignored."""
    result: Result = _record(Result, data, "")
    if result.verdict == "fails" and result.evidence is None:
        raise ValueError("`evidence` is missing, though the verdict is `fails`")
    # Replay compares the fields that were saved, so a strategy without branches stays without.
    evidence = data.get("evidence") if isinstance(data, dict) else None
    if result.kind in _PLAYED and evidence and evidence["type"] == "strategy":
        kind = PlayedStrategy if "branches" in evidence else Strategy
        return replace(result, evidence=_record(kind, evidence, "evidence"))
    return result


def _value(kind: Any, data: object, where: str) -> Any:
    origin, parts = get_origin(kind), get_args(kind)
    if origin in (UnionType, Union):
        if data is None and NoneType in parts:
            return None
        return _value(
            _alternative([p for p in parts if p is not NoneType], data, where), data, where
        )
    if origin is Literal:
        if data not in parts:
            raise _mismatch(where, _one_of(parts), data)
        return data
    if origin is tuple:
        if not isinstance(data, list | tuple):
            raise _mismatch(where, "a list", data)
        return tuple(_value(parts[0], item, f"{where}[{n}]") for n, item in enumerate(data))
    if origin is dict:  # a certificate's data, which its checker reads
        if not isinstance(data, dict):
            raise _mismatch(where, "an object", data)
        return data
    if is_dataclass(kind):
        return _record(kind, data, where)
    if kind is float and type(data) is int and abs(data) < 2**63:
        return float(data)
    if type(data) is not kind or (isinstance(data, float) and not math.isfinite(data)):
        raise _mismatch(where, _NAMES[kind], data)
    return data


def _alternative(kinds: list[Any], data: object, where: str) -> Any:
    """Of several classes, the one that the `type` field names."""
    if len(kinds) == 1:
        return kinds[0]
    if not isinstance(data, dict):
        raise _mismatch(where, "an object", data)
    tagged = {tag: kind for kind in kinds for tag in get_args(_hints(kind)["type"])}
    tag = data.get("type")
    if not isinstance(tag, str) or tag not in tagged:
        raise _mismatch(f"{where}.type", _one_of(tuple(tagged)), tag)
    return tagged[tag]


def _record(kind: Any, data: object, where: str) -> Any:
    if not isinstance(data, dict):
        raise _mismatch(where, "an object", data)
    values = {}
    for field in fields(kind):
        inner = f"{where}.{field.name}" if where else field.name
        if field.init and field.name in data:
            values[field.name] = _value(_hints(kind)[field.name], data[field.name], inner)
        elif field.default is MISSING:
            raise ValueError(f"`{inner}` is missing")
    return kind(**values)


@cache
def _hints(kind: type) -> dict[str, Any]:
    return get_type_hints(kind)


def _one_of(values: tuple[object, ...]) -> str:
    return "one of " + ", ".join(json.dumps(value) for value in values)


def _mismatch(where: str, wanted: str, data: object) -> ValueError:
    found = "an object" if isinstance(data, dict) else "a list"
    if not isinstance(data, dict | list | tuple):
        found = shorten(json.dumps(data, default=repr), 40)
    return ValueError(f"{f'`{where}`' if where else 'a result'} must be {wanted}, not {found}")
