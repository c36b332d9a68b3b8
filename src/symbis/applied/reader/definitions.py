"""Definitions that have a name like a macro, but may be used in fewer places."""

from symbis.applied.language.process import Macro, Place, Process
from symbis.applied.language.questions import Basis
from symbis.support.records import dataclass, field
from symbis.terms.expression import Expression, Identifier


@dataclass
class Extended:
    """An extended process in normal form: `new names; ({M/x} | ... | parts)`."""

    names: list[Identifier] = field(default_factory=list)
    substitutions: dict[Identifier, tuple[Expression, Place]] = field(default_factory=dict)
    parts: list[Process] = field(default_factory=list)
    domain: dict[str, Identifier] = field(default_factory=dict)  # the variables not restricted


@dataclass(frozen=True, eq=False)
class FramedMacro(Macro):
    """`body` is the plain part of `extended`."""

    extended: Extended


@dataclass(frozen=True, eq=False)
class System(Macro):
    basis: Basis
    restricted: frozenset[str]
