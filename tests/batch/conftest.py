import json
from typing import NamedTuple

import pytest
from click.testing import CliRunner

from symbis.cli.commands import app

# An instance of psi in Python, which runs `fault` in the middle of a search.
INSTANCE = """\
import os, signal
{header}

class Instance:
    functions, conditions, assertions = {{}}, {{"on": 1}}, {{}}

    def terms(self, names):
        {fault}
        return list(names)

    def entails(self, assertion, condition):
        return condition[1] == condition[2] if condition[0] == "<->" else {on}

instance = Instance()
"""


class Ran(NamedTuple):
    status: int
    stdout: str
    stderr: str

    @property
    def results(self):
        return json.loads(self.stdout)["results"]

    @property
    def errors(self):
        return json.loads(self.stdout)["errors"]

    def column(self, name):
        return [result[name] for result in self.results]


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a file below the working folder, which is a new one."""
    monkeypatch.chdir(tmp_path)

    def write(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return name

    return write


@pytest.fixture
def symbis():
    def symbis(*args):
        done = CliRunner().invoke(app, [*map(str, args)], catch_exceptions=False)
        return Ran(done.exit_code, done.stdout, done.stderr)

    return symbis


@pytest.fixture
def batch(symbis, write):
    return lambda *args: symbis("batch", "--json", "--jobs", "2", "--store", "store", *args)


@pytest.fixture
def with_instance(write, tmp_path, monkeypatch):
    """Writes an instance, and a model that holds exactly if the instance's `on` is true."""
    (tmp_path / "python").mkdir()
    monkeypatch.syspath_prepend(tmp_path / "python")

    def with_instance(name, on="True", fault="pass", header=""):
        write(f"python/symbis_psi_{name}.py", INSTANCE.format(on=on, fault=fault, header=header))
        query = "query strong_bisim(case on(c) : out(c,c), out(c,c))."
        return write(f"{name}.sbs", f"calculus psi({name}). free c. {query}")

    return with_instance
