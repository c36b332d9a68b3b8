"""Adds to the wheel the hot modules as mypyc compiles them, the others' bytecode, and the tables.

Where compiling fails, the hot modules stay as Python.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# Compiled code never lets another thread or a signal in, so the outermost loops stay as Python.
HOT = """
    applied/checker/messages applied/search/horn/answers applied/search/horn/arithmetic
    applied/search/horn/bounds applied/search/horn/clauses
    applied/search/horn/disequalities applied/search/horn/formulas applied/search/horn/functions
    applied/search/horn/index applied/search/horn/lemmas applied/search/horn/nodes
    applied/search/horn/paths applied/search/horn/postponed applied/search/horn/premises
    applied/search/horn/redundancy applied/search/horn/saturation applied/search/horn/selection
    applied/search/horn/simplification applied/search/horn/statements applied/search/horn/store
    applied/search/horn/subsumption applied/search/horn/threads applied/search/horn/unification
    applied/search/semantics/code applied/search/semantics/engine applied/search/semantics/threads
    applied/search/semantics/transitions applied/search/sessions/lineup
    applied/search/sessions/schedule applied/search/sessions/search applied/search/sessions/stepping
    applied/search/sessions/symmetry applied/search/sessions/visits applied/search/traces/state_sets
    attacker/case attacker/covers attacker/frame attacker/knowledge attacker/near_miss
    attacker/region attacker/saturation attacker/solver attacker/static_equivalence smt/smtlib
    support/subterms terms/permutation terms/substitution terms/term terms/theory terms/unification
"""
SETUP = """
import os, sys
from concurrent.futures import ThreadPoolExecutor
from mypyc.build import mypycify
from setuptools import setup
from setuptools.command.build_ext import build_ext

class OnEachCore(build_ext):  # setuptools shares out extensions, but nearly all the C is in one
    def build_extensions(self):
        compile = self.compiler.compile
        with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
            self.compiler.compile = lambda sources, **options: sum(
                pool.map(lambda source: compile([source], **options), sources), []
            )
            super().build_extensions()

arguments = ["--ignore-missing-imports", "--follow-imports=silent", *sys.argv[1:]]
modules = mypycify(
    arguments, opt_level="2", debug_level="0", group_name="symbis.hot", multi_file=True
)
command = ["build_ext", "--inplace", "--parallel=4", "--include-dirs=build/symbis"]
setup(
    name="hot", packages=[], ext_modules=modules, script_args=command,
    cmdclass={"build_ext": OnEachCore},
)
"""
PREPARE = """
import glob
from symbis.support.bundle import write_bundle
from symbis.syntax.tables import save_beside

for grammar in glob.glob("symbis/**/*.lark", recursive=True):
    save_beside(grammar)
write_bundle("symbis")
"""


class Compile(BuildHookInterface):
    folder: str | None = None

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # In an editable install, a compiled module would hide the edits to its source.
        if version == "editable":
            return
        self.folder = tempfile.mkdtemp()
        shutil.copytree(Path(self.root, "src", "symbis"), Path(self.folder, "symbis"))
        if os.environ.get("SYMBIS_COMPILE") != "0" and self._compile():
            build_data.update(pure_python=False, infer_tag=True)
        subprocess.run([sys.executable, "-c", PREPARE], cwd=self.folder, check=True)
        package, suffixes = Path(self.folder, "symbis"), (EXTENSION_SUFFIXES[0], ".lalr", ".bin")
        for file in [file for suffix in suffixes for file in package.rglob(f"*{suffix}")]:
            build_data["force_include"][str(file)] = file.relative_to(self.folder).as_posix()

    def _compile(self) -> bool:
        command = [sys.executable, "-c", SETUP, *[f"symbis/{name}.py" for name in HOT.split()]]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, errors="replace")
        if done.returncode:
            self.app.display_warning(f"symbis stays uncompiled:\n{done.stdout}{done.stderr}")
        return not done.returncode

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self.folder is not None:
            shutil.rmtree(self.folder, ignore_errors=True)
