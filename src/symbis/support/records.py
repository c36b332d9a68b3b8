"""`dataclass` and `NamedTuple` that write a method only when it is first called.

The standard ones compile every method as the class is made, which took a third of a small run. To
mypy and mypyc these are the standard ones, and the functions of `dataclasses` accept their classes.
"""

from collections import namedtuple
from typing import TYPE_CHECKING

__all__ = ["NamedTuple", "asdict", "dataclass", "field", "replace"]

if TYPE_CHECKING:
    from dataclasses import asdict, dataclass, field, replace
    from typing import NamedTuple
else:
    _ABSENT = object()

    class _OnNeed:
        """An attribute of `owner` that `make(owner, name)` replaces when it is first looked up."""

        def __init__(self, owner, name, make):
            self._owner, self._name, self._make = owner, name, make
            setattr(owner, name, self)

        def __get__(self, instance, owner):
            made = self._make(self._owner, self._name)
            setattr(self._owner, self._name, made)
            return made.__get__(instance, owner) if hasattr(made, "__get__") else made

    def _function(owner, name, parameters, body, **names):
        exec(f"def {name}({', '.join(parameters)}):\n {body}", names)
        names[name].__qualname__ = f"{owner.__qualname__}.{name}"
        return names[name]

    class _Field(dict):
        """The arguments of `field`."""

    def field(**arguments):
        """One with `init=False` has a plain default, which stays with the class."""
        return _Field(arguments)

    def dataclass(cls=None, /, *, frozen=False, eq=True):
        """A class that is compared by identity is frozen for mypy alone, and so quicker to make."""
        if cls is None:
            return lambda cls: dataclass(cls, frozen=frozen, eq=eq)
        own, fields = cls.__dict__, {}
        for base in cls.__mro__[:0:-1]:
            fields |= base.__dict__.get("_record", {})
        for name in cls.__annotations__:
            given = own.get(name, _ABSENT)
            if not isinstance(given, _Field):
                given = {} if given is _ABSENT else {"default": given}
            elif "default" in given:
                setattr(cls, name, given["default"])
            else:
                delattr(cls, name)
            fields[name] = given
        cls._record, cls._record_options = fields, {"frozen": frozen, "eq": eq}
        cls._given = {name: given for name, given in fields.items() if given.get("init", True)}
        cls.__match_args__ = tuple([n for n, given in cls._given.items() if "kw_only" not in given])
        methods = {"__init__": _init, "__repr__": _standard}
        if eq:
            methods["__eq__"], cls.__hash__ = _eq, own.get("__hash__")
        if eq and frozen:
            methods["__hash__"] = _hash
            cls.__setattr__ = cls.__delattr__ = _refuse
        methods |= dict.fromkeys(("__dataclass_fields__", "__dataclass_params__"), _standard)
        for name, make in methods.items():
            if own.get(name) is None:
                _OnNeed(cls, name, make)
        cls.__replace__ = replace
        return cls

    def _init(cls, method):
        parameters, keywords, lines, names = ["self"], ["*"], [], {}
        guarded = cls.__setattr__ is _refuse
        for name, given in cls._given.items():
            parameter = value = name
            if "default" in given:
                names[f"_{name}_"], parameter = given["default"], f"{name}=_{name}_"
            elif "default_factory" in given:
                names[f"_{name}_"], parameter = given["default_factory"], f"{name}=_ABSENT"
                value = f"_{name}_() if {name} is _ABSENT else {name}"
            (keywords if "kw_only" in given else parameters).append(parameter)
            lines.append(f"_set(self, {name!r}, {value})" if guarded else f"self.{name} = {value}")
        lines.append("self.__post_init__()" if hasattr(cls, "__post_init__") else "pass")
        parameters += keywords if keywords[1:] else []
        body = "; ".join(lines)
        return _function(
            cls, method, parameters, body, _ABSENT=_ABSENT, _set=object.__setattr__, **names
        )

    def _compared(cls, whose, for_hash=False):
        names = [
            name
            for name, given in cls._record.items()
            if given.get("compare", True) and (not for_hash or given.get("hash", True))
        ]
        return f"({''.join([f'{whose}.{name}, ' for name in names])})"

    def _eq(cls, method):
        same = f"{_compared(cls, 'self')} == {_compared(cls, 'other')}"
        body = f"return {same} if other.__class__ is self.__class__ else NotImplemented"
        return _function(cls, method, ("self", "other"), body)

    def _hash(cls, method):
        return _function(cls, method, ("self",), f"return hash({_compared(cls, 'self', True)})")

    def _refuse(self, name, *_):
        from dataclasses import FrozenInstanceError

        raise FrozenInstanceError(f"cannot assign to field {name!r}")

    def _standard(cls, name):
        """What a small run never needs is taken from a standard dataclass with the same fields."""
        import dataclasses

        types = {}
        for base in cls.__mro__[::-1]:
            types |= getattr(base, "__annotations__", {})
        fields = [(n, types.get(n), dataclasses.field(**given)) for n, given in cls._record.items()]
        return getattr(
            dataclasses.make_dataclass(cls.__name__, fields, **cls._record_options), name
        )

    def replace(record, /, **changes):
        for name in record._given:
            if name not in changes:
                changes[name] = getattr(record, name)
        return record.__class__(**changes)

    def asdict(value):
        """For JSON: unlike the standard one, it does not copy what it leaves as it is."""
        if hasattr(value, "_record"):
            return {name: asdict(getattr(value, name)) for name in value._record}
        return type(value)(map(asdict, value)) if type(value) in (tuple, list) else value

    class _TupleMaker(type):
        def __new__(cls, name, bases, body):
            made = type(name, (_Tuple,), body | {"__slots__": ()})
            made._fields = made.__match_args__ = tuple(made.__annotations__)
            made._field_defaults = {name: body[name] for name in made._fields if name in body}
            for index, name in enumerate(made._fields):
                setattr(made, name, _getter(index, None))
            _OnNeed(made, "__new__", _new)
            return made

    NamedTuple = type.__new__(_TupleMaker, "NamedTuple", (), {})
    _getter = type(namedtuple("Sample", "first").first)

    def _new(cls, method):
        defaults, values = cls._field_defaults, "".join([f"{name}, " for name in cls._fields])
        parameters = [f"{n}=_defaults[{n!r}]" if n in defaults else n for n in cls._fields]
        body = f"return _new(_cls, ({values}))"
        names = {"_new": tuple.__new__, "_defaults": defaults}
        return staticmethod(_function(cls, method, ["_cls", *parameters], body, **names))

    class _Tuple(tuple):
        __slots__ = ()

        @classmethod
        def _make(cls, values):
            return cls(*values)

        def _replace(self, /, **changes):
            made = tuple.__new__(self.__class__, map(changes.pop, self._fields, self))
            if changes:
                raise TypeError(f"{self.__class__.__name__} has no field {next(iter(changes))!r}")
            return made

        def _asdict(self):
            return dict(zip(self._fields, self, strict=True))

        def __getnewargs__(self):
            return tuple(self)

        def __repr__(self):
            fields = [f"{name}={value!r}" for name, value in self._asdict().items()]
            return f"{self.__class__.__name__}({', '.join(fields)})"
