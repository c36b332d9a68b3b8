"""Random models of the applied pi calculus, for differential and property tests.

`text(seed)` is a model with any feature of the language, `draw(seed)` is its tree, and
`model(seed)` is an equivalence that DeepSec can read. `python -m generator SEED` prints one.

A new construct needs a kind of `Node` or `Formula` (syntax.py), a weight (processes.py or
claims.py), its two spellings (printing.py, proverif.py), and its meaning in the evaluator of
tests/applied/definition/.
"""

from dataclasses import replace
from random import Random

from generator.aims import AIMS, AIMS_FOR_CLAIMS
from generator.claims import Claims, RichClaims
from generator.mutations import mutated, reshuffled
from generator.printing import as_sbs, show
from generator.processes import Generator, Shape
from generator.proverif import as_pv
from generator.relays import relay
from generator.syntax import Formula, Model, Node
from generator.theories import BIJECTION, DESTRUCTOR, DIFFIE_HELLMAN, EQUATION, ORDERED

__all__ = [
    "BIJECTION",
    "DESTRUCTOR",
    "DIFFIE_HELLMAN",
    "EQUATION",
    "ORDERED",
    "QUESTIONS",
    "Generator",
    "Model",
    "Shape",
    "as_pv",
    "as_sbs",
    "draw",
    "draw_rich",
    "model",
    "relay",
    "reshuffled",
    "show",
    "text",
]

QUESTIONS = {"claims": 14, "equivalence": 4, "weaksecret": 1, "noninterf": 1}  # with their weights
_SEMANTICS = ["private", "private", "classic", "eavesdrop"]


def draw(seed, question=None, *, replicated=False, passive=None, claims=2) -> Model:
    """What is left as None is drawn too. If `replicated`, there is `!P` in place of two copies."""
    random = Random(seed)
    drawn = random.choices(list(QUESTIONS), list(QUESTIONS.values()))[0], random.random() < 0.1
    question = question or drawn[0]
    passive = (drawn[1] and question != "noninterf") if passive is None else passive
    aim = random.choice(AIMS_FOR_CLAIMS if question == "claims" else AIMS)
    generator, process, queries = aim(random, None if replicated else 2)
    if replicated and not any(node.kind == "repl" for node in process.nodes()):
        process = generator.replicated(process)
    theory, semantics = generator.theory, random.choice(_SEMANTICS)
    if question == "equivalence":
        other = mutated(generator, process)
        other = reshuffled(generator, other) if random.random() < 0.15 else other
        return Model(theory, process, other=other, semantics=semantics, passive=passive)
    about = Claims(random, theory, process)
    if question == "claims":
        queries += tuple(about.claim() for _ in range(claims - len(queries)))
    else:
        free = [secret for secret in about.secrets if secret in theory.names] or ["k"]
        queries = (Formula(question, (random.choice(free),)),)
    return Model(theory, process, queries, semantics=semantics, passive=passive)


def draw_rich(seed, **options) -> Model:
    """Claims of `RichClaims`, under restrictions and lemmas. A lemma need not be true."""
    model, random = draw(seed, "claims", **options), Random(f"rich {seed}")
    about = RichClaims(random, model.theory, model.process)
    restrictions, lemmas = [
        tuple(about.assumption() for _ in range(random.choice(counts)))
        for counts in ([0, 0, 1, 2], [0, 0, 2])
    ]
    queries = (model.queries[0], about.claim(), about.claim())
    return replace(model, queries=queries, restrictions=restrictions, lemmas=lemmas)


def text(seed, language="pv", question=None, **options) -> str:
    """`language` is `pv` or `sbs`, which has no passive attacker. `options` are those of `draw`."""
    if language == "sbs":
        return as_sbs(draw(seed, question, **{"passive": False, **options}))
    return as_pv(draw(seed, question, **options))


def model(seed: int, shape: Shape | None = None, kind: str = "trace_equiv") -> str:
    """Two processes of the given shape, of which one is a small mutation of the other."""
    random = Random(seed)
    generator = Generator(random, shape or Shape(determinate=random.random() < 0.35))
    left = generator.process()
    right = mutated(generator, left)
    if random.random() < 0.3:
        right = reshuffled(generator, right)
    if not generator.shape.determinate and random.random() < 0.15:
        left = Node("choice", (), (left, mutated(generator, right)))
        right = Node("choice", (), (right, mutated(generator, left.parts[0])))
    return as_sbs(Model(generator.theory, left, (), right, kind, random.choice(_SEMANTICS)))
