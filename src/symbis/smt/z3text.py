"""Gives SMT-LIB text to Z3's library, without the slow import of its Python classes."""

import ctypes
import functools
import os
from collections.abc import Callable
from importlib.machinery import PathFinder
from typing import Any

from symbis.support.budget import SolverGaveUp

_STEPS_UNTIMED = 100_000  # in Z3's own units, which take some tens of milliseconds
_HANDLE, _TEXT = ctypes.c_void_p, ctypes.c_char_p
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "Z3_mk_config": (_HANDLE,),
    "Z3_del_config": (None, _HANDLE),
    "Z3_mk_context_rc": (_HANDLE, _HANDLE),
    "Z3_del_context": (None, _HANDLE),
    "Z3_set_error_handler": (None, _HANDLE, _HANDLE),
    "Z3_eval_smtlib2_string": (_TEXT, _HANDLE, _TEXT),
    "Z3_get_error_code": (ctypes.c_uint, _HANDLE),
    "Z3_get_error_msg": (_TEXT, _HANDLE, ctypes.c_uint),
}


def start_z3() -> Callable[[str], str]:
    """What evaluates scripts in a new context, which keeps what it is told."""
    library = _library()
    return _through_bindings() if library is None else _Context(library).evaluate


def check_sat(evaluate: Callable[[str], str], assertions: str, milliseconds: int) -> str:
    """A time limit wakes a thread, at the cost of thirty easy checks. So steps are tried first."""
    for option, limit in (("rlimit", _STEPS_UNTIMED), ("timeout", milliseconds)):
        check = f"(set-option :{option} {limit})(check-sat)(set-option :{option} 0)"
        answer = evaluate(f"(push)\n{assertions}{check}\n(pop)")
        if answer != "unknown":
            break
    return answer


class _Context:
    def __init__(self, library: ctypes.CDLL) -> None:
        self._library = library
        config = library.Z3_mk_config()
        self._context = library.Z3_mk_context_rc(config)
        library.Z3_del_config(config)
        if self._context is None:
            raise MemoryError
        library.Z3_set_error_handler(self._context, None)  # its own would end the process

    def evaluate(self, script: str) -> str:
        library, context = self._library, self._context
        output: bytes = library.Z3_eval_smtlib2_string(context, script.encode())
        if code := library.Z3_get_error_code(context):
            message = library.Z3_get_error_msg(context, code).decode(errors="replace")
            raise SolverGaveUp(f"Z3 failed: {message.strip()}")
        return output.decode(errors="replace").strip()

    def __del__(self) -> None:
        if self._context is not None:
            self._library.Z3_del_context(self._context)


@functools.cache
def _library() -> ctypes.CDLL | None:
    """The one in the wheel of `z3-solver`."""
    package = PathFinder.find_spec("z3")
    if package is None or package.origin is None:
        return None
    folder = os.path.join(os.path.dirname(package.origin), "lib")
    try:
        # Of two copies, the bindings load the one with a version in its name.
        name = max([name for name in os.listdir(folder) if name.startswith("libz3.")], key=len)
        library = ctypes.CDLL(os.path.join(folder, name))
    except (OSError, ValueError):
        return None
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library


def _through_bindings() -> Callable[[str], str]:
    """Only they know where a system's packages have put the library."""
    import z3

    context = z3.Context()

    def evaluate(script: str) -> str:
        try:
            return str(z3.Z3_eval_smtlib2_string(context.ref(), script)).strip()
        except z3.Z3Exception as error:
            raise SolverGaveUp(f"Z3 failed: {error}") from error

    return evaluate
