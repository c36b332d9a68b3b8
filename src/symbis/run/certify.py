"""Under `certify`, lets no certificate out that has not passed what `symbis replay` runs."""

from symbis.evidence.rejection import Rejected
from symbis.options import Options
from symbis.results import Result
from symbis.run.calculi import calculus_of
from symbis.support.budget import Budget, Disproved, Undecided
from symbis.support.records import replace
from symbis.syntax.model import Model


def unchecked(result: Result, options: Options) -> Result:
    """What stands of a result if the work is stopped before its certificate is checked."""
    if options.certify and result.verdict == "holds":
        return _without(result, "the work was stopped before the proof was checked")
    return replace(result, certificate=None, uncertified=None)


def certified(model: Model, result: Result, options: Options, budget: Budget) -> Result:
    if not options.certify or result.verdict != "holds":
        return replace(result, certificate=None, uncertified=None)
    calculus = calculus_of(model)
    try:
        if calculus.certify and not (result.certificate or result.uncertified):
            result = calculus.certify(model, result, options, budget)
        if result.certificate is None:
            none = f"the method `{result.method}` gives no certificate"
            return _without(result, result.uncertified or none)
        calculus.recheck(model, model.queries[result.query - 1], result, budget)
    except (Rejected, Disproved) as error:
        reason = f"the checker rejected the proof ({error}); please report this bug"
        doubted = replace(result, verdict="unknown", reason=reason, note=None, relation=None)
        return replace(doubted, method=None, certificate=None, uncertified=None)
    except Undecided as error:
        return _without(result, str(error))
    except MemoryError:
        return _without(result, "memory: the system has no more to give")
    return replace(result, uncertified=None)


def _without(result: Result, why: str) -> Result:
    return replace(result, certificate=None, uncertified=why)
