"""Our records against the standard ones, on the same classes."""

import copy
import dataclasses
import inspect
import pickle
import typing
from collections.abc import Hashable
from types import SimpleNamespace

import pytest

import symbis
from symbis.support import records

STANDARD = SimpleNamespace(**vars(dataclasses), NamedTuple=typing.NamedTuple)


def classes(kit):
    @kit.dataclass(frozen=True)
    class Point:
        tag: str = kit.field(default="point", init=False)
        x: int
        label: str = kit.field(default="", compare=False, repr=False)
        data: dict = kit.field(default_factory=dict, hash=False)
        colour: str = kit.field(default="red", kw_only=True)

    @kit.dataclass(frozen=True)
    class Heavy(Point):
        weight: int = 0

    @kit.dataclass(frozen=True, eq=False)
    class Node:
        parts: tuple

        def __post_init__(self):
            object.__setattr__(self, "size", len(self.parts))

    @kit.dataclass
    class Counter:
        count: int = 0

    class Pair(kit.NamedTuple, typing.Generic[typing.AnyStr]):
        first: int
        second: int = 2

    class Empty(kit.NamedTuple):
        pass

    return vars(kit) | locals()


@pytest.mark.parametrize(
    "expression",
    [
        "Point(1, 'a', colour='blue'), Heavy(1, weight=3), Node((1,)), Counter(), Pair(1), Empty()",
        "vars(Heavy(1, 'a', {}, 3)), Node((1, 2)).size, Point.tag, hasattr(Point, 'data')",
        "Point.__match_args__, Heavy.__match_args__, Pair.__match_args__",
        "Point(1, 'a') == Point(1, 'b'), Point(1) == Point(2), Point(1) == Heavy(1)",
        "Point(1, data={1: 1}) == Point(1), Node(()) == Node(()), Counter() == Counter()",
        "hash(Point(1, 'a', {1: 1})) == hash(Point(1)), hash(Point(1)) == hash(Point(2))",
        "isinstance(Counter(), Hashable), len({Node(()), Node(())})",
        "Point(1).data is Point(1).data",
        "Point()",
        "Point(1, 'a', {}, 'blue')",
        "setattr(Heavy(1), 'x', 2)",
        "delattr(Point(1), 'x')",
        "replace(Heavy(1, weight=3, colour='blue'), x=2), replace(Node(()), parts=(1,)).size",
        "replace(Point(1), y=2)",
        "asdict(Node((Point(1), [Counter()])))",
        "dataclasses.replace(Heavy(1), x=2), dataclasses.asdict(Heavy(1))",
        "[(f.name, f.type, f.init, f.default == 0) for f in dataclasses.fields(Heavy)]",
        "dataclasses.make_dataclass('Mine', [('z', int, 1)], bases=(Point,), frozen=True)(5)",
        "[*inspect.signature(Heavy).parameters], [*inspect.signature(Pair).parameters]",
        "Pair(second=1, first=3), Pair[str](1).second, Pair(1) == (1, 2), copy.copy(Pair(1, 3))",
        "Pair(1)._replace(second=5), Pair(1)._asdict(), Pair._make([3, 4]), Pair._fields",
        "setattr(Pair(1), 'third', 2)",
        "Pair()",
    ],
)
def test_records_behave_as_the_standard_ones(expression):
    def outcome(kit):
        try:
            return repr(eval(expression, globals() | classes(kit)))
        except (TypeError, AttributeError) as error:
            return type(error)

    assert outcome(records) == outcome(STANDARD)


def test_a_tuple_refuses_a_field_that_it_lacks():
    with pytest.raises(TypeError, match="Pair has no field 'third'"):
        classes(records)["Pair"](1)._replace(third=3)


def test_a_result_can_be_pickled_and_copied():
    [result] = symbis.verify(symbis.loads("free c, a. query trace_equiv(out(c,a), 0)."))
    assert isinstance(result, Hashable)
    assert pickle.loads(pickle.dumps(result)) == copy.deepcopy(result) == result
    assert inspect.getdoc(symbis.Result).startswith("The answer")
