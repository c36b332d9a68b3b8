"""What an editor can set. docs/editors.md describes it."""

from dataclasses import fields
from typing import Any, Self

from symbis.api import make_options
from symbis.options import Options
from symbis.support.records import dataclass, replace
from symbis.syntax.diagnostics import did_you_mean


@dataclass(frozen=True)
class Settings:
    libraries: tuple[str, ...] = ()
    timeout: float = 10.0
    sessions: Any = None
    semantics: str = Options.semantics

    def options(self) -> Options:
        return make_options(
            self.timeout, None, self.semantics, self.sessions, None, None, False, Options.smt
        )

    def updated(self, given: object) -> Self:
        """Raises a ValueError or a TypeError that says which setting is at fault."""
        if not given:  # Lua sends an empty table as a list
            return self
        if not isinstance(given, dict):
            raise TypeError("the settings must be an object")
        names = [field.name for field in fields(self)]
        for name in given.keys() - names:
            raise ValueError(f"there is no setting `{name}`{did_you_mean(name, names)}")
        values = {name: value for name, value in given.items() if value is not None}
        files = values.get("libraries", self.libraries)
        if not isinstance(files, list | tuple) or not all(isinstance(f, str) for f in files):
            raise TypeError("`libraries` must be a list of files")
        if type(values.get("timeout", 1)) not in (int, float):
            raise TypeError("`timeout` must be a number of seconds")
        values["libraries"] = tuple(files)
        settings = replace(self, **values)
        settings.options()
        return settings
