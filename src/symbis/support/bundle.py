"""The bytecode of the whole package in one file, which the build writes.

A small run imports some 200 modules, and looking for each one's files took a seventh of its time.
Like a compiled module, the bundle hides edits to the installed source.
"""

import marshal
import mmap
import os
import sys
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec, SourceFileLoader
from types import CodeType

# As for any bytecode, there is one for each version of Python.
FILE = f"modules.{sys.implementation.cache_tag}.bin"


def use_bundle(package: str) -> None:
    """If there is one in the folder `package`."""
    try:
        with open(os.path.join(package, FILE), "rb") as stream:
            data = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
    except OSError:
        return
    sys.meta_path.insert(0, _Finder(os.path.dirname(package), data))


def write_bundle(package: str) -> None:
    """Of the modules that are not compiled. It starts with where the index is."""
    data, index = bytearray(4), {}
    for folder, _, names in sorted(os.walk(package)):
        for stem in sorted([name[:-3] for name in names if name.endswith(".py")]):
            if not any(stem + suffix in names for suffix in EXTENSION_SUFFIXES):
                path = os.path.relpath(os.path.join(folder, stem), os.path.dirname(package))
                file, start = f"{path}.py", len(data)
                with open(os.path.join(folder, f"{stem}.py"), "rb") as stream:
                    data += marshal.dumps(compile(stream.read(), file, "exec", optimize=0))
                index[path.replace(os.sep, ".").removesuffix(".__init__")] = file, start, len(data)
    data[:4] = len(data).to_bytes(4)
    with open(os.path.join(package, FILE), "wb") as bundle:
        bundle.write(data + marshal.dumps(index))


class _Finder:
    def __init__(self, root: str, data: mmap.mmap) -> None:
        self._root, self._data = os.path.join(root, ""), data
        self._index = marshal.loads(data[int.from_bytes(data[:4]) :])

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        if name not in self._index:
            return None
        file, start, end = self._index[name]
        loader = _Loader(name, self._root + file)
        loader.bytecode = memoryview(self._data)[start:end]
        spec = ModuleSpec(name, loader, origin=loader.path)
        if file.endswith("__init__.py"):
            spec.submodule_search_locations = [os.path.dirname(loader.path)]
        spec.has_location, spec.cached = True, loader.path
        return spec


class _Loader(SourceFileLoader):
    """It still has the source, for tracebacks."""

    bytecode: memoryview

    def get_code(self, fullname: str) -> CodeType:
        code: CodeType = marshal.loads(self.bytecode)
        return code
