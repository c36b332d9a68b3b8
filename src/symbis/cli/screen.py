"""Writes styled text to a standard stream. Rich is slow to import, so it draws only what moves."""

import os
import sys
from typing import TYPE_CHECKING

from symbis.report.styled import Text

if TYPE_CHECKING:
    from rich.console import Console
    from rich.live import Live


class Screen:
    """Heeds the variables that Rich does."""

    def __init__(self, stderr: bool = False) -> None:
        self.quiet = False
        self._stream = sys.stderr if stderr else sys.stdout
        self._live: Live | None = None
        said, forced = os.environ.get("TTY_COMPATIBLE"), os.environ.get("FORCE_COLOR")
        if said in ("0", "1"):
            self.is_terminal = said == "1"
        else:
            self.is_terminal = self._stream.isatty() if forced is None else bool(forced)

    def print(self, text: Text | str, end: str = "\n") -> None:
        if self.quiet:
            return
        text = Text.assemble(text, end)
        if not self.is_terminal or os.environ.get("TERM", "").lower() in ("dumb", "unknown"):
            self._stream.write(text.plain)
        elif sys.platform == "win32":  # its older consoles take no escapes
            self._console().print(text, end="", soft_wrap=True)
        else:
            self._stream.write(text.ansi(coloured=not os.environ.get("NO_COLOR")))
        self._stream.flush()

    def draw(self, text: Text) -> None:
        """In place of what was last drawn. A thread that redraws would not mix with forks."""
        if not text.plain or not self.is_terminal:
            self.erase()
            return
        if self._live is None:
            from rich.live import Live

            self._live = Live(
                console=self._console(),
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._live.start()
        self._live.update(text, refresh=True)

    def erase(self) -> None:
        if self._live is not None:
            self._live.stop()
            self._live = None

    def _console(self) -> "Console":
        from rich.console import Console

        return Console(file=self._stream)
