"""Our styled text against Rich's."""

import pytest
from rich.console import Console

from symbis.cli.screen import Screen
from symbis.report.styled import Text

TEXT = Text.assemble("[plain] ", ("holds", "bold green"), Text("\n  two\n\nlines", "cyan"))


@pytest.mark.parametrize(
    ("variables", "is_styled"),
    [
        ({}, False),
        ({"FORCE_COLOR": "1"}, True),
        ({"FORCE_COLOR": "1", "NO_COLOR": "1"}, True),
        ({"FORCE_COLOR": "1", "TERM": "dumb"}, False),
    ],
)
def test_text_is_written_as_rich_would(monkeypatch, capsys, variables, is_styled):
    for name in ("FORCE_COLOR", "NO_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(name, raising=False)
    for name, value in ({"TERM": "xterm"} | variables).items():
        monkeypatch.setenv(name, value)
    Screen().print(TEXT)
    ours = capsys.readouterr().out
    Console(soft_wrap=True).print(TEXT)
    assert ours == capsys.readouterr().out
    assert ("\x1b" in ours) == is_styled
