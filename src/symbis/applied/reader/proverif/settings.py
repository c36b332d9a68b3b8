"""`set name = value.`"""

from symbis.applied.language.process import Place, Semantics
from symbis.applied.reader.proverif.lexer import GRAMMAR
from symbis.applied.reader.scope import Scope
from symbis.support.records import dataclass
from symbis.syntax.source import make_source
from symbis.syntax.trees import Node, Token, children, first_token

# They steer ProVerif's own search and display, and leave the meaning of a model alone.
_HINTS = """
    abbreviateClauses abbreviateDerivation allowDiffPatterns cleanupThreshold color
    displayDerivation eqInNames expandIfTermsToTerms expandSimplifyIfCst explainDerivation
    featureDepth featureEvents featureFuns featureNames featurePredicates featureTables
    featureWidth inductionLemmas inductionQueries interactiveSwapping maxDepth maxHyp movelet
    movenew nounifIgnoreAFewTimes nounifIgnoreNtimes preciseLetExpand
    predicatesImplementable privateCommOnPublicFreeNames
    reconstructDerivation reconstructTrace redundancyElim redundantHypElim rejectChoiceTrueFalse
    rejectNoSimplif removeEventsForLemma removeUselessClausesBeforeDisplay saturationApplication
    selFun simpEqAll simplifyDerivation simplifyProcess stopTerm swapping symbOrder
    traceBacktracking traceDisplay unifyDerivation unifyTrieTermMaxDepth verboseBase
    verboseClauses verboseCompleted verboseDestructors verboseEq verboseGoalReachable
    verboseLemmas verboseRedundant verboseRules verboseStatistics verboseTerm
    verificationApplication
"""
MEANINGFUL = (
    "attacker",
    "ignoreTypes",
    "keyCompromise",
    "privateCommOnPublicTerms",
    "preciseActions",
)


@dataclass
class Settings:
    """The last setting counts, for the whole model."""

    passive: bool = False
    respects_types: bool = False
    all_precise: bool = False
    compromise: Place | None = None  # where `keyCompromise` is set, if it is
    semantics: Semantics | None = None

    def preset(self, name: str, value: str) -> None:
        """As on the command line."""
        source = make_source("--set", f"set {name} = {value}.")
        match children(GRAMMAR.parse(source).tree):
            case [setting, None]:
                self.set(Scope(source), *children(setting)[1:])
            case _:
                raise source.error(1, 1, "a setting is one name and one value")

    def set(self, scope: Scope, name: Token, value: Node) -> None:
        word = first_token(value)
        match scope.one_of(name, (*MEANINGFUL, *_HINTS.split()), "setting"):
            case "attacker":
                self.passive = scope.one_of(word, ("active", "passive"), "attacker") == "passive"
            case "ignoreTypes":
                scope.one_of(word, ("true", "false", "all", "none", "attacker"), "value")
                self.respects_types = word not in ("true", "all")
            case "preciseActions":
                self.all_precise = word != "false"
            case "keyCompromise":
                scope.one_of(word, ("none", "approx", "strict"), "value")
                self.compromise = None if word == "none" else scope.place(name)
            case "privateCommOnPublicTerms":
                is_allowed = scope.one_of(word, ("true", "false"), "value") == "true"
                self.semantics = Semantics.CLASSIC if is_allowed else Semantics.PRIVATE
