"""A verifier for security protocols. Only the names below are public."""

from symbis.support.bundle import use_bundle
from symbis.support.collector import collecting_rarely

use_bundle(__path__[0])
with collecting_rarely():
    from symbis.api import ask, load, loads, verify
    from symbis.results import (
        Attack,
        Certificate,
        Comparison,
        Fact,
        Play,
        Related,
        Result,
        Site,
        Split,
        Stats,
        Step,
        Strategy,
        Witness,
    )
    from symbis.syntax.diagnostics import Diagnostic, ModelError
    from symbis.syntax.model import Model, Query

__version__ = "0.1.0"

__all__ = [
    "Attack",
    "Certificate",
    "Comparison",
    "Diagnostic",
    "Fact",
    "Model",
    "ModelError",
    "Play",
    "Query",
    "Related",
    "Result",
    "Site",
    "Split",
    "Stats",
    "Step",
    "Strategy",
    "Witness",
    "ask",
    "load",
    "loads",
    "verify",
]
