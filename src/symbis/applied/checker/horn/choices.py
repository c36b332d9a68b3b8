"""What a certificate says about the clauses to be made. They are sound whatever it says."""

from symbis.support.records import NamedTuple


class Choices(NamedTuple):
    concluded: frozenset[str] = frozenset()  # the events that get clauses
    assumed: frozenset[str] = frozenset()  # those that are hypotheses of later clauses
    counted: frozenset[str] = frozenset()  # those whose occurrences are told apart
    precise: frozenset[int] = frozenset()  # the points at which a copy takes one value
    synchronous: frozenset[int] = frozenset()  # the outputs that wait for their one receiver
    crossed: frozenset[int] = frozenset()  # threads on the right that are paired in reverse
    doubled: frozenset[int] = frozenset()  # each `!P` that is read as `!!P`
    unfolds: bool = False  # each copy of a bounded replication has its own clauses
    alike: bool = False  # threads that both sides run are paired first
    aligned: bool = False  # the laws of replication first give the sides the same shape
    knows: bool = False  # a clause that gives the attacker a message assumes that it `knew` it
    inductive: frozenset[int] = frozenset()  # the lemmas that the clauses take to be true
