"""Hidden steps, through which a query speaks of bound variables, restrictions and tables."""

from enum import Enum, auto

from symbis.applied.language import process as ast
from symbis.applied.reader.rewriting import Temporary, successors, with_successors
from symbis.applied.reader.scope import Scope
from symbis.support.records import dataclass, replace
from symbis.syntax.trees import Token
from symbis.terms.expression import Application, Identifier, Role, Symbol


class Watched(Enum):
    BINDER = auto()  # any that has the name; the event has its value
    RESTRICTION = auto()  # the event has the name, and then the values of `variables`
    INSERTION = auto()  # up to `phase`; the event has the entry
    MESSAGE = auto()  # in `phase`, or the last one; the event has the channel and the message
    FORGED = auto()  # `event` is a channel, on which the attacker asks for the event `table`
    REVEALED = auto()  # any binder that has the name; `event` is a channel that gets its value
    RANDOMISED = auto()  # the same, but the channel gets a fresh name


UNNAMED = (Watched.INSERTION, Watched.MESSAGE, Watched.FORGED)  # these watch no binder


@dataclass(frozen=True, eq=False)
class Watch:
    what: Watched
    name: Token
    event: Symbol
    scope: Scope  # of the query
    variables: tuple[Token, ...] = ()
    table: Symbol | None = None
    phase: int | None = None


def revealing(name: Token, scope: Scope, real: bool = True) -> Watch:
    channel = Symbol(f"#reveal_{name}", 0, Role.NAME)
    return Watch(Watched.REVEALED if real else Watched.RANDOMISED, name, channel, scope)


def watched(process: ast.Process, watches: list[Watch]) -> ast.Process:
    if not watches:
        return process
    last = last_phase(process)
    walk = _Walk(watches, last)
    result = walk.process(process, 0, {})
    for watch in watches:
        if watch not in walk.met and watch.what not in UNNAMED:
            binder = "`new`" if watch.what is Watched.RESTRICTION else "`new`, input or pattern"
            raise watch.scope.error(watch.name, f"no {binder} of the process binds `{watch.name}`")
    forgers = [_forger(watch, last) for watch in watches if watch.what is Watched.FORGED]
    return ast.Parallel((result, *forgers)) if forgers else result


def last_phase(process: ast.Process) -> int:
    return max([p.number for p in ast.walk([process]) if isinstance(p, ast.Phase)], default=0)


def _forger(watch: Watch, last: int) -> ast.Process:
    """The attacker can send itself whatever it knows, on whatever it knows."""
    assert watch.table is not None
    place, passed = watch.scope.place(watch.name), (Temporary("channel"), Temporary("message"))
    thread: ast.Process = ast.Event(Application(watch.table, passed), ast.Nil(), place)
    for variable in reversed(passed):
        thread = ast.Input(Application(watch.event), variable, thread, place)
    phase = last if watch.phase is None else watch.phase
    return ast.Phase(phase, thread, place) if phase else thread


class _Walk:
    def __init__(self, watches: list[Watch], last: int) -> None:
        self._last = last
        self.met: set[Watch] = set()
        self._watches = watches
        self._named: dict[str, list[Watch]] = {}
        for watch in watches:
            if watch.what not in UNNAMED:
                self._named.setdefault(str(watch.name), []).append(watch)
        self._wanted = {str(variable) for watch in watches for variable in watch.variables}
        self._processes: dict[tuple[ast.Process, int], ast.Process] = {}
        self._macros: dict[tuple[ast.Macro, int], ast.Macro] = {}

    def process(self, node: ast.Process, phase: int, scope: dict[str, Identifier]) -> ast.Process:
        """`scope` has just the variables that some watch asks for."""
        if (node, phase) not in self._processes:
            self._processes[node, phase] = self._rebuild(node, phase, scope)
        return self._processes[node, phase]

    def _rebuild(self, node: ast.Process, phase: int, scope: dict[str, Identifier]) -> ast.Process:
        binds: tuple[Identifier, ...] = ()
        match node:
            case ast.Call(macro):
                return replace(node, macro=self._macro(macro, phase))
            case ast.Phase(number):
                phase = number
            case ast.New(name) | ast.Input(_, name):
                binds = (name,)
            case ast.Let() | ast.Get():
                binds = node.binds
        inner = self._extended(scope, binds)
        rest = [
            self.process(successor, phase, scope if i else inner)
            for i, successor in enumerate(successors(node))
        ]
        if binds:
            rest[0] = self._after(binds, rest[0], node, scope)
        if isinstance(node, (ast.Input, ast.Output)):
            rest[0] = self._passed(node, phase, rest[0])
        result = with_successors(node, rest)
        if isinstance(node, ast.Insert):
            # Before the insertion, so that no thread can read an entry that has no event yet.
            for watch in self._watches:
                if watch.table == node.entry.symbol and (
                    watch.phase is None or phase <= watch.phase
                ):
                    term = Application(watch.event, (node.entry,))
                    result = ast.Event(term, result, node.place, announces=True)
        return result

    def _passed(self, node: ast.Input | ast.Output, phase: int, rest: ast.Process) -> ast.Process:
        """Both ends have the event, so that neither can go on without it."""
        message = node.variable if isinstance(node, ast.Input) else node.message
        symbol = node.channel.symbol if isinstance(node.channel, Application) else None
        if symbol and symbol.role is Role.NAME and symbol.name.startswith("#"):
            return rest  # a channel of the reader's own
        for watch in self._watches:
            wanted = self._last if watch.phase is None else watch.phase
            if watch.what is Watched.MESSAGE and phase == wanted:
                term = Application(watch.event, (node.channel, message))
                rest = ast.Event(term, rest, node.place)
        return rest

    def _macro(self, macro: ast.Macro, phase: int) -> ast.Macro:
        if (macro, phase) not in self._macros:
            body = self.process(macro.body, phase, self._extended({}, macro.parameters))
            # An argument may fail, which must block its event but not the body.
            threads = [self._after((p,), ast.Nil(), None, {}) for p in macro.parameters]
            threads = [thread for thread in threads if not isinstance(thread, ast.Nil)]
            body = ast.Parallel((body, *threads)) if threads else body
            self._macros[macro, phase] = ast.Macro(macro.name, macro.parameters, body)
        return self._macros[macro, phase]

    def _extended(
        self, scope: dict[str, Identifier], binds: tuple[Identifier, ...]
    ) -> dict[str, Identifier]:
        more = {i.name: i for i in binds if i.name in self._wanted and not isinstance(i, Temporary)}
        return scope | more if more else scope

    def _after(
        self,
        binds: tuple[Identifier, ...],
        rest: ast.Process,
        binder: ast.Process | None,
        scope: dict[str, Identifier],
    ) -> ast.Process:
        own = binder.place if isinstance(binder, (ast.Input, ast.Let, ast.Get)) else None
        for bound in binds:
            for watch in [] if isinstance(bound, Temporary) else self._named.get(bound.name, []):
                place, values = own or watch.scope.place(watch.name), [bound]
                if watch.what is Watched.RESTRICTION:
                    if not isinstance(binder, ast.New):
                        continue
                    values += [_value(watch, name, scope) for name in watch.variables]
                self.met.add(watch)
                if watch.what in (Watched.BINDER, Watched.RESTRICTION):
                    rest = ast.Event(Application(watch.event, tuple(values)), rest, place)
                else:
                    fresh = Temporary("random")
                    sent = bound if watch.what is Watched.REVEALED else fresh
                    send = ast.New(
                        fresh, ast.Output(Application(watch.event), sent, ast.Nil(), place)
                    )
                    # The test keeps the two sides alike if a macro's argument fails.
                    rest = ast.Parallel((rest, ast.Let(bound, (), bound, send, ast.Nil(), place)))
        return rest


def _value(watch: Watch, name: Token, scope: dict[str, Identifier]) -> Identifier:
    if name not in scope:
        raise watch.scope.error(name, f"`{name}` is not in scope at `new {watch.name}`")
    return scope[name]
