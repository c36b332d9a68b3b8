"""`dataclass` and `NamedTuple` that write a method only when it is first called.

The standard ones compile every method as the class is made, which took a third of a small run. To
mypy and mypyc these are the standard ones, and the functions of `dataclasses` accept their classes.
"""

from collections import namedtuple
from functools import cache
from types import FunctionType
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

    def _function(owner, name, parameters, body, fields, defaults=(), **names):
        """The texts have `_0`, `_1`... for the `fields`, so that alike classes compile one code."""
        code = _compiled(f"def method({', '.join(parameters)}): {body}")
        spellings = dict(zip(_places(fields), fields, strict=True))
        renamed = {
            part: tuple([spellings.get(word, word) for word in getattr(code, part)])
            for part in ("co_varnames", "co_names", "co_consts")
        }
        code = code.replace(co_name=name, co_qualname=f"{owner.__qualname__}.{name}", **renamed)
        return FunctionType(code, names, None, tuple(defaults))

    @cache
    def _compiled(definition):
        names = {}
        exec(definition, names)  # `compile` would first make all the classes of `ast`
        return names["method"].__code__

    def _places(fields):
        return [f"_{index}" for index in range(len(fields))]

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
        parameters, keywords, lines = ["self"], ["*"], []
        defaults, keyword_defaults, names = [], {}, {"ABSENT": _ABSENT, "_put": object.__setattr__}
        guarded = cls.__setattr__ is _refuse
        for place, (name, given) in zip(_places(cls._given), cls._given.items(), strict=True):
            value = place
            if "default_factory" in given:
                names[f"make{place}"] = given["default_factory"]
                value = f"make{place}() if {place} is ABSENT else {place}"
            (keywords if "kw_only" in given else parameters).append(place)
            if "default" in given or "default_factory" in given:
                default = given.get("default", _ABSENT)
                if "kw_only" in given:
                    keyword_defaults[name] = default
                else:
                    defaults.append(default)
            lines.append(
                f"_put(self, {place!r}, {value})" if guarded else f"self.{place} = {value}"
            )
        lines.append("self.__post_init__()" if hasattr(cls, "__post_init__") else "pass")
        parameters += keywords if keywords[1:] else []
        made = _function(cls, method, parameters, "; ".join(lines), cls._given, defaults, **names)
        made.__kwdefaults__ = keyword_defaults or None
        return made

    def _eq(cls, method):
        fields = [name for name, given in cls._record.items() if given.get("compare", True)]
        same = f"{_row('self.', fields)} == {_row('other.', fields)}"
        body = f"return {same} if other.__class__ is self.__class__ else NotImplemented"
        return _function(cls, method, ("self", "other"), body, fields)

    def _hash(cls, method):
        fields = [n for n, f in cls._record.items() if f.get("hash", f.get("compare", True))]
        return _function(cls, method, ("self",), f"return hash({_row('self.', fields)})", fields)

    def _row(prefix, fields):
        return f"({''.join([f'{prefix}{place}, ' for place in _places(fields)])})"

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
        fields, defaults = cls._fields, cls._field_defaults.values()
        parameters, body = ["_cls", *_places(fields)], f"return new(_cls, {_row('', fields)})"
        made = _function(cls, method, parameters, body, fields, defaults, new=tuple.__new__)
        return staticmethod(made)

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
