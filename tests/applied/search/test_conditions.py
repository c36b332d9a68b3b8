"""Each reduction is on just where it has an argument."""

import pytest
from applied.claims import DECLARATIONS
from helpers import PRELUDE, engine_of

import symbis
from symbis.applied.language.reductions import ALL_REDUCTIONS, Reduction
from symbis.applied.search.reachability.monitor import Monitor
from symbis.applied.search.sessions.conditions import allowed, features_of
from symbis.applied.search.sessions.lineup import Matching
from symbis.options import Options
from symbis.run.query import decide

PLAIN = f"{PRELUDE}{DECLARATIONS}query attacker(k) in in(c,x); insert t(x); phase 1; out(c,x)."


def test_a_new_construct_turns_off_the_reductions_of_the_search_by_thread():
    class Barrier:
        pass

    features = features_of(engine_of(PLAIN).problem, Matching.NONE, ordered=False)
    assert allowed(ALL_REDUCTIONS, features) == ALL_REDUCTIONS - {Reduction.ONE_ORDER}
    off = ALL_REDUCTIONS - allowed(ALL_REDUCTIONS, features | {Barrier})
    assert off == {
        "compression",
        "idle-blocks",
        "block-order",
        "symmetry",
        "merging",
        "independence",
        "imitation",
        "one-order",
    }


@pytest.mark.parametrize(
    ("claim", "ordered"),
    [
        ("event(end(x)) && attacker(x) ==> event(begin(y)) && event(link(y,x)) || x = a", False),
        ("inj-event(end(x)) ==> inj-event(link(y,x))", False),
        ("inj-event(end(x)) ==> inj-event(begin(x)) && inj-event(link(y,x))", False),
        ("inj-event(end(x)) ==> inj-event(begin(y)) && event(link(y,x))", True),
        ("inj-event(end(x)) ==> inj-event(begin(y)) && x = h(y)", True),
        ("inj-event(end(x)) ==> inj-event(begin(x)) || x = a", True),
        ("inj-event(end(mix(x,y))) ==> inj-event(begin(x))", True),
        ("inj-event(end(x)) && attacker(x) ==> inj-event(begin(x))", True),
        ("event(end(x)) ==> (event(middle(x)) ==> event(begin(x)))", True),
    ],
)
def test_which_claims_depend_on_the_order_of_events(claim, ordered):
    text = (
        f"{PRELUDE}{DECLARATIONS}fun mix/2. equation mix(x,y) = mix(y,x). query x,y; {claim} in 0."
    )
    question = symbis.loads(text).queries[0]._question
    assert Monitor(engine_of(text), question.claim).ordered is ordered


@pytest.mark.parametrize(
    ("rule", "parted"), [("open(h(x),a0) -> x", True), ("open(h(x),m) -> x", False)]
)
def test_only_a_secret_that_a_rule_matches_keeps_threads_together(rule, parted):
    process = "(in(c,x); out(c,senc(x,k))) | (in(c,x); out(c,senc(x,m)); in(c,y); out(c,h((y,m))))"
    loaded = symbis.loads(
        f"{PRELUDE}const a0. const m [private]. reduc {rule}. query attacker(k) in {process}."
    )
    search = ALL_REDUCTIONS - {Reduction.HORN_CLAUSES, Reduction.BACKWARD_SEARCH}
    on, off = [
        decide(loaded, loaded.queries[0], Options(reductions=reductions)).stats.states
        for reductions in (search, search - {Reduction.INDEPENDENCE})
    ]
    assert (on < off) is parted
