"""An attack made ready to read: who takes each step, short terms, and what went wrong."""

import re
from collections import Counter

from symbis.report.attacks import final_tests, numbered_steps
from symbis.report.shorthand import abbreviated
from symbis.results import Attack, Fact, Site, Step
from symbis.support.records import NamedTuple, replace

_HAPPEN = "the query's events happen"  # the checker's words, which are part of saved evidence
_OUTNUMBER = "they outnumber the events that answer them"
_FORBIDDEN = "they must not"


class Line(NamedTuple):
    """`short` is `step` with names for its long parts, and `where` defines the new ones."""

    number: int | None
    step: Step
    short: Step
    where: tuple[Fact, ...]
    lanes: list[int]


class Story(NamedTuple):
    lanes: tuple[str, ...]  # the first is the attacker's
    lines: tuple[Line, ...]
    facts: tuple[Fact, ...]
    tests: list[str]
    where: tuple[Fact, ...]  # for the facts and the tests
    names: list[Fact]  # all of them


def story_of(attack: Attack, title: str = "") -> Story:
    """`title` is the query as written."""
    steps = list(numbered_steps(attack))
    facts = [new for fact in attack.facts for new in _explained(fact, attack, title)]
    texts = [[step.channel, step.recipe or "", step.message] for _, step in steps]
    kept = {_head(step) for _, step in steps if step.action in ("event", "insert", "get")}
    ending = [*[fact.value for fact in facts], *final_tests(attack)]
    *shortened, (ending, last) = abbreviated([*texts, ending], kept)
    lanes, lines = _Lanes(), []
    for (number, step), ((channel, recipe, message), where) in zip(steps, shortened, strict=True):
        if where and message == where[-1].name:  # the whole message gets its name here
            message, where = f"{message} = {where[-1].value}", where[:-1]
        short = replace(step, channel=channel, recipe=step.recipe and recipe, message=message)
        lines.append(Line(number, step, short, where, lanes.of(step)))
    facts = [Fact(fact.name, value) for fact, value in zip(facts, ending, strict=False)]
    names = [*[name for _, where in shortened for name in where], *last]
    return Story(lanes.names(), tuple(lines), tuple(facts), ending[len(facts) :], last, names)


def _head(step: Step) -> str:
    return step.message.partition("(")[0]


def _explained(fact: Fact, attack: Attack, title: str) -> list[Fact]:
    """Puts the run's events of the query's premises beside those of its conclusion."""
    before, _, after = title.partition("==>")
    premises, answers = [re.findall(r"\bevent\s*\(\s*([\w']+)", text) for text in (before, after)]
    events = [step for step in attack.steps if step.action == "event"]
    asked, given = [
        Counter([event.message for event in events if _head(event) in names])
        for names in (premises, answers)
    ]
    if fact.name != _HAPPEN or not asked:
        return [fact]
    if fact.value == _OUTNUMBER:
        some, fewer = [" and ".join(f"{n} {e}" for e, n in c.items()) for c in (asked, given)]
        return [Fact("the conclusion has too few events", f"{some}, but {fewer or 'none'}")]
    if fact.value == _FORBIDDEN:
        return [Fact("the query rules out what happens", ", ".join(asked))]
    if not answers:
        return [Fact("the conclusion does not hold after", ", ".join(asked))]
    found = f"only {', '.join(given)}" if given else f"no {' or '.join(dict.fromkeys(answers))}"
    return [Fact(_HAPPEN, ", ".join(asked)), Fact(fact.value, f"the run has {found}")]


class _Lanes:
    """One for each macro, or for each of its threads where the evidence tells them apart."""

    def __init__(self) -> None:
        self._firsts: list[Site] = []
        self._latest: list[str] = []  # the thread that last moved in each lane

    def of(self, step: Step) -> list[int]:
        if step.action == "phase":
            return []
        threads = step.threads or ("",) * len(step.sites)
        # The second site of a `get` is the `insert`, whose thread does not move.
        sites = step.sites[:1] if step.action == "get" else step.sites
        lanes = [self._lane(*pair) for pair in zip(sites, threads, strict=False)]
        return lanes or [self._lane(Site(0, 0, None), "")]

    def _lane(self, site: Site, thread: str) -> int:
        for index, latest in enumerate(self._latest):
            # Each step of a thread makes its name longer: 0.1 goes on as 0.1.0.
            if self._firsts[index].macro == site.macro and f"{thread}.".startswith(f"{latest}."):
                self._latest[index] = thread
                return index + 1
        self._firsts.append(site)
        self._latest.append(thread)
        return len(self._firsts)

    def names(self) -> tuple[str, ...]:
        """Threads that start on different lines are no copies of each other."""
        starts = Counter([macro for macro, _ in {(s.macro, s.line) for s in self._firsts}])
        roles = [
            (site.macro or "Process") + (f":{site.line}" if starts[site.macro] > 1 else "")
            for site in self._firsts
        ]
        copies = Counter(roles)
        seen: Counter[str] = Counter()
        names = ["Attacker"]
        for role in roles:
            seen[role] += 1
            names.append(f"{role} {seen[role]}" if copies[role] > 1 else role)
        return tuple(names)
