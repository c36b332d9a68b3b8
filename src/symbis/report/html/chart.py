"""An attack as a message sequence chart, before it is drawn in HTML or in SVG."""

from typing import Literal

from symbis.report.story import Line, Story, story_of
from symbis.results import FRAME_CHANNEL, Attack, Fact, Step
from symbis.support.records import dataclass

ATTACKER = 0  # its lane

_LONGEST_INLINE_RECIPE = 16
_LOCAL = {"event": "records", "insert": "inserts", "get": "gets", "choice": "chooses branch"}


@dataclass(frozen=True)
class Rung:
    """An arrow from the lane `start` to `end`, or a box on the lane if they are one.

    `terms` are equal: a recipe and its value. `learnt` is the attacker's name for the last.
    """

    kind: Literal["out", "in", "eav", "internal", "local", "phase"]
    number: int | None
    start: int
    end: int
    caption: str
    terms: tuple[str, ...]
    step: Step
    where: tuple[Fact, ...]

    @property
    def stacked(self) -> bool:
        """Whether the value gets a line of its own."""
        return len(self.terms) == 2 and len(self.terms[0]) > _LONGEST_INLINE_RECIPE

    @property
    def learnt(self) -> str | None:
        return self.step.recipe if self.kind in ("out", "eav") else None


@dataclass(frozen=True)
class Chart:
    lanes: tuple[str, ...]
    rows: tuple[Rung, ...]
    story: Story


def chart_of(attack: Attack, title: str = "") -> Chart:
    story = story_of(attack, title)
    return Chart(story.lanes, tuple([_row(line, story.lanes) for line in story.lines]), story)


def _row(line: Line, names: tuple[str, ...]) -> Rung:
    number, step, lanes, told = line.number, line.short, line.lanes, (line.step, line.where)
    if step.action == "phase":
        return Rung("phase", number, ATTACKER, ATTACKER, f"Phase {step.channel} starts", (), *told)
    first, last = lanes[0], lanes[-1]
    who, place = names[first], f"on {step.channel}"
    terms = tuple(dict.fromkeys(filter(None, (step.recipe, step.message))))
    match step.action:
        case "out":
            framed = step.channel == FRAME_CHANNEL
            caption = "The attacker reads the frame" if framed else f"{who} sends {place}"
            return Rung("out", number, first, ATTACKER, caption, terms, *told)
        case "in":
            caption = f"{who} receives {place}"
            return Rung("in", number, ATTACKER, first, caption, terms, *told)
        case "eav":
            caption = f"{who} sends to {names[last]} {place}, overheard"
            return Rung("eav", number, first, last, caption, terms, *told)
        case "internal":
            caption = f"{who} sends to {names[last]} {place}, unseen"
            return Rung("internal", number, first, last, caption, terms, *told)
    return Rung("local", number, first, first, f"{who} {_LOCAL[step.action]}", terms, *told)
