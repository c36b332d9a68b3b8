"""Threads that pass a token on through the attacker, so that the order of their inputs matters."""

from random import Random

from generator.mutations import mutated
from generator.processes import Generator, Shape
from generator.syntax import NIL, Model, Node, parallel

_NAMES = ("s1", "s2", "s3")
_KINDS = ("session_equiv", "session_incl", "session_incl", "trace_equiv", "obs_equiv")
_LEGS = ("test", "test", "seal", "seal", "open", "echo", "keep", "greet", "wait")


def relay(seed) -> Model:
    """An equivalence with public channels only. The sides part if the token gets to the end."""
    random = Random(f"relay {seed}")
    generator = Generator(random, Shape(small_terms=True, depth=1))
    threads = [[] for _ in range(random.choice([2, 3, 3]))]
    kept = {}  # for a thread, an input that it has not tested yet, and the token of that time

    def secret():
        name = random.choice([*_NAMES, "k"])
        return random.choice([name, name, ("h", name), ("senc", name, "l"), ("", "a", name)])

    token = "a"
    legs = [random.choice(_LEGS) for _ in range(random.randint(2, 3))]
    for kind in [*legs, "end"]:
        owner, x = random.randrange(len(threads)), generator.fresh("x")
        test, sent = (x, token), secret()
        if kind == "seal":
            test, sent = None, random.choice([("g", x), ("senc", x, "l"), ("senc", x, "s1")])
            token = tuple(token if part == x else part for part in sent)
        elif kind == "open" and token[0] == "senc":
            test, sent, token = None, ("sdec", x, token[2]), token[1]
        elif kind == "echo" and owner in kept:
            test, sent, token = (x, kept.pop(owner)[0]), ("g", x), ("g", token)
        elif kind in ("keep", "echo"):
            test, sent, kept[owner] = None, random.choice([sent, "a", None]), (x, token)
        elif kind == "greet":
            test = x, "a"
        elif kind == "wait":
            sent = random.choice([None, "a"])
        else:
            test = kept.pop(owner) if owner in kept else test
            token = sent = "END" if kind == "end" else sent
        threads[owner].append((x, test, sent, random.choice([None, None, None, "a", secret()])))
    channels = [random.choice("cccd") for _ in threads]
    doubled = random.randrange(4 * len(threads))

    def side(end):
        parts = [_thread(*pair, end) for pair in zip(threads, channels, strict=True)]
        return parts + parts[doubled : doubled + 1]

    def closed(parts):
        process = parallel(parts)
        for name in _NAMES:
            process = Node("new", (), (process,), (), (name,))
        return process

    left, right = side("a"), side(random.choice(["a", "b", "b", None]))
    for parts in (left, right):
        changed = random.randrange(3 * len(parts))
        parts[changed : changed + 1] = [mutated(generator, p) for p in parts[changed : changed + 1]]
    if random.random() < 0.3:
        random.shuffle(right)
    if len(threads) == 2 and random.random() < 0.6:
        # Two sessions that share a name, against two that do not, so that matchings matter.
        session, name = parallel(side("a")[:2]), (random.choice(_NAMES),)
        fresh = Node("repl", (), (Node("new", (), (session,), (), name),), number=2)
        left, right = random.sample([[fresh], [Node("repl", (), (session,), number=2)]], 2)
    kind, semantics = random.choice(_KINDS), random.choice(["private", "classic", "eavesdrop"])
    return Model(generator.theory, closed(left), (), closed(right), kind, semantics)


def _thread(legs, channel, end):
    def sending(message, then, scope):
        message = end if message == "END" else message
        return Node("out", (channel, message), (then,), scope) if message else then

    process = NIL
    for i, (x, test, sent, refusal) in reversed(list(enumerate(legs))):
        scope = (*_NAMES, *[leg[0] for leg in legs[: i + 1]])
        process = sending(sent, process, scope)
        if test:
            process = Node("if", test, (process, sending(refusal, NIL, scope)), scope)
        process = Node("in", (channel,), (process,), scope[:-1], (x,))
    return process
