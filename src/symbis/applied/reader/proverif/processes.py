"""Checks processes."""

from symbis.applied.language.process import Place
from symbis.applied.reader.proverif import core
from symbis.applied.reader.proverif.barriers import Barrier, Barriers
from symbis.applied.reader.proverif.constructs import ConstructChecker
from symbis.applied.reader.proverif.environment import Kind, Typed
from symbis.applied.reader.proverif.patterns import sided
from symbis.applied.reader.proverif.predicates import Predicates
from symbis.applied.reader.proverif.typed import ANY, CHANNEL
from symbis.syntax.trees import Node, Token, Tree, children, first_token, labelled, listed


class ProcessChecker:
    def __init__(self, terms: ConstructChecker, predicates: Predicates) -> None:
        self._terms = terms
        self._env = terms.env
        self._predicates = predicates
        self._barriers = Barriers(terms.env)
        self._barriers_of: dict[core.Core, dict[Barrier, Place]] = {}  # the body of each macro
        self._phase: Token | None = None

    def process(self, node: Node) -> core.Core:
        """A main process."""
        main = self.macro(node)
        if self._barriers_of[main] and self._phase:
            raise self._env.error(node, "a model with `sync` may have no `phase`")
        return self._predicates.completed(
            self._barriers.with_counter(main, self._barriers_of[main])
        )

    def macro(self, node: Node) -> core.Core:
        with self._barriers.apart() as barriers:
            body = self._process(node)
        self._barriers_of[body] = barriers
        return body

    def _process(self, node: Node | None) -> core.Core:
        if node is None:
            return core.Stop()
        assert isinstance(node, Tree)
        with self._env.scope.nested(node):
            return self._check(node)

    def _check(self, node: Tree) -> core.Core:
        env, terms, process = self._env, self._terms, self._process
        match labelled(node):
            case ("nil", word):
                if word.type == "INT" and env.scope.number(word):
                    raise env.error(word, "the only number that is a process is 0")
                return core.Stop()
            case ("group", _, inside):
                return process(inside)
            case ("process", *parts):
                return self._parallel(parts)
            case ("replication", word, *_, body):
                with self._barriers.apart() as barriers:
                    copy = process(body)
                if barriers:
                    raise env.error(word, "`sync` may not stand under a replication")
                return core.Replication(copy)
            case ("call", name, args, prefix):
                entry = env.lookup(name, Kind.PROCESS)
                assert isinstance(entry.meaning, core.Definition)
                values = terms.arguments(name, entry, listed(args))
                self._barriers.add(
                    name, self._barriers_of[entry.meaning.body], self._prefix(prefix)
                )
                return core.Call(entry.meaning, values, env.scope.place(name))
            case ("input", word, channel, target, options, rest):
                terms.options(options, word)
                source = self._channel(channel)
                pattern, variables, type_ = terms.patterns.pattern(target, ANY)
                with env.binding(variables):
                    then, place = process(rest), env.scope.place(word)
                return sided(
                    pattern, place, lambda own: core.Input(source, own, type_, then, place)
                )
            case ("output", word, channel, message, rest):
                sent = self._channel(channel), *terms.term(message)
                return core.Output(*sent, process(rest), env.scope.place(word))
            case ("phase", word, digits, rest):
                self._phase = word
                return core.Phase(env.scope.number(digits), process(rest), env.scope.place(word))
            case ("sync", word, digits, tag, rest):
                return self._sync(word, env.scope.number(digits), listed(tag), rest)
        return terms.construct(node, lambda rest: Typed(process(rest), ANY)).term

    def _parallel(self, nodes: list[Node]) -> core.Core:
        parts, seen = [], set[Barrier]()
        for node in nodes:
            with self._barriers.apart() as barriers:
                parts.append(self._process(node))
            if not seen.isdisjoint(barriers):
                raise self._env.error(
                    node, "a parallel process has a `sync` of the same level and tag"
                )
            seen.update(barriers)
            if barriers:
                self._barriers.add(first_token(node), barriers)
        return core.Parallel(tuple(parts))

    def _sync(self, word: Token, level: int, tags: list[Node], rest: Node | None) -> core.Core:
        with self._barriers.apart() as later:
            then, place = self._process(rest), self._env.scope.place(word)
        if not level or any(barrier.level <= level for barrier in later):
            raise self._env.error(word, "the levels of `sync` must be positive, and must increase")
        if tags[1:] or any(children(tag)[1] is not None for tag in tags):
            raise self._env.error(tags[0], "a `sync` takes one tag, as in `sync 1 [first]`")
        tag = str(first_token(tags[0])) if tags else object()
        self._barriers.add(word, {Barrier(level, (tag,)): place, **later})
        return self._barriers.wait(level, then, place)

    def _prefix(self, node: Node | None) -> object:
        """For the tags of a macro's barriers. By default each call has its own."""
        match listed(node)[1:]:
            case []:
                return object()
            case ["sync", "tag", "prefix", name]:
                return str(name)
            case ["sync", "no", "tag", "prefix"]:
                return None
        assert node is not None
        raise self._env.error(node, "expected `[sync: tag prefix p]` or `[sync: no tag prefix]`")

    def _channel(self, node: Node) -> core.Core:
        channel = self._terms.of_type(node, CHANNEL, "a channel")
        is_public = isinstance(channel, core.Apply) and not channel.args and channel.symbol.public
        self._env.has_other_channels |= channel.fails or not is_public
        return channel
