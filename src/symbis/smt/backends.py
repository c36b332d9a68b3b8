"""The solvers that decide sentences: Z3 for datatypes, and Z3 or cvc5 through pySMT otherwise."""

from collections.abc import Sequence
from typing import Any

from symbis.smt.sentences import Datatypes, Declared, Script, Sentence
from symbis.smt.z3text import check_sat, start_z3
from symbis.support.budget import Undecided

_CONNECTIVES = {
    "true": "TRUE",
    "false": "FALSE",
    "not": "Not",
    "and": "And",
    "or": "Or",
    "ite": "Ite",
    "=": "Equals",
    "<=": "LE",
    "+": "Plus",
    "*": "Times",
}


class DatatypeBackend:
    """pySMT has no datatypes, so these go to Z3 as text."""

    def __init__(self, datatypes: Datatypes) -> None:
        self._evaluate = start_z3()
        self._script = Script(datatypes)
        self._milliseconds = 0  # no limit

    def limit(self, milliseconds: int) -> None:
        self._milliseconds = milliseconds

    def satisfiable(self, sentences: Sequence[Sentence]) -> bool:
        definitions, assertions = self._script.write(sentences)
        self._evaluate(definitions)
        answer = check_sat(self._evaluate, assertions, self._milliseconds)
        if answer not in ("sat", "unsat"):
            raise Undecided(f"z3 answered `{answer}` on a constraint")
        return answer == "sat"


class PortableBackend:
    def __init__(self, solver: str) -> None:
        from pysmt import exceptions, logics, typing
        from pysmt.environment import Environment

        self._name = solver
        self._unknown = exceptions.SolverReturnedUnknownResultError
        self._sorts = {"Int": typing.INT, "Bool": typing.BOOL}
        self._environment = Environment()
        self._nodes: dict[Sentence, Any] = {}
        try:
            if solver == "z3":
                from pysmt.solvers.z3 import Z3Solver as Solver
            else:
                from pysmt.solvers.cvcfive import CVC5Solver as Solver
        except exceptions.SolverAPINotFound:
            raise Undecided(f"{solver} is not installed; `pip install {solver}` adds it") from None
        with self._environment:
            self._solver = Solver(self._environment, logics.QF_UFLIA, generate_models=False)

    def limit(self, milliseconds: int) -> None:
        """pySMT takes options only at the start, so this goes to the solver that it wraps."""
        if self._name == "z3":
            self._solver.z3.set("timeout", milliseconds)
        else:
            self._solver.cvc5.setOption("tlimit-per", str(milliseconds))

    def satisfiable(self, sentences: Sequence[Sentence]) -> bool:
        with self._environment:  # parts of pySMT look for the current one on a stack
            self._solver.push()
            try:
                for sentence in sentences:
                    self._solver.add_assertion(self._node(sentence))
                return bool(self._solver.solve())
            except self._unknown:
                raise Undecided(f"{self._name} answered `unknown` on a constraint") from None
            finally:
                self._solver.pop()

    def _node(self, sentence: Sentence) -> Any:
        if sentence not in self._nodes:
            make, operator = self._environment.formula_manager, sentence.operator
            args = [self._node(arg) for arg in sentence.args]
            if isinstance(operator, Declared):
                sort = self._sorts[operator.sort]
                if args:
                    arguments = [self._sorts[name] for name in operator.arguments]
                    sort = self._environment.type_manager.FunctionType(sort, arguments)
                symbol = make.Symbol(operator.name, sort)
                node = make.Function(symbol, args) if args else symbol
            elif isinstance(operator, int):
                node = make.Int(operator)
            else:
                node = getattr(make, _CONNECTIVES[operator])(*args)
            self._nodes[sentence] = node
        return self._nodes[sentence]
