"""Asks for a certificate of every query of a generated model, whether it holds or not."""

from collections import Counter
from dataclasses import replace
from unittest.mock import patch

from applied.comparison import Disagreement
from generator import as_pv, draw, draw_rich

import symbis
from symbis.applied.decide import certificates
from symbis.options import Options
from symbis.run.certify import certified
from symbis.run.query import decide_together, unknown
from symbis.run.recheck import recheck
from symbis.support.budget import Budget, Exhausted
from symbis.support.recursion import deep_recursion

CERTIFY = Options(certify=True)
_MOST_TICKS = 30_000


def forged(model, query=0, sessions=None):
    """What comes of a prover that says `holds`, whatever is true."""
    blank = unknown(model, model.queries[query], CERTIFY, None)
    claimed = replace(blank, verdict="holds", method="horn", sessions=sessions)
    with deep_recursion():
        return certified(model, claimed, CERTIFY, Budget())


def compare_certified(seed):
    """No attack may have a certificate, and the checker may reject no proof by clauses."""

    def tick(budget, unlimited=Budget.tick):
        if budget.ticks > _MOST_TICKS:
            raise Exhausted("too many steps")
        unlimited(budget)

    text = as_pv((draw if seed % 3 else draw_rich)(seed, replicated=seed % 2 == 0))
    model, counts = symbis.loads(text, file="model.pv"), Counter(models=1)
    with patch.object(Budget, "tick", tick), patch.object(certificates, "_LEAST_TICKS", 5_000):
        results = [decide_together(model, [query], Options())[0] for query in model.queries]
        for i, result in enumerate(results):
            is_proof = result.verdict == "holds" and result.method == "horn"
            if result.verdict != "fails" and not is_proof:
                continue
            found = forged(model, i, result.sessions)
            kind = "proofs by clauses" if is_proof else "attacks"
            counts[f"{kind}, {'certified' if found.certificate else 'not certified'}"] += 1
            replayed = found.certificate and recheck(model, found, Budget()).finding
            if is_proof and (found.verdict != "holds" or replayed == "rejected"):
                raise Disagreement(
                    f"seed {seed}, query {i + 1}: {found.reason or replayed}\n{text}"
                )
            if found.certificate and not is_proof:
                raise Disagreement(f"seed {seed}, query {i + 1}: an attack is certified\n{text}")
    return counts
