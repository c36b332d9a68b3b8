"""Checks the certificate of a bisimulation, which may be one up to the laws and up to context."""

from symbis.evidence.rejection import Rejected
from symbis.evidence.shapes import certificate_of
from symbis.psi.checker.rules import Rules
from symbis.psi.checker.up_to import UpToRules
from symbis.psi.language.certificates import PLAIN, UP_TO
from symbis.psi.language.problem import Bisimilarity
from symbis.psi.language.process import Parameters
from symbis.results import Result
from symbis.support.budget import Budget, Disproved
from symbis.support.records import replace
from symbis.symbolic.rechecking import Recheck
from symbis.symbolic.triples import VERSION


def confirm_certificate(
    parameters: Parameters, question: Bisimilarity, saved: Result, budget: Budget
) -> None:
    if saved.certificate and saved.certificate.type == UP_TO:
        data = dict(certificate_of(saved, UP_TO, VERSION))
        is_strong = data.pop("strong", None)  # which proves a weak query too
        if not isinstance(is_strong, bool):
            raise Rejected("the certificate is damaged: `strong` must be true or false")
        asked = replace(question, weak=question.weak and not is_strong)
        rules: Rules = UpToRules(parameters, asked, budget)
    else:
        data, rules = certificate_of(saved, PLAIN, VERSION), Rules(parameters, question, budget)
    try:
        Recheck(rules, rules.decider, data).run()
    except Disproved as error:
        raise Rejected(str(error)) from error
