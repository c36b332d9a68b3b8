"""Finds an instance that is written in Python.

A model can only make symbis import a module whose name says that it is meant for this.
"""

import importlib
import importlib.util
import re
from collections.abc import Mapping

from symbis.psi.language.process import CHANNEL_EQUIVALENCE, Atoms, Parameters, Relation
from symbis.psi.reader.expressions import Meaning
from symbis.psi.reader.instances import MAX_ARITY, InstanceLowering
from symbis.syntax.names import Names
from symbis.syntax.trees import Token

PREFIX = "symbis_psi_"
_SORT = "term"
_WORD = r"[A-Za-z][A-Za-z0-9_']*"
_INFIX = ("=", "<>", "<", "<=", ">", ">=", ":=")


def is_installed(name: Token) -> bool:
    return importlib.util.find_spec(PREFIX + name) is not None


def load_python(
    name: Token, names: Names[Meaning], lowering: InstanceLowering, parameters: Parameters
) -> None:
    module = PREFIX + name
    try:
        instance = importlib.import_module(module).instance
        tables = {k: getattr(instance, k) for k in ("functions", "assertions", "conditions")}
        methods = [instance.terms, instance.entails]
    except Exception as error:
        message = f"cannot load `instance` from {module}: {type(error).__name__}: {error}"
        raise names.error(name, message) from None
    if not all(map(callable, methods)):
        raise names.error(name, f"`terms` and `entails` of {module} must be methods")
    parameters.sorts[_SORT] = Atoms.NAMES_AND_NUMERALS
    for kind, table in tables.items():
        if not isinstance(table, Mapping):
            raise names.error(name, f"`{kind}` of {module} must map each symbol to its arity")
        for symbol, arity in table.items():
            is_word = isinstance(symbol, str) and re.fullmatch(_WORD, symbol)
            is_infix = symbol in _INFIX and kind != "functions"
            if not (is_word or is_infix) or arity not in range(MAX_ARITY + 1):
                raise names.error(name, f"`{kind}` of {module} cannot hold {symbol!r}: {arity!r}")
            token = name.respelled(symbol, "NAME" if is_word else "INFIX")
            if kind == "functions":
                lowering.function(token, [_SORT] * int(arity), _SORT)
                continue
            relation = Relation(symbol, (_SORT,) * int(arity))
            lowering.predicate(token, relation)
            if kind == "assertions":
                parameters.assertions.append(relation)
            else:
                parameters.conditions.append(relation)
    channel = parameters.channels[_SORT] = Relation(CHANNEL_EQUIVALENCE, (_SORT, _SORT))
    lowering.predicate(name.respelled(CHANNEL_EQUIVALENCE, "INFIX"), channel)
    parameters.python = instance
