"""What a compiled build needs of the source, checked without compiling it."""

import ast
import re

from helpers import ROOT

SOURCE = ROOT / "src/symbis"
HOT = re.search(r'HOT = """(.*?)"""', (ROOT / "hatch_build.py").read_text(), re.S)[1].split()


def nodes(module, kind):
    tree = ast.parse((SOURCE / f"{module}.py").read_text())
    return [node for node in ast.walk(tree) if isinstance(node, kind)]


def test_no_interpreted_class_inherits_from_a_compiled_one():
    """That fails only once an instance is made, and only in a compiled build."""
    closed = {
        (f"symbis.{module.replace('/', '.')}", node.name)
        for module in HOT
        for node in nodes(module, ast.ClassDef)
        if "allow_interpreted_subclasses" not in ast.unparse(node.decorator_list)
    }
    modules = [file.relative_to(SOURCE).with_suffix("").as_posix() for file in SOURCE.rglob("*.py")]
    heirs = []
    for module in sorted(set(modules) - set(HOT)):
        names = {
            alias.asname or alias.name
            for node in nodes(module, ast.ImportFrom)
            for alias in node.names
            if (node.module, alias.name) in closed
        }
        for node in nodes(module, ast.ClassDef):
            bases = {ast.unparse(base).partition("[")[0] for base in node.bases}
            heirs += [f"{module}: {node.name}"] if bases & names else []
    assert closed
    assert heirs == []
