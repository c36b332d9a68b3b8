"""The steps of a lineup, on the generic instance, with their near misses."""

import itertools
from collections.abc import Hashable, Iterable

from symbis.applied.language.problem import Action, Side
from symbis.applied.search.semantics.code import (
    Await,
    Choose,
    Lookup,
    Receive,
    Send,
    instruction_of,
    is_overdue,
    recorded,
)
from symbis.applied.search.semantics.engine import Engine
from symbis.applied.search.semantics.transitions import (
    State,
    Threads,
    new_phase,
    next_phase,
    resume,
)
from symbis.applied.search.sessions.lineup import MOST_NAMES, Identity, Lineup, Matching, Seat, Step
from symbis.attacker.frame import Frame, Misses, log
from symbis.attacker.near_miss import NearMiss, compare
from symbis.attacker.static_equivalence import statically_equivalent
from symbis.support.budget import Undecided
from symbis.support.cache import Cache
from symbis.terms.term import Term

# For each seat that moves: the thread that goes on from it, or None if it ends.
_Change = dict[int, Term | None]


class LeakedChannel(Undecided):
    def __init__(self) -> None:
        super().__init__("by session, each channel must be public, or else never deducible")


class Stepper:
    def __init__(self, engine: Engine, leader: Side, matching: Matching) -> None:
        self.root = Identity((), itertools.count())
        self.engine = engine
        self.matching = matching
        self.met_leaked_channel = False
        self.rivals: list[Frame] | None = None  # if set, gets the frames that fail a static test
        self.leader = leader
        self._transitions = engine.transitions
        self._passive = engine.problem.passive
        self._phased = len(engine.problem.phases) > 1
        self._announces = not engine.problem.announcements.isdisjoint(engine.problem.watched)
        self._skeletons: Cache[Term, Hashable] = Cache()

    def start(self) -> Lineup:
        leader, other = [self.engine.initial[side] for side in (self.leader, self.leader.other)]
        twins: list[tuple[State, _Change, Term | None]]
        twins = [] if self.matching is Matching.NONE else [(other, {0: other.threads[0]}, None)]
        lineup = Lineup(leader, (Seat(self.root, self.root, 0),), ())
        return self._advance(lineup, {0: leader.threads[0]}, None, twins, {})

    def steps(self, lineup: Lineup, misses: Misses) -> list[Step] | None:
        """The leader's steps. None if a twin that must offer the same ones does not."""
        steps, delicate = self._offered(lineup.leader, lineup.seats, misses)
        for twin in lineup.twins if delicate else ():
            if self.matching is Matching.ANY:
                self._check_private(twin, misses)
                continue
            others = self._offered(twin, lineup.seats, misses)[0]
            if [s._replace(channel=s.channel and twin.frame.value(s.channel)) for s in steps] != [
                s._replace(channel=s.channel and twin.frame.value(s.channel)) for s in others
            ]:
                return None
        return steps

    def _offered(
        self, state: State, seats: tuple[Seat, ...], misses: Misses
    ) -> tuple[list[Step], bool]:
        """The steps, and whether they depend on more than the skeletons of the threads."""
        frame, _, threads = state
        steps: list[Step] = []
        near: list[NearMiss] = []
        senders: list[tuple[int, Term | None]] = []
        receivers: list[int] = []
        delicate = self._passive
        for i, thread in enumerate(threads):
            kind = type(instruction_of(thread))
            if kind is not Send and kind is not Receive:
                delicate |= kind is Lookup
                for j, branch, _ in self._transitions.branches(threads, i, near):
                    entry = seats[j].identity if j >= 0 else None
                    steps.append(Step(seats[i].identity, None, i, None, None, entry, j, branch))
                continue
            recipe: Term | None = thread.args[0]
            if not thread.args[0].public:
                delicate, recipe = True, self._recipe(frame, thread.args[0], near)
            if recipe is not None and (kind is Send or not self._passive):
                steps.append(
                    Step(seats[i].identity, Action.OUT if kind is Send else Action.IN, i, recipe)
                )
            if recipe is None or self._passive:
                if kind is Send:
                    senders.append((i, recipe))
                else:
                    receivers.append(i)
        for (i, recipe), j in itertools.product(senders, receivers):
            if _same_channel(threads[i], threads[j], near):
                action = None if recipe is None else Action.EAVESDROP
                steps.append(Step(seats[i].identity, action, i, recipe, None, seats[j].identity, j))
        for offer in next_phase(threads) if self._phased else ():
            steps.append(Step(self.root, offer.action, -1, offer.channel))
        if self._announces and any(is_overdue(thread) for thread in threads):
            steps = [step for step in steps if not _could_miss_an_entry(step, threads)]
        log(misses, frame, near)
        return steps, delicate

    def _recipe(self, frame: Frame, channel: Term, near: list[NearMiss]) -> Term | None:
        recipe = frame.knowledge.recipe(channel)
        if recipe is None and channel.args:
            near += frame.knowledge.obstacles((channel,))
        if recipe is not None:
            self.met_leaked_channel = True
            if self.matching is Matching.ANY:
                raise LeakedChannel
        return recipe

    def _check_private(self, twin: State, misses: Misses) -> None:
        near: list[NearMiss] = []
        waiting = [t for t in twin.threads if isinstance(instruction_of(t), (Send, Receive))]
        for channel in {thread.args[0]: None for thread in waiting if not thread.args[0].public}:
            self._recipe(twin.frame, channel, near)
        log(misses, twin.frame, near)

    def take(self, lineup: Lineup, step: Step, misses: Misses) -> Lineup:
        """The twins that cannot follow are left out."""
        leader = lineup.leader
        [(change, sent)] = self._changes(leader, step, step.branch, misses)
        if step.action is Action.PHASE:
            lineup = lineup._replace(phase_ends=(*lineup.phase_ends, leader.frame.size))
        elif events := recorded(leader.threads[step.at]):
            dates = lineup.dates + (leader.frame.size,) * len(events)
            lineup = lineup._replace(events=lineup.events + events, dates=dates)
        branch = None if self.matching is Matching.ANY else step.branch
        twins: list[tuple[State, _Change, Term | None]] = []
        lost = False
        has_choice = self.matching is Matching.ANY and _has_choice(lineup.seats, step)
        for twin in lineup.twins:
            seatings = [twin]
            if has_choice:
                seatings, unfit = _seatings(twin, lineup.seats, step)
                lost |= unfit
            for seated in seatings:
                ways = self._changes(seated, step, branch, misses)
                twins += [(seated, *way) for way in ways]
                lost |= not ways
        if lost:
            lineup = lineup._replace(last_loss=lineup.length + 1)
        return self._advance(lineup, change, sent, twins, misses)

    def _changes(
        self, state: State, step: Step, branch: int | None, misses: Misses
    ) -> list[tuple[_Change, Term | None]]:
        """The ways for `state` to take `step`, each with the message that the attacker gets."""
        frame, _, threads = state
        if step.action is Action.PHASE:
            return [(new_phase(threads, step.channel), None)]
        thread = threads[step.at]
        if step.message is not None:
            value = frame.value(step.message)
            assert value is not None
            return [({step.at: resume(thread, value)}, None)]
        if step.action is Action.OUT:
            return [({step.at: resume(thread)}, thread.args[1])]
        near: list[NearMiss] = []
        ways: list[tuple[_Change, Term | None]] = []
        instruction = instruction_of(thread)
        if not isinstance(instruction, Send):
            wanted = branch if isinstance(instruction, Choose) else step.branch
            for j, taken, after in self._transitions.branches(threads, step.at, near):
                if j == step.to and wanted in (None, taken):
                    ways.append(({step.at: after}, None))
        elif _same_channel(thread, threads[step.to], near):
            message = thread.args[1]
            change: _Change = {step.at: resume(thread), step.to: resume(threads[step.to], message)}
            ways.append((change, message if step.action else None))
        log(misses, frame, near)
        return ways

    def _advance(
        self,
        lineup: Lineup,
        change: _Change,
        sent: Term | None,
        twins: list[tuple[State, _Change, Term | None]],
        misses: Misses,
    ) -> Lineup:
        seats, length = lineup.seats, lineup.length + 1
        offspring = self._offspring(lineup.leader.frame, seats, change, misses)
        leader = self._moved(lineup.leader, offspring, sent)
        if sent is not None:
            log(misses, leader.frame, leader.frame.saturation.misses)
        alike: dict[Frame, bool] = {}
        survivors: list[State] = []
        for twin, their_change, their_message in twins:
            self.engine.budget.tick()
            theirs = self._aligned(
                offspring, self._offspring(twin.frame, seats, their_change, misses)
            )
            if theirs is None:
                continue
            twin = self._moved(twin, theirs, their_message)
            if sent is not None and twin.frame not in alike:
                alike[twin.frame] = self._compare(leader.frame, twin.frame, misses)
            if sent is None or alike[twin.frame]:
                survivors.append(twin)
        new_seats = list(seats)
        for i in sorted(offspring, reverse=True):
            new_seats[i : i + 1] = self._new_seats(seats[i].identity, offspring[i], length)
        seats = tuple(new_seats)
        distinct = self._distinct(survivors, seats)
        self.engine.budget.states += 1 + len(distinct)
        last_loss = length if len(survivors) < len(twins) else lineup.last_loss
        return Lineup(
            leader,
            seats,
            distinct,
            length,
            lineup.events,
            lineup.phase_ends,
            last_loss,
            lineup.dates,
        )

    def _offspring(
        self, frame: Frame, seats: tuple[Seat, ...], change: _Change, misses: Misses
    ) -> dict[int, Threads]:
        offspring: dict[int, Threads] = {}
        for i, thread in change.items():
            offspring[i] = ()
            if thread is not None:
                offspring[i], _, near = self.engine.runner.run(thread, seats[i].identity.names)
                if near:
                    log(misses, frame, near)
        return offspring

    def _moved(self, state: State, offspring: dict[int, Threads], sent: Term | None) -> State:
        frame, published, threads = state
        for i in sorted(offspring, reverse=True):
            threads = threads[:i] + offspring[i] + threads[i + 1 :]
        if sent is None:
            return State(frame, published, threads)
        if self.matching is Matching.ANY:
            # So that twins with like frames share them, and a name says which message first had it.
            first = frame.size * MOST_NAMES
            return self._transitions.publish(State(frame, first, threads), sent)
        return State(frame.extend(sent), published, threads)

    def _compare(self, frame: Frame, other: Frame, misses: Misses) -> bool:
        log(misses, other, other.saturation.misses)
        if statically_equivalent(
            frame, other, misses if frame.variables or other.variables else None
        ):
            return True
        if self.rivals is not None:
            self.rivals.append(other)
        return False

    def _aligned(
        self, ours: dict[int, Threads], theirs: dict[int, Threads]
    ) -> dict[int, Threads] | None:
        """`theirs` in the order of our skeletons, or None if they have others."""
        aligned = {}
        for i, threads in ours.items():
            wanted = [self._skeleton(thread) for thread in threads]
            skeletons = [self._skeleton(thread) for thread in theirs[i]]
            aligned[i] = theirs[i]
            if skeletons != wanted:
                unused: dict[Hashable, list[Term]] = {}
                for skeleton, thread in zip(skeletons[::-1], theirs[i][::-1], strict=True):
                    unused.setdefault(skeleton, []).append(thread)
                aligned[i] = tuple([unused[s].pop() for s in wanted if unused.get(s)])
                if not len(aligned[i]) == len(wanted) == len(skeletons):
                    return None
        return aligned

    def _skeleton(self, thread: Term) -> Hashable:
        """What the thread waits to do, as far as the attacker can see it."""
        skeleton = self._skeletons.get(thread)
        if skeleton is None:
            detail: Hashable = None
            match instruction := instruction_of(thread):
                case Send() | Receive() if thread.args[0].public:
                    detail = thread.args[0]
                case Await(phase):
                    detail = phase
                case Choose(parts):
                    detail = len(parts)
            skeleton = self._skeletons.put(thread, (type(instruction).__name__, detail))
        return skeleton

    def _new_seats(self, parent: Identity, threads: Threads, born: int) -> list[Seat]:
        groups: dict[Hashable, Identity] = {}
        seats = []
        for i, thread in enumerate(threads):
            identity = parent.child(i)
            key = self._skeleton(thread) if self.matching is Matching.ANY else identity
            seats.append(Seat(identity, groups.setdefault(key, identity), born))
        return seats

    def _distinct(self, twins: list[State], seats: tuple[Seat, ...]) -> tuple[State, ...]:
        """Up to hidden names, and to the order of the threads that have no partner yet."""
        if len(twins) < 2:
            return tuple(twins)
        ranks: dict[object, int] = {}
        groups = [ranks.setdefault(seat.group, len(ranks)) for seat in seats]
        outline = self._transitions.outline
        return tuple({(t.frame, outline(groups, t.threads)): t for t in twins}.values())


def _could_miss_an_entry(step: Step, threads: Threads) -> bool:
    """Only these steps can tell an insertion that is announced from one that is made."""
    if step.action is Action.PHASE:
        return True
    return isinstance(instruction_of(threads[step.at]), Lookup) and step.to < 0


def _has_choice(seats: tuple[Seat, ...], step: Step) -> bool:
    """False if the step's one thread has its partner already."""
    if step.at < 0 or step.to >= 0:
        return True
    group = seats[step.at].group
    return len([seat for seat in seats if seat.group is group]) > 1


def _seatings(twin: State, seats: tuple[Seat, ...], step: Step) -> tuple[list[State], bool]:
    """A thread's partner is chosen when the thread first moves. Also, whether a pair was unfit."""
    threads = twin.threads

    def candidates(seat: int) -> Iterable[int]:
        group = seats[seat].group
        return {threads[i]: i for i, other in enumerate(seats) if other.group is group}.values()

    orders, unfit = [threads], False
    if step.at >= 0:
        orders = [_swapped(threads, step.at, i) for i in candidates(step.at)]
    if step.to >= 0:  # the two seats have different skeletons, and so are in different groups
        pairs = list(itertools.product(orders, candidates(step.to)))
        if isinstance(instruction_of(threads[step.at]), Send):
            fit = [(o, j) for o, j in pairs if _may_be_same(o[step.at].args[0], threads[j].args[0])]
            pairs, unfit = fit, len(fit) < len(pairs)
        orders = [_swapped(order, step.to, j) for order, j in pairs]
    return [State(twin.frame, twin.published, order) for order in orders], unfit


def _may_be_same(one: Term, other: Term) -> bool:
    return one is other or bool(one.variables or other.variables)


def _same_channel(sender: Term, receiver: Term, near: list[NearMiss]) -> bool:
    one, other = sender.args[0], receiver.args[0]
    if one is not other and (one.variables or other.variables):
        compare((one,), (other,), near)
    return one is other


def _swapped(threads: Threads, i: int, j: int) -> Threads:
    swapped = list(threads)
    swapped[i], swapped[j] = threads[j], threads[i]
    return tuple(swapped)
