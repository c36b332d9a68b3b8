"""`symbis explore`: walk the symbolic transitions of a process."""

import sys

import click

from symbis.cli import options as shared
from symbis.cli.outputs import check_outputs, files_read
from symbis.cli.printer import Printer
from symbis.cli.screen import Screen
from symbis.cli.status import Status
from symbis.cli.streams import output_failure, report_file
from symbis.options import Options
from symbis.report.graphs import Graph, edge_text, graph_text, graphviz, unfold, vertex_text
from symbis.report.styled import Text
from symbis.report.text import printable
from symbis.run.calculi import calculus_of, read_model
from symbis.support.budget import Budget, Undecided
from symbis.support.graph import Vertex
from symbis.support.records import replace
from symbis.support.recursion import deeply
from symbis.syntax.diagnostics import ModelError, did_you_mean
from symbis.syntax.model import Model
from symbis.syntax.source import read_source


@click.command()
@click.argument("path", metavar="MODEL")
@click.argument("process")
@click.option("--graph", "whole", is_flag=True, help="Print the whole graph, and do not ask.")
@click.option(
    "--dot",
    type=click.Path(allow_dash=True, readable=False),
    metavar="FILE",
    help="Write the graph as Graphviz; - is standard output.",
)
@click.option(
    "--max-states",
    type=click.IntRange(min=1),
    default=200,
    show_default=True,
    metavar="N",
    help="Where a graph is cut.",
)
@shared.semantics
@click.option(
    "--sessions", type=click.IntRange(min=1), metavar="N", help="Copies made of each `!P`."
)
def explore(
    path: str,
    process: str,
    whole: bool,
    dot: str | None,
    max_states: int,
    semantics: str,
    sessions: int | None,
) -> None:
    """Step through the symbolic transitions of a process.

    PROCESS is written as in the model, such as Main or 'Server(k) | Client'. For a .pv model it is
    `process`, or a `let` that has no arguments.
    """
    check_outputs({"--dot": None if dot == "-" else dot}, files_read([path]))
    printer = Printer()
    try:
        model = read_model(read_source(path), needs_query=False)
    except ModelError as error:
        printer.diagnostic(error.diagnostic)
        sys.exit(Status.BAD_INPUT)
    if process not in _processes(model):
        model, process = _defining(model, process)
    options = Options(semantics=semantics, sessions=sessions)

    def walk() -> Graph | None:
        start = calculus_of(model).explore(model._context, process, options, Budget())
        if dot is None and not whole:
            _step_through(start, printer.out)
            return None
        return unfold(start, max_states)

    try:
        graph = deeply(walk)
    except ModelError as error:  # it only makes sense as a part of something else
        raise _bad_process(error.diagnostic.message) from None
    except Undecided as error:
        printer.remark(str(error))
        sys.exit(Status.UNKNOWN)
    if graph is None:
        return
    if whole:
        printer.out.print(graph_text(graph))
    if dot is not None:
        _write(dot, graphviz(graph))
    if len(graph.edges) < len(graph.vertices):
        printer.remark(f"the graph is cut after {max_states} states; see --max-states")


def _processes(model: Model) -> list[str]:
    return calculus_of(model).processes(model._context)


def _defining(model: Model, process: str) -> tuple[Model, str]:
    """The model with one more `let`, for a process such as `Server(k)`, and the name of that."""
    names = _processes(model)
    if model.file.lower().endswith(".pv"):  # there the main process ends the file
        advice = did_you_mean(process, names) or f"; it has: {', '.join(names)}"
        raise _bad_process(f"the model has no process `{process}` without arguments{advice}")
    source, name = model._source, "Explored"
    while name in process or any(name in s.text for s in (source, *model._imported.values())):
        name += "_"
    text = f"{source.text}\nlet {name} = {process}\n."
    try:
        extended = read_model(replace(source, text=text), needs_query=False)
    except ModelError as error:
        at_end = error.diagnostic.line > text.count("\n")
        raise _bad_process("it ends too soon" if at_end else error.diagnostic.message) from None
    return extended, name


def _bad_process(message: str) -> click.BadParameter:
    return click.BadParameter(printable(message), param_hint="PROCESS")


def _write(file: str, text: str) -> None:
    if file == "-":
        print(text, end="")
        return
    try:
        with report_file(file) as stream:
            stream.write(text)
    except OSError as error:
        raise click.BadParameter(
            f"cannot write {file}: {error.strerror}", param_hint="'--dot'"
        ) from None


def _step_through(start: Vertex, out: Screen) -> None:
    """Choices come from standard input, so a pipe can script them."""
    path = [start]
    while True:
        edges = path[-1].edges()
        out.print(vertex_text(f"step {len(path) - 1}", path[-1]))
        for number, edge in enumerate(edges, 1):
            out.print(Text.assemble(f"  {number}. ", edge_text(edge)))
        if not edges:
            out.print("  no transition")
        moves = {str(number): edge.target for number, edge in enumerate(edges, 1)}
        choice = None
        while choice not in (*moves, "b"):
            out.print("a number, b to go back, or q to quit> ", end="")
            line = sys.stdin.readline()
            choice = line.strip()
            if not (line and sys.stdin.isatty()):
                out.print(Text(printable(choice)))
            if not line or choice == "q" or output_failure():
                return
        path = path[:-1] or path if choice == "b" else [*path, moves[choice]]
