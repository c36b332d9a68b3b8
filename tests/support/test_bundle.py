"""The bundle of bytecode, on a package of its own."""

import importlib.util
import sys
import traceback
from importlib.machinery import EXTENSION_SUFFIXES

import pytest

from symbis.support.bundle import use_bundle, write_bundle


@pytest.fixture
def package(tmp_path, monkeypatch):
    (tmp_path / "bundled/inner").mkdir(parents=True)
    files = {"__init__": "", "inner/__init__": "", "inner/leaf": "def fail():\n    assert 1 == 2"}
    for name, text in files.items():
        (tmp_path / f"bundled/{name}.py").write_text(text)
    monkeypatch.setattr(sys, "meta_path", [*sys.meta_path])
    yield tmp_path / "bundled"
    for name in [name for name in sys.modules if name.partition(".")[0] == "bundled"]:
        del sys.modules[name]


def test_a_bundled_module_has_its_file_its_asserts_and_its_source(package):
    write_bundle(str(package))
    use_bundle(str(package))
    leaf = importlib.import_module("bundled.inner.leaf")  # though it is not on the path
    assert leaf.__file__ == str(package / "inner/leaf.py")
    with pytest.raises(AssertionError) as caught:
        leaf.fail()
    assert traceback.extract_tb(caught.tb)[-1].line == "assert 1 == 2"


def test_a_compiled_module_is_left_to_python(package):
    compiled = package / f"inner/leaf{EXTENSION_SUFFIXES[0]}"
    compiled.touch()
    write_bundle(str(package))
    use_bundle(str(package))
    assert importlib.util.find_spec("bundled.inner.leaf").origin == str(compiled)
