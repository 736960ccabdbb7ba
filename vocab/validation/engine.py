"""Runs pyshacl, which has the last word on whatever the screen does not pass."""

import logging
from collections.abc import Iterable, Iterator
from queue import Empty, SimpleQueue
from typing import Any

from pyshacl.errors import ReportableRuntimeError
from pyshacl.pytypes import SHACLExecutor
from pyshacl.rdfutil.stringify import stringify_blank_node
from pyshacl.shapes_graph import ShapesGraph

from domain.statements import Literal
from vocab.model import Model
from vocab.shapes import SH, Shape
from vocab.validation.nodes import Node, Nodes
from vocab.validation.rdflib_graphs import DataGraph, ShapeTriples, from_term, to_term
from vocab.validation.report import UNDECIDED, Finding

# Its debug lines quote the data, so this logger stands outside the tree that settings can turn up.
_SILENT = logging.Logger("pyshacl", logging.CRITICAL)
_EXECUTOR = SHACLExecutor(max_validation_depth=100)
#: An entity with this many faults is not looked at further.
MOST_FINDINGS = 5000


class Engine:
    def __init__(self, model: Model) -> None:
        self._model = model
        # pyshacl writes to its shapes graph, so each serves one thread at a time.
        self._idle: SimpleQueue[ShapesGraph] = SimpleQueue()

    def findings(self, nodes: Nodes, checks: Iterable[tuple[Shape, Node]]) -> list[Finding]:
        try:
            shapes = self._idle.get_nowait()
        except Empty:
            shapes = ShapesGraph(ShapeTriples(self._model).graph, logger=_SILENT)
            _ = shapes.shapes  # Reading them fills the index that look-ups use.
        whole = DataGraph(self._model, nodes)
        try:
            found: list[Finding] = []
            for shape, node in checks:
                found += self._too_many(shapes, nodes, shape, node) or self._check(shapes, whole, shape, node)
                if len(found) >= MOST_FINDINGS:
                    break
            return found
        finally:
            self._idle.put(shapes)
            # pyshacl would keep the text of every blank node that it reports until the process ends.
            stringify_blank_node.dict_cache.clear()

    def _too_many(self, shapes: ShapesGraph, nodes: Nodes, shape: Shape, node: Node) -> list[Finding]:
        """pyshacl cannot stop half-way, and takes kilobytes for each fault. So a large node goes in portions.

        Gives nothing if the faults are so few that the node can be checked as a whole.
        """
        found: list[Finding] = []
        size = len(nodes.about(node))
        for start in range(0, size, MOST_FINDINGS) if size > MOST_FINDINGS else ():
            data = DataGraph(self._model, nodes, (node, slice(start, start + MOST_FINDINGS)))
            found += filter(_holds_for_the_whole, self._check(shapes, data, shape, node))
            if len(found) >= MOST_FINDINGS:
                return found
        return []

    def _check(self, shapes: ShapesGraph, data: DataGraph, shape: Shape, node: Node) -> Iterator[Finding]:
        focus: Any = [to_term(node)]
        try:
            _, results = shapes.lookup_shape_from_node(to_term(shape.node)).validate(_EXECUTOR, data, focus)
        except (ReportableRuntimeError, RecursionError, TypeError, ArithmeticError):
            # It gives up on some values that have no order, and on endless chains of shapes.
            yield Finding(shape, UNDECIDED, node)
            return
        for _, result, triples in results:
            said = {
                str(predicate).removeprefix(SH): from_term(term[1] if isinstance(term, tuple) else term)
                for subject, predicate, term in triples
                if subject == result
            }
            source = self._model.shapes[str(said["sourceShape"])]
            name = str(said["sourceConstraintComponent"]).removeprefix(SH).removesuffix("ConstraintComponent")
            if source.rejects:
                stray = str(said["resultPath"]) if name == "Closed" else None
                yield Finding(source, name[0].lower() + name[1:], said["focusNode"], said.get("value"), stray)


def _holds_for_the_whole(finding: Finding) -> bool:
    """Whether no further statement about the focus could mend it."""
    if finding.parameter in ("and", "or", "xone", "not", "node"):
        return isinstance(finding.value, Literal)
    return finding.value is not None and finding.parameter != "equals"
