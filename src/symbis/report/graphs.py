"""Symbolic transition graphs, as text and for Graphviz."""

import textwrap

from symbis.report.styled import Text
from symbis.report.text import printable
from symbis.support.graph import Edge, Vertex
from symbis.support.records import NamedTuple

_WIDEST_LABEL = 60


class Graph(NamedTuple):
    """States are numbered from 0, breadth first. Those past `edges` were not expanded."""

    vertices: list[Vertex]
    edges: list[list[tuple[Edge, int]]]


def unfold(start: Vertex, most: int) -> Graph:
    graph = Graph([start], [])
    numbers = {start.key: 0}
    while len(graph.edges) < min(len(graph.vertices), most):
        edges = []
        for edge in graph.vertices[len(graph.edges)].edges():
            if edge.target.key not in numbers:
                numbers[edge.target.key] = len(graph.vertices)
                graph.vertices.append(edge.target)
            edges.append((edge, numbers[edge.target.key]))
        graph.edges.append(edges)
    return graph


def vertex_text(title: str, vertex: Vertex) -> Text:
    text = Text.assemble((f"{title}: ", "bold"), printable(vertex.process))
    for name, value in vertex.facts:
        text.append(f"\n  {name}: {printable(value)}", "dim")
    return text


def edge_text(edge: Edge) -> Text:
    constraint = f"  if {printable(edge.constraint)}" if edge.constraint else ""
    return Text.assemble((printable(edge.label), "cyan"), constraint)


def graph_text(graph: Graph) -> Text:
    text = Text()
    for number, edges in enumerate(graph.edges):
        text.append("\n" if number else "")
        text.append(vertex_text(f"state {number}", graph.vertices[number]))
        for edge, target in edges:
            text.append(Text.assemble(f"\n  -> state {target} by ", edge_text(edge)))
    return text


def graphviz(graph: Graph) -> str:
    lines = ["digraph transitions {", '  node [shape=box, fontname="monospace"];']
    for number, vertex in enumerate(graph.vertices):
        label = _quoted([vertex.process, *[f"{name}: {value}" for name, value in vertex.facts]])
        style = "" if number < len(graph.edges) else ", style=dashed"
        lines.append(f"  s{number} [label={label}{style}];")
    for number, edges in enumerate(graph.edges):
        for edge, target in edges:
            label = _quoted([edge.label, f"if {edge.constraint}" if edge.constraint else ""])
            lines.append(f"  s{number} -> s{target} [label={label}];")
    return "\n".join([*lines, "}", ""])


def _quoted(paragraphs: list[str]) -> str:
    lines = [line for text in paragraphs for line in textwrap.wrap(printable(text), _WIDEST_LABEL)]
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
    return '"' + "".join(f"{line.translate(escapes)}\\l" for line in lines) + '"'
