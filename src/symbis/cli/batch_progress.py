"""How far a batch has got."""

import time

from symbis.batch.coordinator import Coordinator
from symbis.batch.dispatch import Dispatcher
from symbis.cli.screen import Screen
from symbis.cli.streams import SECONDS_PER_LOG_LINE
from symbis.report.styled import Text
from symbis.report.text import printable, tally_text
from symbis.syntax.diagnostics import count

_SECONDS_PER_DRAWING = 0.25
_JOBS_SHOWN = 8


class BatchProgress:
    """Redrawn on a terminal. Elsewhere, a line now and then for the log."""

    def __init__(
        self, screen: Screen, coordinator: Coordinator, dispatcher: Dispatcher, is_kept: bool
    ) -> None:
        self._screen, self._coordinator, self._dispatcher = screen, coordinator, dispatcher
        self._hint = "" if is_kept else "; no --store, so nothing is kept"
        self._pause = _SECONDS_PER_DRAWING if screen.is_terminal else SECONDS_PER_LOG_LINE
        self._due = time.monotonic() + self._pause

    def show(self) -> None:
        now, state = time.monotonic(), self._coordinator
        if now < self._due:
            return
        self._due = now + self._pause
        line = (
            f"{state.finished} of {count(state.cases, 'case')} on "
            f"{count(self._dispatcher.size, 'worker')}: {tally(state, len(state.errors))}"
        )
        if not self._screen.is_terminal:
            self._screen.print(Text(line + self._hint))
            return
        text = Text(line + self._hint)
        for job in self._dispatcher.running[:_JOBS_SHOWN]:
            text.append(f"\n{now - job.started:7.1f} s  {printable(job.label)}", "dim")
        self._screen.draw(text)

    def close(self) -> None:
        self._screen.erase()


def tally(state: Coordinator, errors: int) -> str:
    stored = f"; {state.stored} from the store" if state.stored else ""
    return tally_text(state.verdicts, errors) + stored
