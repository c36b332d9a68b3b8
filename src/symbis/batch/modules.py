"""The Python code behind a psi instance, as data that can be hashed and sent."""

import ast
import contextlib
import importlib.metadata
import importlib.util
import sys
from collections.abc import Iterator
from pathlib import Path

from symbis.support.records import dataclass


@dataclass(frozen=True)
class Modules:
    """A module and those that it imports, apart from the standard library and symbis.

    What was installed as a distribution is known by its version. The rest is in `files`.
    """

    names: tuple[str, ...]  # the first is the instance's, even if it was not found
    files: tuple[tuple[str, bytes], ...]
    versions: tuple[tuple[str, str], ...]

    @contextlib.contextmanager
    def importable(self, folder: Path) -> Iterator[None]:
        """These copies hide any others of the same names, for as long as the block runs."""
        for name, data in self.files:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)
        self._forget()
        sys.path.insert(0, str(folder))
        if not self.files:
            sys.modules[self.names[0]] = None  # type: ignore[assignment]  # as if not installed
        try:
            yield
        finally:
            sys.path.remove(str(folder))
            sys.path_importer_cache.pop(str(folder), None)
            self._forget()

    def _forget(self) -> None:
        for name in [name for name in sys.modules if name.partition(".")[0] in self.names]:
            del sys.modules[name]


def modules_of(instance: str) -> Modules:
    """Imports nothing. May raise `OSError`."""
    names: list[str] = []
    files: dict[str, bytes] = {}
    versions: dict[str, str] = {}
    waiting, seen = [instance], {instance, "symbis", "__main__", *sys.stdlib_module_names}
    for name in waiting:
        installed = {} if name == instance else _versions(name)
        found = {} if installed else _files(name)
        if found or name == instance:
            names.append(name)
        versions |= installed
        files |= found
        imported = {m for file in found if file.endswith(".py") for m in _imports(found[file])}
        waiting += sorted(imported - seen)
        seen |= imported
    return Modules(tuple(names), tuple(sorted(files.items())), tuple(sorted(versions.items())))


def _paths(name: str) -> list[Path]:
    """A module's file, or a package's folders."""
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return []
    if spec is None:
        return []
    return [Path(path) for path in spec.submodule_search_locations or filter(None, [spec.origin])]


def _versions(name: str) -> dict[str, str]:
    """Empty for an editable install, whose code changes while its version stays."""
    if not any({"site-packages", "dist-packages"} & {*path.parts} for path in _paths(name)):
        return {}
    owners = importlib.metadata.packages_distributions().get(name, [])
    return {owner: importlib.metadata.version(owner) for owner in owners}


def _files(name: str) -> dict[str, bytes]:
    files = {}
    for path in reversed(_paths(name)):
        if not path.is_dir():
            files[name + "".join(path.suffixes)] = path.read_bytes()
        for file in path.rglob("*"):
            parts = file.relative_to(path).parts
            if file.is_file() and not any(part.startswith((".", "__pycache__")) for part in parts):
                files["/".join([name, *parts])] = file.read_bytes()
    return files


def _imports(code: bytes) -> Iterator[str]:
    try:
        tree = ast.parse(code)
    except (SyntaxError, ValueError, RecursionError):
        return  # importing it will say what is wrong
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]
