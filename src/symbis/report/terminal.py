"""Verdicts, attacks, winning strategies and bisimulations as text for a terminal."""

from collections.abc import Iterable, Sequence

from symbis.report.attacks import ending, heading
from symbis.report.branches import messages_of
from symbis.report.rows import Row, row_of
from symbis.report.story import Story, story_of
from symbis.report.styled import Text
from symbis.report.text import (
    COLOURS,
    Lines,
    certified_text,
    printable,
    sessions_text,
    shorten,
    site_text,
)
from symbis.results import (
    FRAME_CHANNEL,
    Attack,
    Fact,
    LemmaVerdict,
    Related,
    Result,
    Step,
    Strategy,
    Witness,
)
from symbis.support.records import replace
from symbis.syntax.model import Model, Query

_VERBS = {"out": "receive", "in": "send", "eav": "overhear", "phase": "start"}
_UNSEEN = {
    "internal": "unseen, {} passes on {}",
    "event": "event {}",
    "insert": "insert {}",
    "get": "get {}",
    "choice": "choose branch {}",
}
_WIDEST_ARGUMENTS = 72  # of a query: half for each process, or all for a claim


def result_text(
    model: Model, query: Query, result: Result, replicates: bool, evidence: bool = True
) -> Text:
    width = _WIDEST_ARGUMENTS // (1 if len(query._texts) == 1 else 2)
    sides = [shorten(text, width) for text in query._texts]
    facts = [f"{result.seconds:.2f} s"]
    if result.semantics is not None:
        facts.insert(0, f"{result.semantics} semantics")
    if sessions := sessions_text(result, replicates):
        facts.insert(0, sessions)
    text = Text.assemble(
        *[_lemma_text(lemma) for lemma in result.lemmas],
        f"{printable(model.file)}:{query.line}: query {query.number}, ",
        f"{query._title(result.kind, sides)}: ",
        (result.verdict, f"bold {COLOURS[result.verdict]}"),
        (f" ({', '.join(facts)})", "dim"),
    )
    for remark in filter(None, (result.reason, result.note, certified_text(result))):
        text.append(f"\n  {printable(remark)}")
    if evidence:
        text.append(evidence_text(row_of(model, query, result), sides))
    if result.relation is not None:
        text.append(relation_text(result.relation))
    return text


def _lemma_text(lemma: LemmaVerdict) -> Text:
    result = lemma.result
    bound = sessions_text(result, False) if result.sessions else None
    return Text.assemble(
        f"{printable(result.file)}:{lemma.line}: ",
        f"{result.kind} {printable(shorten(lemma.text, _WIDEST_ARGUMENTS))}: ",
        (result.verdict, f"bold {COLOURS[result.verdict]}"),
        (f" ({bound})" if bound else "", "dim"),
        *[f"\n  {printable(remark)}" for remark in (result.reason, result.note) if remark],
        "\n",
    )


def evidence_text(row: Row, sides: Sequence[str]) -> Text:
    sources = {file: text.split("\n") for file, text in row.sources.items()}
    match row.result.evidence:
        case Attack() as attack:
            return _attack_text(sources, sides, attack, story_of(attack, row.title))
        case Strategy() as strategy:
            return strategy_text(sources, strategy)
        case Witness(facts=found):
            return facts_text(found)
    return Text()


def _attack_text(sources: Lines, sides: Sequence[str], attack: Attack, story: Story) -> Text:
    text = Text(f"\n\n  {heading(attack, sides)}:\n")
    for number, _, step, where, lanes in story.lines:
        text.append(f"\n  {number:>2}. " if number else "\n      ", "bold")
        text.append(step_text(step, attack.type == "session"))
        text.append(_where_text(where, "        "))
        for site, lane in zip(step.sites, [*lanes, None, None], strict=False):
            role = story.lanes[lane] if lane else "Process"
            named = site if role == "Process" else replace(site, macro=role)
            text.append(f"\n        {site_text(sources, named)}", "dim")
    text.append("\n")
    text.append(facts_text(story.facts))
    if story.tests:
        text.append("\n  Test: ", "bold")
        text.append("\n   and: ".join(story.tests), "cyan")
    text.append(_where_text(story.where, "    "))
    if last := ending(attack, sides):
        text.append(f"\n  {last}")
    text.append("\n")
    return text


def _where_text(names: Iterable[Fact], indent: str) -> str:
    return "".join(f"\n{indent}where {name.name} = {printable(name.value)}" for name in names)


def step_text(step: Step, with_threads: bool = False) -> Text:
    if step.action not in _VERBS:
        return Text(_UNSEEN[step.action].format(step.message, step.channel), "dim")
    if step.recipe is None:
        return Text(f"start phase {step.channel}")
    verb, place = _VERBS[step.action], f" on {step.channel}"
    if step.channel == FRAME_CHANNEL:
        verb, place = "read", " from the frame"
    if with_threads:
        place += f", thread {step.threads[0]}"
    text = Text.assemble(f"{verb} ", (step.recipe, "cyan"), place)
    if step.message != step.recipe:
        text.append(f"\n        = {step.message}")
    return text


def facts_text(facts: tuple[Fact, ...]) -> Text:
    text = Text()
    for fact in facts:
        text.append(f"\n  {printable(fact.name)}: ")
        text.append(printable(fact.value), "cyan")
    return text


def strategy_text(sources: Lines, strategy: Strategy) -> Text:
    """A tree. A play that several branches share is written once, and then referred to."""
    text = Text("\n\n  The attacker wins like this, confirmed by replay:")
    text.append(facts_text(strategy.facts))
    text.append("\n")
    numbers: dict[int, int] = {}
    messages = messages_of(strategy)
    todo = [(0, "  ", "  ")]
    while todo:
        index, first, indent = todo.pop()
        if index in numbers:
            text.append(f"\n{first}go on as in step {numbers[index]}")
            continue
        numbers[index] = len(numbers) + 1
        play = strategy.plays[index]
        text.append(f"\n{first}")
        text.append(f"{numbers[index]:>2}. {play.side}: ", "bold")
        text.append(printable(play.text), "cyan")
        for message in messages.get(index, ()):
            text.append(f"\n{indent}      {message.name} {printable(message.value)}")
        for site in play.sites:
            text.append(f"\n{indent}      {site_text(sources, site)}", "dim")
        other = "right" if play.side == "left" else "left"
        if not play.then:
            text.append(f"\n{indent}    The {other} process cannot match this.")
        elif len(play.then) == 1:
            todo.append((play.then[0], indent, indent))
        else:
            text.append(f"\n{indent}    Depending on how the {other} process answers:")
            todo.append((play.then[-1], f"{indent}    `- ", f"{indent}       "))
            todo += [(i, f"{indent}    |- ", f"{indent}    |  ") for i in play.then[-2::-1]]
    text.append("\n")
    return text


def relation_text(relation: tuple[Related, ...]) -> Text:
    text = Text("\n\n  The relation:\n")
    for number, related in enumerate(relation, 1):
        text.append(f"\n  {number:>3}. ", "bold")
        text.append(f"{printable(related.left)}\n     ~ {printable(related.right)}")
        if related.constraint:
            text.append(f"\n       under {printable(related.constraint)}", "dim")
        for split in related.splits:
            cases = printable("; ".join(split.cases))
            text.append(f"\n       {printable(split.move)} splits into {{{cases}}}", "cyan")
    text.append("\n")
    return text
