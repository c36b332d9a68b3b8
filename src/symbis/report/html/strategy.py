"""A winning strategy as a tree, and the bisimulation that shows there is none."""

from collections.abc import Sequence
from typing import Literal
from xml.etree.ElementTree import Element

from symbis.report.branches import branches_of, messages_of, run_of
from symbis.report.html.attack import drawing
from symbis.report.html.chart import Chart, chart_of
from symbis.report.html.markup import Content, fact_list, tag, term
from symbis.report.html.sources import Listing, place
from symbis.results import Branch, Fact, Related, Strategy
from symbis.support.records import replace
from symbis.syntax.diagnostics import count

_DEEPEST = 4  # a branch below this starts a tree of its own, so that it keeps some width
_MOST_OPEN = 40  # plays; a larger strategy starts with only its first branches open


def strategy_view(strategy: Strategy, sides: Sequence[str], listing: Listing, key: str) -> Content:
    """`key` makes the ids of the plays unique in the page."""
    tree = _Tree(strategy, listing, key)
    named = len(sides) == 2 and not any(fact.name == "left" for fact in strategy.facts)
    legend = [Fact("left", sides[0]), Fact("right", sides[1])] if named else []
    branches = any(len(play.then) > 1 for play in strategy.plays)
    return (
        tag(
            "div.title",
            tag("h3", "How the attacker wins, confirmed by replay"),
            tag("button.unfold", "Open or close all", type="button") if branches else None,
        ),
        tag(
            "div.strategy.pane",
            fact_list([*strategy.facts, *legend]),
            tag("p.hint", "At each step the attacker moves one side, and the other must answer."),
            tree.parts(),
        ),
        [tree.charts(branch, number) for number, branch in enumerate(branches_of(strategy), 1)],
    )


class _Tree:
    """Plays are shared, so each is written once, where the terminal has it, and then linked to."""

    def __init__(self, strategy: Strategy, listing: Listing, key: str) -> None:
        self._plays = strategy.plays
        self._messages = messages_of(strategy)
        self._listing = listing
        self._key = key
        self._numbers: dict[int, int] = {}
        self._homes: dict[int, tuple[int, int]] = {}  # the parent, and which of its branches
        todo = [(0, (-1, 0))]
        while todo:
            index, home = todo.pop()
            if index not in self._numbers:
                self._numbers[index], self._homes[index] = len(self._numbers) + 1, home
                todo += [(to, (index, i)) for i, to in enumerate(self._plays[index].then)][::-1]
        self._roots = [0]

    def parts(self) -> list[Element]:
        parts = []
        for root in self._roots:  # grows as deep branches are put off
            line = self._line(root, self._homes[root], 0)
            if root:
                parent = self._link(self._homes[root][0])
                line = tag(
                    "details.part", tag("summary", "After ", parent), line, open=self._open()
                )
            parts.append(line)
        return parts

    def charts(self, branch: Branch, number: int) -> Element:
        """The run of each side, with the one that makes the last play first."""
        index = branch.turns[-1].play
        last = self._plays[index]
        verb = "passes" if last.action == "test" else "can do"
        endings = {
            last.side: f"The {last.side} process {verb} ",
            _other(last.side): f"The {_other(last.side)} process cannot match ",
        }
        runs = []
        for side, words in endings.items():
            outcome = tag("li.step.outcome", words, self._link(index), ": ", term(last.text))
            chart = drawing(self._chart(branch, side), self._listing, outcome)
            runs.append((tag("h4", f"The run of the {side} process"), chart))
        under = f", under solution {branch.solution}" if branch.solution else ""
        summary = tag("summary", f"Branch {number}, to step {self._numbers[index]}{under}")
        return tag("details.branch", summary, runs, open="" if number == 1 else None)

    def _chart(self, branch: Branch, side: Literal["left", "right"]) -> Chart:
        """Its steps have the numbers of their plays."""
        chart = chart_of(run_of(branch, side))
        plays = {id(step): turn.play for turn in branch.turns for step in getattr(turn, side)}
        rows = [
            replace(r, number=r.number and self._numbers[plays[id(r.step)]]) for r in chart.rows
        ]
        return replace(chart, rows=tuple(rows))

    def _open(self, first: bool = False) -> str | None:
        return "" if first or len(self._plays) <= _MOST_OPEN else None

    def _link(self, index: int) -> Element:
        number = self._numbers[index]
        return tag("a", f"step {number}", href=f"#{self._key}-{number}")

    def _line(self, index: int, home: tuple[int, int], depth: int) -> Element:
        """The plays up to the next branching, and all below it."""
        items = []
        while self._homes[index] == home:
            items.append(self._play(index))
            then = self._plays[index].then
            if len(then) != 1:
                return tag("ol.plays", items, self._answers(index, depth))
            index, home = then[0], (index, 0)
        return tag("ol.plays", items, tag("li.jump", "Go on as in ", self._link(index)))

    def _play(self, index: int) -> Element:
        play, number = self._plays[index], self._numbers[index]
        messages = [
            tag("div", tag("span.hint", fact.name), " ", term(fact.value))
            for fact in self._messages.get(index, ())
        ]
        return tag(
            "li.step.play",
            tag("span.number", str(number)),
            tag(f"span.side.{play.side}", play.side),
            tag("div", term(play.text), " ", place(play.sites), messages),
            id=f"{self._key}-{number}",
            data_number=number,
            data_sites=self._listing.spans(play.sites),
        )

    def _answers(self, index: int, depth: int) -> Element:
        play = self._plays[index]
        other = _other(play.side)
        if not play.then:
            return tag("li.won", f"The {other} process cannot match this.")
        branches = []
        for branch, to in enumerate(play.then):
            name = f"Case {branch + 1} of {len(play.then)}"
            if self._homes[to] != (index, branch):
                branches.append(tag("li.jump", f"{name}: go on as in ", self._link(to)))
            elif depth == _DEEPEST:
                self._roots.append(to)
                branches.append(tag("li.jump", f"{name}: go on below, at ", self._link(to)))
            else:
                line = self._line(to, (index, branch), depth + 1)
                summary = tag("summary", name, tag("span.place", f" from step {self._numbers[to]}"))
                branches.append(
                    tag("li", tag("details", summary, line, open=self._open(not branch)))
                )
        question = tag("p", f"Depending on how the {other} process answers:")
        return tag("li.answers", question, tag("ul.cases", branches))


def _other(side: str) -> Literal["left", "right"]:
    return "right" if side == "left" else "left"


def relation_view(relation: Sequence[Related]) -> Content:
    pairs = [
        tag(
            "li",
            tag("div", term(related.left)),
            tag("div", "~ ", term(related.right)),
            tag("div.hint", "under ", term(related.constraint)) if related.constraint else None,
            [
                tag("div.hint", term(split.move), " splits into ", term("; ".join(split.cases)))
                for split in related.splits
                if split.cases != ("true",)
            ],
        )
        for related in relation
    ]
    title = tag("div.title", tag("h3", f"The relation, of {count(len(pairs), 'pair')}"))
    return title, tag("ol.relation.pane", pairs)
