"""The labelled semantics of states, on the generic instance, with its near misses."""

import itertools
from collections.abc import Hashable
from typing import TypeAlias

from symbis.applied.language.problem import Action, Patience, Problem
from symbis.applied.language.process import Semantics
from symbis.applied.search.semantics.code import (
    Await,
    Choose,
    Entry,
    Guard,
    Lookup,
    Receive,
    Send,
    Signal,
    instruction_of,
)
from symbis.applied.search.semantics.threads import Runner
from symbis.attacker.frame import Frame, Misses, log
from symbis.attacker.near_miss import NearMiss, compare
from symbis.support.budget import Budget
from symbis.support.cache import Cache
from symbis.support.records import NamedTuple
from symbis.terms.substitution import rename
from symbis.terms.term import Term, internal_function
from symbis.terms.theory import Pool

Threads: TypeAlias = tuple[Term, ...]


class State(NamedTuple):
    """`published` restricted names occur in `frame`, numbered in order; the rest are hidden."""

    frame: Frame
    published: int
    threads: Threads


class Offer(NamedTuple):
    """A visible step that a state can take. An eavesdropped one has a `partner` that receives."""

    action: Action
    channel: Term  # a recipe
    thread: int
    partner: int = -1


class Silent(NamedTuple):
    """`thread` sends to `partner`, or else takes `branch`: of a choice, or 0 for `then`."""

    thread: int
    partner: int
    branch: int
    after: State  # not yet settled


class Steps(NamedTuple):
    offers: tuple[Offer, ...]
    silent: tuple[Silent, ...]
    misses: tuple[NearMiss, ...]


class Transitions:
    def __init__(self, runner: Runner, problem: Problem, budget: Budget, renaming: bool) -> None:
        self._runner = runner
        self._semantics = problem.semantics
        self._passive = problem.passive
        self._phased = len(problem.phases) > 1
        self._budget = budget
        self._renaming = renaming
        self._names: Pool[int, Term] = Pool(lambda i: internal_function(f"~n{i + 1}").of())
        self._settled: Cache[Threads, tuple[Threads, tuple[NearMiss, ...]]] = Cache()
        self._steps: Cache[State, Steps] = Cache(50_000)
        self._shapes: Cache[Term, int] = Cache(200_000)
        self._shape_numbers = itertools.count()
        self._renamed: Cache[tuple[Term, tuple[Term, ...]], Term] = Cache()

    def settle(self, state: State, misses: Misses) -> State:
        """Take the steps that involve no choice: `new`, tests, and the evaluation of terms."""
        settled = self._settled.get(state.threads)
        if settled is None:
            settled = self._settled.put(state.threads, self._settle(state.threads))
        if settled[1]:
            log(misses, state.frame, settled[1])
        return State(state.frame, state.published, settled[0])

    def _settle(self, threads: Threads) -> tuple[Threads, tuple[NearMiss, ...]]:
        names = first_unused_name(threads)
        settled: list[Term] = []
        misses: list[NearMiss] = []
        for thread in threads:
            if isinstance(instruction_of(thread), (Send, Receive)):
                settled.append(thread)
                continue
            outcome = self._runner.run(thread, names)
            settled += outcome.threads
            misses += outcome.misses
            names = outcome.names
        return self._canonical(settled), tuple(misses)

    def _canonical(self, threads: list[Term]) -> Threads:
        """Sort by shape, then number the hidden names. Ties may leave equal states unmerged."""
        threads.sort(key=self.shape)
        if not self._renaming:
            return tuple(threads)
        hidden = self._runner.hidden
        renaming: dict[Term, Term] = {}
        for i, thread in enumerate(threads):
            if thread.hidden:
                names = [renaming.setdefault(n, hidden[len(renaming)]) for n in thread.hidden]
                threads[i] = self._rename(thread, tuple(names))
        return tuple(threads)

    def outline(self, groups: list[int], threads: Threads) -> Hashable:
        """The same for threads that differ only in hidden names, and in order within `groups`."""
        shapes = list(zip(groups, map(self.shape, threads), strict=True))
        order = sorted(range(len(threads)), key=shapes.__getitem__)
        numbers: dict[Term, int] = {}
        names = [numbers.setdefault(n, len(numbers)) for i in order for n in threads[i].hidden]
        return tuple([shapes[i] for i in order]), tuple(names)

    def shape(self, thread: Term) -> int:
        """A number that only threads share which differ in no more than their hidden names."""
        shape = self._shapes.get(thread)
        if shape is None:
            names = tuple([self._runner.hidden[i] for i in range(len(thread.hidden))])
            plain = self._rename(thread, names)
            shape = self._shapes.get(plain)
            if shape is None:
                shape = self._shapes.put(plain, next(self._shape_numbers))
            self._shapes.put(thread, shape)
        return shape

    def _rename(self, term: Term, names: tuple[Term, ...]) -> Term:
        if names == term.hidden:
            return term
        return self._renamed.get((term, names)) or self._renamed.put(
            (term, names), rename(term, dict(zip(term.hidden, names, strict=True)))
        )

    def steps(self, state: State, misses: Misses) -> Steps:
        """What a settled state can do next."""
        steps = self._steps.get(state) or self._steps.put(state, self._find_steps(state))
        if steps.misses:
            log(misses, state.frame, steps.misses)
        return steps

    def _find_steps(self, state: State) -> Steps:
        # Equal threads move alike, except that a symbolic step must name its thread in every cell.
        twins = self._runner.patience is Patience.SYMBOLIC
        frame, published, threads = state
        offers: list[Offer] = []
        silent: list[tuple[int, int, int, Threads]] = []
        misses: list[NearMiss] = []
        senders: list[tuple[int, Term | None]] = []
        receivers: list[int] = []
        previous = None
        for i, thread in enumerate(threads):
            if thread is previous and not twins:
                continue
            previous, instruction = thread, instruction_of(thread)
            if not isinstance(instruction, (Send, Receive)):
                for j, branch, after in self.branches(threads, i, misses):
                    silent.append((i, j, branch, _with(threads, i, after)))
                continue
            channel = thread.args[0]
            recipe = channel if channel.public else _channel_recipe(frame, channel, misses)
            sends = isinstance(instruction, Send)
            if recipe is not None:
                if sends or not self._passive:
                    offers.append(Offer(Action.OUT if sends else Action.IN, recipe, i))
                if self._semantics is Semantics.PRIVATE:
                    continue
            if sends:
                senders.append((i, recipe))
            else:
                receivers.append(i)
        for i, recipe in senders:
            self._budget.tick()
            for j in receivers:
                sending, receiving = threads[i].args[0], threads[j].args[0]
                if sending is not receiving:
                    if sending.variables or receiving.variables:
                        compare((sending,), (receiving,), misses)
                elif recipe is not None and self._semantics is Semantics.EAVESDROP:
                    offers.append(Offer(Action.EAVESDROP, recipe, i, j))
                else:
                    silent.append((i, j, 0, _communicate(threads, i, j)))
        if self._phased:
            offers += next_phase(threads)
        moves = [Silent(i, j, k, State(frame, published, after)) for i, j, k, after in silent]
        return Steps(tuple(offers), tuple(moves), tuple(misses))

    def branches(
        self, threads: Threads, index: int, misses: list[NearMiss]
    ) -> list[tuple[int, int, Term]]:
        """The steps that a thread takes alone: the entry it gets, its branch, what it becomes."""
        thread = threads[index]
        match instruction_of(thread):
            case Choose(parts):
                return [(-1, i, part.thread(thread.args)) for i, part in enumerate(parts)]
            case Guard() as guard:
                passed, after = self._runner.branch(guard, thread.args, misses)
                return [(-1, int(not passed), after)]
            case Signal(then):
                return [(-1, 0, then.thread(thread.args))]
            case Lookup(pattern=pattern, otherwise=otherwise):
                found = [
                    (j, 0, taken)
                    for j, other in enumerate(threads)
                    if isinstance(instruction_of(other), Entry)
                    and other.args[0].head is pattern.head
                    if (taken := self._runner.look_up(thread, other.args[0], misses))
                ]
                return found or ([(-1, 1, otherwise.thread(thread.args))] if otherwise else [])
            case _:
                return []

    def fire(self, state: State, offer: Offer, message: Term | None) -> State:
        """Take `offer`, with the recipe `message` if it is an input. The result is not settled."""
        frame, published, threads = state
        thread = threads[offer.thread]
        if message is not None:
            value = frame.value(message)
            assert value is not None
            return State(frame, published, _with(threads, offer.thread, resume(thread, value)))
        if offer.action is Action.PHASE:
            change = new_phase(threads, offer.channel)
            survivors = [change.get(i, thread) for i, thread in enumerate(threads)]
            return State(frame, published, tuple(filter(None, survivors)))
        if offer.action is Action.EAVESDROP:
            threads = _communicate(threads, offer.thread, offer.partner)
        else:
            threads = _with(threads, offer.thread, resume(thread))
        return self.publish(State(frame, published, threads), thread.args[1])

    def publish(self, state: State, sent: Term) -> State:
        frame, published, threads = state
        if sent.hidden:
            # Numbering names as they appear lets frames that differ only in names be one object.
            names = {name: self._names[published + i] for i, name in enumerate(sent.hidden)}
            published += len(names)
            sent, *rest = [
                self._rename(term, tuple([names.get(name, name) for name in term.hidden]))
                if term.hidden
                else term
                for term in (sent, *threads)
            ]
            threads = tuple(rest)
        return State(frame.extend(sent), published, threads)


def next_phase(threads: Threads) -> list[Offer]:
    waiting = [
        (ins, i) for i, t in enumerate(threads) if isinstance(ins := instruction_of(t), Await)
    ]
    first = sorted(waiting, key=lambda found: found[0].phase)[:1]
    return [Offer(Action.PHASE, instruction.label, i) for instruction, i in first]


def new_phase(threads: Threads, label: Term | None) -> dict[int, Term | None]:
    """The threads that go on as the phase starts, and those that end. Entries stay."""
    change: dict[int, Term | None] = {}
    for i, thread in enumerate(threads):
        instruction = instruction_of(thread)
        if isinstance(instruction, Await) and instruction.label is label:
            change[i] = instruction.then.thread(thread.args)
        elif not isinstance(instruction, (Await, Entry)):
            change[i] = None
    return change


def first_unused_name(threads: Threads) -> int:
    return max([name.index + 1 for thread in threads for name in thread.hidden], default=0)


def _channel_recipe(frame: Frame, channel: Term, misses: list[NearMiss]) -> Term | None:
    if channel.hidden:
        return None
    recipe = frame.knowledge.recipe(channel)
    if recipe is None and (channel.variables or frame.variables):
        misses += frame.knowledge.obstacles((channel,))
    return recipe


def resume(thread: Term, *received: Term) -> Term:
    instruction = instruction_of(thread)
    assert isinstance(instruction, (Send, Receive))
    return instruction.then.thread(thread.args + received)


def _with(threads: Threads, index: int, thread: Term) -> Threads:
    return (*threads[:index], thread, *threads[index + 1 :])


def _communicate(threads: Threads, sender: int, receiver: int) -> Threads:
    received = resume(threads[receiver], threads[sender].args[1])
    return _with(_with(threads, sender, resume(threads[sender])), receiver, received)
